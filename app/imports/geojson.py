"""GeoJSON, with CalTopo's folders, four-number positions and null geometry."""

import re
from typing import Any

from app.imports.contents import Contents, Height, Label, Marker, Ring, Shape
from app.imports.json_tree import JsonObject, to_list
from app.imports.properties import by_key, read_height, read_radius_m
from app.imports.values import fault, quote, to_key, to_lon_lat, to_name, to_number

# WGS 84 under its several names, and NAD 83 and ETRS89, which are within about 2 m of it.
_DEGREES = re.compile(r"(?:CRS:?84|\b(?:4326|4979|4269|4258))$", re.IGNORECASE)


def read_geojson(root: Any, contents: Contents) -> None:
    if not isinstance(root, JsonObject) or "type" not in root:
        raise fault(
            root.line if isinstance(root, JsonObject) else 1,
            'this JSON is neither GeoJSON, which has a "type", nor a QGroundControl plan.',
        )
    _check_crs(root)
    features = root.children("features") if _type(root) == "featurecollection" else [root]
    folders = {
        to_name(feature.get("id")): to_name(feature.child("properties").get("title"))
        for feature in features
        if feature.child("properties").get("class") == "Folder"
    }
    for feature in features:
        _read_feature(feature, folders, contents)


def _type(node: JsonObject) -> str:
    return to_name(node.get("type")).lower()


def _check_crs(node: JsonObject) -> None:
    if not node.get("crs"):
        return
    crs = node["crs"]
    if isinstance(crs, JsonObject):
        crs = crs.child("properties").get("name") or crs.child("properties").get("code")
    if not _DEGREES.search(to_name(crs)):
        raise fault(node.line, f"the crs is {quote(crs)}. Export the file in WGS 84 (EPSG:4326).")


def _read_feature(feature: JsonObject, folders: dict[str, str], contents: Contents) -> None:
    _check_crs(feature)
    properties = by_key(feature.child("properties"))
    label = Label(
        line=feature.line,
        name=to_name(properties.get("name") or properties.get("title")),
        folder=folders.get(to_name(properties.get("folder_id")), ""),
        role=to_key(properties.get("role")),
    )
    geometry = feature.child("geometry") if _type(feature) == "feature" else feature
    if not geometry:
        kind = "folder" if properties.get("class") == "Folder" else "feature"
        contents.skip(label.describe(kind), "It has no geometry.", feature.line)
        return
    pending = [geometry]
    while pending:
        geometry = pending.pop()
        _check_crs(geometry)
        if _type(geometry) == "geometrycollection":
            pending += reversed(geometry.children("geometries"))
        else:
            _read_geometry(geometry, label, properties, contents)


def _read_geometry(
    geometry: JsonObject, label: Label, properties: dict[str, Any], contents: Contents
) -> None:
    kind, line = _type(geometry), geometry.line
    single = kind.removeprefix("multi")
    if single not in ("point", "linestring", "polygon"):
        raise fault(line, f"{quote(geometry.get('type'))} is not a GeoJSON geometry type.")
    coordinates = to_list(geometry.get("coordinates"), '"coordinates"', line)
    if not coordinates:
        contents.skip(label.describe("feature"), "It has no geometry.", label.line)
        return
    for member in [coordinates] if kind == single else coordinates:
        part = to_list(member, f"each part of a {kind}", line)
        if single == "point":
            contents.add(_marker(part, label, properties, line))
        elif single == "polygon":
            contents.add(Shape(label, [_ring(ring, line) for ring in part]))
        else:
            contents.add_line(label, "line", _ring(part, line))


def _ring(positions: Any, line: int) -> Ring:
    return [
        to_lon_lat(to_list(position, "a position", line), line)
        for position in to_list(positions, "a ring", line)
    ]


def _marker(position: list[Any], label: Label, properties: dict[str, Any], line: int) -> Marker:
    lon, lat = to_lon_lat(position, line)
    height = read_height(properties, label.line)
    # Mapping programs put the ground in the third number, or 0 when they do not know it.
    if height is None and len(position) > 2 and position[2]:
        metres = to_number(position[2], "height", line)
        height = Height(metres, "unstated" if label.role == "service_point" else "elevation")
    return Marker(label, lat, lon, height, read_radius_m(properties, label.line))
