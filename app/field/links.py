"""Which of a flight's measurements count as links of their own."""

import numpy as np

from app.arrays import Floats, Ints

SEPARATION_M = 50  # ranges from places nearer than this share their error
_APART_M = SEPARATION_M - 0.01  # allowing for rounded coordinates
_SAME_HOVER_M = 10


def independent(places_m: Floats, ranges_m: Floats) -> Ints:
    """One measurement for each group from nearly one place. NaN is a range that was not heard.

    Of those from one hover it takes the median, so that a stray value is outvoted.
    """
    gaps_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
    left, chosen = np.isfinite(ranges_m), []
    if np.count_nonzero(gaps_m < _APART_M) == len(gaps_m):
        return np.flatnonzero(left)
    while left.any():
        hover = np.flatnonzero(left & (gaps_m[left.argmax()] < _SAME_HOVER_M))
        # Of two, the longer: a range that is too long costs less than one that is too short.
        chosen.append(hover[np.argsort(ranges_m[hover], kind="stable")[len(hover) // 2]])
        left &= gaps_m[chosen[-1]] >= _APART_M
    return np.array(chosen, np.int64)
