"""Loading a survey's rows as columns of arrays, for the tables of `tables.py`."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.survey.faults import damaged
from fieldgrav.survey.records import TABLE_OF
from fieldgrav.survey.schema import TABLES
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Record

_BATCH = 20_000
_SAMPLE = 200
"""Rows that are looked at first, to guess which columns hold one value throughout a batch."""


def load(survey: Survey, table: str, after: int = 0, progress: Progress = no_progress) -> dict[str, Array]:
    """The rows whose id is above `after`. Unknown numbers are NaN, and unknown text is empty."""
    parts = [as_columns(table, [])]
    texts: dict[Any, str] = {None: ""}
    with survey.transaction(write=False) as db:
        done, last = after, db.execute(f"SELECT max(id) FROM {table}").fetchone()[0] or 0
        while done < last:
            parts.append(_batch(db, table, done, texts))
            ids = parts[-1]["id"]
            if not len(ids) or ids[-1] <= done:
                raise damaged(survey.path)
            done = int(ids[-1])
            progress("Loading", done - after, last - after)
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in TABLES[table]}


def _batch(db: sqlite3.Connection, table: str, after: int, texts: dict[Any, str]) -> dict[str, Array]:
    """Most columns hold one value throughout. SQLite finds that out far faster than Python takes the values."""
    kinds, rows = TABLES[table], f"FROM {table} WHERE id > {after} ORDER BY id"
    sample = db.execute(f"SELECT {', '.join(kinds)} {rows} LIMIT {_SAMPLE}").fetchall()
    if len(sample) < _SAMPLE:
        return as_columns(table, sample, texts)
    same = {name: values[0] for name, *values in zip(kinds, *sample, strict=True) if len(set(values)) == 1}
    if same:
        tests = ", ".join(f"max({name} IS NOT ?)" for name in same)
        differ = db.execute(f"SELECT {tests} FROM (SELECT {', '.join(same)} {rows} LIMIT {_BATCH})", [*same.values()])
        same = {
            name: value for (name, value), differs in zip(same.items(), differ.fetchone(), strict=True) if not differs
        }
    names = [name for name in kinds if name not in same]
    values = zip(*db.execute(f"SELECT {', '.join(names)} {rows} LIMIT {_BATCH}").fetchall(), strict=True)
    found = {name: _column(name, kinds[name], own, texts) for name, own in zip(names, values, strict=True)}
    return found | {
        name: _column(name, kinds[name], [value], texts).repeat(len(found["id"])) for name, value in same.items()
    }


def as_columns(table: str, rows: Sequence[Sequence[Any]], texts: dict[Any, str] | None = None) -> dict[str, Array]:
    texts = {None: ""} if texts is None else texts
    columns: Iterable[Sequence[Any]] = zip(*rows, strict=True) if rows else [()] * len(TABLES[table])
    return {
        name: _column(name, kind, own, texts) for (name, kind), own in zip(TABLES[table].items(), columns, strict=True)
    }


def _column(name: str, kind: type, values: Sequence[Any], texts: dict[Any, str]) -> Array:
    """Equal texts become one object, the one in `texts`."""
    if kind is str:
        return np.array(list(map(texts.setdefault, values, values)), object)
    return np.array(values, np.int64 if name in ("id", "source", "key") else float)


def unstored(kind: type, records: Sequence[Record]) -> dict[str, Array]:
    """Records from a file, in the columns that `load` would give."""
    table = TABLE_OF[kind]
    chosen = [record for record in records if type(record) is kind]
    lacking = {"id": 0, "source": 0, "key": 0, "meter": ""}
    rows = [[getattr(record, name, lacking.get(name)) for name in TABLES[table]] for record in chosen]
    return as_columns(table, rows) | {"id": np.arange(len(rows)) + 1}
