"""CSV of service points, as spreadsheets save it and as people type it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from app.errors import TooLarge
from app.imports.contents import MAX_FEATURES, Contents, Height, Label, Marker
from app.imports.flight import Waypoint, home_under, read_flight
from app.imports.litchi import litchi_basis, litchi_hovers
from app.imports.models import ImportOptions
from app.imports.properties import METRES_PER, badly_named_height, settle_basis, settle_height
from app.imports.spreadsheet_cells import read_length, read_position
from app.imports.spreadsheet_header import Header, count_known, read_header
from app.imports.values import fault, quote, to_key, to_name

_HEADER_WITHIN_LINES = 100
_MAX_HEADER_CHARACTERS = 5000
_DELIMITERS = "\t;,| "
_WGS84 = re.compile(r"(wgs_?(19)?84|nad_?83|etrs_?89|(epsg_?)?4326)?")
_OTHER_DATUM = re.compile(r"\b(NAD[ -]?27|ED[ -]?50|OSGB)", re.IGNORECASE)
_SUMMARY = re.compile(r"(totals?|sum|average|mean):?", re.IGNORECASE)
_FEET = re.compile(r"\b(feet|ft)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Row:
    header: Header
    line: int
    cells: list[str]

    def __getitem__(self, meaning: str) -> str:
        return self.cell(self.header.columns.get(meaning, len(self.cells)))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def position(self) -> list[str]:
        return [self[meaning] for meaning in self.header.position]

    @property
    def decimal_mark(self) -> str:
        marks = set(re.findall(r"\d([.,])\d", " ".join(self.position)))
        return marks.pop() if len(marks) == 1 else ""


def read_table(text: str, options: ImportOptions, contents: Contents) -> None:
    header, delimiter = _find_header(text)
    *before, _, body = (text + "\n").split("\n", header.line)
    rows = list(islice(_rows(body, header, delimiter), MAX_FEATURES + 1))
    if len(rows) > MAX_FEATURES:
        raise TooLarge(f"The table holds over {MAX_FEATURES:,} rows. Keep only the SPs.")
    placed = [row for row in rows if _is_placed(row, contents)]
    notes = [*before, *(" ".join(row.cells) for row in rows if _is_note(row))]
    _check_notes("\n".join(notes), header, options)
    _check_positions(placed, header, delimiter, contents)
    if header.litchi:
        _read_litchi(placed, contents)
    else:
        for row in placed:
            contents.add(_marker(row))
    _skip_unread(before, header, placed, contents)


def _read_litchi(rows: list[_Row], contents: Contents) -> None:
    waypoints = []
    for row in rows:
        cells = {name: row.cell(index) for name, index in row.header.litchi.items()}
        waypoints.append(Waypoint(_marker(row), litchi_hovers(cells, row.line)))
    if home := home_under(waypoints):
        contents.add(home)
    read_flight(waypoints, contents)


def _skip_unread(before: list[str], header: Header, placed: list[_Row], contents: Contents) -> None:
    for line, text in enumerate(before, 1):
        if len(re.findall(r"\d[.,]\d{3}", text)) > 1:  # A position, not just a title.
            contents.skip(f'row "{to_name(text)[:80]}"', "It lies above the header.", line)
    for index in header.unread:
        if any(row.cell(index) for row in placed):
            title = to_name(header.titles[index])[:80] or index + 1
            contents.skip(f'column "{title}"', "It is not needed.", header.line)


def _find_header(text: str) -> tuple[Header, str]:
    lines = text.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    splits = [
        (next(csv.reader([row], delimiter=delimiter, skipinitialspace=True)), line, delimiter)
        for line, row in enumerate(lines, 1)
        for delimiter in _DELIMITERS
        if len(row) < _MAX_HEADER_CHARACTERS
    ]
    found = [split for split in splits if count_known(split[0])]
    if not found:
        raise fault(
            next((line for line, row in enumerate(lines, 1) if row.strip()), 1),
            "this is not GeoJSON, KML, GPX or a mission, and as CSV it has no header that names "
            "the position. Start it with a row such as name,lat,lon,altitude_m,altitude_reference.",
        )
    titles, line, delimiter = max(found, key=lambda each: _likelihood(each[0], each[2]))
    while not titles[-1].strip():
        titles.pop()
    return read_header([title.strip() for title in titles], line), delimiter


def _likelihood(titles: list[str], delimiter: str) -> tuple[bool, int]:
    """A title such as "Location, Mt Baldy" or "SPs by lat and lon" must lose to the header."""
    return delimiter != " ", count_known(titles)


def _rows(body: str, header: Header, delimiter: str) -> Iterator[_Row]:
    # Padding after a closing quote is an error to the strict reader, which finds open quotes.
    body = re.sub(r'" +(?=[\t;,|\n])', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for cells in reader:
            if any(tidied := [" ".join(cell.split()) for cell in cells]):
                if delimiter == " " and len(list(filter(None, tidied))) != len(header.titles):
                    raise fault(line, "the cells do not match the header. Put commas between them.")
                yield _Row(header, line, tidied)
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        raise fault(line, f"the row is broken ({error}). Check its quote marks.") from None


def _is_note(row: _Row) -> bool:
    if row.cells[0].startswith("#") and not re.match(r"# ?\d*$", row.cells[0]):
        return True
    if _SUMMARY.fullmatch(row.cells[0]):  # A row of averages would pass for an SP.
        return True
    alone = not any(row.cells[1:]) and len(row.header.position) > 1
    return not any(row.position) or (alone and row.cells[0][0].isalpha())


def _is_placed(row: _Row, contents: Contents) -> bool:
    if row.cells[: len(row.header.titles)] == row.header.titles:
        return False
    if _is_note(row):
        text = to_name(" ".join(row.cells))[:80]
        contents.skip(f'row "{text}"', "It is a comment or a total, or has no position.", row.line)
        return False
    if any(row.cells[len(row.header.titles) :]):
        raise fault(
            row.line,
            f"the row has more cells than the header's {len(row.header.titles)}. "
            "Put quote marks round values that hold the separator, such as decimal commas.",
        )
    return True


def _check_notes(notes: str, header: Header, options: ImportOptions) -> None:
    """Titles and footers can change what the numbers mean."""
    if datum := _OTHER_DATUM.search(notes):
        raise fault(header.line, f"a note names the datum {datum[0]}. Convert to WGS 84.")
    unsettled = header.height and not header.height.unit and "unit" not in header.columns
    settled = options.altitude_unit or options.altitude_m is not None
    if unsettled and not settled and _FEET.search(notes):
        raise fault(
            header.line,
            f"a note mentions feet, but the column {quote(header.title('height'))} has no unit. "
            "Give altitude_unit as m or ft.",
            "altitude_unit",
        )


def _check_positions(rows: list[_Row], header: Header, delimiter: str, contents: Contents) -> None:
    if header.position != ("lat", "lon") or not rows:
        return
    for index in header.unread:
        letters = {row.cell(index).upper() for row in rows}
        if letters <= {"S", "SOUTH"} or letters <= {"W", "WEST"}:
            raise fault(
                header.line,
                f"the column {quote(header.titles[index])} seems to hold a hemisphere. "
                "Put the letter in the same cell as its number.",
            )
    whole = all(re.fullmatch(r"-?\d+", cell) for row in rows for cell in row.position)
    if delimiter == "," and whole and len(rows) > 1:
        raise fault(
            rows[0].line,
            "every position is in whole degrees, so decimal commas may have split the cells. "
            "Use decimal points, or semicolons between cells.",
        )
    if to_key(header.title("lat")).startswith("y"):
        contents.warn("axes_assumed", "Column x was read as longitude and y as latitude.")


def _marker(row: _Row) -> Marker:
    if not _WGS84.fullmatch(to_key(row["datum"])):
        raise fault(row.line, f"the datum is {quote(row['datum'])}. Convert to WGS 84.")
    label = Label(line=row.line, name=to_name(row["name"]), role=to_key(row["role"]))
    lat, lon = read_position(row.position, row.line)
    height = _height(row)
    radius_m = None
    if row["radius"]:
        radius, unit = read_length(row["radius"], row.decimal_mark, row.line)
        radius_m = radius * METRES_PER[unit or "m"]
    return Marker(label, lat, lon, height, radius_m, kind="row")


def _height(row: _Row) -> Height | None:
    name = row.header.height
    if name is None or not row["height"]:
        return None
    title = quote(row.header.title("height"))
    if name.basis is None:
        return badly_named_height(f"the column {title}", row.header.line)
    value, written = read_length(row["height"], row.decimal_mark, row.line)
    # A table cut down by hand may keep none of Litchi's columns but this one.
    coded = row["reference"].isdigit() and to_key(row.header.title("reference")) == "altitudemode"
    if name.basis == "unstated" and (row.header.litchi or coded):
        basis = litchi_basis(row["reference"], row.line)
    else:
        basis = settle_basis(name.basis, row["reference"], row.line)
    return settle_height(value, basis, {name.unit, written}, row["unit"], row.line)
