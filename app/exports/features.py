"""What GeoJSON and KML both show of a result, in degrees."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import shapely
from shapely.affinity import translate

from app.arrays import Floats
from app.exports import wording
from app.exports.point_grid import hazard_outlines
from app.missions.finished import Finished
from app.missions.polygons import Geometry
from app.terrain.frame import Frame

Role = Literal["search_area", "service_point", "hazardous_area", "keep_out"]
COLOURS: dict[Role, str] = {
    "search_area": "#0050a0",
    "service_point": "#ffb000",
    "hazardous_area": "#d73027",
    "keep_out": "#6a3d9a",
}
FILLS: dict[Role, float] = {"hazardous_area": 0.35, "keep_out": 0.2}
_DECIMALS = 8


@dataclass(frozen=True)
class Feature:
    """`role`, and the facts `radius_m` and `altitude_m`, are what an import reads back."""

    role: Role
    name: str
    description: str
    geometry: shapely.Geometry
    facts: dict[str, Any] = field(default_factory=dict)


def features_of(finished: Finished) -> list[Feature]:
    zones = [
        Feature("keep_out", f"Keep-out {number}", "The route stays out of it.", _as_given(zone))
        for number, zone in enumerate(finished.mission.keep_out, 1)
    ]
    return [*_search_area(finished), *zones, *_hazards(finished), *_service_points(finished)]


def _search_area(finished: Finished) -> Iterator[Feature]:
    mission, result = finished.mission, finished.result
    name = f"{finished.name or 'Search area'} ({wording.verdict_word(result)})"
    description = wording.describe_verdict(finished)
    facts = result.model_dump(include={"verdict", "eta_star_m", "protection_level_m"})
    facts |= {"fix_probability": result.fix_probability, "job_id": finished.job_id}
    if polygon := mission.area.polygon:
        yield Feature("search_area", name, description, _as_given(polygon), facts)
        return
    outline = _in_degrees(mission.shape.outline, mission.frame)
    yield Feature("search_area", name, description, outline, facts)
    center = shapely.Point(mission.center.lon, mission.center.lat)
    yield Feature("search_area", "Centre", description, center, {"radius_m": mission.radius_m})


def _hazards(finished: Finished) -> Iterator[Feature]:
    outlines, frame = hazard_outlines(finished), finished.mission.frame
    figures = {"point_count", "area_m2", "worst_eta_m", "worst_protection_level_m"}
    for area in finished.result.hazardous_areas:
        description = " ".join([wording.describe_hazard(area), *area.advice])
        facts = {"hazardous_area": area.id, **area.model_dump(include=figures)}
        outline = _in_degrees(outlines[area.id], frame)
        yield Feature("hazardous_area", f"H{area.id}", description, outline, facts)


def _service_points(finished: Finished) -> Iterator[Feature]:
    for number, sp in enumerate(finished.result.service_points, 1):
        facts = {"sp": number, "altitude_m": sp.altitude_amsl_m, "altitude_reference": "amsl"}
        description, place = wording.describe_service_point(sp), shapely.Point(sp.lon, sp.lat)
        yield Feature("service_point", sp.name, description, place, facts)


def _as_given(polygon: Geometry) -> shapely.Geometry:
    parts = [
        shapely.Polygon(rings[0], rings[1:])
        for rings in ([[vertex[:2] for vertex in ring] for ring in p] for p in polygon.parts())
    ]
    return _cut_at_180(parts, polygon.first_vertex().lon)


def _in_degrees(shape: shapely.Geometry, frame: Frame) -> shapely.Geometry:
    def project(places_m: Floats) -> Floats:
        return np.column_stack(frame.to_lat_lon(*places_m.T)[::-1]).round(_DECIMALS)

    return _cut_at_180(shapely.get_parts(shapely.transform(shape, project)), frame.lon)


def _cut_at_180(parts: Any, near_lon: float) -> shapely.Geometry:
    """Polygons joined, cut and wound as RFC 7946 asks."""

    def unwrap(lon_lat: Floats) -> Floats:
        return lon_lat - np.outer(np.round((lon_lat[:, 0] - near_lon) / 360), (360, 0))

    unwrapped = shapely.transform(parts, unwrap)
    whole = shapely.union_all(shapely.make_valid(unwrapped, method="structure"))
    if whole.bounds[0] < -180 or whole.bounds[2] > 180:
        world = shapely.box(-180, -90, 180, 90)
        sides = [translate(whole, turn).intersection(world) for turn in (-360, 0, 360)]
        whole = shapely.union_all([part for part in shapely.get_parts(sides) if part.area])
    return shapely.orient_polygons(whole)
