"""A simulation's Stanford diagram: the error of each position against its protection level."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from app.arrays import Ints
from app.exports.figures import render_png
from app.simulation.models import FieldTrialResult, SimulationResult
from app.simulation.task import STANFORD_SPAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = {"predicted_detector": "Predicted detector", "fix_rule": "The rule of /fix"}


def stanford_diagram(
    result: SimulationResult | FieldTrialResult, counts: Mapping[str, Ints]
) -> bytes:
    """`counts` holds each detector's positions, binned by level and by error."""
    shown = _panels(result)
    span_m = STANFORD_SPAN * result.max_error_m
    by_field = isinstance(result, FieldTrialResult)
    level, counted = (
        ("Error bound", "Positions")
        if by_field
        else ("Protection level", "Positions that passed the test")
    )

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, len(shown), squeeze=False)[0]
        most = max(10, *(int(counts[name].max()) for name in shown))
        for axes, (name, (title, *notes)) in zip(panels, shown.items(), strict=True):
            _draw_regions(axes, level, notes, result.max_error_m, span_m)
            image = axes.imshow(
                np.ma.masked_equal(counts[name], 0),
                norm="log",
                vmin=1,
                vmax=most,
                origin="lower",
                extent=(0, span_m, 0, span_m),
                zorder=2,
            )
            axes.set_title(title)
        figure.colorbar(image, ax=panels, label=counted, shrink=0.8, format="%g")
        figure.supxlabel(
            f"Values over {span_m:g} m, and unbounded ones, are drawn at the edge.", fontsize=9
        )

    return render_png(draw, (5.4 * len(shown) + 1, 5.8))


def _panels(result: SimulationResult | FieldTrialResult) -> dict[str, list[str]]:
    """Each panel's title, and its notes."""
    if isinstance(result, FieldTrialResult):
        misled = result.misleads.count if result.misleads else 0
        title = f"The field's rule: {result.fix_rule_trials:,} trials"
        return {"field": [title, f"Outside the region: {misled:,} of {result.trials:,}"]}
    return {
        name: [
            f"{title}: {rates.trials:,} trials",
            f"Over the level: {rates.silent_errors_over_protection_level.count:,}",
            f"Over the limit: {rates.silent_errors_over_limit.count:,}",
        ]
        for name, title in _TITLES.items()
        if (rates := getattr(result, name))
    }


def _draw_regions(
    axes: "Axes", level: str, notes: list[str], limit_m: float, span_m: float
) -> None:
    axes.fill([0, span_m, span_m], [0, 0, span_m], color="#fdf0d5")
    axes.fill([limit_m, span_m, span_m, limit_m], [0, 0, limit_m, limit_m], color="#f6c6b6")
    axes.fill([0, limit_m, span_m, 0], [limit_m, limit_m, span_m, span_m], color="#e8e8e8")
    axes.plot([0, span_m], [0, span_m], color="black", linewidth=0.8, zorder=3)
    axes.axhline(limit_m, color="black", linestyle="--", linewidth=0.8, zorder=3)
    places = (0.3, 0.94), (0.14, 0.03), (0.56, 0.03)
    for place, text in zip(places, [f"{level} over the limit", *notes], strict=False):
        axes.text(*place, text, transform=axes.transAxes, fontsize=9, zorder=4)
    axes.set(xlabel="Error on the worse axis (m)", ylabel=f"{level} (m)")
