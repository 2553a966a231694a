"""Following, listing, cancelling and deleting jobs."""

import asyncio
from collections.abc import AsyncIterable
from typing import Annotated, get_args

from fastapi import APIRouter, Depends, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from fastapi.sse import EventSourceResponse
from pydantic import BaseModel, Field

from app.api.dependencies import JobId, TheService, real_id
from app.api.job_views import (
    ENDED,
    Job,
    JobSummary,
    Kind,
    Wait,
    changes_of,
    summary_of,
    view_of,
    view_once_ended,
)
from app.errors import NotFound
from app.jobs.service import Service
from app.missions.base import Input

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])
_EVENT_GAP_S = 0.05


class Paging(Input):
    limit: int = Field(50, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, le=2**53, description="A page's `next_cursor`.")
    kind: Kind | None = None


class JobPage(BaseModel):
    jobs: list[JobSummary]
    next_cursor: int | None = Field(description="Null on the last page.")


def _any_job(job_id: JobId, service: TheService) -> str:
    """Checked here, because a stream cannot be refused once it has begun."""
    return str(service.jobs.get(real_id(service, job_id, *get_args(Kind)))["id"])


AnyJobId = Annotated[str, Depends(_any_job)]


@router.get("")
def list_jobs(paging: Annotated[Paging, Query()], service: TheService) -> JobPage:
    """Newest first."""
    rows = service.jobs.page(paging.limit + 1, paging.cursor, paging.kind)
    return JobPage(
        jobs=[JobSummary(**summary_of(service, row)) for row in rows[: paging.limit]],
        next_cursor=rows[-2]["seq"] if len(rows) > paging.limit else None,
    )


@router.get("/{job_id}", response_model=Job)
async def get_job(found_id: AnyJobId, service: TheService, wait: Wait = 0) -> Response:
    return JSONResponse(await view_once_ended(service, found_id, wait))


@router.delete("/{job_id}", status_code=204)
def delete_job(job_id: str, service: TheService) -> None:
    """Stop it if it has not ended, and remove it with its result."""
    service.delete(job_id)


@router.post("/{job_id}/cancel", response_model=Job)
def cancel_job(job_id: str, service: TheService) -> Response:
    """A job that has already ended stays as it is."""
    service.cancel(job_id)
    return JSONResponse(view_of(service, job_id))


def _summary(service: Service, job_id: str) -> JobSummary:
    return JobSummary(**summary_of(service, service.jobs.get(job_id)))


@router.get("/{job_id}/events", response_class=EventSourceResponse)
async def job_events(found_id: AnyJobId, service: TheService) -> AsyncIterable[JobSummary]:
    """Server-sent events: the job now, and again whenever it changes, until it has ended."""
    with changes_of(service, found_id) as changed:
        while not service.live.closing:
            changed.clear()
            try:
                summary = await run_in_threadpool(_summary, service, found_id)
            except NotFound:  # deleted meanwhile
                return
            yield summary
            if summary.status in ENDED:
                return
            await changed.wait()
            await asyncio.sleep(_EVENT_GAP_S)
