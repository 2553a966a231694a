"""A map's colours as data, so that a client paints what `map.png` shows."""

from pydantic import BaseModel, Field

from app.exports.palette import UNBOUNDED_COLOUR, Layer, classify
from app.missions.finished import Finished


class MapClasses(BaseModel):
    title: str
    colours: list[str] = Field(description="Of each class, from best to worst.")
    edges: list[float] = Field(description="Between the classes: metres, or a probability.")
    limit: int = Field(description="Which of `edges` is the requirement, from 0.")
    unbounded_colour: str | None = Field(description="Null if this figure is never unbounded.")
    classes: list[int] = Field(
        description="For each entry of `/points`, its place in `colours`. One past the last is "
        "unbounded, and two past it is not assessed."
    )


def map_classes(finished: Finished, layer: Layer | None) -> MapClasses:
    scale, classes = classify(finished, layer)
    return MapClasses(
        title=scale.title,
        colours=scale.colours,
        edges=[abs(edge) for edge in scale.edges],  # chances are negated, to sort worst last
        limit=scale.limit,
        unbounded_colour=UNBOUNDED_COLOUR if scale.has_unbounded else None,
        classes=classes.tolist(),
    )
