"""Tables of known gravity values."""

import re
from dataclasses import replace

import numpy as np

from fieldgrav.arrays import first_known
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.kinds.stations import STEEPEST_GRADIENT, read_stations
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.reading import read_table
from fieldgrav.files.tables.station_facts import ListedStations
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.files.tables.words.headings import meaning

FIELDS = ("station", "gravity", "gravity_sd", "effective_height", "a", "b", "gradient")
_MORE_THAN_EARTH = 1e6
"""mGal."""


def base_table(name: str, data: bytes | Rows, options: ReadOptions) -> Table:
    return read_table(name, data, FIELDS, options)


def read_bases(table: Table) -> ListedStations:
    """Known values at the mark. A value at height h, where gravity varies as a·h + b·h², is brought down."""
    table.require("station", "gravity")
    rows = read_stations(table)
    table.filled("gravity", rows.gravity_mgal)
    too_large = np.abs(rows.gravity_mgal) > _MORE_THAN_EARTH
    table.refuse_any(too_large, "gravity", "this is more than the Earth's gravity. Check the value and its unit")
    _note_other_heights(table)

    size = SIZES.get(table.says("gravity"), 1.0) * float(table.says("gravity", "power") or 1)
    height = np.nan_to_num(numbers_of(table, "effective_height", limits.INSTRUMENT_HEIGHT))
    linear = first_known(-numbers_of(table, "a") * (1 if table.says("a") else size), rows.gradient_mgal_m)
    unusable = (linear < 0) | (linear > STEEPEST_GRADIENT.high) | (np.isnan(linear) & (height != 0))
    table.refuse_any(unusable, "a", "the gradient is missing or implausible. Give a, in gravity's unit per metre")
    square = -np.nan_to_num(numbers_of(table, "b")) * size
    return replace(
        rows,
        gravity_mgal=rows.gravity_mgal + np.nan_to_num(linear) * height + square * height**2,
        gradient_mgal_m=linear,
        gradient2_mgal_m2=np.where(square != 0, square, np.nan),
    )


def _note_other_heights(table: Table) -> None:
    """A plain height could be the station's, or that at which the value holds."""
    if "effective_height" not in table and re.search(r"\d ?c?m\b(?!/)", table.heading("gravity")):
        table.remarks.append("the values are taken to be at the mark. If they are not, add h_eff and gradient columns")
    for index in () if "effective_height" in table else table.free():
        if any(meaning(table.headings[index], field).is_trusted for field in ("height", "instrument_height")):
            table.remarks.append(
                f"the values are taken to be at the mark. If {table.title(index)} is their height above it, "
                f"give --column effective_height={index + 1}"
            )
