"""Quick looks at many flights' regions, from the places where the people truly are.

Seeking a region takes milliseconds. A forecast has microseconds, so it only walks some rays
outward from the true place, and notes how far each stays in the region.
"""

import math

import numpy as np

from app.arrays import Floats
from app.compiled import kernel
from app.field import cost
from app.field.cost import Ranges, Square
from app.field.ground import height_m
from app.field.patches import Patches, slot_at
from app.field.region import Flight, new_flight, price_links
from app.field.threshold import Classes, Trust, threshold

# Columns of the result. A place whose spare cost is 0 or more is surely in its region.
SPARE, HALF_WIDTH, REACH = range(3)

_RAYS = 10
_FIRST_SIGMAS, _GROWTH = 3.5, 1.45  # of the steps along a ray
_FARTHEST_M = 20_000
_BEST_FITS_BETTER = 2.0  # than the true place, on average: one for each coordinate
# Rays miss a region's corners, and its search errs outward. Fitted to the search's own bounds.
_WIDENING = 1.11


def probe(
    patches: Patches,
    trust: Trust,
    like: Ranges,
    places_m: Floats,
    ranges_m: Floats,
    enough_m: Floats,
) -> Floats:
    """SPARE, HALF_WIDTH and REACH (from the true place) for each place and row of ranges.

    `like` gives the SPs that count, and their noise. NaN is a range that was not heard. A flight's
    walk ends once its half-width is over `enough_m`, and is not begun if that is 0.
    """
    heard = Ranges(like.sps.copy(), like.ranges_m.copy(), like.sigmas_m.copy(), *like[3:])
    found = np.full((len(places_m), 3), np.inf)
    places_m = np.ascontiguousarray(places_m[:, :2])
    _probe(new_flight(patches, trust, heard), like, places_m, ranges_m, enough_m, found)
    return found


def look_up(patches: Patches, places_m: Floats) -> tuple[Classes, Floats, Floats]:
    """At each place: the class of each link, the phone's height by the file, and its sigma."""
    classes = np.empty((len(places_m), len(patches.sps_m)), np.uint8)
    heights_m = np.empty((2, len(places_m)))
    _look_up(patches, np.ascontiguousarray(places_m[:, :2]), classes, heights_m)
    return classes, heights_m[0], heights_m[1]


@kernel
def _look_up(patches: Patches, places_m: Floats, classes: Classes, heights_m: Floats) -> None:
    for n in range(len(places_m)):
        x, y = places_m[n, 0], places_m[n, 1]
        slot = slot_at(patches, x, y)
        for k in range(classes.shape[1]):
            classes[n, k] = patches.classes[slot, k]
        heights_m[0, n] = height_m(patches.ground, x, y) + patches.device_height_m
        heights_m[1, n] = patches.height_sigma_m[slot]


@kernel
def _probe(
    flight: Flight,
    like: Ranges,
    places_m: Floats,
    ranges_m: Floats,
    enough_m: Floats,
    found: Floats,
) -> None:
    patches, trust, heard = flight.patches, flight.trust, flight.ranges
    for n in range(len(places_m)):
        count: int = np.int64(0)  # type: ignore[assignment]  # a literal 0 would compile callees twice
        for k in range(len(like.sps)):
            heard.sps[count], heard.sigmas_m[count] = like.sps[k], like.sigmas_m[k]
            heard.ranges_m[count] = ranges_m[n, like.sps[k]]
            count += not math.isnan(heard.ranges_m[count])
        x, y, links = places_m[n, 0], places_m[n, 1], flight.links[:count]
        up_m, slot = (
            height_m(patches.ground, x, y) + patches.device_height_m,
            slot_at(patches, x, y),
        )
        square, short_limit = (
            Square(0.0, up_m, 0.0, patches.height_sigma_m[slot]),
            trust.short_limits[0, count],
        )
        if math.isnan(up_m) or count * trust.fault_cost <= short_limit:
            found[n, SPARE] = 0.0 if count * trust.fault_cost <= short_limit else -math.inf
            continue
        cost.aim(heard, patches.sps_m, x, y, up_m, links)
        limit = short_limit
        for test in range(2):
            if test:
                price_links(flight, slot, count)
                limit = threshold(trust, flight.classes[:count], math.nan, flight.spectra)
            _, a, b = cost.settle(heard, links, trust.fault_cost, up_m, square.sigma_m)
            spare = limit - cost.at_least(heard, links, trust.fault_cost, square, (a, 0.0, b, 0.0))
            found[n, SPARE] = min(found[n, SPARE], spare)
        if enough_m[n] > 0:
            limit += max(trust.least_spare - spare - _BEST_FITS_BETTER, 0.0)  # as `eased` does
            for k in range(count):
                limit -= trust.shares_of_limit[flight.classes[k]]
            found[n, HALF_WIDTH], found[n, REACH] = _walk(
                flight, count, (x, y), square, limit, enough_m[n]
            )


@kernel
def _walk(
    flight: Flight,
    count: int,
    place_m: tuple[float, float],
    square: Square,
    base_limit: float,
    enough_m: float,
) -> tuple[float, float]:
    """The half-width and the reach of the box round all that the rays find in the region."""
    x, y = place_m
    towards, mirror_east_m, mirror_north_m = _bearings(flight, count, x, y)
    west_m = east_m = south_m = north_m = 0.0
    if _excess(flight, count, x + mirror_east_m, y + mirror_north_m, square, base_limit)[0] <= 1:
        west_m, east_m = min(mirror_east_m, 0.0), max(mirror_east_m, 0.0)
        south_m, north_m = min(mirror_north_m, 0.0), max(mirror_north_m, 0.0)
    first_m = _FIRST_SIGMAS * math.hypot(flight.ranges.sigmas_m[0], 0.2 * square.sigma_m)
    for ray in range(_RAYS):
        angle = towards + 2 * math.pi * ray / _RAYS
        u, v = math.cos(angle), math.sin(angle)
        end_m, before_m, before, step_m = 0.0, 0.0, 0.4, first_m
        while step_m < _FARTHEST_M and end_m < 3 * enough_m:
            there_x, there_y = x + u * step_m, y + v * step_m
            up_m = (
                height_m(flight.patches.ground, there_x, there_y) + flight.patches.device_height_m
            )
            there = Square(0.0, up_m, 0.0, square.sigma_m)
            excess, goes_on = _excess(flight, count, there_x, there_y, there, base_limit)
            if excess <= 1:
                end_m = math.inf if math.isnan(up_m) else step_m
            elif before <= 1:
                end_m = before_m + (step_m - before_m) * (1 - before) / (excess - before)
            if not goes_on:
                break
            before_m, before, step_m = step_m, excess, step_m * _GROWTH
        if end_m == math.inf:
            return end_m, end_m
        west_m, east_m = min(west_m, u * end_m), max(east_m, u * end_m)
        south_m, north_m = min(south_m, v * end_m), max(north_m, v * end_m)
        if _WIDENING * max(east_m - west_m, north_m - south_m) > 2 * enough_m:
            break
    half_width_m = max(east_m - west_m, north_m - south_m) / 2
    return _WIDENING * half_width_m, _WIDENING * max(-west_m, east_m, -south_m, north_m)


@kernel
def _excess(
    flight: Flight, count: int, east_m: float, north_m: float, square: Square, base_limit: float
) -> tuple[float, bool]:
    """The root of cost over limit, in the worse test; and whether the short cost passes.

    The short cost only grows along a ray, so nothing lies beyond the first place that fails it.
    """
    patches, trust, links = flight.patches, flight.trust, flight.links[:count]
    cost.aim(flight.ranges, patches.sps_m, east_m, north_m, square.up_m, links)
    short, _, _ = cost.settle(flight.ranges, links, trust.fault_cost, square.up_m, square.sigma_m)
    short /= trust.short_limits[0, count]
    if short > 2 or math.isnan(square.up_m):
        return math.sqrt(short), short <= 1
    slot, limit = slot_at(patches, east_m, north_m), base_limit
    price_links(flight, slot, count)
    for k in range(count):
        limit += trust.shares_of_limit[flight.classes[k]]
    whole, _, _ = cost.settle(
        flight.ranges, links, trust.fault_cost, square.up_m, patches.height_sigma_m[slot]
    )
    return math.sqrt(max(short, whole / max(limit, 1.0))), short <= 1


@kernel
def _bearings(
    flight: Flight, count: int, east_m: float, north_m: float
) -> tuple[float, float, float]:
    """The mean direction of the SPs heard, and the way to the place's image in their line.

    A region is likeliest to stretch towards the SPs, where every range seems merely late.
    """
    u = v = x = y = xx = xy = yy = 0.0
    for k in range(count):
        sp_m = flight.patches.sps_m[flight.ranges.sps[k]]
        a, b = sp_m[0] - east_m, sp_m[1] - north_m
        length_m = math.sqrt(a * a + b * b) + 1e-9
        u, v, x, y = u + a / length_m, v + b / length_m, x + a / count, y + b / count
        xx, xy, yy = xx + a * a / count, xy + a * b / count, yy + b * b / count
    twice = math.atan2(2 * (xy - x * y), xx - x * x - yy + y * y)
    cos, sin = math.cos(twice), math.sin(twice)
    return math.atan2(v, u), x - cos * x - sin * y, y - sin * x + cos * y
