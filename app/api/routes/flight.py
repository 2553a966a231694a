"""The flight that serves a job: as JSON, and as missions for ground stations."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from app.api.dependencies import HEAVY, FinishedJob, TheService, load_finished
from app.api.routes.files import attachment, produces
from app.errors import Refusal
from app.exports.downloads import download_name
from app.exports.mission_plan import mission_plan
from app.exports.mission_waypoints import mission_waypoints
from app.jobs.service import Service
from app.missions.base import Latitude, Longitude
from app.missions.demo import DEMO_CENTER
from app.missions.finished import Finished
from app.routing.models import Route, RouteRequest
from app.routing.route import plan_route

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Flight"], dependencies=[HEAVY])


def _demo_home(axis: str) -> Any:
    example: dict[str, Any] = {"example": DEMO_CENTER[axis]}
    return Field(None, description="Of the take-off point.", json_schema_extra=example)


class FlightQuery(RouteRequest):
    home_lat: Latitude | None = _demo_home("lat")
    home_lon: Longitude | None = _demo_home("lon")


Flight = Annotated[FlightQuery, Query()]


@router.get("/route")
def route(finished: FinishedJob, query: Flight, service: TheService) -> Route:
    """From home to every SP and back, clear of the terrain. The missions hold this route."""
    named = [finished, *(_also(service, job_id) for job_id in query.also)]
    jobs = list({job.job_id: job for job in named}.values())
    try:
        filler_id = query.transit_terrain_id
        filler = None if filler_id is None else service.terrains.get(filler_id)
    except Refusal as refusal:
        refusal.field = "transit_terrain_id"
        raise
    return plan_route(jobs, query, filler)


@router.get("/mission.plan", **produces("application/json"))
def plan_file(finished: FinishedJob, query: Flight, service: TheService) -> Response:
    """The route for QGroundControl. `X-Route-Warnings` lists the codes of its warnings."""
    flown = route(finished, query, service)
    headers = _headers(finished, flown, "mission.plan")
    return Response(mission_plan(flown, query), headers=headers, media_type="application/json")


@router.get("/mission.waypoints", **produces("text/plain"))
def waypoints_file(finished: FinishedJob, query: Flight, service: TheService) -> Response:
    """The route for Mission Planner. `X-Route-Warnings` lists the codes of its warnings."""
    flown = route(finished, query, service)
    headers = _headers(finished, flown, "mission.waypoints")
    return Response(mission_waypoints(flown, query), headers=headers, media_type="text/plain")


def _also(service: Service, job_id: str) -> Finished:
    try:
        return load_finished(service, job_id)
    except Refusal as refusal:
        refusal.field = "also"
        raise


def _headers(finished: Finished, flown: Route, file: str) -> dict[str, str]:
    headers = attachment(download_name(finished, file, no_go=flown.verdict == "no_go"))
    if codes := dict.fromkeys(warning.code for warning in flown.warnings):
        headers["X-Route-Warnings"] = ", ".join(codes)
    return headers
