"""`map.png`: one layer of a prediction over shaded terrain."""

import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from app.arrays import Floats
from app.exports import map_key
from app.exports.figures import render_png
from app.exports.labels import drawable
from app.exports.palette import OUTSIDE, Layer, classify, paint
from app.exports.point_grid import PointGrid, hazard_outlines
from app.exports.relief import relief_m
from app.exports.wording import headline_figures, verdict_scope, verdict_word
from app.missions.finished import Finished
from app.terrain.shading import hillshade

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE_IN = (10.4, 8.6)
_MAP_PIXELS = 800
_MOST_CELLS = 340  # a cell is then two pixels or more, so no bad point drops out of the picture
_LEAST_AREA_SHARE = 0.33  # of the map's width; under it the SPs move to an overview
_LEAST_WIDTH_M = 40.0
_OUTLINED_AREAS = 200
_NAMED_AREAS = 12


@dataclass(frozen=True)
class _View:
    """A square of the local frame, with its terrain."""

    middle_m: Floats
    half_m: float
    heights_m: Floats
    step_m: float

    @classmethod
    def of(cls, finished: Finished, middle_m: Floats, half_m: float) -> "_View":
        return cls(middle_m, half_m, *relief_m(finished, middle_m, half_m))

    @property
    def extent_m(self) -> tuple[float, float, float, float]:
        (west, south), (east, north) = self.middle_m - self.half_m, self.middle_m + self.half_m
        return west, east, south, north


def map_png(finished: Finished, layer: Layer | None = None) -> bytes:
    scale, classes = classify(finished, layer)
    view, overview = _views(finished)
    grid = PointGrid.of(finished, _MOST_CELLS)
    zoom = math.ceil(grid.cell_m * _MAP_PIXELS / (2 * view.half_m))
    pixels = paint(grid.highest(classes, OUTSIDE).repeat(zoom, 0).repeat(zoom, 1), scale)
    hazards, zones = hazard_outlines(finished), finished.mission.keep_out_shape()

    def draw(figure: "Figure") -> None:
        figure.set_layout_engine("none")
        axes = _panel(figure, 0.15, 0.4, 7.4, 7.4)
        _draw_terrain(axes, view, contours=True)
        axes.imshow(pixels, extent=grid.extent_m, interpolation="nearest", alpha=0.92, zorder=2)
        _draw_shapes(axes, [zones], map_key.KEEP_OUT_STYLE)
        _draw_areas(axes, finished, hazards, view)
        _draw_service_points(axes, finished, view)
        map_key.draw_north_arrow(axes)
        map_key.draw_scale(_panel(figure, 7.8, 4.65, 2.5, 2.9), scale)
        bare = any(np.isnan(each.heights_m).any() for each in (view, overview or view))
        map_key.draw_symbols(_panel(figure, 7.8, 3.1, 2.5, 1.35), not zones.is_empty, bare)
        if overview:
            _draw_overview(_panel(figure, 7.8, 0.4, 2.45, 2.45), finished, overview, view, zones)
        _draw_words(figure, finished)

    return render_png(draw, _SIZE_IN)


def _views(finished: Finished) -> tuple[_View, _View | None]:
    """The map and, if the SPs would dwarf the area on it, an overview for them."""
    west, east, south, north = PointGrid.of(finished).extent_m
    area_m = np.reshape([west, south, east, north, *finished.mission.shape.outline.bounds], (4, 2))
    all_m = np.vstack([area_m, [(sp.east_m, sp.north_m) for sp in finished.result.service_points]])
    near, far = _square(area_m, 1.55), _square(all_m, 1.17)
    if np.ptp(area_m, axis=0).max() >= _LEAST_AREA_SHARE * 2 * far[1]:
        return _View.of(finished, *far), None
    return _View.of(finished, *near), _View.of(finished, *far)


def _square(places_m: Floats, margin: float) -> tuple[Floats, float]:
    low_m, high_m = places_m.min(axis=0), places_m.max(axis=0)
    return (low_m + high_m) / 2, margin * max((high_m - low_m).max(), _LEAST_WIDTH_M) / 2


def _panel(figure: "Figure", left: float, bottom: float, width: float, height: float) -> "Axes":
    """Placed in inches."""
    across, up = _SIZE_IN
    box = left / across, bottom / up, width / across, height / up
    return figure.add_axes(box, xticks=[], yticks=[])


def _draw_terrain(axes: "Axes", view: _View, contours: bool) -> None:
    shade, extent_m = hillshade(view.heights_m, view.step_m), view.extent_m
    axes.set_facecolor(map_key.NO_TERRAIN_COLOUR)
    # Kept pale, so that no shadow looks like an unbounded point.
    axes.imshow(shade, "gray", vmin=-0.75, vmax=1.05, extent=extent_m, interpolation="bilinear")
    known_m = view.heights_m[np.isfinite(view.heights_m)]
    if contours and len(known_m) and np.ptp(known_m) > 2:
        style: dict[str, Any] = {"colors": "#5b4a36", "linewidths": 0.45, "alpha": 0.6, "zorder": 1}
        lines = axes.contour(view.heights_m, 12, extent=extent_m, origin="upper", **style)
        axes.clabel(lines, list(lines.levels)[::2], fmt="%g m", fontsize=7, zorder=1)
    axes.set(xlim=extent_m[:2], ylim=extent_m[2:], autoscale_on=False)
    map_key.draw_scale_bar(axes, 2 * view.half_m)


def _draw_shapes(axes: "Axes", shapes: list[shapely.Geometry], style: dict[str, Any]) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapes)))
    if len(rings):
        path = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, fill=False, zorder=3, **style))


def _draw_areas(
    axes: "Axes", finished: Finished, hazards: dict[int, shapely.Geometry], view: _View
) -> None:
    _draw_shapes(axes, [finished.mission.shape.outline], map_key.AREA_STYLE)
    _draw_shapes(axes, list(hazards.values())[:_OUTLINED_AREAS], map_key.HAZARD_STYLE)
    worst = finished.result.worst_point
    axes.plot(worst.east_m, worst.north_m, zorder=6, **map_key.WORST_STYLE)
    taken: list[Floats] = []
    for area_id, outline in list(hazards.items())[:_NAMED_AREAS]:
        # At its northern tip, because a label on top would hide a small area.
        tip_m = max(shapely.get_coordinates(outline), key=lambda corner: corner[1])
        if all(np.abs(tip_m - other_m).max() > view.half_m / 14 for other_m in taken):
            taken.append(tip_m)
            _label(axes, f"H{area_id}", tip_m, (0, 7), fontsize=8, color="#8f0a26")


def _draw_service_points(axes: "Axes", finished: Finished, view: _View) -> None:
    """One that is off the map is shown at the rim, pointing its way. Neighbours share a label."""
    labels: list[tuple[Floats, list[str], str]] = []
    for number, sp in enumerate(finished.result.service_points, 1):
        name, style, away = drawable(sp.name, f"#{number}", 14), dict(map_key.SP_STYLE), ""
        offset_m = np.array([sp.east_m, sp.north_m]) - view.middle_m
        if np.abs(offset_m).max() > 0.88 * view.half_m:
            offset_m *= 0.83 * view.half_m / np.hypot(*offset_m)
            away = f"\n{math.hypot(sp.east_m, sp.north_m):,.0f} m"
            style |= {"marker": _arrowhead(offset_m), "ms": 15}
        axes.plot(*(view.middle_m + offset_m), zorder=7, **style)
        near_m = view.half_m * (0.13 if away else 0.07)
        if shared := [names for at_m, names, _ in labels if math.dist(at_m, offset_m) < near_m]:
            shared[0].append(name)
        else:
            labels.append((offset_m, [name], away))
    for offset_m, names, away in labels:
        text = textwrap.fill(", ".join(names), 15) if len(names) > 1 else names[0] + away
        lift = (9 + 6 * len(text.splitlines())) * (1 if offset_m[1] >= 0 else -1)
        _label(axes, text, view.middle_m + offset_m, (0, lift), fontsize=9)


def _arrowhead(towards: Floats) -> Floats:
    ahead = towards / np.hypot(*towards)
    outline = np.array([(1, 0), (-0.8, 0.7), (-0.3, 0), (-0.8, -0.7), (1, 0)])
    return outline @ np.array([ahead, (-ahead[1], ahead[0])])


def _label(axes: "Axes", text: str, at_m: Floats, shift: tuple[int, int], **style: Any) -> None:
    from matplotlib.patheffects import withStroke

    halo = withStroke(linewidth=2.5, foreground="white")
    style |= {"ha": "center", "va": "center", "fontweight": "bold", "path_effects": [halo]}
    axes.annotate(text, (at_m[0], at_m[1]), shift, textcoords="offset points", zorder=8, **style)


def _draw_overview(
    axes: "Axes", finished: Finished, overview: _View, view: _View, zones: shapely.Geometry
) -> None:
    _draw_terrain(axes, overview, contours=False)
    west, east, south, north = view.extent_m
    _draw_shapes(axes, [zones], map_key.KEEP_OUT_STYLE)
    _draw_shapes(axes, [shapely.box(west, south, east, north)], {"edgecolor": "#0050a0", "lw": 1.5})
    places_m = np.array([(sp.east_m, sp.north_m) for sp in finished.result.service_points])
    small: dict[str, Any] = {**map_key.SP_STYLE, "ms": 7, "mew": 1}
    axes.plot(*places_m.T, linestyle="", zorder=7, **small)
    axes.set_title("Overview: the box is the map", loc="left", fontsize=9, pad=3)


def _draw_words(figure: "Figure", finished: Finished) -> None:
    result, left = finished.result, 0.15 / _SIZE_IN[0]
    colour = "#2b5c9e" if result.verdict == "go" else "#b2182b"
    badge = {"boxstyle": "round,pad=0.3", "fc": colour, "ec": "none"}
    bold: dict[str, Any] = {"fontsize": 14, "fontweight": "bold", "va": "center"}
    word = figure.text(left + 0.006, 0.968, verdict_word(result), color="white", bbox=badge, **bold)
    center = finished.mission.center
    name = drawable(finished.name, f"{center.lat:.5f}, {center.lon:.5f}", 55)
    beside: dict[str, Any] = {"xycoords": word, "xytext": (14, 0), "textcoords": "offset points"}
    figure.axes[0].annotate(name, (1, 0.5), annotation_clip=False, **beside, **bold)
    figure.text(left, 0.92, "  ·  ".join(headline_figures(result)), fontsize=10)
    figure.text(left, 0.018, verdict_scope(finished), fontsize=8.5, color="0.25")
