"""What became of every column and row of a table."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from fieldgrav.errors import some, warn
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.shape.qualifying import ROLES
from fieldgrav.files.tables.table import FIRST_ROWS, Table
from fieldgrav.files.tables.words.fields import FIELDS
from fieldgrav.files.tables.words.headings import LETTER_RANK, meaning, mentioned

NOT_USED = "not used"
_MISSED = (
    "station",
    "reading",
    "gravity",
    "latitude",
    "longitude",
    "instrument_height",
    "height",
    "terrain",
    "gradient",
)
"""The fields that a user would be sorry to lose."""
_LABELS = {"less": "plus ", "power": "times ", "map_datum": "datum EPSG:", "epsg": "EPSG:", "utm": "UTM "}
_MOST_NAMED, _MOST_TEXTS = 40, 4


class ColumnAccount(NamedTuple):
    column: int | None
    """Counted from 1."""
    heading: str
    read_as: str
    how: str
    first: list[Any]
    """Its first values: in our units if it is used, and otherwise as written."""


def notes(table: Table, ignored: Collection[str] = ()) -> list[str]:
    """All that must be said of a table that has been read. `ignored` are fields that the caller read and let go."""
    found = list(dict.fromkeys(table.remarks))
    found += [f"{len(lines)} skipped: {reason}, on line {some(lines)}" for reason, lines in table.skipped.items()]
    numbered = [line for line, cells in zip(table.lines, table.rows, strict=True) if re.fullmatch(r"#\d+", cells[0])]
    if 0 < len(numbered) < len(table.rows) and not (table.layout.verbatim or table.layout.is_ours):
        found.append(f"line {some(numbered)}: # and a number is read as a name. To skip a row, put a space after its #")

    joined = [(line, " ".join(filter(None, cells))) for line, cells in table.texts_around]
    texts = [f"line {line} {text!r}" for line, text in joined if re.search(r"\w", text) and not text.startswith("sep=")]
    if texts and not table.layout.is_ours:
        found.append(f"text around the table: {some(texts, _MOST_TEXTS)}")
    if table.layout.other_sheets:
        found.append(f"sheets not read: {some(table.layout.other_sheets)}")

    unused = _unused(table, ignored)
    if table.layout.is_ours:  # Its other columns are results, which are computed again.
        unused = [index for index in unused if not re.fullmatch(r"[a-z][a-z0-9_]*", table.headings[index])]
    if unused:
        names = (table.headings[index] or f"column {index + 1}" for index in unused)
        found.append(f"columns not used: {some(names, _MOST_NAMED)}")
    doubts = {index: _why_not(table, index) for index in unused}
    found += [f"in {table.title(index)}, {why}" for index, why in doubts.items() if why][:_MOST_TEXTS]
    return found


def tell(table: Table, ignored: Collection[str] = ()) -> None:
    for note in notes(table, ignored):
        warn(f"{table.name}: {note}")


def columns(table: Table, ignored: Collection[str], is_whole: bool) -> list[ColumnAccount]:
    """A row for each column. Unless the table was read whole, fields not reached show their cells as written."""
    fields = {column.index: field for field, column in table.columns.items()}
    owners = {index: owner for owner, indices in table.qualifying.items() for index in indices}
    unused, found = _unused(table, ignored), []
    for index, heading in enumerate(table.headings):
        first: list[Any] = [cells[index] for cells in table.rows[:FIRST_ROWS]]
        if index in owners:
            found.append(ColumnAccount(index + 1, heading, f"part of {owners[index]}", "row by row", first))
        elif index in unused and (is_whole or index not in fields):
            found.append(ColumnAccount(index + 1, heading, NOT_USED, _why_not(table, index), first))
        elif field := fields.get(index):
            found.append(ColumnAccount(index + 1, heading, field, _how(table, field), table.as_read.get(field, first)))
    return found


def _unused(table: Table, ignored: Collection[str]) -> list[int]:
    used = {column.index for field, column in table.columns.items() if field in table.as_read and field not in ignored}
    used |= {index for field, indices in table.qualifying.items() if field not in ignored for index in indices}
    spare = [index for index in range(len(table.headings)) if index not in used]
    return [index for index in spare if not all(is_missing(cells[index]) for cells in table.rows)]


def _why_not(table: Table, index: int) -> str:
    """If a column has the name of a field that is lacking, among words that are not understood."""
    heading = table.headings[index]
    if index in table.taken() or "sd" in mentioned(heading, "names") or mentioned(heading, "other") & ROLES:
        return ""
    for field in (field for field in _MISSED if field in table.wanted and field not in table):
        found = meaning(heading, field)
        if found.unknown and found.rank < LETTER_RANK and not (field == "height" and "ellipsoidal_height" in table):
            return table.doubt_of(index, field)
    return ""


def _how(table: Table, field: str) -> str:
    says = {aspect: value for aspect, value in table.columns[field].says.items() if aspect != "number"}
    own = FIELDS[field].unit if field in FIELDS else ""
    if field.endswith(("height", "depth")) and table.options.height_unit:
        says.setdefault("unit", table.options.height_unit)
    if own and field != "reading" and field not in table.qualifying:
        says.setdefault("unit", own)
    if own and says.get("unit", own) not in (own, "dial"):
        says["unit"] += f" to {own}"
    return in_words(says)


def in_words(says: Mapping[str, str]) -> str:
    return ", ".join(_LABELS.get(aspect, "") + value for aspect, value in says.items())
