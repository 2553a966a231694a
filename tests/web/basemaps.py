"""A base map of the demo's ground, written by GDAL, as QGIS writes one."""

import sqlite3
from contextlib import closing

import numpy as np
import rasterio
from pyproj import Transformer

from app.missions.demo import DEMO_CENTER

NORTH, SOUTH = (20, 160, 60), (230, 200, 40)


def write_basemap(folder):
    """Green to the north of the demo's centre, and yellow to the south."""
    path, side, pixel_m = folder / "team map.mbtiles", 512, 9.554628535647032  # of zoom 14
    to_mercator = Transformer.from_crs(4326, 3857, always_xy=True).transform
    x, y = to_mercator(DEMO_CENTER["lon"], DEMO_CENTER["lat"])
    reach_m = side * pixel_m / 2
    transform = rasterio.Affine(pixel_m, 0, x - reach_m, 0, -pixel_m, y + reach_m)
    pixels = np.repeat(np.uint8([NORTH, SOUTH]).T, side // 2, axis=1)[..., None].repeat(side, 2)
    with rasterio.open(path, "w", "MBTiles", side, side, 3, "EPSG:3857", transform, "uint8") as out:
        out.write(pixels)
    with closing(sqlite3.connect(path)) as file, file:
        credit = '&copy; <a href="https://example.org">The team</a>'
        file.execute("INSERT INTO metadata VALUES ('attribution', ?)", (credit,))
    return path
