"""Loads the compiled kernels, or compiles them on a first start, before any job has to wait.

A step is a little real work that calls some kernels. To cover a new kernel of any package, have a
step call it, or add a step to FOR_PREDICTIONS or FOR_THE_REST. Processes that run the same steps
share the compiling: one that finds a kernel claimed by another goes on to its next step.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np
from pyproj import CRS

from app.arrays import Floats
from app.compiled import NotCompiled, Policy, missing_kernels
from app.missions.base import Position, ignore_progress
from app.missions.mission import Mission, SettledRadioModel, SettledRequirements
from app.missions.requests import Area
from app.missions.results import ServicePoint
from app.missions.scene import Scene
from app.missions.stored_terrain import Terrain
from app.planning.coverage import Coverage
from app.prediction.forecast import Forecaster
from app.prediction.predict import map_points, predict
from app.simulation.field_trial import FieldTrial
from app.simulation.models import SimulationRequest
from app.simulation.task import SimulationTask
from app.terrain.frame import Frame, from_polar
from app.terrain.grid import Grid
from app.terrain.window import Box, Window

Step = Callable[[], object]
_RETRY_S = 0.2
_LONGEST_COMPILING_S = 900


def _predict() -> None:
    predict(*_tiny_mission())


class _OpenSky(Window):
    def clearances_m(self, users: Floats, sps: Floats, ignore_within_m: float) -> Floats:
        return np.full((len(users), len(sps)), 50.0)


def _predict_without_sight_lines() -> None:
    """Reaches the slowest kernel to compile while another process is busy with sight lines."""
    mission, window = _tiny_mission()
    map_points(mission, _OpenSky(window.grid, window.box, window.heights_m), range(1))


def _simulate() -> None:
    """A simulation also puts its trials through the rule of a fix."""
    mission, window = _tiny_mission()
    request = SimulationRequest(job_id="", trials=2)
    SimulationTask(mission=mission, box=window.box, request=request).run_part(
        window, 0, ignore_progress
    )


def _locate() -> None:
    mission, window = _tiny_mission()
    trial = FieldTrial(mission, window, window)
    trial.fix(np.full(len(mission.service_points), 412.0))


def _plan() -> None:
    coverage = Coverage(scene := Scene(*_tiny_mission()), 1, 1, np.random.default_rng(0))
    coverage.add_spots(scene.sps()[:1])
    coverage.of(np.arange(1))


def _forecast() -> None:
    Forecaster(*_tiny_mission()).estimate(1, 0)


FOR_PREDICTIONS: tuple[Step, ...] = (
    _predict_without_sight_lines,
    _forecast,
    _predict,
)  # before ready
FOR_THE_REST: tuple[Step, ...] = (_locate, _plan, _simulate)
EVERY_STEP = FOR_PREDICTIONS + FOR_THE_REST


def warm_up(steps: Sequence[Step] = EVERY_STEP) -> None:
    """Load the kernels of some steps, and compile those that no other process is compiling."""
    while steps := _left_after(steps, "compile_unclaimed"):
        time.sleep(_RETRY_S)


def load(steps: Sequence[Step]) -> bool:
    """Load the kernels of some steps. False if any has yet to be compiled."""
    return not _left_after(steps, "load_only")


def load_once_compiled() -> None:
    """Load every kernel as other processes compile it. Compiling here would hold the GIL."""
    deadline_s = time.monotonic() + _LONGEST_COMPILING_S
    for step in EVERY_STEP:
        while not load([step]) and time.monotonic() < deadline_s:
            time.sleep(2 * _RETRY_S)


def _left_after(steps: Sequence[Step], policy: Policy) -> list[Step]:
    left = []
    for step in steps:
        try:
            with missing_kernels(policy):
                step()
        except NotCompiled:
            left.append(step)
    return left


def _tiny_mission() -> tuple[Mission, Window]:
    """Five sample points on a plain, all of them hazardous so that advice runs too."""
    grid = Grid(CRS.from_epsg(4326).to_wkt(), (0.01, 0, -0.02, 0, -0.01, 0.02), 4, 4)
    east_m, north_m = from_polar(np.arange(6) * 60, 400)
    sps = [
        ServicePoint(
            name="",
            lat=lat,
            lon=lon,
            east_m=x,
            north_m=y,
            altitude_amsl_m=99,
            height_above_ground_m=99,
        )
        for lat, lon, x, y in zip(
            *Frame(0, 0).to_lat_lon(east_m, north_m), east_m, north_m, strict=True
        )
    ]
    center = Position(lat=0, lon=0)
    mission = Mission(
        terrain=Terrain.model_construct(id="", name="", cell_size_m=1000, sigma_m=1, warnings=[]),  # type: ignore[call-arg]
        area=Area(center=center, radius_m=10),
        center=center,
        radius_m=10,
        service_points=sps,
        requirements=SettledRequirements(min_distance_m=400, hazard_threshold_m=1),
        model=SettledRadioModel(terrain_sigma_m=1),
        sigma_was_given=False,
    )
    return mission, Window(grid, Box(0, 0, 4, 4), np.zeros((4, 4), np.float32))
