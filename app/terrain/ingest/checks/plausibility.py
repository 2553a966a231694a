"""Asks whether a tile's numbers can be heights in the unit they were taken for."""

import numpy as np

from app.arrays import Heights
from app.terrain.ingest.checks.placement import middle_of
from app.terrain.ingest.checks.units import ASK_FOR_UNIT
from app.terrain.ingest.messages import Warnings, shown, unreadable
from app.terrain.ingest.scratch_raster import ScratchRaster, pieces
from app.terrain.ingest.source import Source
from app.terrain.ingest.tile import HIGHEST_M, LOWEST_M, Census, Tile

COARSEST_CELL_M = 100.0  # lets 3 arc-seconds through
SAMPLE_CELLS = 256
LEVEL_SHADE = 181  # of level ground under the usual sun, 45° high
# South, north, west, east and the highest ground in metres, where heights in feet are in use.
FEET_COUNTRY = [
    (24, 49.5, -125, -104, 4450),
    (28.5, 49.5, -104, -66, 2750),
    (18, 23, -161, -154, 4250),
    (51, 72, -180, -129, 6250),
]
HIGH_ASIA = (25, 45, 65, 105)
STEEPEST_TYPICAL_SLOPE = 1.3  # 52°; rock faces are steeper, but not most of a whole tile


def check_not_hillshade(source: Source, tile: Tile) -> None:
    if source.eight_bit and (source.scale, source.offset) == (1, 0):
        reason = "holds 8-bit values"
    elif _looks_shaded(tile):
        reason = "holds whole numbers from 0 to 255 that vary like shading"
    else:
        return
    raise unreadable(
        source.name,
        f"{reason}, so it is probably a hillshade or another picture. Send the elevation model, "
        "or set `allow_hillshade` if these really are heights.",
        "allow_hillshade",
    )


def check_assumed_metres(tile: Tile, census: Census, warnings: Warnings) -> None:
    """For heights whose unit nothing declares."""
    lat, lon = middle_of(tile.grid)
    # Stray spikes stand alone, whereas a summit in feet climbs through the limit.
    climbs_through = census.highest_m > HIGHEST_M - 200 and not _inside(lat, lon, *HIGH_ASIA)
    if census.too_high and (climbs_through or census.too_high > census.known / 5):
        raise unreadable(
            tile.name,
            f"has ground above {HIGHEST_M:,.0f}, which cannot be metres, and names no unit. "
            + ASK_FOR_UNIT,
            "vertical_unit",
        )
    ceiling_m = next((box[4] for box in FEET_COUNTRY if _inside(lat, lon, *box[:4])), None)
    if ceiling_m and (census.highest_m > ceiling_m or _too_steep(tile)):
        warnings.add(
            "heights_may_be_feet",
            f"{shown(tile.name)} names no unit and was read in metres, which makes it higher or "
            "steeper than the ground in that region. If it is in feet, give `vertical_unit`.",
        )


def warn_of_impossible(tile: Tile, census: Census, warnings: Warnings) -> None:
    if census.impossible:
        warnings.add(
            "impossible_heights",
            f"{census.impossible:,} cells of {shown(tile.name)} lie below {LOWEST_M:,.0f} m or "
            f"above {HIGHEST_M:,.0f} m and are treated as voids.",
        )


def warn_of_coarse_cells(tile: Tile, warnings: Warnings) -> None:
    cell_m = max(tile.grid.cell_sides_m())
    if cell_m > COARSEST_CELL_M:
        warnings.add(
            "coarse_cells",
            f"The cells of {shown(tile.name)} are {cell_m:,.0f} m across, too coarse to show the "
            "ridges that block a signal. Use terrain with cells of 30 m or less.",
        )


def _inside(lat: float, lon: float, south: float, north: float, west: float, east: float) -> bool:
    return south <= lat <= north and west <= lon <= east


def _sample(raster: ScratchRaster) -> Heights:
    """Rows from up to 16 patches spread over the raster, stacked."""
    width = min(raster.width, SAMPLE_CELLS)
    bands = pieces(raster.height, SAMPLE_CELLS)
    lefts = np.unique(np.linspace(0, raster.width - width, 4).astype(int)).tolist()
    chosen = bands[:: -(-len(bands) // 4)]
    return np.vstack([raster.read(rows, range(x, x + width)) for rows in chosen for x in lefts])


def _steps_m(sample: Heights, cells: int) -> Heights:
    steps_m = np.abs(sample[:, cells:] - sample[:, :-cells])
    return steps_m[~np.isnan(steps_m)]


def _looks_shaded(tile: Tile) -> bool:
    """A hillshade saved in a wider type: bright, and far rougher than ground that low."""
    sample = _sample(tile.raster)
    sample[sample == 0] = np.nan  # a hillshade's own void, or the sea
    values, steps = sample[~np.isnan(sample)], _steps_m(sample, 1)
    if len(steps) < 100 or values.min() < 0 or not 200 <= values.max() <= 255:
        return False
    if (values % 1).any():
        return False
    typical, slope = np.median(values), steps.mean() / tile.grid.cell_sides_m()[0]
    rough = steps.mean() > 0.1 * values.std() and slope > 0.12
    level_ground = values.min() < 100 and abs(typical - LEVEL_SHADE) <= 2 and values.max() > 230
    full_range = values.min() <= 1 and values.max() >= 254 and slope > 0.4 and typical > 60
    return bool((rough and values.min() < 130 < typical) or level_ground or full_range)


def _too_steep(tile: Tile) -> bool:
    sample = _sample(tile.raster)
    near_m, far_m = _steps_m(sample, 1), _steps_m(sample, 2)
    if len(far_m) < 1000:
        return False
    step_m = np.median(near_m)
    sloping = np.median(far_m) > 1.5 * step_m  # unlike the noise of treetops
    # Slopes face every way, so along the rows the median one shows about 0.7 of itself.
    slope = step_m / tile.grid.cell_sides_m()[0] / 0.7
    return bool(sloping and slope > STEEPEST_TYPICAL_SLOPE)
