"""How badly a place fits a flight's ranges.

A reflection only ever lengthens a range, and the person is on the ground. With the phone a
sigmas above where the file puts it, and all ranges b sigmas too long, link k is out by e_k of
its own sigmas, and

    cost = min over a, b of   a² + b² + Σ min(e_k², c_k + min(e_k, 0)², c_fault)

So a range is either sound, or late by any amount at the price c_k, or faulty at a higher price.
With every c_k at 0, only ranges that are too short count: that is the *short cost*.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.compiled import inline_kernel, kernel
from app.field.ground import stretch


class Ranges(NamedTuple):
    """One flight's measurements: an entry for each link that was heard."""

    sps: Ints  # rows of the table of SPs
    ranges_m: Floats
    sigmas_m: Floats
    common_sigma_m: float
    altitude_m: float  # the barometer's, or NaN
    altitude_sigma_m: float


class Square(NamedTuple):
    """Places within `half_m` of a middle on each axis, and the phone's height by the file."""

    half_m: float
    up_m: float  # NaN where the ground is unknown
    half_up_m: float
    sigma_m: float


# The links as seen from one place are a table with a row for each, and these columns.
REFLECTION_COST, _EAST_M, _NORTH_M, _SP_HEIGHT_M, _RANGE_M, _PER_SIGMA, _ERROR, _BY_A = range(8)
_STEPS = 5
_DEEPEST = 64


def new_links(count: int) -> Floats:
    return np.zeros((count, 8))


def new_stack() -> Floats:
    return np.empty((_DEEPEST, 4))


@inline_kernel
def _term(error: float, reflection_cost: float, fault_cost: float) -> float:
    return min(error * error, reflection_cost if error > 0 else fault_cost, fault_cost)


@kernel
def aim(
    ranges: Ranges, sps_m: Floats, east_m: float, north_m: float, up_m: float, links: Floats
) -> None:
    """Fill in the links from one place, with no price on a reflection."""
    for k in range(len(links)):
        sp = ranges.sps[k]
        # Unknown ground is taken at sea level, where ground metres are shortest.
        scale = math.sqrt(stretch(0.0 if math.isnan(up_m) else up_m, sps_m[sp, 2]))
        links[k, _EAST_M] = (east_m - sps_m[sp, 0]) * scale
        links[k, _NORTH_M] = (north_m - sps_m[sp, 1]) * scale
        links[k, _SP_HEIGHT_M], links[k, _RANGE_M] = sps_m[sp, 2], ranges.ranges_m[k]
        links[k, _PER_SIGMA], links[k, REFLECTION_COST] = 1 / ranges.sigmas_m[k], 0.0


@kernel
def settle(
    ranges: Ranges, links: Floats, fault_cost: float, up_m: float, sigma_m: float
) -> tuple[float, float, float]:
    """A local least cost at the place aimed at, with its a and b. It is quick, and proves nothing.

    It fits a and b to the links that count as sound, judges the links again, and repeats. The
    first fit takes no range as faulty.
    """
    for k in range(len(links)):
        rise_m = 0.0 if math.isnan(up_m) else up_m - links[k, _SP_HEIGHT_M]
        distance_m = math.sqrt(links[k, _EAST_M] ** 2 + links[k, _NORTH_M] ** 2 + rise_m**2) + 1e-9
        links[k, _ERROR] = (links[k, _RANGE_M] - distance_m) * links[k, _PER_SIGMA]
        links[k, _BY_A] = rise_m * sigma_m * links[k, _PER_SIGMA] / distance_m
    barometer = by_a = a = b = 0.0
    if not math.isnan(ranges.altitude_m - up_m):
        barometer = (ranges.altitude_m - up_m) / ranges.altitude_sigma_m
        by_a = sigma_m / ranges.altitude_sigma_m
    least = (math.inf, 0.0, 0.0)
    for step in range(_STEPS):
        off = (barometer - a * by_a) ** 2
        total, weight = a * a + b * b + min(off, fault_cost), np.float64(off < fault_cost)
        aa, ab, bb, pull_a, pull_b = 1 + weight * by_a**2, 0.0, 1.0, weight * barometer * by_a, 0.0
        for k in range(len(links)):
            u, v, r = (
                links[k, _BY_A],
                ranges.common_sigma_m * links[k, _PER_SIGMA],
                links[k, _ERROR],
            )
            error = r - u * a - v * b
            term = _term(error, links[k, REFLECTION_COST], fault_cost)
            total += term
            weight = np.float64((term == error * error) | ((step == 0) & (error < 0)))
            u, v = u * weight, v * weight
            aa, ab, bb = aa + u * u, ab + u * v, bb + v * v
            pull_a, pull_b = pull_a + u * r, pull_b + v * r
        settled = step > 1 and total > least[0] - 0.2
        if total < least[0]:
            least = (total, a, b)
        if settled:
            break
        scale = 1 / (aa * bb - ab * ab)
        a, b = (bb * pull_a - ab * pull_b) * scale, (aa * pull_b - ab * pull_a) * scale
    return least


@kernel
def at_least(
    ranges: Ranges,
    links: Floats,
    fault_cost: float,
    square: Square,
    box: tuple[float, float, float, float],
) -> float:
    """A cost that nothing undercuts in a square round the place aimed at, for a box of a and b.

    `box` is the middle and the half-width of a, then of b. This is the better of two bounds. One
    gives each link its own best case. The other lays a straight line under each term (its chord,
    less the most that a parabola can sag), so that links which pull opposite ways cancel.
    """
    a, half_a, b, half_b = box
    up_m, half_up_m = square.up_m + a * square.sigma_m, square.half_up_m + half_a * square.sigma_m
    known, half_m = not math.isnan(up_m), 1.002 * square.half_m  # stretched, as the links are
    half_up_m = half_up_m if known else 0.0
    apart = max(abs(a) - half_a, 0.0) ** 2 + max(abs(b) - half_b, 0.0) ** 2
    lines, by_east, by_north, by_up, by_b = a * a + b * b, 0.0, 0.0, 0.0, 2 * b
    if not math.isnan(ranges.altitude_m - up_m):
        off = max(abs(ranges.altitude_m - up_m) - half_up_m, 0.0) / ranges.altitude_sigma_m
        apart, lines = apart + min(off * off, fault_cost), lines + min(off * off, fault_cost)
    bias_m, half_bias_m = b * ranges.common_sigma_m, half_b * ranges.common_sigma_m
    for k in range(len(links)):
        x, y, z = (
            links[k, _EAST_M],
            links[k, _NORTH_M],
            up_m - links[k, _SP_HEIGHT_M] if known else 0.0,
        )
        distance_m = math.sqrt(x * x + y * y + z * z) + 1e-9
        scale, price = links[k, _PER_SIGMA] / distance_m, links[k, REFLECTION_COST] * known
        # A distance is at least its tangent, and at most twice this much more.
        bend = (2 * half_m**2 + half_up_m**2) * scale / 4
        error = (links[k, _RANGE_M] - distance_m - bias_m) * links[k, _PER_SIGMA] - bend
        reach = ((abs(x) + abs(y)) * half_m + abs(z) * half_up_m) * scale + bend
        reach += half_bias_m * links[k, _PER_SIGMA] + 1e-12
        apart += _term(min(max(0.0, error - reach), error + reach), price, fault_cost)
        low, high = _term(error - reach, price, fault_cost), _term(error + reach, price, fault_cost)
        slope, flat = (high - low) / (2 * reach), low == high and abs(error) > reach
        lines += (low + high) / 2 - abs(slope) * bend - (0.0 if flat else reach * reach)
        by_east, by_north, by_up = (
            by_east - slope * x * scale,
            by_north - slope * y * scale,
            by_up - slope * z * scale,
        )
        by_b -= slope * ranges.common_sigma_m * links[k, _PER_SIGMA]
    lines -= (abs(by_east) + abs(by_north)) * half_m + abs(by_up) * square.half_up_m * known
    lines -= abs(2 * a + by_up * square.sigma_m) * half_a + abs(by_b) * half_b
    return max(apart, lines)


@kernel
def may_fit(
    ranges: Ranges, links: Floats, fault_cost: float, square: Square, limit: float, stack: Floats
) -> bool:
    """False only if the cost is surely over `limit` all over a square round the place aimed at.

    It halves boxes of a and b until each is over the limit, or one is as fine as the square.
    """
    if settle(ranges, links, fault_cost, square.up_m, square.sigma_m)[0] <= limit:
        return True
    reach, fine_m = math.sqrt(limit), 0.15 * ranges.sigmas_m[0]
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0.0, reach, 0.0, reach
    count = int(at_least(ranges, links, fault_cost, square, (0.0, reach, 0.0, reach)) <= limit)
    while count:
        count -= 1
        a, half_a, b, half_b = stack[count, 0], stack[count, 1], stack[count, 2], stack[count, 3]
        # A metre of height moves a range by a good deal less than a metre.
        by_a_m, by_b_m = 0.4 * half_a * square.sigma_m, half_b * ranges.common_sigma_m
        if max(by_a_m, by_b_m) <= max(1.5 * square.half_m, fine_m) or count > _DEEPEST - 2:
            return True
        if by_a_m > by_b_m:
            halves = (
                (a - half_a / 2, half_a / 2, b, half_b),
                (a + half_a / 2, half_a / 2, b, half_b),
            )
        else:
            halves = (
                (a, half_a, b - half_b / 2, half_b / 2),
                (a, half_a, b + half_b / 2, half_b / 2),
            )
        first = at_least(ranges, links, fault_cost, square, halves[0])
        second = at_least(ranges, links, fault_cost, square, halves[1])
        better = int(second < first)
        for half, cost in (
            (halves[1 - better], max(first, second)),
            (halves[better], min(first, second)),
        ):
            if cost <= limit:
                stack[count, 0], stack[count, 1], stack[count, 2], stack[count, 3] = half
                count += 1
    return False
