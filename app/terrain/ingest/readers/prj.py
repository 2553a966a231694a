"""Reads a `.prj` file: WKT, an EPSG code, or ArcInfo's older list of keywords."""

import re
from pathlib import Path

import rasterio
from pyproj import CRS
from pyproj.exceptions import CRSError

from app.terrain.ingest.checks.placement import NAMES_A_FILE, is_on_earth
from app.terrain.ingest.readers.gdal_formats import GDAL_ERRORS, crs_of
from app.terrain.ingest.readers.sniff import WKT_START
from app.terrain.ingest.readers.text import head_of

ONE_CELL_GRID = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def read_prj(path: Path, scratch: Path) -> tuple[CRS | None, str]:
    """The CRS if it can be read, and the unit of heights if the file names one beside it."""
    text = head_of(path).strip()
    z_units = re.search(r"^ *Zunits[ \t]+(\S+)", text, re.IGNORECASE | re.MULTILINE)
    return crs_in(text, scratch), z_units[1] if z_units else ""


def crs_in(text: str, scratch: Path) -> CRS | None:
    try:
        crs = _parse(text, scratch)
    except (CRSError, UnicodeError, *GDAL_ERRORS):
        return None
    return crs if crs and is_on_earth(crs) else None


def _parse(text: str, scratch: Path) -> CRS | None:
    if NAMES_A_FILE.search(text):
        return None
    if code := re.fullmatch(r"(?:EPSG\W*)?(\d{4,6})", text, re.IGNORECASE | re.ASCII):
        return CRS.from_epsg(code[1])
    if wkt := WKT_START.search(text):
        return CRS.from_wkt(text[wkt.start() : max(text.rfind("]"), text.rfind(")")) + 1].strip())
    if keywords := re.search(r"^ *(Projection\s.*)", text, re.I | re.MULTILINE | re.DOTALL):
        return _from_keywords(keywords[1], scratch)
    return None


def _from_keywords(text: str, scratch: Path) -> CRS | None:
    """rasterio reaches GDAL's reader of this form only through a grid that lies beside it."""
    if not re.search(r"^ *(Datum|Spheroid)\s", text, re.IGNORECASE | re.MULTILINE):
        return None  # GDAL would assume WGS 84
    lines = (line.strip() for line in text.split("\n"))
    (scratch / "keywords.prj").write_text("\n".join(filter(None, lines)), "ascii", "replace")
    (scratch / "keywords.asc").write_text(ONE_CELL_GRID)
    with rasterio.open(scratch / "keywords.asc", driver="AAIGrid") as dataset:
        return crs_of(dataset)
