import json

import pytest

from tests.support.checks import merged, refused
from tests.support.terrain import CENTER, at, outline, rectangle

THREE = [at(400, 0), at(0, 400), at(-400, 0)]
BOW_TIE = outline((0, 0), (100, 100), (100, 0), (0, 100))


def polygon(*parts):
    return {
        "center": None,
        "polygon": {"type": "MultiPolygon", "coordinates": [[p] for p in parts]},
    }


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"area": {"radius_m": float("nan")}}, "area.radius_m", "finite"),
        ({"model": {"min_snr_db": float("inf")}}, "model.min_snr_db", "finite"),
        ({"area": {"radius": 100}}, "area.radius", "no such field"),
        ({"area": {"radius_m": True}}, "area", "radius_m cannot be true"),
        ({"area": {"center": None}}, "area", "either center or polygon"),
        ({"area": {"center": {"lat": 46}}}, "area.center.lon", "required"),
        ({"area": {"center": {"lat": -118, "lon": 34}}}, "area.center", "swapped"),
        ({"area": {"center": "46.5X 9E"}}, "area.center", "46.5X"),
        ({"area": polygon(BOW_TIE)}, "area.polygon", "Self-intersection"),
        (
            {"area": polygon(rectangle(-99, -50, 0, 50), rectangle(200, 3, 201, 4))},
            "area.spacing_m",
            "unassessed",
        ),
        ({"layout": {"ring": {"count": 3}}}, "layout.ring.count", "at least 4"),
        ({"layout": {"ring": {"count": 25}}}, "layout.ring.count", "24"),
        ({"layout": {"ring": {"radius_m": 10_001}}}, "layout.ring.radius_m", "10000"),
        ({"layout": {"points": THREE}}, "layout.points", "at least 4"),
        ({"layout": {"points": [*THREE, {"lat": 46.5}]}}, "layout.points.3", "lat and lon"),
        ({"layout": {"ring": {}, "points": THREE * 2}}, "layout", "either ring or points"),
        ({"requirements": {"min_distance_m": 299}}, "requirements.min_distance_m", "300"),
        ({"requirements": {"hazard_threshold_m": 21}}, "requirements", "above max_error_m"),
        ({"requirements": {"min_height_m": 130}}, "requirements", "max_height_m"),
    ],
)
def test_an_invalid_field_is_named(server, on_plain, changes, field, words):
    response = server.client.post(
        "/v1/predictions", content=json.dumps(merged(on_plain, **changes))
    )
    refused(response, 422, "invalid_request", words, field=field)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"area": {"spacing_m": 0.35}}, "1,000,000"),
        ({"area": {"radius_m": 9000, "spacing_m": 0.1}}, "1,000,000"),
        ({"area": {"radius_m": 9900, "spacing_m": 100}}, "10,000 m"),
        ({"layout": {"points": [*THREE, at(10_100, 0)]}}, "10,000 m"),
        ({"area": polygon(rectangle(0, 0, 30_000, 100))}, "20,000 m"),
    ],
)
def test_past_a_limit_the_limit_is_named(server, on_plain, changes, words):
    response = server.client.post("/v1/predictions", json=merged(on_plain, **changes))
    refused(response, 422, "too_large", words)


@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b'"\\ud800"', b'{"\\ud800": 1}', b"\xe9{}", b"[" * 100_000]
)
def test_a_body_that_is_no_request(server, body):
    response = server.client.post("/v1/predictions", content=body)
    assert response.status_code in (400, 422)
    refused(response, response.status_code, "invalid_request")


def test_a_terrain_that_falls_short_gives_the_bounds_needed(server, on_plain):
    response = server.client.post(
        "/v1/predictions", json=merged(on_plain, layout={"ring": {"radius_m": 1600}})
    )
    problem = refused(response, 422, "terrain_not_covering", "latitude")
    assert problem["needed_bounds"]["north"] == pytest.approx(at(0, 1600)["lat"], abs=1e-6)
    assert problem["needed_bounds"]["west"] < problem["terrain_bounds"]["west"]


@pytest.mark.parametrize("center", [{"lat": CENTER["lon"], "lon": CENTER["lat"]}, "9.0, 46.5"])
def test_swapped_coordinates_that_would_fit_are_pointed_out(server, on_plain, center):
    response = server.client.post("/v1/predictions", json=on_plain | {"area": {"center": center}})
    refused(response, 422, "terrain_not_covering", "swapped")


def test_unknown_things(server, on_plain):
    client = server.client
    response = client.post("/v1/predictions", json=on_plain | {"terrain_id": "nowhere"})
    refused(response, 404, "not_found", "GET /v1/terrains", field="terrain_id")
    refused(client.post("/v1/simulations", json={"job_id": "none"}), 404, "not_found")
    refused(client.get("/v1/nothing"), 404, "not_found")
    refused(client.put("/v1/jobs"), 405, "method_not_allowed")
    refused(client.get("/v1/jobs?limit=0"), 422, "invalid_request", field="limit")


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"sweep": {"parameter": "count", "values": [8, 4.5]}}, "sweep.values.1"),
        (
            {"sweep": {"parameter": "count", "values": [8]}, "layout": {"points": THREE * 2}},
            "layout",
        ),
    ],
)
def test_a_sweep_that_cannot_run(server, on_plain, changes, field):
    refused(
        server.client.post("/v1/sweeps", json=on_plain | changes),
        422,
        "invalid_request",
        field=field,
    )


def test_every_body_has_a_size_limit(server):
    big = b" " * (3 * 2**20)
    refused(server.client.post("/v1/plans", content=big), 413, "too_large", "2,097,152")
    refused(server.client.post("/v1/plans", content=iter([big])), 413, "too_large")  # chunked
    refused(server.client.post("/v1/imports", files={"file": ("a.csv", big * 7)}), 413, "too_large")


@pytest.mark.parametrize(
    ("center", "hint"),
    [
        ("36.22 84.273", "minus sign looks missing (west is negative): lat 36.220000, lon -84.273"),
        ({"lat": -36.22, "lon": -84.273}, "minus sign looks wrong (south"),
        ("84.273, 36.22", "swapped, with a minus sign"),
    ],
)
def test_a_sign_that_would_fit_is_pointed_out(server, center, hint):
    request = {"terrain_id": "demo", "area": {"center": center}}
    refused(server.client.post("/v1/predictions", json=request), 422, "terrain_not_covering", hint)


def test_two_places_in_one_text_are_offered_as_a_choice(server):
    text = "Car at 36.2200, -84.2730, phone at 36.2300, -84.2730"
    problem = refused(
        server.client.get("/v1/places", params={"text": text}), 422, "invalid_request", "Which one"
    )
    assert [candidate["lat"] for candidate in problem["candidates"]] == [36.22, 36.23]
