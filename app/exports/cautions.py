"""Reasons and warnings as a pilot needs them: short, and free of the names that programs use.

A code that has no sentence here keeps its own message, so that no new warning can go missing.
"""

import math
import re
from collections.abc import Iterable, Sequence

from app.exports.wording import chance, minutes, shortened
from app.missions.base import Notice
from app.missions.finished import Finished
from app.prediction.warnings import LIKELY_SIGMA_M
from app.routing.models import FlightOptions, Route

_FIELD_NAME = re.compile(r"`?\b(?:[a-z]+\.)?([a-z]+(?:_[a-z]+)+?)(?:_m|_s|_db)?\b`?")
_LISTED_NAMES = 4

# About how the figures were worked out. None bears on the verdict or on the flight.
_NOTES = {
    "linearisation_void",
    "no_remedy_found",
    "protection_level_loose",
    "start_not_assessed",
    "start_off_terrain",
}

_MISPLACED = "The terrain may lie in the wrong place. Compare it with a map."
_WRONG_HEIGHTS = "The terrain's heights may be wrong. Compare them with a map before you fly."
_GAPS = "The terrain has gaps, where nothing could be checked."
_OVER_LIMIT = "In part of the area, an error over the limit could go unnoticed."
_FAILS_BETWEEN = "Some places between the points that were checked are over the error limit."
_UNCHECKED_BETWEEN = "Places between the points of the map were not all checked."
_SENTENCES = {
    "axes_swapped": _MISPLACED,
    "axis_order_assumed": _MISPLACED,
    "crs_assumed": _MISPLACED,
    "crs_doubtful": _MISPLACED,
    "crs_overridden": _MISPLACED,
    "datum_unknown": _MISPLACED,
    "may_not_be_heights": _WRONG_HEIGHTS,
    "heights_may_not_be_metres": _WRONG_HEIGHTS,
    "tiles_disagree": _WRONG_HEIGHTS,
    "vertical_unit_overridden": _WRONG_HEIGHTS,
    "heights_may_be_feet": "The terrain's heights may be in feet. Compare them with a map.",
    "sidecar_not_read": "The terrain's place and heights are in doubt. Compare it with a map.",
    "sidecar_overrides": "The terrain's place and heights are in doubt. Compare it with a map.",
    "ellipsoid_heights": "Altitudes above sea level may be out by 106 m. Fly by heights above "
    "home.",
    "impossible_heights": _GAPS,
    "untagged_voids": _GAPS,
    "zero_collar": _GAPS,
    "terrain_has_voids": _GAPS,
    "demo_terrain": "This is demonstration terrain. Do not fly by it.",
    "coarse_cells": "The terrain is too coarse to show every ridge.",
    "tiles_resampled": "Part of the terrain is coarser than the rest.",
    "file_skipped": "One of the terrain's files was left out.",
    "flat_terrain": "The terrain is flat all over. Do not fly by it unless the ground is too.",
    "level_area": "The search area is perfectly level. Unless it is water or a plain, do not fly.",
    "terrain_passed_over": "One terrain had no detail here, so another was used.",
    "terrain_sigma_assumed": "Nobody gave the terrain's accuracy, so the result may be too "
    "hopeful.",
    "place_doubtful": "A typed place may have been misread. Check it on the map.",
    "radius_from_uncertainty": "Their reported position is vague, so the area was widened.",
    "radius_under_uncertainty": "Their reported position is vague: they may be outside the area.",
    "area_thinly_sampled": "A narrow part of the search area was not checked.",
    "sampling_too_coarse": "The points that were checked are too far apart to trust.",
    "unbounded_points": "In part of the area, the position could be wrong by any amount.",
    "error_limit_exceeded": _OVER_LIMIT,
    "protection_level_exceeded": _OVER_LIMIT,
    "fix_probability_too_low": "Too many flights would end with no position.",
    "ambiguous_position": "The hover points are too nearly in line to tell which side they are on.",
    "service_point_too_close": "A hover point is too near the middle of the search area.",
    "service_points_coincide": "Two hover points nearly coincide, so the result is too hopeful.",
    "min_distance_short": "The hover points are near the area, so the result is less exact.",
    "low_fix_probability_points": "In part of the area, locating them may take a second flight.",
    "weak_clear_link": "Some hover points may be too far away to hear the phone.",
    "check_switched_off": "A setting weakens a safety check. The briefing names it.",
    "offset_grid_fails": _FAILS_BETWEEN,
    "fine_grid_fails": _FAILS_BETWEEN,
    "offset_grid_unconfirmed": _UNCHECKED_BETWEEN,
    "fine_grid_unchecked": _UNCHECKED_BETWEEN,
    "work_cap_reached": "Part of the area could not be checked, and counts against the plan.",
    "search_cut_short": "The search ran out of time, so better hover points may exist.",
    "return_not_checked": "A failsafe return crosses unknown ground. No return height is known "
    "to be safe.",
    "return_crosses_keep_out": "A failsafe return crosses a keep-out zone. Be ready to fly home "
    "by hand.",
    "home_on_slope": "Home is on a slope, and every height counts from it. Take off exactly there.",
    "several_terrains": "The route joins several terrains. Its heights are wrong if their sea "
    "levels differ.",
    "terrains_disagree": "The terrains disagree on the ground's height. The drone may hover "
    "higher than planned.",
    "keep_out_not_fenced": "The mission holds no fence: off the route, nothing keeps the drone "
    "out of the keep-out zones.",
    "fence_replaced": "The QGroundControl mission replaces the drone's fence and rally points. "
    "The Mission Planner one has no fence.",
    "fence_too_large": "The fence may have too many corners for the drone. Check that it uploads.",
}
# These can fly a drone into the ground, or leave it in the air with no battery.
_GRAVE = (
    "return_hits_ground",
    "return_not_checked",
    "return_cut_short",
    "check_return_height",
    "endurance_exceeded",
    "clearance_not_kept",
    "home_altitude_differs",
    "far_above_home",
)


def reasons_of(job: Finished) -> list[str]:
    """Why it is a no-go."""
    return _said(job.result.reasons, _job_sentences(job))


def warnings_of(job: Finished) -> list[str]:
    """All but the notes on the calculation, which the briefing has."""
    by_field = job.mission.requirements.judge_by == "field"  # the cap spares the forecast
    notes = _NOTES | {"work_cap_reached"} if by_field else _NOTES
    return _said((w for w in job.result.warnings if w.code not in notes), _job_sentences(job))


def flight_warnings(
    jobs: Sequence[Finished], route: Route, options: FlightOptions
) -> tuple[list[str], list[str]]:
    """The grave ones, and the rest of the route's and its jobs'. A no-go's reasons are apart."""
    sentences = _route_sentences(route, options)
    grave = [w for code in _GRAVE for w in route.warnings if w.code == code]
    rest = [w for w in route.warnings if w.code not in (*_GRAVE, "no_go")]
    others = [*_said(rest, sentences), *(words for job in jobs for words in warnings_of(job))]
    return _said(grave, sentences), list(dict.fromkeys(others))


def _said(notices: Iterable[Notice], own: dict[str, str]) -> list[str]:
    known = _SENTENCES | own
    return list(dict.fromkeys(known.get(n.code) or _spelt_out(n.message) for n in notices))


def _spelt_out(message: str) -> str:
    return _FIELD_NAME.sub(lambda name: name[1].replace("_", " "), message)


def _job_sentences(job: Finished) -> dict[str, str]:
    needs, forecast = job.mission.requirements, job.result.field
    heights_m = [sp.height_above_ground_m for sp in job.result.service_points]
    lowest = (
        "is underground"
        if min(heights_m) < 0
        else f"is only {math.floor(min(heights_m))} m above the ground"
    )
    sentences = {
        "service_point_too_low": f"A hover point {lowest}. The least is {needs.min_height_m:g} m.",
        "service_point_too_high": f"Hover points reach {math.ceil(max(heights_m)):,} m above the "
        f"ground, over the {needs.max_height_m:g} m ceiling. Check that you are exempt.",
        "service_point_in_keep_out": "A hover point is inside a keep-out zone.",
    }
    if any(
        w.code == "terrain_sigma_assumed" and "does not hold" in w.message
        for w in job.result.warnings
    ):
        sentences["terrain_sigma_assumed"] = (
            "Nobody gave the terrain's accuracy. This go fails if its heights are out by "
            f"{LIKELY_SIGMA_M:g} m, as they may well be."
        )
    if forecast:
        odds = chance(forecast.success_probability)
        sentences["fragile_go"] = (
            f"With a real phone, drone and terrain, the chance to locate them within "
            f"{needs.max_error_m:g} m is only {odds}."
        )
        sentences["success_probability_too_low"] = (
            f"The chance must be {100 * needs.min_success_probability:g}% or more."
        )
    return sentences


def _route_sentences(route: Route, options: FlightOptions) -> dict[str, str]:
    vehicle, safe_m = options.vehicle, route.safe_return_height_m
    setting = f"the return height ({vehicle.return_setting})"
    hits = route.return_clearance_m is None or route.return_clearance_m < 0
    outcome = "may hit the ground" if route.return_clearance_m is None else "would hit the ground"
    # With unknown ground under some return, no height can be named as safe.
    remedy = f"Set {setting} to {safe_m:g} m or more." if safe_m else "Take off elsewhere."
    lost = "The drone then flies on." if options.aircraft else "The drone then returns by itself."
    unseen = f"{max(math.ceil(round(100 * (1 - route.share_in_sight), 6)), 1)}% of the route"
    top_m = max(route.greatest_height_above_home_m, safe_m or 0)
    sentences = {
        "return_hits_ground": f"A failsafe return at {route.return_height_m:g} m "
        f"{outcome if hits else 'passes too near the ground'}. {remedy}",
        "check_return_height": f"Check that {setting} on the aircraft is "
        f"{route.return_height_m:g} m or more.",
        "endurance_exceeded": f"The battery will not last: the flight takes "
        f"{minutes(route.flight_time_s)}.",
        "long_flight": f"The flight takes {minutes(route.flight_time_s)}. Check that the battery "
        "lasts in cold, thin air.",
        "clearance_not_kept": f"The route comes down to {math.floor(route.least_clearance_m)} m "
        "above the ground.",
        "home_altitude_differs": f"The terrain puts home at {route.home.altitude_amsl_m:,.0f} m, "
        "unlike the height that you gave. Check both before you fly.",
        "far_above_home": f"The flight or its return climbs {math.ceil(top_m):,} m above home. "
        "Raise the drone's height limit.",
        "below_home": f"The route goes {math.ceil(-route.least_height_above_home_m):,} m below "
        "home. Check that the mission uploads whole.",
        "above_ceiling": f"The route reaches {math.ceil(route.greatest_height_m):,} m above the "
        f"ground, over the {route.max_height_m:g} m ceiling. Check that you are exempt.",
        "control_link_hidden": f"You cannot see {_some(route.hidden_service_points)}, or {unseen}. "
        f"The link may drop. {lost}",
        "transit_hidden": f"You cannot see {unseen}. The link may drop. {lost}",
        "speed_capped": f"The drone flies this at {route.speed_m_s:g} m/s, slower than you asked.",
        "vertical_datum": f"Check that the drone reads {route.home.altitude_amsl_m:,.0f} m above "
        "sea level at home.",
        "terrain_coarse": "The terrain is rough data: a real ridge may use up the "
        f"{route.min_height_m:g} m of clearance.",
    }
    if vehicle.cone:
        sentences["return_cut_short"] = (
            f"Near home a failsafe return stays too low. Set {vehicle.cone.parameter} to 0."
        )
    return sentences


def _some(names: list[str]) -> str:
    if len(names) > _LISTED_NAMES or any(shortened(name, 14) != name for name in names):
        return f"{len(names)} of the hover points"
    return ", ".join(names)
