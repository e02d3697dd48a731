"""A survey's content at one moment, in memory: the only input of a reduction."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.survey import columns, journal
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.settings import Settings, key_of
from fieldgrav.survey.state import State, extended
from fieldgrav.survey.store import Survey
from fieldgrav.survey.tables import BeamReadings, Fixes, Samples, SetAside, Sources, Stored, StoredReadings

RECORDS = ("readings", "fixes", "samples", "beam_readings", "set_aside", "sources")
"""The file's tables that a snapshot holds, under the same names."""
_SPARE_SHARE, _SPARE_ROWS = 8, 1000
"""A table is given room to grow by an eighth, and by this many rows more."""
_Table = TypeVar("_Table", bound=Stored)


def _no_rows(kind: type[_Table], name: str) -> Any:
    return field(default_factory=lambda: kind(**columns.as_columns(name, [])))


def _is_blank(value: Any) -> bool:
    """Empty text asks for a setting's default."""
    return isinstance(value, str) and not value.strip()


@dataclass(frozen=True)
class Snapshot:
    folder: Path = Path()
    readings: StoredReadings = _no_rows(StoredReadings, "readings")  # noqa: RUF009
    fixes: Fixes = _no_rows(Fixes, "fixes")  # noqa: RUF009
    samples: Samples = _no_rows(Samples, "samples")  # noqa: RUF009
    beam_readings: BeamReadings = _no_rows(BeamReadings, "beam_readings")  # noqa: RUF009
    set_aside: SetAside = _no_rows(SetAside, "set_aside")  # noqa: RUF009
    sources: Sources = _no_rows(Sources, "sources")  # noqa: RUF009
    edits: list[journal.Edit] = field(default_factory=list)
    """The whole journal. `state` is what it adds up to."""
    state: State = field(default_factory=State)
    generation: int = 0
    _room: dict[str, dict[str, Array]] = field(default_factory=dict)
    """Longer arrays that the tables are views of, so that a new row does not copy all the old."""

    @property
    def settings(self) -> Settings:
        return self.state.settings

    def with_settings(self, overrides: Mapping[str, Any]) -> "Snapshot":
        """The survey as if these settings were its own."""
        given = {key_of(key): value for key, value in overrides.items() if value is not None}
        stated = {key for key in self.state.stated | given.keys() if not _is_blank(given.get(key))}
        state = replace(self.state, settings=self.settings.changed(overrides), stated=frozenset(stated))
        return replace(self, state=state)

    def with_stations(self, stations: dict[str, dict[str, Any]]) -> "Snapshot":
        """The survey as if these stations were entered in place of its own of the same names."""
        return replace(self, state=replace(self.state, stations=self.state.stations | stations))

    def updated(self, survey: Survey, progress: Progress = no_progress) -> "Snapshot":
        """This snapshot with what has been appended since. Only the latest snapshot may be updated."""
        grown: dict[str, Any] = {}
        with survey.transaction(write=False), decoding(survey.path):
            if self.generation != survey.generation:
                return Snapshot(generation=survey.generation).updated(survey, progress)
            (last_ids,) = survey.rows("SELECT " + ", ".join(f"(SELECT max(id) FROM {name})" for name in RECORDS))
            for name, last_id in zip(RECORDS, last_ids, strict=True):
                table: Stored = getattr(self, name)
                known_id = int(table.id[-1]) if len(table) else 0
                if (last_id or 0) > known_id:
                    grown[name] = self._extended(name, table, columns.load(survey, name, known_id, progress))
            added = journal.read(survey, self.edits[-1].id if self.edits else 0)
            if added:
                grown |= {"edits": self.edits + added, "state": extended(self.state, self.edits, added)}
        return replace(self, folder=survey.path.parent, **grown)

    def _extended(self, name: str, old: _Table, new: dict[str, Array]) -> _Table:
        start = len(old)
        end = start + len(new["id"])
        if name in self._room and len(self._room[name]["id"]) >= end:
            for column, values in new.items():
                self._room[name][column][start:end] = values
        else:
            self._room[name] = {}
            for column, values in old.columns_of(old).items():
                spare = np.zeros(end // _SPARE_SHARE + _SPARE_ROWS, values.dtype)
                self._room[name][column] = np.concatenate([values, new.pop(column), spare])
        return type(old)(**{column: values[:end] for column, values in self._room[name].items()})


def read_snapshot(path: str | Path, progress: Progress = no_progress) -> Snapshot:
    with Survey(path) as survey:
        return Snapshot().updated(survey, progress)
