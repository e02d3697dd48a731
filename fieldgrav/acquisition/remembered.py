"""The options that a table needed are kept in the survey, and serve later files with the same headings."""

import contextlib
import hashlib
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from fieldgrav.errors import DataError, quoted
from fieldgrav.files.tables.forms import text, workbooks
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.shape.columns import choice_of
from fieldgrav.files.tables.table import Table
from fieldgrav.survey import records
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.store import Survey

_KEPT = (
    "columns", "tz", "date_order", "decimal", "encoding", "crs", "height_unit", "unit", "tide_included",
    "eotvos_included",
)  # fmt: skip
"""These describe a form of table. The meter, the date and the sheet belong to one file."""
_OF_A_METER = ("unit", "tide_included", "eotvos_included")
_OVERRULED = {"height_unit": ("height", "depth"), "unit": ("reading",), "date_order": ("date",)}
"""An option that is given now takes the place of what was said after a colon of these columns."""
_HEAD, _FIRST_ROWS = 40_000, 200
"""Bytes and rows in which a header is looked for."""


def remember(survey: Survey, purpose: str, table: Table, idle: dict[str, str]) -> None:
    """`purpose` is the command that read the table. Options that were `idle` are not kept."""
    options = {name: value for name, value in table.options.given().items() if name in _KEPT and name not in idle}
    if options and table.header.written:
        entry = {
            "header": [_key(row) for row in table.header.written],
            "options": options,
            "meter": table.options.meter,
        }
        latest = _entries(survey, purpose)
        if entry != next((own for _, own in latest if own["header"] == entry["header"]), None):
            uid = hashlib.sha256(json.dumps([purpose, entry, len(latest)]).encode()).hexdigest()
            records.add_source(survey, uid, records.OPTIONS, Path(table.name).name, purpose, entry)


def recalled(
    survey: Survey | str | Path, purpose: str, name: str, data: bytes | Rows, given: ReadOptions
) -> tuple[ReadOptions, str]:
    """The given options, with those that the latest such table needed; and a note of which were added."""
    if not isinstance(survey, Survey):
        if not is_survey(survey):
            return given, ""
        with Survey(survey) as opened:
            return recalled(opened, purpose, name, data, given)
    for earlier, entry in _entries(survey, purpose):
        kept = dict(entry["options"])
        if "encoding" in kept and not _is_in_a_code_page(data):
            del kept["encoding"]
        if given.meter != entry["meter"]:
            kept = {name: value for name, value in kept.items() if name not in _OF_A_METER}
        if set(entry["header"]) <= _first_keys(name, data, given.encoding or kept.get("encoding")):
            return _merged(given, kept, earlier)
    return given, ""


def _is_in_a_code_page(data: bytes | Rows) -> bool:
    return isinstance(data, bytes) and not workbooks.is_workbook(data) and not text.is_unicode(data)


def _entries(survey: Survey, purpose: str) -> list[tuple[str, dict[str, Any]]]:
    sql = "SELECT name, options FROM sources WHERE kind = ? AND driver = ? ORDER BY started DESC, id DESC"
    with decoding(survey.path):
        return [(name, json.loads(entry)) for name, entry in survey.rows(sql, [records.OPTIONS, purpose])]


def _key(cells: list[str]) -> str:
    """A row, whatever parts its cells."""
    return re.sub(r"[\s,;|\"]", "", "".join(cells).casefold())


def _first_keys(name: str, data: bytes | Rows, encoding: str | None) -> set[str]:
    if not isinstance(data, bytes):
        return {_key(cells) for _, cells in data[:1]}
    # Whatever is wrong with the file will be said when it is read.
    with contextlib.suppress(DataError), warnings.catch_warnings(action="ignore"):
        if workbooks.is_workbook(data):
            sheets = workbooks.workbook(name, data).sheets.values()
            return {_key(cells) for rows in sheets for _, cells in rows[:_FIRST_ROWS]}
        end = _HEAD if text.wide_encoding(data) or len(data) <= _HEAD else data.rfind(b"\n", 0, _HEAD)
        return {_key([line]) for line in text.decode(name, data[:end], encoding).splitlines()[:_FIRST_ROWS]}
    return set()


def _merged(given: ReadOptions, kept: dict[str, Any], earlier: str) -> tuple[ReadOptions, str]:
    taken = {choice_of(wanted)[0] for wanted in given.columns.values()}
    overruled = tuple(field for name, fields in _OVERRULED.items() if name in given.given() for field in fields)
    columns = {
        field: choice_of(wanted)[0] if field.endswith(overruled) else wanted
        for field, wanted in kept.pop("columns", {}).items()
        if field not in given.columns and choice_of(wanted)[0] not in taken
    }
    added = {name: value for name, value in kept.items() if name not in given.given()}
    flags = [f"--column {quoted(f'{field}={wanted}')}" for field, wanted in columns.items()]
    for name, value in added.items():
        flag = name.replace("_", "-")
        flags.append(f"--{'' if value else 'no-'}{flag}" if isinstance(value, bool) else f"--{flag} {quoted(value)}")
    note = f"read with {' '.join(flags)}, as {earlier} was, which has the same headings" if flags else ""
    return replace(given, columns={**columns, **given.columns}, **added), note
