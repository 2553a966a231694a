import inspect
import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")

from tests.support import terrain  # noqa: E402
from tests.support.service import ROOT, Process, Server  # noqa: E402

pytest_plugins = ["tests.support.fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Each takes over five seconds. `pytest.mark.slow` has the same effect.
SLOW = {
    "test_a_change_in_any_source_file_changes_the_build",
    "test_every_link_tied",
    "test_the_budgets_hold",
    "test_kernels_give_the_same_with_the_jit_off",
}
# Whole searches, whole real files and long fuzzing.
SLOW_FILES = {
    "test_planner.py",
    "test_success.py",
    "test_real_files.py",
    "test_properties.py",
    "test_benchmark_data.py",
}
THOROUGH = [
    line for line in (ROOT / "tests/thorough.txt").read_text().splitlines() if line[0] != "#"
]
LONG_PACKAGES = {"faults", "web", "api", "packaging", "jobs", "stored"}


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="add the tests of thorough.txt")
    parser.addoption(
        "--quick", action="store_true", help="leave out tests that need a server or are `slow`"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: needs no server, but is too slow for `make quick`")


def pytest_collection_modifyitems(config, items):
    # A file runs in one process, so the longest start first, and the short ones fill the end.
    items.sort(
        key=lambda item: (
            item.path.name != "test_kills.py",
            item.path.parent.name not in LONG_PACKAGES,
        )
    )
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=[item for item in items if is_thorough(item)])
        items[:] = [item for item in items if not is_thorough(item)]
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


def is_thorough(item):
    return any(part in item.nodeid for part in THOROUGH)


def is_quick(item):
    names = {*item.fixturenames, *inspect.unwrap(item.function).__code__.co_names}
    is_slow = (
        item.originalname in SLOW or item.path.name in SLOW_FILES or item.get_closest_marker("slow")
    )
    return not (names & {"server", "Server", "installed", "browser"} or is_slow)


@pytest.fixture(scope="session", autouse=True)
def no_server_when_quick(pytestconfig):
    """A test that starts a service through a helper of its own sorts itself out as it does so."""
    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(Process, "start", lambda _: pytest.skip("needs a server"))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real terrain, exchange files and expected results."""
    folder = Path(os.environ.get("ETASTAR_TEST_DATA", ROOT.parent / "shared"))
    if not (folder / "cases").is_dir():
        reason = "no reference data: point ETASTAR_TEST_DATA at it"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The real service, with the demo terrain. Tests share it, so they leave its terrains be."""
    with Server(tmp_path_factory.mktemp("server"), "--demo", workers=2) as running:
        yield running


@pytest.fixture(scope="session")
def on_plain(server):
    """The least request on a plain: a go."""
    stored = server.upload(terrain.geotiff(terrain.plain))
    return {"terrain_id": stored["id"], "area": {"center": terrain.CENTER}}


@pytest.fixture(scope="session")
def on_hills(server):
    """The least request on hills: a no-go with hazardous areas."""
    stored = server.upload(terrain.geotiff(terrain.hills))
    return {"terrain_id": stored["id"], "area": {"center": terrain.CENTER}}
