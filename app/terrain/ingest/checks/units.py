"""Settles the unit of a raster's heights."""

import math
import re

from pyproj import CRS

from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.source import Source

METRES_IN = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us_ft": 1200 / 3937}
SPELLINGS = {
    r"us ?(survey )?(ft|foot|feet)|(ft|foot|feet) ?us|survey (foot|feet)": METRES_IN["us_ft"],
    r"(international |intl )?(ft|foot|feet)": METRES_IN["ft"],
    r"m|metres?|meters?|metros?|ma?sl": 1.0,
    r"dm|decimet(re|er)s?": METRES_IN["dm"],
    r"cm|centimet(re|er)s?": METRES_IN["cm"],
    r"mm|millimet(re|er)s?": METRES_IN["mm"],
}
SAYS_NOTHING = {"", "unknown", "none", "no", "unspecified", "undefined", "elevation", "height"}
ASK_FOR_UNIT = "Give `vertical_unit` as m, dm, cm, mm, ft or us_ft."


def height_unit(crs: CRS | None) -> str:
    axes = crs.axis_info if crs else []
    return next((axis.unit_name for axis in axes if axis.direction == "up"), "")


def declares_unit(source: Source) -> bool:
    units_m = list(_declared(source).values())
    return bool(units_m) and _agree(units_m)


def metres_per_unit(
    source: Source, crs: CRS, given: str | None, warnings: Warnings
) -> float | None:
    """None if nothing says, and the horizontal unit of `crs` gives no cause to doubt metres."""
    declared = _declared(source)
    if given:
        if not all(_same(unit_m, METRES_IN[given]) for unit_m in declared.values()):
            warnings.add(
                "vertical_unit_overridden",
                f"{shown(source.name)} says its heights are in {' and '.join(declared)}; "
                f"`vertical_unit` replaced that with {given}.",
            )
        return METRES_IN[given]
    declared = declared or _vertical_axis(crs)
    units_m = list(declared.values())
    if not _agree(units_m):
        problem = f"gives its unit as {' and as '.join(declared)}, which does not settle heights."
        raise unreadable(source.name, f"{problem} {ASK_FOR_UNIT}", "vertical_unit")
    if units_m:
        return units_m[0]
    axis = crs.axis_info[0]
    if crs.is_projected and not _same(axis.unit_conversion_factor, 1):
        problem = (
            f"measures position in {shown(axis.unit_name)} and does not say whether its heights "
            "are in feet or metres."
        )
        raise unreadable(source.name, f"{problem} {ASK_FOR_UNIT}", "vertical_unit")
    return None


def _declared(source: Source) -> dict[str, float]:
    """Metres in each unit that the file names; NaN for what is no unit of height."""
    units = _vertical_axis(source.crs) if source.crs else {}
    for unit in (source.unit, *source.sidecar_units):
        words = re.sub(r"[^a-z%°/]+", " ", unit.lower()).strip()
        if words not in SAYS_NOTHING:
            known = (m for word, m in SPELLINGS.items() if re.match(f"({word})( |$)", words))
            units[f"'{shown(unit, 40)}'"] = next(known, math.nan)
    return units


def _vertical_axis(crs: CRS) -> dict[str, float]:
    for axis in crs.axis_info:
        if axis.direction == "up":
            return {f"'{shown(axis.unit_name, 40)}'": axis.unit_conversion_factor or math.nan}
        if axis.direction == "down":
            return {"depth": math.nan}
    return {}


def _agree(units_m: list[float]) -> bool:
    return all(_same(unit_m, units_m[0]) for unit_m in units_m)


def _same(first_m: float, second_m: float) -> bool:
    return math.isclose(first_m, second_m, rel_tol=1e-4)  # the two feet differ by 2 in a million
