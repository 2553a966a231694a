"""A request's search area: its centre read, its radius settled, and its sample points."""

import numpy as np
import shapely

from app.errors import InvalidRequest
from app.missions.locate import Locator
from app.missions.mission import sampled
from app.missions.requests import Area
from app.missions.samples import Samples, centroid_of
from app.terrain.frame import Frame


def settle_area(area: Area, locator: Locator) -> tuple[Frame, float, Samples]:
    """The frame at its centre, its radius, and its sample points."""
    if area.center is not None:
        area.center = locator.position(area.center, "area.center")
        frame = Frame(area.center.lat, area.center.lon)
        return frame, area.circle_radius_m, sampled(area.model_dump_json(), frame)[1]
    assert area.polygon
    frame = centroid_of(area.polygon)
    shape, samples = sampled(area.model_dump_json(), frame)
    for part in shapely.get_parts(shape.outline):
        shapely.prepare(part)
        west, south, east, north = part.bounds
        band = slice(*np.searchsorted(samples.north_m, [south - 1e-6, north + 1e-6]))
        if not shapely.intersects_xy(part, samples.east_m[band], samples.north_m[band]).any():
            raise InvalidRequest(
                f"A part of the polygon, {east - west:.0f} by {north - south:.0f} m, holds no "
                "sample point, so it would go unassessed. Lower area.spacing_m or widen it.",
                field="area.spacing_m",
            )
    return frame, round(float(np.hypot(samples.east_m, samples.north_m).max()), 6), samples
