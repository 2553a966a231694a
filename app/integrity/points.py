"""Algorithm 1: assess every sample point, given its links' clearances."""

import math
from enum import IntEnum

import numpy as np

from app.arrays import Floats, Records
from app.compiled import inline_kernel, kernel
from app.integrity import eta
from app.integrity.eta import Budgets, Scratch
from app.integrity.events import OVERFLOW, three_range_mass
from app.integrity.link_table import MAX_SERVICE_POINTS, insert_link, size_of, tabulate_sums
from app.integrity.links import LinkModel, conditions, distance_m
from app.integrity.protection import (
    RiskScratch,
    new_risk_scratch,
    protection_level_m,
    weigh_by_prior,
)


class Status(IntEnum):
    """Stored results hold these numbers."""

    ok = 0
    false_alarm_budget_spent = 1
    no_service = 2
    undetectable_fault = 3
    no_terrain = 4
    too_many_events = 5


POINT = np.dtype(
    [
        ("eta_x_m", "<f8"),
        ("eta_y_m", "<f8"),
        ("protection_level_m", "<f8"),
        ("fix_probability", "<f8"),
        ("least_retained", "<f8"),  # the P_g,0 under which an observation event always alarms
        ("false_alarm_rate", "<f8"),  # P_FA|g of the retained ones
        ("status", "u1"),
        ("most_hidden", "u1"),  # Ū* of Algorithm 4
        ("most_faults", "u1"),  # F̄*
    ],
    align=True,
)


class Assessor:
    """Assesses points against `link_count` SPs. It keeps scratch space: one to a thread."""

    def __init__(self, model: LinkModel, budgets: Budgets, link_count: int) -> None:
        if not 1 <= link_count <= MAX_SERVICE_POINTS:
            raise ValueError(f"between 1 and {MAX_SERVICE_POINTS} service points are needed")
        self._fixed = model, budgets, eta.new_scratch(link_count), new_risk_scratch(link_count)
        self._link_count = link_count

    def assess(
        self, users_m: Floats, sps_m: Floats, clearance_m: Floats, level_floor_m: float = 0.0
    ) -> Records:
        """One POINT for each user. Positions are east, north, up; a NaN clearance is a void.

        Protection levels under `level_floor_m` are reported as that; infinity skips them.
        """
        return self.assess_layouts(users_m, sps_m[None], clearance_m[None], level_floor_m)[0]

    def assess_layouts(
        self, users_m: Floats, sps_m: Floats, clearance_m: Floats, level_floor_m: float = 0.0
    ) -> Records:
        """As `assess`, with a first axis of layouts on the SPs, the clearances and the result."""
        shape = len(sps_m), len(users_m), self._link_count
        if clearance_m.shape != shape or sps_m.shape[1] != self._link_count:
            raise ValueError("one clearance is needed for each user and service point")
        points = np.zeros(shape[:2], POINT)
        users_m, sps_m, clearance_m = (
            np.ascontiguousarray(array, np.float64) for array in (users_m, sps_m, clearance_m)
        )
        _assess_all(*self._fixed, users_m, sps_m, clearance_m, float(level_floor_m), points)
        return points


def eta_m(points: Records) -> Floats:
    """Eq. 60."""
    return np.maximum(points["eta_x_m"], points["eta_y_m"])


@kernel
def _assess_all(
    model: LinkModel,
    budgets: Budgets,
    scratch: Scratch,
    risks: RiskScratch,
    users_m: Floats,
    sps_m: Floats,
    clearance_m: Floats,
    level_floor_m: float,
    points: Records,
) -> None:
    for layout, m in np.ndindex(points.shape):
        point = points[layout, m]
        point["eta_x_m"] = point["eta_y_m"] = point["protection_level_m"] = math.inf
        point["least_retained"] = math.inf
        if not _load_links(scratch.links, model, users_m[m], sps_m[layout], clearance_m[layout, m]):
            point["status"] = Status.no_terrain.value
            continue
        count = _assess_point(scratch, budgets, point)
        if count > 0 and level_floor_m < math.inf:
            weigh_by_prior(scratch, count)
            point["protection_level_m"] = protection_level_m(
                scratch, risks, count, budgets.missed_detection, level_floor_m
            )


@inline_kernel
def _load_links(
    links: Floats, model: LinkModel, user_m: Floats, sps_m: Floats, clearance_m: Floats
) -> bool:
    for k in range(len(sps_m)):
        length_m = distance_m(user_m, sps_m[k])
        if math.isnan(clearance_m[k] + length_m):
            return False
        scale = 1 / (max(length_m, 1e-9) * model.range_sigma_m)
        h_x, h_y = (user_m[0] - sps_m[k, 0]) * scale, (user_m[1] - sps_m[k, 1]) * scale
        insert_link(links, k, conditions(model, clearance_m[k], length_m), h_x, h_y)
    return True


@inline_kernel
def _assess_point(scratch: Scratch, budgets: Budgets, point: Records) -> int:
    """Fill in all but the protection level. Returns the number of retained observation events."""
    budget = budgets.false_alarm - three_range_mass(scratch.links)
    if budget <= 0:
        point["status"] = Status.false_alarm_budget_spent.value
        return 0
    count, cut, retained, rate = eta.allocate_false_alarms(scratch, budget, budgets.first_floor)
    if count == 0:
        point["status"] = Status.no_service.value
        return 0
    tabulate_sums(scratch.links, scratch.sums)
    faults = eta.allocate_missed_detections(scratch, count, budgets) if count > 0 else OVERFLOW
    if faults == OVERFLOW:
        point["status"] = Status.too_many_events.value
        return 0
    eta.set_thresholds(scratch, count, rate, budgets.lost_dof)
    eta_x_m, eta_y_m = eta.detectable_errors_m(scratch, count, budgets.lost_dof)
    fewest = len(scratch.links)
    for heard in scratch.observations.members[:count]:
        fewest = min(fewest, size_of(heard))
    point["status"] = Status.ok.value if eta_x_m < math.inf else Status.undetectable_fault.value
    point["eta_x_m"], point["eta_y_m"] = eta_x_m, eta_y_m
    point["fix_probability"] = retained * (1 - rate)
    point["least_retained"], point["false_alarm_rate"] = cut, rate
    point["most_hidden"], point["most_faults"] = len(scratch.links) - fewest, faults
    return count
