"""A plan's request and result."""

from typing import Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.missions.base import MAX_DISTANCE_M, Input
from app.missions.mission import SEPARATION_M
from app.missions.requests import Count, PredictionRequest, Zones
from app.missions.results import Bound, ExplicitLayout, Headline, PredictionResult, ServicePoint

_MIN_COUNT, _MAX_COUNT = 8, 16


class Search(Input):
    """The planner's limits. `requirements` holds the least distance and the height band."""

    min_count: Count = Field(_MIN_COUNT, description="The fewest service points to use.")
    max_count: Count = Field(_MAX_COUNT, description="The most service points to use.")
    max_distance_m: float | None = Field(
        None,
        ge=100,
        le=MAX_DISTANCE_M,
        description="From the centre. Default: twice `requirements.min_distance_m`. "
        "An SP is never put off the terrain.",
    )
    min_separation_m: float = Field(
        SEPARATION_M,
        ge=1,
        le=1000,
        description="From each SP that is placed to any other. The method takes links to be "
        "independent, and two from one spot are not.",
    )
    time_limit_s: float = Field(10, ge=0.1, le=600, description="For the search.")
    seed: int = Field(0, ge=0, le=2**53, description="The same seed gives the same layout.")
    level_flight: bool = Field(False, description="Keep every SP at one altitude.")
    keep_out: Zones = Field([], description="Added to the request's own `keep_out`.")

    @model_validator(mode="after")
    def _counts_agree(self) -> Self:
        # A default gives way to what was asked for.
        if "min_count" not in self.model_fields_set:
            self.min_count = min(self.min_count, self.max_count)
        if "max_count" not in self.model_fields_set:
            self.max_count = max(self.min_count, self.max_count)
        if self.min_count > self.max_count:
            raise ValueError(f"min_count ({self.min_count}) is above max_count ({self.max_count})")
        return self


class SettledSearch(Search):
    max_distance_m: float


class PlanRequest(PredictionRequest):
    """A prediction request whose `layout` is the starting point."""

    search: Search = Field(default_factory=Search)


class Start(Headline):
    within_limits: bool = Field(description="If so, the plan is never worse than this.")
    service_points: list[ServicePoint]


class Move(BaseModel):
    name: str
    action: Literal["moved", "added", "removed"]
    before: ServicePoint | None
    after: ServicePoint | None
    distance_m: float | None = Field(description="Over the ground, for a move.")
    climb_m: float | None


class OffsetCheck(BaseModel):
    """The final layout on a grid shifted by half a spacing each way."""

    point_count: int
    share_within_limit: float | None = Field(description="Null if that grid has no point.")
    worst_m: Bound


class Remedy(BaseModel):
    """A change that was run, and gave a go."""

    code: Literal["higher_ceiling", "smaller_area", "looser_limit", "finer_sampling"]
    message: str
    changes: dict[str, dict[str, Any]] = Field(description="To merge into the request, by section.")
    layout: ExplicitLayout = Field(description="The layout that it was run with.")


class SearchReport(BaseModel):
    cut_by_time_limit: bool = Field(description="If not, the same request gives the same layout.")
    elapsed_s: float
    first_go_s: float | None
    layouts_tried: int


class BestSoFar(BaseModel):
    """By the search's own figures. Only the result is a verdict."""

    meets_requirements: bool
    service_point_count: int
    share_within_limit: float
    worst_m: Bound
    fix_probability: float
    layout: ExplicitLayout


class PlanResult(PredictionResult):
    start: Start | None = Field(description="Null if the starting layout is off the terrain.")
    moves: list[Move]
    offset_check: OffsetCheck
    remedies: list[Remedy] = Field(description="What would help, when no go was found.")
    search: SearchReport
