"""Finished jobs and an in-process workbench, for the tests of several packages."""

import numpy as np
import pytest

from tests.support import terrain
from tests.support.downloads import NAMES, at, fetch
from tests.support.missions import Workbench


@pytest.fixture(scope="session")
def go(server, on_plain):
    return server.run("predictions", on_plain)


@pytest.fixture(scope="session")
def no_go(server, on_hills):
    return server.run("predictions", on_hills)


@pytest.fixture(scope="session")
def holed(server):
    """A plain with a void in the area's north-east, and a band of void 600 m to the south."""

    def ground(east_m, north_m):
        void = (np.hypot(east_m - 100, north_m - 100) < 15) | (np.abs(north_m + 600) < 15)
        return np.where(void, np.nan, 1000.0)

    stored = server.upload(terrain.geotiff(ground, half_width_m=900))
    request = {"terrain_id": stored["id"], "area": {"center": terrain.CENTER}}
    return server.run("predictions", request)


@pytest.fixture(scope="session")
def named(server, on_hills, no_go):
    """The no-go again, with names that mean something to a spreadsheet, a browser or a parser."""
    points = no_go["result"]["layout"]["points"]
    points = [{**point, "name": name} for point, name in zip(points, NAMES, strict=True)]
    name = 'Zoë "x"; </title><script>alert(1)</script>'
    return server.run("predictions", {**on_hills, "name": name, "layout": {"points": points}})


@pytest.fixture(scope="session")
def flight():
    home = at(350, -800)
    return {"home_lat": home["lat"], "home_lon": home["lon"], "allow_no_go": True}


@pytest.fixture(scope="session")
def route(server, no_go, flight):
    return fetch(server, no_go, "route", **flight).json()


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    return Workbench(tmp_path_factory.mktemp("bench"))


@pytest.fixture(scope="session")
def on(bench):
    """The least request on ground of a given shape."""

    def request(shape_of_ground, **size):
        terrain_id = bench.add(terrain.geotiff(shape_of_ground, **size))
        return {"terrain_id": terrain_id, "area": {"center": terrain.CENTER}}

    return request
