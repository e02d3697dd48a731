"""Finding a table in a file: its sheet or its separator, and the row with its headings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from itertools import islice

from fieldgrav.errors import DataError, quoted, some
from fieldgrav.files.exports.signatures import ENCODED_NOTE, is_result_heading
from fieldgrav.files.tables.forms import gdf2, workbooks
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.forms.text import decode
from fieldgrav.files.tables.options import ReadOptions

MAX_LINE = 100_000
SPACES, ALIGNED, CELLS = " ", "  ", "cells"
Score = Callable[[list[str]], int]
"""How much a row looks like the first of the table that is wanted."""
_SEARCHED_ROWS = 200
_NOTES = 5000
"""Characters within which the notes at the head of our own files end."""
_WORD = re.compile(r'"([^"\s][^"]*|)"|(\S+(?:\s+[(\[][^)\]]{0,20}[)\]](?!\S))?)')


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
    is_ours: bool = False
    """fieldgrav wrote it, as a result."""
    days_from_1904: bool = False
    other_sheets: tuple[str, ...] = ()
    """Those of a workbook that have cells, and are not read."""


def find_layout(name: str, data: bytes | Rows, options: ReadOptions, score: Score) -> Layout:
    """Split the file in whichever way gives the first row with the best score. A DataFrame comes as its rows."""
    if not isinstance(data, bytes):
        return Layout(name, CELLS, data, 0, _best(data[:1], score)[0], verbatim=True, is_ours=_is_ours(data, 0))
    if workbooks.is_workbook(data):
        return _of_workbook(name, workbooks.workbook(name, data), options.sheet, score)
    text = decode(name, data, options.encoding).replace("\r\n", "\n").replace("\r", "\n")
    if gdf2.is_gdf2(text):
        rows = gdf2.gdf2_rows(name, text)
        ours = ENCODED_NOTE in text[:_NOTES]
        return Layout(name, CELLS, rows, 0, score(rows[0][1]), verbatim=True, encoded_names=ours, is_ours=ours)
    return _of_text(name, text, score)


def _best(rows: Rows, score: Score) -> tuple[int, int]:
    """The best score, and its row."""
    scores = [score(cells[:500]) for _, cells in rows[:_SEARCHED_ROWS]]
    top = max(scores, default=0)
    # A title or comment may hold the right words too; the header is the last before the data.
    row = scores.index(top) if scores else 0
    while row + 1 < len(scores) and scores[row + 1] == top > 1 and not re.search(r"\d", "".join(rows[row + 1][1])):
        row += 1
    return top, row


def _is_ours(rows: Rows, header: int) -> bool:
    return bool(rows) and is_result_heading([cell for cell in rows[header][1] if cell not in ("#", "/")])


def _of_workbook(name: str, book: workbooks.Workbook, wanted: str | None, score: Score) -> Layout:
    titles = list(book.sheets) if wanted is None else [workbooks.chosen_sheet(name, book, wanted)]
    scored = {title: _best(book.sheets[title], score) for title in titles}
    top = max((found for found, _ in scored.values()), default=0)
    titles = [title for title in titles if scored[title][0] == top]
    if not titles:
        return Layout(name, CELLS, [], 0, 0)
    if len(titles) > 1 and top > 1:
        raise DataError(
            f"{name} has such a table on several sheets: {some(titles)}. "
            f"Choose one at a time, as in --sheet {quoted(titles[0])}"
        )
    rows, header = book.sheets[titles[0]], scored[titles[0]][1]
    ours = _is_ours(rows, header)
    others = tuple(title for title, own in book.sheets.items() if own and title != titles[0] and not (wanted or ours))
    return Layout(
        name, CELLS, rows, header, top, ours, is_ours=ours, days_from_1904=book.days_from_1904, other_sheets=others
    )


def _of_text(name: str, text: str, score: Score) -> Layout:
    if re.match(r'\s*(<\?xml|<kml|\[?\s*\{\s*")', text[:200]):
        raise DataError(f"{name} is KML, JSON or the like, which cannot be read as a table. Use CSV or xlsx")
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > MAX_LINE:
            raise DataError(f"{name}, line {number}: longer than {MAX_LINE:,} characters. Is this a table?")
    found = {}
    for separator in ("\t", ";", ",", "|", ALIGNED, SPACES):
        rows = list(islice(_split(name, text[:400_000], separator, strict=False), _SEARCHED_ROWS))
        top, row = _best(rows, score)
        widths = [len(cells) for _, cells in rows[row:]]
        spaced = separator in (ALIGNED, SPACES)
        fitting = sum(1 < width <= widths[0] for width in widths) > 0.5 * len(widths)
        top *= separator != ALIGNED or len(set(widths) - {1}) == 1
        # Spaces also split headings of two words into two, so a real separator that fits the rows comes first.
        found[separator] = (top > 1 and fitting and not spaced, top > 1 and fitting and separator == ALIGNED, top)
    separator = max(found, key=found.__getitem__)
    rows = list(_split(name, text, separator, strict=found[separator][-1] > 1))
    top, row = _best(rows, score)
    ours = _is_ours(rows, row)
    # We quote a name such as #base; somebody who comments out one of our rows does not.
    quoted_lines = {n for n, line in enumerate(io.StringIO(text), 1) if line.startswith('"')} if ours else set()
    encoded = ENCODED_NOTE in text[:_NOTES]
    return Layout(name, separator, rows, row, top, quoted=quoted_lines, encoded_names=encoded, is_ours=ours)


def _split(name: str, text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if separator in (SPACES, ALIGNED):
        for number, line in enumerate(text.split("\n"), 1):
            if line := line.strip():
                wide = separator == ALIGNED
                yield number, re.split(r"\s{2,}", line) if wide else [a or b for a, b in _WORD.findall(line)]
        return
    reader = csv.reader(io.StringIO(_with_dittos_quoted(text, separator)), delimiter=separator, skipinitialspace=True)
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


def _with_dittos_quoted(text: str, separator: str) -> str:
    """A ditto mark, or the sign for seconds, that was typed alone in a cell would otherwise open a quotation."""
    edge = re.escape(separator)
    alone = re.compile(rf'(?<![^\n{edge}]) ?" ?(?![^\n{edge}])')
    if '"' not in text or not alone.search(text):
        return text
    lines = text.split("\n")
    usual, _ = Counter(line.count(separator) for line in lines if line).most_common(1)[0]
    for number, line in enumerate(lines):
        if line.count(separator) == usual and '"' not in alone.sub("", line):
            lines[number] = alone.sub('""""', line)
    return "\n".join(lines)
