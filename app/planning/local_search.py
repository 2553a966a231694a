"""Local search over layouts. Moves race on a few points that matter, and the best meet them all.

When no move helps, the points that still fail gain weight, until some move does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.arrays import Bools, Floats, Ints, Records
from app.integrity.points import eta_m
from app.planning.airspace import gaps_m, tour_m
from app.planning.cache import EVEN, OFFSET, ClearanceCache
from app.planning.candidates import CandidateSet
from app.prediction.verdict import judged_m, verdict_floor_m
from app.terrain.frame import to_polar
from app.terrain.sightlines import EAST, NORTH

_PROPOSALS = 160
_HEATS = ((8, 40), (24, 10), (96, 2))  # points tried, and layouts that go on
_BLOCK = 450  # points between looks at the clock
_JITTERS = 12
_MAX_SPOTS = 5000
_WORST_RATIO = 8  # an error this many times the limit is as bad as an unbounded one
_LEAST_FIX_PRICE = 0.03
_TOUR_PRICE_PER_M = 1e-4
_HAIR = 1 - 1e-5  # the cache rounds clearances, so the search keeps this far inside a limit


@dataclass(frozen=True, eq=False)
class Trial:
    """A layout, judged on every watched point."""

    layout: Ints
    points: Records
    error_m: Floats
    penalty: Floats
    kinds: Ints
    tour_m: float
    limit_m: float
    target_m: float
    min_fix: float

    @cached_property
    def fix_probability(self) -> float:
        return float(self.points["fix_probability"][self.kinds == EVEN].mean())

    @cached_property
    def failing_share(self) -> float:
        return float(np.mean(self.error_m[self.kinds != OFFSET] > self.limit_m))

    @property
    def worst_m(self) -> float:
        return float(self.error_m[self.kinds != OFFSET].max())

    @property
    def shortfall(self) -> float:
        """0 for a go. Alarming instead of failing gains nothing."""
        return self.failing_share + 0.5 * max(self.min_fix - self.fix_probability, 0.0)

    @cached_property
    def offset_failures(self) -> int:
        return int(np.sum(self.error_m[self.kinds == OFFSET] > self.limit_m))

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: a go, on the offset grid too; fewer SPs; margin; fixes; less flying."""
        return (
            self.shortfall,
            self.offset_failures > 0,
            len(self.layout),
            self.offset_failures,
            max(self.worst_m, self.target_m),
            -math.floor(200 * self.fix_probability),
            round(40 * math.log(self.tour_m + 1)),
        )


class LocalSearch:
    def __init__(
        self,
        candidates: CandidateSet,
        cache: ClearanceCache,
        target_m: float,
        random: np.random.Generator,
        tick: Callable[[], None],
    ) -> None:
        """The cache's first spots are `candidates.packed`. `tick` raises when time is up."""
        self.cache, self.layouts_tried = cache, 0
        self._airspace, self._scene = candidates.airspace, candidates.airspace.scene
        self._locked, self._random, self._tick = candidates.locked_count, random, tick
        self._needs = self._scene.mission.requirements
        self._limit_m, self._target_m = self._needs.max_error_m * _HAIR, target_m * _HAIR
        self.min_fix = self._needs.min_fix_probability / _HAIR
        self.current = self.judge(np.arange(len(candidates.packed)))
        self.restart(self.current.layout)

    def restart(self, layout: Ints) -> None:
        """Go on from this layout with even weights, as is needed after the watch has grown."""
        self.current = self.judge(layout)
        self._weights = np.ones(len(self.cache.users))
        self._fragility = np.zeros(len(self.cache.users))
        self._fix_price = 0.3

    def judge(self, layout: Ints) -> Trial:
        watched = np.arange(len(self.cache.users))
        blocks = np.array_split(watched, math.ceil(len(watched) / _BLOCK))
        found = zip(*(self._assess(layout[None], block, True) for block in blocks), strict=True)
        points, error_m, penalty = (np.hstack(parts)[0] for parts in found)
        tour = float(tour_m(self.cache.spots[layout]))
        limits = self._limit_m, self._target_m, self.min_fix
        return Trial(layout, points, error_m, penalty, self.cache.kinds, tour, *limits)

    def spread(self, preferred: Ints) -> Ints:
        """A first layout: the locked SPs, then `preferred`, then the best view in each sector."""
        spots, count = self.cache.spots, self._airspace.search.min_count
        bearing_deg, _ = to_polar(spots[:, EAST], spots[:, NORTH])
        view = self._view(self._random.choice(len(self.cache.users), 128))
        layout = np.arange(self._locked)
        for spot in preferred[: self._airspace.search.max_count - self._locked]:
            if self._fits(layout)[spot]:
                layout = np.append(layout, spot)
        while len(layout) < count and (fits := self._fits(layout)).any():
            apart_deg = abs((bearing_deg[:, None] - bearing_deg[layout] + 180) % 360 - 180)
            room = np.minimum(apart_deg.min(axis=1, initial=180) * count / 300, 1)
            layout = np.append(layout, np.where(fits, view + room, -np.inf).argmax())
        return layout if len(layout) >= count else self.current.layout

    def move(self) -> None:
        """Try moving one SP."""
        layout, free = self.current.layout, np.arange(self._locked, len(self.current.layout))
        if len(free) == 0:
            return
        # Choosing the SP by its votes measured no better than this: see docs/planner.md.
        slots = self._random.choice(free, _PROPOSALS)
        spots = self._promising(_PROPOSALS)
        if len(self.cache.spots) < _MAX_SPOTS:
            parents = self.cache.spots[layout[slots[:_JITTERS]]]
            self.cache.add_spots(self._airspace.jitter(parents, self._random))
        # Some proposals are short steps: to one of the spots nearest the SP itself.
        gap_m = gaps_m(self.cache.spots[layout], self.cache.spots)
        nearest = np.argsort(gap_m, axis=1, kind="stable")[:, 1:13]
        short = _PROPOSALS // 4
        spots[:short] = nearest[slots[:short], self._random.integers(nearest.shape[1], size=short)]
        crowded = gap_m[:, spots] < self._airspace.search.min_separation_m
        crowded[slots, np.arange(_PROPOSALS)] = spots == layout[slots]
        layouts = np.repeat(layout[None], _PROPOSALS, axis=0)
        layouts[np.arange(_PROPOSALS), slots] = spots
        best = self._race(np.unique(layouts[~crowded.any(axis=0)], axis=0))
        if best and self._cost(best) < self._cost(self.current) - 1e-6:
            self.current = best
        else:
            self._weights[self.current.error_m > self._target_m] += 0.5
        short_of_fixes = self.current.fix_probability < self.min_fix
        self._fix_price *= 1.25 if short_of_fixes else 0.9
        self._fix_price = min(max(self._fix_price, _LEAST_FIX_PRICE), 30.0)

    def add(self) -> bool:
        layout, spots = self.current.layout, np.unique(self._promising(_PROPOSALS))
        spots = spots[self._fits(layout)[spots]]
        return self._take(np.column_stack([np.tile(layout, (len(spots), 1)), spots]))

    def remove(self) -> bool:
        layout = self.current.layout
        fewer = [np.delete(layout, slot) for slot in range(self._locked, len(layout))]
        return self._take(np.array(fewer))

    def _take(self, layouts: Ints) -> bool:
        best = self._race(layouts)
        self.current = best or self.current
        return best is not None

    def _fits(self, layout: Ints) -> Bools:
        gap_m = gaps_m(self.cache.spots, self.cache.spots[layout]).min(axis=1, initial=1e9)
        return gap_m >= self._airspace.search.min_separation_m

    def _view(self, watched: Ints) -> Floats:
        """How well each spot sees some points, less how much it reflects over the whole area."""
        sigmas = self.cache.of_spots(watched) / self._scene.mission.link_model.terrain_sigma_m
        seen = np.nan_to_num(np.clip((sigmas - 1) / 4, 0, 1), nan=-1.0).mean(axis=1)
        return seen - 5 * self.cache.reflections

    def _promising(self, count: int) -> Ints:
        """Spots drawn with a leaning to those that see the points in trouble."""
        trouble = self._weights * self.current.penalty + 1e-4
        view = self._view(self._random.choice(len(trouble), 24, p=trouble / trouble.sum()))
        odds = np.exp(4.0 * (view - view.max()), dtype=float)
        return self._random.choice(len(odds), count, p=odds / odds.sum())

    def _race(self, layouts: Ints) -> Trial | None:
        if len(layouts) == 0:
            return None
        self.layouts_tried += len(layouts)
        now = self.current
        costs = self._costs(now.points, now.penalty, slice(None))
        # A point matters if it costs something now, or if moves tend to break it.
        risk = self._fragility + 0.02 * np.minimum(now.error_m / self._limit_m, 1) ** 3 + 1e-4
        interest = (costs + 1e-9) / (costs + 1e-9).sum() + risk / risk.sum()
        order = np.argsort(self._random.exponential(size=len(costs)) / interest, kind="stable")
        needs_level = bool(
            ((now.error_m > self._target_m) & (eta_m(now.points) < now.error_m)).any()
        )
        changes, tours_m = np.empty((len(layouts), 0)), tour_m(self.cache.spots[layouts])
        for tried, going_on in _HEATS:
            watched = order[changes.shape[1] : tried]
            points, _, penalty = self._assess(layouts, watched, needs_level)
            changes = np.hstack([changes, self._costs(points, penalty, watched) - costs[watched]])
            # Each point stands for those that were as likely to be drawn.
            stands_for = 1 / np.minimum(0.5 * tried * interest[order[:tried]], 1)
            gain = (changes * stands_for).sum(axis=1) + _TOUR_PRICE_PER_M * tours_m
            kept = np.argsort(gain, kind="stable")[:going_on]
            layouts, changes, tours_m = layouts[kept], changes[kept], tours_m[kept]
        finalists = [self.judge(layout) for layout in layouts]
        for trial in finalists:
            self._fragility += 0.1 * (np.maximum(trial.penalty - now.penalty, 0) - self._fragility)
        return min(finalists, key=self._cost)

    def _assess(self, layouts: Ints, watched: Ints, levels: bool) -> tuple[Records, Floats, Floats]:
        """Each layout's points, judged errors and penalties. η* alone is far the cheaper."""
        self._tick()
        levels = levels or self._needs.judge_by == "protection_level"
        clearance_m = self.cache.of_layouts(layouts, watched)
        points = self._scene.assessor(layouts.shape[1]).assess_layouts(
            self.cache.users[watched],
            self.cache.spots[layouts],
            clearance_m,
            verdict_floor_m(self._needs, self._target_m) if levels else math.inf,
        )
        error_m = judged_m(points, self._needs) if levels else eta_m(points)
        capped_m = np.clip(error_m, self._target_m, _WORST_RATIO * self._limit_m)
        penalty = 0.5 * np.log(capped_m / self._target_m) + (error_m > self._limit_m)
        # Unbounded points would all look alike, so the more hidden ones count for more.
        lost = np.isinf(error_m)
        penalty[lost] += np.nan_to_num(np.clip(0.5 - clearance_m[lost] / 10, 0, 1), nan=1).mean(
            axis=1
        )
        return points, error_m, penalty

    def _costs(self, points: Records, penalty: Floats, watched: Ints | slice) -> Floats:
        missed = (1 - points["fix_probability"]) * (self.cache.kinds[watched] == EVEN)
        return self._weights[watched] * penalty + self._fix_price * missed

    def _cost(self, trial: Trial) -> float:
        costs = self._costs(trial.points, trial.penalty, slice(None))
        return float(costs.sum()) + _TOUR_PRICE_PER_M * trial.tour_m
