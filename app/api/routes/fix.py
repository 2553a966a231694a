"""A position from the ranges of a flight: as JSON, and as files for the team's map."""

from typing import Annotated

from fastapi import APIRouter, Response

from app.api import examples
from app.api.dependencies import URGENT, FinishedJob
from app.api.downloads import download, produces
from app.exports.fix_files import fix_cot, fix_geojson, fix_kml
from app.positioning.fix import compute_fix
from app.positioning.models import Fix, FixRequest

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Position"], dependencies=[URGENT])
Ranges = Annotated[FixRequest, examples.FIX]
_GEOJSON, _KML, _XML = (
    "application/geo+json",
    "application/vnd.google-earth.kml+xml",
    "application/xml",
)


@router.post("/fix")
def fix(request: Ranges, finished: FinishedJob) -> Fix:
    """A position, and a region that holds the person, from this job's flight. Answers at once."""
    return compute_fix(finished, request)


@router.post("/fix.geojson", **produces(_GEOJSON))
def fix_as_geojson(request: Ranges, finished: FinishedJob) -> Response:
    """The region and the position, styled for CalTopo."""
    return download(
        finished, "fix.geojson", fix_geojson(finished, compute_fix(finished, request)), _GEOJSON
    )


@router.post("/fix.kml", **produces(_KML))
def fix_as_kml(request: Ranges, finished: FinishedJob) -> Response:
    """The region and the position, for Google Earth."""
    return download(finished, "fix.kml", fix_kml(finished, compute_fix(finished, request)), _KML)


@router.post("/fix.cot", **produces(_XML))
def fix_as_cot(request: Ranges, finished: FinishedJob) -> Response:
    """A Cursor-on-Target event for TAK, whose circular error holds the region."""
    return download(finished, "fix.cot", fix_cot(finished, compute_fix(finished, request)), _XML)
