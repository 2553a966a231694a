"""The short cost that the true place exceeds no more often than a given chance.

Late ranges add nothing to the short cost, so it is greatest when every link is in sight. It is then

    a² + min over b of   b² + Σ min(e_k, 0)²

Taking the common bias b a little lower leaves only a few ranges short. Given that m are left, the
minimum is χ² with m degrees of freedom (a "chi-bar-square"). Of 16 links m is about three, where
a bound that ignored the minimum would count nine.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import binom, chdtrc, log_ndtr, ndtr

from app.arrays import Floats

_STEP = 0.25  # of cost
_RATIO_STEP, _GREATEST_RATIO = 0.02, 3.0
_NORMAL = np.linspace(-8, 8, 161)
_CELLS = 600


def rounded_ratio(common_ratio: float) -> float:
    """Like ratios share their tables. A lower one only raises the limit."""
    return _RATIO_STEP * math.floor(min(common_ratio, _GREATEST_RATIO) / _RATIO_STEP)


def short_limits(
    link_count: int, common_ratio: float, fault_probability: float, fault_cost: float, miss: float
) -> Floats:
    """Without and with a barometer, by the number of links heard, from 0 to `link_count`.

    `common_ratio` is the common bias's sigma over that of the noisiest range.
    """
    top = link_count * (2 + 4 * fault_probability * fault_cost) - 8 * math.log(miss) + 60
    levels, shift = np.arange(0, top, _STEP), math.ceil(fault_cost / _STEP)
    # The height adds one degree of freedom, and a barometer another.
    beyond = chdtrc(np.arange(1, link_count + 3)[:, None], levels)
    weights = _left_short(link_count, common_ratio)
    tails = np.stack([weights @ beyond[:-1], weights @ beyond[1:]])
    for first in range(1, link_count + 1 if fault_probability else 0):
        faulty = np.pad(tails[:, first:], ((0, 0), (0, 0), (shift, 0)), constant_values=1)
        tails[:, first:] += fault_probability * (faulty[..., : len(levels)] - tails[:, first:])
    return np.where(tails[..., -1] > miss, np.inf, _STEP * np.sum(tails > miss, axis=-1))


@lru_cache(maxsize=16)
def _left_short(link_count: int, ratio: float) -> Floats:
    """(n, m): the chance that of n ranges just m are short at the best common bias.

    That is the number of such sets, times the chance that all of one set are short at the bias
    which fits that set, times the chance that none of the others is.
    """
    counts = np.arange(link_count + 1)
    precision = 1 + counts * ratio**2  # of the bias, once m ranges have been fitted
    log_long = log_ndtr(np.outer(ratio / np.sqrt(precision), _NORMAL))
    density = np.exp(-(_NORMAL**2) / 2)
    others = np.maximum(counts[:, None] - counts, 0)
    none_short = np.array([np.exp(row[:, None] * log_long) @ density for row in others])
    weights = binom(counts[:, None], counts) * _all_short(link_count, ratio) * none_short
    weights *= np.sqrt(precision)
    return weights / weights.sum(axis=1, keepdims=True)


def _all_short(link_count: int, ratio: float) -> Floats:
    """By m: the integral of exp(−(ratio · sum)² / 2) over m normals that are all positive."""
    greatest_sum = min(link_count + 8 * math.sqrt(link_count), 12 / max(ratio, 1e-9))
    sums = np.linspace(0, greatest_sum, _CELLS)
    one = np.diff(ndtr(np.append(0, sums + sums[1] / 2)))
    masses, found = np.eye(1, _CELLS)[0], []
    for _ in range(link_count + 1):
        found.append(masses @ np.exp(-((ratio * sums) ** 2) / 2))
        masses = np.convolve(masses, one)[:_CELLS]
    return np.array(found)
