"""The flight time from a window alone, as the planner asks for it."""

import pytest

from app.errors import InvalidRequest, TerrainNotCovering
from app.missions.base import Position
from app.routing.flight_time import flight_time_s
from tests.support import terrain
from tests.support.downloads import at, fetch, home_at, polygon

BAR = polygon((-300, -650), (300, -650), (300, -600), (-300, -600))


@pytest.fixture(scope="module")
def task_and_window(bench, on):
    return bench.prepare("prediction", {**on(terrain.hills), "keep_out": [BAR]})


def test_it_is_the_time_that_the_route_reports(server, on_hills, task_and_window):
    job = server.run("predictions", {**on_hills, "keep_out": [BAR]})
    mission, window = task_and_window[0].mission, terrain.window_of(terrain.hills)
    for home_m in (0, -800), (1200, 900), (10, 20):
        route = fetch(server, job, "route", **home_at(*home_m), allow_no_go=True).json()
        assert flight_time_s(mission, window, Position(**at(*home_m))) == route["flight_time_s"]


def test_no_route_is_a_refusal(task_and_window):
    task, window = task_and_window
    with pytest.raises(TerrainNotCovering):
        flight_time_s(task.mission, window, Position(**at(1200, 900)))
    with pytest.raises(InvalidRequest, match="keep-out"):
        flight_time_s(task.mission, window, Position(**at(0, -620)))
