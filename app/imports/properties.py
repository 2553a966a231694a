"""Named values that GeoJSON properties, KML ExtendedData and CSV headers use alike."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app.errors import UnreadableFile
from app.imports.contents import Basis, Height
from app.imports.models import Unit
from app.imports.values import fault, quote, to_key, to_name, to_number, to_words

METRES_PER: dict[Unit, float] = {"m": 1, "ft": 0.3048}
UNITS: dict[str, Unit] = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("ft", "feet", "foot", "'"), "ft"),
}
REFERENCE_KEYS = {"reference", "ref"} | {
    f"{height}{gap}{kind}"
    for height in ("altitude", "alt", "height")
    for gap in ("_", "")
    for kind in ("reference", "ref", "mode", "type", "frame")
}
UNIT_KEYS = [
    f"{height}{unit}"
    for height in ("altitude_", "alt_", "height_", "")
    for unit in ("unit", "units")
]

_BASES: dict[str, Basis] = {
    **dict.fromkeys(("ground", "agl", "terrain", "relativetoground"), "ground"),
    **dict.fromkeys(("amsl", "msl", "asl", "masl", "sea", "absolute"), "amsl"),
    **dict.fromkeys(("center", "centre"), "center"),
    **dict.fromkeys(("home", "takeoff", "launch", "ato"), "home"),
}
_HEIGHT_WORDS = {"altitude", "alt", "height", "hgt", "z", "agl", "amsl", "msl", "asl", "masl"}
_HEIGHT_WORDS |= {"hohe", "hoehe", "flughohe", "hauteur", "altitud", "altura", "quota"}
_HEIGHT_WORDS |= {"ato", "altitudine", "altezza", "hoogte", "hojd", "vyska", "wysokosc"}
# Heights that cannot be used as they are, and names whose words run together.
_OTHER_HEIGHT = re.compile(r"hae|ellh|ahl|relalt|ellipsoid(al)?|.*(altitude|height)(?!.*mode).*")
_FLYING = re.compile(r"hae|ellh|ahl|(rel)?alt|ellipsoid.*|.*altitude.*|(execute|flight|hover).*")
_ELEVATION_WORDS = {"elevation", "elev", "ele"}
_QUALITY_WORDS = {"accuracy", "uncertainty", "error", "precision"}
_ABOVE_WORDS = {"above", "over", "relative"}
_FILLER_WORDS = {"in", "to", "the", "mean", "level", "hover", "flight", "drone", "uav", "sp"}
# The most explicit wins where a file gives several heights for one point.
_PREFERENCE = ("amsl", "ground", "center", "home", "unstated", "elevation")


@dataclass(frozen=True)
class HeightName:
    """What a name such as `Altitude AGL (ft)` says. No basis means that it is not understood."""

    basis: Basis | None
    unit: Unit | None

    def rank(self, has_reference: bool) -> int:
        if self.basis is None:
            return _PREFERENCE.index("elevation") * 2 - 1
        if self.basis == "unstated" and has_reference:
            return -1
        return _PREFERENCE.index(self.basis) * 2


def read_height_name(name: str) -> HeightName | None:
    words = set(to_words(name))
    if words & {"unit", "units"} or words & _QUALITY_WORDS or to_key(name) in REFERENCE_KEYS:
        return None
    if not words & (_HEIGHT_WORDS | _ELEVATION_WORDS):
        return HeightName(None, None) if any(map(_OTHER_HEIGHT.fullmatch, words)) else None
    units = {UNITS[word] for word in words & UNITS.keys()}
    bases = {_BASES[word] for word in words & _BASES.keys()}
    unit = next(iter(units), None)
    if words & {"ground", "terrain"} and not words & (_ABOVE_WORDS | {"agl"}):
        return HeightName("elevation", unit)
    if any(word == "hae" or word.startswith("ellipsoid") for word in words):
        return HeightName(None, unit)
    if words & _ELEVATION_WORDS and bases <= {"amsl"} and not words & {"hover", "flight"}:
        return HeightName("elevation", unit)
    unknown = words - _HEIGHT_WORDS - _ELEVATION_WORDS - _FILLER_WORDS - {*UNITS, *_BASES}
    if len(units) > 1 or len(bases) > 1 or unknown - (_ABOVE_WORDS if bases else set()):
        return HeightName(None, unit)
    return HeightName(next(iter(bases), "unstated"), unit)


def unknown_height(metres: float, line: int | None, problem: str, remedy: str) -> Height:
    """A height that no default may replace. It is asked about only if its point becomes an SP."""
    question = fault(line, f"{problem} {remedy}, or give altitude_m for all SPs.", "altitude_m")
    return Height(metres, "unknown", question=question)


def badly_named_height(what: str, line: int | None) -> Height:
    return unknown_height(
        0,
        line,
        f"{what} is not a known kind of height. (A height above the ellipsoid, HAE, is up to "
        "100 m from sea level, and must be converted.)",
        "Call it altitude_agl_m, altitude_amsl_ft or the like",
    )


def settle_basis(named: Basis, reference: Any, line: int | None) -> Basis:
    """Joins what a height's name says with the point's own `altitude_reference`, if any."""
    if reference in (None, ""):
        return named
    words = set(to_key(reference).split("_")) - _FILLER_WORDS - _ABOVE_WORDS
    bases = {_BASES.get(word) for word in words}
    basis = bases.pop() if len(bases) == 1 else None
    if basis is None:
        raise fault(
            line, f"the altitude reference {quote(reference)} is not ground, center, amsl or home."
        )
    if named not in (basis, "unstated", "elevation"):
        raise fault(line, f"the height is named {named}, but its reference says {basis}.")
    return basis


def settle_height(
    value: float, basis: Basis, units: set[Unit | None], unit_text: str, line: int | None
) -> Height:
    """Joins the units seen in a height's name and value with the point's own `altitude_unit`."""
    if unit_text and unit_text.lower() not in UNITS:
        raise fault(line, f"the unit {quote(unit_text)} is neither m nor ft.")
    stated = {unit for unit in (*units, UNITS.get(unit_text.lower())) if unit}
    if len(stated) > 1:
        raise fault(line, "the height is marked both as metres and as feet.")
    return Height(value * METRES_PER[min(stated, default="m")], basis, unit_assumed=not stated)


def by_key(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {to_key(key): value for key, value in properties.items() if value not in (None, "")}


def read_height(properties: Mapping[str, Any], line: int | None) -> Height | None:
    """The height among a feature's properties, which `by_key` has tidied."""
    stated = (properties.get(key) for key in ("altitude_reference", "alt_ref", "height_reference"))
    reference = next(filter(None, stated), None)
    names = {
        key: name
        for key, value in properties.items()
        if (name := read_height_name(key)) and (name.basis or _is_flying_height(key, value))
    }
    if not names:
        return None
    key = min(names, key=lambda key: names[key].rank(reference is not None))
    name = names[key]
    if name.basis is None:
        return badly_named_height(f"the property {quote(key)}", line)
    try:
        value = to_number(properties[key], key, line)
    except UnreadableFile:
        if name.basis == "elevation":  # Often free text, and not a hover height anyway.
            return None
        raise
    basis = settle_basis(name.basis, reference, line)
    unit_text = next((to_name(properties[key]) for key in UNIT_KEYS if key in properties), "")
    return settle_height(value, basis, {name.unit}, unit_text, line)


def _is_flying_height(key: str, value: Any) -> bool:
    """A map's properties also hold a `tree_height` or an `alt_name`."""
    return any(map(_FLYING.fullmatch, key.split("_"))) and bool(re.match(r"-?\d", to_name(value)))


def read_radius_m(properties: Mapping[str, Any], line: int | None) -> float | None:
    if "radius_m" not in properties:
        return None
    return to_number(properties["radius_m"], "radius_m", line)
