"""Sorting the rows under the header into data, dates, text, and what is skipped."""

import re
from dataclasses import dataclass, field

from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_number
from fieldgrav.files.tables.forms.layout import SPACES, Layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.shape.header import Header
from fieldgrav.files.tables.shape.summaries import summary_label, sums_up
from fieldgrav.files.tables.shape.titles import date_in, section_in
from fieldgrav.files.tables.words.headings import names_any
from fieldgrav.files.tables.words.vocabulary import values_of

_RULE = re.compile(r"[-=_+:~`|\s]{3,}|```\w*")
_CLOCK = re.compile(r"\d:\d\d")
_WORDS_OF_A_SENTENCE = 3
_LONGEST_FOOT = 40
_FEWEST_NUMBERED = 3
"""Columns from which a row of 1, 2, 3 is their numbers, and no data."""


@dataclass
class Body:
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    dates: dict[int, str] = field(default_factory=dict)
    """A date that stands on a row of its own, under the index of the row that follows it."""
    texts: Rows = field(default_factory=list)
    """Footnotes, the labels of sections, and the like."""
    comments: Rows = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """The lines that are no data, under what they are."""


def sort_rows(layout: Layout, header: Header) -> Body:
    body, width = Body(), len(header.headings)
    sorter = _Sorter(layout, header)
    foot = sorter.start_of_foot()
    for place, (line, cells) in enumerate(header.below):
        is_plain = layout.verbatim or line in layout.quoted
        what = "" if is_plain else sorter.kind_of(cells, at_foot=place >= foot, is_first=not place)
        if what in ("comment", "text", "date") and sorter.is_timed and (day := date_in(cells)):
            body.dates[len(body.rows)] = day
        elif what == "text":
            body.texts.append((line, cells))
        elif what == "comment":
            body.comments.append((line, cells))
            body.skipped.setdefault("commented out with #", []).append(line)
        elif what == "summary":
            body.skipped.setdefault("totals or means", []).append(line)
        elif what != "decoration":
            body.lines.append(line)
            body.rows.append(cells if len(cells) == width else sorter.fitted(line, cells))
    return body


class _Sorter:
    def __init__(self, layout: Layout, header: Header) -> None:
        self._layout, self._header, self._width = layout, header, len(header.headings)
        self._time = self._column_of("time", "hour", "date", "gps_seconds")
        self._note = self._column_of("note")
        self._has_times = self._column_of("time", "hour") is not None
        self.is_timed = self._time is not None

    def _column_of(self, *fields: str) -> int | None:
        headings = self._header.headings
        return next((n for one in fields for n, heading in enumerate(headings) if names_any(heading, [one])), None)

    def start_of_foot(self) -> int:
        """Where the rows begin that end the table, and are summaries or text."""
        rows = self._header.below
        start, first = len(rows), max(len(rows) - _LONGEST_FOOT, 0)
        while start > first and self.kind_of(rows[start - 1][1], at_foot=True, is_first=False):
            start -= 1
        return start

    def kind_of(self, cells: list[str], at_foot: bool, is_first: bool) -> str:
        """Empty for a row of data."""
        first = cells[0]
        is_geosoft = first in ("/", "/=") and self._layout.separator == SPACES
        if is_geosoft or (first.startswith(("#", "//")) and not re.fullmatch(r"#\d+|#N/A", first)):
            return "decoration" if cells in self._header.written else "comment"
        if cells in self._header.written:
            return "decoration"
        if is_first and self._width >= _FEWEST_NUMBERED and cells == [str(n + 1) for n in range(self._width)]:
            return "decoration"
        is_full = len(cells) == self._width and "" not in cells
        if is_full and not at_foot and first[0] not in "-=_+:~`":
            return ""
        filled = [cell for cell in cells if cell]
        if all(_RULE.fullmatch(cell) or cell in ("-", "--") for cell in filled):
            return "decoration"
        if self._is_summary(cells, at_foot):
            return "summary"
        if self.is_timed and not is_full and date_in(cells):
            return "date"
        if not is_full and section_in(cells):
            return "text"
        return "text" if self._is_text(cells, filled, at_foot) else ""

    def _is_summary(self, cells: list[str], at_foot: bool) -> bool:
        """In a book it has no time. In any other table it stands at the foot."""
        if not (label := summary_label(cells)) or cells.index(label) == self._note:
            return False
        if self._time is not None and self._has_times:
            if self._layout.separator == SPACES and len(cells) != self._width:
                return not _CLOCK.search(" ".join(cells))
            time = "".join(cells[self._time : self._time + 1])
            if at_foot and is_number(time):  # Times such as 8.30 get added up with the rest.
                return sums_up(cells, self._header.below, whole=True)
            return time in ("", label)
        return at_foot and sums_up(cells, self._header.below)

    def _is_text(self, cells: list[str], filled: list[str], at_foot: bool) -> bool:
        numbers = sum(map(is_number, filled))
        is_sentence = len(" ".join(filled).split()) - numbers >= _WORDS_OF_A_SENTENCE
        is_labelled = filled[0].endswith(":") or re.match(r"\*\S|\* \D|[^\d:]+: ", filled[0]) is not None
        is_labelled &= len(filled) != self._width or not numbers
        if self._layout.separator == SPACES:
            is_odd = len(cells) != self._width and not _CLOCK.search(" ".join(cells))
            is_wordy = not numbers or (is_odd and numbers < len(cells) / 3)
            return (is_labelled and is_odd) or (is_sentence and is_wordy)
        if len(filled) == 1:
            return is_sentence or is_labelled or cells.index(filled[0]) == self._note
        has_digits = any(cell[0].isdigit() or is_number(cell) for cell in filled)
        is_key_and_value = is_labelled and filled[0].endswith(":") and len(filled) == 2
        return is_key_and_value or (at_foot and is_sentence and not has_digits and not self._layout.is_ours)

    def fitted(self, line: int, cells: list[str]) -> list[str]:
        """A row with too few cells or too many, made as wide as the header."""
        width, separator = self._width, self._layout.separator
        if separator == SPACES:
            cells = self._with_spaces_inside(cells)
        if any(cells[width:]) or (separator == SPACES and len(cells) < width):
            remedy = "Fill the gap with NA"
            if len(cells) > width:
                remedy = "Give each column a heading, or put a value that holds the separator in quotes"
            raise DataError(f"{self._layout.name}, line {line}: {len(cells)} values under {width} headings. {remedy}")
        return cells[:width] + [""] * (width - len(cells))

    def _with_spaces_inside(self, cells: list[str]) -> list[str]:
        """Where spaces part the cells, a time and a last note may each be several words."""
        if self._time is not None:
            end = self._time + 1
            while end < len(cells) and len(cells) - (end - self._time) >= self._width and _goes_on(cells[end]):
                end += 1
            cells = [*cells[: self._time], " ".join(cells[self._time : end]), *cells[end:]]
        if self._note == self._width - 1 and len(cells) >= self._note:
            cells = [*cells[: self._note], " ".join(cells[self._note :])]
        return cells


def _goes_on(word: str) -> bool:
    """Whether a word is still part of the time before it."""
    return bool(re.match(r"\d\d?:\d\d", word) or values_of(word, "half_day") or values_of(word, "zone"))
