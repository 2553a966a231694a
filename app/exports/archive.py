"""The ZIP that a `.kmz` is."""

import io
import zipfile


def zipped(members: dict[str, bytes]) -> bytes:
    """Undated, so the same members give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
