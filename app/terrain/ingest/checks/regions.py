"""Whether a place lies where its coordinate system is used."""

from typing import NamedTuple

from pyproj import CRS

from app.terrain.grid import WGS84


class Region(NamedTuple):
    south: float
    north: float
    west: float
    east: float

    def holds(self, lat: float, lon: float) -> bool:
        return self.south <= lat <= self.north and self.west <= lon <= self.east


# Countries that publish all their land in one UTM zone, far past the zone's edges.
NATIONAL_ZONES = {
    "30N": [Region(35.9, 43.9, -9.4, 4.4)],  # Spain
    "32N": [Region(47.2, 55.4, 5.8, 15.3), Region(35.4, 43, 11.9, 18.6)],  # Germany, Denmark; Italy
    "33N": [Region(57.8, 66, 4, 15), Region(66, 71.3, 11, 31.3), Region(74, 81, 10, 34)],  # Norway
    "35N": [Region(59.6, 70.1, 19, 31.6)],  # Finland
}


def outside_region_m(crs: CRS, lat: float, lon: float) -> float:
    """The distance from a place to the region that the CRS is for; 0 if it names none."""
    national = NATIONAL_ZONES.get(crs.utm_zone or "", [])
    if crs.area_of_use is None or any(region.holds(lat, lon) for region in national):
        return 0.0
    west, south, east, north = crs.area_of_use.bounds
    span = east - west if east >= west else east - west + 360
    near_lons = [lon] if (lon - west) % 360 <= span else [west, east]
    # Northern UTM zones are often carried over the equator with negative northings.
    any_lat = crs.utm_zone and south == 0
    near_lat = lat if any_lat else min(max(lat, south), north)
    return min(float(WGS84.inv(lon, lat, near_lon, near_lat)[2]) for near_lon in near_lons)
