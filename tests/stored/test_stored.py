"""Folders written by released versions must open whole. Never edit or rewrite them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from app.jobs.folder import FORMAT
from tests.support.service import Server

HOME = {"home_lat": 46.5, "home_lon": 9.0, "allow_no_go": True}


def assert_holds(found, stored):
    """A later version may add fields, and nothing else."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(found[name], value)
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_released_folder_opens_whole(tmp_path, number):
    source = Path(__file__).parent / f"format-{number}"
    expected = json.loads((source / "expected.json").read_text())
    shutil.copytree(source / "data", tmp_path / "data")
    with Server(tmp_path) as server:
        for path, answer in expected["answers"].items():
            assert_holds(server.client.get(path).json(), answer)
            for name, link in answer.get("links", {}).items():
                if name not in ("cancel", "fix"):
                    query = HOME if name.startswith(("route", "mission")) else {}
                    assert server.client.get(link, params=query).status_code == 200, link
        kinds = [server.finished(job_id)["kind"] for job_id in expected["queued"]]
        assert kinds[:4] == ["prediction", "plan", "sweep", "simulation"]
        for path, answer in expected["answers"].items():
            if "fix" in answer.get("links", {}):
                ranges_m = [
                    np.hypot(sp["east_m"], sp["north_m"]) + 20
                    for sp in answer["result"]["service_points"]
                ]
                assert server.client.post(f"{path}/fix", json={"ranges_m": ranges_m}).json()[
                    "region"
                ]
