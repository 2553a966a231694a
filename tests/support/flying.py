"""Flies a mission and its failsafe returns by dense sampling, with none of the product's code."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import rasterio
from pyproj import Geod, Transformer
from scipy import ndimage

from tests.support import terrain

GEOD = Geod(ellps="WGS84")


class Land:
    def __init__(self, heights_m, transform, crs):
        self.heights_m, self._inverse = heights_m.astype(float), ~transform
        self._to_map = Transformer.from_crs(4326, crs, always_xy=True)

    @classmethod
    def of_grid(cls, grid):
        return cls(*grid, terrain.EPSG)

    @classmethod
    def of_file(cls, path):
        with rasterio.open(path) as raster:
            heights_m = raster.read(1, masked=True).astype(float).filled(np.nan)
            return cls(heights_m, raster.transform, raster.crs.to_wkt())

    def pixels(self, lat, lon):
        """Row and column, as the first axis."""
        (x, y), (a, b, c, d, e, f) = (
            map(np.asarray, self._to_map.transform(lon, lat)),
            self._inverse[:6],
        )
        return np.array([d * x + e * y + f, a * x + b * y + c]) - 0.5

    def ground_m(self, pixels):
        return ndimage.map_coordinates(self.heights_m, pixels, order=1, cval=np.nan)


class Flight:
    """`points` are latitude, longitude and height above take-off; the first is over home.

    If it `lands`, the last is a landing item, which flies level before it descends.
    """

    def __init__(self, land, points, lands=False, every_m=1.7, sample_m=1.0):
        points = np.array(points, float)
        if lands:
            points[-1, 2] = points[-2, 2]
        parts = []
        for start, end in pairwise(points):
            length_m = GEOD.inv(start[1], start[0], end[1], end[0])[2]
            parts.append(np.linspace(start, end, int(length_m / every_m) + 2))
        self.lat, self.lon, self.height_m = np.vstack(parts).T
        self._land, self._sample_m, self._pixels = land, sample_m, land.pixels(self.lat, self.lon)
        self.home_m = land.ground_m(self._pixels[:, :1]).item()

    @classmethod
    def of_route(cls, land, route, **steps):
        points = [(each["lat"], each["lon"], each["altitude_m"]) for each in route["waypoints"]]
        return cls(land, points, lands=True, **steps)

    def track_clearance_m(self):
        return (self.home_m + self.height_m - self._land.ground_m(self._pixels)).min()

    @cached_property
    def _towards_home(self):
        """From each place on the track: the highest ground, and the most over the pilot's line."""
        home = np.full_like(self.lat, self.lon[0]), np.full_like(self.lat, self.lat[0])
        away_m = GEOD.inv(*home, self.lon, self.lat)[2]
        rows = []
        for some in np.array_split(np.arange(len(away_m)), len(away_m) // 100 + 1):
            shares = np.linspace(0, 1, int(away_m[some].max() / self._sample_m) + 2)
            start = self._pixels[:, :1, None]
            pixels = start + (self._pixels[:, some, None] - start) * shares
            ground_m = self._land.ground_m(pixels) - self.home_m
            line_m = 1.5 + (self.height_m[some, None] - 1.5) * shares
            rows.append([ground_m.max(axis=1), (ground_m - line_m).max(axis=1)])
        return np.hstack(rows)

    def return_clearance_m(self, return_height_m):
        return (np.maximum(self.height_m, return_height_m) - self._towards_home[0]).min()

    def least_return_height_m(self, clearance_m):
        needed_m = self._towards_home[0] + clearance_m
        return needed_m[self.height_m < needed_m - 0.02].max(initial=0)

    def share_in_sight(self):
        step_m = GEOD.inv(self.lon[:-1], self.lat[:-1], self.lon[1:], self.lat[1:])[2]
        return np.average(self._towards_home[1][1:] < 0, weights=step_m)
