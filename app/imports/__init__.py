"""An uploaded file as an `area` and a `layout`.

Each format's reader only reports what the file holds. `assemble` then decides, in one way for
all formats, what is the area, what is a service point and what is skipped.
"""

import re

from app.errors import TooLarge, UnreadableFile
from app.imports.archive import ZIP_MARKS, Archive
from app.imports.assemble import assemble
from app.imports.contents import Contents
from app.imports.decoding import decode
from app.imports.dji import is_pilot_kml, is_wpml, read_pilot_kml, read_wpml
from app.imports.geojson import read_geojson
from app.imports.gpx import read_gpx
from app.imports.json_tree import JsonObject, parse_json
from app.imports.kml import read_kml
from app.imports.models import Format, Imported, ImportOptions
from app.imports.plan import read_plan
from app.imports.spreadsheet import read_table
from app.imports.values import fault, to_name
from app.imports.waypoints import read_waypoints
from app.imports.xml_tree import parse_xml

__all__ = ["MAX_UPLOAD_BYTES", "ImportOptions", "Imported", "read_import"]

MAX_UPLOAD_BYTES = 20 * 2**20


def read_import(data: bytes, options: ImportOptions) -> Imported:
    """Tells the format by content. Raises `UnreadableFile` or `TooLarge`."""
    if len(data) > MAX_UPLOAD_BYTES:
        raise TooLarge("The file is over 20 MB. Export only the search area and the SPs.")
    contents = Contents()
    if data.startswith(ZIP_MARKS):
        _read_kmz(Archive(data), options, contents)
        return assemble("kmz", contents, options)
    found = _read_text(decode(data, options.encoding, contents), options, contents)
    return assemble(found, contents, options)


def _read_kmz(archive: Archive, options: ImportOptions, contents: Contents) -> None:
    def text(name: str) -> str:
        return decode(archive.read(name), options.encoding, contents)

    documents = sorted(archive.ending(".kml"), key=lambda n: (n.lower() != "doc.kml", n.count("/")))
    if waylines := archive.ending(".wpml"):
        template = parse_xml(text(documents[0])) if documents else None
        read_wpml(parse_xml(text(waylines[0])), template, contents)
    elif documents:
        _read_text(text(documents[0]), options, contents)
    else:
        raise fault(None, "the zip holds no KML. Upload the file inside it.")
    for other in documents[1:] + waylines[1:]:
        contents.skip(f'file "{to_name(other)}"', "Only the main KML is read.", None)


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
        if is_wpml(root):
            read_wpml(None, root, contents)
        elif is_pilot_kml(root):
            read_pilot_kml(root, contents)
        else:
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
