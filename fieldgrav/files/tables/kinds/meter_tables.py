"""LaCoste & Romberg calibration tables: counter, mGal and factor, as a plain table or as the maker prints it."""

import math
import re
from dataclasses import replace

import numpy as np

from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.cells.numbers import is_number
from fieldgrav.files.tables.forms.layout import SPACES, Layout, find_layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.forms.text import decode
from fieldgrav.files.tables.forms.workbooks import is_workbook
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.reading import headings_score, table_of
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.vocabulary import squeezed

FIELDS = ("counter", "value", "factor")
_FEWEST_COLUMNS = 2
_NUMBER = re.compile(r"[-+]?(\d{1,3}[.,](?=\d{3}[.,]))?\d{1,9}([.,]\d*)?([eE][-+]?\d\d?)?", re.ASCII)
_END_FALLS_SHORT = 1
"""An interval ends at the next row's counter, or by this much before it."""
_LARGEST_FACTOR = 3
"""A column that stays below this holds factors, which are near 1, and not mGal."""


def meter_table(name: str, data: bytes, meter: str, options: ReadOptions) -> Table:
    if not is_workbook(data):
        data = _section(name, decode(name, data, options.encoding), meter).encode()
        options = replace(options, encoding="utf-8")
    layout = find_layout(name, data, options, headings_score(FIELDS, options))
    below = [cell for _, cells in layout.rows[layout.header + 1 :][:4] for cell in cells]
    has_header = min(layout.score, sum(map(is_number, below))) >= _FEWEST_COLUMNS
    # On a printed sheet the headings have spaces in them, and say only what the order of the columns does.
    is_printed = not layout.separator.strip(" ") and not _has_plain_header(layout)
    if has_header and not is_printed:
        return table_of(_with_last_row_whole(layout), FIELDS, options)
    return _of_bare_numbers(name, data, options)


def read_meter_table(table: Table) -> list[list[float | None]]:
    """Rows of counter, mGal and factor, with None for what the table does not give."""
    table.require("counter")
    counter = numbers_of(table, "counter", limits.COUNTER)
    value = numbers_of(table, "value")
    factor = numbers_of(table, "factor", limits.FACTOR)
    table.filled("counter", counter)
    # Blocks side by side run down each page, so only a table in one block must be in order as it stands.
    order = np.argsort(counter, kind="stable") if len(set(table.lines)) < len(counter) else np.arange(len(counter))
    falls = np.zeros(len(counter), bool)
    falls[order] = np.diff(counter[order], prepend=-np.inf) <= 0
    table.refuse_any(falls, "counter", "the counter does not rise. Sort the rows, and remove doubles")
    counter, value, factor = counter[order], value[order], factor[order]
    if np.isnan(factor).all():
        table.require("value")
        factor = np.append(np.diff(value) / np.diff(counter), np.nan)
    return [[None if math.isnan(x) else x for x in row] for row in np.column_stack([counter, value, factor]).tolist()]


def _has_plain_header(layout: Layout) -> bool:
    """Whether the header has one word or phrase for each column, and only rows of numbers come after it."""
    headings, *rows = (cells for _, cells in layout.rows[layout.header :])
    return bool(rows) and len(set(headings)) == len(headings) == len(rows[0]) and all(is_number(r[0]) for r in rows)


def _with_last_row_whole(layout: Layout) -> Layout:
    """It often lacks its factor."""
    *rows, (line, cells) = layout.rows
    return replace(
        layout, rows=[*rows, (line, [*cells, ""] if layout.separator == SPACES and len(cells) == 2 else cells)]
    )


def _of_bare_numbers(name: str, data: bytes, options: ReadOptions) -> Table:
    """The rows of numbers, with any blocks side by side put one after another. All other lines are text."""
    layout = find_layout(name, data, options, lambda cells: _FEWEST_COLUMNS * _is_numbers(cells))
    if layout.score < _FEWEST_COLUMNS:
        raise DataError(f"{name} has no rows of counter, mGal and factor. Save the table as three columns")
    rows = [(line, [cell for cell in cells if cell]) for line, cells in layout.rows]
    numeric = [(line, cells) for line, cells in rows if _is_numbers(cells)]
    texts = [(line, cells) for line, cells in rows if not _is_numbers(cells)]
    for line, cells in texts:
        is_mostly_numbers = len(cells) > 1 and cells[0][0].isdigit() and 2 * sum(map(is_number, cells)) >= len(cells)
        if is_mostly_numbers and numeric[0][0] - 1 <= line <= numeric[-1][0] + 1:
            raise DataError(f"{name}, line {line}: {' '.join(cells)[:60]!r} is not all numbers. Correct the row")

    headings = _headings(numeric)
    width = len(headings)
    blocks = [(line, cells[start : start + width]) for line, cells in numeric for start in range(0, len(cells), width)]
    whole = [(line, cells + [""] * (width - len(cells))) for line, cells in blocks]
    chosen = {heading.partition(":")[0]: field for field, heading in options.columns.items()}
    headings = [chosen.get(str(n + 1), "" if own in options.columns else own) for n, own in enumerate(headings)]
    return table_of(replace(layout, rows=texts + whole, header=len(texts)), FIELDS, options, headings)


def _is_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) >= _FEWEST_COLUMNS and all(_NUMBER.fullmatch(cell) for cell in filled)


def _headings(rows: Rows) -> list[str]:
    """Of one block, from what its columns hold: the counter, perhaps the end of its interval, mGal, and the factor."""
    width = max(len(cells) for _, cells in rows[:3])
    padded = [[*map(_size, cells), *[np.nan] * width][:width] for _, cells in rows]
    counter, *others = np.array(padded).T
    headings = ["counter"]
    for column in others:
        if np.nanmax(column) < _LARGEST_FACTOR:
            return [*headings, "factor"]
        if "value" in headings:
            break
        gaps = (counter[1:] - column[:-1]).round(6)
        is_end = len(set(gaps)) == 1 and 0 <= gaps[0] <= _END_FALLS_SHORT
        headings.append("to" if is_end else "value")
    return headings if width % len(headings) == 0 else list(FIELDS)


def _size(cell: str) -> float:
    """Near enough to tell the columns apart: the last mark is taken as the decimal one."""
    return float(re.sub(r"[.,](?=.*[.,])", "", cell).replace(",", "."))


def _section(name: str, text: str, meter: str) -> str:
    """One meter's part of a file in which lines such as `# G-191` head the tables, with lines still numbered."""
    marks = list(re.finditer(r"(?m)^# *([A-Za-z]+[- ]*\d+)\s*$", text))
    if len(marks) < 2:
        return text
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        if squeezed(meter).endswith(squeezed(mark[1])):
            return "\n" * text.count("\n", 0, mark.end()) + text[mark.end() : end]
    raise DataError(f"{name} has tables for {some(mark[1] for mark in marks)}, and none for {meter}. Use such a name")
