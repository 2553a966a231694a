"""The sentences that several files share."""

import math

from app.missions.finished import Finished
from app.missions.results import HazardousArea, Headline, ServicePoint
from app.missions.rounding import metres, percent


def verdict_word(result: Headline) -> str:
    return "GO" if result.verdict == "go" else "NO-GO"


def headline_figures(result: Headline) -> list[str]:
    chance = (
        [f"Chance to locate them {percent(result.field.success_probability)}"]
        if result.field
        else []
    )
    return [
        *chance,
        f"Worst η* {metres(result.eta_star_m)}",
        f"Worst protection level {metres(result.protection_level_m)}",
        f"Fix probability {percent(result.fix_probability)}",
        f"{percent(result.share_within_limit)} of points within the limit",
    ]


def verdict_scope(finished: Finished) -> str:
    limit_m, spacing_m = finished.mission.requirements.max_error_m, finished.mission.area.spacing_m
    diagonal_m = round(limit_m * math.sqrt(2), 0 if limit_m >= 10 else 2)
    scope = f"The verdict covers the sample points only, {spacing_m:g} m apart."
    if finished.mission.requirements.judge_by == "field":
        scope = "The verdict is a forecast, for a person anywhere in the area."
    axes = f"The limit holds on each axis, so {limit_m:g} m allows {diagonal_m:g} m diagonally."
    return f"{scope} {axes}"


def describe_verdict(finished: Finished) -> str:
    result = finished.result
    return " ".join(
        [
            f"{verdict_word(result)}.",
            *(f"{figure}." for figure in headline_figures(result)),
            *(notice.message for notice in (*result.reasons, *result.warnings)),
            verdict_scope(finished),
        ]
    )


def describe_service_point(sp: ServicePoint) -> str:
    side = "above" if sp.height_above_ground_m >= 0 else "BELOW"
    return (
        f"Hover {sp.altitude_amsl_m:.1f} m above sea level, "
        f"{abs(sp.height_above_ground_m):.1f} m {side} the ground."
    )


def describe_hazard(area: HazardousArea) -> str:
    points = f"{area.point_count:,} sample point{'s' * (area.point_count != 1)}"
    return (
        f"{points}, {area.area_m2:,.0f} m². Worst η* {metres(area.worst_eta_m)}, "
        f"worst protection level {metres(area.worst_protection_level_m)}."
    )
