"""Picks the rasters out of the unpacked files and opens each with its reader."""

import re
from pathlib import Path

from app.errors import UnreadableTerrain
from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.readers.esri_ascii import open_esri_ascii
from app.terrain.ingest.readers.esri_binary import DATA_EXTENSION, open_esri_binary
from app.terrain.ingest.readers.foreign import Foreign, foreign_format
from app.terrain.ingest.readers.gdal_formats import NotHeights, open_with_gdal, picture
from app.terrain.ingest.readers.geopackage import open_geopackage
from app.terrain.ingest.readers.hgt import open_hgt
from app.terrain.ingest.readers.sidecars import belonging
from app.terrain.ingest.readers.sniff import SIDECARS, Kind
from app.terrain.ingest.readers.unpack import Member
from app.terrain.ingest.readers.xyz import open_xyz
from app.terrain.ingest.source import Source

DRIVERS = {Kind.GEOTIFF: "GTiff", Kind.ERDAS: "HFA", Kind.DTED: "DTED", Kind.USGS_DEM: "USGSDEM"}
RASTERS = {*DRIVERS, Kind.GEOPACKAGE, Kind.HGT, Kind.ESRI_ASCII, Kind.XYZ}
TERRAIN_EXTENSION = re.compile(r"\.(tiff?|hgt|dt[012]|asc|dem|img|xyz|flt|bil|zip|gz)$", re.I)
# A header may also describe a file such as GTOPO30's `.DEM`.
BARE_EXTENSION = re.compile(r"(\.(dem|bin|raw|dat|img)|^[^.]*)$", re.IGNORECASE)
# Quality layers and renderings that ASTER, ALOS, Copernicus and TanDEM-X tiles come with.
COMPANION = re.compile(
    r"[_.-](num|msk|stk|hem|edm|flm|wbm|err|ql|amp|am2|wam|cov|com|lsm|"
    r"slope|aspect|hillshade|preview)(\.\w+)?$",
    re.IGNORECASE,
)
MAX_NOTES_BYTES = 2**16
FORMATS = (
    "GeoTIFF, SRTM .hgt, DTED, ESRI ASCII, USGS .dem, ERDAS .img, GridFloat, BIL, GeoPackage or XYZ"
)


def gather(members: list[Member], scratch: Path, insists: bool, warnings: Warnings) -> list[Source]:
    """Clutter is passed over, but never a file that looks like a tile and cannot be read."""
    sources: list[Source] = []
    extras: list[Source] = []
    faults: list[tuple[Member, UnreadableTerrain]] = []
    headers = [member for member in members if member.kind is Kind.HEADER]
    for index, member in enumerate(members):
        header = _header_of(member, headers)
        if member.kind not in RASTERS and not header:
            _pass_over(member, members, warnings)
            continue
        try:
            source = _open(member, header, scratch / f"points-{index}")
        except UnreadableTerrain as fault:
            if not _is_dispensable(member, fault):
                raise
            faults.append((member, fault))
        else:
            (extras if _is_extra(member, source, insists) else sources).append(source)
    unread = [m for m in members if (foreign := _foreign(m)) and foreign.may_hold_heights]
    if unread and not sources:  # the rest only accompanies it
        raise _why_not(unread[0])
    if not sources and not extras:
        raise faults[0][1] if faults else _nothing_to_read(members)
    for member, refusal in faults:
        if not (member.archived and isinstance(refusal, NotHeights)):
            _warn_skipped(member.name, warnings)
    for extra in extras if sources else []:
        _warn_skipped(extra.name, warnings)
    return sources or extras


def _header_of(member: Member, headers: list[Member]) -> Member | None:
    name = member.name.rpartition("/")[2]
    is_bare = member.kind in (Kind.UNKNOWN, Kind.HGT)
    if is_bare and (DATA_EXTENSION.search(name) or BARE_EXTENSION.search(name)):
        return belonging(member.name, headers)
    return None


def _foreign(member: Member) -> Foreign | None:
    return foreign_format(member.name, member.path) if member.kind is Kind.FOREIGN else None


def _is_dispensable(member: Member, fault: UnreadableTerrain) -> bool:
    if isinstance(fault, NotHeights):
        return member.archived or member.kind is Kind.GEOPACKAGE
    return member.archived and _may_be_notes(member)


def _may_be_notes(member: Member) -> bool:
    """A readme that lists a tile's corners passes for a table of points."""
    small = member.path.stat().st_size < MAX_NOTES_BYTES
    return member.kind is Kind.XYZ and small and not TERRAIN_EXTENSION.search(member.name)


def _is_extra(member: Member, source: Source, insists: bool) -> bool:
    """Whether a raster in an archive is there to accompany the terrain."""
    if _may_be_notes(member):
        return member.archived and source.width * source.height <= 9
    shaded = source.eight_bit and not insists
    return member.archived and bool(shaded or COMPANION.search(member.name))


def _open(member: Member, header: Member | None, spool: Path) -> Source:
    if header:
        return open_esri_binary(member.name, member.path, header.name, header.path)
    if member.kind is Kind.GEOPACKAGE:
        return open_geopackage(member.name, member.path)
    if member.kind is Kind.HGT:
        return open_hgt(member.name, member.path)
    if member.kind is Kind.ESRI_ASCII:
        return open_esri_ascii(member.name, member.path)
    if member.kind is Kind.XYZ:
        return open_xyz(member.name, member.path, spool)
    return open_with_gdal(member.name, member.path, DRIVERS[member.kind])


def _pass_over(member: Member, members: list[Member], warnings: Warnings) -> None:
    if member.kind in SIDECARS:
        return
    if TERRAIN_EXTENSION.search(member.name):
        labels = [m for m in members if m.kind is Kind.FOREIGN and m.name.lower().endswith(".hdr")]
        describing = belonging(member.name, labels)
        raise _why_not(describing if describing and member.kind is Kind.UNKNOWN else member)
    if (foreign := _foreign(member)) and foreign.may_hold_heights:
        warnings.add("file_skipped", f"{shown(member.name)} is {foreign.what}, which is not read.")
    elif not member.archived:
        _warn_skipped(member.name, warnings)


def _warn_skipped(name: str, warnings: Warnings) -> None:
    warnings.add("file_skipped", f"{shown(name)} does not seem to hold heights and was left out.")


def _nothing_to_read(members: list[Member]) -> UnreadableTerrain:
    if not members:
        return UnreadableTerrain(f"The upload holds no terrain. Send {FORMATS}.", field="files")
    telling = {Kind.REFERENCE, Kind.PICTURE, Kind.FOREIGN, Kind.HEADER}
    return _why_not(next((member for member in members if member.kind in telling), members[0]))


def _why_not(member: Member) -> UnreadableTerrain:
    if member.kind is Kind.PICTURE:
        return picture(member.name)
    if foreign := _foreign(member):
        problem = f"is {foreign.what}, which is not read. {foreign.remedy}"
    elif member.kind is Kind.HEADER:
        problem = "is the header of a GridFloat or BIL raster. Send its .flt or .bil with it."
    elif member.kind is Kind.REFERENCE:
        problem = "refers to other files or a URL, which are never opened. Send the tiles."
    elif member.kind in SIDECARS:
        problem = "only describes a raster. Send the raster with it."
    elif member.path.stat().st_size == 0:
        problem = "is empty. Download or export it again."
    elif DATA_EXTENSION.search(member.name):
        problem = "is a GridFloat or BIL raster, which needs its .hdr. Send that with it."
    elif member.name.lower().endswith(".hgt"):
        problem = "has the size of no SRTM tile, so it may be cut short. Download it again."
    else:
        problem = f"is not in a format that can be read. Send {FORMATS}."
    return unreadable(member.name, problem)
