"""`overlay.kmz`, for Google Earth and TAK. It refers to nothing outside itself."""

import html
import io
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely
from PIL import Image, ImageDraw

from app.exports.archive import zipped
from app.exports.features import COLOURS, FILLS, Feature, Role, features_of
from app.exports.figures import render_png
from app.exports.map_key import draw_scale
from app.exports.overlay_picture import overlay_picture
from app.exports.palette import Layer, classify
from app.exports.wording import describe_verdict, verdict_word
from app.missions.finished import Finished

_FOLDERS: dict[Role, str] = {
    "search_area": "Search area",
    "keep_out": "Keep-out zones",
    "hazardous_area": "Hazardous areas",
    "service_point": "Service points",
}
_MAP, _KEY, _DOT = "files/map.png", "files/key.png", "files/dot.png"


def overlay_kmz(finished: Finished, layer: Layer = "eta") -> bytes:
    scale, classes = classify(finished, layer)
    pixels, box = overlay_picture(finished, classes, scale)
    members = {
        "doc.kml": _kml(finished, scale.title, box),
        _MAP: _png(Image.fromarray(pixels)),
        _KEY: render_png(lambda figure: draw_scale(figure.subplots(), scale), (2.7, 2.8)),
        _DOT: _png(_dot()),
    }
    return zipped(members)


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()


def _dot() -> Image.Image:
    image = Image.new("RGBA", (32, 32))
    ImageDraw.Draw(image).ellipse((4, 4, 27, 27), fill="white", outline="black", width=3)
    return image


def _add(parent: Element, tag: str, **children: Any) -> Element:
    """A child with text children of its own, in the order given: the schema fixes that order."""
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = str(text)
    return element


def _kml(finished: Finished, title: str, box: dict[str, float]) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    name = f"{finished.name or 'Etastar'} ({verdict_word(finished.result)})"
    # Viewers read a description as HTML, so it is escaped once more than the XML needs.
    document = _add(
        root, "Document", name=name, description=html.escape(describe_verdict(finished))
    )
    for role in _FOLDERS:
        _add_style(document, role)
    _add_overlays(document, title, box)
    features = features_of(finished)
    for role, folder_name in _FOLDERS.items():
        if members := [feature for feature in features if feature.role == role]:
            folder = _add(document, "Folder", name=folder_name)
            for feature in members:
                _add_placemark(folder, feature)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _add_style(document: Element, role: Role) -> None:
    style, backwards = (
        SubElement(document, "Style", id=role),
        bytes.fromhex(COLOURS[role][1:])[::-1],
    )
    colour = backwards.hex()
    _add(_add(style, "IconStyle", color=f"ff{colour}"), "Icon", href=_DOT)
    _add(style, "LineStyle", color=f"ff{colour}", width=2)
    # Faint, because the overlay beneath has the colours that matter.
    _add(style, "PolyStyle", color=f"{round(100 * FILLS.get(role, 0)):02x}{colour}")
    _add(style, "BalloonStyle", text="$[description]")  # the default shows the name as HTML


def _add_overlays(document: Element, title: str, box: dict[str, float]) -> None:
    ground = _add(document, "GroundOverlay", name=title, color="d0ffffff")
    _add(ground, "Icon", href=_MAP)
    _add(ground, "LatLonBox", **{s: f"{box[s]:.7f}" for s in ("north", "south", "east", "west")})
    screen = _add(document, "ScreenOverlay", name="Key")
    _add(screen, "Icon", href=_KEY)
    for anchor in ("overlayXY", "screenXY"):
        SubElement(screen, anchor, x="0", y="1", xunits="fraction", yunits="fraction")


def _add_placemark(folder: Element, feature: Feature) -> None:
    words = {"name": feature.name, "description": html.escape(feature.description)}
    placemark = _add(folder, "Placemark", **words, styleUrl=f"#{feature.role}")
    data = SubElement(placemark, "ExtendedData")
    for name, value in {"role": feature.role, **feature.facts}.items():
        _add(data, "Data", value="unbounded" if value is None else value).set("name", name)
    if feature.geometry.geom_type == "Point":
        _add_point(placemark, feature.geometry, feature.facts.get("altitude_m"))
        return
    polygons = shapely.get_parts(feature.geometry)
    parent = SubElement(placemark, "MultiGeometry") if len(polygons) > 1 else placemark
    for polygon in polygons:
        _add_polygon(parent, polygon)


def _add_point(placemark: Element, point: shapely.Point, altitude_m: float | None) -> None:
    place = f"{point.x:.9f},{point.y:.9f}"
    if altitude_m is None:
        _add(placemark, "Point", coordinates=place)
    else:
        place += f",{altitude_m:.6f}"
        _add(placemark, "Point", extrude=1, altitudeMode="absolute", coordinates=place)


def _add_polygon(parent: Element, polygon: shapely.Polygon) -> None:
    element = _add(parent, "Polygon", tessellate=1)
    for index, ring in enumerate(shapely.get_rings(polygon)):
        boundary = SubElement(element, "innerBoundaryIs" if index else "outerBoundaryIs")
        corners = " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in ring.coords)
        _add(boundary, "LinearRing", coordinates=corners)
