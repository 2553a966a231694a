"""Loads the compiled kernels, or compiles them on a first start, before any job has to wait."""

import sys
from functools import cache
from pathlib import Path

import numpy as np
from pyproj import CRS

from app.compiled import cache_folder
from app.missions.base import Position, ignore_progress
from app.missions.mission import Mission, SettledRadioModel, SettledRequirements
from app.missions.requests import Area
from app.missions.results import ServicePoint
from app.missions.stored_terrain import Terrain
from app.prediction.predict import predict
from app.simulation.models import SimulationRequest
from app.simulation.task import SimulationTask
from app.terrain.frame import Frame, from_polar
from app.terrain.grid import Grid
from app.terrain.window import Box, Window

_APP = Path(__file__).parent.parent


@cache
def warm_up(announce: bool = True) -> None:
    marks = [cache_folder(_APP / package) / "complete" for package in ("integrity", "terrain")]
    first = not all(mark.exists() for mark in marks)
    if first and announce:
        message = "Compiling kernels. This happens on the first start only, and takes a minute ..."
        print(message, file=sys.stderr, flush=True)
    mission, window = _tiny_mission()
    predict(mission, window)
    request = SimulationRequest(job_id="", trials=2)
    SimulationTask(mission=mission, box=window.box, request=request).run_part(
        window, 0, ignore_progress
    )
    for mark in marks if first else ():
        mark.parent.mkdir(exist_ok=True)
        mark.touch()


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
        terrain=Terrain.model_construct(id="", name="", cell_size_m=1000, warnings=[]),  # type: ignore[call-arg]
        area=Area(center=center, radius_m=10),
        center=center,
        radius_m=10,
        service_points=sps,
        requirements=SettledRequirements(min_distance_m=400, hazard_threshold_m=1),
        model=SettledRadioModel(terrain_sigma_m=1),
        sigma_was_given=False,
    )
    return mission, Window(grid, Box(0, 0, 4, 4), np.zeros((4, 4), np.float32))
