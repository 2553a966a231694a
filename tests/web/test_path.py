"""The operator's path, from a terrain file to a mission."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support import terrain
from tests.web.driver import TABLET, as_file, open_job

HOME = {"lat": 46.4975, "lon": 8.9965}


def heights_m(job):
    return [sp["height_above_ground_m"] for sp in job["result"]["service_points"]]


def add_terrain_and_predict(operator):
    operator["#terrain-files input[type=file]"].set_input_files(
        as_file("ridges.tif", terrain.geotiff(lambda *at: terrain.hills(*at) + 7)[1])
    )
    expect(operator["#terrain option:checked"]).to_have_text("ridges.tif")
    expect(operator["#terrain-facts"]).to_contain_text("948 to 1,065 m")
    assert operator.color_at(terrain.CENTER, "hillshade")[3] == 255
    operator.click_map({"lat": 46.503, "lon": 9.002})
    expect(operator["#place"]).to_have_value(re.compile(r"46\.50[23]\d+, 9\.00[12]\d+"))
    operator["#place"].fill("46°30'N 9°0'E")
    operator.field("area.radius_m").fill("190")
    expect(operator["#understood"]).to_contain_text("degrees and minutes: 46.50000° N, 9.00000° E")
    return operator.predict()


def inspect_first_area(operator, job):
    area, points = job["result"]["hazardous_areas"][0], operator.server.points(job)
    index = points["hazardous_area"].index(1)
    operator.click_map({"lat": points["lat"][index], "lon": points["lon"][index]})
    expect(operator["#area"]).to_contain_text(area["advice"][0])
    expect(operator["#area tbody tr"]).to_have_count(8)
    votes = zip(*area["votes"].values(), strict=True)
    blamed = [str(k) for k, against in enumerate(votes, 1) if any(against)]
    assert blamed
    expect(operator[".sp.blamed"]).to_have_text(blamed)
    expect(operator["#point"]).to_contain_text(f"{points['lat'][index]:.6f}")
    operator.button("Profile to SP5").click()
    expect(operator["#profile svg"]).to_contain_text("SP5")


def fly(operator, job):
    operator.button("Plan the flight").click()
    operator.button("Place home").click()
    operator.click_map(HOME)
    expect(operator["#route"]).to_contain_text("Least clearance")
    plan = json.loads(operator.download("Mission for QGroundControl"))
    home = plan["mission"]["plannedHomePosition"][:2]
    assert home == pytest.approx(list(HOME.values()), abs=1e-4)
    assert operator.download("Mission for Mission Planner").startswith(b"QGC WPL")
    assert b"<html" in operator.download("Briefing")
    assert operator.download("Points (CSV)").count(b"\n") > job["result"]["point_count"]


def test_from_a_terrain_file_to_a_mission(visit, server):
    operator = visit(server).ready()
    first = add_terrain_and_predict(operator)
    assert (first["verdict"], first["request"]["area"]["radius_m"]) == ("no_go", 190)
    reasons = [reason["message"] for reason in first["result"]["reasons"]]
    expect(operator[".reasons li"]).to_have_text(reasons)
    expect(operator[".scope"]).to_contain_text("20 m allows 28 m diagonally")
    expect(operator[".band.limit"]).to_have_text("Limit 20 m")
    expect(operator[".sp"]).to_have_text(list("12345678"))
    operator["#layers"].get_by_label("Fix probability").check()
    expect(operator[".band.limit"]).to_have_text("Limit 95%")
    inspect_first_area(operator, first)

    dragged = operator.job_after(lambda: operator.drag(operator[".sp"].nth(2), 20, -40))
    before, after = (job["result"]["service_points"][2] for job in (first, dragged))
    assert after["north_m"] > before["north_m"] + 30
    assert heights_m(dragged) == pytest.approx([100] * 8)

    # Few points and ample time, so that the search finds its go on a slow machine too.
    operator["#settings summary"].click()
    operator.field("search.time_limit_s").fill("120")
    operator.field("area.spacing_m").fill("30")
    operator.field("requirements.max_spacing_m").fill("30")
    plan = operator.job_after(operator.button("Find a layout").click)
    expect(operator["#comparison tbody tr"].first).to_have_text("VerdictNO-GOGO")
    assert any(request.url.endswith(plan["links"]["events"]) for request in operator.requests)
    fly(operator, plan)

    operator.page.reload()
    assert operator.job()["id"] == plan["id"]
    again = operator.predict()
    assert heights_m(again) == pytest.approx(heights_m(plan))


def test_by_keyboard_at_tablet_width(visit, server, on_plain):
    operator = visit(server, viewport=TABLET).ready()
    page, keys = operator.page, operator.page.keyboard

    def tab_to(target):
        for _ in range(60):
            keys.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {target}")

    operator["#terrain"].select_option(on_plain["terrain_id"])
    tab_to(operator["#map"])
    keys.press("Enter")
    tab_to(operator["#place"])
    first = operator.job_after(lambda: keys.press("Enter"))
    assert first["request"]["area"]["center"] == pytest.approx(terrain.CENTER, abs=1e-3)
    tab_to(operator[".sp"].first)
    moved = operator.job_after(lambda: keys.press("Shift+ArrowUp"))
    assert moved["result"]["service_points"][0]["north_m"] == pytest.approx(450, abs=0.2)
    expect(operator[".sp"].first).to_be_focused()
    for selector in ("#verdict", "#predict", "#legend", "#map"):
        expect(operator[selector]).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]


def test_a_no_go_has_no_mission_without_consent(visit, server, on_hills):
    operator, _ = open_job(visit, server, on_hills)
    operator.page.get_by_label("Fly and files").check()
    operator["#home"].fill("46.4975, 8.9965")
    operator["#home"].press("Enter")
    expect(operator["#route"]).to_contain_text("A NO-GO has no mission")
    operator["#allow-no-go"].check()
    expect(operator.button("Mission for QGroundControl")).to_be_visible()
    operator.predict()
    expect(operator["#allow-no-go"]).not_to_be_checked()
    expect(operator[".mission"]).to_have_count(0)


def test_advice_and_remedies_can_be_tried(visit, server, on_hills, on_plain):
    operator, job = open_job(visit, server, on_hills)
    area = next(area for area in job["result"]["hazardous_areas"] if area["tried_moves"])
    move = area["tried_moves"][0]
    operator.page.get_by_label("Inspect", exact=True).check()
    operator.button(f"H{area['id']}").click()
    tried = operator.job_after(operator.button(re.compile("Try the move")).first.click)
    moved = tried["result"]["service_points"][move["service_point"]]
    assert all(moved[name] == move[name] for name in ("lat", "lon", "altitude_amsl_m"))

    hopeless = {"requirements": {"max_error_m": 2}, "search": {"time_limit_s": 0.2}}
    plan = server.run("plans", {**on_plain, **hopeless})
    operator.page.goto(f"{server.url}/#job={plan['id']}")
    expect(operator[".remedy"].first).to_contain_text(plan["result"]["remedies"][0]["message"])
    expect(operator["#comparison"]).to_contain_text("between the sample points")
    mended = operator.job_after(operator.button("Apply and predict").first.click)
    assert (plan["verdict"], mended["verdict"]) == ("no_go", "go")
