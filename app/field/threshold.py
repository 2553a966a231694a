"""The cost that the true place exceeds no more often than the miss probability.

At the true place the cost is at most a sum of terms that are independent, given the place's
grade: a squared normal for the height, for the common bias and for any barometer, and one term
for each link. Each term's distribution is put on whole numbers and Fourier-transformed once, so
that convolving them is a product.

A threshold that allowed for gullies everywhere would make every region half as wide again. But a
gully shows in the ranges, as a poor fit at every place. So the threshold leaves gullies out, and
`eased` and `allowing_gullies` raise it for the flights that call for that.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Floats
from app.compiled import kernel
from app.field import priors
from app.field.short_limit import rounded_ratio, short_limits

Classes = NDArray[np.uint8]

_NORMAL = np.linspace(-9, 9, 1801)
_DENSITY = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()
# Of the miss probability, for the short cost. With no link trusted, the other test adds nothing.
_LEAST_SHORT_SHARE, _MOST_SHORT_SHARE = 0.1, 0.95
_MOST_FAULT_SHARE = 0.5
_RAREST_FAULT = 1e-15


class Trust(NamedTuple):
    """What each kind of fault costs, and what `threshold` needs to add the costs up."""

    reflection_cost: Floats  # by class
    fault_cost: float
    short_limits: Floats  # of the short cost: without and with a barometer, by the number of links
    shares_of_limit: Floats  # by class: roughly what one link adds to the threshold
    miss_probability: float  # what is left for the whole cost
    grade_shares: Floats
    spectra: Floats  # by grade, class, real or imaginary part, and frequency
    starts: NDArray[np.complex128]  # without and with a barometer, by frequency
    turns: NDArray[np.complex128]  # the roots of unity
    # What the best place must have to spare in each test; see `eased`.
    least_short_spare: float
    least_spare: float
    lift: float = 0.0  # added to every threshold


def allowing_gullies(trust: Trust) -> Trust:
    return trust._replace(grade_shares=priors.grade_shares())


def given_a_fault(trust: Trust, fault_probability: float) -> Trust:
    """For a flight that is known to have one faulty range, whose price both limits then cover."""
    fault_cost = _price_of_fault(fault_probability)
    return _raised(trust, fault_cost, fault_cost)._replace(fault_cost=fault_cost)


def eased(trust: Trust, short_spare: float, spare: float) -> Trust:
    """Raise the limits if the place that fits best has only so much to spare under each.

    Otherwise ranges that barely fit anywhere, as from a gully that hides many links, would give
    the smallest regions of all. A place that fits nearly as well as the best is never ruled out.
    """
    lifts = max(trust.least_short_spare - short_spare, 0), max(trust.least_spare - spare, 0)
    return _raised(trust, *lifts) if any(lifts) else trust


def _raised(trust: Trust, short_lift: float, lift: float) -> Trust:
    return trust._replace(short_limits=trust.short_limits + short_lift, lift=trust.lift + lift)


def _price_of_fault(fault_probability: float) -> float:
    return -2 * math.log(max(fault_probability, _RAREST_FAULT))


def trust_for(
    link_count: int, common_ratio: float, least_prior: float, fault_probability: float, miss: float
) -> Trust:
    """For up to `link_count` links, of which any may be faulty.

    `common_ratio` is the common bias's sigma over that of the noisiest range.
    """
    ratio = rounded_ratio(common_ratio)
    return _trust(_rounded_up(link_count), ratio, least_prior, fault_probability, miss)


def plain_trust_for(
    link_count: int, common_ratio: float, least_prior: float, fault_probability: float, miss: float
) -> Trust:
    """The same, but where faults are rare enough, with their whole chance paid out of `miss`.

    Allowing for a fault costs far more than that: without one range, the rest often fit far away.
    """
    if (chance := _rounded_up(link_count) * fault_probability) <= _MOST_FAULT_SHARE * miss:
        fault_probability, miss = 0.0, miss - chance
    return trust_for(link_count, common_ratio, least_prior, fault_probability, miss)


def _rounded_up(link_count: int) -> int:
    """Like counts share their tables."""
    return 8 * max(math.ceil(link_count / 8), 1)


@lru_cache(maxsize=16)
def _trust(
    link_count: int, common_ratio: float, least_prior: float, fault_probability: float, miss: float
) -> Trust:
    prior = priors.cautious_prior(least_prior).clip(max=0.5)
    reflection_cost = 2 * np.log((1 - prior) / prior)
    fault_cost = _price_of_fault(fault_probability)
    # Long enough that no sum worth counting wraps round.
    length = 2 * round((link_count * (reflection_cost.max() + 1.5) + 130) / 2) + 1

    def spread(costs: Floats) -> Floats:
        """Each cost is shared between the whole numbers on either side, which keeps the mean."""
        below, above = costs.astype(int), costs % 1 * _DENSITY
        masses = np.bincount(below, _DENSITY - above, length) + np.bincount(
            below + 1, above, length
        )
        return masses.astype(float)

    short, long = np.minimum(_NORMAL, 0) ** 2, np.maximum(_NORMAL, 0) ** 2
    sound = np.array(
        [spread(np.minimum(short + np.minimum(long, c), fault_cost)) for c in reflection_cost]
    )
    hidden = np.array([spread(np.minimum(short + c, fault_cost)) for c in reflection_cost])
    chance = np.maximum(priors.hidden_by_grade(), least_prior)[..., None]
    terms = (1 - fault_probability) * ((1 - chance) * sound + chance * hidden)
    terms += fault_probability * spread(np.full(len(_NORMAL), fault_cost))
    spectra = np.fft.rfft(terms)[..., 1:]
    turns = np.exp(2j * np.pi * np.arange(length) / length)
    # Dividing by 1 − turn makes the inverse transform add up the tail.
    square = np.fft.rfft(spread(_NORMAL**2))[1:]
    starts = square ** np.array([[2], [3]]) / (1 - turns[1 : len(square) + 1])
    parts = np.ascontiguousarray(np.stack([spectra.real, spectra.imag], axis=2))

    rest = (1 - min(max(2 * least_prior, _LEAST_SHORT_SHARE), _MOST_SHORT_SHARE)) * miss
    shares = priors.grade_shares(gully_share=0)[:-1]
    all_alike = square**2 * np.tensordot(shares, spectra[:-1] ** link_count, 1)
    masses = np.fft.irfft(np.insert(all_alike, 0, 1, axis=-1), length)
    alike = np.sum(1 - masses.cumsum(axis=-1) > rest, axis=-1) + 1.0
    return Trust(
        reflection_cost,
        fault_cost,
        short_limits(link_count, common_ratio, fault_probability, fault_cost, miss - rest),
        alike / link_count,
        rest,
        shares,
        parts,
        starts,
        turns,
        # χ² for the place's two coordinates; and the best place may explain reflections away.
        least_short_spare=-2 * math.log(miss),
        least_spare=-2 * math.log(miss) + float(reflection_cost.max()) * max(link_count / 16, 1),
    )


def new_room(trust: Trust) -> Floats:
    """Scratch space for `threshold`."""
    return np.empty((4, trust.spectra.shape[-1]))


@kernel
def threshold(trust: Trust, classes: Classes, altitude_m: float, room: Floats) -> float:
    """For links of these classes, rounded up. `altitude_m` is NaN without a barometer."""
    real, imaginary, mixed_real, mixed_imaginary = room[0], room[1], room[2], room[3]
    count, start = len(real), trust.starts[int(not math.isnan(altitude_m))]
    for f in range(count):
        mixed_real[f] = mixed_imaginary[f] = 0.0
    for grade in range(len(trust.grade_shares)):
        for f in range(count):
            real[f], imaginary[f] = start[f].real, start[f].imag
        for each in classes:
            a, b = trust.spectra[grade, each, 0], trust.spectra[grade, each, 1]
            for f in range(count):
                x, y = real[f], imaginary[f]
                real[f], imaginary[f] = x * a[f] - y * b[f], x * b[f] + y * a[f]
        for f in range(count):
            mixed_real[f] += trust.grade_shares[grade] * real[f]
            mixed_imaginary[f] += trust.grade_shares[grade] * imaginary[f]
    length = len(trust.turns)
    too_low, enough = 0, length
    while enough - too_low > 1:
        level = (too_low + enough) // 2
        total, turn = 0.0, 0
        for f in range(count):
            turn += level if turn + level < length else level - length
            root = trust.turns[turn]
            total += mixed_real[f] * (root.real - 1) - mixed_imaginary[f] * root.imag
        if (length - level + 2 * total) / length > trust.miss_probability:  # P(sum ≥ level)
            too_low = level
        else:
            enough = level
    return enough + trust.lift
