"""Lays an `.aux.xml` over its raster. As in GDAL and every GIS built on it, the sidecar wins."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.terrain.ingest.checks.placement import SAME_PLACE_M, is_on_earth, shift_m
from app.terrain.ingest.checks.units import height_unit
from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.readers.aux_xml import Aux, NotUnderstood, read_aux
from app.terrain.ingest.readers.prj import crs_in
from app.terrain.ingest.readers.unpack import Member
from app.terrain.ingest.source import Source


def with_aux(source: Source, sidecar: Member, scratch: Path, warnings: Warnings) -> Source:
    try:
        aux = read_aux(sidecar.path)
    except NotUnderstood as reason:
        warn_not_read(sidecar.name, str(reason), warnings)
        return source
    if aux.has_control_points:
        warn_not_read(sidecar.name, "has control points, which are not applied", warnings)
    source = _placed(source, aux, sidecar.name, scratch, warnings)
    own = (source.scale, source.offset)
    scale = source.scale if aux.scale is None else aux.scale
    offset = source.offset if aux.offset is None else aux.offset
    if own != (1, 0) and not np.allclose(own, (scale, offset)):
        problem = f"and {shown(sidecar.name)} give different scales or offsets."
        raise unreadable(source.name, f"{problem} Correct the sidecar, or leave it out.")
    return replace(
        source,
        scale=scale,
        offset=offset,
        sidecar_nodata=aux.nodata,
        sidecar_units=(*source.sidecar_units, aux.unit),
        description=aux.description or source.description,
    )


def warn_not_read(name: str, reason: str, warnings: Warnings) -> None:
    warnings.add(
        "sidecar_not_read",
        f"{shown(name)} {reason}. An .aux.xml can change a raster's place, unit, scale and voids, "
        "so check the terrain against a map, or export one GeoTIFF from a GIS.",
    )


def _placed(source: Source, aux: Aux, name: str, scratch: Path, warnings: Warnings) -> Source:
    def warn(what: str) -> None:
        message = f"{shown(name)} replaced {what}, as it does in a GIS. Check the terrain's place."
        warnings.add("sidecar_overrides", message)

    if aux.transform and not (source.transform and _same_grid(source.transform, aux.transform)):
        if source.transform:
            warn(f"the corner and cell size of {shown(source.name)}")
        source = replace(source, transform=aux.transform, swapped=None)
    if not aux.crs_text:
        return source
    crs = crs_in(aux.crs_text, scratch)
    own = source.crs if source.crs and is_on_earth(source.crs) else None
    if crs is None:
        warn_not_read(name, "has a coordinate system that cannot be read", warnings)
        return source
    if own and not own.equals(crs) and not shift_m(source, own, crs) < SAME_PLACE_M:
        warn(f"{shown(own.name)} with {shown(crs.name)}")
    elif own and len(own.axis_info) >= len(crs.axis_info):
        return replace(source, sidecar_units=(height_unit(crs),))
    return replace(source, crs=crs, sidecar_units=(height_unit(own),))


def _same_grid(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    cell = math.hypot(first[0], first[3])
    tolerances = np.array([1e-7, 1e-7, 1e-2] * 2) * cell
    return bool((np.abs(np.subtract(first, second)) <= tolerances).all())
