"""A position from the ranges of a real flight."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from app.arrays import Floats
from app.errors import InvalidRequest
from app.integrity.fix import residuals_m
from app.integrity.link_table import MAX_SERVICE_POINTS
from app.integrity.links import two_way_range_m
from app.missions import resolve
from app.missions.base import Input, Notice, bounded
from app.missions.extent import box_for
from app.missions.locate import Locator, Understood
from app.missions.mission import Mission
from app.missions.requests import Altitude, AltitudeReference, LayoutPoint, Somewhere
from app.missions.results import Bound
from app.missions.rounding import metres
from app.missions.scene import Scene
from app.missions.stored_terrain import StoredTerrain
from app.missions.terrain_choice import check_window
from app.positioning.fix_rule import ALARMS, Outcome, judge_fixes, receiver_of

_MAX_RANGE_M = 100_000
_ODD_HEIGHT_M = 30


class Timing(Input):
    """One two-way ranging (eq. 11). Intervals, because a timestamp would lose the nanoseconds."""

    round_trip_s: float = Field(
        gt=0, le=10, description="From request sent to response received, on the drone's clock."
    )
    reply_delay_s: float | None = Field(
        None,
        ge=0,
        le=10,
        description="From request received to response sent, on the phone's clock. "
        "Default: the job's `model.response_delay_s`.",
    )


class Hover(Somewhere):
    altitude_m: Altitude
    altitude_reference: AltitudeReference = "amsl"


class FixRequest(Input):
    """Each list has one entry for each of the job's SPs, in order."""

    ranges_m: list[Annotated[float, Field(gt=0, le=_MAX_RANGE_M)] | None] | None = Field(
        None, max_length=MAX_SERVICE_POINTS, description="Null where nothing was heard."
    )
    timings: list[Timing | None] | None = Field(
        None, max_length=MAX_SERVICE_POINTS, description="Instead of `ranges_m`."
    )
    user_altitude_amsl_m: float = Field(
        ge=-1000, le=12_000, description="The phone's barometric altitude, in the terrain's datum."
    )
    hovered_at: list[Hover | None] | None = Field(
        None,
        max_length=MAX_SERVICE_POINTS,
        description="Where the drone really was. Null means as planned.",
    )

    @model_validator(mode="after")
    def _has_one_kind_of_range(self) -> Self:
        if (self.ranges_m is None) == (self.timings is None):
            raise ValueError("give either ranges_m or timings")
        return self


class FixPosition(BaseModel):
    lat: float
    lon: float
    east_m: float
    north_m: float
    altitude_amsl_m: float


class Fix(BaseModel):
    status: Literal["ok", "alarm", "unavailable"] = Field(
        description="Only `ok` vouches for the position."
    )
    reason: Notice | None = Field(description="Why it is not `ok`.")
    position: FixPosition | None
    protection_level_m: Bound
    range_count: int
    residuals_m: list[float | None] = Field(description="Measured minus computed, for each SP.")
    statistic: float | None = Field(description="t of eq. 32.")
    threshold: float | None = Field(description="From P_FA, with N − 2 degrees of freedom.")
    warnings: list[Notice]
    understood: list[Understood]


def compute_fix(mission: Mission, terrain: StoredTerrain, request: FixRequest) -> Fix:
    for name in ("ranges_m", "timings", "hovered_at"):
        given, count = getattr(request, name), len(mission.service_points)
        if given is not None and len(given) != count:
            raise InvalidRequest(
                f"{name} has {len(given)} entries, but the job has {count} service points. "
                "Give one for each, in order, with null for a gap.",
                field=name,
            )
    locator = Locator([terrain])
    mission = _as_flown(mission, request.hovered_at or [], locator)
    ranges_m, height_m = _ranges_m(mission, request), request.user_altitude_amsl_m
    check_window(box := box_for(mission, terrain.file.grid))
    scene = Scene(mission, terrain.file.window(box))
    (fix,), (code,) = judge_fixes(scene, ranges_m[None], np.array([height_m]))
    outcome = Outcome(code)
    position = None
    if np.isfinite(fix["east_m"]) and not fix["ambiguous"]:
        lat, lon = map(float, mission.frame.to_lat_lon(fix["east_m"], fix["north_m"]))
        position = FixPosition(
            lat=lat, lon=lon, east_m=fix["east_m"], north_m=fix["north_m"], altitude_amsl_m=height_m
        )
    return Fix(
        status="ok" if outcome is Outcome.ok else "alarm" if outcome in ALARMS else "unavailable",
        reason=_reason(outcome, fix, mission.requirements.max_error_m),
        position=position,
        protection_level_m=bounded(fix["protection_level_m"]),
        range_count=fix["ranges"],
        residuals_m=list(map(bounded, residuals_m(receiver_of(mission), fix, ranges_m, height_m))),
        statistic=bounded(fix["statistic"]),
        threshold=bounded(fix["threshold"]),
        warnings=_about_height(scene, position) if position else [],
        understood=locator.understood,
    )


def _as_flown(mission: Mission, hovers: list[Hover | None], locator: Locator) -> Mission:
    sps = list(mission.service_points)
    for k, hover in enumerate(hovers):
        if hover is not None:
            point = LayoutPoint(**hover.model_dump(), name=sps[k].name)
            flown = resolve.settle_point(point, mission.frame, locator, f"hovered_at.{k}")
            sps[k] = resolve.place([flown], mission.frame, locator.terrains[0], "hovered_at")[0]
    return mission.with_layout(sps)


def _ranges_m(mission: Mission, request: FixRequest) -> Floats:
    if request.timings is None:
        return np.array(request.ranges_m, float)
    ranges_m = np.full(len(request.timings), np.nan)
    for k, timing in enumerate(request.timings):
        if timing is None:
            continue
        delay_s = timing.reply_delay_s
        delay_s = mission.model.response_delay_s if delay_s is None else delay_s
        ranges_m[k] = two_way_range_m(timing.round_trip_s, delay_s)
        if not 0 < ranges_m[k] <= _MAX_RANGE_M:
            raise InvalidRequest(
                f"timings.{k} gives a range of {ranges_m[k]:,.0f} m. Check that both times are in "
                "seconds, and that round_trip_s includes the reply delay.",
                field=f"timings.{k}",
            )
    return ranges_m


def _reason(outcome: Outcome, fix: np.void, limit_m: float) -> Notice | None:
    messages = {
        Outcome.no_service: f"A position needs 3 ranges and its test 4; {fix['ranges']} came.",
        Outcome.no_solution: "The solver found no position: the ranges contradict each other, "
        "or the service points heard lie on one line.",
        Outcome.too_few_ranges: "Three ranges give a position that cannot be tested.",
        Outcome.residual_test_failed: "The ranges disagree, so at least one is reflected or "
        "faulty. The position may be far out: measure again.",
        Outcome.ambiguous_position: "The service points heard lie nearly on one line, so a "
        "position and its mirror image fit equally well.",
        Outcome.outside_area: f"The position is over {limit_m:g} m outside the search area, where "
        "the terrain's effect was not assessed.",
        Outcome.protection_level_exceeded: "The test passed, but with these ranges the protection "
        f"level is {metres(fix['protection_level_m'])}, over the {limit_m:g} m limit.",
    }
    return Notice(code=outcome.name, message=messages[outcome]) if outcome in messages else None


def _about_height(scene: Scene, position: FixPosition) -> list[Notice]:
    above_m = position.altitude_amsl_m - float(scene.window.ground_m(position.lat, position.lon))
    if not abs(above_m) > _ODD_HEIGHT_M:
        return []
    message = (
        f"The barometric altitude is {abs(above_m):.0f} m {'above' if above_m > 0 else 'below'} "
        "the ground at this position. The protection level takes it as exact: check its datum."
    )
    return [Notice(code="altitude_off_ground", message=message)]
