"""Tables of readings: telling a field book from a torsion balance's sheet and a line under way, and what they share."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.forms.layout import find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.reading import read_table, table_of
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.when import moments
from fieldgrav.files.tables.where import places
from fieldgrav.files.tables.words.fields import base_of

FIELDS = (
    "station", "reading", *moments.FIELDS, "line", "meter", "instrument_height", "reading_sd", "temperature",
    "pressure", "feedback", "reset", "note", *places.FIELDS, "beam", "azimuth", "speed", "course", "depth", "eotvos",
    "tide",
)  # fmt: skip
_GRAVS2 = re.compile(rb"# *([A-Za-z]+- ?\d+).*\n\s*\S+\s+\d{4}-\d\d-\d\d\s+[\d:]{8}(\s+-?[\d.]+){4}\s*\n")


def log_table(name: str, data: bytes, options: ReadOptions) -> Table:
    if found := _GRAVS2.match(data[:600] + b"\n"):
        if len(re.findall(rb"(?m)^# *[A-Za-z]+- ?\d+", data)) > 1:
            raise DataError(f"{name} holds several meters' sections. Save each as a file of its own")
        options = replace(options, meter=options.meter or found[1].decode().replace(" ", ""), tz=options.tz or "UTC")
        headings = ["station", "date", "time", "reading", "sd", "hi (mm)", "pressure"]
        layout = find_layout(name, data, options, lambda row: len(row) == len(headings) and not row[0].startswith("#"))
        table = table_of(layout, FIELDS, options, headings)
        table.remarks.append("heights are to the top of the case: give the sensor's depth with `meter --sensor-depth`")
        return table
    return read_table(name, data, FIELDS, options)


def kind_of(table: Table) -> str:
    """book, torsion or track; or stations, for a table that has positions and no times."""
    if "azimuth" in table and "station" in table:
        return "torsion"
    is_placed = "latitude" in table or "easting" in table
    if is_placed and not moments.clock_field(table) and not _has_a_near_miss(table, "time"):
        return "stations"
    return "track" if (is_placed or "speed" in table) and "station" not in table else "book"


def _has_a_near_miss(table: Table, field: str) -> bool:
    return table.near_miss(field) is not None and "reading" in table


def reading_fields(table: Table) -> list[str]:
    """`reading`, and its repeats in the same row."""
    table.require("reading")
    return sorted(field for field in table.columns if base_of(field) == "reading")


def are_blank(table: Table, fields: list[str]) -> Array:
    """The rows that have nothing in any of these fields."""
    return np.all([[is_missing(cell) for cell in table.cells(field)] for field in fields], axis=0)


def fill_down(table: Table, field: str, allowed: Array) -> None:
    """Give an empty cell the one above it, as where cells were merged, in the rows where that is `allowed`."""
    if field not in table:
        return
    cells, filled = table.cells(field), []
    for row in range(1, len(cells)):
        if not cells[row] and cells[row - 1] and allowed[row]:
            cells[row] = table.rows[row][table.columns[field].index] = cells[row - 1]
            filled.append(row)
    if filled:
        del table.as_read[field]
        table.remarks.append(f"the {field} is that of the row above on {table.where(filled)}")


def carried(values: Array) -> Array:
    """A value written once holds until the next."""
    written = np.where(np.isfinite(values), np.arange(len(values)), 0)
    return values[np.maximum.accumulate(written)]


def optional(values: Array) -> list[Any]:
    return [None if math.isnan(value) else value for value in values.tolist()]
