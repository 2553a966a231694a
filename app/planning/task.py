"""A plan from start to finish: its refusals, its search, and the prediction of what was found."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from app.arrays import Floats
from app.errors import InvalidRequest, TerrainNotCovering
from app.missions import resolve
from app.missions.base import MAX_DISTANCE_M, Notice, Progress, bounded
from app.missions.locate import Locator
from app.missions.mission import Mission
from app.missions.results import ExplicitLayout, PredictionResult
from app.missions.rounding import metres, percent
from app.missions.scene import Scene
from app.missions.task import Bundle, Task
from app.missions.terrain_choice import check_window, choose_terrain
from app.planning.airspace import Airspace
from app.planning.candidates import candidate_sets
from app.planning.grid_check import check_grid
from app.planning.local_search import Trial
from app.planning.models import (
    BestSoFar,
    OffsetCheck,
    PlanRequest,
    PlanResult,
    SearchReport,
    SettledSearch,
    Start,
)
from app.planning.moves import name_spots
from app.planning.remedies import Remedies
from app.planning.strategy import Planner
from app.prediction import verdict
from app.prediction.predict import predict
from app.terrain.frame import from_polar
from app.terrain.grid import Grid
from app.terrain.window import Box, Window, box_around

_SEARCH_WORK = 200_000  # the search takes a point dearer than this as failing
_SEARCH_SHARE = 0.93  # of the time limit; the rest is for the final prediction
_ADVICE_ROOM_M = 300


class PlanTask(Task):
    """The mission's SPs are the starting layout, or the locked ones if it is off the terrain."""

    kind: Literal["plan"] = "plan"
    search: SettledSearch
    has_start: bool

    def run_part(self, window: Window, index: int, progress: Progress) -> Bundle:
        clock, given = _Clock(self, progress), self.mission.service_points
        scene = Scene(self.mission, window, _SEARCH_WORK)
        admitted = self.has_start and Airspace(scene, self.search).admits(given)
        start = predict(self.mission, window, clock.tick) if self.has_start else None
        start_s, to_beat = clock.elapsed_s, start if admitted else None
        planner = Planner(
            candidate_sets(scene, self.search, given),
            given,
            to_beat[0] if to_beat else None,
            max(
                _SEARCH_SHARE * self.search.time_limit_s - 4 * start_s, self.search.time_limit_s / 4
            ),
            clock.report,
        )
        sps, moves = name_spots(planner.run(), given)
        result, point_map = predict(self.mission.with_layout(sps), window, clock.tick)
        if to_beat and not self._improves(result, to_beat[0], planner.target_m):
            (result, point_map), moves = to_beat, []
        mission = self.mission.with_layout(result.service_points)
        offset = _check_offset(Scene(mission, window), result, clock)
        remedies = (
            Remedies(mission, window, clock.tick).find(result, point_map) if result.reasons else []
        )
        first_go_s = planner.first_go_at_s and planner.first_go_at_s - clock.began_s
        if to_beat and not to_beat[0].reasons:
            first_go_s = start_s
        result.warnings += self._warnings(offset, stuck=bool(result.reasons) and not remedies)
        plan = PlanResult(
            **dict(result),
            start=start and Start(**dict(start[0]), within_limits=admitted),
            moves=moves,
            offset_check=offset,
            remedies=remedies,
            search=SearchReport(
                cut_by_time_limit=planner.cut_by_time_limit,
                elapsed_s=round(clock.elapsed_s, 3),
                first_go_s=None if result.reasons or first_go_s is None else round(first_go_s, 3),
                layouts_tried=planner.layouts_tried,
            ),
        )
        return Bundle(plan.model_dump(), vars(point_map))

    def finish(self, window: Window, parts: Sequence[Bundle]) -> Bundle:
        return parts[0]

    def _improves(self, found: PredictionResult, start: PredictionResult, target_m: float) -> bool:
        def rank(result: PredictionResult) -> tuple[float, ...]:
            worst_m = verdict.worst_judged_m(result, self.mission.requirements)
            if result.reasons:
                return 1, -result.share_within_limit, len(result.reasons), worst_m
            fixes = math.floor(200 * result.fix_probability)
            return 0, len(result.service_points), max(worst_m, target_m), -fixes

        return rank(found) <= rank(start)

    def _warnings(self, offset: OffsetCheck, stuck: bool) -> Iterator[Notice]:
        if not self.has_start:
            yield Notice(
                code="start_off_terrain",
                message="Part of the starting layout is off the terrain, so it was not assessed.",
            )
        if (share := offset.share_within_limit) is not None and share < 1:
            yield Notice(
                code="offset_grid_fails",
                message=f"Halfway between the sample points, {percent(share)} of places "
                f"are within the limit, and the worst is {metres(offset.worst_m)}. "
                "Plan again with a finer area.spacing_m to cover them.",
            )
        if stuck:
            yield Notice(
                code="no_remedy_found",
                message="No ceiling, smaller circle or looser limit that was tried makes this "
                "layout a go. Split the area, or widen the search's limits.",
            )


class _Clock:
    """Reports a plan's progress, which is the share of its time limit used."""

    def __init__(self, task: PlanTask, progress: Progress) -> None:
        self.began_s, self._task, self._progress = time.monotonic(), task, progress

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.began_s

    def tick(self, *_: object) -> None:
        self.report(None, None)

    def report(self, trial: Trial | None, spots: Floats | None) -> None:
        best = None
        if trial and spots is not None:
            best = BestSoFar(
                meets_requirements=not trial.shortfall,
                service_point_count=len(spots),
                share_within_limit=1 - trial.failing_share,
                worst_m=bounded(trial.worst_m),
                fix_probability=trial.fix_probability,
                layout=ExplicitLayout.of(name_spots(spots, self._task.mission.service_points)[0]),
            ).model_dump()
        self._progress(min(self.elapsed_s / self._task.search.time_limit_s, 1.0), best)


def _check_offset(scene: Scene, result: PredictionResult, clock: _Clock) -> OffsetCheck:
    samples = scene.mission.offset_samples()
    if len(samples) == 0:
        return OffsetCheck(point_count=0, share_within_limit=None, worst_m=None)
    needs = scene.mission.requirements
    # Levels well under the map's worst cannot matter, and are dear to resolve.
    floor_m = min(0.6 * verdict.worst_judged_m(result, needs), needs.max_error_m)
    error_m, _ = check_grid(scene, samples, scene.sps(), floor_m, clock.tick)
    return OffsetCheck(
        point_count=len(samples),
        share_within_limit=float(np.mean(error_m <= needs.max_error_m)),
        worst_m=bounded(error_m.max()),
    )


def prepare(request: PlanRequest, locator: Locator) -> tuple[PlanRequest, Task]:
    request, site = resolve.fill_in(request, locator)
    asked, near_m = request.search, site.min_distance_m
    asked.max_distance_m = asked.max_distance_m or min(2 * near_m, MAX_DISTANCE_M)
    search = SettledSearch(**dict(asked))
    if search.max_distance_m < near_m:
        raise InvalidRequest(
            f"search.max_distance_m ({search.max_distance_m:g}) is under "
            f"requirements.min_distance_m ({near_m:g}). Raise the first or lower the second.",
            field="search.max_distance_m",
        )
    points = site.points
    try:
        terrain = choose_terrain(site, points, locator)
        sps = resolve.place(points, site.frame, terrain)
    except TerrainNotCovering:  # the planner can do without the SPs that it may move
        locked = [point for point in points if point.locked]
        terrain = choose_terrain(site, locked, locator)
        sps = resolve.place(locked, site.frame, terrain)
    mission = resolve.mission_on(terrain, request, site)
    mission.service_points = sps
    mission.keep_out += [zone for zone in search.keep_out if zone not in mission.keep_out]
    box = _box(mission, search.max_distance_m, terrain.file.grid)
    check_window(box)
    candidate_sets(
        Scene(mission, terrain.file.window(box)), search, sps
    )  # refuses impossible limits
    mission.offset_samples()  # refuses too many points
    has_start = len(sps) == len(points)
    return request, PlanTask(mission=mission, box=box, search=search, has_start=has_start)


def _box(mission: Mission, max_distance_m: float, grid: Grid) -> Box:
    reach_m = max(
        [max_distance_m, *(math.hypot(p.east_m, p.north_m) for p in mission.service_points)]
    )
    circle_m = from_polar(np.arange(0, 360, 2), reach_m + _ADVICE_ROOM_M)
    return box_around(grid, *mission.frame.to_lat_lon(*circle_m))
