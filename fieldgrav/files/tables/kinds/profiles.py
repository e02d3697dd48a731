"""Tables whose stations are placed by their distance along a line."""

import re
from collections.abc import Sequence

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables.cells.numbers import is_number
from fieldgrav.files.tables.forms.layout import find_layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of, take_in
from fieldgrav.files.tables.reading import table_of
from fieldgrav.files.tables.shape.columns import Column
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where.plane import AXES

_BARE_HEADINGS = ["distance", "anomaly"]
_RESULTS = ("derivative_", "tilt_", "rosenbach_", "regional_", "model_")
_CHAINAGE = re.compile(r"(-?\d+) ?\+ ?(\d{2,3})([.,]\d+)?")
_FEWEST_BARE_ROWS = 5
_CLOSEST_STATIONS = 0.5
"""Metres. Where stations seem closer than this, their distances may be in km."""


def bare_profile(name: str, data: bytes | Rows, fields: Sequence[str], options: ReadOptions) -> Table | None:
    """Two columns of numbers with no header, if the first can only be a distance. Otherwise None."""
    layout = find_layout(name, data, options, lambda cells: len(cells) == 2 and all(map(is_number, cells)))
    rows = layout.rows[layout.header :]
    has_a_header = any(not cells[0].startswith("#") for _, cells in layout.rows[: layout.header])
    if options.columns or has_a_header or not layout.score or len(rows) < _FEWEST_BARE_ROWS:
        return None
    table = table_of(layout, fields, options, list(_BARE_HEADINGS))
    steps = np.diff(numbers_of(table, "distance"))
    could_be_names = np.median(np.abs(steps)) == 1
    if could_be_names or not ((steps >= 0).all() or (steps <= 0).all()):
        return None
    table.remarks.append("it has no header, and is read as distance in metres and anomaly in mGal")
    return table


def has_positions(table: Table) -> bool:
    def is_filled(field: str) -> bool:
        return field in table and bool(table.sample(table.columns[field].index))

    return all(map(is_filled, AXES)) or is_filled("latitude") or is_filled("longitude")


def distances(table: Table) -> Array | None:
    """In metres, or None if the table has none. With no positions, a lone `x` or a `Station (m)` is the distance."""
    if has_positions(table):
        return _beside_positions(table)
    axes = [field for field in AXES if field in table]
    if "distance" not in table and len(axes) == 1:
        table.columns["distance"] = table.columns.pop(axes[0])
    elif "distance" not in table and table.says("station"):
        table.columns["distance"] = Column(table.columns["station"].index, {"unit": table.says("station")})
    if "distance" not in table:
        return None
    if table.headings == ["", ""] and table.free():  # The user has said which of the two is the distance.
        table.columns["anomaly"] = Column(table.free()[0])
    _require_one_line(table)
    _join_chainages(table)
    values = numbers_of(table, "distance")
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    if len(steps) and np.median(steps) < _CLOSEST_STATIONS and not any(table.says_by_row("distance")):
        take_in(table, "distance", "m", "km")
    return values


def note_choice_among_results(table: Table) -> None:
    """A result has its source's values beside its own, and either may be meant."""
    is_result = table.layout.is_ours and any(heading.startswith(_RESULTS) for heading in table.headings)
    if is_result and "anomaly" in table and "anomaly" not in table.options.columns:
        table.remarks.append(f"the values are those of {table.heading('anomaly')}; --value picks another column")


def _require_one_line(table: Table) -> None:
    names = dict.fromkeys(filter(None, table.cells("line")))
    if len(names) > 1:
        raise DataError(
            f"{table.name} holds the lines {some(names)}, with no positions. Save each in a file of its own"
        )


def _join_chainages(table: Table) -> None:
    """1+250 is 1,250 m, and 12+50 is 1,250 ft."""
    column, is_in_hundreds = table.columns["distance"].index, False
    for cells in table.rows:
        if found := _CHAINAGE.fullmatch(cells[column]):
            cells[column] = found[1] + found[2] + (found[3] or "")
            is_in_hundreds |= len(found[2]) == 2
    if is_in_hundreds and not table.says("distance"):
        take_in(table, "distance", "m", "ft")


def _beside_positions(table: Table) -> Array | None:
    """The table can do without these, so a column that holds something else is only named as unused."""
    if "distance" not in table:
        return None
    try:
        _join_chainages(table)
        return numbers_of(table, "distance")
    except DataError:
        table.as_read.pop("distance", None)
        return None
