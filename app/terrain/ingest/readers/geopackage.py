"""GeoPackage: the one table of heights among whatever else the database holds."""

import struct
import warnings
from pathlib import Path

import rasterio

from app.errors import UnreadableTerrain
from app.terrain.ingest.messages import abridged, damaged, shown, unreadable
from app.terrain.ingest.readers.gdal_formats import GDAL_ERRORS, NotHeights, open_with_gdal
from app.terrain.ingest.source import Source

MAX_TABLES = 20


def open_geopackage(name: str, path: Path) -> Source:
    if _is_cut_short(path):
        raise damaged(name)
    tables = _raster_tables(name, path)
    if not tables:  # GDAL lists them only if there are several
        return open_with_gdal(name, path, "GPKG")
    sources: dict[str, Source] = {}
    for table in tables[:MAX_TABLES]:
        try:
            sources[table] = open_with_gdal(name, path, "GPKG", TABLE=table)
        except NotHeights:
            continue
    if len(sources) == 1 and len(tables) <= MAX_TABLES:
        return sources.popitem()[1]
    raise _which_table(name, list(sources) or tables)


def _is_cut_short(path: Path) -> bool:
    """SQLite's header gives the size of a page, and how many there are."""
    with path.open("rb") as file:
        page_bytes, pages = struct.unpack_from(">H10xI", file.read(100).ljust(100, b"\xff"), 16)
    return path.stat().st_size < pages * (65536 if page_bytes == 1 else page_bytes)


def _raster_tables(name: str, path: Path) -> list[str]:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GPKG") as file:
            listed = file.tags(ns="SUBDATASETS")
    except (*GDAL_ERRORS, UnicodeError) as error:
        raise NotHeights(
            f"{shown(name)} is a GeoPackage with no raster that can be read. Send the elevation "
            "model (DEM or DTM). A search area or points go to POST /v1/imports.",
            field="files",
        ) from error
    prefix = f"GPKG:{path}:"
    return [text.removeprefix(prefix) for key, text in listed.items() if key.endswith("_NAME")]


def _which_table(name: str, tables: list[str]) -> UnreadableTerrain:
    return unreadable(
        name,
        f"holds several rasters: {abridged([shown(table, 40) for table in tables])}. Export the "
        "one of heights in QGIS, or with `gdal_translate GPKG:file.gpkg:TABLE dem.tif`.",
    )
