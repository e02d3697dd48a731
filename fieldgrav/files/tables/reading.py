"""From a file to a `Table`: the steps that every kind of table goes through."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace

from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import account
from fieldgrav.files.tables.cells.numbers import is_number
from fieldgrav.files.tables.forms.layout import CELLS, Layout, Score, find_layout
from fieldgrav.files.tables.forms.rows import MAX_CELLS, MAX_COLUMNS, Rows
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.shape import titles
from fieldgrav.files.tables.shape.blocks import unfolded
from fieldgrav.files.tables.shape.body import sort_rows
from fieldgrav.files.tables.shape.columns import Column, assign, choice_of
from fieldgrav.files.tables.shape.companions import add_companions
from fieldgrav.files.tables.shape.header import Header, find_header
from fieldgrav.files.tables.shape.pairs import split_pairs
from fieldgrav.files.tables.shape.qualifying import add_qualifying
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import FIELDS, is_measured
from fieldgrav.files.tables.words.headings import names_any
from fieldgrav.files.tables.words.vocabulary import squeezed

FEWEST_HEADINGS = 2
"""Known headings that make a row the header."""
UNKNOWN_FORMAT = "is in no known format"
_WEAK = ("a", "b", "minute", "second", "tide", "fix", "map_zone", "time_zone")
"""Names that a row of units or of data may hold as well."""


def read_table(name: str, data: bytes | Rows, fields: Sequence[str], options: ReadOptions) -> Table:
    """Find the columns that stand for `fields`, by their headings or by `options.columns`."""
    if unknown := set(options.columns) - set(fields):
        raise DataError(f"--column {some(unknown)} means nothing in this table. Use one of {', '.join(fields)}")
    layout = find_layout(name, data, options, headings_score(fields, options))
    if layout.score >= FEWEST_HEADINGS:
        return table_of(layout, fields, options)
    if numbered := _numbered(options):
        layout = find_layout(name, data, options, lambda cells: len(cells) > max(numbered))
        if layout.rows and not any(map(_is_datum, layout.rows[layout.header][1])):
            return table_of(layout, fields, options)
        return table_of(layout, fields, options, [""] * (len(layout.rows[layout.header][1]) if layout.rows else 0))
    first = " ".join(layout.rows[0][1])[:80] if layout.rows else ""
    raise DataError(
        f"{name} {UNKNOWN_FORMAT}: no row has headings such as {', '.join(fields[:4])} (it starts {first!r}). "
        f"Add a header row, or say which column is which, as in --column {fields[0]}=1 or --column {fields[0]}=HEADING"
    )


def headings_score(fields: Sequence[str], options: ReadOptions) -> Score:
    """Counts the cells of a row that are headings of these fields."""
    chosen = {squeezed(text) for wanted in options.columns.values() for text in (wanted, choice_of(wanted)[0])}
    telling = [field for field in fields if field not in _WEAK]

    def score(cells: list[str]) -> int:
        texts = [cell for cell in cells if not _is_datum(cell)]
        if 2 * len(texts) < len(cells):
            return 0
        return sum(squeezed(cell) in chosen or names_any(cell, telling) for cell in texts if cell)

    return score


def _is_datum(cell: str) -> bool:
    """A number, a date or a time; or a whole row of them, split with the wrong separator."""
    text = cell[:100]
    return is_number(text) or (text[:1].isdigit() and len(re.findall(r"\d", text)) > len(re.findall(r"[^\W\d]", text)))


def _numbered(options: ReadOptions) -> list[int]:
    """The columns that the user gives by number, counted from 0."""
    return [int(column) - 1 for column, _ in map(choice_of, options.columns.values()) if column.isdecimal()]


def table_of(layout: Layout, fields: Sequence[str], options: ReadOptions, headings: list[str] | None = None) -> Table:
    """`headings` stands in for the header of a layout that has none."""
    if headings is None:
        header = find_header(layout, fields)
    else:
        header = Header(headings, [], layout.rows[: layout.header], layout.rows[layout.header :])
    header = _within_limits(layout, header)
    header, blocks = unfolded(header, fields, _numbered(options))
    table = Table(layout, header, sort_rows(layout, header), options)
    if not table.rows:
        raise DataError(f"{layout.name} has a header and no rows. Check that it was saved whole")
    if blocks > 1:
        table.remarks.append(f"{blocks} blocks side by side are read as one")
    split_pairs(table)
    assign(table, fields, options.columns)
    add_companions(table, repeats="reading" not in options.columns or ":" in options.columns["reading"])
    add_qualifying(table)
    _heed_titles(table)
    if layout.separator == "," and options.decimal != "point":
        _require_whole_numbers(table)
    _add_sections(table)
    return table


def _within_limits(layout: Layout, header: Header) -> Header:
    """In a workbook, cells to the right of the last heading are columns too."""
    headings = header.headings
    if layout.separator == CELLS:
        headings = headings + [""] * (max((len(cells) for _, cells in header.below), default=0) - len(headings))
    if len(headings[:MAX_COLUMNS]) * len(header.below) > MAX_CELLS:
        raise DataError(f"{layout.name} has more than {MAX_CELLS:,} cells. Split it, or remove unused columns")
    return replace(header, headings=headings[:MAX_COLUMNS])


def _heed_titles(table: Table) -> None:
    """Take what a title, a comment or a footnote says of a column whose heading is silent."""
    for field, column in table.columns.items():
        if field not in FIELDS or not FIELDS[field].groups or field == "station":
            continue
        texts = table.texts_around + table.comments
        if table.heading(field).endswith("*"):  # A footnote with that mark goes on from the heading.
            texts = [(line, [table.heading(field), *cells] if cells[0][:1] == "*" else cells) for line, cells in texts]
        for line, says in titles.statements(texts, field):
            own, other = column.says.get("unit"), says.get("unit")
            if own and other and own != other:
                table.remarks.append(f"{field} is read in {own}, though line {line} says {other}")
            new = {aspect: value for aspect, value in says.items() if aspect not in column.says}
            column.says |= new
            if new and not table.layout.is_ours:
                table.remarks.append(f"{field}: {account.in_words(new)}, as line {line} says")


def _add_sections(table: Table) -> None:
    """Rows such as `Meter G-191` that divide a table stand for a column. One alone is only a title."""
    labels = [(line, *found) for line, cells in table.texts_around if (found := titles.section_in(cells))]
    for field in titles.SECTIONS:
        own = [(line, value) for line, name, value in labels if name == field]
        lines, values = [line for line, _ in own], ["", *(value for _, value in own)]
        if field not in table.wanted or field in table or len(set(values[1:])) < 2:
            continue
        if len(set(lines)) < len(lines):
            raise DataError(f"{table.name}: its blocks are of several {field}s. Give each block a {field} column")
        table.columns[field] = Column(len(table.headings))
        table.headings = [*table.headings, field]
        table.rows = [[*row, values[bisect(lines, line)]] for line, row in zip(table.lines, table.rows, strict=True)]
        table.texts_around = [text for text in table.texts_around if text[0] not in lines]
        table.remarks.append(f"the {field} is taken from the rows that name it, on line {some(lines)}")


def _require_whole_numbers(table: Table) -> None:
    """Among commas, a decimal comma cuts a number in two, and its decimals pass for the next column's cell."""
    for field, column in table.columns.items():
        index = column.index
        if not is_measured(field) or index + 1 >= len(table.headings) or f"{field} minutes" in table:
            continue
        pairs = [(cells[index], cells[index + 1]) for cells in table.rows]
        cut = [row for row, (whole, rest) in enumerate(pairs) if rest.isdecimal() and whole.lstrip("-").isdecimal()]
        if cut and _are_cut(table, index, len(cut), [rest for number, rest in pairs if "." in number]):
            cause = f"{','.join(pairs[cut[0]])} looks like one number with a decimal comma. Write it with a point"
            raise table.refuse(cut[0], field, f"{cause}, or give --decimal point if it is two cells")


def _are_cut(table: Table, index: int, count: int, beside_decimals: list[str]) -> bool:
    """Whether the next column has numbers only after whole ones; or, if all are whole, is no column of numbers."""
    if beside_decimals:
        return count <= len(beside_decimals) and not any(map(is_number, beside_decimals))
    is_spare = not table.headings[index + 1] and index + 1 in table.free()
    return count == len(table.rows) and (is_spare or names_any(table.headings[index + 1], ["note"]))
