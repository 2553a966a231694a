"""Formats that are known and not read. Each is called by its name, with the way to convert it."""

import re

from app.imports.values import fault

_QGIS = "Open it in QGIS and export the layer as GeoJSON or GeoPackage."
_UNPACK = "Unpack it, and upload the file inside or a plain zip."
_TERRAIN = "That is terrain, not an area: upload it to /v1/terrains"
_AS_GEOTIFF = f"{_TERRAIN}, converted to GeoTIFF (in QGIS, Raster > Conversion > Translate)."
_GPX = "Convert it to GPX with GPSBabel, or export GPX from the program that wrote it."
_EXCEL = "Save it as .xlsx, with no password, or as CSV."
_DRAW = "Draw the area on a map and export it as GeoJSON or KML, or paste the coordinates as text."

_BY_START = [
    (re.compile(pattern, re.DOTALL), name, remedy)
    for pattern, name, remedy in (
        (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
        (rb"Rar!\x1a", "a RAR archive", _UNPACK),
        (rb"\x1f\x8b", "a gzip archive", _UNPACK),
        (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a bzip2, xz or zstd archive", _UNPACK),
        (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
        (rb"\xd0\xcf\x11\xe0", "an old (.xls, .doc) or password-locked Office file", _EXCEL),
        (rb"\0\0\x27\x0a", "one part of a shapefile", "Zip the .shp with its .dbf and .prj."),
        (rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0", "a .dbf table", "Zip it with its .shp and .prj."),
        (rb"%PDF-", "a PDF", _DRAW),
        (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|.{4}ftyp|RIFF.{4}WEBP", "a picture, not text", _DRAW),
        (rb"II[*+]\0|MM\0[*+]", "a TIFF", "If it is terrain, upload it to /v1/terrains."),
        (rb"CDF[\1\2\5]|\x89HDF", "NetCDF or HDF5", _AS_GEOTIFF),
        (rb"LASF", "a LAS or LAZ point cloud", f"{_TERRAIN}, gridded to a GeoTIFF with PDAL."),
        (rb"(?i:\s*ncols\s+\d)", "an ASCII grid", f"{_TERRAIN}."),
        (rb"(?i:\s*north:\s*\S+\s+south:)", "a GRASS ASCII grid", _AS_GEOTIFF),
        (rb"[\x0c\x0e].{7}\.FIT", "a Garmin FIT file", _GPX),
        (rb"MsRc[fd]", "a Garmin BaseCamp (.gdb) file", _GPX),
        (rb"fgb\x03", "FlatGeobuf", _QGIS),
        (rb"PAR1\x15", "Parquet", _QGIS),
        (rb"AC10\d\d\0|\s*0\s+SECTION\s", "an AutoCAD drawing (DWG or DXF)", _QGIS),
        (rb"OziExplorer ", "an OziExplorer file", _GPX),
        (rb"\$G[A-Z]{4},", "an NMEA log", f"{_GPX} One sentence can be pasted as a place."),
    )
]
_BY_MEMBER = [
    (re.compile(pattern, re.IGNORECASE), name, remedy)
    for pattern, name, remedy in (
        (r"^content\.xml$", "an OpenDocument file", _EXCEL),
        (r"^xl/workbook\.bin$", "a binary workbook (.xlsb)", _EXCEL),
        (r"\.iwa$", "an Apple Numbers or Pages file", _EXCEL),
        (r"^(word|ppt)/", "a Word or PowerPoint file", _DRAW),
        (r"\.gdbtable$", "an Esri file geodatabase", _QGIS),
        (r"\.(tab|mif)$", "a MapInfo table", _QGIS),
        (r"\.qgs$", "a QGIS project, which only points to its data", _QGIS),
        (r"\.(dbf|shx)$", "a shapefile without its .shp", "Zip the .shp with its .dbf and .prj."),
        (r"\.adf$", "an ArcGrid (Arc/Info binary grid)", _AS_GEOTIFF),
        (r"\.(tiff?|hgt|asc|flt|bil)$", "a zip of rasters", f"{_TERRAIN}."),
    )
]
_BY_ROOT = {
    "trainingcenterdatabase": ("a Garmin TCX file", _GPX),
    "featurecollection": ("GML", _QGIS),
    "osm": ("OpenStreetMap XML", _QGIS),
    "workbook": ("an Excel 2003 XML workbook", _EXCEL),
    "missionpackagemanifest": ("only a TAK package's manifest", "Upload the whole zip."),
    "html": ("a web page", "Download the file that it links to, and upload that."),
}


def _refuse(name: str, remedy: str) -> None:
    raise fault(None, f"this is {name}, which is not read here. {remedy}")


def refuse_by_start(data: bytes) -> None:
    for pattern, name, remedy in _BY_START:
        if pattern.match(data[:300]):
            _refuse(name, remedy)


def refuse_by_members(names: list[str]) -> None:
    for pattern, name, remedy in _BY_MEMBER:
        if any(map(pattern.search, names)):
            _refuse(name, remedy)


def refuse_json(root: dict[str, object]) -> None:
    if root.get("type") == "Topology":
        _refuse("TopoJSON", _QGIS)
    if "type" not in root and root.keys() & {"spatialReference", "geometryType", "rings"}:
        _refuse("Esri JSON", _QGIS)


def name_xml(tag: str) -> str:
    """A sentence on XML whose root is this tag, or nothing."""
    return " It is {}. {}".format(*_BY_ROOT[tag]) if tag in _BY_ROOT else ""
