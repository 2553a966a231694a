"""The region: every place that passes both tests of its cost, found by quartering squares.

A square is dropped only when nothing in it can pass, so wherever the search stops, what is left
holds the region.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Bools, Floats
from app.compiled import inline_kernel, kernel
from app.field import cost
from app.field.cost import REFLECTION_COST, Ranges, Square
from app.field.ground import Ground, height_m, height_span_m
from app.field.patches import Patches, footing_of, new_patches, slot_at
from app.field.threshold import Classes, Trust, new_room, threshold

# Columns of a list of squares. The last is the threshold of a square's patch, once it is known.
EAST, NORTH, HALF, _LIMIT = range(4)
_QUARTERS = np.array([[x, y, -0.5, 0] for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
_SIDES = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])

# These keep a fix to tens of milliseconds. The work is links times squares, on one level.
_MOST_WORK, _OUTLINE_SQUARES, _FINE_SQUARES = 48_000, 512, 300
_TRIMS, _TRIMMED_A_SIDE = 12, 3
_FINEST_SIGMAS = 0.12  # the side of the smallest square, in sigmas of the best range
# A position should heed a range that fits, however little its link is trusted.
_FIT_REWARD = 3.0
_STARTS = 3


class Flight(NamedTuple):
    """One flight's ranges on a terrain, with scratch space: not for sharing between threads."""

    patches: Patches
    trust: Trust
    ranges: Ranges
    short_limit: float
    links: Floats
    stack: Floats
    spectra: Floats
    classes: Classes


def new_flight(patches: Patches, trust: Trust, ranges: Ranges) -> Flight:
    count = len(ranges.sps)
    short_limit = trust.short_limits[int(not math.isnan(ranges.altitude_m)), count]
    room = cost.new_links(count), cost.new_stack(), new_room(trust), np.empty(count, np.uint8)
    return Flight(patches, trust, ranges, float(short_limit), *room)


def outline(trust: Trust, ranges: Ranges, sps_m: Floats, side_m: float) -> Floats | None:
    """Squares that hold the region whatever the terrain, since few ranges can be far too short.

    None if every range may be faulty at once, so that nothing is ruled out.
    """
    nowhere = Ground(np.full((2, 2), np.nan, np.float32), np.zeros((2, 6)), 1.0, 1.0)
    flight = new_flight(new_patches(nowhere, sps_m, 0.0, side_m), trust, ranges)
    if len(ranges.sps) * trust.fault_cost <= flight.short_limit:
        return None
    slack_m = math.sqrt(flight.short_limit) * (ranges.sigmas_m + ranges.common_sigma_m)
    farthest_m = np.max(np.abs(sps_m[ranges.sps, :HALF]).max(axis=1) + ranges.ranges_m + slack_m)
    half_m = side_m * 2 ** max(math.ceil(math.log2(1.01 * farthest_m / side_m)), 2)
    whole = np.array([[0.0, 0.0, half_m, np.nan]])
    return _narrow(flight, whole, 2 * side_m, _OUTLINE_SQUARES)


def region(flight: Flight, outline: Floats) -> Floats:
    """Squares that hold the region on the terrain. They are finest where they set its bound."""
    most = max(_MOST_WORK // max(len(flight.links), 8), _OUTLINE_SQUARES)
    finest_m = _FINEST_SIGMAS * flight.ranges.sigmas_m.min()
    squares = _narrow(flight, outline, flight.patches.side_m, most)
    squares = _narrow(flight, squares, finest_m, _FINE_SQUARES)
    for _ in range(_TRIMS):
        if not len(squares) or not (edge := _outermost(squares, finest_m)).any():
            break
        squares = np.vstack([squares[~edge], _kept_quarters(flight, squares[edge])])
    return squares


def position(flight: Flight, squares: Floats) -> tuple[float, Floats, float]:
    """The least cost, the phone's east, north and height there, and the ranges' common bias.

    The height is NaN if none of the squares is on known ground.
    """
    middles = np.column_stack([squares[:, :HALF], np.zeros((len(squares), 4))])
    _descend(flight, middles)
    best = np.argsort(middles[:, 3], kind="stable")[:_STARTS]
    starts = middles[best]
    starts[:, HALF] = squares[best, HALF]
    _descend(flight, starts)
    east_m, north_m, _, least, up_m, bias_m = starts[starts[:, 3].argmin()]
    return least, np.array([east_m, north_m, up_m]), bias_m


def _narrow(flight: Flight, squares: Floats, side_m: float, most: int) -> Floats:
    """Quarter squares of one size until they are that small, or there would be too many."""
    while len(squares) and 2 * squares[0, HALF] > side_m and 4 * len(squares) <= most:
        squares = _kept_quarters(flight, squares)
    return squares


def _kept_quarters(flight: Flight, squares: Floats) -> Floats:
    quarters = (squares[:, None] + squares[:, HALF, None, None] * _QUARTERS).reshape(-1, 4)
    kept = np.empty(len(quarters), bool)
    _judge(flight, quarters, kept)
    return quarters[kept]


def _outermost(squares: Floats, finest_m: float) -> Bools:
    """On each side, the few squares that reach farthest out and may yet be trimmed."""
    reach_m = squares[:, :HALF] @ _SIDES + squares[:, HALF, None]
    final = 2 * squares[:, HALF, None] <= finest_m
    beyond = reach_m > reach_m.max(axis=0, where=final, initial=-np.inf)
    rank = min(_TRIMMED_A_SIDE, len(squares)) - 1
    return (beyond & (reach_m >= -np.partition(-reach_m, rank, axis=0)[rank])).any(axis=1)


@kernel
def is_on_ground(ground: Ground, squares: Floats) -> bool:
    """Whether the terrain has a height all over some squares."""
    known = True
    for square in squares:
        low_m, _ = height_span_m(ground, square[EAST], square[NORTH], square[HALF])
        known &= not math.isnan(low_m)
    return known


@inline_kernel
def price_links(flight: Flight, slot: int, count: int) -> None:
    """Give the first `count` links their classes in a patch, and the price of a reflection."""
    for k in range(count):
        flight.classes[k] = flight.patches.classes[slot, flight.ranges.sps[k]]
        flight.links[k, REFLECTION_COST] = flight.trust.reflection_cost[flight.classes[k]]


@kernel
def spares(flight: Flight, east_m: float, north_m: float) -> tuple[float, float]:
    """How far the short cost and the cost are under their limits, at a place on known ground."""
    patches, trust, ranges, short_limit, links, _, spectra, classes = flight
    slot = slot_at(patches, east_m, north_m)
    up_m = height_m(patches.ground, east_m, north_m) + patches.device_height_m
    sigma_m = patches.height_sigma_m[slot]
    cost.aim(ranges, patches.sps_m, east_m, north_m, up_m, links)
    short = cost.settle(ranges, links, trust.fault_cost, up_m, sigma_m)[0]
    price_links(flight, slot, len(links))
    whole = cost.settle(ranges, links, trust.fault_cost, up_m, sigma_m)[0]
    return short_limit - short, threshold(trust, classes, ranges.altitude_m, spectra) - whole


@kernel
def _judge(flight: Flight, squares: Floats, kept: Bools) -> None:
    """A square wider than a patch has the benefit of every doubt: any height, and no trust."""
    patches, trust, ranges, short_limit, links, stack, spectra, classes = flight
    for n in range(len(squares)):
        east_m, north_m, half_m = squares[n, EAST], squares[n, NORTH], squares[n, HALF]
        square = Square(half_m, math.nan, 0.0, 0.0)
        if 2 * half_m <= patches.side_m:
            low_m, high_m = height_span_m(patches.ground, east_m, north_m, half_m)
            if not math.isnan(low_m):
                up_m = (low_m + high_m) / 2 + patches.device_height_m
                sigma_m = footing_of(patches, east_m, north_m).height_sigma_m
                square = Square(half_m, up_m, (high_m - low_m) / 2, sigma_m)
        cost.aim(ranges, patches.sps_m, east_m, north_m, square.up_m, links)
        kept[n] = cost.may_fit(ranges, links, trust.fault_cost, square, short_limit, stack)
        if kept[n] and not math.isnan(square.up_m):
            price_links(flight, slot_at(patches, east_m, north_m), len(links))
            if math.isnan(squares[n, _LIMIT]):
                squares[n, _LIMIT] = threshold(trust, classes, ranges.altitude_m, spectra)
            kept[n] = cost.may_fit(
                ranges, links, trust.fault_cost, square, squares[n, _LIMIT], stack
            )


@kernel
def _descend(flight: Flight, places: Floats) -> None:
    """Rows of east, north, step, cost, height and bias, each moved downhill in cost.

    A place steps to any better neighbour, and shortens its step when it has none.
    """
    patches, ranges, links = flight.patches, flight.ranges, flight.links
    for place in places:
        place[3], place[4], fruitless = math.inf, math.nan, 0
        for turn in range(600):
            step_m = place[HALF] if turn else 0.0
            x = place[EAST] + step_m * math.cos(turn * 0.75 * math.pi)
            y = place[NORTH] + step_m * math.sin(turn * 0.75 * math.pi)
            up_m, fruitless = (
                height_m(patches.ground, x, y) + patches.device_height_m,
                fruitless + 1,
            )
            if not math.isnan(up_m):
                slot = slot_at(patches, x, y)
                sigma_m = patches.height_sigma_m[slot]
                cost.aim(ranges, patches.sps_m, x, y, up_m, links)
                price_links(flight, slot, len(links))
                for link in links:
                    link[REFLECTION_COST] += _FIT_REWARD
                here, a, b = cost.settle(ranges, links, flight.trust.fault_cost, up_m, sigma_m)
                if here < place[3]:
                    place[EAST], place[NORTH], place[3], fruitless = x, y, here, 0
                    place[4], place[5] = up_m + a * sigma_m, b * ranges.common_sigma_m
            if fruitless == 8:
                place[HALF], fruitless = place[HALF] / 3, 0
            if place[HALF] < 2e-3:
                break
