"""Maps that a GIS derives from terrain, and lowlands that must not be taken for them."""

import numpy as np
from scipy import ndimage


def _field(shape, cells, rng):
    field = ndimage.gaussian_filter(rng.normal(size=shape), cells)
    return field / field.std()


def by_products(ground_m, cell_m, rng):
    """Slope and aspect are Horn's. The radar and the trees are drawn at random over the ground."""
    south, east = (ndimage.sobel(ground_m, axis) / 8 / cell_m for axis in (0, 1))
    gradient, shape = np.hypot(east, south), ground_m.shape
    power = np.clip(np.nan_to_num(1 + east), 0.1, 3) ** 2 * rng.gamma(4, 1 / 4, shape)
    stands, crowns = _field(shape, 6, rng), _field(shape, max(0.5, 2 / cell_m), rng)
    return {
        "slope in degrees": np.degrees(np.arctan(gradient)),
        "slope in percent": 100 * gradient,
        "aspect": np.degrees(np.arctan2(-east, south)) % 360,
        "canopy height": np.clip((stands > -0.5) * (18 + 3 * stands + 4 * crowns), 0, None),
        "radar amplitude": np.rint(300 * np.sqrt(power)),
        "radar decibels": 10 * np.log10(0.1 * power),
    }


def lowlands(ground_m, rng):
    above_m = ground_m - np.nanmin(ground_m)
    gentle_m = above_m / np.nanmax(above_m) * rng.uniform(15, 60)
    noise_m = 1.6 * _field(ground_m.shape, 0.7, rng)
    return {
        "lowered to the sea": above_m,
        "coast": np.maximum(ground_m - np.nanpercentile(ground_m, 30), 0),
        "gentle": gentle_m + rng.uniform(-3, 5),
        "gentle, with radar noise": np.rint(gentle_m + noise_m + rng.uniform(0, 10)),
    }
