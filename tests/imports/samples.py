"""One layout, written in every format."""

import io
import json
import zipfile

from app.imports import ImportOptions, read_import

SPS = [
    ("Süd", 46.5012, -8.2501, 1850.5),
    ("Crête", 46.5048, -8.2553, 1900.0),
    ("Nord", 46.5084, -8.2502, 2010.25),
    ("Ost", 46.5049, -8.2449, 1795.0),
]
AMSL = [(lat, lon, altitude_m, "amsl") for _, lat, lon, altitude_m in SPS]
HOME = (46.49, -8.24, 1500.0)
SQUARE = [[-8.251, 46.504], [-8.249, 46.504], [-8.249, 46.506], [-8.251, 46.506], [-8.251, 46.504]]


def load(data, **options):
    return read_import(data.encode() if isinstance(data, str) else data, ImportOptions(**options))


def points(imported):
    return [(p.lat, p.lon, p.altitude_m, p.altitude_reference) for p in imported.layout.points]


def heights(imported):
    return {point[2:] for point in points(imported)}


def codes(imported):
    return {warning.code for warning in imported.warnings}


def table(header="name,lat,lon,altitude_amsl_m", row="{name},{lat},{lon},{alt}"):
    rows = [row.format(name=name, lat=lat, lon=lon, alt=alt) for name, lat, lon, alt in SPS]
    return "\n".join([header, *rows]) + "\n"


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    root = {"type": "FeatureCollection", **members, "features": features}
    return json.dumps(root, indent=1, ensure_ascii=False)


def markers(**properties):
    return [feature("Point", [lon, lat], name=name, **properties) for name, lat, lon, _ in SPS]


def geojson():
    stated = {"role": "service_point", "altitude_reference": "amsl"}
    return collection(
        feature("Polygon", [SQUARE], role="search_area"),
        feature("Polygon", [SQUARE[:3]], role="hazardous_area"),
        *(feature("Point", [lon, lat], name=n, altitude_m=m, **stated) for n, lat, lon, m in SPS),
    )


def placemark(geometry, name="", **data):
    fields = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items())
    extended = f"<ExtendedData>{fields}</ExtendedData>"
    return f"<Placemark><name>{name}</name>{extended}{geometry}</Placemark>\n"


def kml_point(lat, lon, altitude_m, mode):
    position = f"<coordinates>{lon},{lat},{altitude_m}</coordinates>"
    return f"<Point><altitudeMode>{mode}</altitudeMode>{position}</Point>"


def kml_ring(corners):
    tuples = " ".join(f"{lon},{lat},0" for lon, lat in corners)
    return f"<LinearRing><coordinates>{tuples}</coordinates></LinearRing>"


def kml_document(*parts):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document>\n{''.join(parts)}</Document></kml>\n"
    )


def kml(mode="absolute", **data):
    polygon = f"<Polygon><outerBoundaryIs>{kml_ring(SQUARE)}</outerBoundaryIs></Polygon>"
    return kml_document(
        placemark(polygon, role="search_area"),
        placemark(polygon, role="hazardous_area"),
        *(placemark(kml_point(*sp, mode), n, role="service_point", **data) for n, *sp in SPS),
    )


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return buffer.getvalue()


def gpx(tag="wpt", around="{}"):
    rows = "".join(
        f'<{tag} lat="{lat}" lon="{lon}"><ele>{ele}</ele><name>{name}</name></{tag}>\n'
        for name, lat, lon, ele in SPS
    )
    return f'<?xml version="1.0"?>\n<gpx version="1.1">\n{around.format(rows)}</gpx>\n'


def flight(frame=3, command=16, hold_s=30):
    """(frame, command, hold, lat, lon, altitude) for take-off, transit, hovers and landing."""
    base_m = HOME[2] if frame in (3, 6) else 0
    hovers = [(frame, command, hold_s, lat, lon, m - base_m) for _, lat, lon, m in SPS]
    transit = (3, 16, 0, 46.495, -8.245, 300)
    return [(3, 22, 15, *HOME[:2], 50), transit, *hovers, (3, 21, 0, *HOME[:2], 0)]


def plan(rows=None, home=HOME, extra=()):
    items = [
        {"type": "SimpleItem", "frame": f, "command": c, "params": [hold, 0, 0, None, *position]}
        for f, c, hold, *position in rows or flight()
    ]
    mission = {"plannedHomePosition": home, "items": [*items, *extra]}
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission}, indent=1)


def waypoints(rows=None, home=HOME):
    lines = [
        "\t".join(map(str, [index, 0, frame, command, hold, 0, 0, "nan", *position, 1]))
        for index, (frame, command, hold, *position) in enumerate(
            [(0, 16, 0, *home), *(rows or flight())]
        )
    ]
    return "\n".join(["QGC WPL 110", *lines]) + "\n"


TEXTS = {
    "csv": table(),
    "geojson": geojson(),
    "kml": kml(),
    "gpx": gpx(),
    "plan": plan(),
    "waypoints": waypoints(),
}
