import numpy as np
import pytest
import shapely

from tests.support import terrain
from tests.support.downloads import GEOD, at, codes, fetch, ground_m, polygon

NEAR = {f"near_{axis}": degrees for axis, degrees in at(0, -900).items()}
NEAR["allow_no_go"] = True  # the jobs here have few sample points, to be quick


def ridge(east_m, north_m):
    """It hides the area from the south, and its own flanks are too steep to stand on."""
    return 1000 + np.clip(150 - np.abs(north_m + 800), 0, None)


@pytest.fixture(scope="module")
def behind_ridge(server):
    request = {"terrain_id": server.upload(terrain.geotiff(ridge))["id"]}
    return {**request, "area": {"center": terrain.CENTER, "spacing_m": 50}}


@pytest.fixture(scope="module")
def job(server, behind_ridge):
    return server.run("predictions", behind_ridge)


def test_the_best_site_is_on_the_side_that_sees_the_route(server, job):
    found = fetch(server, job, "launch-sites", **NEAR, radius_m=300, count=10).json()
    sites = found["sites"]
    assert [site["rank"] for site in sites] == list(range(1, 11))
    assert sites[0]["lat"] > at(0, -650)["lat"] and sites[0]["share_in_sight"] == 1
    assert sites[-1]["hidden_service_points"] and sites[-1]["safe_return_height_m"] >= 170
    seeing = [site["flight_time_s"] for site in sites if site["share_in_sight"] == 1]
    assert seeing == sorted(seeing) == [site["flight_time_s"] for site in sites[: len(seeing)]]
    assert codes(found) == {"ground_unseen"}


def test_sites_are_gentle_near_and_what_the_route_then_says(server, no_go):
    options = {"aircraft": "m30t", "endurance_s": 1200}
    found = fetch(server, no_go, "launch-sites", **NEAR, **options, count=3).json()
    assert (found["verdict"], len(found["sites"])) == ("no_go", 3)
    hills = terrain.grid_of(terrain.hills)
    for site in found["sites"]:
        place = np.full(36, site["lon"]), np.full(36, site["lat"])
        lon, lat, _ = GEOD.fwd(*place, np.arange(36) * 10, np.full(36, 10))
        rise_m = np.abs(ground_m(hills, lat, lon) - site["altitude_amsl_m"]).max()
        assert np.degrees(np.arctan(rise_m / 10)) < 11 and site["slope_deg"] <= 10
        away_m = GEOD.inv(NEAR["near_lon"], NEAR["near_lat"], site["lon"], site["lat"])[2]
        assert away_m == pytest.approx(site["distance_m"], abs=0.6) and away_m < 500.1
        home = {"home_lat": site["lat"], "home_lon": site["lon"]}
        route = fetch(server, no_go, "route", **home, **options, allow_no_go=True).json()
        shared = site.keys() & route.keys()
        assert len(shared) == 8 and all(site[name] == route[name] for name in shared)


def test_the_link_looks_round_the_area(server, job):
    found = fetch(server, job, "launch-sites", allow_no_go=True).json()
    assert found["near"] == terrain.CENTER and len(found["sites"]) == 5


def test_no_site_is_in_a_keep_out_zone(server, behind_ridge):
    zone = polygon((-900, -660), (-20, -660), (-20, -500), (-900, -500))
    job = server.run("predictions", {**behind_ridge, "keep_out": [zone]})
    for site in fetch(server, job, "launch-sites", **NEAR, count=3).json()["sites"]:
        place = shapely.Point(site["lon"], site["lat"])
        assert place.distance(shapely.geometry.shape(zone)) > 20 / 111_000


def test_steep_ground_gives_no_site_and_says_why(server, job):
    found = fetch(server, job, "launch-sites", **NEAR, radius_m=30).json()
    assert found["sites"] == [] and codes(found) == {"no_launch_site"}
    assert "slopes 45.0°" in found["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"near_lat": 46.5}, "near_lat and near_lon"),
        ({"near_lat": 9.0, "near_lon": 46.5}, "swapped"),
        ({"near": "47.5, 9.0"}, "no ground within 500 m"),
        ({"radius_m": 1e6}, "radius_m"),
    ],
)
def test_refusals_say_why(server, job, query, words):
    assert words in fetch(server, job, "launch-sites", 422, **query).json()["detail"]


def test_a_no_go_needs_consent(server, no_go):
    assert fetch(server, no_go, "launch-sites", 409).json()["code"] == "no_go"
