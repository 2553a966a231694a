"""The rule that turns measured ranges into a position and a status, for one flight or many."""

from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from app.arrays import Floats, Ints, Records
from app.integrity.events import TESTED
from app.integrity.fix import Neighbourhood, Receiver, add_levels, solve_fixes
from app.integrity.solver import Earth
from app.missions.mission import Mission
from app.missions.scene import Scene


class Outcome(IntEnum):
    """In the order that they are checked."""

    no_service = 0
    no_solution = 1
    too_few_ranges = 2
    residual_test_failed = 3
    ambiguous_position = 4
    outside_area = 5
    protection_level_exceeded = 6
    ok = 7


ALARMS = (Outcome.too_few_ranges, Outcome.residual_test_failed, Outcome.outside_area)


def receiver_of(mission: Mission) -> Receiver:
    places = np.array([(sp.lat, sp.lon, sp.altitude_amsl_m) for sp in mission.service_points])
    return Receiver(
        Earth(*mission.frame.radii_m()),
        mission.frame.to_cartesian(*places.T),
        mission.link_model.range_sigma_m,
        mission.requirements.false_alarm_probability,
        mission.requirements.missed_detection_probability,
    )


def judge_fixes(scene: Scene, ranges_m: Floats, heights_m: Floats) -> tuple[Records, Ints]:
    """A FIX and an Outcome for each row of ranges, in which NaN is an SP that was not heard."""
    mission = scene.mission
    receiver, limit_m = receiver_of(mission), mission.requirements.max_error_m
    fixes = solve_fixes(receiver, ranges_m, heights_m)
    solved, outside = np.isfinite(fixes["east_m"]), np.zeros(len(fixes), bool)
    places_m = fixes["east_m"][solved], fixes["north_m"][solved]
    outside[solved] = mission.shape.distance_outside_m(*places_m) > limit_m
    tested = solved & ~outside & ~fixes["ambiguous"] & (fixes["ranges"] >= TESTED)
    if tested.any():
        some = fixes[tested]
        add_levels(receiver, _neighbourhood(scene, some), ranges_m[tested], heights_m[tested], some)
        fixes[tested] = some
    checks = {
        Outcome.no_service: fixes["ranges"] < TESTED - 1,
        Outcome.no_solution: ~solved,
        Outcome.too_few_ranges: fixes["ranges"] < TESTED,
        Outcome.residual_test_failed: ~(fixes["statistic"] < fixes["threshold"]),
        Outcome.ambiguous_position: fixes["ambiguous"],
        Outcome.outside_area: outside,
        Outcome.protection_level_exceeded: ~(fixes["protection_level_m"] <= limit_m),
    }
    return fixes, np.select(list(checks.values()), list(checks), Outcome.ok)


def _neighbourhood(scene: Scene, fixes: Records) -> Neighbourhood:
    mission, samples = scene.mission, scene.mission.samples
    spacing_m = float(mission.area.spacing_m)
    reach_m = mission.requirements.max_error_m + spacing_m
    margin_m = reach_m + 1e-6
    south_m, north_m = fixes["north_m"].min() - margin_m, fixes["north_m"].max() + margin_m
    band = np.arange(*np.searchsorted(samples.north_m, [south_m, north_m]))
    distance_m = KDTree(np.column_stack([fixes["east_m"], fixes["north_m"]])).query(
        np.column_stack([samples.east_m[band], samples.north_m[band]]),
        distance_upper_bound=margin_m,
    )[0]
    near = band[np.isfinite(distance_m)]
    users, sps = scene.users(samples.east_m[near], samples.north_m[near]), scene.sps()
    faults = scene.priors(users, sps, scene.clearances_m(users, sps)).fault_if_heard
    cols, rows = samples.cols[near], samples.rows[near]
    col, row = (int(cols.min()), int(rows.min())) if len(near) else (0, 0)
    index = np.full(
        (rows.max(initial=row) - row + 1, cols.max(initial=col) - col + 1), -1, np.int32
    )
    index[rows - row, cols - col] = np.arange(len(near))
    return Neighbourhood(index, col, row, spacing_m, reach_m, faults)
