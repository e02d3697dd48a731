"""A table whose columns have been found: its cells, what is said of them, and how to refuse it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any
from urllib.parse import unquote

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables.forms.layout import Layout
from fieldgrav.files.tables.forms.rows import UNSAVED
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.shape.body import Body
from fieldgrav.files.tables.shape.columns import Sheet
from fieldgrav.files.tables.shape.header import Header
from fieldgrav.files.tables.words.fields import FIELDS, base_of
from fieldgrav.files.tables.words.headings import meaning, qualifiers
from fieldgrav.files.tables.words.vocabulary import is_word_for

FIRST_ROWS = 3
"""So many of each field's values are kept, to show how they were read."""
_LONGEST_DITTO = 8
_DITTO = re.compile(r"""[-–—\s]*(["“”„″〃»«]|''|,,|//|\|\||/-/)[-–—\s]*""")


class Table(Sheet):
    def __init__(self, layout: Layout, header: Header, body: Body, options: ReadOptions) -> None:
        super().__init__(layout.name, header.headings, body.rows)
        self.layout, self.options = replace(layout, rows=[]), options
        self.header = replace(header, below=[])
        self.lines = body.lines
        self.dates_above = [body.dates.get(row, "") for row in range(len(body.rows))]
        """For each row, the date that stands on a row of its own just before it."""
        self.texts_around = header.above + body.texts
        self.comments = body.comments
        self.skipped = body.skipped
        self.as_read: dict[str, list[Any]] = {}
        """The first values of each field that has been used."""
        self.options_used: set[str] = set()
        """Of those that a file may give no occasion to use."""

    # What is where.

    def heading(self, field: str) -> str:
        return self.headings[self.columns[field].index]

    def says(self, field: str, aspect: str = "unit") -> str:
        """What holds for the whole column; empty if nothing is said."""
        return self.columns[field].says.get(aspect, "") if field in self else ""

    def says_by_row(self, field: str, aspect: str = "unit") -> list[str]:
        """With what its qualifying columns say. A unit that is written on some rows only holds for the rest."""
        said = [self.says(field, aspect)] * len(self.rows)
        for index in self.qualifying.get(base_of(field), ()):
            cells = self.cells_at(index)
            values = {cell: (qualifiers(cell, base_of(field)) or {}).get(aspect, "") for cell in set(cells)}
            known = set(values.values()) - {""}
            if said and said[0] and known - {said[0]} and aspect not in self.columns[field].stated:
                raise DataError(
                    f"{self.name}: {self.heading(field)!r} says {said[0]}, but column {self.title(index)} says "
                    f"{some(known)}. Correct one of them"
                )
            usual = known.pop() if len(known) == 1 and aspect == "unit" else ""
            said = [before or values[cell] or usual for before, cell in zip(said, cells, strict=True)]
        return said

    @cached_property
    def languages(self) -> frozenset[str]:
        """Those of its headings, other than English."""
        known = [field for field in self.columns if field in FIELDS]
        return frozenset().union(*(meaning(self.heading(field), field).languages for field in known))

    # Refusals.

    def near_miss(self, field: str) -> int | None:
        """The free column whose heading has the field's name, among the fewest words that are not understood."""
        found = {index: meaning(self.headings[index], field) for index in self.free()}
        near = [(len(own.unknown), own.rank, index) for index, own in found.items() if own.is_named and own.unknown]
        return min(near)[-1] if near else None

    def doubt_of(self, index: int, field: str) -> str:
        found = meaning(self.headings[index], field)
        own_unit = {"unit": FIELDS[field].unit} if FIELDS[field].unit and field != "reading" else {}
        taken = " ".join((own_unit | dict(found.says)).values())
        what = f"{field} ({taken})" if taken else field
        if field == "longitude" and found.unknown == ("O",):
            ways = (f"--column longitude={index + 1}:{side}" for side in "WE")
            return f"O is west or east, depending on the language. Give {' or '.join(ways)}"
        return f"{some(found.unknown)} is not understood. If it is the {what}, give --column {field}={index + 1}"

    def require(self, *fields: str) -> None:
        for field in fields:
            if field in self:
                continue
            if (index := self.near_miss(field)) is not None:
                raise DataError(f"{self.name}: in the heading {self.title(index)}, {self.doubt_of(index, field)}")
            raise DataError(
                f"{self.name} has no {field} column among {some(filter(None, self.headings), 20)}. "
                f"Say which it is with --column {field}=HEADING"
            )

    def refuse(self, row: int, field: str, cause: str) -> DataError:
        column = f", column {self.title(self.columns[field].index)}" if field in self else ""
        return DataError(f"{self.name}, line {self.lines[row]}{column}: {cause}")

    def refuse_any(self, wrong: Array, field: str, cause: str) -> None:
        """Refuse the file at the first row that is `wrong`."""
        if wrong.any():
            raise self.refuse(int(np.argmax(wrong)), field, cause)

    def filled(self, field: str, values: Array | list[str]) -> None:
        empty = np.array([not value for value in values]) if isinstance(values, list) else np.isnan(values)
        self.refuse_any(empty, field, f"the {field} is missing. Fill it in, or start the row with #")

    def where(self, rows: Array | Sequence[int]) -> str:
        """The lines of these rows, with their stations, for a message."""
        names = self.cells_at(self.columns["station"].index) if "station" in self else [""] * len(self.rows)
        return "line " + some(dict.fromkeys(f"{self.lines[row]} ({names[row]})".removesuffix(" ()") for row in rows))

    def skip(self, unwanted: Array, reason: str) -> None:
        """Leave rows out. A date on one of them still holds for the rows after it."""
        if not unwanted.any():
            return
        days = self.cells("date")
        for row in np.flatnonzero(unwanted[:-1]):
            self.dates_above[row + 1] = self.dates_above[row + 1] or days[row] or self.dates_above[row]
        self.skipped.setdefault(reason, []).extend(compress(self.lines, unwanted))
        self.rows = list(compress(self.rows, ~unwanted))
        self.lines = list(compress(self.lines, ~unwanted))
        self.dates_above = list(compress(self.dates_above, ~unwanted))
        if not self.rows:
            raise DataError(f"{self.name} has no row left, since all are {reason}. Check that it is the right file")

    # Cells.

    def cells(self, field: str) -> list[str]:
        if field not in self:
            return [""] * len(self.rows)
        cells = self.cells_at(self.columns[field].index)
        if UNSAVED in cells:
            cause = "a formula with no saved value. Open the file in a spreadsheet, and save it again"
            raise self.refuse(cells.index(UNSAVED), field, cause)
        self.as_read.setdefault(field, cells[:FIRST_ROWS])
        return cells

    def cells_at(self, index: int) -> list[str]:
        """A ditto mark is the cell above it."""
        cells = [row[index] for row in self.rows]
        if self.layout.verbatim or self.layout.is_ours:
            return cells
        of_names = "station" in self and self.columns["station"].index == index
        dittos = {cell for cell in set(cells) if cell and not cell[-1].isdigit() and _is_ditto(cell, of_names)}
        if dittos:
            above = ""
            for row, cell in enumerate(cells):
                cells[row] = above if cell in dittos and above else cell
                above = cells[row] or above
        return cells

    def carried(self, field: str) -> list[str]:
        """Cells of which an empty one is as that above it."""
        cells = self.cells(field)
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
        return cells

    def texts(self, field: str) -> list[str]:
        """Cells as they were meant: less the apostrophe that keeps a spreadsheet from running them, or decoded."""
        if self.layout.encoded_names:
            return list(map(unquote, self.cells(field)))
        if self.layout.verbatim:
            return self.cells(field)
        return [cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@") else cell for cell in self.cells(field)]

    def shown(self, field: str, values: Array) -> Array:
        """Keep these as the field's values, for a dry run."""
        if field in self:
            self.as_read[field] = values[:FIRST_ROWS].tolist()
        return values


def _is_ditto(cell: str, of_names: bool) -> bool:
    """A station may be called Do or Idem, so among names only signs count, and words that no name would be."""
    if len(cell) > _LONGEST_DITTO:
        return False
    is_a_word = not cell.isupper()
    if of_names and cell.isascii():
        is_a_word = cell == "ditto" or (cell.islower() and cell.endswith("."))
    return _DITTO.fullmatch(cell) is not None or (is_a_word and is_word_for(cell, "ditto"))
