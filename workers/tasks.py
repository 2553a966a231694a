"""The one function that RQ runs: a part of a job."""

import json
import time
from functools import lru_cache

import numpy as np

from app import logs
from app.errors import Refusal
from app.jobs import wire
from app.jobs.kinds import read_task
from app.missions.task import Bundle, Task
from app.terrain.grid import Grid
from app.terrain.window import Window
from workers.lease import CalledOff, Lease, keeper


def run_part(job_id: str, part: int) -> None:
    """The part after the last of a split job merges the others."""
    started_s = time.monotonic()
    with keeper.leasing(job_id, part) as lease:
        try:
            lease.renew(announce=True)
            logs.event("part_started", job_id=job_id, part=part)
            output = _compute(lease).to_bytes()
        except CalledOff:
            return
        except Refusal as error:
            lease.fail(error.code, error.detail)
        except Exception as error:
            logs.failure("part_failed", error, job_id=job_id, part=part)
            lease.fail(
                "job_error",
                f"The computation failed with {type(error).__name__}. The worker's log has the "
                "details, under this job's id.",
            )
        else:
            lease.deliver(output)
            elapsed_ms = round(1000 * (time.monotonic() - started_s))
            logs.event("part_done", job_id=job_id, part=part, duration_ms=elapsed_ms)


def _compute(lease: Lease) -> Bundle:
    task, window = _inputs(lease.job_id)
    count = task.part_count()
    if count == 1:
        return task.finish(window, [task.run_part(window, 0, lease.report)])
    if lease.part < count:
        return task.run_part(window, lease.part, lease.report)
    parts = [Bundle.read(keeper.fetch(lease.job_id, wire.output(i))[0]) for i in range(count)]
    return task.finish(window, parts)


@lru_cache(maxsize=1)
def _inputs(job_id: str) -> tuple[Task, Window]:
    """Cached, because the parts of a split job tend to follow one another."""
    text, grid_json, heights = keeper.fetch(job_id, wire.TASK, wire.GRID, wire.HEIGHTS)
    task = read_task(text)
    heights_m = np.frombuffer(heights, "<f4").reshape(task.box.height, task.box.width).copy()
    return task, Window(Grid(**json.loads(grid_json)), task.box, heights_m)
