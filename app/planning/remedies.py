"""What would turn the best layout found into a go. Each change is run before it is offered."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pydantic import ValidationError

from app.errors import Refusal
from app.missions.finished import PointMap
from app.missions.mission import Mission
from app.missions.results import ExplicitLayout, PredictionResult, ServicePoint
from app.missions.scene import Scene
from app.planning.grid_check import check_grid
from app.planning.models import Remedy
from app.prediction import verdict
from app.terrain.window import Window

_CLIMBS_M = (20, 40, 80, 130, 200, 300, 450, 700, 1000)
Changes = dict[str, dict[str, Any]]


class Remedies:
    def __init__(self, mission: Mission, window: Window, tick: Callable[[], None]) -> None:
        self._mission, self._window, self._tick = mission, window, tick
        self._needs = mission.requirements

    def find(self, result: PredictionResult, point_map: PointMap) -> list[Remedy]:
        if self._mission.area.spacing_m > self._needs.max_spacing_m:
            return list(self._finer_sampling())
        return [
            *self._higher_ceiling(),
            *self._smaller_area(point_map),
            *self._looser_limit(result),
        ]

    def _finer_sampling(self) -> Iterator[Remedy]:
        spacing_m = self._needs.max_spacing_m
        message = f"Lower area.spacing_m to {spacing_m:g}: this layout is then a go."
        yield from self._checked("finer_sampling", message, {"area": {"spacing_m": spacing_m}})

    def _higher_ceiling(self) -> Iterator[Remedy]:
        for climb_m in _CLIMBS_M:
            sps = [_raised(sp, 0 if sp.locked else climb_m) for sp in self._mission.service_points]
            ceiling_m = self._needs.max_height_m + climb_m
            message = (
                f"Raise requirements.max_height_m to {ceiling_m:g}: this layout, flown "
                f"{climb_m} m higher, is then a go. A new plan may need less."
            )
            changes = {"requirements": {"max_height_m": ceiling_m}}
            for remedy in self._checked("higher_ceiling", message, changes, sps):
                yield remedy
                return

    def _smaller_area(self, point_map: PointMap) -> Iterator[Remedy]:
        """The largest circle round the same centre that passes."""
        samples, points = self._mission.samples, point_map.points
        distance_m = np.hypot(samples.east_m, samples.north_m)
        order = np.argsort(distance_m, kind="stable")
        within = np.logical_and.accumulate(
            verdict.judged_m(points, self._needs)[order] <= self._needs.max_error_m
        )
        mean_fix = np.cumsum(points["fix_probability"][order]) / np.arange(1, len(order) + 1)
        # A whole number of metres must separate the last point in from the first one out.
        radius_m = np.ceil(np.append(distance_m[order][1:], 0) - 1e-5) - 1
        usable = within & (mean_fix >= self._needs.min_fix_probability)
        usable &= radius_m >= np.maximum(distance_m[order] - 1e-6, self._mission.area.spacing_m)
        if usable.any():
            best_m = float(radius_m[usable].max())
            area: dict[str, Any] = {"radius_m": best_m}
            if self._mission.area.polygon:
                area |= {"polygon": None, "center": self._mission.center.model_dump()}
            message = f"Search a circle of radius {best_m:g} m: this layout is then a go."
            kept = {"min_distance_m": self._mission.requirements.min_distance_m}
            yield from self._checked("smaller_area", message, {"area": area, "requirements": kept})

    def _looser_limit(self, result: PredictionResult) -> Iterator[Remedy]:
        options = [self._needs, self._needs.model_copy(update={"judge_by": "protection_level"})]
        for needs in options[: 1 if self._needs.judge_by == "protection_level" else 2]:
            worst_m = verdict.worst_judged_m(result, needs)
            changes: dict[str, Any] = {}
            if worst_m == math.inf:
                continue
            if needs is not self._needs:
                changes["judge_by"] = needs.judge_by
            if worst_m > needs.max_error_m:
                changes["max_error_m"] = math.ceil(worst_m * 1.01)
            if result.fix_probability < needs.min_fix_probability:
                changes["min_fix_probability"] = math.floor(result.fix_probability * 100) / 100
            spelt = " and ".join(f"requirements.{name} to {to}" for name, to in changes.items())
            message = f"Set {spelt}: this layout is then a go."
            if changes and (
                needs is self._needs or worst_m < verdict.worst_judged_m(result, self._needs)
            ):
                yield from self._checked("looser_limit", message, {"requirements": changes})

    def _checked(
        self, code: str, message: str, changes: Changes, sps: list[ServicePoint] | None = None
    ) -> Iterator[Remedy]:
        settings = self._mission.with_layout(sps or self._mission.service_points).model_dump()
        for section, fields in changes.items():
            settings[section] |= fields
        try:
            mission = Mission(**settings)
            samples, needs, scene = (
                mission.samples,
                mission.requirements,
                Scene(mission, self._window),
            )
        except (ValidationError, Refusal):  # the change is past a limit of its own
            return
        limit_m = needs.max_error_m
        error_m, fix = check_grid(
            scene, samples, scene.sps(), limit_m, self._tick, give_up_m=limit_m
        )
        passes = error_m.max() <= limit_m and fix.mean() >= needs.min_fix_probability
        if passes and not list(verdict.layout_reasons(mission)):
            layout = ExplicitLayout.of(mission.service_points)
            yield Remedy.model_validate(
                {"code": code, "message": message, "changes": changes, "layout": layout}
            )


def _raised(sp: ServicePoint, climb_m: float) -> ServicePoint:
    return sp.model_copy(
        update={
            "altitude_amsl_m": round(sp.altitude_amsl_m + climb_m, 6),
            "height_above_ground_m": round(sp.height_above_ground_m + climb_m, 6),
        }
    )
