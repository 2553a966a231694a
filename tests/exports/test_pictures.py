"""The map, the profile and the briefing."""

import io
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from mgrs import MGRS
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy.stats import norm

from app.exports.point_grid import PointGrid
from app.terrain.shading import hillshade
from tests.support import terrain
from tests.support.downloads import NAMES, at, fetch, ground_m, polygon


def map_pixels(server, job, **query):
    """Red, green and blue of the map itself, without its title and key."""
    picture = Image.open(io.BytesIO(fetch(server, job, "map.png", **query).content))
    return np.array(picture.convert("RGB"), int)[90:900, 20:830].transpose(2, 0, 1)


def test_slopes_facing_the_sun_are_bright_and_voids_do_not_grow():
    rising_south_east = np.add.outer(np.arange(5.0), np.arange(5.0))
    assert (
        hillshade(rising_south_east, 2).min() > 0.9 > 0.2 > hillshade(-rising_south_east, 2).max()
    )
    rising_south_east[2, 2] = np.nan
    assert np.isnan(hillshade(rising_south_east, 2)).sum() == 1


@pytest.mark.parametrize("layer", ["eta", "protection_level", "fix_probability"])
def test_the_maps_blue_is_the_share_that_passes(server, go, named, layer):
    def blue_pixels(job):
        red, _, blue = map_pixels(server, job, layer=layer)
        return (blue - red > 25).sum()

    values = np.array(server.points(named).get(layer) or server.points(named)[f"{layer}_m"], float)
    passes = values >= 0.95 if layer == "fix_probability" else values <= 18
    assert blue_pixels(named) / blue_pixels(go) == pytest.approx(passes.mean(), abs=0.06)


def test_unassessed_points_are_striped_where_they_lie(server, go, holed):
    def dark(job):
        return map_pixels(server, job).max(axis=0) < 40

    rows, cols = np.nonzero(dark(holed) & ~dark(go))
    assert len(rows) > 2000 and np.median(rows) < 405 < np.median(cols)


@pytest.mark.parametrize(
    ("area", "ring"),
    [
        ({"center": terrain.CENTER, "radius_m": 1}, {}),
        ({"center": terrain.CENTER, "radius_m": 30}, {"count": 24, "radius_m": 1450}),
        ({"polygon": polygon((-150, -60), (0, 110), (150, -60))}, {}),
    ],
)
def test_the_area_stays_legible(server, on_plain, area, ring):
    job = server.run("predictions", {**on_plain, "area": area, "layout": {"ring": ring}})
    red, _, blue = map_pixels(server, job)
    assert (blue - red > 25).mean() > 0.02


def test_one_bad_point_in_a_million_survives_thinning():
    row, col = np.divmod(np.arange(1_000_000), 1000)
    job = SimpleNamespace(
        point_map=SimpleNamespace(row=row, col=col),
        mission=SimpleNamespace(area=SimpleNamespace(spacing_m=1)),
    )
    cells = PointGrid.of(job, 340).highest(((row == 997) & (col == 4)).astype(np.int8), -1)
    assert max(cells.shape) <= 340 and np.argwhere(cells).tolist() == [[0, 1]]


def test_a_profile_shows_the_predictions_clearance(server, no_go):
    signs = set()
    for number, sp in enumerate(no_go["result"]["service_points"], 1):
        profile = fetch(server, no_go, "profile", sp=number).json()
        point, distance_m = profile["point"], np.array(profile["distance_m"])
        assert (point, profile["service_point"]) == (no_go["result"]["worst_point"], sp)
        share = distance_m / distance_m[-1]
        lat, lon = (point[axis] + share * (sp[axis] - point[axis]) for axis in ("lat", "lon"))
        expected_m = ground_m(terrain.grid_of(terrain.hills), lat, lon)
        assert profile["ground_m"] == pytest.approx(expected_m, abs=0.02)
        least_m = np.subtract(profile["sight_line_m"], profile["ground_m"])[distance_m >= 20].min()
        assert profile["clearance_m"] == pytest.approx(least_m, abs=0.02)
        chances = [profile[f"{kind}_probability"] for kind in ("los", "nlos", "blockage")]
        assert chances[0] == pytest.approx(norm.cdf(profile["clearance_m"]))
        assert sum(chances) == pytest.approx(1)
        signs.add(least_m > 0)
    assert signs == {True, False}


def test_the_default_profile_is_of_the_most_hidden_service_point(server, no_go):
    each = [fetch(server, no_go, "profile", sp=number).json() for number in range(1, 9)]
    assert fetch(server, no_go, "profile").json() == min(each, key=lambda p: p["clearance_m"])


def test_a_profile_takes_the_nearest_point(server, go):
    point = fetch(server, go, "profile", **at(52, -28)).json()["point"]
    assert (point["east_m"], point["north_m"]) == (50, -30)
    assert fetch(server, go, "profile", point=point["index"]).json()["point"] == point
    typed = fetch(server, go, "profile", place="46 30N 9 0E").json()
    assert typed["point"]["index"] == 628 and typed["understood"]


@pytest.mark.parametrize(
    ("name", "query", "words"),
    [
        ("profile", {"point": 1257}, "0 to 1256"),
        ("profile", {"sp": 9}, "1 to 8"),
        ("profile", at(0, 600), "400 m from the nearest"),
        ("profile.png", {"lat": 9, "lon": 46.5}, "swapped"),
        ("profile", {"point": 1, **at(0, 0)}, "either"),
        ("map.png", {"layer": "height"}, "layer"),
    ],
)
def test_refusals_say_why(server, go, name, query, words):
    assert words in fetch(server, go, name, 422, **query).json()["detail"]


def test_a_profile_over_a_void_claims_nothing(server, holed):
    for query in (at(0, 0), at(100, 100)):
        profile = fetch(server, holed, "profile", **query, sp=2).json()
        assert profile["clearance_m"] is profile["los_probability"] is None
        assert None in profile["ground_m"]
        assert fetch(server, holed, "profile.png", **query, sp=2).content.startswith(b"\x89PNG")


def test_each_file_is_what_the_contract_says_under_a_plain_name(server, named, flight):
    paths = server.client.get("/openapi.json").json()["paths"]
    files = ["map.tif", "points.csv", "votes.csv", "areas.geojson", "overlay.kmz", "briefing.html"]
    for name in [*files, "mission.plan", "mission.waypoints"]:
        headers = fetch(server, named, name, **flight if "mission" in name else {}).headers
        promised = paths[f"/v1/jobs/{{job_id}}/{name}"]["get"]["responses"]["200"]["content"]
        assert list(promised) == [headers["content-type"].split(";")[0]]
        pattern = rf'\w+; filename="(NO-GO-)?Zoe-[A-Za-z0-9-]+-{name}"'
        assert re.fullmatch(pattern, headers["content-disposition"])


def test_the_briefing_says_everything_and_runs_nothing(server, named):
    response, result = fetch(server, named, "briefing.html"), named["result"]
    assert response.headers["content-security-policy"].startswith("default-src 'none'")
    assert "<script" not in response.text and response.text.count("<img") == 1
    if not (chromium := shutil.which("chromium")):
        pytest.skip("no chromium")
    with sync_playwright() as playwright:
        page, complaints = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(server.url + named["links"]["briefing_html"])
        text = " ".join(page.inner_text("body").split())
        assert page.locator("img").evaluate("image => image.naturalWidth") > 1000
        assert page.locator("table.votes").count() == len(result["hazardous_areas"])
    assert complaints == []
    sp = result["service_points"][0]
    assert MGRS().toMGRS(sp["lat"], sp["lon"]) in text.replace(" ", "")
    expected = [named["name"], "NO-GO", "sample points only", "each axis", f"{sp['lat']:.6f}"]
    expected += [notice["message"] for notice in result["reasons"] + result["warnings"]]
    expected += [sentence for area in result["hazardous_areas"] for sentence in area["advice"]]
    expected += [*NAMES, *named["request"]["requirements"], *named["request"]["model"]]
    assert [words for words in expected if words not in text] == []
