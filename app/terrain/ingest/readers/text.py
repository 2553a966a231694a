"""Decoding and number parsing for the text formats."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from app.terrain.ingest.messages import unreadable

CHUNK_CHARS = 2**21
HEAD_CHARS = 2**16
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# How spreadsheets and old C libraries print a missing number.
NO_VALUE = re.compile(r"(?<![^\s;])(-?1[.,]#\w+|#?n/?a|null|none|nodata|\*)(?![^\s;])", re.I)


def open_text(path: Path) -> TextIO:
    """Only ASCII carries meaning in these formats, so the code page does not matter."""
    with path.open("rb") as file:
        start = file.read(256)
    return path.open(encoding=_encoding(start), errors="replace")


def head_of(path: Path) -> str:
    with open_text(path) as file:
        return tidy(file.read(HEAD_CHARS))


def tidy(text: str) -> str:
    """Without typographic minus signs, stray byte-order marks and the DOS end-of-file mark."""
    return text.replace("−", "-").replace("\ufeff", "").replace("\x1a", "")


def number(word: str) -> float | None:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return None


def check_commas(name: str, words: list[str]) -> None:
    """`1,234` is a hill or a beach. Any other word with a comma in it would settle which."""
    with_comma = [word for word in words if re.fullmatch(r"-?\d+,\d+", word)]
    if with_comma and all(re.fullmatch(r"[1-9],\d{3}", word) for word in with_comma):
        problem = f"has '{with_comma[0]}', whose comma may mark thousands or decimals."
        raise unreadable(name, f"{problem} Save it with decimal points and no separators.")


def _encoding(start: bytes) -> str:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return "utf-8-sig"
