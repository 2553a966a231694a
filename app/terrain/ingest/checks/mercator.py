"""Web Mercator tears the world at 180°. Near there, the same map is centred on 180° instead."""

import math
from functools import cache

from pyproj import CRS

HALF_WORLD_M = math.pi * 6378137
NEAR_THE_TEAR_M = 0.98 * HALF_WORLD_M


def mend_tear(crs: CRS, transform: tuple[float, ...], width: int) -> tuple[CRS, tuple[float, ...]]:
    a, b, c, d, e, f = transform
    reach_m = max(abs(c), abs(c + a * width))
    if not NEAR_THE_TEAR_M < reach_m < 1.1 * HALF_WORLD_M or abs(a * width) > HALF_WORLD_M / 2:
        return crs, transform
    if not crs.equals("EPSG:3857"):
        return crs, transform
    return _centred_on_180(), (a, b, c % (2 * HALF_WORLD_M), d, e, f)


@cache
def _centred_on_180() -> CRS:
    """Eastern longitudes keep their eastings; western ones carry on from them."""
    terms = CRS.from_epsg(3857).to_json_dict()
    changes = {"Longitude of natural origin": 180, "False easting": HALF_WORLD_M}
    for parameter in terms["conversion"]["parameters"]:
        parameter["value"] = changes.get(parameter["name"], parameter["value"])
    terms["conversion"].pop("id", None)
    del terms["id"]
    return CRS.from_json_dict(terms | {"name": "Web Mercator centred on 180 degrees"})
