"""What a file says beside a point about how far off it may be.

It is kept as text, and read only for the area's centre: "n/a" beside an SP is no fault.
"""

import re
from collections.abc import Mapping
from typing import Any

from app.imports.values import to_name, to_words

_ACCURACY_WORDS = {"accuracy", "acc", "hacc", "uncertainty", "unc", "precision", "radius", "error"}
_ACCURACY_WORDS |= {"ce", "cep", "epe", "genauigkeit", "incertitude", "rayon", "raggio"}
_OTHER_WORDS = {"vertical", "vert", "v", "z", "alt", "altitude", "height", "elevation", "speed"}
_OTHER_WORDS |= {"bearing", "heading", "time", "code", "marker", "corner"}
_UNIT = re.compile(r"km|kilomet(er|re)s?|ft|feet|mi|miles?|nm|yds?|yards?")
NOTE_KEYS = ("description", "desc", "remarks", "comment", "comments", "cmt", "note", "notes")
ACCURACY = "accuracy "


def names_accuracy(title: str) -> bool:
    words = set(to_words(title))
    return bool(words & _ACCURACY_WORDS) and not words & _OTHER_WORDS


def read_remarks(properties: Mapping[str, Any]) -> str:
    """From properties that `by_key` has tidied. An exact `radius_m` is read elsewhere."""
    stated = [
        _accuracy(key, to_name(value))
        for key, value in properties.items()
        if key != "radius_m" and names_accuracy(key) and to_name(value)
    ]
    if stated or "radius_m" in properties:
        return "; ".join(stated)
    notes = "; ".join(to_name(properties[key]) for key in NOTE_KEYS if key in properties)
    return re.sub(r"<[^<>]*>|&nbsp;", " ", notes)


def _accuracy(key: str, value: str) -> str:
    unit = next(filter(_UNIT.fullmatch, key.split("_")), "m")
    return ACCURACY + value + f" {unit}" * value[-1].isdigit()
