"""A column's numbers, in the unit that the rest of fieldgrav has for its field."""

import re

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.cells import numbers
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import FIELDS, SIZES, base_of, is_measured, units_of
from fieldgrav.files.tables.words.headings import qualifiers
from fieldgrav.units import celsius

_ROWS_FOR_THE_MARK = 2000
"""Rows, spread over the table, from which its decimal mark is told."""
_WITH_UNIT = re.compile(r"([-+−]?[\d.,\s]*\d\.?)\s*([^\d.,\s+-][^.]{0,11})")
_ANY_NUMBER = ("easting", "northing", "distance", "counter")
"""In these, a row of nines can be a value."""
_ZERO_CELSIUS = 273.15


def numbers_of(table: Table, field: str, allowed: limits.Between = limits.ANY, usual: str = "") -> Array:
    """NaN where a cell is empty or a dummy. `usual` is the unit if nothing else says."""
    if field not in table:
        return np.full(len(table.rows), np.nan)
    cells, units = _cells_and_units(table, field)
    stated = {"point": ".", "comma": ","}.get(table.options.decimal or "")
    try:
        values = numbers.parse_numbers(cells, stated or _decimal_mark(table), bool(stated))
    except numbers.BadCell as error:
        raise table.refuse(error.row, field, str(error)) from None
    if field not in _ANY_NUMBER:
        values = without_dummies(table, field, values, numbers.dummies(values))
    if field.endswith(("height", "depth")) and not all(units):
        usual = table.options.height_unit or usual
        table.options_used.add("height_unit")
    with np.errstate(over="ignore"):
        values = _converted(table, field, values * float(table.says(field, "power") or 1), units, usual)
    values += float(table.says(field, "less") or 0)
    _require_within(table, field, values, allowed)
    return table.shown(field, values)


def without_dummies(table: Table, what: str, values: Array, unknown: Array) -> Array:
    if unknown.any():
        rows = np.flatnonzero(unknown)
        table.remarks.append(f"{what}: {values[rows[0]]:.10g} taken as unknown, on {table.where(rows)}")
    return np.where(unknown, np.nan, values)


def take_in(table: Table, field: str, unit: str, other: str) -> None:
    """Give a unit to a column that has none, and tell the user how to give the other."""
    table.columns[field].says["unit"] = unit
    advice = f"If it is in {other}, give {table.advice(field, other)}"
    table.remarks.append(f"{table.heading(field)!r} has no unit, and is taken in {unit}. {advice}")


def _cells_and_units(table: Table, field: str) -> tuple[list[str], list[str]]:
    """The cells less any unit that is written in them, and each row's unit."""
    cells, units = table.cells(field), table.says_by_row(field)
    has_words = re.search(r"[^-+.,\deE\n]", "\n".join(cells)) is not None
    for row, cell in enumerate(cells) if has_words else ():
        found = _WITH_UNIT.fullmatch(cell)
        said = qualifiers(found[2], base_of(field)) if found else None
        if found and said and said.keys() == {"unit"}:
            cells[row], units[row] = found[1].strip(), said["unit"]
    others = set(units) - {"", FIELDS[base_of(field)].unit}
    if others and "" in units:
        bare = np.array([not unit and numbers.is_number(cell) for cell, unit in zip(cells, units, strict=True)])
        remedy = f"Give {table.advice(field, min(others))} if the rest are too"
        table.refuse_any(bare, field, f"this has no unit, and other cells are in {min(others)}. {remedy}")
    return cells, units


def _decimal_mark(table: Table) -> str | None:
    """That which the table as a whole shows."""
    numeric = [field for field in table.columns if is_measured(base_of(field)) or field in ("counter", "factor")]
    some_rows = table.rows[:: len(table.rows) // _ROWS_FOR_THE_MARK + 1]
    cells = [row[table.columns[field].index] for row in some_rows for field in numeric]
    found = numbers.marks(cells)
    if len(found) == 1:
        return found.pop()
    if not any("," in cell for cell in cells):
        return "."
    return "," if table.layout.separator == ";" and not any("." in cell for cell in cells) else None


def _converted(table: Table, field: str, values: Array, units: list[str], usual: str) -> Array:
    own = FIELDS[base_of(field)].unit
    for written in set(units):
        rows, unit = np.array(units, object) == written, written or usual
        if unit in ("°F", "K"):
            values[rows] = celsius(values[rows]) if unit == "°F" else values[rows] - _ZERO_CELSIUS
        elif unit in SIZES and own in SIZES:
            values[rows] *= SIZES[unit] / SIZES[own]
        elif unit and own == "degrees":
            raise table.refuse(0, field, f"{unit} cannot be read here. Write it in decimal degrees")
    return values


def _require_within(table: Table, field: str, values: Array, allowed: limits.Between) -> None:
    outside = (values < allowed.low) | (values > allowed.high)
    if not outside.any():
        return
    row, remedy = int(np.argmax(outside)), "Check the value and its unit"
    are_most = outside.sum() > np.isfinite(values).sum() / 2
    if are_most and field in limits.TYPICAL and not any(table.says_by_row(field)):
        times_typical = np.nanmedian(np.abs(values)) / limits.TYPICAL[field]
        unit, size = min(units_of(field).items(), key=lambda item: abs(np.log(times_typical * item[1])))
        if allowed.low <= np.nanmin(values) * size and np.nanmax(values) * size <= allowed.high:
            remedy = f"If it is in {unit}, give {table.advice(field, unit)}; or name another unit so"
    raise table.refuse(row, field, f"{values[row]:.10g} is outside {allowed.low:g} to {allowed.high:g}. {remedy}")
