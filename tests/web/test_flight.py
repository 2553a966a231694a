"""Take-off, the mission, and locating the person."""

import io
import json
import re
import zipfile
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support import terrain
from tests.web.driver import open_job

HOME = "46.4975, 8.9965"


def set_home(operator, text=HOME):
    operator.step("Take-off")
    operator.paste("#home", text)


def test_a_no_go_has_no_mission_without_consent(visit, server, no_go):
    operator, _ = open_job(visit, server, no_go)
    set_home(operator)
    operator.step("Fly")
    expect(operator["#route"]).to_contain_text("A NO-GO has no mission")
    operator["#fly-step .consent input"].check()
    operator.download("Mission for QGroundControl")
    assert operator.file_name.startswith("NO-GO")
    operator.field("area.radius_m").fill("199")
    operator.predict()
    operator.step("Fly")
    expect(operator["#fly-step .consent input"]).not_to_be_checked()
    expect(operator[".mission"]).to_have_count(0)


def test_home_and_the_aircraft_are_remembered_and_choose_the_mission(visit, server, flyable):
    operator, _ = open_job(visit, server, flyable)
    set_home(operator)
    operator["#aircraft"].select_option("ardupilot")
    operator.field("endurance_s").fill("3")
    expect(operator["#takeoff-risks .grave"]).to_contain_text("of 3")
    expect(operator["#status"]).to_contain_text("Route at risk")
    operator.page.reload()
    operator.job()
    operator.step("Fly")
    expect(operator["#route"]).to_contain_text("Home is remembered")
    expect(operator["#route"]).to_contain_text("The battery does not last")
    assert operator.download("Mission for Mission Planner").startswith(b"QGC WPL")
    card = operator.page.get_by_role("link", name="Flight card").get_attribute("href")
    assert "in flight order" in server.client.get(card).text
    mission = next(each.url for each in operator.requests if "mission.waypoints" in each.url)
    query = parse_qs(urlsplit(mission).query)
    assert query == parse_qs(urlsplit(card).query)
    assert (query["firmware"], query["endurance_s"]) == (["ardupilot"], ["180"])

    operator.step("Take-off")
    operator["#aircraft"].select_option(label="DJI M30T")
    operator.step("Fly")
    archive = zipfile.ZipFile(io.BytesIO(operator.download("Mission for DJI Pilot 2")))
    assert "wpmz/waylines.wpml" in archive.namelist()


def test_a_suggested_place_becomes_home(visit, server, flyable):
    operator, _ = open_job(visit, server, flyable)
    operator.step("Take-off")
    with operator.page.expect_response("**/launch-sites?*") as answered:
        operator.button("Suggest take-off places").click()
    expect(operator[".site-mark"]).to_have_text(["A", "B", "C"])
    operator.check_screen()
    operator.button("Use B").click()
    site = answered.value.json()["sites"][1]
    expect(operator["#home"]).to_have_value("{lat:.6f}, {lon:.6f}".format(**site))


def test_practice_is_marked_wherever_it_goes(visit, server, flyable):
    operator, _ = open_job(visit, server, flyable)
    operator.step("Locate")
    operator.button("Practise").click()
    operator.click_map(terrain.at(50, 80))
    expect(operator["#status"]).to_contain_text("SIMULATED")
    operator.button("Copy a message for the team").click()
    assert operator.clipboard().startswith("SIMULATED")
    operator.page.reload()
    operator.job()
    operator.step("Locate")
    features = json.loads(operator.download("CalTopo (GeoJSON)"))["features"]
    assert operator.file_name.startswith("SIMULATED")
    assert all("SIMULATED" in json.dumps(each["properties"]) for each in features)

    again = operator.job_after(operator.button("Plan the next flight on this region").click)
    assert (again["kind"], again["name"]) == ("plan", "SIMULATED")
    assert again["request"]["area"]["polygon"]["type"] in ("Polygon", "MultiPolygon")
    assert again["result"]["area"]["center"] == pytest.approx(terrain.at(50, 80), abs=2e-4)


def test_ranges_keep_the_order_of_the_mission_that_was_taken(visit, server, flyable):
    operator, _ = open_job(visit, server, flyable)
    operator.allow("422")
    set_home(operator)
    operator.step("Fly")
    operator.download("Mission for QGroundControl")
    flown = operator[".sp"].all_inner_texts()
    set_home(operator, "46.5035, 9.0045")
    expect(operator["#takeoff-risks .risks"]).to_be_visible()
    expect(operator[".sp"]).not_to_have_text(flown)
    operator.step("Locate")
    expect(operator[".sp"]).to_have_text(flown)

    operator.drop("log.txt", "412 412 412")
    expect(operator["#ranges-note"]).to_contain_text("has 12 points, but the list has 3")
    operator.drop("log.csv", "sp;range (m)\n1;412,1\n4;412,4\n")
    first = operator["#ranges input"].nth(int(flown[0]) - 1)
    expect(first).to_have_value("412.1")
    expect(operator["#status"]).to_contain_text(re.compile("Not located|Narrowed down"))
    operator.check_screen()
    expect(operator.button("Practise")).to_be_disabled()
    first.fill("900")
    expect(operator["#fix"]).to_be_empty()
