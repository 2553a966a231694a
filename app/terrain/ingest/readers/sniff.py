"""Tells a file's format by its content."""

import re
from enum import Enum, auto
from pathlib import Path

from app.terrain.ingest.readers.esri_ascii import looks_like_esri_ascii
from app.terrain.ingest.readers.esri_binary import looks_like_header
from app.terrain.ingest.readers.foreign import foreign_format
from app.terrain.ingest.readers.hgt import SHAPES_BY_BYTES
from app.terrain.ingest.readers.text import head_of, number
from app.terrain.ingest.readers.xyz_dialect import find_dialect


class Kind(Enum):
    ZIP = auto()
    GZIP = auto()
    TAR = auto()
    GEOTIFF = auto()
    ERDAS = auto()
    DTED = auto()
    USGS_DEM = auto()
    GEOPACKAGE = auto()
    HGT = auto()
    ESRI_ASCII = auto()
    XYZ = auto()
    PRJ = auto()
    WORLD = auto()
    HEADER = auto()
    AUX_XML = auto()
    FOREIGN = auto()
    PICTURE = auto()
    REFERENCE = auto()
    UNKNOWN = auto()


SIDECARS = {Kind.PRJ, Kind.WORLD, Kind.HEADER, Kind.AUX_XML}
MAGIC = {
    rb"PK(\x03\x04|\x05\x06)": Kind.ZIP,
    rb"\x1f\x8b\x08": Kind.GZIP,
    rb"II[*+]\x00|MM\x00[*+]": Kind.GEOTIFF,
    rb"SQLite format 3\x00.{52}GP": Kind.GEOPACKAGE,
    rb"EHFA_HEADER_TAG": Kind.ERDAS,
    rb"((VOL|HDR).{77}){0,2}UHL1": Kind.DTED,
    rb"\x89PNG|\xff\xd8\xff[\xdb-\xef]|GIF8[79]a|RIFF....WEBP": Kind.PICTURE,
    rb".{257}ustar": Kind.TAR,
    rb".{150} {5}[14]( {5}[0-3]| -9999).*[DE][-+]\d\d": Kind.USGS_DEM,
}
REFERENCE = re.compile(r"<(VRTDataset|GDAL_WMS|GDAL_WMTS|WCS_GDAL|MRF_META)", re.IGNORECASE)
AUX_NAME = re.compile(r"\.aux( ?\(\d+\))?\.xml$", re.IGNORECASE)
AUX_START = re.compile(r"\s*(<\?xml[^>]*>\s*)?<PAMDataset")
WKT_START = re.compile(
    r"^\s*(PROJ|GEOG|GEOD|COMPD_|COMPOUND|BOUND|LOCAL_)CR?S\s*[\[(]", re.IGNORECASE | re.MULTILINE
)


def kind_of(name: str, path: Path) -> Kind:
    with path.open("rb") as file:
        start = file.read(1024)
    for magic, kind in MAGIC.items():
        if re.match(magic, start, re.DOTALL):
            return kind
    if foreign_format(name, path):
        return Kind.FOREIGN
    kind = _text_kind(name, head_of(path))
    return Kind.HGT if kind is Kind.UNKNOWN and path.stat().st_size in SHAPES_BY_BYTES else kind


def _text_kind(name: str, head: str) -> Kind:
    if AUX_NAME.search(name) or AUX_START.match(head):
        return Kind.AUX_XML
    if REFERENCE.search(head):
        return Kind.REFERENCE
    if head.lstrip().startswith(("<", "{")):
        return Kind.UNKNOWN  # metadata, which may well list coordinates
    if name.lower().endswith(".prj") or WKT_START.match(head):
        return Kind.PRJ
    if looks_like_header(name, head):
        return Kind.HEADER
    if looks_like_esri_ascii(head):
        return Kind.ESRI_ASCII
    words = head.split()
    if len(words) == 6 and None not in map(number, words):
        return Kind.WORLD
    return Kind.XYZ if find_dialect(head) else Kind.UNKNOWN
