"""The search against a literal reading of the cost, on a grid of places, heights and biases."""

import math

import numpy as np
import pytest

from app.field import cost, probes, region
from app.field.cost import Ranges, Square
from app.field.flights import distances_m
from app.field.links import independent
from app.field.patches import new_patches
from app.field.threshold import new_room, threshold, trust_for
from app.missions.field_scene import ground_of
from app.terrain.frame import Frame, from_polar
from tests.support.terrain import CENTER, hills, window_of

TRUST = trust_for(16, 2.5 / 2.9, 0.02, 1e-6, 1e-4)


def literal_costs(ranges, sps_m, place_m, up_m, sigma_m, prices, a, b):
    """For each a and b."""
    phones_m = np.column_stack([np.tile(place_m, (len(a), 1)), up_m + sigma_m * a])
    e = ranges.ranges_m - distances_m(phones_m, sps_m)[:, None] - ranges.common_sigma_m * b[:, None]
    e /= ranges.sigmas_m
    terms = np.minimum(np.minimum(e**2, prices + np.minimum(e, 0) ** 2), TRUST.fault_cost)
    barometer = np.nan_to_num(((ranges.altitude_m - phones_m[:, 2]) / ranges.altitude_sigma_m) ** 2)
    return terms.sum(axis=2) + (a**2 + np.minimum(barometer, TRUST.fault_cost))[:, None] + b**2


def flight(seed, count, ground):
    random = np.random.default_rng(seed)
    spread_deg = 360 if seed % 3 else 150
    east_m, north_m = from_polar(
        random.uniform(0, spread_deg, count), random.uniform(60, 450, count)
    )
    patches = new_patches(
        ground, np.column_stack([east_m, north_m, hills(east_m, north_m) + 120]), 0.5
    )
    place_m = random.uniform(-150, 150, (1, 2))
    phone_m = np.column_stack([place_m, probes.look_up(patches, place_m)[1] + random.normal(0, 2)])
    ranges_m = (
        distances_m(phone_m, patches.sps_m)[0]
        + random.normal(0, 2.9, count)
        + random.normal(0, 2.5)
    )
    ranges_m += (random.random(count) < 0.2) * random.exponential(25, count)
    altitude_m = phone_m[0, 2] + 8 if seed % 2 else math.nan
    return (
        patches,
        Ranges(np.arange(count), ranges_m, np.full(count, 2.9), 2.5, altitude_m, 10.0),
        place_m[0],
    )


@pytest.fixture(scope="module")
def ground():
    return ground_of(window_of(hills), Frame(**CENTER), 10, 2.5)


@pytest.mark.parametrize("seed", range(40))
def test_nothing_in_a_box_costs_less_than_its_bound(ground, seed):
    patches, ranges, place_m = flight(seed, 10, ground)
    random, links = np.random.default_rng(seed), cost.new_links(10)
    middle_m, scale = place_m + random.normal(0, 8, 2), 10 ** random.uniform(-1.5, 0.7)
    square = Square(scale, float(hills(*middle_m)), 0.7 * scale, 4.0)
    box = tuple(map(float, (random.normal(), scale / 2, random.normal(), scale / 3)))
    cost.aim(ranges, patches.sps_m, *middle_m, square.up_m, links)
    links[:, cost.REFLECTION_COST] = prices = random.choice([0, 2, 7.8], 10)
    a, b = (box[k] + box[k + 1] * np.linspace(-1, 1, 9) for k in (0, 2))
    least = min(
        literal_costs(
            ranges,
            patches.sps_m,
            middle_m + scale * shift[:2],
            square.up_m + square.half_up_m * shift[2],
            4.0,
            prices,
            a,
            b,
        ).min()
        for shift in np.vstack([random.choice([-1, 1], (16, 3)), random.uniform(-1, 1, (16, 3))])
    )
    bound = cost.at_least(ranges, links, TRUST.fault_cost, square, box)
    assert bound <= least + 1e-3
    assert scale > 0.1 or bound > least - 1.5


@pytest.mark.parametrize(("seed", "count"), [(0, 16), (1, 12), (2, 8), (4, 16), (5, 5), (7, 14)])
def test_the_squares_hold_every_place_that_passes_and_little_more(ground, seed, count):
    patches, ranges, place_m = flight(seed, count, ground)
    flown = region.new_flight(patches, TRUST, ranges)
    squares = region.region(flown, region.outline(TRUST, ranges, patches.sps_m, patches.side_m))
    low_m, high_m = (
        (squares[:, :2] - squares[:, 2:3]).min(axis=0),
        (squares[:, :2] + squares[:, 2:3]).max(axis=0),
    )
    random, sizes = np.random.default_rng(seed), np.arange(-7, 7.1, 0.5)
    places_m = np.vstack([place_m, random.uniform(low_m - 4, high_m + 4, (500, 2))])
    passing = []
    for place, classes, up_m, sigma_m in zip(
        places_m, *probes.look_up(patches, places_m), strict=True
    ):
        tests = (
            (0, flown.short_limit),
            (
                TRUST.reflection_cost[classes],
                threshold(TRUST, classes, ranges.altitude_m, new_room(TRUST)),
            ),
        )
        if all(
            literal_costs(ranges, patches.sps_m, place, up_m, sigma_m, prices, sizes, sizes).min()
            <= limit
            for prices, limit in tests
        ):
            passing.append(place)
    assert (passing[0] == place_m).all()
    for place in passing:
        assert (np.abs(squares[:, :2] - place).max(axis=1) <= squares[:, 2]).any(), place
    assert (high_m - low_m).max() < 1.25 * np.ptp(passing, axis=0).max() + 2


def test_ranges_from_within_fifty_metres_count_as_one_link():
    def kept(east_m, ranges_m):
        places_m = np.column_stack([east_m, np.zeros((len(east_m), 2))])
        return independent(places_m, np.array(ranges_m, float)).tolist()

    assert kept([0, 49.9], [400, 400]) == [0]
    assert kept([0, 50], [400, 400]) == [0, 1]
    assert kept([0, 30, 60, 90, 120], [400] * 5) == [0, 2, 4]  # a track is no single group
    assert kept([0, 1, 2], [300, 401, 400]) == [2]
    assert kept([0, 20], [np.nan, 400]) == [1]
