"""LaCoste & Romberg calibration tables: counter, mGal and factor, with or without a header."""

import math
import re
from dataclasses import replace

import numpy as np

from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import headers, limits, sheets
from fieldgrav.files.tables.layout import Layout, find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.table import Table

_FIELDS = ("counter", "value", "factor")
_NUMBER = re.compile(r"[-+]?\d[\d.,\s]*([eE][-+]?\d+)?")
_FEWEST_COLUMNS = 2
_LARGEST_FACTOR = 3
"""A second column that stays below this holds factors, which are near 1, and not mGal."""


def read_meter_table(name: str, data: bytes, meter: str, options: ReadOptions) -> list[list[float | None]]:
    """Rows of counter, mGal and factor, with None for what the table does not give."""
    if not sheets.is_workbook(data):
        data = _section(name, sheets.decode(name, data, options.encoding), meter).encode()
        options = replace(options, encoding="utf-8")
    layout, has_header = _layout(name, data, options)
    *rows, (last_line, last_cells) = layout.rows
    # The last row often lacks its factor.
    rows.append((last_line, [*last_cells, ""] if len(last_cells) == _FEWEST_COLUMNS else last_cells))
    width = max(len([cell for cell in cells if cell]) for _, cells in rows[layout.header :][:3])
    table = Table(replace(layout, rows=rows), _FIELDS, options, None if has_header else list(_FIELDS[:width]))
    table.require("counter")
    counter = table.numbers("counter", limits.COUNTER)
    value = table.numbers("value")
    factor = table.numbers("factor", limits.FACTOR)
    table.filled("counter", counter)
    falls = np.diff(counter, prepend=-np.inf) <= 0
    table.refuse_any(falls, "counter", "the counter does not rise. Sort the rows, and remove doubles")
    if "factor" not in table and not has_header and np.nanmax(value) < _LARGEST_FACTOR:
        value, factor = factor, value
    elif np.isnan(factor).all():
        table.require("value")
        factor = np.append(np.diff(value) / np.diff(counter), np.nan)
    return [[None if math.isnan(x) else x for x in row] for row in np.column_stack([counter, value, factor]).tolist()]


def _layout(name: str, data: bytes, options: ReadOptions) -> tuple[Layout, bool]:
    """Where the table starts, and whether with a header."""

    def headings_in(cells: list[str]) -> int:
        return sum(any(headers.match(c, f) for f in _FIELDS) or c in options.columns.values() for c in cells)

    def is_numbers(cells: list[str]) -> int:
        filled = [cell for cell in cells if cell]
        fits = _FEWEST_COLUMNS <= len(filled) <= len(_FIELDS) and all(_NUMBER.fullmatch(cell) for cell in filled)
        return _FEWEST_COLUMNS if fits else 0

    layout = find_layout(name, data, options, headings_in)
    below = [cell for _, cells in layout.rows[layout.header + 1 :][:3] for cell in cells]
    numbers_below = sum(bool(_NUMBER.fullmatch(cell)) for cell in below)
    if min(layout.score, numbers_below) >= _FEWEST_COLUMNS:
        return layout, True
    layout = find_layout(name, data, options, is_numbers)
    if layout.score < _FEWEST_COLUMNS:
        raise DataError(f"{name} has no rows of counter, mGal and factor. Save the table as three columns")
    return layout, False


def _section(name: str, text: str, meter: str) -> str:
    """One meter's part of a file in which lines such as `# G-191` head the tables, with lines still numbered."""
    marks = list(re.finditer(r"(?m)^# *([A-Za-z]+[- ]*\d+)\s*$", text))
    if len(marks) < 2:
        return text
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        if "".join(headers.words(meter)).endswith("".join(headers.words(mark[1]))):
            return "\n" * text.count("\n", 0, mark.end()) + text[mark.end() : end]
    raise DataError(f"{name} has tables for {some(mark[1] for mark in marks)}, and none for {meter}. Use such a name")
