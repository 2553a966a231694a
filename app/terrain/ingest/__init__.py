"""Turns uploaded elevation files into one clean GeoTIFF, or says why it cannot."""

from app.terrain.ingest.models import (
    Ingested,
    IngestLimits,
    IngestOptions,
    Upload,
    VerticalUnit,
    XyzOrder,
)
from app.terrain.ingest.process import ingest

__all__ = [
    "IngestLimits",
    "IngestOptions",
    "Ingested",
    "Upload",
    "VerticalUnit",
    "XyzOrder",
    "ingest",
]
