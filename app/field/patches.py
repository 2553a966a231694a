"""The class of each link, and the error of the height, on small squares of ground.

They are judged at a patch's middle, and the priors were fitted for a person anywhere in it.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.compiled import inline_kernel, kernel
from app.field.ground import Ground
from app.field.priors import ERROR_MODEL, class_of
from app.field.sight import Footing, footing_at, margin
from app.field.threshold import Classes

_SIDE = 128  # patches this many apart share a slot
_NOBODY = 1 << 40


class Patches(NamedTuple):
    """A terrain and some SPs, with what has been worked out about them so far."""

    ground: Ground
    sps_m: Floats  # east, north and up
    device_height_m: float
    side_m: float
    owners: Ints  # by slot: the patch that it holds
    classes: Classes  # by slot and SP
    height_sigma_m: Floats  # by slot


def patch_side_m(cell_m: float) -> float:
    return 10.0 if cell_m > 7.5 else 5.0


def new_patches(
    ground: Ground, sps_m: Floats, device_height_m: float, side_m: float = 0
) -> Patches:
    slots = _SIDE * _SIDE
    return Patches(
        ground,
        np.ascontiguousarray(sps_m[:, :3], np.float64),
        float(device_height_m),
        float(side_m or patch_side_m(ground.cell_m)),
        np.full(slots, -1, np.int64),
        np.empty((slots, len(sps_m)), np.uint8),
        np.empty(slots),
    )


@inline_kernel
def slot_at(patches: Patches, east_m: float, north_m: float) -> int:
    """The slot that holds this place's patch, until the next call."""
    col, row = math.floor(east_m / patches.side_m), math.floor(north_m / patches.side_m)
    slot, owner = row % _SIDE * _SIDE + col % _SIDE, _NOBODY + (row << 20) + col
    if patches.owners[slot] != owner:
        _fill(patches, slot, footing_of(patches, east_m, north_m))
        patches.owners[slot] = owner
    return slot


@kernel
def footing_of(patches: Patches, east_m: float, north_m: float) -> Footing:
    """That of this place's patch. It costs far less than the patch's sight lines."""
    side_m = patches.side_m
    x, y = (
        (math.floor(east_m / side_m) + 0.5) * side_m,
        (math.floor(north_m / side_m) + 0.5) * side_m,
    )
    return footing_at(patches.ground, ERROR_MODEL, x, y, patches.device_height_m)


@kernel
def _fill(patches: Patches, slot: int, footing: Footing) -> None:
    for k in range(len(patches.sps_m)):
        patches.classes[slot, k] = class_of(margin(patches.ground, footing, patches.sps_m[k]))
    patches.height_sigma_m[slot] = footing.height_sigma_m
