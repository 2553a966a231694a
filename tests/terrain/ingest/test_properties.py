"""Whatever is done to a file, the readers written here give terrain or a clear refusal."""

import random
import re

import numpy as np
import pytest
from pyproj import CRS

from app.errors import TooLarge, UnreadableTerrain
from app.terrain.ingest import IngestLimits
from tests.terrain.ingest.rasters import UTM, hills, raster, written_by_gdal
from tests.terrain.ingest.test_text import mutated

ROUNDS = 60
HEIGHTS = hills(6, 7)
BIL = (
    "BYTEORDER I\nLAYOUT BIL\nNROWS 6\nNCOLS 7\nNBANDS 1\nNBITS 32\nSKIPBYTES 0\nTOTALROWBYTES 28\n"
    "PIXELTYPE FLOAT\nULXMAP 400005\nULYMAP 5199995\nXDIM 10\nYDIM 10\nNODATA -9999\n"
)
GRIDFLOAT = "ncols 7\nnrows 6\nxllcorner 400000\nyllcorner 5199940\ncellsize 10\nnodata_value -1\n"
AUX = (
    "<PAMDataset><SRS>EPSG:32632</SRS><GeoTransform>400000, 10, 0, 5200000, 0, -10</GeoTransform>"
    '<PAMRasterBand band="1"><NoDataValue>7</NoDataValue><UnitType>ft</UnitType><Scale>0.5</Scale>'
    "<Offset>10</Offset></PAMRasterBand></PAMDataset>"
)
WORDS = ["nan", "inf", "-1", "0", "0.5", "1e308", "1e-320", "99999999999999999999", "", "x", "16"]
TABLE = "".join(f"{46 + r / 1000} {8 + c / 1000} {z}\n" for (r, c), z in np.ndenumerate(HEIGHTS))
WITH_PRJ = {"a.prj": CRS(UTM).to_wkt("WKT1_ESRI")}
CASES = {  # the file that is changed, and those that come with it
    "bil header": ("a.hdr", BIL, {"a.bil": HEIGHTS.tobytes(), **WITH_PRJ}),
    "gridfloat header": ("a.hdr", GRIDFLOAT, {"a.flt": HEIGHTS.tobytes(), **WITH_PRJ}),
    "gridfloat": ("a.flt", HEIGHTS.tobytes(), {"a.hdr": GRIDFLOAT, **WITH_PRJ}),
    "aux.xml": ("a.tif.aux.xml", AUX, {"a.tif": raster(HEIGHTS)}),
    "world file": (
        "a.blw",
        "10\n0\n0\n-10\n400005\n5199995\n",
        {"a.bil": HEIGHTS.tobytes(), "a.hdr": "ncols 7\nnrows 6\n", **WITH_PRJ},
    ),
    "unnamed axes": ("a.xyz", TABLE, {"a.prj": "EPSG:4326"}),
}


def with_another_number(text, rng):
    start, stop = rng.choice([found.span() for found in re.finditer(r"-?\d[\d.]*", text)])
    return text[:start] + rng.choice(WORDS) + text[stop:]


def outcome(read, files):
    try:
        facts = read(files, IngestLimits(max_pixels=10_000)).facts
    except (UnreadableTerrain, TooLarge) as refusal:
        assert refusal.field and refusal.detail.isprintable()
        return "refused"
    assert -500 <= facts.min_elevation_m <= facts.max_elevation_m <= 8900
    assert all(warning["message"].isprintable() for warning in facts.warnings)
    return "read"


@pytest.mark.parametrize("case", CASES)
def test_any_change_gives_terrain_or_a_refusal(read, case):
    (name, content, others), rng = CASES[case], random.Random(case)
    assert outcome(read, {name: content, **others}) == "read"
    is_text, outcomes = isinstance(content, str), set()
    for turn in range(ROUNDS):
        if is_text and turn % 2:
            changed = with_another_number(content, rng)
        else:
            changed = mutated(content.encode() if is_text else content, rng)
        outcomes.add(outcome(read, {name: changed, **others}))
    assert "refused" in outcomes


# rasterio cannot decode the damaged text that GDAL quotes in its log.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_changed_geopackage_gives_terrain_or_a_refusal(read, tmp_path):
    whole = written_by_gdal(tmp_path, "a.gpkg", "GPKG", raster(HEIGHTS))["a.gpkg"]
    rng, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        at = rng.randrange(rng.choice([100, len(whole)]))
        changed = whole[:at] + rng.randbytes(4) + whole[at + 4 : rng.choice([None, None, at + 40])]
        outcomes.add(outcome(read, changed))
    assert outcomes == {"read", "refused"}
