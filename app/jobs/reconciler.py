"""Makes Redis match the record. Crashes, restarts and an emptied Redis share this one path."""

import json
import logging
import threading
import time
from contextlib import suppress

from redis import RedisError

from app import logs
from app.errors import DiskFull, NotFound
from app.jobs import wire
from app.jobs.dispatch import Dispatch
from app.jobs.folder import now
from app.jobs.kinds import read_task
from app.jobs.live_progress import LiveProgress
from app.jobs.queue import Snapshot, WorkQueue
from app.jobs.store import JobStore
from app.jobs.terrains import TerrainStore

MAX_CRASHES = 3
_PASS_S = 0.25
# Windows wait on disk, not in Redis: a lane holds enough jobs to keep its workers busy.
_LEAST_OPEN_JOBS = 8
_MAX_OPEN_CELLS = 100_000_000


class Reconciler:
    def __init__(
        self,
        jobs: JobStore,
        terrains: TerrainStore,
        queue: WorkQueue,
        live: LiveProgress,
        timeout_s: float,
    ) -> None:
        self.trouble: Exception | None = None  # what stopped the last pass, or a part of it
        self.parts_lost = 0
        self._jobs, self._terrains, self._queue, self._live = jobs, terrains, queue, live
        self._timeout_s = timeout_s
        self._dispatches: dict[str, Dispatch] = {}
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="reconciler", daemon=True)

    def start(self) -> None:
        self._thread.start()
        threading.Thread(target=self._listen, name="listener", daemon=True).start()

    def stop(self) -> None:
        self._stop.set()
        self.wake()
        self._thread.join(2)

    def wake(self) -> None:
        self._wake.set()

    def _listen(self) -> None:
        """Only latency depends on this: a missed message is made up for on the next pass."""
        while not self._stop.is_set():
            with suppress(RedisError, OSError), self._queue.redis.pubsub() as messages:
                messages.subscribe(wire.channel())
                while not self._stop.is_set():
                    if messages.get_message(timeout=5):
                        self.wake()
            self._stop.wait(_PASS_S)

    def _run(self) -> None:
        last_s = time.monotonic()
        while not self._stop.is_set():
            self._wake.clear()
            elapsed_s, last_s = time.monotonic() - last_s, time.monotonic()
            try:
                trouble = self._pass(min(elapsed_s, 1.0))
            except Exception as error:
                trouble = error
            if trouble and type(trouble) is not type(self.trouble) and not self._stop.is_set():
                logs.failure("jobs_held_up", trouble)
            self.trouble = trouble
            (self._stop if trouble else self._wake).wait(_PASS_S)

    def _pass(self, elapsed_s: float) -> Exception | None:
        unfinished = self._jobs.unfinished()
        for dispatch in [f for f in self._dispatches.values() if f.id not in unfinished]:
            self._forget(dispatch, dispatch.handed_out - dispatch.stored)
        self._admit(unfinished)
        if not self._dispatches:
            return None
        trouble, snapshot = None, self._queue.snapshot(list(self._dispatches))
        for dispatch in list(self._dispatches.values()):
            try:
                self._advance(dispatch, snapshot, elapsed_s)
            except DiskFull as error:
                trouble = error  # the output waits in Redis until there is room
            except NotFound:
                continue  # deleted meanwhile
            except RedisError:
                raise
            except Exception as error:
                self._fail_unexpectedly(dispatch.id, error)
        return trouble

    def _admit(self, unfinished: dict[str, str]) -> None:
        for lane in wire.LANES:
            waiting = [
                i for i, its in unfinished.items() if its == lane and i not in self._dispatches
            ]
            dispatched = [
                dispatch for dispatch in self._dispatches.values() if dispatch.lane == lane
            ]
            room = _LEAST_OPEN_JOBS
            if waiting and len(waiting) + len(dispatched) > room:
                room += 2 * self._queue.staff().general
            for job_id in waiting[: max(room - len(dispatched), 0)]:
                if sum(dispatch.task.box.cells for dispatch in dispatched) > _MAX_OPEN_CELLS:
                    break
                try:
                    self._dispatches[job_id] = self._new_dispatch(job_id, lane)
                    dispatched.append(self._dispatches[job_id])
                except Exception as error:
                    self._fail_unexpectedly(job_id, error)

    def _new_dispatch(self, job_id: str, lane: str) -> Dispatch:
        task_json = self._jobs.get(job_id)["task"]
        task = read_task(task_json)
        count = task.part_count()
        stored = {i for i in range(count) if self._jobs.part_path(job_id, i).exists()}
        return Dispatch(job_id, lane, task, task_json, count, stored)

    def _advance(self, dispatch: Dispatch, snapshot: Snapshot, elapsed_s: float) -> None:
        state = snapshot.states[dispatch.id]
        if not state:
            terrain = self._terrains.of_job(dispatch.task.mission.terrain.id)
            self._queue.open(
                dispatch.id, dispatch.task_json, terrain.file.window(dispatch.task.box)
            )
            dispatch.handed_out.clear()
        if wire.ERROR in state:
            return self._fail(dispatch.id, **json.loads(state[wire.ERROR]))
        if self._collect(dispatch, state):
            return None
        leased = bool(dispatch.shares(state))
        if leased or dispatch.stored:
            self._live.post(dispatch.id, dispatch.running(state, self._live.get(dispatch.id)))
        dispatch.run_s += elapsed_s * leased
        if dispatch.run_s > self._timeout_s:
            return self._fail(
                dispatch.id,
                "timeout",
                f"The job ran for over {self._timeout_s:g} s, the limit. Ask for less work, or "
                "raise ETASTAR_JOB_TIMEOUT_S.",
            )
        return self._hand_out(
            dispatch, state, *dispatch.idle_parts(state, snapshot.queued, elapsed_s)
        )

    def _collect(self, dispatch: Dispatch, state: dict[str, str]) -> bool:
        """Store the outputs that are in. True once the job has ended."""
        for part in dispatch.wanted():
            output = wire.output(part) in state and self._queue.output(dispatch.id, part)
            if output and part != dispatch.last_part:
                self._jobs.save_part(dispatch.id, part, output)
                dispatch.stored.add(part)
            elif output:
                if self._jobs.succeed(
                    dispatch.id, output, self._live.started_at(dispatch.id) or now()
                ):
                    self._note_end(dispatch.id, "succeeded")
                self._forget(dispatch, set())
                return True
        return False

    def _hand_out(
        self, dispatch: Dispatch, state: dict[str, str], idle: list[int], crashed: list[int]
    ) -> None:
        self._queue.forget(dispatch.id, crashed)
        for part in crashed:
            logs.event("part_lost", logging.WARNING, job_id=dispatch.id, part=part)
            self.parts_lost += 1
            if self._jobs.count_crash(dispatch.id, part) >= MAX_CRASHES:
                return self._fail(
                    dispatch.id,
                    "worker_died",
                    f"A worker died {MAX_CRASHES} times on the same part of this job. It may need "
                    "more memory than the workers have: ask for less work.",
                )
        if dispatch.part_count in idle:  # the merge needs every part, and Redis may have lost some
            for part in (i for i in sorted(dispatch.stored) if wire.output(i) not in state):
                output = self._jobs.part_path(dispatch.id, part).read_bytes()
                self._queue.restore_output(dispatch.id, part, output)
        if idle:
            waited = dispatch.part_count in idle or not dispatch.handed_out.isdisjoint(idle)
            self._queue.enqueue(dispatch.id, dispatch.lane, idle, at_front=waited)
            dispatch.handed_out.update(idle)
        return None

    def _fail_unexpectedly(self, job_id: str, error: Exception) -> None:
        logs.failure("job_unworkable", error, job_id=job_id)
        message = "The server could not read or store this job's data. Its log has the details."
        self._fail(job_id, "job_error", message)

    def _fail(self, job_id: str, code: str, message: str) -> None:
        error = {"code": code, "message": message}
        if self._jobs.end(job_id, "failed", self._live.started_at(job_id), error):
            self._note_end(job_id, "failed", code=code)
        self.wake()

    def _note_end(self, job_id: str, status: str, **fields: str) -> None:
        self._live.ended(job_id)
        logs.event(f"job_{status}", logging.INFO, job_id=job_id, **fields)

    def _forget(self, dispatch: Dispatch, unfinished_parts: set[int]) -> None:
        self._live.ended(dispatch.id)
        self._jobs.drop_parts(dispatch.id)
        self._queue.close(dispatch.id, unfinished_parts)
        del self._dispatches[dispatch.id]
        self.wake()  # its place is free for the next job
