"""A simulation's Stanford diagram: the error of each position against its protection level."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from app.arrays import Ints
from app.exports.figures import render_png
from app.simulation.models import DetectorRates, SimulationResult
from app.simulation.task import STANFORD_SPAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = {"predicted_detector": "Predicted detector", "fix_rule": "The rule of /fix"}


def stanford_diagram(result: SimulationResult, counts: Mapping[str, Ints]) -> bytes:
    """`counts` holds each detector's positions, binned by level and by error."""
    shown = {name: rates for name in _TITLES if (rates := getattr(result, name))}
    span_m = STANFORD_SPAN * result.max_error_m

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, len(shown), squeeze=False)[0]
        most = max(10, *(int(counts[name].max()) for name in shown))
        for axes, (name, rates) in zip(panels, shown.items(), strict=True):
            _draw_regions(axes, rates, result.max_error_m, span_m)
            image = axes.imshow(
                np.ma.masked_equal(counts[name], 0),
                norm="log",
                vmin=1,
                vmax=most,
                origin="lower",
                extent=(0, span_m, 0, span_m),
                zorder=2,
            )
            axes.set_title(f"{_TITLES[name]}: {rates.trials:,} trials")
        figure.colorbar(
            image, ax=panels, label="Positions that passed the test", shrink=0.8, format="%g"
        )
        figure.supxlabel(
            f"Values over {span_m:g} m, and unbounded levels, are drawn at the edge.", fontsize=9
        )

    return render_png(draw, (5.4 * len(shown) + 1, 5.8))


def _draw_regions(axes: "Axes", rates: DetectorRates, limit_m: float, span_m: float) -> None:
    axes.fill([0, span_m, span_m], [0, 0, span_m], color="#fdf0d5")
    axes.fill([limit_m, span_m, span_m, limit_m], [0, 0, limit_m, limit_m], color="#f6c6b6")
    axes.fill([0, limit_m, span_m, 0], [limit_m, limit_m, span_m, span_m], color="#e8e8e8")
    axes.plot([0, span_m], [0, span_m], color="black", linewidth=0.8, zorder=3)
    axes.axhline(limit_m, color="black", linestyle="--", linewidth=0.8, zorder=3)
    labels = {
        (0.45, 0.94): "Level over the limit",
        (0.14, 0.03): f"Over the level: {rates.silent_errors_over_protection_level.count:,}",
        (0.56, 0.03): f"Over the limit: {rates.silent_errors_over_limit.count:,}",
    }
    for place, text in labels.items():
        axes.text(*place, text, transform=axes.transAxes, fontsize=9, zorder=4)
    axes.set(xlabel="Error on the worse axis (m)", ylabel="Protection level (m)")
