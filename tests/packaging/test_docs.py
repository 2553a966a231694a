import re
import subprocess

import pytest

from tests.support.service import ROOT, Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text())
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert [
        t for t, anchor in targets if not t.exists() or (anchor and anchor not in anchors(t))
    ] == []


def test_the_curl_examples_on_the_demo_run_as_printed(tmp_path):
    pages = ("README.md", "docs/api.md", "docs/fix.md", "docs/planner.md", "docs/validation.md")
    text = "".join((ROOT / page).read_text() for page in pages)
    blocks = re.findall(r"```sh\n(curl .*?)```", text, re.DOTALL)
    assert len(blocks) >= len(pages)
    with Server(tmp_path, "--demo") as server:
        for block in blocks:
            strict = 'set -e; curl() { command curl -sS --noproxy "*" --fail-with-body "$@"; }\n'
            script = strict + block.replace("http://127.0.0.1:8000", server.url)
            ended = subprocess.run(
                ["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True
            )
            assert ended.returncode == 0, (block, ended.stdout)
            assert '"status":"succeeded"' in ended.stdout or '"status":"ok"' in ended.stdout, block
