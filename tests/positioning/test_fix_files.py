import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from fastkml.validator import validate

from tests.support.checks import merged, refused
from tests.support.downloads import GEOD
from tests.support.flights import RING, true_ranges_m

NAME = 'Zoë </name><b>&"'


@pytest.fixture(scope="module")
def post(server, on_plain):
    job = server.run("predictions", merged(on_plain, **RING) | {"name": NAME})
    ranges_m = true_ranges_m(job["result"]["service_points"], 50, 60).tolist()

    def send(ending="", heard=16):
        body = {"ranges_m": ranges_m[:heard] + [None] * (16 - heard)}
        return server.client.post(job["links"]["fix"] + ending, json=body)

    return send


def test_geojson_has_the_region_and_the_position(post):
    fix, (region, position) = post().json(), json.loads(post(".geojson").text)["features"]
    assert region["geometry"] == fix["region"]
    assert position["geometry"]["coordinates"] == [fix["position"]["lon"], fix["position"]["lat"]]
    assert (position["properties"]["title"], position["properties"]["status"]) == (
        f"{NAME} (located)",
        "ok",
    )
    assert shapely.geometry.shape(fix["region"]).exterior.is_ccw


def test_kml_is_valid_and_a_doubtful_fix_says_so_in_its_name(post):
    response = post(".kml", heard=5)
    assert validate(file_to_validate=io.BytesIO(response.content))
    names = [
        each.text
        for each in ElementTree.fromstring(response.content).findall(".//{*}Placemark/{*}name")
    ]
    assert names == [f"{NAME} (NOT CONFIRMED): region", f"{NAME} (NOT CONFIRMED)"]
    assert response.headers["Content-Disposition"].endswith('-fix.kml"')


def test_the_cot_events_circle_holds_the_region(post):
    fix, event = post().json(), ElementTree.fromstring(post(".cot").content)
    point = {name: float(value) for name, value in event.find("point").attrib.items()}
    lon, lat = np.transpose(fix["region"]["coordinates"][0])
    away_m = GEOD.inv(np.full(len(lon), point["lon"]), np.full(len(lon), point["lat"]), lon, lat)[2]
    assert point["ce"] - 0.2 < away_m.max() <= point["ce"] + 0.01
    assert (event.get("version"), event.get("time") < event.get("stale"), point["hae"]) == (
        "2.0",
        True,
        9999999,
    )
    assert event.find("detail/contact").get("callsign") == f"{NAME} (located)"


def test_nothing_is_no_file(post):
    refused(post(".cot", heard=0), 409, "no_position", "No range came")
