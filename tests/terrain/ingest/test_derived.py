import numpy as np
import pytest
import rasterio

from tests.terrain.ingest.by_products import by_products, lowlands
from tests.terrain.ingest.rasters import UTM, hills, mountains, north_up, raster, with_band, zipped

PRODUCTS = by_products(mountains(), 10, np.random.default_rng(1))
LOWLANDS = lowlands(mountains(), np.random.default_rng(1))
LOW = raster(hills(base_m=40))


def tiff(values, cell_m=10):
    return raster(values.astype(np.float32), UTM, north_up(cell=cell_m))


@pytest.mark.parametrize("product", [name for name in PRODUCTS if name != "radar decibels"])
def test_a_by_product_is_refused_under_any_name_unless_allowed(read, refusal, product):
    files = {"dem.tif": tiff(PRODUCTS[product])}
    assert refusal(files).field == "allow_derived"
    for option in ("allow_derived", "allow_hillshade"):
        assert "may_not_be_heights" in read(files, **{option: True}).codes


def test_weak_signs_give_a_warning(read):
    north_m, east_m = np.mgrid[-60:60, -60:60] * 10 + 3.0
    cone_m = 300 * np.exp(-(east_m**2 + north_m**2) / 500**2)
    smooth_slope = np.degrees(np.arctan(np.hypot(*np.gradient(cone_m, 10))))
    radians = np.radians(PRODUCTS["slope in degrees"])
    for values in (smooth_slope, radians, PRODUCTS["radar decibels"]):
        assert "may_not_be_heights" in read(tiff(values)).codes


@pytest.mark.parametrize("lowland", LOWLANDS)
def test_lowland_is_terrain(read, lowland):
    assert read(tiff(LOWLANDS[lowland], 30)).codes == []


def test_round_hollows_that_reach_the_sea_are_terrain(read):
    row, col = np.mgrid[:120, :120]
    assert read(tiff(15 + 15 * np.sin(row / 9) * np.cos(col / 11))).codes == []


@pytest.mark.parametrize(
    "name",
    ["slope.tif", "DEM_Slope_deg (1).tif", "HangneigungTirol.tif", "chm2021.tif", "t_AM2.tif"],
)
def test_a_name_counts_where_the_values_fit_it(read, refusal, name):
    assert "labelled as" in refusal({name: LOW}).detail
    for files in (
        {name: LOW, "dem.tif": raster(hills())},
        zipped({name: LOW, "a": raster(hills())}),
    ):
        terrain = read(files)
        assert np.array_equal(terrain.heights, hills()) and terrain.codes == ["file_skipped"]


def test_a_band_may_name_itself(refusal):
    named = raster(hills(base_m=40), set_up=with_band(descriptions="Canopy height"))
    assert refusal(named).field == "allow_derived"


def test_a_place_name_is_no_label(read):
    for name in ("north_slope.tif", "slope_creek_dem.tif", "camp.tif", "slope.zip/a.tif"):
        assert read({name: LOW}).codes == [], name
    for name in ("ski_slope.tif", "canopy.tif", "aspect.tif"):
        assert read({name: raster(hills())}).codes == [], name


@pytest.mark.parametrize("name", ["alps_davos_10m", "san_gabriel_big_tujunga_30m"])
def test_maps_made_from_real_mountains(shared, read, name):
    with rasterio.open(shared / f"terrain/mountains/{name}.tif") as dataset:
        ground_m, cell_m = dataset.read(1)[100:350, 100:350].astype(np.float32), dataset.res[0]
    rng = np.random.default_rng(2)
    for product, values in by_products(ground_m, cell_m, rng).items():
        assert "may_not_be_heights" in read(tiff(values, cell_m), allow_derived=True).codes, product
    for lowland, values in lowlands(ground_m, rng).items():
        assert "may_not_be_heights" not in read(tiff(values, cell_m)).codes, lowland
