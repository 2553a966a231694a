"""A sweep's chart, after the paper's section V-A."""

from typing import TYPE_CHECKING

import numpy as np

from app.exports.figures import render_png
from app.missions.requests import Requirements
from app.prediction.sweep import SweepResult, SweepRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AXIS = {
    "altitude_m": "Altitude (m)",
    "first_bearing_deg": "Bearing of SP1 (°)",
    "radius_m": "Ring radius (m)",
    "count": "Service points",
}
_BLUE, _ORANGE, _GREEN = "#0072b2", "#d55e00", "#009e73"


def sweep_chart(result: SweepResult, needs: Requirements) -> bytes:
    rows = sorted(result.rows, key=lambda row: row.value)

    def draw(figure: "Figure") -> None:
        errors, shares = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        _draw_errors(errors, rows, needs.max_error_m)
        _draw_shares(shares, rows, needs.min_fix_probability)
        for axes in (errors, shares):
            axes.axvline(result.best.value, color="0.85", linewidth=8, zorder=0, label="Best")
            axes.grid(alpha=0.3)
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        shares.set_xlabel(_AXIS[result.parameter])
        if len(rows) <= 14:
            shares.set_xticks([row.value for row in rows])
        goes = sum(row.verdict == "go" for row in rows)
        errors.set_title(
            f"{goes} of {len(rows)} values give a go; the best is {result.best.value:g}"
        )

    return render_png(draw, (9, 6))


def _draw_errors(axes: "Axes", rows: list[SweepRow], limit_m: float) -> None:
    values = np.array([row.value for row in rows])
    figures = np.array([(row.eta_star_m, row.protection_level_m) for row in rows], float).T
    top_m = limit_m * np.clip(np.nanmax(figures, initial=0) / limit_m * 1.15, 1.5, 5)
    lines = zip(figures, ("η*", "Protection level"), (_BLUE, _ORANGE), (0.97, 0.91), strict=True)
    for errors_m, label, colour, place in lines:
        off = ~(errors_m <= 0.88 * top_m)
        axes.plot(values, np.where(off, np.nan, errors_m), "o-", color=colour, label=label)
        for marker, which, words in (
            ("^", ~np.isnan(errors_m), "off the scale"),
            ("X", np.isnan(errors_m), "unbounded"),
        ):
            if len(marked := values[off & which]):
                heights = np.full(len(marked), place * top_m)
                axes.plot(marked, heights, marker, color=colour, label=f"{label} {words}")
    axes.axhline(limit_m, color="black", linestyle="--", label=f"Limit, {limit_m:g} m")
    if goes := [row.value for row in rows if row.verdict == "go"]:
        axes.plot(goes, np.full(len(goes), 0.04 * top_m), "s", color=_GREEN, label="Go")
    axes.set(ylim=(0, top_m), ylabel="At the worst point (m)")


def _draw_shares(axes: "Axes", rows: list[SweepRow], min_fix: float) -> None:
    values = [row.value for row in rows]
    within, fix = 100 * np.array([(r.share_within_limit, r.fix_probability) for r in rows]).T
    axes.plot(values, within, "o-", color=_BLUE, label="Points within the limit")
    axes.plot(values, fix, "s-", color=_ORANGE, label="Fix probability")
    axes.axhline(100 * min_fix, color="black", linestyle=":", label="Least fix probability")
    axes.set_ylabel("%")
