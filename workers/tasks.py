"""The one function that RQ runs: a part of a job."""

import json
import time

import numpy as np
from redis import RedisError

from app import logs
from app.errors import Refusal, is_shortage
from app.jobs import wire
from app.jobs.kinds import read_task
from app.jobs.pieces import Closed, is_redis_full
from app.missions.task import Bundle, Task
from app.terrain.grid import Grid
from app.terrain.window import Window
from workers.lease import Lease, keeper

# The last split job's, because its parts tend to follow one another, with small jobs between.
_kept: dict[str, tuple[Task, Window]] = {}


def run_part(job_id: str, part: int) -> None:
    """The part after the last of a split job merges the others."""
    started_s = time.monotonic()
    with keeper.leasing(job_id, part) as lease:
        try:
            lease.renew(announce=True)
            logs.event("part_started", job_id=job_id, part=part)
            lease.deliver(_compute(lease).to_bytes())
        except Exception as error:
            _give_up(lease, error)
        else:
            elapsed_ms = round(1000 * (time.monotonic() - started_s))
            logs.event("part_done", job_id=job_id, part=part, duration_ms=elapsed_ms)


def _give_up(lease: Lease, error: Exception) -> None:
    if is_redis_full(error):
        lease.fall_short(wire.REDIS_MEMORY)
    elif isinstance(error, Closed | RedisError):
        pass  # the reconciler queues the part again if it is still wanted
    elif isinstance(error, Refusal):
        lease.fail(error.code, error.detail)
    else:
        logs.failure("part_failed", error, job_id=lease.job_id, part=lease.part)
        if is_shortage(error):
            _kept.clear()
            lease.fall_short(wire.OWN_RESOURCES)
        else:
            lease.fail(
                "job_error",
                f"The computation failed with {type(error).__name__}. The worker's log has the "
                "details, under this job's id.",
            )


def _compute(lease: Lease) -> Bundle:
    task, window = _kept.get(lease.job_id) or _inputs(lease)
    count = task.part_count()
    if count == 1:
        return task.finish(window, [task.run_part(window, 0, lease.report)])
    _kept.clear()
    if lease.part < count:
        _kept[lease.job_id] = task, window
        return task.run_part(window, lease.part, lease.report)
    # Taken, to leave room for the result. The API has them on disk, should this run again.
    parts = [Bundle.read(lease.keys.take(wire.output(i))) for i in range(count)]
    return task.finish(window, parts)


def _inputs(lease: Lease) -> tuple[Task, Window]:
    text, grid_json = lease.keys.whole(wire.TASK, wire.GRID)
    task = read_task(text)
    if task.part_count() > 1:
        _kept.clear()  # before the next window needs the memory
    heights_m = np.empty((task.box.height, task.box.width), "<f4")
    unfilled = heights_m.data.cast("B")
    for piece in lease.keys.get(wire.HEIGHTS):
        unfilled[: len(piece)], unfilled = piece, unfilled[len(piece) :]
    if len(unfilled):
        raise ValueError("the window is short of cells")
    return task, Window(Grid(**json.loads(grid_json)), task.box, heights_m)
