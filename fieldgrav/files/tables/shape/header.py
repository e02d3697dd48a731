"""One heading for each column, from a header that may have several rows, merged cells and a row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_missing, is_number
from fieldgrav.files.tables.forms.layout import ALIGNED, SPACES, Layout
from fieldgrav.files.tables.forms.rows import MAX_COLUMNS, Rows
from fieldgrav.files.tables.words.headings import is_qualifier, mentioned, names_any
from fieldgrav.files.tables.words.vocabulary import is_word_for, squeezed

_MOST_ROWS_BELOW, _MOST_GAPS = 2, 50
_FEWEST_UNITS = 3
"""So many make a row of units, whatever its first cell is."""
_COMMENT_SIGN = re.compile(r"^(#+|%|//?)(?=\s|$|[^\W\d])\s*")


@dataclass(frozen=True)
class Header:
    headings: list[str]
    written: list[list[str]]
    """Its rows as they stand in the file."""
    above: Rows
    """Titles, and labels of the header that belong to no heading."""
    below: Rows


def find_header(layout: Layout, fields: Sequence[str]) -> Header:
    above, below = layout.rows[: layout.header], layout.rows[layout.header + 1 :]
    line, written = layout.rows[layout.header]
    if any(written[MAX_COLUMNS:]):
        raise DataError(f"{layout.name} has more than {MAX_COLUMNS:,} columns. Is this a table?")
    spaced = layout.separator in (SPACES, ALIGNED)
    header = Header(_uncommented(written, spaced), [written], above, below)
    if layout.verbatim:
        return header
    for _ in range(_MOST_ROWS_BELOW):
        header = _with_row_below(header, line, fields, spaced)
    return _with_row_above(header, line, fields, spaced)


def _with_row_below(header: Header, line: int, fields: Sequence[str], spaced: bool) -> Header:
    """A row of units or subheadings has no data, and is more than a station's name."""
    lower = _uncommented(header.below[0][1], spaced) if header.below else []
    gaps = len(header.headings) - len(lower)
    if _holds_data(lower) or not any(lower if spaced else lower[1:]) or (spaced and not 0 <= gaps <= _MOST_GAPS):
        return header
    # Where spaces part the cells, a row with gaps does not show which columns it belongs to.
    joins = (_Join(header.headings, [""] * shift + lower, fields) for shift in range(gaps + 1 if spaced else 1))
    best = max(joins, key=lambda join: join.gain)
    if best.gain <= 0:
        return header
    labels = [(line, [label]) for label in best.labels]
    return Header(best.headings, [*header.written, header.below[0][1]], header.above + labels, header.below[1:])


def _with_row_above(header: Header, line: int, fields: Sequence[str], spaced: bool) -> Header:
    """It must touch the header, and a lone cell at its start is a title."""
    above_line, written = header.above[-1] if header.above else (0, [])
    if above_line != line - 1 or not any(written[1:]):
        return header
    upper = _uncommented(written, spaced)
    if (spaced and len(upper) != len(header.headings)) or _holds_data(upper) or _is_a_title(upper, header.headings):
        return header
    join = _Join(upper, header.headings, fields)
    if join.gain <= 0:
        return header
    labels = [(above_line, [label]) for label in join.labels]
    return Header(join.headings, [written, *header.written], header.above[:-1] + labels, header.below)


def _uncommented(cells: list[str], spaced: bool) -> list[str]:
    first = _COMMENT_SIGN.sub("", cells[0])
    cells = cells[1:MAX_COLUMNS] if spaced and not first else [first, *cells[1:MAX_COLUMNS]]
    return ["" if is_missing(cell.strip("()[]")) else cell for cell in cells]


def _is_a_title(upper: list[str], headings: list[str]) -> bool:
    """As `Datum, WGS84` is: its first cell is no part of the first heading, and a stray qualifier follows."""
    first, joined = upper[0], f"{upper[0]} {headings[0]}"
    if not first or is_word_for(first, "unit") or names_any(joined, ["station"]):
        return False
    if names_any(headings[0], ["station"]) and mentioned(first, "names") - {"station"}:
        return True
    return 0 < sum(map(is_qualifier, upper[1:])) < _FEWEST_UNITS


def _holds_data(cells: list[str]) -> bool:
    """Whether a row has numbers, dates or times. The 1, 2, 3 that head repeated readings do not count."""
    numbers = [cell for cell in cells if is_number(cell) or re.search(r"\d[-:/.]\d\d?[-:/.]\d|\d:\d\d$", cell[:20])]
    numbers = [cell for cell in numbers if not is_qualifier(cell) or is_number(cell)]
    return len(numbers) == 1 or numbers != [str(count + 1) for count in range(len(numbers))]


class _Join:
    """Two rows taken as one. A cell of the upper may be merged across the columns after it, which are then empty."""

    def __init__(self, upper: list[str], lower: list[str], fields: Sequence[str]) -> None:
        self.headings: list[str] = []
        self.labels: list[str] = []
        """Upper cells that only group the columns under them, as "Field data" does."""
        self.gain = 0
        """How many more headings this explains than it spoils."""
        self._fields = fields
        pairs = [*zip_longest(upper, lower, fillvalue=""), ("", "")]
        # Only what the row with fewer headings brings is a gain.
        upper_is_lesser = sum(map(self._is_trusted, upper)) < sum(map(self._is_trusted, lower))
        merged = ""
        for (top, bottom), (next_top, next_bottom) in pairwise(pairs):
            if top and bottom:
                heading = self._under_its_own(top, bottom, spans=bool(next_bottom) and not next_top)
                merged = top if heading != bottom and not _is_bare_unit(top) else ""
            elif bottom and merged and self._is_trusted(f"{merged} {bottom}"):
                heading = f"{merged} {bottom}"
                self.gain += 1
            else:
                heading, merged = top or bottom, top if self._is_trusted(top) else ""
                self.gain += self._is_trusted(top if upper_is_lesser else bottom)
            self.headings.append(heading)

    def _under_its_own(self, top: str, bottom: str, spans: bool) -> str:
        both = top if squeezed(top) == squeezed(bottom) else f"{top} {bottom}"
        if self._is_trusted(both):
            self.gain += 1
        elif (spans or names_any(bottom, ("station", "date"))) and self._is_label(top, bottom):
            self.labels.append(top)
            return bottom
        elif self._is_trusted(top) or self._is_trusted(bottom):
            self.gain -= 1
        return both

    def _is_label(self, top: str, bottom: str) -> bool:
        return self._is_trusted(bottom) and not self._is_trusted(top) and not mentioned(top, "length")

    def _is_trusted(self, heading: str) -> bool:
        return names_any(heading, self._fields)


def _is_bare_unit(text: str) -> bool:
    return is_qualifier(text) and not mentioned(text, "plain") and not mentioned(text, "names")
