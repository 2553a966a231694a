"""From finished jobs and a take-off point to a checked route."""

import math
from collections.abc import Sequence

import shapely

from app.errors import TooMuchWork
from app.missions.finished import Finished
from app.missions.locate import Locator
from app.missions.stored_terrain import StoredTerrain
from app.routing import report, warnings
from app.routing.altitudes import Band, fit_altitudes
from app.routing.datums import require_one_datum
from app.routing.flown import Flown, as_flown, require_clear
from app.routing.ground import Ground, along_m
from app.routing.ground_profile import GroundProfile, ground_profile
from app.routing.models import (
    ASSUMED_SPEED_M_S,
    LOWEST_CLEARANCE_M,
    Home,
    Route,
    RouteRequest,
)
from app.routing.stops import home_stop, require_go, service_stops
from app.routing.tracks import Track, lay_tracks
from app.terrain.frame import Frame

MAX_LENGTH_M = 100_000
MAX_WAYPOINTS = 490  # autopilots hold a few hundred items
_RAISED_CEILINGS_M = (0, 10, 30, 100, 10_000)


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
    stops += [stop for job in jobs for stop in service_stops(job, ground, len(jobs) > 1)]
    if not request.allow_no_go:
        require_go(jobs, stops)
    zones = [zone.in_frame(ground.frame) for job in jobs for zone in job.mission.keep_out]
    tracks = lay_tracks(stops, shapely.union_all(zones), ground)
    band = _band(jobs, request)
    require_one_datum(locator.terrains, tracks, ground.frame, band.min_height_m)
    home = Home(**dict(at), altitude_amsl_m=stops[0].altitude_m)
    flights = _fly_all(tracks, band, _datum_m(home, request), ground)
    route = _summary(jobs, request, home, band, flights)
    route.understood = locator.understood
    route.warnings = [
        *warnings.about_jobs(jobs),
        *warnings.about_flight(route),
        *warnings.about_ground(ground, stops, route),
        *warnings.about_terrains(locator.terrains, band.min_height_m),
    ]
    return route


def _band(jobs: Sequence[Finished], request: RouteRequest) -> Band:
    """The strictest of every job's limits."""
    needs = [job.mission.requirements for job in jobs]
    floor_m = max(request.min_height_m or LOWEST_CLEARANCE_M, *(n.min_height_m for n in needs))
    return Band(float(floor_m), min(n.max_height_m for n in needs))


def _datum_m(home: Home, request: RouteRequest) -> float:
    return home.altitude_amsl_m if request.altitude_reference == "home" else 0.0


def _fly_all(tracks: Sequence[Track], band: Band, datum_m: float, ground: Ground) -> list[Flown]:
    if (length_m := sum(along_m(track.corners_m)[-1] for track in tracks)) > MAX_LENGTH_M:
        raise TooMuchWork(
            f"The route is {length_m / 1000:,.1f} km long, and the limit is "
            f"{MAX_LENGTH_M // 1000} km. Take off nearer, or serve fewer areas in one flight.",
            field="home",
        )
    profiles = [ground_profile(track, ground) for track in tracks]
    fits = zip(profiles, _fit_all(profiles, band), strict=True)
    flights = [as_flown(profile, chosen, datum_m, ground) for profile, chosen in fits]
    for flown in flights:
        require_clear(flown, band)
    return flights


def _fit_all(profiles: Sequence[GroundProfile], band: Band) -> list[dict[int, float]]:
    """If following the ground takes too many waypoints, the ceiling gives way."""
    for extra_m in _RAISED_CEILINGS_M:
        raised = band._replace(max_height_m=band.max_height_m + extra_m)
        fits = [fit_altitudes(profile, raised) for profile in profiles]
        if 1 + sum(len(chosen) - 1 for chosen in fits) <= MAX_WAYPOINTS:
            return fits
    raise TooMuchWork(
        f"The route needs over {MAX_WAYPOINTS} waypoints, more than some autopilots hold. "
        "Take off nearer, or serve fewer areas in one flight.",
        field="also",
    )


def _summary(
    jobs: Sequence[Finished], request: RouteRequest, home: Home, band: Band, flights: list[Flown]
) -> Route:
    frame = Frame(home.lat, home.lon)
    waypoints = report.waypoints_of(flights, frame, _datum_m(home, request), request.hover_s)
    legs = report.legs_of(flights, waypoints, request)
    take_off_m = waypoints[0].altitude_amsl_m - home.altitude_amsl_m
    time_s = report.leg_time_s(0, take_off_m, request) + sum(leg.time_s for leg in legs)
    time_s = math.ceil(time_s + sum(waypoint.hover_s for waypoint in waypoints))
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
        speed_m_s=request.speed_m_s or ASSUMED_SPEED_M_S,
        flight_time_s=time_s,
        endurance_s=request.endurance_s,
        within_endurance=None if request.endurance_s is None else time_s <= request.endurance_s,
        warnings=[],
    )
