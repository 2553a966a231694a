"""Naming the planner's spots after the starting SPs, and saying what became of each."""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from app.arrays import Floats
from app.missions.results import ServicePoint
from app.planning.models import Move
from app.planning.spots import gaps_m, service_point


def name_spots(spots: Floats, start: list[ServicePoint]) -> tuple[list[ServicePoint], list[Move]]:
    """`spots` begins with the locked SPs. The others take the nearest starting SP's name."""
    spots = spots[sum(sp.locked for sp in start) :]
    free = [k for k, sp in enumerate(start) if not sp.locked]
    places_m = np.array([(start[k].east_m, start[k].north_m) for k in free]).reshape(-1, 2)
    heirs = {
        free[i]: j for i, j in zip(*linear_sum_assignment(gaps_m(places_m, spots)), strict=True)
    }
    pairs: list[tuple[ServicePoint | None, ServicePoint | None]] = [
        (sp, sp if sp.locked else service_point(spots[heirs[k]], sp.name) if k in heirs else None)
        for k, sp in enumerate(start)
    ]
    taken = {sp.name for sp in start}
    names = (f"SP{n}" for n in itertools.count(len(start) + 1) if f"SP{n}" not in taken)
    added = sorted(np.delete(spots, list(heirs.values()), axis=0), key=_bearing)
    pairs += [(None, service_point(spot, next(names))) for spot in added]
    moves = [_move(before, after) for before, after in pairs if before != after]
    return [after for _, after in pairs if after], moves


def _bearing(spot: Floats) -> float:
    return math.atan2(spot[0], spot[1]) % math.tau


def _move(before: ServicePoint | None, after: ServicePoint | None) -> Move:
    if before and after:
        distance_m = math.hypot(after.east_m - before.east_m, after.north_m - before.north_m)
        return Move(
            name=after.name,
            action="moved",
            before=before,
            after=after,
            distance_m=round(distance_m, 2),
            climb_m=round(after.altitude_amsl_m - before.altitude_amsl_m, 2),
        )
    either = before or after
    assert either
    action = "removed" if before else "added"
    return Move(
        name=either.name, action=action, before=before, after=after, distance_m=None, climb_m=None
    )
