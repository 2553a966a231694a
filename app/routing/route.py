"""From finished jobs and a take-off point to a checked route."""

from collections.abc import Sequence

from app.missions.finished import Finished
from app.missions.locate import Locator
from app.missions.stored_terrain import StoredTerrain
from app.routing import report, warnings
from app.routing.altitudes import Band
from app.routing.datums import require_one_datum
from app.routing.flown import Flown
from app.routing.flying import band_of, fly_all, zones_of
from app.routing.ground import Ground
from app.routing.models import (
    Home,
    Route,
    RouteRequest,
)
from app.routing.stops import home_stop, require_go, service_stops
from app.routing.tracks import lay_tracks
from app.terrain.frame import Frame


def plan_route(
    jobs: Sequence[Finished], request: RouteRequest, filler: StoredTerrain | None = None
) -> Route:
    """`filler` gives the ground where the jobs' terrains do not."""
    own = list({job.terrain.info.id: job.terrain for job in jobs}.values())
    filler = None if filler in own else filler
    locator = Locator([*own, filler] if filler else own)
    at = locator.position(request.where(), "home")
    ground = Ground(Frame(at.lat, at.lon), own, filler)
    stops = [home_stop(ground, locator, "home_lat" if request.home is None else "home")]
    for job in jobs:
        stops += service_stops(job.result.service_points, job.job_id, ground, len(jobs) > 1)
    if not request.allow_no_go:
        require_go(jobs, stops)
    missions = [job.mission for job in jobs]
    zones, band = zones_of(missions, ground.frame), band_of(missions, request)
    tracks = lay_tracks(stops, zones, ground)
    require_one_datum(locator.terrains, tracks, ground.frame, band.min_height_m)
    home = Home(**dict(at), altitude_amsl_m=stops[0].altitude_m)
    flights = fly_all(tracks, band, _datum_m(home, request), ground)
    route = _summary(jobs, request, home, band, flights)
    route.understood = locator.understood
    route.warnings = [
        *warnings.about_jobs(jobs),
        *warnings.about_flight(route),
        *warnings.about_time(route, request),
        *warnings.about_ground(ground, stops, route),
        *warnings.about_terrains(locator.terrains, band.min_height_m),
    ]
    return route


def _datum_m(home: Home, request: RouteRequest) -> float:
    return home.altitude_amsl_m if request.altitude_reference == "home" else 0.0


def _summary(
    jobs: Sequence[Finished], request: RouteRequest, home: Home, band: Band, flights: list[Flown]
) -> Route:
    frame = Frame(home.lat, home.lon)
    waypoints = report.waypoints_of(flights, frame, _datum_m(home, request), request.hover_s)
    legs = report.legs_of(flights, waypoints, request)
    take_off_m = waypoints[0].altitude_amsl_m - home.altitude_amsl_m
    time_s = report.total_time_s(waypoints, legs, request)
    return Route(
        job_ids=[job.job_id for job in jobs],
        verdict="go" if all(job.result.verdict == "go" for job in jobs) else "no_go",
        home=home,
        understood=[],
        altitude_reference=request.altitude_reference,
        waypoints=waypoints,
        legs=legs,
        length_m=waypoints[-1].distance_m,
        climb_m=round(take_off_m + sum(max(leg.climb_m, 0) for leg in legs), 2),
        **band._asdict(),
        least_clearance_m=min(leg.least_clearance_m for leg in legs),
        greatest_height_m=max(leg.greatest_height_m for leg in legs),
        profile=report.profile_of(flights),
        speed_m_s=request.cruise_m_s,
        flight_time_s=time_s,
        endurance_s=request.endurance_s,
        within_endurance=None if request.endurance_s is None else time_s <= request.endurance_s,
        warnings=[],
    )
