"""Seeking one flight's region, and again where the ranges show a fault or a gully."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from app.arrays import Floats
from app.field import region
from app.field.cost import Ranges
from app.field.flights import distances_m
from app.field.patches import Patches, patch_side_m
from app.field.threshold import Trust, allowing_gullies, eased, given_a_fault
from app.missions.field_scene import trust_of
from app.missions.mission import Mission
from app.positioning.outline import hull_of

# Gives the ground under an outline, or None if that is too much to read.
TerrainUnder = Callable[[shapely.Polygon], Patches | None]

_SHORT_SIGMAS = 3.0


@dataclass(frozen=True)
class Found:
    squares: Floats | None  # None if the ranges rule nothing out
    patches: Patches | None = None  # None if the terrain was not read
    is_on_ground: bool = False
    # At the place that fits best:
    cost: float = math.inf
    best_m: Floats = field(default_factory=lambda: np.full(3, np.nan))
    bias_m: float = math.nan
    spares: tuple[float, float] = (math.inf, math.inf)  # under the limits of the two tests

    @property
    def is_empty(self) -> bool:
        return self.squares is not None and not len(self.squares)


def search(mission: Mission, ranges: Ranges, sps_m: Floats, terrain_under: TerrainUnder) -> Found:
    """A later search only ever adds to an earlier one."""
    count, side_m = len(ranges.sps), patch_side_m(mission.terrain.cell_size_m)
    plain = trust_of(mission, count, ranges)
    wary = given_a_fault(plain, mission.model.internal_fault_probability)
    seek = _Seeker(ranges, sps_m, side_m, terrain_under).seek
    found = seek(plain)
    # If faults are common, the first search has allowed for them.
    if wary.fault_cost < plain.fault_cost and _may_hide_a_fault(found, ranges, sps_m, wary):
        found = _joined(found, seek(wary))
    return seek(allowing_gullies(plain)) if found.is_empty else found


def _joined(found: Found, again: Found) -> Found:
    """The places that allow for a fault count only if they fit better."""
    if found.is_empty:
        return again
    if found.squares is None or again.squares is None or not again.cost < found.cost - 1:
        return found
    squares = np.vstack([found.squares, again.squares])
    return replace(again, squares=squares, is_on_ground=found.is_on_ground and again.is_on_ground)


def _may_hide_a_fault(found: Found, ranges: Ranges, sps_m: Floats, wary: Trust) -> bool:
    """A range that is far too short fits nowhere, or drags the position off the others."""
    if found.is_empty:
        return True
    if not wary.fault_cost < found.cost < math.inf:
        return False
    errors_m = (
        ranges.ranges_m - distances_m(found.best_m[None], sps_m[ranges.sps])[0] - found.bias_m
    )
    is_short = (errors_m < -_SHORT_SIGMAS * ranges.sigmas_m).any()
    return bool(is_short or found.cost > wary.fault_cost + len(ranges.sps))


@dataclass(frozen=True)
class _Seeker:
    ranges: Ranges
    sps_m: Floats
    side_m: float
    terrain_under: TerrainUnder

    def seek(self, trust: Trust) -> Found:
        outline, patches = self._outline(trust)
        found = self._within(trust, outline, patches)
        if (wider := eased(trust, *found.spares)) is trust:
            return found
        if (wider.short_limits != trust.short_limits).any():
            outline, patches = self._outline(wider)
        return self._within(wider, outline, patches)

    def _outline(self, trust: Trust) -> tuple[Floats | None, Patches | None]:
        squares = region.outline(trust, self.ranges, self.sps_m, self.side_m)
        if squares is None or not len(squares):
            return squares, None
        return squares, self.terrain_under(hull_of(squares))

    def _within(self, trust: Trust, outline: Floats | None, patches: Patches | None) -> Found:
        if outline is None or patches is None:
            return Found(outline)
        flight = region.new_flight(patches, trust, self.ranges)
        if not len(squares := region.region(flight, outline)):
            return Found(squares)
        is_on_ground = region.is_on_ground(patches.ground, squares)
        found = Found(squares, patches, is_on_ground, *region.position(flight, squares))
        if np.isnan(found.best_m).any():
            return found
        return replace(found, spares=region.spares(flight, found.best_m[0], found.best_m[1]))
