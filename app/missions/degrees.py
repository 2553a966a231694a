"""Shapes in local metres, as GeoJSON and KML want them."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from app.arrays import Floats
from app.terrain.frame import Frame

_DECIMALS = 8


def in_degrees(shape: shapely.Geometry, frame: Frame) -> shapely.Geometry:
    def project(places_m: Floats) -> Floats:
        return np.column_stack(frame.to_lat_lon(*places_m.T)[::-1]).round(_DECIMALS)

    return cut_at_180(shapely.get_parts(shapely.transform(shape, project)), frame.lon)


def cut_at_180(parts: Any, near_lon: float) -> shapely.Geometry:
    """Polygons joined, cut and wound as RFC 7946 asks."""

    def unwrap(lon_lat: Floats) -> Floats:
        return lon_lat - np.outer(np.round((lon_lat[:, 0] - near_lon) / 360), (360, 0))

    unwrapped = shapely.transform(parts, unwrap)
    whole = shapely.union_all(shapely.make_valid(unwrapped, method="structure"))
    if whole.bounds[0] < -180 or whole.bounds[2] > 180:
        world = shapely.box(-180, -90, 180, 90)
        sides = [translate(whole, turn).intersection(world) for turn in (-360, 0, 360)]
        whole = shapely.union_all([part for part in shapely.get_parts(sides) if part.area])
    return shapely.orient_polygons(whole)
