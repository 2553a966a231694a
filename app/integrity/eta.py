"""η* of one point: Algorithms 2 and 3, and eqs. 57 to 62."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.compiled import inline_kernel, kernel
from app.integrity import chi2
from app.integrity.events import (
    OVERFLOW,
    TESTED,
    Events,
    fault_odds,
    find_cut,
    list_failures,
    list_observations,
    lower_floor,
    new_events,
)
from app.integrity.link_table import ODDS, new_links, new_sums, size_of, variances_m2

MAX_WORK = 20_000_000  # failure events listed for one point

# Columns of Scratch.findings, for each retained observation event.
_SLOPE_X, _SLOPE_Y, _MISSED, _CEILING = range(4)


class Budgets(NamedTuple):
    false_alarm: float
    missed_detection: float
    lost_dof: int = 2  # the residual of N ranges has N minus this many degrees of freedom
    max_work: int = MAX_WORK
    first_floor: float = 0.125  # as a share of the budget; 0 lists every event


class Scratch(NamedTuple):
    links: Floats
    sums: Floats
    observations: Events
    failures: Events
    pool: Floats
    findings: Floats
    thresholds: Floats  # T_g by the number of ranges; negative until it is needed


def new_scratch(link_count: int) -> Scratch:
    observations = new_events(link_count)
    room = len(observations.weight)
    return Scratch(
        new_links(link_count),
        new_sums(link_count),
        observations,
        new_events(link_count),
        np.empty(max(room, TESTED + 1)),
        np.empty((room, 4)),
        np.empty(max(link_count, TESTED) + 1),
    )


@kernel
def allocate_false_alarms(
    scratch: Scratch, budget: float, first_floor: float
) -> tuple[int, float, float, float]:
    """Algorithm 2. Leaves the retained events at the head of `scratch.observations`.

    Returns their number, least P_g,0 and Σ P_g,0, and the P_FA|g that they share (eq. 50).
    """
    weight, members = scratch.observations
    floor = budget * first_floor
    while True:
        listed, excluded = list_observations(
            scratch.links, floor, scratch.observations, scratch.pool[: TESTED + 1]
        )
        if listed == OVERFLOW:
            return OVERFLOW, 0.0, 0.0, 0.0
        if excluded < budget:
            cut = find_cut(weight[:listed], budget - excluded, scratch.pool)
            if cut >= floor:
                break
        floor = lower_floor(floor, budget, excluded)
    count, retained = 0, 0.0
    for i in range(listed):
        if weight[i] >= cut:
            retained += weight[i]
            weight[count], members[count] = weight[i], members[i]
            count += 1
        else:
            excluded += weight[i]
    return count, cut, retained, _rate(budget, excluded, retained)


@inline_kernel
def _rate(budget: float, excluded: float, retained: float) -> float:
    """Eqs. 50 and 55. Rounding must not spend the last of the budget."""
    return min(max(budget - excluded, budget * 1e-16) / retained, 1.0) if retained > 0 else 1.0


@kernel
def set_thresholds(scratch: Scratch, count: int, rate: float, lost_dof: int) -> None:
    """Eq. 43, for each number of ranges that a retained event has."""
    scratch.thresholds[:] = -1.0
    for g in range(count):
        ranges = size_of(scratch.observations.members[g])
        if scratch.thresholds[ranges] < 0:
            scratch.thresholds[ranges] = chi2.threshold(ranges - lost_dof, rate)


@kernel
def allocate_missed_detections(scratch: Scratch, count: int, budgets: Budgets) -> int:
    """Algorithm 3, and each observation event's worst slopes, into `scratch.findings`.

    Returns the most faults in a retained failure event, or OVERFLOW.
    """
    links, findings = scratch.links, scratch.findings
    weight, members = scratch.observations
    faulty = 0.0
    for g in range(count):
        findings[g, _SLOPE_X] = findings[g, _SLOPE_Y] = 0.0
        findings[g, _MISSED] = fault_odds(links, members[g])
        faulty += weight[g] * findings[g, _MISSED]
    if faulty < budgets.missed_detection:
        return 0
    most_faults, work, floor_share = 0, 0, budgets.first_floor
    for g in range(count):
        budget = findings[g, _MISSED] * (budgets.missed_detection / faulty)  # eq. 52, over P_g,0
        if budget < 1e-280:
            continue
        floor, cut = budget * floor_share, 0.0
        while True:
            listed, pruned = list_failures(links, members[g], floor, scratch.failures)
            work += listed
            if listed == OVERFLOW or work > budgets.max_work:
                return OVERFLOW
            if pruned < budget:
                cut = find_cut(scratch.failures.weight[1:listed], budget - pruned, scratch.pool)
                if cut >= floor:
                    break
            floor = lower_floor(floor, budget, pruned)
        # Neighbouring events are cut at much the same depth.
        floor_share = min(0.4 * cut / budget, budgets.first_floor)
        faults, excluded, retained = _worst_slopes(scratch, g, listed, cut)
        findings[g, _MISSED] = 0.5 * _rate(budget, pruned + excluded, retained)  # eq. 56
        most_faults = max(most_faults, faults)
    return most_faults


@inline_kernel
def _worst_slopes(scratch: Scratch, g: int, listed: int, cut: float) -> tuple[int, float, float]:
    """Eq. 58 over the retained failures. Returns most faults, excluded and retained mass."""
    heard = scratch.observations.members[g]
    weight, members = scratch.failures
    last = len(scratch.links) - 1
    while not heard >> last & 1:
        last -= 1
    likeliest = scratch.links[last, ODDS]
    count, excluded, retained = 0, 0.0, 0.0
    for i in range(1, listed):
        kept = weight[i] >= cut
        retained += weight[i] if kept else 0.0
        excluded += 0.0 if kept else weight[i]
        # One more fault never lowers a slope, so a set inside a retained one needs no look.
        inside = (members[i] >> last & 1 == 0) & (weight[i] * likeliest >= cut)
        members[count] = members[i]
        count += int(kept & (not inside))
    faults, worst_x, worst_y = 0, 0.0, 0.0
    for i in range(count):
        var_x, var_y = variances_m2(scratch.sums, heard ^ members[i])
        worst_x, worst_y = max(worst_x, var_x), max(worst_y, var_y)
        faults = max(faults, size_of(members[i]))
    var_x, var_y = variances_m2(scratch.sums, heard) if worst_x < math.inf else (0.0, 0.0)
    scratch.findings[g, _SLOPE_X] = max(worst_x - var_x, 0.0)
    scratch.findings[g, _SLOPE_Y] = max(worst_y - var_y, 0.0)
    return faults, excluded, retained


@kernel
def detectable_errors_m(scratch: Scratch, count: int, lost_dof: int) -> tuple[float, float]:
    """Eqs. 59, 61 and 62. λ is solved for only where its cheap bound could hold the maximum."""
    findings, members = scratch.findings, scratch.observations.members
    for g in range(count):
        if findings[g, _SLOPE_X] == math.inf:
            return math.inf, math.inf
        findings[g, _CEILING] = 0.0
        if findings[g, _SLOPE_X] + findings[g, _SLOPE_Y] > 0:
            limit = scratch.thresholds[size_of(members[g])]
            findings[g, _CEILING] = chi2.noncentrality_ceiling(limit, findings[g, _MISSED])
    worst_x = worst_y = 0.0
    while True:
        g = _next_contender(findings[:count], worst_x, worst_y)
        if g < 0:
            return math.sqrt(worst_x), math.sqrt(worst_y)
        ranges = size_of(members[g])
        exact = chi2.noncentrality(
            ranges - lost_dof, scratch.thresholds[ranges], findings[g, _MISSED]
        )
        worst_x = max(worst_x, findings[g, _SLOPE_X] * exact)
        worst_y = max(worst_y, findings[g, _SLOPE_Y] * exact)
        findings[g, _CEILING] = 0.0


@inline_kernel
def _next_contender(findings: Floats, worst_x: float, worst_y: float) -> int:
    """The event whose bound exceeds the worst η² so far by most, or -1."""
    contender, lead = -1, 0.0
    for g in range(len(findings)):
        ceiling = findings[g, _CEILING]
        excess = max(
            findings[g, _SLOPE_X] * ceiling - worst_x, findings[g, _SLOPE_Y] * ceiling - worst_y
        )
        if excess > lead:
            contender, lead = g, excess
    return contender
