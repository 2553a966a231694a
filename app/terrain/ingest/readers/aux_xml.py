"""Reads GDAL's and ArcGIS's `.aux.xml` as plain data. Nothing that it names is opened."""

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from app.terrain.ingest.readers.gdal_formats import UNIT_TAGS
from app.terrain.ingest.readers.text import open_text

MAX_CHARS = 2**24  # histograms and attribute tables make some large


class NotUnderstood(Exception):
    """Its text says why, after the file's name."""


@dataclass(frozen=True)
class Aux:
    crs_text: str = ""
    transform: tuple[float, ...] | None = None
    unit: str = ""
    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    description: str = ""
    has_control_points: bool = False


def read_aux(path: Path) -> Aux:
    root = _root(path)
    bands = (band for band in root.findall("PAMRasterBand") if band.get("band", "1").strip() == "1")
    band = next(bands, Element("PAMRasterBand"))
    items = band.findall("Metadata/MDI")  # the dataset's own `units` may be those of x and y
    tagged = (item.text for item in items if item.get("key", "").lower() in UNIT_TAGS)
    return Aux(
        crs_text=_text(root, "SRS") or _text(root, ".//GeodataXform/SpatialReference/WKT"),
        transform=_transform(_text(root, "GeoTransform")),
        unit=_text(band, "UnitType") or (next(tagged, "") or "").strip(),
        scale=_number(band, "Scale"),
        offset=_number(band, "Offset"),
        nodata=_nodata(band),
        description=_text(band, "Description"),
        has_control_points=any(
            root.find(where) is not None for where in ("GCPList/GCP", ".//SourceGCPs/Double")
        ),
    )


def read_or_none(path: Path) -> Aux | None:
    try:
        return read_aux(path)
    except NotUnderstood:
        return None


def _root(path: Path) -> Element:
    with open_text(path) as file:
        text = file.read(MAX_CHARS + 1)
    if len(text) > MAX_CHARS:
        raise NotUnderstood("is too large")
    try:
        # The text is already decoded, so its declaration of an encoding must not count.
        bare = re.sub(r"\A\s*<\?xml[^>]*>", "", text).strip("\x1a \r\n\t")
        root: Element = ElementTree.fromstring(bare, forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise NotUnderstood("is not plain, well-formed XML") from error
    if root.tag != "PAMDataset":
        raise NotUnderstood("is not in GDAL's format")
    return root


def _text(parent: Element, where: str) -> str:
    return (parent.findtext(where) or "").strip()


def _number(band: Element, tag: str) -> float | None:
    text = _text(band, tag)
    try:
        return float(text.replace(",", ".")) if text else None
    except ValueError:
        raise NotUnderstood(f"has a {tag} that is no number") from None


def _nodata(band: Element) -> float | None:
    """GDAL adds the exact bytes where the decimal text would round them."""
    element = band.find("NoDataValue")
    exact = "" if element is None else element.get("le_hex_equiv", "")
    if re.fullmatch(r"[0-9A-Fa-f]{16}", exact):
        return float(struct.unpack("<d", bytes.fromhex(exact))[0])
    return _number(band, "NoDataValue")


def _transform(text: str) -> tuple[float, ...] | None:
    if not text:
        return None
    try:
        c, a, b, f, d, e = map(float, text.split(","))
    except ValueError:
        raise NotUnderstood("has a GeoTransform that is not six numbers") from None
    if not math.isfinite(a + b + c + d + e + f):
        raise NotUnderstood("has a GeoTransform that is not six numbers")
    return None if (a, b, c, d, abs(e), f) == (1, 0, 0, 0, 1, 0) else (a, b, c, d, e, f)
