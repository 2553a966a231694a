"""The benchmarks run on a folder of anyone's terrain files."""

import numpy as np
import pytest

from app.terrain.frame import Frame
from benchmarks import common
from tests.support import terrain


def holed(east_m, north_m):
    return np.where(east_m > 500, np.nan, terrain.hills(east_m, north_m))


def write_esri_tile(path, heights_m, west_m, south_m):
    rows, cols = heights_m.shape
    header = f"ncols {cols}\nnrows {rows}\nxllcorner {west_m}\nyllcorner {south_m}\ncellsize 30"
    np.savetxt(path.with_suffix(".asc"), heights_m, "%.2f", header=header, comments="")
    path.with_suffix(".prj").write_text(terrain.CRS.from_epsg(terrain.EPSG).to_wkt("WKT1_ESRI"))


def test_sites_are_drawn_from_each_terrain_that_has_room(tmp_path, monkeypatch, capsys, bench):
    (tmp_path / "holed.tif").write_bytes(terrain.geotiff(holed)[1])
    (tmp_path / "small.tif").write_bytes(terrain.geotiff(terrain.hills, half_width_m=700)[1])
    (tmp_path / "notes.txt").write_text("From the county's portal.")
    (tmp_path / "tiles").mkdir()
    heights_m, grid = terrain.grid_of(terrain.hills, cell_m=30)
    for name, first in (("west", 0), ("east", 50)):  # each is too narrow alone
        tile_m = heights_m[:, first : first + 50]
        write_esri_tile(tmp_path / "tiles" / name, tile_m, grid.c + 30 * first, grid.f - 3030)
    monkeypatch.setattr(common, "DATA", tmp_path)
    monkeypatch.setattr(common, "IS_REFERENCE", False)
    monkeypatch.setattr(common, "SITE_COUNT", 12)

    sites = common.cases("sites")["sites"]
    assert [site["terrain"] for site in sites] == ["holed", "tiles"] * 6
    said = capsys.readouterr().err
    assert "Leaving out notes" in said and "No site found on small" in said
    lat, lon = np.transpose([(site["lat"], site["lon"]) for site in sites[::2]])
    east_m, north_m = Frame(**terrain.CENTER).to_local(lat, lon)
    assert east_m.max() < -300 and np.abs([east_m, north_m]).max() < 701 and np.ptp(north_m) > 300

    maps = common.cases("map_*")
    assert len(maps) == 3 and maps["canyon_hazards"] == maps["site 1"]
    assert common.finest_case()["name"] == "holed"
    stored = {"terrain_id": bench.add(common.terrain_path(maps["site 2"]["terrain"]))}
    assert bench.run("prediction", maps["site 2"]["request"] | stored)["point_count"] == 1257


def test_an_empty_folder_says_what_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(common, "DATA", tmp_path / "absent")
    with pytest.raises(SystemExit, match="ETASTAR_TEST_DATA"):
        common.cases("map_*")
