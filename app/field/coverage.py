"""A smooth, quick stand-in for the forecast, for choosing among thousands of layouts.

A fix succeeds if the ranges rule out every place a limit away from the person. This tries eight
such false places. What a link is expected to add to their costs depends on that link alone, so
a layout's evidence is a sum over its SPs, and changing one SP changes one term.
"""

import math

import numpy as np

from app.arrays import Floats, Heights, Ints
from app.compiled import kernel
from app.field import priors, probes
from app.field.flights import Radio
from app.field.patches import Patches
from app.field.threshold import Trust

_BEARINGS = np.arange(8) * np.pi / 4
_REACH = np.tile([0.95, 1.1], 4)  # in limits: the bound is a square
# Three tests of each false place: the short cost, and the whole cost at two common biases.
_BIASES = np.array([-4.5, 0.0, -3.5])
_BASE_LIMIT = 26.0  # a threshold is about this, and a share for each link
_SOFTNESS = 7.0  # about the scatter of a cost
TESTS = len(_BEARINGS) * len(_BIASES)


def false_places_m(places_m: Floats, limit_m: float) -> Floats:
    """(bearings, places, east and north)"""
    away_m = limit_m * _REACH * np.array([np.sin(_BEARINGS), np.cos(_BEARINGS)])
    return places_m + away_m.T[:, None]


def no_evidence(place_count: int) -> Heights:
    """(tests, places): cost less threshold, before any link is added."""
    return np.tile((_BIASES**2 - _BASE_LIMIT)[:, None], (len(_BEARINGS), place_count)).astype(
        np.float32
    )


def evidence(
    patches: Patches, trust: Trust, radio: Radio, places_m: Floats, false_m: Floats
) -> Heights:
    """(SPs, tests, places): what each SP adds. `false_m` has heights as a third column."""
    classes, up_m, sigma_m = probes.look_up(patches, places_m)
    classes, sps_m = classes.T, patches.sps_m
    # Single precision is plenty, as long as heights are taken from the SP.
    true_m = (np.column_stack([places_m, up_m]) - sps_m[:, None]).astype(np.float32)
    moved_m = (false_m - np.column_stack([places_m, up_m])).astype(np.float32)
    range_m = np.sqrt(np.einsum("spx,spx->sp", true_m, true_m))
    squares_m2 = (
        range_m**2
        + 2 * np.einsum("spx,bpx->bsp", true_m, moved_m, optimize=True)
        + (moved_m**2).sum(axis=2)[:, None]
    )
    late_m = range_m - np.sqrt(np.maximum(squares_m2, 0))
    noise_m = np.hypot(radio.range_sigma_m, 0.7 * sigma_m * true_m[..., 2] / range_m).astype(
        np.float32
    )
    sound, price, share = (
        each.astype(np.float32)[classes]
        for each in (
            1 - priors.SHARE_HIDDEN,
            trust.reflection_cost,
            trust.shares_of_limit - _BASE_LIMIT / 16 - 1,
        )
    )
    short_share = float(trust.short_limits[0, -1] - _BASE_LIMIT) / 16
    out = np.empty((len(sps_m), len(_BEARINGS), len(_BIASES), len(places_m)), np.float32)
    for test, bias in enumerate(_BIASES.tolist()):
        error = (late_m - bias * radio.common_sigma_m) / noise_m
        cost = np.minimum(
            error * error, np.where(error < 0, np.float32(trust.fault_cost), price * (test > 0))
        )
        out[:, :, test] = (sound * (cost - (share if test else short_share))).swapaxes(0, 1)
    return np.nan_to_num(out, copy=False).reshape(len(sps_m), TESTS, len(places_m))


def load_kernel() -> None:
    """On a first start this compiles it, which must not count against a plan's time."""
    nothing = no_evidence(1)
    scores(nothing, nothing[None].copy(), np.zeros(1, np.int64))


def scores(base: Heights, table: Heights, rows: Ints) -> Floats:
    """About the share of successes, with each of some rows of evidence added to `base`."""
    out, room = np.empty(len(rows)), np.empty(base.shape[1], np.float32)
    _fill_scores(base, table, np.ascontiguousarray(rows, np.int64), room, out)
    return out


@kernel
def _fill_scores(base: Heights, table: Heights, rows: Ints, chance: Heights, out: Floats) -> None:
    half, soft = np.float32(0.5), np.float32(_SOFTNESS**2)
    for n in range(len(rows)):
        added = table[rows[n]]
        for p in range(len(chance)):
            chance[p] = 1.0
        for t in range(0, len(base), 3):
            a, b, c, u, v, w = (
                base[t],
                base[t + 1],
                base[t + 2],
                added[t],
                added[t + 1],
                added[t + 2],
            )
            for p in range(len(chance)):
                excess = max(a[p] + u[p], min(b[p] + v[p], c[p] + w[p]))
                chance[p] *= half + half * excess / math.sqrt(excess * excess + soft)
        total = 0.0
        for p in range(len(chance)):
            total += chance[p]
        out[n] = total / len(chance)
