"""LaCoste & Romberg calibration tables: counter, mGal and factor, with or without a header."""

import re
from dataclasses import replace

import numpy as np

from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import headers, sheets
from fieldgrav.files.tables.layout import find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.table import Table

_FIELDS = ("counter", "value", "factor")
_NUMBER = re.compile(r"[-+]?\d[\d.,\s]*([eE][-+]?\d+)?")


def read_meter_table(name: str, data: bytes, meter: str, options: ReadOptions) -> list[list[float | None]]:
    if not sheets.is_workbook(data):
        data = _section(name, sheets.decode(name, data, options.encoding), meter).encode()
        options = replace(options, encoding="utf-8")

    def headed(cells: list[str]) -> int:
        return sum(any(headers.match(c, f) for f in _FIELDS) or c in options.columns.values() for c in cells)

    def numeric(cells: list[str]) -> int:
        filled = [cell for cell in cells if cell]
        return 2 * (len(filled) in (2, 3) and all(_NUMBER.fullmatch(cell) for cell in filled))

    layout = find_layout(name, data, options, headed)
    below = [cell for _, cells in layout.rows[layout.header + 1 :][:3] for cell in cells]
    named = layout.score >= 2 and sum(bool(_NUMBER.fullmatch(cell)) for cell in below) >= 2
    if not named and (layout := find_layout(name, data, options, numeric)).score < 2:
        raise DataError(f"{name} has no rows of counter, mGal and factor. Save the table as three columns")
    # The last row often lacks its factor.
    rows = [(line, [*cells, ""] if len(cells) == 2 and row == len(layout.rows) - 1 else cells)
            for row, (line, cells) in enumerate(layout.rows)]  # fmt: skip
    width = max(len([cell for cell in cells if cell]) for _, cells in rows[layout.header :][:3])
    table = Table(replace(layout, rows=rows), _FIELDS, options, None if named else list(_FIELDS[:width]))
    table.require("counter")
    counter = table.numbers("counter", 0, 1e5)
    value = table.numbers("value")
    factor = table.numbers("factor", 0, 100)
    table.filled("counter", counter)
    if len(back := np.flatnonzero(np.diff(counter) <= 0)):
        raise table.refuse(back[0] + 1, "counter", "the counter does not rise. Sort the rows, and remove doubles")
    if "factor" not in table and not named and np.nanmax(value) < 3:
        value, factor = factor, value
    elif np.isnan(factor).all():
        table.require("value")
        factor = np.append(np.diff(value) / np.diff(counter), np.nan)
    return [[x if x == x else None for x in row] for row in np.array([counter, value, factor]).T.tolist()]


def _section(name: str, text: str, meter: str) -> str:
    """One meter's part of a file in which lines such as `# G-191` head the tables, with lines still numbered."""
    marks = list(re.finditer(r"(?m)^# *([A-Za-z]+[- ]*\d+)\s*$", text))
    if len(marks) < 2:
        return text
    for mark, end in zip(marks, [mark.start() for mark in marks[1:]] + [len(text)], strict=True):
        if "".join(headers.words(meter)).endswith("".join(headers.words(mark[1]))):
            return "\n" * text.count("\n", 0, mark.end()) + text[mark.end() : end]
    raise DataError(f"{name} has tables for {some(mark[1] for mark in marks)}, and none for {meter}. Use such a name")
