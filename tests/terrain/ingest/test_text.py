import gzip
import random
import re

import numpy as np
import pytest
from pyproj import CRS

from app.errors import TooLarge, UnreadableTerrain
from app.terrain.ingest import IngestLimits
from app.terrain.ingest.readers import esri_ascii, xyz, xyz_table
from tests.terrain.ingest import rasters
from tests.terrain.ingest.rasters import UTM, hills, raster, xyz_rows, zipped

HEIGHTS = hills(6, 7)
ASC, XYZ, PRJ = rasters.esri_ascii(HEIGHTS), rasters.xyz(HEIGHTS), CRS(UTM).to_wkt("WKT1_ESRI")
ROWS = xyz_rows(HEIGHTS)
KEYWORDS = "Projection UTM\nZone 32\nDatum WGS84\nZunits {}\nUnits METERS\nParameters\n"

SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("Gelände Süd\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Survey of 12 May 2024\n\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n") + "\n\x1a",
    "no last newline": str.rstrip,
}
TABLES = {
    "upper case": str.upper,
    "lower case": str.lower,
    "tabs": lambda text: text.replace(" ", "\t"),
    "commas": lambda text: text.replace(" ", ","),
    "commas and spaces": lambda text: text.replace(" ", ", "),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace(" ", ";").replace(".", ","),
    "empty cells": lambda text: text.replace(" ", ";").replace("\n", ";;\n;;;;\n"),
    "quotes": lambda text: re.sub(r"(\S+)", r'"\1"', text).replace(" ", ","),
}


def table(header, form, rows=ROWS):
    return "\n".join([header, *(form.format(*row) for row in rows)])


@pytest.fixture
def clean(read):
    return read(raster(HEIGHTS)).facts


@pytest.mark.parametrize("text", [ASC, XYZ], ids=["asc", "xyz"])
@pytest.mark.parametrize("change", SAVINGS | TABLES)
def test_a_grid_reads_the_same_however_it_was_saved(read, clean, text, change):
    assert read((SAVINGS | TABLES)[change](text), epsg=32632).facts == clean


@pytest.mark.parametrize(
    "prj",
    [*(save(PRJ) for save in SAVINGS.values()), CRS(UTM).to_wkt(pretty=True), "epsg:32632"],
    ids=[*SAVINGS, "wkt2", "code"],
)
def test_a_prj_reads_the_same_however_it_was_saved(read, clean, prj):
    assert read({"a.asc": ASC, "a.prj": prj}).facts == clean


def test_an_old_prj_gives_the_crs_and_the_unit(read, clean):
    assert read({"a.asc": ASC, "a.prj": KEYWORDS.format("NO")}).facts == clean
    in_feet = read({"a.asc": ASC, "a.prj": KEYWORDS.format("FEET")})
    assert in_feet.heights == pytest.approx(HEIGHTS * 0.3048)


@pytest.mark.parametrize(
    "text",
    [
        table("", "{} {} {}", random.Random(1).sample(ROWS, len(ROWS))),
        table("", "{} {} {}", sorted(ROWS) + ROWS[:3]),
        table("Northing;Easting;Höhe", "{1};{0};{2}"),
        table("# y x z", "{1} {0} {2}"),
        table("id,Elevation (m),POINT_X,POINT_Y,note", "7,{2},{0},{1},ground"),
        table(",x,y,z", "7,{},{},{}"),
        table("x,y,z", '{},{},"{}"').replace(".", ","),
        XYZ + XYZ,
        ASC.replace("xllcorner 400000", "xllcenter 400005").replace("cellsize 10", "dx 10\ndy 10"),
        ASC.replace(".25 ", ".25\n"),
    ],
    ids=range(10),
)
def test_rows_and_columns_may_come_in_any_order(read, clean, text):
    assert read(text, epsg=32632).facts == clean


@pytest.mark.parametrize("text", [ASC, XYZ], ids=["asc", "xyz"])
def test_text_may_span_many_chunks(read, clean, monkeypatch, text):
    monkeypatch.setattr(esri_ascii, "CHUNK_CHARS", 17)
    monkeypatch.setattr(xyz_table, "CHUNK_CHARS", 17)
    monkeypatch.setattr(xyz, "BAND_CELLS", 15)
    assert read(text, epsg=32632).facts == clean


def test_missing_values_are_voids(read):
    x, y, z = next(row for row in ROWS[8:] if XYZ.count(row[2]) == 1)
    holed = np.where(float(z) == HEIGHTS, np.nan, HEIGHTS)
    for text in (
        ASC.replace(z, "-9999"),
        ASC.replace(z, "-1.#IND"),
        XYZ.replace(z, "NaN"),
        XYZ.replace(" ", ";").replace(z, ""),
        XYZ.replace(f"{x} {y} {z}\n", ""),
    ):
        assert np.array_equal(read(text, epsg=32632).heights, holed, equal_nan=True)


def test_rounded_degrees_and_a_unit_in_the_header(read):
    cells = np.ndenumerate(HEIGHTS)
    rows = [(47 - row / 3600, 8 + col / 3600, z) for (row, col), z in cells]
    terrain = read(table("lat,lon,elev (ft)", "{:.6f},{:.6f},{}", rows), epsg=4326)
    assert terrain.at(*rows[17][:2]) == pytest.approx(rows[17][2] * 0.3048, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ASC[:-20], "header promises 7 × 6"),
        (ASC + "1 2", "header promises 7 × 6"),
        (ASC.replace(ROWS[9][2], "1O24"), "'1O24'"),
        (ASC.replace("cellsize 10\n", ""), "cellsize"),
        (ASC.replace("cellsize 10", "cellsize -10"), "cell size"),
        (XYZ.replace(ROWS[9][2], "1O24"), "line 11"),
        (XYZ.replace(ROWS[1][2], "1 2", 1), "line 3"),
        (XYZ.replace(ROWS[9][2], "1,024.5"), "line 11"),
        (table("x\ty\tz", "{}\t{}\t1,234"), "thousands or decimals"),
        (table("x;y;z", "400.005;5.199.995;{2}"), "no thousands separators"),
        (table("", "7 {} {} {}"), "no header"),
        (XYZ + " ".join(ROWS[0][:2]) + " 5", "two different heights"),
        (table("", "{} {} {}", np.random.default_rng(1).uniform(0, 900, (99, 3))), "regular grid"),
    ],
    ids=range(13),
)
def test_broken_or_ambiguous_text_is_refused(refusal, text, cause):
    assert cause in refusal(text, epsg=32632).detail


def mutated(data, rng):
    words = [b"nan", b"inf", b"-", b"1e308", b"1e-320", b"0", b",", b";", b'"', b"\n", b"\0", b" "]
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([100, 10_000])) + 1)
        data[at : at + rng.choice([0, 1, 1, 6, 400])] = rng.choice([*words, rng.randbytes(2)])
    return bytes(data)


FUZZED = {
    "a.asc": ASC.encode(),
    "a.xyz": XYZ.encode(),
    "a.csv": table('"y";"x";"z"', '{1};{0};"{2}"').replace(".", ",").encode(),
    "a.zip": zipped({"a.asc": ASC}),
    "a.gz": gzip.compress(ASC.encode(), mtime=0),
    "a.prj": PRJ.encode(),
    "A.PRJ": KEYWORDS.format("FEET").encode(),
}


@pytest.mark.parametrize("name", FUZZED)
def test_fuzzed_files_give_terrain_or_a_clean_refusal(read, name):
    rng, refused = random.Random(name), 0
    for _ in range(120):
        files, epsg = {name: mutated(FUZZED[name], rng)}, 32632
        if name.lower().endswith(".prj"):
            files["a.asc"], epsg = ASC, None
        try:
            facts = read(files, IngestLimits(max_pixels=10_000), epsg=epsg).facts
        except (UnreadableTerrain, TooLarge) as refusal:
            assert refusal.field and refusal.detail.isprintable()
            refused += 1
        else:
            assert -500 <= facts.min_elevation_m <= facts.max_elevation_m <= 8900
    assert refused
