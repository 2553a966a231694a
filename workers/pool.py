"""`etastar worker`: keeps a number of workers alive, and one more for quick work alone."""

import gc
import logging
import os
import signal
import sys
import time
from multiprocessing import get_context
from multiprocessing.process import BaseProcess

from app import logs
from app.jobs import wire
from app.jobs.warmup import warm_up
from workers import tasks  # noqa: F401  (imported once, before the forks)
from workers.worker import work_forever

_STOP_S = 3


def run_pool(redis_url: str, count: int, log_level: str, parent_pid: int | None) -> None:
    """Returns on SIGINT or SIGTERM, or once `parent_pid` is no longer the parent."""
    wire.check_password(redis_url)
    warm_up()
    gc.freeze()  # so that the collector does not copy the pages that the workers share
    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stop.append(number))
    # With the extra worker, a prediction never waits for plans to end.
    places = [wire.LANES] * count + [wire.LANES[:1]]
    workers = [_start(redis_url, lanes, log_level) for lanes in places]
    while not stop and parent_pid in (None, os.getppid()):
        for i, worker in enumerate(workers):
            if not worker.is_alive():
                logs.event("worker_replaced", logging.WARNING, exit_code=worker.exitcode)
                workers[i] = _start(redis_url, places[i], log_level)
        time.sleep(0.2)
    for worker in workers:
        worker.terminate()
    deadline_s = time.monotonic() + _STOP_S
    for worker in workers:
        worker.join(max(deadline_s - time.monotonic(), 0))
        worker.kill()
        worker.join()


def _start(redis_url: str, lanes: tuple[str, ...], log_level: str) -> BaseProcess:
    # A fork is ready at once, but macOS does not allow it after its frameworks have loaded.
    context = get_context("fork") if sys.platform == "linux" else get_context("spawn")
    arguments = redis_url, lanes, os.getpid(), log_level
    worker: BaseProcess = context.Process(target=work_forever, args=arguments)
    worker.start()
    return worker
