"""Flights over a terrain that is only as wrong as such files are found to be."""

import math

import numpy as np
from scipy.special import ndtri

from app.arrays import Floats
from app.field import flights, priors, probes
from app.field.cost import Ranges
from app.field.flights import Radio
from app.field.links import independent
from app.field.patches import Patches
from app.field.threshold import Trust

# Of the variance that decides whether a link is hidden: the person being lower than the file
# says hides every link, and a tilt of the ground hides one side.
_BY_DEPTH, _BY_TILT = 0.15, 0.35
_HEIGHT_SHARE = 0.6  # the likely height error, as a share of the cautious one
_HIDDEN_BELOW = ndtri(priors.SHARE_HIDDEN)


def half_widths_m(
    patches: Patches,
    trust: Trust,
    radio: Radio,
    places_m: Floats,
    enough_m: Floats,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """One flight for a person at each place: its region's half-width, and its reach from them.

    Each is exact only up to that flight's `enough_m`, and infinite where the ground is unknown.
    """
    sps_m = patches.sps_m
    classes, up_m, sigma_m = probes.look_up(patches, places_m)
    depth, east, north = random.standard_normal((3, len(places_m), 1))
    bearing = np.arctan2(*(sps_m[:, axis] - places_m[:, axis, None] for axis in (0, 1)))
    luck = math.sqrt(_BY_DEPTH) * depth + math.sqrt(_BY_TILT) * (
        east * np.sin(bearing) + north * np.cos(bearing)
    )
    luck += math.sqrt(1 - _BY_DEPTH - _BY_TILT) * random.standard_normal(classes.shape)
    phones_m = np.column_stack([places_m, up_m + _HEIGHT_SHARE * sigma_m * depth[:, 0]])
    true_m = flights.distances_m(phones_m, sps_m)
    ranges_m = flights.measure(radio, true_m, luck < _HIDDEN_BELOW[classes], random)
    links = independent(sps_m, np.zeros(len(sps_m)))
    noise_m = np.full(len(links), radio.range_sigma_m)
    like = Ranges(links, np.zeros(len(links)), noise_m, radio.common_sigma_m, math.nan, 1.0)
    found = probes.probe(patches, trust, like, places_m, ranges_m, enough_m)
    return found[:, probes.HALF_WIDTH], found[:, probes.REACH]
