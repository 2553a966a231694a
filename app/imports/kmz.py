"""The main KML document of a KMZ."""

import io
import zipfile
import zlib

from app.errors import TooLarge
from app.imports.contents import Contents
from app.imports.values import fault, to_name

MAX_UNPACKED_BYTES = 20 * 2**20

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)


def unpack_kmz(data: bytes, contents: Contents) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            main, *others = _documents(archive)
            document = _read(archive, main)
    except _DAMAGE:
        raise fault(None, "the KMZ is damaged or locked. Export it again.") from None
    for other in others:
        contents.skip(f'file "{to_name(other.filename)}"', "Only the main KML is read.", None)
    return document


def _documents(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    documents = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(".kml") and not member.filename.startswith("__MACOSX")
    ]
    if not documents:
        raise fault(
            None,
            "the zip holds no KML. Upload the file inside it; save a spreadsheet as CSV "
            "and a shapefile as GeoJSON.",
        )
    return sorted(documents, key=lambda m: (m.filename.lower() != "doc.kml", m.filename.count("/")))


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # zipfile unpacks its other methods without a bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise fault(None, "a KMZ must use plain zip (deflate) compression.")
    if member.file_size > MAX_UNPACKED_BYTES:
        raise TooLarge("The KMZ unpacks to over 20 MB. Export only the search area and the SPs.")
    with archive.open(member) as stream:
        return stream.read(MAX_UNPACKED_BYTES)
