"""Files of the kinds that public bug reports describe."""

import pytest

SUMMIT = (46.516716, 8.221792, 1315.0)
READ = {  # options, warnings, and a place with its height
    "plain_tiff_tfw_prj.zip": ({}, [], SUMMIT),
    "gridfloat.zip": ({}, [], SUMMIT),
    "geopackage_dem.gpkg": ({}, [], SUMMIT),
    "aux_xml_crs_override.zip": ({}, ["sidecar_overrides"], SUMMIT),
    "aux_xml_feet.zip": ({}, [], (39.745609, -105.696753, 615.0)),
    "ridge_dem.tif": ({}, [], None),
    "norway_utm33_west.tif": ({}, [], None),
    "decimetres_no_unit.tif": ({}, ["heights_may_not_be_metres"], None),
    "ellipsoid_heights_4979.tif": ({}, ["ellipsoid_heights"], None),
    "lat_lon_z_no_header.xyz": ({"epsg": 4326}, ["axis_order_assumed"], None),
}
RANGES_M = {
    "decimetres_no_unit.tif": ({"vertical_unit": "dm"}, 400.2, 665.0),
    "ea_lidar_millimetres.asc": ({"epsg": 27700, "vertical_unit": "mm"}, 300, 370),
    "tandemx_with_amplitude.zip": ({}, 1000.3, 1315.0),
}
PLACES = {  # of a cell, by its column and row
    "poland_north_first.xyz": (2180, (19.5, 19.5), 49.2317, 19.9621),
    "dgm1_zone_prefix.xyz": (25832, (0, 39), 51.3602, 8.4973),
}
REFUSED = {
    "ridge_slope.tif": "slope map",
    "real_slope_horn.tif": "slope map",
    "grass_ascii.asc": "GRASS",
    "netcdf_dem.nc": "NetCDF",
    "terrain_rgb_geotiff.tif": "Mapbox",
}


@pytest.fixture
def file(shared):
    return lambda name: {name: shared / "inputs" / name}


def test_those_that_are_read(file, read):
    for name, (options, codes, probe) in READ.items():
        terrain = read(file(name), **options)
        assert terrain.codes == codes, name
        assert not probe or terrain.at(*probe[:2]) == pytest.approx(probe[2], abs=0.1), name
    for name, (options, *range_m) in RANGES_M.items():
        facts = read(file(name), **options).facts
        assert [facts.min_elevation_m, facts.max_elevation_m] == pytest.approx(range_m, abs=1), name
    for name, (epsg, cell, *place) in PLACES.items():
        grid = read(file(name), epsg=epsg).facts.grid
        assert grid.to_lat_lon(*cell) == pytest.approx(place, abs=1e-4), name


def test_those_that_are_refused(file, refusal):
    for name, cause in REFUSED.items():
        assert cause in refusal(file(name)).detail, name


@pytest.mark.parametrize("name", ["ridge_slope.tif", "real_slope_horn.tif"])
def test_a_slope_map_under_another_name_is_still_doubted(shared, read, name):
    terrain = read({"export.tif": shared / "inputs" / name}, allow_derived=True)
    assert terrain.codes == ["may_not_be_heights"]
