"""The one reader for tables that people type. A cell that cannot be read refuses the file."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import headers, limits, numbers, time_cells
from fieldgrav.files.tables.layout import CELLS, SPACES, Layout, find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.sheets import MAX_CELLS, Rows

MAX_COLUMNS = 1000
_NOT_NUMBERS = ("station", "line", "date", "time", "note", "meter", "kind", "inner_zones", "height_datum")
_RULE = re.compile(r"[-=_+:\s]{3,}")
_NO_DATA = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, 99999.0, -32768.0)
"""What other programs write for an unknown value."""
_FEWEST_HEADINGS = 2
"""Known headings that make a row the header."""
_ROWS_FOR_THE_MARK = 2000
"""Rows, spread over the table, from which its decimal mark is told."""


def read_table(name: str, data: bytes | Rows, fields: Sequence[str], options: ReadOptions) -> "Table":
    """Find the columns that stand for `fields`, by their headings or by `options.columns`."""
    if unknown := set(options.columns) - set(fields):
        raise DataError(f"--column {some(unknown)} means nothing in this table. Use one of {', '.join(fields)}")
    mapped = [headers.words(heading) for heading in options.columns.values()]

    def score(cells: list[str]) -> int:
        texts = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
        return sum(headers.words(cell) in mapped or any(headers.match(cell, f) for f in fields) for cell in texts)

    layout = find_layout(name, data, options, score)
    numbered = [int(heading) for heading in options.columns.values() if heading.isdecimal()]
    if layout.score < _FEWEST_HEADINGS and numbered:
        layout = find_layout(name, data, options, lambda cells: len(cells) >= max(numbered))
        headed = bool(layout.rows) and not re.search(r"\d", "".join(layout.rows[layout.header][1]))
        return Table(layout, fields, options, None if headed else [])
    if layout.score < _FEWEST_HEADINGS:
        first = " ".join(layout.rows[0][1])[:80] if layout.rows else ""
        raise DataError(
            f"{name} is in no known format: no row has headings such as {', '.join(fields[:4])} (it starts {first!r}). "
            "Add a header row, or say which column is which, as in --column "
            f"{fields[0]}=1 or --column {fields[0]}=HEADING"
        )
    return Table(layout, fields, options)


def _is_row_of_units(cells: list[str], width: int) -> bool:
    return len(cells) <= width and all(headers.unit_of(cell) for cell in cells if cell.strip("-°"))


class _Candidate(NamedTuple):
    """A column that could be a field. The best sorts first."""

    rank: int
    not_utc: bool
    column: int
    unit: str


class Table:
    """`headings` stands in for the header row of a layout that has none."""

    def __init__(
        self, layout: Layout, fields: Sequence[str], options: ReadOptions, headings: list[str] | None = None
    ) -> None:
        self.name, self.options, self._separator = layout.name, options, layout.separator
        self.layout = replace(layout, rows=[])
        self.remarks: list[str] = []
        rows = layout.rows[layout.header :]
        if headings is None:
            (_, headings), *rows = rows
            if layout.separator == SPACES and headings[0] in ("#", "/", "%"):
                headings = headings[1:]
            if rows and _is_row_of_units(rows[0][1], len(headings)):
                units = rows.pop(0)[1] + [""] * len(headings)
                headings = [f"{heading} {unit}".strip() for heading, unit in zip(headings, units, strict=False)]
        self.headings = headings or [f"column {n + 1}" for n in range(len(rows[0][1]) if rows else 0)]
        if any(self.headings[MAX_COLUMNS:]):
            raise DataError(f"{self.name} has more than {MAX_COLUMNS:,} columns. Is this a table?")
        self.headings = self.headings[:MAX_COLUMNS]
        if len(self.headings) * len(rows) > MAX_CELLS:
            raise DataError(f"{self.name} has more than {MAX_CELLS:,} cells. Split it, or remove unused columns")
        self.columns: dict[str, tuple[int, str]] = {}
        """For each field that the table has, its column and unit."""
        self._assign(fields)
        self._take(rows)

    def _assign(self, fields: Sequence[str]) -> None:
        for field, wanted in self.options.columns.items():
            found = [n for n, heading in enumerate(self.headings) if heading == wanted]
            found = found or [n for n, h in enumerate(self.headings) if headers.words(h) == headers.words(wanted)]
            if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(self.headings):
                found = [int(wanted) - 1]
            if len(found) != 1:
                raise DataError(f"{self.name} has no single column {wanted!r}. Choose from {some(self.headings, 30)}")
            self.columns[field] = (found[0], headers.readings_of(self.headings[found[0]])[-1][1])
        for field in fields:
            if field not in self and (best := self._best_column(field)):
                self.columns[field] = (best.column, best.unit)

    def _best_column(self, field: str) -> _Candidate | None:
        """Among the columns that are still free, that whose heading fits best. A tie refuses the file."""
        taken = {column for column, _ in self.columns.values()}
        candidates = []
        for column, heading in enumerate(self.headings):
            if column not in taken and (match := headers.match(heading, field)):
                rank, unit = match
                candidates.append(_Candidate(rank, unit != "utc", column, unit))
        if not candidates:
            return None
        best, *others = sorted(candidates)
        if others and field != "note" and (best.rank, best.not_utc) == (others[0].rank, others[0].not_utc):
            one, other = best.column, others[0].column
            raise DataError(
                f"{self.name}: both {self.headings[one]!r} and {self.headings[other]!r} could be the {field}. "
                f"Choose with --column {field}={one + 1} or {field}={other + 1}"
            )
        return best

    def _take(self, rows: list[tuple[int, list[str]]]) -> None:
        width, commented = len(self.headings), 0
        numbered = []
        self.lines: list[int] = []
        self.rows: list[list[str]] = []
        for line, cells in rows:
            if not self.layout.verbatim and line not in self.layout.quoted:
                if cells[0].startswith(("#", "//")) and not re.fullmatch(r"#\d+|#N/A", cells[0]):
                    commented += 1
                    continue
                if cells == self.headings or (_RULE.fullmatch(cells[0]) and not re.search(r"\d", "".join(cells))):
                    continue
                if re.fullmatch(r"#\d+", cells[0]):
                    numbered.append(line)
            if len(cells) != width:
                cells = self._fitted(line, cells)
            self.lines.append(line)
            self.rows.append(cells)
        if commented:
            self.remarks.append(f"{commented} skipped: commented out with #")
        if 0 < len(numbered) < len(self.rows):
            self.remarks.append(
                f"line {some(numbered)}: # and a number is read as a name. To skip a row, put a space after its #"
            )
        if not self.rows:
            raise DataError(f"{self.name} has a header and no rows. Check that it was saved whole")

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """A row with too few cells or too many, made as wide as the header."""
        width = len(self.headings)
        note = self.columns["note"][0] if "note" in self else -1
        if self._separator == SPACES:
            # A time and a note may each have spaces inside.
            at = self.columns["time"][0] if "time" in self else len(cells)
            end = at + 1
            while end < len(cells) and re.fullmatch(r"\d\d?:\d\d\S*|[AP]M|UTC", cells[end]):
                end += 1
            if end > at + 1:
                cells = [*cells[:at], " ".join(cells[at:end]), *cells[end:]]
            if note == width - 1 and len(cells) >= note:
                cells = [*cells[:note], " ".join(cells[note:])]
        if (any(cells[width:]) and self._separator != CELLS) or (self._separator == SPACES and len(cells) < width):
            hint = "Decimal commas need another separator, or quotes" if len(cells) > width else "Fill the gap with NA"
            raise DataError(f"{self.name}, line {line}: {len(cells)} values under {width} headings. {hint}")
        return cells[:width] + [""] * (width - len(cells))

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def require(self, *fields: str) -> None:
        for field in fields:
            if field not in self:
                raise DataError(
                    f"{self.name} has no {field} column among {some(self.headings, 20)}. "
                    f"Say which it is with --column {field}=HEADING"
                )

    def refuse(self, row: int, field: str, cause: str) -> DataError:
        column = f", column {self.heading(field)!r}" if field in self else ""
        return DataError(f"{self.name}, line {self.lines[row]}{column}: {cause}")

    def refuse_any(self, wrong: Array, field: str, cause: str) -> None:
        """Refuse the file at the first row that is `wrong`."""
        if wrong.any():
            raise self.refuse(int(np.argmax(wrong)), field, cause)

    def keep(self, wanted: Array) -> None:
        self.rows = [cells for cells, kept in zip(self.rows, wanted, strict=True) if kept]
        self.lines = [line for line, kept in zip(self.lines, wanted, strict=True) if kept]

    def heading(self, field: str) -> str:
        column, _ = self.columns[field]
        return self.headings[column]

    def unit(self, field: str) -> str:
        return self.columns.get(field, (0, ""))[1]

    def cells(self, field: str) -> list[str]:
        if field not in self:
            return [""] * len(self.rows)
        column = self.columns[field][0]
        return [cells[column] for cells in self.rows]

    def texts(self, field: str) -> list[str]:
        """Cells as they were meant: less the apostrophe that keeps a spreadsheet from running them, or decoded."""
        if self.layout.verbatim:
            return self.cells(field)
        if self.layout.encoded_names:
            return list(map(unquote, self.cells(field)))
        return [cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@") else cell for cell in self.cells(field)]

    def numbers(
        self, field: str, allowed: limits.Between = limits.ANY, units: Mapping[str, float] | None = None
    ) -> Array:
        """Values in the first of `units`, NaN where a cell is empty."""
        if field not in self:
            return np.full(len(self.rows), np.nan)
        stated = {"point": ".", "comma": ","}.get(self.options.decimal or "")
        with self._located(field):
            values = numbers.parse_numbers(self.cells(field), stated or self._mark, bool(stated))
        blank = np.isin(values, _NO_DATA)
        if blank.any() and field not in ("reading", "easting", "northing"):
            self.remarks.append(f"{field}: {values[blank][0]:g} taken as unknown")
            values[blank] = np.nan
        unit = self.unit(field) or (self.options.height_unit if field.endswith(("height", "depth")) else "")
        if units and unit and unit not in (*units, "wgs84"):
            raise self.refuse(0, field, f"the unit {unit} does not fit. Use one of {', '.join(units)}")
        with np.errstate(over="ignore"):
            return self._within(field, values * (units or {}).get(unit or "", 1.0), *allowed)

    def angles(self, field: str, letters: str, limit: float) -> Array:
        values = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.cells(field)):
            try:
                values[row] = np.nan if numbers.is_missing(cell) else numbers.parse_angle(cell, letters)
            except ValueError as error:
                raise self.refuse(row, field, str(error)) from None
        if self.unit(field) == {"NS": "s", "EW": "w"}[letters]:
            values = -np.abs(values)
        return self._within(field, values, -limit, limit, ". Projected coordinates need easting, northing and --crs")

    def times(self) -> tuple[Array, Array]:
        """UTC, and the time by the writer's clock."""
        if "time" not in self and "date" in self and ":" in self.cells("date")[0]:
            self.columns["time"] = self.columns.pop("date")
        self.require("time")
        dates, clocks = self.cells("date"), self.cells("time")
        if self.layout.days_from_1904:
            dates = list(map(time_cells.counted_from_1900, dates))
            clocks = clocks if self.unit("time") == "hhmmss" else list(map(time_cells.counted_from_1900, clocks))
        with self._located(""):
            return time_cells.parse_times(self.name, dates, clocks, self.unit("time"), self.options)

    def filled(self, field: str, values: Array | list[str]) -> None:
        empty = [not value for value in values] if isinstance(values, list) else np.isnan(values).tolist()
        if any(empty):
            raise self.refuse(empty.index(True), field, f"the {field} is missing. Fill it in, or start the row with #")

    def unused(self) -> list[str]:
        taken = {column for column, _ in self.columns.values()}
        return [heading for n, heading in enumerate(self.headings) if heading and n not in taken]

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the table as a whole shows."""
        some_rows = self.rows[:: len(self.rows) // _ROWS_FOR_THE_MARK + 1]
        columns = [column for field, (column, _) in self.columns.items() if field not in _NOT_NUMBERS]
        cells = [row[column] for row in some_rows for column in columns]
        found = numbers.marks(cells)
        if len(found) == 1:
            return found.pop()
        if not any("," in cell for cell in cells):
            return "."
        return "," if self._separator == ";" and not any("." in cell for cell in cells) else None

    def _within(self, field: str, values: Array, low: float, high: float, hint: str = "") -> Array:
        outside = (values < low) | (values > high)
        if outside.any():
            row = int(np.argmax(outside))
            raise self.refuse(
                row, field, f"{values[row]:.10g} is outside {low:g} to {high:g}. Check value and unit{hint}"
            )
        return values

    @contextlib.contextmanager
    def _located(self, field: str) -> Iterator[None]:
        try:
            yield
        except numbers.BadCell as error:
            raise self.refuse(error.row, field, str(error)) from None
