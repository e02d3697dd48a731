"""Finding a table in a file: its separator, its header row and its rows."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from itertools import islice

from fieldgrav.errors import DataError, some
from fieldgrav.files.exports.signatures import NAMES_NOTE, is_result_heading
from fieldgrav.files.tables import sheets
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.sheets import Rows

MAX_LINE = 100_000
SPACES, ALIGNED, CELLS = " ", "  ", "cells"
_SEARCHED_ROWS = 200
_NOTES = 5000
"""Characters within which the notes at the head of our own files end."""
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^\s)\]]*[)\]](?!\S))?)')


@dataclass(frozen=True)
class Layout:
    name: str
    separator: str
    rows: Rows
    header: int
    """The index in `rows` of the row that scored best."""
    score: int
    verbatim: bool = False
    """Every cell is the text that it seems: there are no comments, rules or guards against formulas."""
    quoted: Container[int] = ()
    """The lines whose first cell is a name even if it looks like a comment."""
    encoded_names: bool = False
    """Names are percent-encoded, as in our own XYZ files."""
    days_from_1904: bool = False
    """A bare number in a date column counts from 1904, not 1900."""


def find_layout(name: str, data: bytes | Rows, options: ReadOptions, score: Callable[[list[str]], int]) -> Layout:
    """Split the file in whichever way gives the first row with the best score. A DataFrame comes as its rows."""

    def best(rows: Rows) -> tuple[int, int]:
        scores = [score(cells[:500]) for _, cells in rows[:_SEARCHED_ROWS]]
        top = max(scores, default=0)
        # A title or comment may hold the right words too; the header is the last before the data.
        row = scores.index(top) if scores else 0
        while row + 1 < len(scores) and scores[row + 1] == top > 1 and not re.search(r"\d", "".join(rows[row + 1][1])):
            row += 1
        return top, row

    if not isinstance(data, bytes):
        top, row = best(data)
        return Layout(name, CELLS, data, row, top, verbatim=True)
    if sheets.is_workbook(data):
        book, from_1904 = sheets.workbook(name, data, options.sheet)
        scored = {title: best(rows) for title, rows in book.items()}
        top = max((found[0] for found in scored.values()), default=0)
        titles = [title for title in book if scored[title][0] == top]
        if len(titles) > 1 and top > 1:
            raise DataError(f"{name} has such a table on several sheets: {some(titles)}. Choose one with --sheet")
        rows, row = (book[titles[0]], scored[titles[0]][1]) if titles else ([], 0)
        ours = bool(rows) and is_result_heading(rows[row][1])
        return Layout(name, CELLS, rows, row, top, verbatim=ours, days_from_1904=from_1904)
    text = sheets.decode(name, data, options.encoding).replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'\s*(<\?xml|<kml|\[?\s*\{\s*")', text[:200]):
        raise DataError(f"{name} is KML, JSON or the like, which cannot be read as a table. Use CSV or xlsx")
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > MAX_LINE:
            raise DataError(f"{name}, line {number}: longer than {MAX_LINE:,} characters. Is this a table?")
    found = {}
    for separator in ("\t", ";", ",", "|", ALIGNED, SPACES):
        rows = list(islice(_split(name, text[:400_000], separator, strict=False), _SEARCHED_ROWS))
        top, row = best(rows)
        widths = [len(cells) for _, cells in rows[row:]]
        spaced = separator in (ALIGNED, SPACES)
        fitting = sum(1 < width <= widths[0] for width in widths) > 0.5 * len(widths)
        top *= separator != ALIGNED or len(set(widths)) == 1
        # Spaces also split headings of two words into two, so a real separator that fits the rows comes first.
        found[separator] = (top > 1 and fitting and not spaced, top)
    separator = max(found, key=found.__getitem__)
    rows = list(_split(name, text, separator, strict=found[separator][1] > 1))
    top, row = best(rows)
    quoted: set[int] = set()
    if rows and is_result_heading(rows[row][1]):
        # We quote a name such as #base; somebody who comments out one of our rows does not.
        quoted = {number for number, line in enumerate(io.StringIO(text), 1) if line.startswith('"')}
    return Layout(name, separator, rows, row, top, quoted=quoted, encoded_names=NAMES_NOTE in text[:_NOTES])


def _split(name: str, text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if separator in (SPACES, ALIGNED):
        for number, line in enumerate(text.split("\n"), 1):
            if line := line.strip():
                wide = separator == ALIGNED
                yield number, re.split(r"\s{2,}", line) if wide else [a or b for a, b in _WORD.findall(line)]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if strict and reader.line_num > number and any(c.count(separator) > 1 and "\n" in c for c in cells):
                raise csv.Error
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise DataError(f"{name}, line {number}: a quotation mark is not closed. Close or remove it") from None
