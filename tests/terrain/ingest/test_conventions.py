"""National habits: units, ellipsoid heights, the order of axes, and stretched or prefixed zones."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from tests.terrain.ingest.rasters import UTM, esri_ascii, hills, mountains, north_up, raster

HEIGHTS = hills(6, 7)


def at(crs, lat, lon, cell=10):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    return north_up(x, y, cell)


@pytest.mark.parametrize(("unit", "per_m"), [("dm", 10), ("cm", 100), ("mm", 1000)])
def test_small_units_are_never_taken_for_metres_in_silence(read, refusal, unit, per_m):
    grid = esri_ascii(np.rint(hills(base_m=400) * per_m))
    terrain = read(grid, epsg=32632, vertical_unit=unit)
    assert terrain.heights == pytest.approx(hills(base_m=400), abs=0.051) and terrain.codes == []
    if unit == "dm":
        assert read(grid, epsg=32632).codes == ["heights_may_not_be_metres"]
    else:
        assert unit in refusal(grid, epsg=32632).detail


@pytest.mark.parametrize(
    ("crs", "lat", "lon", "base_m"),
    [(25832, 51.3, 8.5, 400), (3067, 68, 24, 500), (32755, -36.5, 148, 300), (27700, 54, -3, 200)],
)
def test_gentle_ground_too_high_for_its_region_is_doubted(read, crs, lat, lon, base_m):
    ground_m, place = base_m + mountains(relief_m=30), at(crs, lat, lon)
    assert read(raster(ground_m, f"EPSG:{crs}", place)).codes == []
    assert read(raster(ground_m * 10, f"EPSG:{crs}", place)).codes == ["heights_may_not_be_metres"]


@pytest.mark.parametrize(
    ("lat", "lon", "top_m"),
    [
        (45.83, 6.86, 4808),
        (49.16, 20.13, 2655),
        (61.64, 8.31, 2469),
        (-3.07, 37.35, 5895),
        (43.35, 42.44, 5642),
        (-32.65, -70.01, 6961),
    ],
)
def test_the_highest_summits_are_metres(read, lat, lon, top_m):
    summit = raster(top_m - mountains(relief_m=50), "EPSG:4326", north_up(lon, lat, 1 / 3600))
    assert read(summit).codes == []


def test_ellipsoid_heights_are_warned_of(read):
    degrees = north_up(10, 46.5, 1 / 3600)
    in_3d = {"a.asc": esri_ascii(hills()), "a.prj": CRS(UTM).to_3d().to_wkt()}
    for terrain in (
        read(raster(hills(), "EPSG:4979", degrees)),
        read(raster(hills(), None, degrees), epsg=4937),
        read(in_3d),
        read({"TDM1_DEM__30_N46E010_DEM.tif": raster(hills(), "EPSG:4326", degrees)}),
    ):
        assert terrain.codes == ["ellipsoid_heights"]
    assert read({"a_ellipsoid_to_egm96.tif": raster(hills())}).codes == []
    assert read(raster(hills(), "EPSG:32632+3855")).codes == []


def table(epsg, lat, lon, header, form):
    cell = 1 / 2048 if epsg == 4326 else 10
    _, _, x, _, _, y = at(epsg, lat, lon)
    cells = np.ndenumerate(HEIGHTS)
    rows = (form.format(e=x + col * cell, n=y - row * cell, z=z) for (row, col), z in cells)
    return "\n".join([header, *rows])


EAST_FIRST, NORTH_FIRST = "{e} {n} {z}", "{n} {e} {z}"


@pytest.mark.parametrize(
    ("epsg", "lat", "lon", "header", "form", "options", "codes"),
    [
        (2180, 49.23, 19.96, "X Y Z", NORTH_FIRST, {}, ["axes_swapped"]),
        (2180, 49.23, 19.96, "X Y Z", EAST_FIRST, {}, []),
        (31467, 47.9, 8.0, "", NORTH_FIRST, {}, ["axes_swapped"]),
        (31467, 47.9, 8.0, "", EAST_FIRST, {}, []),
        (32632, 46.5, 8.2, "", NORTH_FIRST, {}, ["axes_swapped"]),
        (4326, 46.2, -122.2, "", NORTH_FIRST, {}, ["axes_swapped"]),
        (4326, 46.2, -122.2, "", EAST_FIRST, {}, []),
        (4326, 46.5, 8.25, "", EAST_FIRST, {}, ["axis_order_assumed"]),
        (4326, 46.5, 8.25, "x y z", EAST_FIRST, {}, []),
        (4326, 46.5, 8.25, "", EAST_FIRST, {"xyz_order": "east_north"}, []),
        (4326, 46.5, 8.25, "", NORTH_FIRST, {"xyz_order": "north_east"}, []),
        (4326, 46.5, 8.25, "lon lat z", EAST_FIRST, {"xyz_order": "north_east"}, []),
        (2180, 50.8, 19.0, "X Y Z", EAST_FIRST, {}, ["axis_order_assumed"]),
        (2180, 50.8, 19.0, "northing easting z", NORTH_FIRST, {}, []),
        (27700, 54.4, -3.2, "", EAST_FIRST, {}, []),
    ],
)
def test_the_order_of_a_tables_axes(read, epsg, lat, lon, header, form, options, codes):
    terrain = read(table(epsg, lat, lon, header, form), epsg=epsg, **options)
    assert np.array_equal(terrain.heights, HEIGHTS) and terrain.codes == codes
    assert terrain.facts.grid.to_lat_lon(0, 0) == pytest.approx((lat, lon), abs=1e-6)


def test_a_prj_tells_the_order_too(read):
    files = {"a.xyz": table(2180, 49.23, 19.96, "", NORTH_FIRST)}
    assert read(files | {"a.prj": CRS(2180).to_wkt("WKT1_ESRI")}).codes == ["axes_swapped"]


def test_an_easting_may_start_with_its_zone(read, refusal):
    prefixed = esri_ascii(hills()).replace("xllcorner 400000", "xllcorner 32400000")
    assert read(prefixed, epsg=25832).facts == read(esri_ascii(hills()), epsg=25832).facts
    assert read(prefixed, epsg=4647).facts.grid.transform[2] == 32_400_000
    assert "UTM zone 32" in refusal(prefixed, epsg=25833).detail


@pytest.mark.parametrize(
    ("epsg", "lat", "lon", "codes"),
    [
        (25833, 60.4, 5.3, []),
        (32633, 70.4, 31, []),
        (25830, 42.9, -9.2, []),
        (32632, 40.1, 18.3, []),
        (25833, 52, 7, ["crs_doubtful"]),
    ],
)
def test_a_national_zone_reaches_all_of_its_country(read, epsg, lat, lon, codes):
    assert read(raster(hills(), f"EPSG:{epsg}", at(epsg, lat, lon))).codes == codes
