"""The steps from uploads to a clean GeoTIFF. All that headers can refuse is refused first."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
from pyproj import CRS

from app.errors import TooLarge
from app.terrain.ingest.assemble.mosaic import Mosaic
from app.terrain.ingest.assemble.output import write_geotiff
from app.terrain.ingest.checks import plausibility
from app.terrain.ingest.checks.placement import crs_from_epsg, has_own_place, place
from app.terrain.ingest.checks.units import declares_unit, metres_per_unit
from app.terrain.ingest.checks.untagged import void_untagged
from app.terrain.ingest.messages import (
    Warnings,
    abridged,
    out_of_memory,
    refusing_full_disk,
    shown,
    unreadable,
)
from app.terrain.ingest.models import Ingested, IngestLimits, IngestOptions, Upload
from app.terrain.ingest.readers.gather import gather
from app.terrain.ingest.readers.sidecars import Sidecars
from app.terrain.ingest.readers.unpack import unpack
from app.terrain.ingest.scratch_raster import ScratchRaster
from app.terrain.ingest.source import Source, check_size
from app.terrain.ingest.tile import Census, Tile, copy_tile

FLAT_M = 1.0


@dataclass(frozen=True)
class Plan:
    source: Source
    tile: Tile
    unit_m: float | None  # None: taken for metres, though nothing says so


def read_terrain(
    uploads: Sequence[Upload], draft: Path, options: IngestOptions, limits: IngestLimits
) -> Ingested:
    """Write the terrain to `draft`, using the folder it is in for scratch."""
    names = abridged(sorted(shown(upload.name) for upload in uploads))
    warnings = Warnings()
    try:
        with refusing_full_disk(), np.errstate(all="ignore"):
            sources = _sources(uploads, draft.parent, options, limits, warnings)
            plans = _plan(sources, draft.parent, options, warnings)
            mosaic = Mosaic([plan.tile for plan in plans])
            check_size(f"The box around {names}", mosaic.grid.width, mosaic.grid.height, limits)
            copies = [(plan.tile, _copy(plan, options, warnings)) for plan in plans]
            void_untagged(copies, warnings)
            return _finish(names, mosaic, draft, warnings)
    except MemoryError as error:
        raise out_of_memory(names, limits) from error


def _sources(
    uploads: Sequence[Upload],
    scratch: Path,
    options: IngestOptions,
    limits: IngestLimits,
    warnings: Warnings,
) -> list[Source]:
    members = unpack(uploads, scratch, limits)
    sources = gather(members, scratch, options.allow_hillshade, warnings)
    for source in sources:
        check_size(source.name, source.width, source.height, limits)
    if sum(source.width * source.height for source in sources) > limits.max_pixels:
        raise TooLarge(
            f"The {len(sources):,} tiles together pass the limit of {limits.max_pixels:,} pixels. "
            "Send only the tiles around the search area.",
            field="files",
        )
    sidecars = Sidecars(members, scratch, warnings)
    return [sidecars.apply(source, options.epsg is not None) for source in sources]


def _plan(
    sources: list[Source], scratch: Path, options: IngestOptions, warnings: Warnings
) -> list[Plan]:
    given = None if options.epsg is None else crs_from_epsg(options.epsg)
    takes_crs = _takers([given is None or has_own_place(source) for source in sources])
    takes_unit = _takers([declares_unit(source) for source in sources])
    plans = []
    for index, source in enumerate(sources):
        crs = given if takes_crs[index] else None
        grid = place(source, crs, warnings)
        unit = options.vertical_unit if takes_unit[index] else None
        unit_m = metres_per_unit(source, crs or cast(CRS, source.crs), unit, warnings)
        raster = ScratchRaster(scratch / f"raster-{index}", grid.width, grid.height)
        plans.append(Plan(source, Tile(source.name, grid, raster), unit_m))
    return plans


def _takers(settled: list[bool]) -> list[bool]:
    """An option is meant for the files that need it; only if none does, it overrides them all."""
    return [all(settled) or not own for own in settled]


def _copy(plan: Plan, options: IngestOptions, warnings: Warnings) -> Census:
    tile = plan.tile
    census = copy_tile(plan.source, plan.unit_m or 1.0, tile.raster)
    if not options.allow_hillshade:
        plausibility.check_not_hillshade(plan.source, tile)
    if plan.unit_m is None:
        plausibility.check_assumed_metres(tile, census, warnings)
    plausibility.warn_of_impossible(tile, census, warnings)
    plausibility.warn_of_coarse_cells(tile, warnings)
    return census


def _finish(names: str, mosaic: Mosaic, draft: Path, warnings: Warnings) -> Ingested:
    grid = mosaic.grid
    if min(grid.width, grid.height) < 2:
        raise unreadable(names, "is smaller than 2 × 2 cells. Send a larger piece of terrain.")
    summary = write_geotiff(draft, grid, mosaic.read)
    void_share = summary.voids / (grid.width * grid.height)
    if void_share == 1:
        raise unreadable(
            names, "holds only voids and impossible heights. Export the elevation model again."
        )
    mosaic.warn(warnings)
    if summary.max_m - summary.min_m <= FLAT_M:
        warnings.add(
            "flat_terrain",
            f"The whole terrain is flat, at about {summary.max_m:.0f} m, so nothing blocks a "
            "signal. Check that this is the elevation model and not a mask or an empty export. "
            "Ground that is one constant serves a mission only if it was uploaded with `flat`.",
        )
    digest = summary.sha256.hexdigest()
    return Ingested(grid, summary.min_m, summary.max_m, void_share, warnings.notices(), digest)
