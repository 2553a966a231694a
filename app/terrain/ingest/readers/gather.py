"""Picks the rasters out of the unpacked files and opens each with its reader."""

import re
from pathlib import Path

from app.errors import UnreadableTerrain
from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.readers.esri_ascii import open_esri_ascii
from app.terrain.ingest.readers.gdal_formats import Picture, open_with_gdal, picture
from app.terrain.ingest.readers.hgt import open_hgt
from app.terrain.ingest.readers.sniff import Kind
from app.terrain.ingest.readers.unpack import Member
from app.terrain.ingest.readers.xyz import open_xyz
from app.terrain.ingest.source import Source

DRIVERS = {Kind.GEOTIFF: "GTiff", Kind.ERDAS: "HFA", Kind.DTED: "DTED", Kind.USGS_DEM: "USGSDEM"}
RASTERS = {*DRIVERS, Kind.HGT, Kind.ESRI_ASCII, Kind.XYZ}
TERRAIN_EXTENSION = re.compile(r"\.(tiff?|hgt|dt[012]|asc|dem|img|xyz|zip|gz)$", re.IGNORECASE)
# Quality layers and renderings that ASTER, ALOS and Copernicus tiles are shipped with.
COMPANION = re.compile(
    r"[_.-](num|msk|stk|hem|edm|flm|wbm|err|ql|slope|aspect|hillshade|preview)(\.\w+)?$", re.I
)
MAX_NOTES_BYTES = 2**16
FORMATS = "GeoTIFF, SRTM .hgt, DTED, ESRI ASCII, USGS .dem, ERDAS .img or XYZ"


def gather(
    members: list[Member], scratch: Path, allow_hillshade: bool, warnings: Warnings
) -> list[Source]:
    """Clutter is passed over, but never a file that looks like a tile and cannot be read."""
    sources: list[Source] = []
    extras: list[Source] = []
    faults: dict[str, UnreadableTerrain] = {}
    for index, member in enumerate(members):
        if member.kind not in RASTERS:
            _pass_over(member, warnings)
            continue
        try:
            source = _open(member, scratch / f"points-{index}")
        except UnreadableTerrain as fault:
            if not (member.archived and (isinstance(fault, Picture) or _may_be_notes(member))):
                raise
            faults[member.name] = fault
        else:
            (extras if _is_extra(member, source, allow_hillshade) else sources).append(source)
    if not sources and not extras:
        raise next(iter(faults.values()), None) or _nothing_to_read(members)
    for name, refusal in faults.items():
        if not isinstance(refusal, Picture):
            _warn_skipped(name, warnings)
    for extra in extras if sources else []:
        _warn_skipped(extra.name, warnings)
    return sources or extras


def _may_be_notes(member: Member) -> bool:
    """A readme that lists a tile's corners passes for a table of points."""
    small = member.path.stat().st_size < MAX_NOTES_BYTES
    return member.kind is Kind.XYZ and small and not TERRAIN_EXTENSION.search(member.name)


def _is_extra(member: Member, source: Source, allow_hillshade: bool) -> bool:
    """Whether a raster in an archive is there to accompany the terrain."""
    if _may_be_notes(member):
        return member.archived and source.width * source.height <= 9
    shaded = source.eight_bit and not allow_hillshade
    return member.archived and bool(shaded or COMPANION.search(member.name))


def _open(member: Member, spool: Path) -> Source:
    if member.kind is Kind.HGT:
        return open_hgt(member.name, member.path)
    if member.kind is Kind.ESRI_ASCII:
        return open_esri_ascii(member.name, member.path)
    if member.kind is Kind.XYZ:
        return open_xyz(member.name, member.path, spool)
    return open_with_gdal(member.name, member.path, DRIVERS[member.kind])


def _pass_over(member: Member, warnings: Warnings) -> None:
    if member.kind in (Kind.PRJ, Kind.WORLD):
        return
    if TERRAIN_EXTENSION.search(member.name):
        raise _why_not(member)
    if not member.archived:
        _warn_skipped(member.name, warnings)


def _warn_skipped(name: str, warnings: Warnings) -> None:
    warnings.add("file_skipped", f"{shown(name)} does not seem to hold heights and was left out.")


def _nothing_to_read(members: list[Member]) -> UnreadableTerrain:
    if not members:
        return UnreadableTerrain(f"The upload holds no terrain. Send {FORMATS}.", field="files")
    telling = {Kind.REFERENCE, Kind.PICTURE}
    return _why_not(next((member for member in members if member.kind in telling), members[0]))


def _why_not(member: Member) -> UnreadableTerrain:
    if member.kind is Kind.PICTURE:
        return picture(member.name)
    if member.kind is Kind.REFERENCE:
        problem = "refers to other files or a URL, which are never opened. Send the tiles."
    elif member.kind in (Kind.PRJ, Kind.WORLD):
        problem = "only says where a raster lies. Send the raster with it."
    elif member.path.stat().st_size == 0:
        problem = "is empty. Download or export it again."
    else:
        problem = f"is cut short or is not in a format that can be read. Send {FORMATS}."
    return unreadable(member.name, problem)
