"""An uploaded file as an `area` and a `layout`.

Each format's reader only reports what the file holds. `assemble` then decides, in one way for
all formats, what is the area, what is a service point and what is skipped.
"""

import re

from app.errors import TooLarge, UnreadableFile
from app.imports.assemble import assemble
from app.imports.contents import Contents
from app.imports.decoding import decode
from app.imports.geojson import read_geojson
from app.imports.gpx import read_gpx
from app.imports.json_tree import JsonObject, parse_json
from app.imports.kml import read_kml
from app.imports.kmz import unpack_kmz
from app.imports.models import Format, Imported, ImportOptions
from app.imports.plan import read_plan
from app.imports.spreadsheet import read_table
from app.imports.waypoints import read_waypoints
from app.imports.xml_tree import parse_xml

__all__ = ["MAX_UPLOAD_BYTES", "ImportOptions", "Imported", "read_import"]

MAX_UPLOAD_BYTES = 20 * 2**20


def read_import(data: bytes, options: ImportOptions) -> Imported:
    """Tells the format by content. Raises `UnreadableFile` or `TooLarge`."""
    if len(data) > MAX_UPLOAD_BYTES:
        raise TooLarge("The file is over 20 MB. Export only the search area and the SPs.")
    contents = Contents()
    zipped = data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    text = decode(unpack_kmz(data, contents) if zipped else data, options.encoding, contents)
    found = _read_text(text, options, contents)
    return assemble("kmz" if zipped else found, contents, options)


def _read_text(text: str, options: ImportOptions, contents: Contents) -> Format:
    if re.match(r"\s*<", text):
        return _read_xml(text, contents)
    if re.match(r'\s*(?:\{|\[\s*[-\d\[\]{"]|(?://|/\*|```).*\s\{)', text):
        return _read_json(text, contents)
    if re.match(r"\s*QGC\s+WPL", text, re.IGNORECASE):
        read_waypoints(text, contents)
        return "waypoints"
    read_table(text, options, contents)
    return "csv"


def _read_xml(text: str, contents: Contents) -> Format:
    root = parse_xml(text)
    if root.tag == "gpx":
        read_gpx(root, contents)
        return "gpx"
    if root.tag in ("kml", "document", "folder", "placemark"):
        read_kml(root, contents)
        return "kml"
    raise UnreadableFile(
        f"Line {root.line}: this XML starts with <{root.tag[:40]}>, so it is neither KML nor GPX.",
        line=root.line,
    )


def _read_json(text: str, contents: Contents) -> Format:
    root = parse_json(text)
    if isinstance(root, JsonObject) and "fileType" in root:
        read_plan(root, contents)
        return "plan"
    read_geojson(root, contents)
    return "geojson"
