"""Gives each raster the `.prj` and world file that came with it."""

import re
from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from app.terrain.ingest.checks.placement import ASK_FOR_EPSG, is_on_earth, shift_m
from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.readers.prj import read_prj
from app.terrain.ingest.readers.sniff import Kind
from app.terrain.ingest.readers.text import head_of, number
from app.terrain.ingest.readers.unpack import Member
from app.terrain.ingest.source import Source

CONFLICT_M = 10.0  # more than the wordings of one datum differ by
PICTURE_WORLD_FILES = (".jgw", ".jpgw", ".pgw", ".pngw", ".gfw")


class Sidecars:
    def __init__(self, members: list[Member], scratch: Path, warnings: Warnings) -> None:
        self._scratch, self._warnings = scratch, warnings
        self._prjs = [member for member in members if member.kind is Kind.PRJ]
        self._worlds = [
            member
            for member in members
            if member.kind is Kind.WORLD and not member.name.lower().endswith(PICTURE_WORLD_FILES)
        ]
        owners = {_stem(m.name) for m in members if m.kind not in (Kind.PRJ, Kind.WORLD)}
        self._stray_prjs = [prj for prj in self._prjs if _stem(prj.name) not in owners]

    def apply(self, source: Source, epsg_given: bool) -> Source:
        if source.transform is None and (world := _belonging(source.name, self._worlds)):
            source = replace(source, transform=_world_transform(world.path))
        own = source.crs if source.crs and is_on_earth(source.crs) else None
        prj = _belonging(source.name, self._prjs)
        if prj is None and own is None and not epsg_given:
            prj = self._lone_prj(source.name)
        if prj is None:
            return source
        crs, unit = read_prj(prj.path, self._scratch)
        if own and crs and not epsg_given:
            _check_agreement(source, own, crs, prj.name)
        return replace(source, crs=own or crs, unit=source.unit or unit or _height_unit(crs))

    def _lone_prj(self, name: str) -> Member | None:
        if len(self._stray_prjs) != 1:
            return None
        prj = self._stray_prjs[0]
        self._warnings.add(
            "crs_assumed",
            f"{shown(name)} has no .prj of its own, so {shown(prj.name)} was used. "
            "If that is wrong, give `epsg`.",
        )
        return prj


def _stem(name: str) -> str:
    """Without folders, the extension, letter case, or the ` (1)` that a browser adds."""
    return re.sub(r" ?\(\d+\)", "", _without_extension(name).rpartition("/")[2])


def _without_extension(name: str) -> str:
    return re.sub(r"(\.(tiff?|asc|xyz|txt))?\.[^./]*$", "", name.lower())


def _belonging(name: str, sidecars: list[Member]) -> Member | None:
    beside = [s for s in sidecars if _without_extension(s.name) == _without_extension(name)]
    found = beside or [sidecar for sidecar in sidecars if _stem(sidecar.name) == _stem(name)]
    if len({tuple(head_of(sidecar.path).split()) for sidecar in found}) > 1:
        raise unreadable(name, "came with two sidecar files that differ. Send only its own.")
    return found[0] if found else None


def _world_transform(path: Path) -> tuple[float, ...]:
    """A world file lists its terms by columns and places the first cell's centre."""
    a, d, b, e, x, y = (number(word) or 0.0 for word in head_of(path).split())
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2


def _height_unit(crs: CRS | None) -> str:
    axes = crs.axis_info if crs else []
    return next((axis.unit_name for axis in axes if axis.direction == "up"), "")


def _check_agreement(source: Source, own: CRS, beside: CRS, prj_name: str) -> None:
    if (
        source.transform
        and not own.equals(beside)
        and not shift_m(source, own, beside) < CONFLICT_M
    ):
        raise unreadable(
            source.name,
            f"says it is in {shown(own.name)}, but {shown(prj_name)} says {shown(beside.name)}. "
            + ASK_FOR_EPSG,
            "epsg",
        )
