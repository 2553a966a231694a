import io
import math

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import CRS, Transformer
from rasterio import Affine

from app.exports import tiles
from app.terrain.frame import Frame
from app.terrain.grid import Grid
from app.terrain.window import TerrainFile
from tests.support import terrain

SIDE = 300
FLAT = round(255 * 0.5**0.5)


def tile_position(lat, lon, z):
    down = 1 - math.asinh(math.tan(math.radians(lat))) / math.pi
    return (lon + 180) / 360 * 2**z, down / 2 * 2**z


def decoded(png):
    return np.asarray(Image.open(io.BytesIO(png))).astype(int)


def pixel(file, lat, lon, z=14):
    x, y = tile_position(lat, lon, z)
    tile = decoded(tiles.hillshade_tile(file, z, int(x), int(y)))
    return tuple(tile[int(y % 1 * 256), int(x % 1 * 256)])


def stored(folder, shape_of_ground, epsg=32632, cells=None, frame=None):
    """A terrain around a frame's origin. Its GeoTIFF's own tags are wrong on purpose."""
    frame = frame or Frame(**terrain.CENTER)
    x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(frame.lon, frame.lat)
    cells = cells or Affine.scale(10, -10)
    transform = Affine.translation(x, y) @ cells @ Affine.translation(-SIDE / 2, -SIDE / 2)
    grid = Grid(CRS.from_epsg(epsg).to_wkt(), list(transform)[:6], SIDE, SIDE)
    places = grid.to_lat_lon(*np.meshgrid(np.arange(SIDE), np.arange(SIDE)))
    heights_m = shape_of_ground(*frame.to_local(*places)).astype(np.float32)
    path, wrong = folder / "terrain.tif", Affine.scale(7, -7)
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, transform=wrong, dtype="float32") as out:
        out.write(heights_m, 1)
    return TerrainFile(path, grid), frame


def cone_with_void(east_m, north_m):
    heights_m = 2000 - 0.5 * np.hypot(east_m, north_m)
    return np.where(np.hypot(east_m - 600, north_m - 600) < 100, np.nan, heights_m)


GRIDS = {
    "north up": {},
    "south up": {"cells": Affine.scale(10, 10)},
    "rotated": {"cells": Affine.rotation(35) @ Affine.scale(10, -10)},
    "degrees": {"epsg": 4326, "cells": Affine.scale(1e-4, -1e-4)},
    "feet": {"epsg": 2229, "cells": Affine.scale(30, -30), "frame": Frame(34.3, -118.1)},
    "across 180": {"epsg": 4326, "cells": Affine.scale(1e-4, -1e-4), "frame": Frame(-16.8, 180)},
}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_a_cone_is_lit_from_the_north_west_on_any_grid(tmp_path, grid):
    file, frame = stored(tmp_path, cone_with_void, **grid)

    def at(east_m, north_m):
        return pixel(file, *map(float, frame.to_lat_lon(east_m, north_m)))

    slope = math.atan(0.5)
    for east_m, tilt in ((-400, slope), (400, -slope)):
        lit = 255 * math.sin(math.pi / 4 + tilt)
        assert at(east_m, -east_m) == (pytest.approx(lit, abs=3), 255)
    assert at(600, 600)[1] == 0
    assert at(600, 780)[1] == 255
    assert at(4000, 0)[1] == 0


def test_the_rims_of_voids_and_of_the_terrain_are_no_cliffs(tmp_path):
    file, frame = stored(tmp_path, lambda *at: 0 * cone_with_void(*at) + 1500)
    x, y = map(int, tile_position(frame.lat, frame.lon, 12))
    tile = decoded(tiles.hillshade_tile(file, 12, x, y))
    assert set(tile[..., 0][tile[..., 1] > 0]) == {FLAT}


@pytest.mark.parametrize("z", [12, 13, 17])
def test_four_tiles_are_one_picture_cut_up(tmp_path, monkeypatch, z):
    monkeypatch.setattr(tiles, "_OVERVIEW_CELLS", 2000)
    monkeypatch.setattr(tiles, "_PIECE_CELLS", 64)
    corner = Frame(math.degrees(math.atan(math.sinh(math.pi * 600 / 2048))), 8.7890625)
    file, _ = stored(tmp_path, terrain.hills, cells=GRIDS["rotated"]["cells"], frame=corner)
    x, y = (round(at) // 2 * 2 for at in tile_position(corner.lat, corner.lon, z))
    rows = [
        np.hstack([decoded(tiles.hillshade_tile(file, z, x + dx, y + dy)) for dx in (-1, 0)])
        for dy in (-1, 0)
    ]
    # One tile of twice the size, on the same corner.
    monkeypatch.setattr(tiles, "TILE_PX", 512)
    whole = decoded(tiles.hillshade_tile(file, z - 1, (x - 1) / 2, (y - 1) / 2))
    assert whole[255:257, 255:257, 1].all()
    assert whole[..., 0][whole[..., 1] > 0].std() > 5
    assert np.abs(np.vstack(rows) - whole).max() <= 1


def test_low_zooms_read_a_large_terrain_once_and_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "_OVERVIEW_CELLS", 6000)
    monkeypatch.setattr(tiles, "_PIECE_CELLS", 64)
    file, frame = stored(tmp_path, cone_with_void)
    reads, read = [], TerrainFile.window
    monkeypatch.setattr(TerrainFile, "window", lambda f, box: reads.append(box) or read(f, box))
    lit_place = tuple(map(float, frame.to_lat_lon(-700, 700)))
    for z in (9, 10, 11):
        assert pixel(file, *lit_place, z)[0] > FLAT + 40
    assert sum(box.cells for box in reads) == SIDE**2
    assert max(box.cells for box in reads) == 64**2


def test_the_route_serves_tiles_and_refuses_what_is_none(server):
    def get(path):
        return server.client.get(f"/v1/terrains/{path}.png")

    on, off = get("demo/hillshade/11/544/802"), get("demo/hillshade/11/0/0")
    assert on.headers["content-type"] == "image/png"
    assert decoded(on.content)[..., 1].any()
    assert not decoded(off.content)[..., 1].any()
    assert get("demo/hillshade/0/0/0").status_code == 200
    assert get("demo/hillshade/2/4/0").json()["code"] == "not_found"
    assert get("demo/hillshade/23/0/0").json()["field"] == "z"
    assert get("nothing/hillshade/0/0/0").status_code == 404


def test_the_page_comes_with_a_strict_policy(server):
    policy = server.client.get("/").headers["content-security-policy"]
    sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'"}
