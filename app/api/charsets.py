"""A JSON body is read in the charset that its Content-Type declares."""

import codecs
import json
from contextlib import suppress
from email.message import Message as MailHeaders

from starlette.types import Message, Receive

from app.errors import InvalidRequest

# As in browsers, these labels mean Windows-1252, which adds the ’ and ” of typed coordinates.
_WESTERN = {"ascii", "iso8859-1", "cp1252"}
_WINDOWS_1252 = "".join(bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(256))
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}


def declared_charset(content_type: str) -> str | None:
    headers = MailHeaders()
    headers["content-type"] = content_type
    return headers.get_content_charset() or None


def undecodable(charset: str) -> InvalidRequest:
    return InvalidRequest(
        f"The body is not {charset}. Save it as UTF-8, or name its true charset, as in "
        "`Content-Type: application/json; charset=windows-1252`.",
        field="body",
    )


def as_utf8(receive: Receive, charset: str) -> Receive:
    """Gives the whole body at once, in a form that `json.loads` reads."""

    async def recoding() -> Message:
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            if not message.get("more_body"):
                return {**message, "body": _recoded(bytes(body), charset)}
        return message

    return recoding


def _recoded(body: bytes, charset: str) -> bytes:
    codec = _codec(charset)
    # A byte order mark, or the zeros of UTF-16 and UTF-32, outrank the label.
    if json.detect_encoding(body) != "utf-8" or (codec or "").startswith(
        ("utf-8", "utf-16", "utf-32")
    ):
        return body
    if codec is None or codec in _WESTERN:
        # Some clients put such a label on everything, and Western text is never UTF-8 by chance.
        with suppress(UnicodeError):
            return body.decode().encode()
    if codec is None:
        raise InvalidRequest(
            f"The body declares the charset {charset[:40]!r}, which is unknown. Send it as UTF-8.",
            field="body",
        )
    if codec in _WESTERN:
        return body.decode("latin-1").translate(_WINDOWS_1252).encode()
    try:
        return body.decode(codec).encode()
    except UnicodeError:
        raise undecodable(f"{charset}, which it declares") from None


def _codec(charset: str) -> str | None:
    with suppress(LookupError, ValueError):
        if (name := codecs.lookup(charset).name) not in _NOT_CHARSETS:
            "{}".encode(name)  # refuses codecs that are not for text, such as zlib
            return name
    return None
