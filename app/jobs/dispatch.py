"""What the reconciler remembers of one job that it has handed to Redis."""

import json
from dataclasses import dataclass, field

from app.jobs import wire
from app.jobs.folder import now
from app.jobs.live_progress import Running
from app.jobs.queue import rq_id
from app.missions.task import Task

LEASE_S = 6.0  # of silence, after which a part's worker is taken to be dead
_CLAIM_S = 2.0  # between leaving the queue and taking the lease


@dataclass
class Dispatch:
    """Silence is counted on this process's clock, and only while Redis answers.

    So neither a worker's clock, nor an outage, nor a laptop's sleep makes a lease run out.
    """

    id: str
    lane: str
    task: Task
    task_json: str
    part_count: int
    stored: set[int]
    handed_out: set[int] = field(default_factory=set)
    run_s: float = 0.0
    _silence: dict[int, tuple[str | None, float]] = field(default_factory=dict)

    @property
    def last_part(self) -> int:
        """The one whose output is the result: a split job has one more, to merge the others."""
        return self.part_count if self.part_count > 1 else 0

    def wanted(self) -> list[int]:
        return [i for i in range(self.part_count) if i not in self.stored] or [self.last_part]

    def idle_parts(
        self, state: dict[str, str], queued: set[str], elapsed_s: float
    ) -> tuple[list[int], list[int]]:
        """The parts that are neither queued nor leased, and those of them whose worker died."""
        idle, crashed = [], []
        for part in self.wanted():
            lease = state.get(wire.lease(part))
            last_lease, silent_s = self._silence.pop(part, ("", 0.0))
            if lease is None and rq_id(self.id, part) in queued:
                self.handed_out.add(part)
                continue
            silent_s = silent_s + elapsed_s if lease == last_lease else 0.0
            if lease is None and (part not in self.handed_out or silent_s >= _CLAIM_S):
                idle.append(part)
            elif silent_s >= LEASE_S:
                idle.append(part)
                crashed.append(part)
            else:
                self._silence[part] = lease, silent_s
        return idle, crashed

    def shares(self, state: dict[str, str]) -> list[float]:
        """How far each leased part has come."""
        leases = (state.get(wire.lease(part)) for part in self.wanted())
        return [float(lease.split()[-1]) for lease in leases if lease]

    def running(self, state: dict[str, str], before: Running | None) -> Running:
        """Progress never goes back, even when a part starts again."""
        before = before or Running(now(), 0.0, None)
        done = min((len(self.stored) + sum(self.shares(state))) / self.part_count, 0.99)
        best = json.loads(state[wire.BEST]) if state.get(wire.BEST) else before.best_so_far
        return Running(before.started_at, max(round(done, 4), before.progress), best)
