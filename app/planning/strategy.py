"""The search's stages: add SPs until it is a go, take out those not needed, then polish.

Each stage ends after a set number of fruitless rounds, so the outcome does not depend on the
machine. The clock only ever cuts a stage short, and the result then says so.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

import numpy as np

from app.arrays import Floats
from app.missions.results import PredictionResult, ServicePoint
from app.missions.samples import Samples
from app.planning.cache import ADDED, OFFSET, ClearanceCache
from app.planning.candidates import CandidateSet
from app.planning.grid_check import check_grid
from app.planning.local_search import LocalSearch, Trial
from app.prediction.verdict import worst_judged_m
from app.terrain.sightlines import ROW

_WATCHED = 1500  # a larger area is searched on a sample, and confirmed in full
_ADDED_AT_ONCE = 200
_SPOTS = 700
_SPOTS_A_BATCH = 50
_SHRINKING_SHARE = 0.7  # of the time, so that polishing always gets some
_REMEDY_SHARE = 0.06  # kept back when it looks like a no-go

# Fruitless rounds before a stage gives up, for a limit of 10 s.
_PATIENCE_GROWING, _PATIENCE_FULL, _PATIENCE_SHRINKING, _PATIENCE_POLISHING = 4, 60, 25, 20

Report = Callable[[Trial | None, Floats | None], None]
Goal = Callable[[Trial], bool]


def _is_go(trial: Trial) -> bool:
    return not trial.shortfall


def _is_clear(trial: Trial) -> bool:
    return not (trial.shortfall or trial.offset_failures)


class _TimeUp(Exception):
    pass


class Planner:
    def __init__(
        self,
        candidate_sets: list[CandidateSet],
        start: list[ServicePoint],
        to_beat: PredictionResult | None,
        time_s: float,
        report: Report,
    ) -> None:
        """`to_beat` is the start's result, if the start is within the limits.

        `report` is called often, and with the trial and its spots when there is a new best.
        """
        self.cut_by_time_limit = False
        self.first_go_at_s: float | None = None
        self._candidate_sets, self._start, self._report = candidate_sets, start, report
        self._scene, self._search = (
            candidate_sets[0].airspace.scene,
            candidate_sets[0].airspace.search,
        )
        # A start with more margin than is asked for keeps it, and a go gains no SPs.
        mission = self._scene.mission
        start_m = worst_judged_m(to_beat, mission.requirements) if to_beat else math.inf
        self.target_m = max(min(mission.requirements.hazard_threshold_m, start_m), 1e-3)
        self._most_to_clear = (
            len(start) if to_beat and not to_beat.reasons else self._search.max_count
        )
        self._random = np.random.default_rng([self._search.seed, 1])
        self._began_s, self._time_s, self._deadline_s = monotonic(), time_s, math.inf
        self._users = self._watch(self._scene.mission.samples)
        self._grids = [(self._scene.mission.samples, ADDED)]
        self._local_searches: list[LocalSearch] = []
        self._best: Trial | None = None
        self._best_spots = candidate_sets[0].packed

    @property
    def layouts_tried(self) -> int:
        return sum(local.layouts_tried for local in self._local_searches)

    def run(self) -> Floats:
        """The spots of the best layout found, locked SPs first."""
        with self._until(1.0):
            self._local = self._open()
            if not self._grow(self._search.max_count, _PATIENCE_GROWING, _is_go):
                self._deadline_s -= _REMEDY_SHARE * self._time_s
                self._improve(self._patient(_PATIENCE_FULL), _is_go)
        if self._best and not self._best.shortfall:
            with self._until(_SHRINKING_SHARE):
                self._shrink()
            with self._until(1.0):
                self._polish()
        return self._best_spots

    @contextmanager
    def _until(self, share: float) -> Iterator[None]:
        self._deadline_s = self._began_s + share * self._time_s
        try:
            yield
        except _TimeUp:
            self.cut_by_time_limit = True

    def _tick(self) -> None:
        self._report(None, None)
        if monotonic() > self._deadline_s:
            raise _TimeUp

    def _watch(self, samples: Samples) -> Floats:
        some = np.sort(self._random.permutation(len(samples))[:_WATCHED])
        return self._scene.users(samples.east_m[some], samples.north_m[some])

    def _open(self) -> LocalSearch:
        """With several altitudes to choose from, each gets a short try."""
        tries: list[tuple[tuple[float, ...], int, LocalSearch, CandidateSet]] = []
        for candidates in self._candidate_sets:
            self._local = self._begin(candidates, _SPOTS // len(self._candidate_sets))
            reached = self._improve(2 if len(self._candidate_sets) > 1 else 0, _is_go)
            tries.append((reached.rank, len(tries), self._local, candidates))
        _, _, local, candidates = min(tries)
        self._add_spots(local.cache, candidates.spots[_SPOTS // len(self._candidate_sets) : _SPOTS])
        return local

    def _begin(self, candidates: CandidateSet, spot_count: int) -> LocalSearch:
        cache = ClearanceCache(self._scene, self._users, candidates.packed)
        given = cache.add_spots(
            candidates.airspace.nearest_to([p for p in self._start if not p.locked])
        )
        self._add_spots(cache, candidates.spots[:spot_count])
        local = LocalSearch(candidates, cache, self.target_m, self._random, self._tick)
        self._local_searches.append(local)
        firsts = [local.judge(local.spread(preferred)) for preferred in (given, given[:0])]
        local.restart(min(firsts, key=lambda trial: trial.rank).layout)
        return local

    def _add_spots(self, cache: ClearanceCache, spots: Floats) -> None:
        for first in range(0, len(spots), _SPOTS_A_BATCH):
            self._tick()
            cache.add_spots(spots[first : first + _SPOTS_A_BATCH])

    def _grow(self, most: int, patience: int, enough: Goal) -> bool:
        """Add SPs until the layout is enough, or has `most`. True if it is enough."""
        local = self._local
        while not enough(self._improve(patience, enough)):
            if len(local.current.layout) >= most or not local.add():
                return False
        return True

    def _shrink(self) -> None:
        local = self._local
        while len(local.current.layout) > self._search.min_count and local.remove():
            if self._improve(self._patient(_PATIENCE_SHRINKING), _is_go).shortfall:
                return

    def _polish(self) -> None:
        assert self._best
        local, offset = self._local, self._scene.mission.offset_samples()
        local.cache.add_users(self._watch(offset), OFFSET)
        self._grids.append((offset, OFFSET))
        local.restart(self._best.layout)
        self._best = local.current
        patience = self._patient(_PATIENCE_POLISHING)
        if self._improve(patience, _is_clear).offset_failures:
            # Places between the sample points fail, which is worth more SPs if they mend it.
            local.restart(self._best.layout)
            self._grow(self._most_to_clear, _PATIENCE_GROWING, _is_clear)
        local.restart(self._best.layout)
        self._improve(patience, lambda _: False)

    def _patient(self, rounds: int) -> int:
        return math.ceil(rounds * self._search.time_limit_s / 10)

    def _improve(self, patience: int, enough: Goal) -> Trial:
        """Move SPs until the layout is enough, or `patience` rounds in a row bring no real gain."""
        local, fruitless, mark = self._local, 0, None
        while True:
            self._consider()
            trial = local.current
            if mark is None or (trial.rank < mark.rank and trial.shortfall <= 0.9 * mark.shortfall):
                mark, fruitless = trial, 0
            if enough(trial):
                return trial
            if fruitless >= patience:
                return mark
            fruitless += 1
            local.move()

    def _consider(self) -> None:
        """Keep the current layout if it is the best yet. A go must hold on the whole map."""
        local = self._local
        if self._is_best() and not local.current.shortfall:
            self._widen_watch()
        if not self._is_best():
            return
        self._best, self._best_spots = local.current, local.cache.spots[local.current.layout]
        if not self._best.shortfall:
            self.first_go_at_s = self.first_go_at_s or monotonic()
        self._report(self._best, self._best_spots)

    def _is_best(self) -> bool:
        return self._best is None or self._local.current.rank < self._best.rank

    def _widen_watch(self) -> None:
        """Where only a sample is watched, add failing points of the whole map and judge again."""
        local, needs = self._local, self._scene.mission.requirements
        trial, before = local.current, (len(local.cache.users), local.min_fix)
        sps = local.cache.spots[trial.layout, : ROW + 1]
        for samples, kind in (grid for grid in self._grids if len(grid[0]) > _WATCHED):
            error_m, fix = check_grid(self._scene, samples, sps, needs.max_error_m, self._tick)
            failing = np.flatnonzero(error_m > needs.max_error_m)
            if len(failing) > np.count_nonzero(trial.error_m[trial.kinds == kind] > trial.limit_m):
                some = self._random.permutation(failing)[:_ADDED_AT_ONCE]
                users = self._scene.users(samples.east_m[some], samples.north_m[some])
                local.cache.add_users(users, kind)
            if kind == ADDED and (lack := needs.min_fix_probability - fix.mean()) > 0:
                local.min_fix = trial.fix_probability + lack + 1e-3  # the sample flattered it
        if before != (len(local.cache.users), local.min_fix):
            local.restart(trial.layout)
            if self._best and not self._best.shortfall and self._grids[-1][1] == OFFSET:
                again = local.judge(self._best.layout)  # on the same offset points as its rivals
                self._best = self._best if again.shortfall else again
