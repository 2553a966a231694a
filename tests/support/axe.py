"""Accessibility checks by axe-core, which the test extra installs."""

from importlib.resources import files

# axe-core calls this rule experimental, and leaves it off unless asked.
_OPTIONS = {
    "resultTypes": ["violations"],
    "rules": {"label-content-name-mismatch": {"enabled": True}},
}


def violations(page, impacts=("minor", "moderate", "serious", "critical")):
    """What axe-core finds wrong with a Playwright page as it stands, one line for each element."""
    if not page.evaluate("'axe' in window"):
        # Evaluated, because a page's content security policy would refuse a script tag.
        page.evaluate(files("axe_playwright_python").joinpath("axe.min.js").read_text("utf-8"))
    found = page.evaluate("async (options) => (await axe.run(options)).violations", _OPTIONS)
    return [
        f"{rule['id']} ({rule['impact']}) at {node['target']}: {node['failureSummary']}"
        for rule in found
        if rule["impact"] in impacts
        for node in rule["nodes"]
    ]
