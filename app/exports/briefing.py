"""`briefing.html`: one page that holds all it needs."""

import base64
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import jinja2
from pydantic import BaseModel

from app.exports import wording
from app.exports.map_png import map_png
from app.missions.finished import Finished
from app.missions.places import to_mgrs
from app.missions.rounding import metres, percent
from app.planning.models import PlanResult, Search

_TEMPLATES = Path(__file__).parent / "templates"
_LISTED_AREAS = 30
_VOTES = {
    "visibility_x": "Hidden, east–west",
    "failure_x": "Reflects, east–west",
    "visibility_y": "Hidden, north–south",
    "failure_y": "Reflects, north–south",
}


def briefing_html(finished: Finished, plan: PlanResult | None = None) -> str:
    mission = finished.mission
    sections: dict[str, BaseModel] = {"requirements": mission.requirements, "model": mission.model}
    if plan:
        sections["search"] = Search.model_validate(finished.request["search"])
    by_level = mission.requirements.judge_by == "protection_level"
    picture = map_png(finished, "protection_level" if by_level else "eta")
    return _template().render(
        job=finished,
        mission=mission,
        result=finished.result,
        plan=plan,
        areas=finished.result.hazardous_areas[:_LISTED_AREAS],
        votes=_VOTES,
        settings={name: list(_settings(section)) for name, section in sections.items()},
        map_base64=base64.b64encode(picture).decode(),
        style=_style(),
        policy=policy(),
    )


def policy() -> str:
    """A Content-Security-Policy that allows the page's own style and picture, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return (
        f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; "
        "base-uri 'none'; form-action 'none'"
    )


def _settings(section: BaseModel) -> Iterator[tuple[str, str, str]]:
    """Name, value and meaning, from the request's own fields so that none can be forgotten."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, list):
            value = len(value)
        text = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
        yield name, text, (field.description or "").replace("`", "").partition(" Default:")[0]


@cache
def _style() -> str:
    return (_TEMPLATES / "briefing.css").read_text("utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"metres": metres, "percent": percent}
    environment.globals |= {"wording": wording, "to_mgrs": to_mgrs}
    return environment.get_template("briefing.html")
