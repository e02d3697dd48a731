"""A survey's content at one moment, in memory: the only input of a reduction."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fieldgrav.arrays import Columns, Progress, no_progress
from fieldgrav.survey import columns, journal
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.state import State, extended
from fieldgrav.survey.store import Survey

_RECORDS = ("readings", "fixes", "samples", "beam_readings", "set_aside", "sources")


@dataclass(frozen=True)
class Snapshot:
    folder: Path = Path()
    tables: dict[str, Columns] = field(default_factory=lambda: {t: columns.as_columns(t, []) for t in _RECORDS})
    edits: list[journal.Edit] = field(default_factory=list)
    state: State = field(default_factory=State)
    generation: int = 0
    _room: dict[str, Columns] = field(default_factory=dict)
    """Longer arrays that the tables are views of, so that a new row does not copy all the old."""

    def updated(self, survey: Survey, progress: Progress = no_progress) -> "Snapshot":
        """This snapshot with what has been appended since. Only the latest snapshot may be updated."""
        tables = dict(self.tables)
        with survey.transaction(write=False), decoding(survey.path):
            if self.generation != survey.generation:
                return Snapshot(generation=survey.generation).updated(survey, progress)
            latest = survey.rows("SELECT " + ", ".join(f"(SELECT max(id) FROM {name})" for name in _RECORDS))[0]
            for name, last in zip(_RECORDS, latest, strict=True):
                if (last or 0) > (known := int(tables[name]["id"][-1]) if len(tables[name]["id"]) else 0):
                    tables[name] = self._extended(name, columns.load(survey, name, known, progress))
            added = journal.read(survey, self.edits[-1].id if self.edits else 0)
            state = extended(self.state, self.edits, added) if added else self.state
        edits = self.edits + added if added else self.edits
        return replace(self, folder=survey.path.parent, tables=tables, edits=edits, state=state)

    def _extended(self, name: str, new: Columns) -> Columns:
        old = self.tables[name]
        start, end = len(old["id"]), len(old["id"]) + len(new["id"])
        if name not in self._room or len(self._room[name]["id"]) < end:
            self._room[name] = {}
            for column in old:
                spare = np.zeros(end // 8 + 1000, old[column].dtype)
                self._room[name][column] = np.concatenate([old[column], new.pop(column), spare])
        for column, values in new.items():
            self._room[name][column][start:end] = values
        return {column: values[:end] for column, values in self._room[name].items()}


def read_snapshot(path: str | Path, progress: Progress = no_progress) -> Snapshot:
    with Survey(path) as survey:
        return Snapshot().updated(survey, progress)
