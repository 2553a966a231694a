"""Contour lines of a stored terrain, one Web Mercator tile at a time."""

from functools import lru_cache
from typing import Literal

import numpy as np
import shapely
from contourpy import LineType, contour_generator
from pydantic import BaseModel, Field

from app.exports.tiles import KEPT_TILES, hashable, tile_heights_m
from app.terrain.window import TerrainFile

HeightUnit = Literal["m", "ft"]

_METRES = {"m": 1.0, "ft": 0.3048}
_INTERVALS = {"m": (2, 5, 10, 20, 50, 100, 200), "ft": (10, 20, 40, 100, 200, 400, 1000)}
_INDEX_EVERY = 5
_RISE_PX = 4  # an interval, in pixels: lines on a 30° slope are then 7 pixels apart
_CELLS_AN_INTERVAL = 10  # a finer interval would claim more than the terrain knows
_MOST_LEVELS = 200


class Contour(BaseModel):
    height: float = Field(description="Above sea level, in the unit asked for.")
    is_index: bool = Field(description="Every fifth, to draw heavier and to label.")
    lines: list[list[list[float]]] = Field(description="Pixels right and down, of 256.")


class ContourTile(BaseModel):
    interval: float = Field(description="The same for every tile of a zoom.")
    contours: list[Contour]


def contour_tile(terrain: TerrainFile, z: int, x: int, y: int, unit: HeightUnit) -> str:
    """A `ContourTile` as JSON, of the smoothed surface that the hillshade shows."""
    return _as_json(hashable(terrain), z, x, y, unit)


@lru_cache(maxsize=KEPT_TILES)
def _as_json(terrain: TerrainFile, z: int, x: int, y: int, unit: HeightUnit) -> str:
    return _trace(terrain, z, x, y, unit).model_dump_json()


def _trace(terrain: TerrainFile, z: int, x: int, y: int, unit: HeightUnit) -> ContourTile:
    heights_m, pixel_m = tile_heights_m(terrain, z, x, y)
    least_m = max(_RISE_PX * pixel_m, max(terrain.grid.cell_sides_m()) / _CELLS_AN_INTERVAL)
    choices = _INTERVALS[unit]
    interval = next((each for each in choices if each * _METRES[unit] >= least_m), choices[-1])
    heights = np.ma.masked_invalid(heights_m / _METRES[unit])
    if not heights.count():
        return ContourTile(interval=interval, contours=[])
    along_px = np.arange(len(heights)) - 0.5  # the heights have one more pixel all round
    generator = contour_generator(along_px, along_px, heights, line_type=LineType.Separate)
    steps = range(int(heights.min() // interval) + 1, int(heights.max() // interval) + 1)
    if len(steps) > _MOST_LEVELS:
        steps = steps[-steps.start % _INDEX_EVERY :: _INDEX_EVERY]
    contours = [
        Contour(
            height=step * interval,
            is_index=step % _INDEX_EVERY == 0,
            lines=[_thinned(line) for line in generator.lines(step * interval)],
        )
        for step in steps
    ]
    return ContourTile(interval=interval, contours=contours)


def _thinned(line: object) -> list[list[float]]:
    simple = shapely.LineString(line).simplify(0.15, preserve_topology=False)
    corners: list[list[float]] = shapely.get_coordinates(simple).round(1).tolist()
    return corners
