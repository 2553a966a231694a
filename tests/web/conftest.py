import os
import shutil

import pytest

from tests.support.service import Server
from tests.web.basemaps import write_basemap
from tests.web.driver import BY_FIELD, Operator

KEY = "a-test-key"


@pytest.fixture(scope="package")
def browser():
    path = shutil.which(os.environ.get("ETASTAR_TEST_BROWSER") or "chromium")
    if not path:
        reason = "no browser: put chromium on PATH, or name one in ETASTAR_TEST_BROWSER"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    # Not for the whole session: while Playwright runs, no other test can start an event loop.
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a tab on a server. Afterwards, no tab may have logged an error or called out."""
    operators = []

    def open_tab(server, path="/", **context):
        operators.append(Operator(browser, server, path, **context))
        return operators[-1]

    yield open_tab
    for operator in operators:
        operator.page.context.close()
    for operator in operators:
        assert operator.unexpected_errors() == []
        assert operator.outside_requests() == []


@pytest.fixture(scope="package")
def flyable(server, on_plain):
    """A go by the field."""
    job = server.run("predictions", {**on_plain, **BY_FIELD})
    assert job["verdict"] == "go"
    return job


@pytest.fixture(scope="package")
def keyed(browser, tmp_path_factory):
    """A server that wants a key, and has a base map."""
    options = "--demo", "--basemap", str(write_basemap(tmp_path_factory.mktemp("maps")))
    with Server(tmp_path_factory.mktemp("keyed"), *options, ETASTAR_API_KEYS=KEY) as running:
        yield running
