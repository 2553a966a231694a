"""The field's rule: the region that holds the person, a position in it, and its bound."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Floats
from app.field.cost import Ranges
from app.field.flights import distances_m
from app.field.ground import height_m
from app.field.links import independent
from app.field.region import EAST, NORTH
from app.missions.mission import Mission
from app.positioning.field_search import TerrainUnder, search
from app.positioning.outline import hull_of, outline_of

_SUSPECT_SIGMAS = 3.0


class Measured(NamedTuple):
    """A flight's ranges, with NaN where nothing was heard, and where each was measured from."""

    places_m: Floats  # east, north and height above sea level
    ranges_m: Floats
    noise_m: Floats  # of the radio, for each range
    altitude_m: float = math.nan  # the barometer's
    altitude_sigma_m: float = 1.0


@dataclass(frozen=True)
class FieldFix:
    link_count: int
    region: shapely.Geometry | None = None  # in local metres; None if the ranges rule nothing out
    position_m: tuple[float, float, float] | None = None
    bound_m: float = math.inf
    residuals_m: Floats | None = None
    suspects: tuple[int, ...] = ()  # indices into the ranges

    @property
    def is_empty(self) -> bool:
        return self.region is not None and self.region.is_empty

    def bound_from(self, east_m: float, north_m: float) -> float:
        """The region's greatest distance from any other position, on either axis."""
        if self.region is None or self.bound_m == math.inf:
            return math.inf
        return float(np.abs(np.reshape(self.region.bounds, (2, 2)) - (east_m, north_m)).max())

    def misses(self, east_m: float, north_m: float) -> bool:
        return self.region is not None and not shapely.intersects_xy(self.region, east_m, north_m)


def links_of(mission: Mission, measured: Measured) -> Ranges:
    chosen, field = independent(measured.places_m, measured.ranges_m), mission.field
    # The common bias is the phone's crystal, so it grows with a slow reply as the noise does.
    slowness = measured.noise_m[chosen].max(initial=0) / mission.model.noise_m()
    return Ranges(
        chosen,
        measured.ranges_m[chosen],
        np.hypot(measured.noise_m[chosen], field.drone_sigma_m),
        float(field.common_range_sigma_m * slowness),
        float(measured.altitude_m),
        float(measured.altitude_sigma_m),
    )


def locate(mission: Mission, measured: Measured, terrain_under: TerrainUnder) -> FieldFix:
    ranges = links_of(mission, measured)
    count, found = len(ranges.sps), search(mission, ranges, measured.places_m, terrain_under)
    squares, patches, best_m = found.squares, found.patches, found.best_m
    if squares is None:
        return FieldFix(count)
    if patches is None:
        return FieldFix(count, outline_of(squares) if len(squares) else shapely.Polygon())
    limit_m, region = mission.requirements.max_error_m, hull_of(squares)
    west_m, south_m, east_m, north_m = region.bounds
    if max(east_m - west_m, north_m - south_m) > 2 * limit_m:
        region = outline_of(squares)
    low_m, high_m = np.reshape(region.bounds, (2, 2))
    place_m = _reported(best_m if count > 2 else None, low_m, high_m, limit_m)
    up_m = height_m(patches.ground, *place_m) + patches.device_height_m
    if math.isnan(up_m):
        return FieldFix(count, region)
    position_m = float(place_m[EAST]), float(place_m[NORTH]), up_m
    bound_m = float(np.max([high_m - place_m, place_m - low_m]))
    errors_m = _residuals_m(measured, best_m) - found.bias_m
    suspect = np.abs(errors_m) > _SUSPECT_SIGMAS * np.hypot(
        measured.noise_m, mission.field.drone_sigma_m
    )
    return FieldFix(
        count,
        region,
        position_m,
        bound_m if found.is_on_ground else math.inf,
        _residuals_m(measured, np.array(position_m)),
        tuple(np.flatnonzero(suspect).tolist()) if count > 2 else (),
    )


def _reported(best_m: Floats | None, low_m: Floats, high_m: Floats, limit_m: float) -> Floats:
    """The place that fits best, moved only as far as brings the whole region within the limit."""
    if best_m is None or np.isnan(best_m).any():
        return (low_m + high_m) / 2
    reach_m = limit_m * (1 - 1e-9)
    if (high_m - low_m).max() > 2 * reach_m:
        return np.clip(best_m[: NORTH + 1], low_m, high_m)
    return np.clip(
        best_m[: NORTH + 1],
        np.maximum(high_m - reach_m, low_m),
        np.minimum(low_m + reach_m, high_m),
    )


def _residuals_m(measured: Measured, phone_m: Floats) -> Floats:
    return measured.ranges_m - distances_m(phone_m[None], measured.places_m)[0]
