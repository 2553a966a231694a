"""What the search knows of one layout, and how layouts rank."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.arrays import Floats, Ints, Records
from app.planning.cache import BETWEEN, EVEN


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
    coverage: float  # 0 until the search heeds it
    ambiguity: float  # the share of flights with a mirror image, over what is tolerable

    @cached_property
    def fix_probability(self) -> float:
        return float(self.points["fix_probability"][self.kinds == EVEN].mean())

    @cached_property
    def failing_share(self) -> float:
        return float(np.mean(self.error_m[self.kinds != BETWEEN] > self.limit_m))

    @property
    def worst_m(self) -> float:
        return float(self.error_m[self.kinds != BETWEEN].max())

    @property
    def shortfall(self) -> float:
        """0 for a go. Alarming instead of failing gains nothing."""
        return self.failing_share + 0.5 * (
            max(self.min_fix - self.fix_probability, 0.0) + self.ambiguity
        )

    @cached_property
    def failures_between(self) -> int:
        return int(np.sum(self.error_m[self.kinds == BETWEEN] > self.limit_m))

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: a go, between the points too; success; fewer SPs; margin; flight."""
        return (
            self.shortfall,
            self.failures_between,
            -math.floor(200 * self.coverage),
            len(self.layout),
            max(self.worst_m, self.target_m),
            -math.floor(200 * self.fix_probability),
            round(40 * math.log(self.tour_m + 1)),  # in steps of 2.5%
        )
