"""A survey's records as columns of arrays."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Columns, Progress, no_progress, take
from fieldgrav.survey.records import TABLE_OF
from fieldgrav.survey.schema import TABLES
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Record


def load(survey: Survey, table: str, after: int = 0, progress: Progress = no_progress) -> Columns:
    """The rows whose id is above `after`. Unknown numbers are NaN, and unknown text is empty."""
    with survey.transaction(write=False) as db:
        total = (db.execute(f"SELECT max(id) FROM {table}").fetchone()[0] or 0) - after
        cursor = db.execute(f"SELECT {', '.join(TABLES[table])} FROM {table} WHERE id > ? ORDER BY id", (after,))
        parts = [as_columns(table, [])]
        texts: dict[str | None, str] = {None: ""}
        while rows := cursor.fetchmany(20_000):
            parts.append(as_columns(table, rows, texts))
            progress("Loading", min(20_000 * (len(parts) - 1), total), total)
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in TABLES[table]}


def as_columns(table: str, rows: Sequence[Sequence[Any]], texts: dict[Any, str] | None = None) -> Columns:
    shared = ({None: ""} if texts is None else texts).setdefault
    columns: Iterable[Sequence[Any]] = zip(*rows, strict=True) if rows else [()] * len(TABLES[table])

    def column(name: str, kind: type, values: Sequence[Any]) -> Array:
        if kind is str:
            return np.array(list(map(shared, values, values)), object)
        if values and values[0] is None and values.count(None) == len(values):
            return np.full(len(values), np.nan)  # Far quicker than converting each None.
        return np.array(values, np.int64 if name in ("id", "source", "key") else float)

    return {
        name: column(name, kind, values) for (name, kind), values in zip(TABLES[table].items(), columns, strict=True)
    }


def unstored(kind: type, records: Sequence[Record]) -> Columns:
    """Records from a file, in the columns that `load` would give."""
    table = TABLE_OF[kind]
    chosen = [record for record in records if type(record) is kind]
    plain = {"id": 0, "source": 0, "key": 0, "meter": ""}
    return as_columns(table, [[getattr(r, name, plain.get(name)) for name in TABLES[table]] for r in chosen])


def without_superseded(readings: Columns) -> Columns:
    """Leave out each reading of an unknown instrument that has since arrived again with its serial number."""
    doubtful = readings["serial"] == ""
    if not doubtful.any():
        return readings
    return take(readings, ~(doubtful & np.isin(readings["key"], readings["key"][~doubtful])))
