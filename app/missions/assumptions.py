"""The field's assumptions: what a real phone, drone and terrain file add to the paper's world."""

import numpy as np
from pydantic import Field

from app.missions.base import Input

# A cautious height error for a file of each cell size: lidar, national models, then SRTM.
_CELLS_M, _SIGMAS_M = (1, 10, 30, 90, 3000), (0.5, 1.5, 8, 15, 100)


class FieldAssumptions(Input):
    """What the region and the forecast of success rest on. The paper's figures ignore these."""

    miss_probability: float = Field(
        1e-4, ge=1e-9, le=0.5, description="The chance that the person is outside the region."
    )
    device_height_m: float = Field(
        0.5, ge=0, le=100, description="The phone above the ground: an injured person lies or sits."
    )
    terrain_sigma_m: float | None = Field(
        None,
        ge=0.01,
        le=100,
        description="The terrain's height error, which grows with slope. Default: the terrain's "
        "`sigma_m`, else a cautious figure from its cell size; and no less than a given "
        "`model.terrain_sigma_m`.",
    )
    common_range_sigma_m: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description="One bias on all of a flight's ranges. Default: the noise of one range.",
    )
    drone_sigma_m: float = Field(
        1.5, ge=0, le=100, description="The drone's error in its own position; 0.1 with RTK."
    )
    snr_sigma_db: float = Field(
        6, ge=0, le=60, description="How far the link budget may be out. The forecast only."
    )
    reflection_mean_m: float = Field(
        25, ge=0, le=10_000, description="A reflection's mean extra length. The forecast only."
    )
    least_reflection_probability: float = Field(
        0.02,
        ge=1e-4,
        le=1,
        description="No link is trusted more. At 0.5 the terrain is not trusted, as in forest.",
    )


class SettledAssumptions(FieldAssumptions):
    terrain_sigma_m: float = Field(description="The terrain's height error.")
    common_range_sigma_m: float = Field(description="One bias on all of a flight's ranges.")

    def changed_by(self, given: FieldAssumptions | None) -> "SettledAssumptions":
        """With whatever a later request names."""
        changes = given.model_dump(exclude_unset=True, exclude_none=True) if given else {}
        return self.model_copy(update=changes)


def settle_assumptions(
    given: FieldAssumptions, terrain_sigma_m: float, range_sigma_m: float
) -> SettledAssumptions:
    defaults = {"terrain_sigma_m": terrain_sigma_m, "common_range_sigma_m": range_sigma_m}
    return SettledAssumptions(**defaults | given.model_dump(exclude_none=True))


def cautious_sigma_m(cell_size_m: float) -> float:
    return round(float(np.interp(cell_size_m, _CELLS_M, _SIGMAS_M)), 1)
