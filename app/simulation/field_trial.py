"""The field trial: flights over a finer terrain than was planned on, judged by the field's rule."""

from dataclasses import dataclass

import numpy as np

from app.arrays import Bools, Floats
from app.field import flights, probes
from app.missions.field_scene import patches_of, places_m, radio_of, trust_of
from app.missions.mission import Mission
from app.missions.samples import scatter
from app.missions.scene import Scene
from app.positioning.field_rule import FieldFix, Measured, links_of, locate
from app.terrain.sightlines import UP
from app.terrain.window import Window

UNDERFOOT_M = 2.0  # ground this near the person hides nothing


@dataclass(frozen=True)
class Flights:
    phones_m: Floats  # east, north and height above sea level
    ranges_m: Floats
    hidden: Bools  # by the true ground
    known: Bools  # the truth has no void under the person or a sight line


class FieldTrial:
    def __init__(self, mission: Mission, planned_on: Window, truth: Window) -> None:
        self._mission, self._truth, self._sps_m = mission, Scene(mission, truth), places_m(mission)
        self._patches = patches_of(mission, planned_on, self._sps_m)
        self._noise_m = np.full(len(self._sps_m), mission.model.noise_m())

    def fly(self, count: int, random: np.random.Generator) -> Flights:
        """The person is anywhere in the area, and the true ground hides what it hides."""
        mission, truth = self._mission, self._truth
        users = truth.on_ground(*scatter(mission.shape, count, random))[0]
        users[:, UP] += mission.field.device_height_m
        clearance_m = truth.window.clearances_m(users, truth.sps(), UNDERFOOT_M)
        true_m = flights.distances_m(users, self._sps_m)
        hidden = ~(clearance_m > 0)
        ranges_m = flights.measure(radio_of(mission), true_m, hidden, random)
        return Flights(users[:, : UP + 1], ranges_m, hidden, np.isfinite(clearance_m.sum(axis=1)))

    def fix(self, ranges_m: Floats) -> FieldFix:
        return locate(self._mission, self._measured(ranges_m), lambda _: self._patches)

    def misleads(self, flown: Flights) -> Bools:
        """Whether each person is outside the region, which is sought only where there is doubt."""
        like = links_of(self._mission, self._measured(np.ones(len(self._sps_m))))
        trust = trust_of(self._mission, len(like.sps))
        doubt = (
            probes.probe(
                self._patches,
                trust,
                like,
                flown.phones_m,
                flown.ranges_m,
                np.zeros(len(flown.known)),
            )[:, probes.SPARE]
            < 0
        )
        doubt |= len(like.sps) < len(self._sps_m)  # which of two near SPs counts varies by flight
        misled = np.zeros(len(doubt), bool)
        for n in np.flatnonzero(doubt & flown.known):
            misled[n] = self.fix(flown.ranges_m[n]).misses(*flown.phones_m[n, :UP])
        return misled

    def _measured(self, ranges_m: Floats) -> Measured:
        return Measured(self._sps_m, ranges_m, self._noise_m)
