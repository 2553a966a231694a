"""The map files and tables, read back by other people's programs."""

import csv
import io
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from fastkml import KML, GroundOverlay, Placemark
from fastkml.utils import find_all
from fastkml.validator import validate
from PIL import Image
from rasterio.warp import transform

from tests.support import terrain
from tests.support.downloads import NAMES, fetch, imported, polygon


def features(server, job, role):
    found = fetch(server, job, "areas.geojson").json()["features"]
    return [feature for feature in found if feature["properties"]["role"] == role]


def kmz(server, job):
    archive = zipfile.ZipFile(io.BytesIO(fetch(server, job, "overlay.kmz").content))
    assert archive.namelist()[0] == "doc.kml"
    assert validate(file_to_validate=io.BytesIO(archive.read("doc.kml")))
    return archive, KML.parse(io.BytesIO(archive.read("doc.kml")))


def overlay_colours(server, job, points):
    archive, document = kmz(server, job)
    (overlay,) = find_all(document, of_type=GroundOverlay)
    pixels, box = np.array(Image.open(archive.open(overlay.icon.href))), overlay.lat_lon_box
    rows = (box.north - np.array(points["lat"])) / (box.north - box.south) * pixels.shape[0]
    east = (np.array(points["lon"]) - box.west) % 360
    cols = east / ((box.east - box.west) % 360) * pixels.shape[1]
    assert pixels[0, 0, 3] == 0
    return pixels[rows.astype(int), cols.astype(int)].astype(int)


def test_a_predictions_keep_out_zone_is_in_the_map_files(server, on_plain, go):
    zone = polygon((240, 100), (330, 100), (330, 200), (240, 200))
    job = server.run("predictions", {**on_plain, "keep_out": [zone]})
    (written,) = features(server, job, "keep_out")
    assert shapely.geometry.shape(written["geometry"]).equals(shapely.geometry.shape(zone))
    assert "Keep-out 1" in [mark.name for mark in find_all(kmz(server, job)[1], of_type=Placemark)]

    def purple(job):
        picture = Image.open(io.BytesIO(fetch(server, job, "map.png").content)).convert("RGB")
        return (np.abs(np.array(picture)[:, :750] - (106, 61, 154)).sum(axis=2) < 30).sum()

    assert purple(job) > 200 > 20 * purple(go)


@pytest.mark.parametrize("job", ["no_go", "holed"])
def test_the_geotiff_has_each_point_in_its_place(server, job, request):
    job = request.getfixturevalue(job)
    points = server.points(job)
    with rasterio.open(io.BytesIO(fetch(server, job, "map.tif").content)) as raster:
        places = np.transpose(transform("EPSG:4326", raster.crs, points["lon"], points["lat"]))
        bands = dict(zip(raster.descriptions, np.array(list(raster.sample(places))).T, strict=True))
        inside, tags = raster.read_masks(1) > 0, raster.tags()
        assert np.array(raster.xy(*raster.index(*places[0]))) == pytest.approx(places[0], abs=0.01)
    assert inside.sum() == len(places) < inside.size
    for name in ("eta_m", "eta_x_m", "eta_y_m", "protection_level_m", "fix_probability"):
        expected = [99_999 if value is None else value for value in points[name]]
        assert bands[name] == pytest.approx(expected, rel=1e-6)
    names = dict(pair.split() for pair in tags["status_codes"].split(", "))
    assert [names[f"{code:.0f}"] for code in bands["status"]] == points["status"]
    assert bands["within_limit"].mean() == pytest.approx(job["result"]["share_within_limit"])


def test_geojson_outlines_hold_exactly_their_points(server, no_go):
    points, areas = server.points(no_go), features(server, no_go, "hazardous_area")
    assert len(areas) == len(no_go["result"]["hazardous_areas"]) > 0
    for area in areas:
        shape, properties = shapely.geometry.shape(area["geometry"]), area["properties"]
        assert shape.is_valid and all(part.exterior.is_ccw for part in shapely.get_parts(shape))
        inside = shapely.contains_xy(shape, points["lon"], points["lat"])
        assert (inside == np.equal(points["hazardous_area"], properties["hazardous_area"])).all()
        assert {"title", "description", "stroke", "fill", "fill-opacity"} <= properties.keys()


def test_the_kmz_has_the_sps_at_their_altitude(server, named):
    archive, document = kmz(server, named)
    marks = {mark.name: mark for mark in find_all(document, of_type=Placemark)}
    for sp in named["result"]["service_points"]:
        point = marks[sp["name"]].kml_geometry
        expected = sp["lon"], sp["lat"], sp["altitude_amsl_m"]
        assert point.geometry.coords[0] == pytest.approx(expected, rel=1e-9)
        assert point.altitude_mode.value == "absolute"
    assert not any("<" in mark.description for mark in marks.values())
    assert archive.read("doc.kml").count(b"http") == 1  # the namespace


def test_the_overlay_colours_each_point_in_its_place(server, no_go):
    points = server.points(no_go)
    red, _, blue, alpha = overlay_colours(server, no_go, points).T
    eta_m = np.array(points["eta_m"], float)
    assert (alpha == 255).all()
    assert ((blue > red) == (eta_m <= 18)).all() and ((red == 0) == np.isnan(eta_m)).all()


@pytest.mark.parametrize("name", ["areas.geojson", "overlay.kmz"])
def test_a_circle_and_its_layout_import_back(server, named, name):
    found = imported(server, fetch(server, named, name))
    assert found["area"] == {"center": terrain.CENTER, "radius_m": 200} and not found["warnings"]
    layout = named["result"]["layout"]["points"]
    for point, original in zip(found["layout"]["points"], layout, strict=True):
        assert {**point, "locked": False} == pytest.approx(original, abs=1e-6)


@pytest.mark.parametrize("name", ["areas.geojson", "overlay.kmz"])
def test_a_polygon_imports_back(server, on_plain, name):
    area = polygon((-90, -60), (0, 110), (90, -60))
    area["coordinates"] += polygon((-20, -20), (0, 20), (20, -20))["coordinates"]
    job = server.run("predictions", {**on_plain, "area": {"polygon": area}})
    found = shapely.geometry.shape(imported(server, fetch(server, job, name))["area"]["polygon"])
    assert found.hausdorff_distance(shapely.geometry.shape(area)) < 1e-7 and found.interiors


def test_files_across_the_180th_meridian(server):
    shape = {"driver": "GTiff", "width": 60, "height": 60, "count": 1, "dtype": "float32"}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(5e-4, 0, 179.985, 0, -5e-4, -16.785)}
    buffer = io.BytesIO()
    with rasterio.open(buffer, "w", **shape, **place) as raster:
        raster.write(np.full((60, 60), 300, np.float32), 1)
    stored = server.upload(("island.tif", buffer.getvalue()))
    area = {"center": {"lat": -16.8, "lon": 179.9995}}
    job = server.run("predictions", {"terrain_id": stored["id"], "area": area})
    outline = shapely.geometry.shape(features(server, job, "search_area")[0]["geometry"])
    assert outline.bounds[::2] == (-180, 180) and len(outline.geoms) == 2 and outline.area < 1e-4
    assert (overlay_colours(server, job, server.points(job))[:, 3] == 255).all()
    assert fetch(server, job, "route", home="-16.8, -179.995").json()["length_m"] < 3000


def test_points_csv_equals_the_points(server, holed):
    points = server.points(holed)
    rows = list(csv.DictReader(io.StringIO(fetch(server, holed, "points.csv").text)))
    assert [int(row["index"]) for row in rows] == list(range(1257))
    assert [row["status"] for row in rows] == points.pop("status")
    assert None in points["eta_m"] and None in points["ground_m"]
    for name, values in points.items():
        unknown = "" if name == "ground_m" else "inf"
        cells = [None if row[name] == unknown else float(row[name]) for row in rows]
        assert cells == pytest.approx(values, abs=1e-8)


@pytest.mark.parametrize(("weights", "table"), [(False, "votes"), (True, "vote_weights")])
def test_votes_csv_is_the_papers_table(server, named, weights, table):
    text = fetch(server, named, "votes.csv", weights=weights).content.decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text), quoting=csv.QUOTE_NONNUMERIC)
    assert header == ["area", "vote", "'=1+1", *NAMES[1:6], "'@home", NAMES[7]]
    assert rows == [
        [area["id"], vector, *area[table][vector]]
        for area in named["result"]["hazardous_areas"]
        for vector in ("visibility_x", "failure_x", "visibility_y", "failure_y")
    ]
