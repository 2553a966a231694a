"""True ranges, and ground that a coarse file gets wrong, for the tests of the field."""

import numpy as np
from pyproj import Transformer
from scipy import ndimage

from tests.support.terrain import at, plain

EARTH_CENTRED = Transformer.from_crs(4979, 4978)
LYING_M = 1000.5  # a phone on the plain
RING = {
    "layout": {"ring": {"count": 16, "altitude_m": 120}},
    "area": {"radius_m": 200, "spacing_m": 100},
}


def true_ranges_m(sps, east_m, north_m, altitude_m=LYING_M):
    """By PROJ, which shares nothing with the product's geometry."""
    places = np.array([(sp["lat"], sp["lon"], sp["altitude_amsl_m"]) for sp in map(dict, sps)])
    here = EARTH_CENTRED.transform(*at(east_m, north_m).values(), altitude_m)
    return np.linalg.norm(np.transpose(EARTH_CENTRED.transform(*places.T)) - here, axis=1)


def hummocks(east_m, north_m):
    """Bumps a few metres high and some tens across, all of which a 30 m file smooths away."""
    noise = np.random.default_rng(1).standard_normal(east_m.shape)
    bumps = ndimage.gaussian_filter(noise, 9 / abs(east_m[0, 1] - east_m[0, 0]))
    return plain(east_m, north_m) + 1.5 * bumps / bumps.std()
