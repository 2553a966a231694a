"""One link between a user and a service point: its priors and its noise (section II)."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.compiled import inline_kernel, kernel

LIGHT_M_S = 299_792_458.0


class LinkModel(NamedTuple):
    terrain_sigma_m: float
    margin_at_1_m_db: float
    path_loss_exponent: float
    shadowing_sigma_db: float
    internal_fault_probability: float
    range_sigma_m: float


def loss_at_1_m_db(frequency_hz: float) -> float:
    """Free-space path loss over one metre: β₀ = (4πf / c)², in decibels (eq. 3)."""
    return 20 * math.log10(4 * math.pi * frequency_hz / LIGHT_M_S)


def range_sigma_m(response_delay_s: float, clock_tolerance_ppm: float) -> float:
    """A range's noise from clock drift, σ_C (eq. 16).

    The phone's clock is off by up to its tolerance, taken as three sigmas, all through its reply
    delay. A range is half the round trip, so σ_C = c · delay · tolerance / 6.
    """
    return LIGHT_M_S * response_delay_s * clock_tolerance_ppm * 1e-6 / 6


def two_way_range_m(round_trip_s: float, reply_delay_s: float) -> float:
    """Half the way that light travels in the round trip, less the phone's reply delay (eq. 11)."""
    return LIGHT_M_S * (round_trip_s - reply_delay_s) / 2


@inline_kernel
def normal_split(z: float) -> tuple[float, float]:
    """P(Z < z) and P(Z > z). The smaller one is never found by subtraction."""
    tail = 0.5 * math.erfc(abs(z) * math.sqrt(0.5))
    return (1 - tail, tail) if z > 0 else (tail, 1 - tail)


@inline_kernel
def reflection_margin_db(model: LinkModel, distance_m: float) -> float:
    """ψ_max: the most shadowing under which a reflection is still heard (eq. 6).

    It is the margin at 1 m, less a path loss of 10 · exponent · log₁₀(distance).
    """
    loss_db = 10 / math.log(10) * model.path_loss_exponent * math.log(max(distance_m, 1.0))
    return model.margin_at_1_m_db - loss_db


@inline_kernel
def propagation(
    model: LinkModel, clearance_m: float, distance_m: float
) -> tuple[float, float, float]:
    """The chances that a link is in sight, heard by reflection, and blocked (eqs. 2, 5 and 7).

    It is in sight if the terrain's error is under its clearance: P_LoS = Φ(clearance / σ_h). If
    not, it is heard when the shadowing is under the margin, with probability Φ(ψ_max / σ_N).
    """
    in_sight, out_of_sight = normal_split(clearance_m / model.terrain_sigma_m)
    heard, silent = normal_split(reflection_margin_db(model, distance_m) / model.shadowing_sigma_db)
    return in_sight, out_of_sight * heard, out_of_sight * silent


@inline_kernel
def conditions(
    model: LinkModel, clearance_m: float, distance_m: float
) -> tuple[float, float, float]:
    """The chances that a link is normal, faulty and blocked: P_N, P_F and P_B (eqs. 19, 20).

    A faulty range is a reflection, or one in sight with an internal fault.
    """
    in_sight, reflected, blocked = propagation(model, clearance_m, distance_m)
    internal = model.internal_fault_probability
    return in_sight * (1 - internal), in_sight * internal + reflected, blocked


@inline_kernel
def distance_m(a_m: Floats, b_m: Floats) -> float:
    return math.sqrt((a_m[0] - b_m[0]) ** 2 + (a_m[1] - b_m[1]) ** 2 + (a_m[2] - b_m[2]) ** 2)


class Priors(NamedTuple):
    """Each is (points, SPs)."""

    normal: Floats
    blocked: Floats
    fault_if_heard: Floats


def link_priors(model: LinkModel, users_m: Floats, sps_m: Floats, clearance_m: Floats) -> Priors:
    """Each link's P_N, P_B and P_F|O = P_F / (P_N + P_F). Over a void, P_F|O is taken as 1."""
    priors = Priors(*np.empty((3, *clearance_m.shape)))
    _fill_priors(model, users_m, sps_m, clearance_m, priors)
    return priors


@kernel
def _fill_priors(
    model: LinkModel, users_m: Floats, sps_m: Floats, clearance_m: Floats, out: Priors
) -> None:
    for m in range(len(users_m)):
        for k in range(len(sps_m)):
            length_m = distance_m(users_m[m], sps_m[k])
            normal, faulty, blocked = conditions(model, clearance_m[m, k], length_m)
            out.normal[m, k] = normal
            out.blocked[m, k] = blocked
            out.fault_if_heard[m, k] = faulty / (normal + faulty) if normal + faulty > 0 else 1.0
