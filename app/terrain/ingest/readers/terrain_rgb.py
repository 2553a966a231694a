"""Recognises heights packed into the colours of web map tiles."""

import numpy as np

from app.arrays import Ints

CALCULATE = (
    "Decode it into one band of heights, with QGIS's raster calculator or `gdal_calc -A rgb.tif "
    "--A_band=1 -B rgb.tif --B_band=2 -C rgb.tif --C_band=3 --type=Float32 --outfile=dem.tif "
    "--calc='{}'`."
)
# The red values that heights on earth give, and the formula.
ENCODINGS = {
    "Mapbox": (range(1, 3), "(A*65536.0+B*256.0+C)/10-10000"),
    "Terrarium": (range(96, 163), "A*256.0+B+C/256.0-32768"),
}


def terrain_rgb_advice(colours: Ints) -> str | None:
    """For the red, green and blue bands of a piece of a picture. None for any other picture."""
    seen = colours.sum(axis=0) > 0  # black is the collar
    if not seen.any():
        return None
    red = colours[0][seen]
    red_step, *other_steps = np.abs(np.diff(colours))[:, seen[:, 1:] & seen[:, :-1]].sum(axis=1)
    # In a photograph the bands change together. Here red is the leading digit, and barely does.
    if 20 * red_step >= max(other_steps):
        return None
    for maker, (reds, formula) in ENCODINGS.items():
        if reds.start <= red.min() and red.max() < reds.stop:
            problem = (
                f"holds heights as Terrain-RGB colours ({maker}'s encoding), which is not read."
            )
            return f"{problem} {CALCULATE.format(formula)}"
    return None
