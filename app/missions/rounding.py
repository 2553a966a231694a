"""Figures in words, rounded so that they never read as better than they are."""

import math


def metres(value_m: float | None) -> str:
    """Rounded up, so that a figure over a limit never reads as within it."""
    if value_m is None or not math.isfinite(value_m):
        return "unbounded"
    return f"{math.ceil(round(value_m * 10, 9)) / 10:,.1f} m"


def percent(share: float) -> str:
    """Rounded down, so that a shortfall never reads as enough."""
    return f"{math.floor(round(share * 1000, 9)) / 10:g}%"
