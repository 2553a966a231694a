"""What a real radio measures, given which links are hidden and how long they are."""

from typing import NamedTuple

import numpy as np

from app.arrays import Bools, Floats
from app.field.ground import EARTH_RADIUS_M


class Radio(NamedTuple):
    margin_at_1_m_db: float  # of the signal over the weakest that is heard
    path_loss_exponent: float  # of a reflection
    shadowing_sigma_db: float
    snr_sigma_db: float  # one draw for a flight
    reflection_mean_m: float
    range_sigma_m: float  # the drone's own error included
    common_sigma_m: float  # one draw for a flight
    fault_probability: float


_FAULT_M = 100  # an equipment fault is anything up to this, either way


def distances_m(phones_m: Floats, sps_m: Floats) -> Floats:
    """(phones, SPs), straight through the air. Rows are east, north and height above sea level."""
    east_m, north_m, up_m = (phones_m[:, None, axis] - sps_m[:, axis] for axis in range(3))
    stretch = (1 + phones_m[:, 2, None] / EARTH_RADIUS_M) * (1 + sps_m[:, 2] / EARTH_RADIUS_M)
    return np.sqrt((east_m**2 + north_m**2) * stretch + up_m**2)


def measure(radio: Radio, true_m: Floats, hidden: Bools, random: np.random.Generator) -> Floats:
    """The ranges of one flight for each row. NaN is a link that was not heard."""
    shadowing, noise = random.standard_normal((2, *true_m.shape))
    budget, bias = random.standard_normal((2, len(true_m), 1))
    loss_db = 10 * np.log10(np.maximum(true_m, 1)) * np.where(hidden, radio.path_loss_exponent, 2)
    loss_db += hidden * radio.shadowing_sigma_db * shadowing
    ranges_m = true_m + radio.range_sigma_m * noise + radio.common_sigma_m * bias
    ranges_m += hidden * random.exponential(radio.reflection_mean_m, true_m.shape)
    faulty = random.random(true_m.shape) < radio.fault_probability
    ranges_m += faulty * random.uniform(-_FAULT_M, _FAULT_M, true_m.shape)
    heard = loss_db < radio.margin_at_1_m_db + radio.snr_sigma_db * budget
    return np.where(heard, np.maximum(ranges_m, 0.01), np.nan)
