"""The positions and lengths in a CSV's cells."""

import re

from app.errors import InvalidRequest
from app.imports.models import Unit
from app.imports.properties import UNITS
from app.imports.values import fault, quote, to_number
from app.missions.places import read_angle, read_place
from app.missions.places.angles import Axis

_LENGTH = re.compile(r"(.*?\d) ?([a-z]*|')\.?")
_GROUPED = re.compile(r"[-+]?[1-9]\d?([ ,.'’])\d{3}(?:(?!\1)[.,]\d+)?")
_EXPONENT = re.compile(r"[-+]?\d[.,]\d+[eE][-+]?\d{1,2}")


def read_position(cells: list[str], line: int) -> tuple[float, float]:
    """From a latitude and a longitude, from a zone and its metres, or from one string."""
    if len(cells) == 2:
        return _read_angle(cells[0], "latitude", line), _read_angle(cells[1], "longitude", line)
    text = " ".join(cells)
    try:
        first, *others = read_place(text)
    except InvalidRequest as refusal:
        raise fault(line, refusal.detail[0].lower() + refusal.detail[1:]) from None
    if others:
        raise fault(
            line,
            f"{quote(text)} may be {first.notation} or {others[0].notation}. "
            "In place of S, write 'band S' or 'south'.",
        )
    return first.lat, first.lon


def _read_angle(text: str, axis: Axis, line: int) -> float:
    if _EXPONENT.fullmatch(text):
        text = f"{to_number(text, axis, line):.12f}"
    try:
        return read_angle(text, axis)
    except ValueError as error:
        detail = f"cannot read the {axis} {quote(text)}: {error}."
        if re.search(r"[^\x00-\x7f°º′″’”]", text):
            raise fault(
                line, f"{detail} If it is garbled, give the encoding.", "encoding"
            ) from None
        raise fault(line, detail) from None


def read_length(text: str, decimal_mark: str, line: int) -> tuple[float, Unit | None]:
    """A number and the unit after it. `decimal_mark` is that of the row's position, if known."""
    match = _LENGTH.fullmatch(text.lower()) if len(text) < 40 else None
    if not match or (match[2] and match[2] not in UNITS):
        raise fault(line, f"{quote(text)} is not a length, such as 100, 100 m or 330 ft.")
    return to_number(_ungroup(match[1], decimal_mark, line), "length", line), UNITS.get(match[2])


def _ungroup(number: str, decimal_mark: str, line: int) -> str:
    grouped = _GROUPED.fullmatch(number)
    if not grouped:
        return number
    mark = grouped[1]
    if mark in ".," and not ("." in number and "," in number):
        if mark == decimal_mark:
            return number
        if not decimal_mark:
            raise fault(
                line,
                f"the mark in {quote(number)} may set off thousands or decimals. "
                "Write whole numbers with no separator.",
            )
    return number.replace(mark, "")
