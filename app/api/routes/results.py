"""A job's points and charts, and the position fix."""

from typing import Annotated, Any

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from app.api import examples
from app.api.dependencies import HEAVY, FinishedJob, JobId, TheService, succeeded
from app.exports.points_json import PointColumns, points_json
from app.exports.stanford import stanford_diagram
from app.exports.sweep_chart import sweep_chart
from app.jobs.kinds import read_task
from app.positioning.fix import Fix, FixRequest, compute_fix
from app.prediction.sweep import SweepResult
from app.simulation.models import SimulationResult

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Results"])
PNG: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"image/png": {}}}},
}


@router.get("/points", response_model=PointColumns, dependencies=[HEAVY])
def points(finished: FinishedJob) -> Response:
    """The map of a prediction or plan, as columns."""
    return StreamingResponse(points_json(finished), media_type="application/json")


@router.post("/fix")
def fix(request: Annotated[FixRequest, examples.FIX], finished: FinishedJob) -> Fix:
    """A position from the ranges measured on this job's flight. Answers at once."""
    return compute_fix(finished.mission, finished.terrain, request)


@router.get("/chart.png", dependencies=[HEAVY], **PNG)
def chart(job_id: JobId, service: TheService) -> Response:
    """A sweep's figures against the value varied."""
    row, bundle = succeeded(service, job_id, "sweep")
    needs = read_task(row["task"]).mission.requirements
    return Response(sweep_chart(SweepResult(**bundle.document), needs), media_type="image/png")


@router.get("/stanford.png", dependencies=[HEAVY], **PNG)
def stanford(job_id: JobId, service: TheService) -> Response:
    """A simulation's errors against their protection levels."""
    _, bundle = succeeded(service, job_id, "simulation")
    picture = stanford_diagram(SimulationResult(**bundle.document), bundle.arrays)
    return Response(picture, media_type="image/png")
