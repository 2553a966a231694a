"""Keep-out zones as an autopilot's fence holds them: few corners, and no holes."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from app.missions.base import Position
from app.routing.tracks import Track
from app.terrain.frame import Frame

MOST_CORNERS = 63  # PX4 holds 64 fence items, and some versions spend one on a count
_STRAIGHT_M = 0.05
_GROWTHS_M = (0.5, 1, 2, 3)  # a grown outline is out by up to twice this; the route keeps 10 m


def fence_of(
    zones: shapely.Geometry, tracks: Sequence[Track], frame: Frame
) -> list[list[Position]]:
    """Clockwise outlines that are not closed. To save corners they may grow, never shrink."""
    route = shapely.MultiLineString([track.corners_m for track in tracks])
    parts = list(_without_holes(zones.simplify(_STRAIGHT_M)))
    for growth_m in _GROWTHS_M:
        if sum(len(part.exterior.coords) - 1 for part in parts) <= MOST_CORNERS:
            break
        grown = zones.buffer(growth_m, join_style="mitre", mitre_limit=1.5)
        grown = grown.simplify(0.9 * growth_m)
        if grown.covers(zones) and not grown.dwithin(route, growth_m):
            parts = list(_without_holes(grown))
    outlines = []
    for part in shapely.orient_polygons(parts, exterior_cw=True):
        corners = np.transpose(frame.to_lat_lon(*np.transpose(part.exterior.coords[:-1])))
        outlines.append([Position(lat=lat, lon=lon) for lat, lon in corners.round(8)])
    return outlines


def _without_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """A fence that filled a hole would trap a flight inside it, so the zone is cut through it."""
    pending = list(shapely.get_parts(shape))
    while pending:
        part = pending.pop()
        if not part.area:
            continue
        if not part.interiors:
            yield part
            continue
        west, south, east, north = part.bounds
        cut = shapely.Polygon(part.interiors[0]).representative_point().x
        halves = shapely.box([west, cut], south, [cut, east], north)
        pending += list(shapely.get_parts(shapely.intersection(part, halves)))
