"""Dry runs: how a file would be read, with nothing stored."""

from collections.abc import Callable, Sized
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from fieldgrav.acquisition.formats import Parsed, parse
from fieldgrav.acquisition.importer import Summary, is_blq, named_after_a_driver, read_to_import
from fieldgrav.api.common import PathLike, progress
from fieldgrav.api.entry import open_remembered
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables import account
from fieldgrav.files.tables.account import ColumnAccount
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.kinds import bases, stations
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.table import FIRST_ROWS, Table
from fieldgrav.files.tables.times import iso
from fieldgrav_drivers.records import Damaged, Remark

_BOOKKEEPING = ("kind", "clock", "serial", "repeat", "as_sent")
"""Of a driver's record: these say nothing of the file."""


@dataclass
class Preview:
    columns: list[ColumnAccount] = field(default_factory=list)
    summary: Summary | None = None
    notes: list[str] = field(default_factory=list)
    refusal: DataError | None = None
    """Why the file would be refused. The columns are then shown as far as they were understood."""

    def frame(self) -> pd.DataFrame:
        rows = [(*own[:-1], *map(_shown, [*own.first, *[""] * FIRST_ROWS][:FIRST_ROWS])) for own in self.columns]
        names = ["column", "heading", "read_as", "how", *(f"row_{number + 1}" for number in range(FIRST_ROWS))]
        return pd.DataFrame(rows, columns=names).astype({"column": "Int64"})


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.10g}"
    return "" if value is None else str(value)


def preview_import(survey: PathLike, path: PathLike, given: ReadOptions) -> Preview:
    name = str(path)
    data, options, note = read_to_import(survey, path, given)
    if is_blq(data):
        return Preview(notes=["it holds ocean loading coefficients"])
    parsed = parse(name, data, options, progress())
    summary = Summary(name, parsed.title)
    preview = Preview(summary=summary, notes=[note] if note else [])
    _attempt(preview, parsed.table, (), lambda: _read_records(parsed, preview))
    for meter in named_after_a_driver(summary, options):
        preview.notes.append(f"it names no meter, so its readings would be stored as meter {meter}. Give --meter NAME")
    warn_of_idle(parsed.idle, given)
    return preview


def _read_records(parsed: Parsed, preview: Preview) -> None:
    assert preview.summary
    first: list[Any] = []
    for batch in parsed.batches:
        preview.summary.count(batch)
        first += [record for record in batch[:1000] if not isinstance(record, Damaged | Remark)][
            : FIRST_ROWS - len(first)
        ]
    records = [asdict(record) for record in first if type(record) is type(first[0])]
    for item in records[0] if records else ():
        values = [iso(record[item]) if item == "time" and record[item] else record[item] for record in records]
        if item not in _BOOKKEEPING and any(value is not None and value is not False for value in values):
            preview.columns.append(ColumnAccount(None, "", item, "", values))


def preview_stations(survey: PathLike, path: PathLike, given: ReadOptions) -> Preview:
    table = open_remembered(survey, "stations", path, given)
    return _of_list(table, given, stations.OF_GRAVITY, lambda: stations.to_load(table, stations.read_stations(table)))


def preview_bases(survey: PathLike, path: PathLike, given: ReadOptions) -> Preview:
    table = open_remembered(survey, "bases", path, given)
    return _of_list(table, given, (), lambda: bases.read_bases(table))


def _of_list(table: Table, given: ReadOptions, ignored: tuple[str, ...], read: Callable[[], Sized]) -> Preview:
    preview = Preview()

    def read_and_note() -> None:
        preview.notes = [counted(len(read()), "station"), *account.notes(table, ignored)]
        warn_of_idle(idle_for_table(table, "stations"), given)

    _attempt(preview, table, ignored, read_and_note)
    return preview


def _attempt(preview: Preview, table: Table | None, ignored: tuple[str, ...], read: Callable[[], None]) -> None:
    try:
        read()
    except DataError as error:
        preview.refusal = error
    if table:
        preview.columns = account.columns(table, ignored, is_whole=not preview.refusal)
