"""What every format's reader hands to the rest of ingest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from app.arrays import Records
from app.errors import TooLarge
from app.terrain.ingest.messages import shown
from app.terrain.ingest.models import IngestLimits

BLOCK_CELLS = 2**21
MAX_SIDE_CELLS = 2**19  # keeps a few whole rows within one block

# First row, first column, and the stored values as floats with NaN for tagged voids.
Block = tuple[int, int, Records]


@dataclass(frozen=True)
class Source:
    """One raster as its file describes it. Nothing here has been checked yet."""

    name: str
    width: int
    height: int
    transform: tuple[float, ...] | None
    blocks: Callable[[], Iterator[Block]]
    crs: CRS | None = None
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    eight_bit: bool = False
    description: str = ""  # what the file calls its values
    sidecar_nodata: float | None = None
    sidecar_units: tuple[str, ...] = ()
    # For a table that does not say which column is east: the same source the other way round.
    swapped: "Callable[[Source], Source] | None" = None
    has_xy_header: bool = False


def without_nodata(values: Records, nodata: float) -> Records:
    """Writers round a float32 tag one way in a header and another in the body."""
    values[np.isclose(values, nodata, rtol=1e-6, atol=0)] = np.nan
    return values


def check_size(name: str, width: int, height: int, limits: IngestLimits) -> None:
    if width * height > limits.max_pixels:
        limit = f"{limits.max_pixels:,} pixels"
    elif max(width, height) > MAX_SIDE_CELLS:
        limit = f"{MAX_SIDE_CELLS:,} pixels a side"
    else:
        return
    raise TooLarge(
        f"{shown(name)} has {width:,} × {height:,} cells, past the limit of {limit}. "
        "Send only the terrain around the search area.",
        field="files",
    )
