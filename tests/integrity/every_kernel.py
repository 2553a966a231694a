"""Runs every kernel on a little data and prints the numbers, to compare the JIT on and off."""

import json
import tempfile

import numpy as np

from app.integrity import chi2
from app.integrity.levels import Stakes
from app.missions.scene import Scene
from app.simulation.models import SimulationRequest
from app.simulation.task import SimulationTask
from tests.integrity.scenes import doubtful_scene, fast, random_scene, within
from tests.support import terrain
from tests.support.missions import Workbench, run_task


def holed_hills(east_m, north_m):
    void = np.hypot(east_m - 250, north_m - 30) < 12
    return np.where(void, np.nan, terrain.hills(east_m, north_m))


def numbers(folder):
    bench = Workbench(folder)
    request = {
        "terrain_id": bench.add(terrain.geotiff(holed_hills, half_width_m=700)),
        "area": {"center": terrain.CENTER, "radius_m": 200, "spacing_m": 90},
    }
    task, window = bench.prepare("prediction", request)
    scene, samples = Scene(task.mission, window), task.mission.samples
    clearance_m = scene.clearances_m(scene.users(samples.east_m, samples.north_m), scene.sps())
    flights = SimulationRequest(job_id="", trials=300, fix_rule_trials=40)
    flown = run_task(SimulationTask(mission=task.mission, box=task.box, request=flights), window)
    return {
        "compiled": hasattr(chi2.threshold, "py_func"),
        "clearances": np.nan_to_num(clearance_m, nan=-999).ravel().tolist(),
        "points": [x for seed in range(25) for x in fast(*random_scene(seed, 4 + seed % 7)).item()],
        "doubtful": list(within(*doubtful_scene(3, 9), Stakes(False, (15.0, 16.0)))[0].item()),
        **{name: np.flatnonzero(counts).tolist() for name, counts in flown.arrays.items()},
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(numbers(scratch)))
