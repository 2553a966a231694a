"""A prediction: the map in parts, then its areas, advice and verdict."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from app import __version__
from app.arrays import Floats, Records
from app.integrity import hazards
from app.integrity.points import POINT, Status, eta_m
from app.missions import resolve
from app.missions.base import Notice, Position, Progress, bounded, ignore_progress
from app.missions.extent import box_for
from app.missions.finished import PointMap
from app.missions.locate import Locator
from app.missions.mission import Mission
from app.missions.requests import PredictionRequest
from app.missions.results import (
    AreaSummary,
    ExplicitLayout,
    HazardousArea,
    Headline,
    PredictionResult,
    SamplePoint,
    TerrainSummary,
    VoteTable,
)
from app.missions.scene import Scene
from app.missions.task import MAX_PARTS, Bundle, Lane, Task
from app.missions.terrain_choice import choose_terrain
from app.prediction import cap, cost, verdict
from app.prediction.advice import Adviser
from app.prediction.between import check_between
from app.prediction.forecast import Forecaster, pooled
from app.prediction.warnings import EvidenceCollector, WarningEvidence, warnings_for
from app.terrain.sightlines import UP
from app.terrain.window import Window

_PART_POINTS = 8192
_PART_WORK = 40_000_000  # steps
_WORTH_SPLITTING = 2  # parts; for fewer, the round trips cost what the split would save


class PredictionTask(Task):
    kind: Literal["prediction"] = "prediction"
    estimated_work: int | None = None  # of the map, in steps

    def _work(self) -> int:
        return (self.estimated_work or cost.work_by_size(self.mission)) + cost.forecast_work(
            self.mission
        )

    def part_count(self) -> int:
        points = len(self.mission.samples)
        count = math.ceil(max(points / _PART_POINTS, self._work() / _PART_WORK))
        return 1 if count <= _WORTH_SPLITTING else min(count, cap.run_count(points), MAX_PARTS)

    def lane(self) -> Lane:
        return (
            "quick" if self.part_count() == 1 and cost.is_quick(self._work(), self.box) else "maps"
        )

    def run_part(self, window: Window, index: int, progress: Progress) -> Bundle:
        span = cap.span_of_part(len(self.mission.samples), index, self.part_count())
        return map_points(self.mission, window, span, progress)

    def finish(self, window: Window, parts: Sequence[Bundle]) -> Bundle:
        result, point_map = summarise(self.mission, window, parts)
        return Bundle(result.model_dump(), point_map.arrays())


def prepare(request: PredictionRequest, locator: Locator) -> tuple[PredictionRequest, Task]:
    """The request with every default filled in, and its task."""
    request, site = resolve.fill_in(request, locator)
    terrain = choose_terrain(site, site.points, locator)
    mission = resolve.mission_on(terrain, request, site)
    mission.service_points = resolve.place(site.points, site.frame, terrain)
    box, work = box_for(mission, terrain.file.grid), cost.estimate_work(mission, terrain.file)
    return request, PredictionTask(mission=mission, box=box, estimated_work=work)


def predict(
    mission: Mission, window: Window, progress: Progress = ignore_progress
) -> tuple[PredictionResult, PointMap]:
    """The whole prediction in this process."""
    window = window.crop(box_for(mission, window.grid))
    whole = map_points(mission, window, range(len(mission.samples)), progress)
    return summarise(mission, window, [whole])


def map_points(
    mission: Mission, window: Window, span: range, progress: Progress = ignore_progress
) -> Bundle:
    """Assess some sample points, and cast the ballots of the hazardous ones.

    `span` is the whole map, or from `cap.span_of_part`. The arrays are in the map's order, and
    `index` and `voters` give their places in it.
    """
    scene, samples = Scene(mission, window, exact_levels=False), mission.samples
    sps = scene.sps()
    assessor, allowance = scene.assessor(len(sps)), cap.allowance_for(mission)
    collector = EvidenceCollector(mission, sps)
    blocks: list[dict[str, NDArray[Any]]] = []
    done, by_field = 0, mission.requirements.judge_by == "field"
    share = (
        0.7 if by_field else 0.9
    )  # of the progress; the forecast's map, or a go's last check, follows
    for index, turns in cap.blocks(len(samples), span):
        ground, lat, lon = scene.on_ground(samples.east_m[index], samples.north_m[index])
        users = scene.holding_phones(ground)
        clearance_m = scene.clearances_m(users, sps)
        points, size = np.zeros(len(index), POINT), cap.RUN_POINTS
        while len(turns):
            some, turns = turns[:size], turns[size:]
            links = users[some], sps, clearance_m[some]
            points[some], effort = assessor.assess_within(*links, allowance=allowance)
            work = int(effort["work"].sum())
            work += collector.add(users[some], clearance_m[some], points[some], effort)
            size, done = cap.next_size(len(some), work), done + len(some)
            progress(share * done / len(span))
        voters = _is_hazardous(mission, points)
        priors = scene.priors(users[voters], sps, clearance_m[voters])
        blocks.append(
            {
                "index": index,
                "lat": lat,
                "lon": lon,
                "ground_m": ground[:, UP],
                "points": points,
                "voters": index[voters],
                "ballots": hazards.cast_ballots(points[voters], priors),
            }
        )
    arrays, needs = _joined(blocks), mission.requirements
    if by_field:
        forecaster = Forecaster(mission, window)
        arrays["success"] = forecaster.at_points(
            span, lambda part: progress(share + (1 - share) * part)
        )
    elif verdict.judged_m(arrays["points"], needs).max() <= needs.max_error_m:
        collector.evidence.between = check_between(scene, span, lambda: progress(share))
    progress(1.0)
    return Bundle(collector.evidence.model_dump(), arrays)


def _joined(blocks: Sequence[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _is_hazardous(mission: Mission, points: Records) -> NDArray[np.bool_]:
    """Over the hazard threshold, which lies a little under the limit to give warning (eq. 64)."""
    return verdict.hazard_m(points, mission.requirements) > mission.requirements.hazard_threshold_m


def summarise(
    mission: Mission, window: Window, parts: Sequence[Bundle]
) -> tuple[PredictionResult, PointMap]:
    """The result and the map, from what `map_points` gave for spans that follow one another."""
    samples, (arrays, ballots, success) = mission.samples, _in_order(mission, parts)
    scene, points = Scene(mission, window), arrays["points"]
    hazardous = np.flatnonzero(_is_hazardous(mission, points))
    labels = np.zeros(len(points), np.int32)
    labels[hazardous] = hazards.label_areas(samples.cols[hazardous], samples.rows[hazardous])
    point_map = PointMap(
        col=samples.cols,
        row=samples.rows,
        hazardous_area=labels,
        success_probability=success,
        **arrays,
    )
    headline, warnings = _judged(scene, points, success, parts)
    badness = verdict.judged_m(points, mission.requirements) if success is None else -success
    worst = int(badness.argmax())
    result = PredictionResult(
        **dict(headline),
        warnings=warnings,
        paper=None if success is None else verdict.paper_verdict(scene, points),
        point_count=len(points),
        worst_point=sample_point(mission, point_map, worst),
        area=AreaSummary(
            center=mission.center, radius_m=mission.radius_m, spacing_m=mission.area.spacing_m
        ),
        terrain=TerrainSummary(**dict(mission.terrain)),
        service_points=mission.service_points,
        hazardous_areas=_areas(mission, window, point_map, ballots) if len(hazardous) else [],
        layout=ExplicitLayout.of(mission.service_points),
        software_version=__version__,
    )
    return result, point_map


def headline_of(
    mission: Mission, window: Window, progress: Progress = ignore_progress
) -> tuple[Headline, list[Notice]]:
    """A prediction's headline and warnings, without its areas and advice."""
    window = window.crop(box_for(mission, window.grid))
    parts = [map_points(mission, window, range(len(mission.samples)), progress)]
    arrays, _, success = _in_order(mission, parts)
    return _judged(Scene(mission, window), arrays["points"], success, parts)


def _in_order(
    mission: Mission, parts: Sequence[Bundle]
) -> tuple[dict[str, NDArray[Any]], hazards.Ballots, Floats | None]:
    """The parts' arrays in the map's order, the ballots, and any forecast for each point."""
    arrays = _joined([part.arrays for part in parts])
    ballots = arrays.pop("ballots")[np.argsort(arrays.pop("voters"), kind="stable")]
    success = pooled(mission, arrays.pop("success")) if "success" in arrays else None
    order = np.argsort(arrays.pop("index"), kind="stable")
    arrays = {name: array[order] for name, array in arrays.items()}
    if success is not None:
        success[arrays["points"]["status"] == Status.no_terrain] = 0.0  # whatever its neighbours
    return arrays, ballots, success


def _judged(
    scene: Scene, points: Records, success: Floats | None, parts: Sequence[Bundle]
) -> tuple[Headline, list[Notice]]:
    headline = verdict.headline(scene, points, success)
    evidence = [WarningEvidence(**part.document) for part in parts]
    return headline, warnings_for(scene.mission, points, evidence, headline)


def sample_point(mission: Mission, point_map: PointMap, index: int) -> SamplePoint:
    point, success = point_map.points[index], point_map.success_probability
    return SamplePoint.model_validate(
        {
            "index": index,
            "lat": point_map.lat[index],
            "lon": point_map.lon[index],
            "east_m": point_map.col[index] * mission.area.spacing_m,
            "north_m": point_map.row[index] * mission.area.spacing_m,
            "status": Status(point["status"]).name,
            "eta_m": bounded(float(eta_m(point))),
            "protection_level_m": bounded(point["protection_level_m"]),
            "fix_probability": point["fix_probability"],
            "success_probability": None if success is None else success[index],
        }
    )


def _areas(
    mission: Mission, window: Window, point_map: PointMap, ballots: hazards.Ballots
) -> list[HazardousArea]:
    samples, adviser = mission.samples, Adviser(mission, window)
    hazardous = np.flatnonzero(point_map.hazardous_area)
    labels = point_map.hazardous_area[hazardous]
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels)[1:-1]))
    areas = []
    for area_id, group in enumerate(groups, 1):
        indices = hazardous[group]
        points = point_map.points[indices]
        weights = hazards.vote_weights(
            points,
            ballots[group],
            mission.requirements.hazard_threshold_m,
            mission.requirements.max_error_m,
        )
        advice, tried_moves = adviser.advise(area_id, indices, points, weights)
        middle_m = samples.east_m[indices].mean(), samples.north_m[indices].mean()
        lat, lon = mission.frame.to_lat_lon(*middle_m)
        areas.append(
            HazardousArea(
                id=area_id,
                point_count=len(indices),
                area_m2=len(indices) * mission.area.spacing_m**2,
                center=Position(lat=float(lat), lon=float(lon)),
                worst_eta_m=bounded(eta_m(points).max()),
                worst_protection_level_m=bounded(points["protection_level_m"].max()),
                votes=VoteTable[int](**{n: [int(x > 0.5) for x in w] for n, w in weights.items()}),
                vote_weights=VoteTable[float](**{n: w.tolist() for n, w in weights.items()}),
                advice=advice,
                tried_moves=tried_moves,
            )
        )
    return areas
