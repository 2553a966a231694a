"""The protection level: the least L with P(no alarm, and error over L in x or y) ≤ P_MD.

Fault sets are searched by branch and bound. A branch whose risk is negligible is counted at its
bound, and the others become terms of a sum that is solved for L. Each shortcut errs upward.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.compiled import inline_kernel, kernel
from app.integrity import chi2
from app.integrity.eta import Scratch
from app.integrity.events import OVERFLOW, fault_odds
from app.integrity.link_table import FAULTY, NORMAL, size_of, variances_m2
from app.integrity.missed_detection import (
    PASS_CURVES,
    Curves,
    curve_for,
    miss_or_less,
    root_of_limit,
    rough_miss,
    worst_miss,
)

_MAX_TERMS = 1 << 18
_MAX_BRANCHES = 2_000_000  # for one pass over one point
_MAX_PASSES = 12
_MAX_LEVEL_M = 1e7
_TOLERANCE = 0.003
_SLACK = 0.03  # the share of the budget that bounded branches may take
_HEAVY = 30  # in budgets: the terms that the first, rough pass looks at
_MINOR_AXIS = 0.02  # an axis that adds under this share to a term counts at its cheap bound

# Columns of RiskScratch.terms.
_PRIOR, _ROW, _SIGMA_X, _SIGMA_Y, _GAIN_X, _GAIN_Y, _RISK = range(7)


class RiskScratch(NamedTuple):
    curves: Curves
    terms: Floats
    branches: Floats  # a stack of (next link, healthy links, prior, bound on the miss rate)


def new_risk_scratch(link_count: int) -> RiskScratch:
    room = min(3**link_count, _MAX_TERMS)
    return RiskScratch(PASS_CURVES, np.empty((room, 7)), np.empty((link_count + 1, 4)))


@kernel
def protection_level_m(
    scratch: Scratch, risks: RiskScratch, count: int, budget: float, floor_m: float
) -> float:
    """The level over the first `count` observation events, whose weights are their P_g.

    A level under `floor_m` is not resolved: `floor_m` is returned.
    """
    noise_m = _noise_floor_m(scratch, risks, count, budget)
    floor_m = max(floor_m, noise_m)
    # The few heavy terms alone give a floor near the answer, at which most others are negligible.
    terms, certain, slack = _collect(scratch, risks, count, floor_m, _HEAVY * budget)
    if terms != OVERFLOW:
        floor_m = _solve(risks, terms, budget - certain, floor_m, 0.0)[0]
    level_m, negligible = math.inf, budget * _SLACK / (16 + 4 * count)
    for _ in range(_MAX_PASSES):
        if floor_m == math.inf:
            break
        terms, certain, slack = _collect(scratch, risks, count, floor_m, negligible)
        if terms == OVERFLOW:
            if level_m < math.inf:
                break
            # Too much to examine: settle for a higher level, where far more is negligible.
            floor_m, negligible = 1.1 * floor_m, 2 * negligible
            continue
        if certain >= budget:
            break
        if slack < budget - certain:
            spare = (budget - certain) * _slack_share(noise_m, floor_m)
            level_m = _solve(risks, terms, budget - certain - slack, floor_m, spare)[1]
        spare = (budget - certain) * _slack_share(noise_m, min(level_m, 2 * floor_m))
        if slack <= spare or level_m == floor_m:
            break
        negligible *= 0.3 * spare / slack
    return level_m


@inline_kernel
def _slack_share(noise_m: float, level_m: float) -> float:
    """Far above the noise, risk falls slowly with the level, so the same slack costs more."""
    return _SLACK * min(max(2 * noise_m / max(level_m, 1e-9), 0.1), 1.0)


@kernel
def weigh_by_prior(scratch: Scratch, count: int) -> None:
    """Turn the retained events' weights from P_g,0 into P_g."""
    weight, members = scratch.observations
    for g in range(count):
        weight[g] *= 1 + fault_odds(scratch.links, members[g])


@inline_kernel
def _row_of(scratch: Scratch, risks: RiskScratch, heard: int) -> int:
    ranges = size_of(heard)
    return curve_for(risks.curves, ranges - 2, scratch.thresholds[ranges])


@inline_kernel
def _noise_floor_m(scratch: Scratch, risks: RiskScratch, count: int, budget: float) -> float:
    """A lower bound: faults of no size at all, with the noise of every link together."""
    passed = 0.0
    for g in range(count):
        row = _row_of(scratch, risks, scratch.observations.members[g])
        passed += scratch.observations.weight[g] * risks.curves[row, 0]
    if passed <= 2 * budget:
        return 0.0
    var_x, var_y = variances_m2(scratch.sums, (1 << len(scratch.links)) - 1)
    return math.sqrt(max(var_x, var_y)) * chi2.rough_normal_quantile(0.5 * budget / passed)


@kernel
def _collect(
    scratch: Scratch, risks: RiskScratch, count: int, level_m: float, negligible: float
) -> tuple[int, float, float]:
    """Find the terms that matter at `level_m` or above.

    Returns their number, the prior of undetectable faults, and a bound on all the rest.
    """
    links, terms, stack = scratch.links, risks.terms, risks.branches
    found, work, certain, slack = 0, 0, 0.0, 0.0
    for g in range(count):
        heard = scratch.observations.members[g]
        row = _row_of(scratch, risks, heard)
        root = root_of_limit(row)
        var_x, var_y = variances_m2(scratch.sums, heard)
        k, healthy, prior, miss, depth = 0, 0, scratch.observations.weight[g], 1.0, 0
        while True:
            # Links from k on are undecided, and `miss` is the bound with all of them faulty.
            while prior * miss >= negligible and heard >> k:
                if heard >> k & 1:
                    normal, faulty = links[k, NORMAL], links[k, FAULTY]
                    share = prior / (normal + faulty)
                    if share * faulty * miss >= negligible:
                        stack[depth, 0], stack[depth, 1] = k + 1, healthy
                        stack[depth, 2], stack[depth, 3] = share * faulty, miss
                        depth += 1
                    else:
                        slack += share * faulty * miss
                    healthy, prior = healthy | (1 << k), share * normal
                    left_x, left_y = variances_m2(scratch.sums, healthy)
                    if left_x < math.inf:
                        miss = rough_miss(level_m, root, var_x, left_x)
                        miss = min(miss + rough_miss(level_m, root, var_y, left_y), 1.0)
                    work += 1
                k += 1
            if prior * miss < negligible:
                slack += prior * miss
            elif _set_term(terms[found], scratch.sums, heard, healthy):
                terms[found, _PRIOR], terms[found, _ROW] = prior, row
                found += 1
            else:
                certain += prior
            if found == len(terms) or work > _MAX_BRANCHES:
                return OVERFLOW, 0.0, 0.0
            if depth == 0:
                break
            depth -= 1
            k, healthy = int(stack[depth, 0]), int(stack[depth, 1])
            prior, miss = stack[depth, 2], stack[depth, 3]
    return found, certain, slack


@inline_kernel
def _set_term(term: Floats, sums: Floats, heard: int, healthy: int) -> bool:
    """Write a fault set's geometry, unless it is undetectable."""
    left_x, left_y = variances_m2(sums, healthy)
    var_x, var_y = variances_m2(sums, heard)
    if max(left_x, var_x) == math.inf:
        return False
    term[_SIGMA_X], term[_GAIN_X] = math.sqrt(var_x), math.sqrt(max(left_x / var_x - 1, 0.0))
    term[_SIGMA_Y], term[_GAIN_Y] = math.sqrt(var_y), math.sqrt(max(left_y / var_y - 1, 0.0))
    return True


@kernel
def _risk(curves: Curves, terms: Floats, level_m: float) -> float:
    total = 0.0
    for term in terms:
        row = int(term[_ROW])
        major = level_m / term[_SIGMA_X], term[_GAIN_X]
        minor = level_m / term[_SIGMA_Y], term[_GAIN_Y]
        if term[_SIGMA_X] * (1 + term[_GAIN_X]) < term[_SIGMA_Y] * (1 + term[_GAIN_Y]):
            major, minor = minor, major
        miss = worst_miss(curves, row, major[0], major[1])
        miss += miss_or_less(curves, row, minor[0], minor[1], _MINOR_AXIS * miss)
        term[_RISK] = term[_PRIOR] * min(miss, 1.0)
        total += term[_RISK]
    return total


@inline_kernel
def _retire(terms: Floats, negligible: float) -> tuple[int, float]:
    """Drop the terms whose last risk was negligible. Returns how many stay, and that risk."""
    kept, dropped = 0, 0.0
    for i in range(len(terms)):
        if terms[i, _RISK] < negligible:
            dropped += terms[i, _RISK]
        else:
            for column in range(terms.shape[1]):
                terms[kept, column] = terms[i, column]
            kept += 1
    return kept, dropped


@kernel
def _solve(
    risks: RiskScratch, count: int, budget: float, low_m: float, spare: float
) -> tuple[float, float]:
    """Bracket the level at which the terms' risk meets the budget, from `low_m` up.

    Terms worth `spare` in all may be frozen on the way. With none to spare the bracket is rough.
    """
    if budget <= 0:
        return math.inf, math.inf
    tolerance = _TOLERANCE if spare > 0 else 10 * _TOLERANCE
    high_m, level_m = math.inf, low_m
    last_m, last_excess = 0.0, 0.0
    for step in range(80):
        risk = _risk(risks.curves, risks.terms[:count], level_m)
        excess = math.log(max(risk, 1e-300) / budget)
        if risk <= budget:
            high_m = level_m
        else:
            low_m = level_m
            count, dropped = _retire(risks.terms[:count], min(spare, budget / 2) / count)
            budget, spare = budget - dropped, spare - dropped
        if high_m <= low_m * (1 + tolerance) + 1e-3 or low_m > _MAX_LEVEL_M:
            break
        # Log risk is nearly straight in log level: a secant, aimed just past the root.
        slope = -25.0
        if step > 0 and last_m > 0:
            slope = min((excess - last_excess) / math.log(level_m / last_m), -1e-3)
        last_m, last_excess = level_m, excess
        reach = min(max(-excess / slope, -1.0), 1.0) + math.copysign(0.45 * tolerance, excess)
        level_m = max(level_m * math.exp(reach), 1e-3)
        if high_m < math.inf and (step % 4 == 3 or not low_m < level_m < high_m):
            level_m = 0.5 * (low_m + high_m)
    return low_m, high_m
