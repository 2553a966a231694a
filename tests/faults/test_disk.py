"""A really full disk: a small tmpfs, which takes root to mount."""

import os
import subprocess
from contextlib import suppress

import pytest

from tests.support import terrain, workload
from tests.support.checks import refused
from tests.support.service import until


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=24m", "etastar-test", disk]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        reason = "mounting a small tmpfs needs root on Linux"
        pytest.fail(reason) if os.environ.get("CI") and os.geteuid() == 0 else pytest.skip(reason)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))


def test_a_full_disk_refuses_clearly_and_recovers(small_disk, new_rig, assert_undisturbed):
    rig = new_rig(ETASTAR_DATA_DIR=str(small_disk / "data"))
    server, client = rig.server, rig.server.client
    earlier, spare = (server.run(*workload.small(rig.terrain_id)) for _ in range(2))
    ids = rig.submit_mix()
    fill(small_disk)
    until(lambda: server.events("jobs_held_up"), what="a result with nowhere to go")
    fill(small_disk)
    route, request = workload.small(rig.terrain_id)
    refused(client.post(f"/v1/{route}", json=request), 507, "disk_full", "nothing was stored")
    for half_width_m in (100, 5000):  # one is held in memory, and one is spooled to the disk
        upload = {"files": terrain.geotiff(terrain.hills, half_width_m=half_width_m)}
        refused(client.post("/v1/terrains", files=upload), 507, "disk_full")
    assert "disk" in refused(client.get("/readyz"), 503, "not_ready")["problems"]
    assert server.job(earlier["id"]) == earlier
    assert client.delete(spare["links"]["self"]).status_code == 204

    (small_disk / "filler").unlink()
    assert_undisturbed(server, ids)
    assert server.run(route, request)["result"] == earlier["result"]
    assert len(client.get("/v1/jobs").json()["jobs"]) == len(ids) + 2
    assert len(list((server.data_dir / "terrains").iterdir())) == 1
    assert not list((server.data_dir / "etastar.scratch").iterdir())
    server.wait_until_ready()


def test_the_server_starts_on_a_full_disk_so_that_jobs_can_be_deleted(small_disk, new_rig):
    (small_disk / "tmp").mkdir()
    rig = new_rig(ETASTAR_DATA_DIR=str(small_disk / "data"), TMPDIR=str(small_disk / "tmp"))
    server, job = rig.server, workload.small(rig.terrain_id)
    server.command.append("--demo")  # which there will be no room for
    jobs = [server.run(*job) for _ in range(2)]
    server._waits = False  # it cannot be ready
    for has_reserve in (True, False):
        server.stop()
        assert (server.data_dir / "etastar.reserve").exists() == has_reserve
        fill(small_disk)
        server.start()
        refused(server.client.post(f"/v1/{job[0]}", json=job[1]), 507, "disk_full")
        assert server.job(jobs[-1]["id"]) == jobs[-1]
        assert server.client.delete(jobs.pop()["links"]["self"]).status_code == 204
    (small_disk / "filler").unlink()
    assert server.run(*job)["result"]["point_count"] == 1257


def test_a_terrain_that_outgrows_the_disk_leaves_nothing(small_disk, new_rig):
    server = new_rig(ETASTAR_DATA_DIR=str(small_disk / "data")).server
    upload = {"files": terrain.geotiff(terrain.hills, half_width_m=8600)}
    refused(server.client.post("/v1/terrains", files=upload), 507, "disk_full")
    assert not list((server.data_dir / "etastar.scratch").iterdir())
    assert server.upload(terrain.geotiff(terrain.plain))["width"] == 301
