"""Seeking one flight's region: as if no equipment were faulty, and again if some seems to be."""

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
from app.field.threshold import Trust, eased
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


def search(mission: Mission, ranges: Ranges, sps_m: Floats, terrain_under: TerrainUnder) -> Found:
    """The first search keeps the guarantee by itself, so the second only ever adds to it."""
    count, side_m = len(ranges.sps), patch_side_m(mission.terrain.cell_size_m)
    plain, wary = (trust_of(mission, count, ranges, with_faults) for with_faults in (False, True))
    found = _search(plain, ranges, sps_m, side_m, terrain_under)
    if plain is wary or found.squares is None or not _may_hide_a_fault(found, ranges, sps_m, wary):
        return found
    again = _search(wary, ranges, sps_m, side_m, terrain_under)
    if not len(found.squares):
        return again
    if again.squares is None or not again.cost < found.cost - 1:
        return found
    squares = np.vstack([found.squares, again.squares])
    return replace(again, squares=squares, is_on_ground=found.is_on_ground and again.is_on_ground)


def _may_hide_a_fault(found: Found, ranges: Ranges, sps_m: Floats, wary: Trust) -> bool:
    """A range that is far too short fits nowhere, or drags the position off the others."""
    if found.squares is not None and not len(found.squares):
        return True
    if not wary.fault_cost < found.cost < math.inf:
        return False
    errors_m = (
        ranges.ranges_m - distances_m(found.best_m[None], sps_m[ranges.sps])[0] - found.bias_m
    )
    is_short = (errors_m < -_SHORT_SIGMAS * ranges.sigmas_m).any()
    return bool(is_short or found.cost > wary.fault_cost + len(ranges.sps))


def _search(
    trust: Trust, ranges: Ranges, sps_m: Floats, side_m: float, terrain_under: TerrainUnder
) -> Found:
    found = _within(trust, ranges, sps_m, side_m, terrain_under)
    wider = eased(trust, *found.spares)
    return found if wider is trust else _within(wider, ranges, sps_m, side_m, terrain_under)


def _within(
    trust: Trust, ranges: Ranges, sps_m: Floats, side_m: float, terrain_under: TerrainUnder
) -> Found:
    squares = region.outline(trust, ranges, sps_m, side_m)
    if squares is None or not len(squares) or not (patches := terrain_under(hull_of(squares))):
        return Found(squares)
    flight = region.new_flight(patches, trust, ranges)
    if not len(squares := region.region(flight, squares)):
        return Found(squares)
    is_on_ground = region.is_on_ground(patches.ground, squares)
    least, best_m, bias_m = region.position(flight, squares)
    found = Found(squares, patches, is_on_ground, least, best_m, bias_m)
    if np.isnan(best_m).any():
        return found
    return replace(found, spares=region.spares(flight, best_m[0], best_m[1]))
