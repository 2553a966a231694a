"""`python -m tests.stored.write` keeps a small data folder of a new format beside this file."""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from app.jobs.folder import DATABASE, FORMAT
from tests.support import terrain
from tests.support.service import Server


def requests_on(terrain_id, truth_id=None):
    zone = {"type": "Polygon", "coordinates": [terrain.rectangle(300, -50, 400, 50)]}
    area = {"polygon": {"type": "Polygon", "coordinates": [terrain.rectangle(-45, -35, 45, 35)]}}
    site = {
        "terrain_id": terrain_id,
        "name": "Ötztal <1>",
        "area": {"center": "46 30N 9 0E", "radius_m": 40},
    }
    by_field = site | {
        "requirements": {"judge_by": "field"},
        "area": {"center": "geo:46.5,9.0;u=30", "radius_m": 40},
    }
    trial = {"job_id": "latest", "world": "field", "trials": 200, "fix_rule_trials": 10}
    return [
        ("predictions", site | {"requirements": {"max_error_m": 8}}),
        ("plans", site | {"area": area, "search": {"time_limit_s": 1, "keep_out": [zone]}}),
        ("sweeps", site | {"sweep": {"parameter": "count", "values": [6, 9]}}),
        ("simulations", {"job_id": "latest", "trials": 1000}),
        ("predictions", by_field | {"keep_out": [zone], "field": {"drone_sigma_m": 0.1}}),
        (
            "plans",
            by_field | {"search": {"time_limit_s": 1, "home": "46.5, 9.0", "endurance_s": 900}},
        ),
        ("simulations", trial | {"truth_terrain_id": truth_id}),
    ]


def fill(server):
    """Each kind of job both finished and queued, a cancelled one, and one on a deleted terrain."""
    kept, deleted = (
        server.upload(terrain.geotiff(shape, half_width_m=600, cell_m=30), sigma_m=1.5)["id"]
        for shape in (terrain.hills, terrain.plain)
    )
    truth = server.upload(terrain.geotiff(terrain.hills, half_width_m=500, cell_m=20))["id"]
    ended = [server.run(*job)["id"] for job in [requests_on(deleted)[0], *requests_on(kept, truth)]]
    server.client.delete(f"/v1/terrains/{deleted}")
    server.stop()
    with Server(server.folder, workers=0) as idle:
        *queued, cancelled = (
            idle.submit(*job) for job in [*requests_on(kept, truth), requests_on(kept)[0]]
        )
        idle.client.post(f"/v1/jobs/{cancelled}/cancel")
        paths = ["/v1/terrains", f"/v1/terrains/{kept}/elevation?lat=46.501&lon=9.001"]
        paths += [f"/v1/jobs/{job_id}" for job_id in (*ended, cancelled)]
        paths += [f"/v1/jobs/{job_id}/points" for job_id in (*ended[:3], *ended[5:7])]
        return {"answers": {path: idle.client.get(path).json() for path in paths}, "queued": queued}


if __name__ == "__main__":
    target = Path(__file__).parent / f"format-{FORMAT}"
    target.mkdir()  # a released folder is never written again
    with tempfile.TemporaryDirectory() as scratch, Server(scratch) as running:
        (target / "expected.json").write_text(json.dumps(fill(running)) + "\n")
        with closing(sqlite3.connect(running.data_dir / DATABASE)) as database:
            database.execute("VACUUM")
        shutil.copytree(
            running.data_dir, target / "data", ignore=shutil.ignore_patterns("*.lock", "*.reserve")
        )
