"""Places and ground worked out with pyproj and SciPy alone, so that they check the product."""

from itertools import pairwise

import numpy as np
from pyproj import Geod, Transformer
from scipy import ndimage

from tests.support import terrain

GEOD = Geod(ellps="WGS84")
TO_UTM = Transformer.from_crs(4326, terrain.EPSG, always_xy=True)
ORIGIN = np.array(TO_UTM.transform(terrain.CENTER["lon"], terrain.CENTER["lat"]))
NAMES = ["=1+1", "<img src=x>", "]]> & co", 'a,"b";c', "山の上", "$\\frac$", "@home", "{{ 7*7 }}"]


def at(east_m, north_m):
    lon, lat = TO_UTM.transform(*(ORIGIN + np.array([east_m, north_m])), direction="INVERSE")
    return {"lat": lat, "lon": lon}


def home_at(east_m, north_m):
    return {f"home_{axis}": degrees for axis, degrees in at(east_m, north_m).items()}


def polygon(*corners_m):
    ring = [[at(*corner)["lon"], at(*corner)["lat"]] for corner in corners_m]
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}


def fetch(server, job, name, status=200, **query):
    response = server.client.get(f"/v1/jobs/{job['id']}/{name}", params=query)
    assert response.status_code == status, response.text
    return response


def imported(server, response):
    answer = server.client.post("/v1/imports", files={"file": ("export", response.content)})
    assert answer.status_code == 200, answer.text
    return answer.json()


def ground_m(grid, lat, lon):
    heights_m, transform = grid
    x, y = TO_UTM.transform(np.atleast_1d(lon), np.atleast_1d(lat))
    cols, rows = (x - transform.c) / transform.a, (y - transform.f) / transform.e
    return ndimage.map_coordinates(heights_m, [rows - 0.5, cols - 0.5], float, 1, cval=np.nan)


def leg_heights_m(waypoints, grid, step_m=0.25):
    """For each leg, its height over the ground at dense steps. A landing item flies level first."""
    for start, end in pairwise(waypoints):
        ends = start["lon"], start["lat"], end["lon"], end["lat"]
        count = int(GEOD.inv(*ends)[2] / step_m) + 2
        lon, lat = np.linspace(ends[:2], ends[2:], count).T
        last_m = (start if end["kind"] == "land" else end)["altitude_amsl_m"]
        yield np.linspace(start["altitude_amsl_m"], last_m, count) - ground_m(grid, lat, lon)


def hovers(route):
    return [waypoint for waypoint in route["waypoints"] if waypoint["kind"] == "service_point"]


def codes(route):
    return {warning["code"] for warning in route["warnings"]}
