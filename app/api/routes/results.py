"""A job's points and charts."""

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from app.api.dependencies import HEAVY, FinishedJob, JobId, TheService, succeeded
from app.api.downloads import produces
from app.exports.points_json import PointColumns, points_json
from app.exports.stanford import stanford_diagram
from app.exports.sweep_chart import sweep_chart
from app.jobs.kinds import read_task
from app.prediction.sweep import SweepResult
from app.simulation.models import FieldTrialResult, SimulationResult

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Results"])
PNG = produces("image/png")


@router.get("/points", response_model=PointColumns, dependencies=[HEAVY])
def points(finished: FinishedJob) -> Response:
    """The map of a prediction or plan, as columns."""
    return StreamingResponse(points_json(finished), media_type="application/json")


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
    model = FieldTrialResult if "world" in bundle.document else SimulationResult
    picture = stanford_diagram(model(**bundle.document), bundle.arrays)
    return Response(picture, media_type="image/png")
