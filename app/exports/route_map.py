"""The flight from above: home, the track, and the hover points numbered in flight order."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from app.arrays import Floats
from app.exports import map_key
from app.exports.figures import render_png
from app.exports.map_layers import (
    View,
    area_corners_m,
    draw_label,
    draw_points,
    draw_shapes,
    draw_terrain,
)
from app.exports.palette import UNBOUNDED_COLOUR, Scale, classify
from app.missions.finished import Finished
from app.routing.models import Route
from app.terrain.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIDE_IN, _KEY_IN, _PRINT_DPI = 4.6, 0.5, 200
_BADGE_SHARE = 0.048  # of the map's width
_BADGE: dict[str, Any] = {"boxstyle": "circle,pad=0.18", "fc": "white", "ec": "black", "lw": 1}


def route_map(jobs: Sequence[Finished], route: Route) -> bytes:
    """The first job's area is coloured by what its verdict judges. The others' are outlined."""
    job, frame = jobs[0], jobs[0].mission.frame
    by_level = job.mission.requirements.judge_by == "protection_level"
    scale, classes = classify(job, "protection_level" if by_level else None)
    track_m = np.transpose(frame.to_local(*np.transpose([(w.lat, w.lon) for w in route.waypoints])))
    stops_m = track_m[[waypoint.kind == "service_point" for waypoint in route.waypoints]]
    others = [_moved(each.mission.shape.outline, each.mission.frame, frame) for each in jobs[1:]]
    zones = [zone.in_frame(frame) for each in jobs for zone in each.mission.keep_out]
    places_m = np.vstack([area_corners_m(job), track_m, shapely.get_coordinates(others)])
    view = View.around(job, places_m, 1.25)

    def draw(figure: "Figure") -> None:
        figure.set_layout_engine("none")
        key = _KEY_IN / (_SIDE_IN + _KEY_IN)
        axes = figure.add_axes((0.003, key, 0.994, 0.997 - key), xticks=[], yticks=[])
        draw_terrain(axes, view)
        draw_points(axes, view, job, scale, classes)
        draw_shapes(axes, others, map_key.AREA_STYLE)
        draw_shapes(axes, zones, map_key.KEEP_OUT_STYLE)
        for colour, width in (("white", 3.2), ("black", 1.4)):
            axes.plot(*track_m.T, color=colour, linewidth=width, zorder=4)
        axes.plot(*track_m[0], "s", ms=9, mfc="#ffd400", mec="black", zorder=7)
        draw_label(axes, "Home", track_m[0], (0, -12), fontsize=10)
        _draw_stops(axes, stops_m, track_m[0], 2 * view.half_m * _BADGE_SHARE)
        map_key.draw_north_arrow(axes)
        _draw_key(figure, job, scale, set(np.unique(classes)), bool(zones))

    return render_png(draw, (_SIDE_IN, _SIDE_IN + _KEY_IN), _PRINT_DPI)


def _moved(shape: shapely.Geometry, source: Frame, target: Frame) -> shapely.Geometry:
    return shapely.transform(
        shape, lambda m: np.transpose(target.to_local(*source.to_lat_lon(*m.T)))
    )


def _draw_stops(axes: "Axes", stops_m: Floats, home_m: Floats, gap_m: float) -> None:
    """A number that would cover another, or home, stands aside on a short line."""
    turns = np.arange(120)
    spiral = np.sqrt(turns)[:, None] * np.transpose([np.sin(2.4 * turns), np.cos(2.4 * turns)])
    taken_m = [home_m, *(home_m + gap_m * np.array([side, -0.8]) for side in (-0.6, 0.6))]
    for number, stop_m in enumerate(stops_m, 1):
        tried_m = stop_m + 0.7 * gap_m * spiral
        room_m = np.linalg.norm(tried_m[:, None] - taken_m, axis=2).min(axis=1)
        at_m = tried_m[np.minimum(room_m, gap_m).argmax()]
        taken_m.append(at_m)
        axes.plot(*np.transpose([stop_m, at_m]), "k.-", lw=0.6, ms=5, zorder=6)
        centred: dict[str, Any] = {"ha": "center", "va": "center", "fontweight": "bold"}
        axes.text(at_m[0], at_m[1], str(number), fontsize=7.5, bbox=_BADGE, zorder=8, **centred)


def _draw_key(figure: "Figure", job: Finished, scale: Scale, shown: set[int], zones: bool) -> None:
    from matplotlib.patches import Patch

    needs = job.mission.requirements
    words = [f"Error within {needs.max_error_m:g} m", "Error may be larger"]
    if needs.judge_by == "field":
        words = [f"Chance {100 * needs.min_success_probability:g}% or more", "Lower chance"]
    colours = scale.colours[: scale.limit + 1], scale.colours[scale.limit + 1 :]
    entries = [
        (tuple(Patch(fc=c) for c in each), text)
        for each, text in zip(colours, words, strict=True)
        if each
    ]
    for is_shown, patch, text in (
        (scale.unbounded in shown, Patch(fc=UNBOUNDED_COLOUR), "Any error"),
        (scale.unassessed in shown, Patch(fc="white", ec="black", hatch="////"), "Not checked"),
        (zones, Patch(fill=False, **map_key.KEEP_OUT_STYLE), "Keep out"),
        (True, Patch(fill=False, **map_key.AREA_STYLE), "Search area"),
    ):
        entries += [((patch,), text)] * is_shown
    map_key.draw_strip(figure, entries)
