"""The mends that causes propose. Each gives the same edit as its command would."""

from typing import Any

import numpy as np

from fieldgrav.arrays import Array, spans
from fieldgrav.diagnosis.model import Mend
from fieldgrav.errors import counted, quoted, some
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.land.selections import Select, anchor, selection
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.state import without_base
from fieldgrav.units import HOUR, MINUTE

_APART = 1.0
"""Seconds. `--at` cannot tell readings apart that are nearer than this."""


class Mender:
    """Makes mends for the rows of one reduction."""

    def __init__(self, result: Reduction, is_copy: bool = False) -> None:
        """A copy's times and names may differ from the survey's, so its readings are chosen by id alone."""
        self._result, self._readings, self._is_copy = result, result.readings, is_copy

    def reject(self, rows: Array) -> Mend:
        what = f"reject {counted(len(rows), 'reading')} at {self._stations(rows)}"
        return _edit("reject", self._keys(rows), what, f"reject {self._ids(rows)}")

    def tare(self, row: int, either_side: str = "") -> Mend:
        rows = np.array([row])
        what, words = f"mark a tare before {self._stations(rows)}", f"tare {self._at(rows)}"
        if either_side:
            words += f" --either-side {quoted(either_side)}"
            return _edit("tare", self._keys(rows), what, words, either_side=either_side)
        return _edit("tare", self._keys(rows), what, words)

    def rename(self, rows: Array, name: str, by_id: bool = False) -> Mend:
        """Of one set-up or a part of it. If it is the meter's latest, readings still to come get the name too.

        A command `by_id` still holds once other parts of the set-up have been renamed.
        """
        readings = self._readings
        setup = setup_rows(readings, rows[0])
        counting = setup[~readings.rejected[setup]]
        begins, ends = rows[0] == counting[0], rows[-1] == counting[-1]
        what, words = f"name this set-up {name}", f"rename {quoted(name)} {self._ids(rows)}"
        if ends:
            rows = setup if begins else setup[setup >= rows[0]]
        if ends and not begins:
            what, words = f"split the set-up, and name the rest {name}", f"split {quoted(name)} {self._at(rows[:1])}"
        elif ends:
            words = f"rename {quoted(name)} {self._at(rows)}"
        if by_id:
            words = f"rename {quoted(name)} {self._ids(rows)}"
        select = self._keys(rows)
        if ends and rows[0] and _is_latest(readings, rows) and not self._is_copy:
            select = {"after": anchor(readings, rows[0] - 1)}
        return _edit("rename", select, what, words, to=name)

    def rename_station(self, old: str, new: str) -> Mend:
        select = {"station": old, "meters": sorted(set(self._readings.meter[self._readings.station == old]))}
        return _edit("rename", select, f"rename {old} to {new}", f"rename {quoted(old)} {quoted(new)}", to=new)

    def exchange(self, rows: Array, one: str, other: str) -> Mend:
        words = f"exchange {quoted(one)} {quoted(other)} {self._ids(rows)}"
        return _edit("exchange", self._keys(rows), f"exchange the names {one} and {other}", words, names=[one, other])

    def shift(self, rows: Array, seconds: float) -> Mend:
        amount = f"{seconds / HOUR:+g}h" if seconds % (HOUR / 2) == 0 else f"{seconds / MINUTE:+g}min"
        what = f"shift {counted(len(rows), 'reading')} by {amount}"
        return _edit("shift", self._keys(rows), what, f"shift {amount} {self._many(rows)}", seconds=float(seconds))

    def give_to_meter(self, rows: Array, name: str) -> Mend:
        what = f"give {counted(len(rows), 'reading')} to meter {name}"
        return _edit("meter", self._keys(rows), what, f"meter {quoted(name)} {self._ids(rows)}", to=name)

    def drop_base(self, station: str) -> Mend:
        entry = without_base(self._result.snapshot.state.bases, station)
        words = f"--drop -- {quoted(station)}" if station.startswith("-") else f"{quoted(station)} --drop"
        return Mend("bases", entry, f"fieldgrav base SURVEY {words}")

    def setting(self, key: str, value: str, what: str = "") -> Mend:
        entry = {"set": {"": {key: value}}, "what": what or f"set {key}={value}"}
        return Mend("settings", entry, f"fieldgrav set SURVEY {key}={value}")

    def _keys(self, rows: Array) -> Select:
        return selection(self._readings, rows)

    def _stations(self, rows: Array) -> str:
        return some(dict.fromkeys(self._readings.station[rows]), 3)

    def _ids(self, rows: Array) -> str:
        ids = np.sort(self._readings.id[rows])
        ranges = (ids[span] for span in spans(ids - np.arange(len(ids))))
        return " ".join(f"--id {own[0]}-{own[-1]}" if len(own) > 1 else f"--id {own[0]}" for own in ranges)

    def _at(self, rows: Array) -> str:
        """By the time of the first row, which a person can find in the field book, where that is safe."""
        readings, row = self._readings, rows[0]
        shares_its_time = row > 0 and abs(readings.time[row] - readings.time[row - 1]) < _APART
        if self._is_copy or shares_its_time:
            return self._ids(rows)
        has_others = readings.meter[0] != readings.meter[-1]
        meter = f"--meter {quoted(readings.meter[row])} " if has_others else ""
        return f"{meter}--at {iso(readings.time[row])}"

    def _many(self, rows: Array) -> str:
        meter = self._readings.meter[rows[0]]
        if not self._is_copy and len(rows) == np.count_nonzero(self._readings.meter == meter):
            return f"--meter {quoted(meter)}"
        return self._ids(rows)


def _edit(kind: str, select: Select, what: str, words: str, **values: Any) -> Mend:
    return Mend(kind, {"select": select, "what": what, **values}, f"fieldgrav edit SURVEY {words}")


def _is_latest(readings: Readings, rows: Array) -> bool:
    """Whether these are a meter's last readings, all recorded under one name, after others that kept their times."""
    meter = readings.meter[rows[0]]
    is_last = rows[-1] + 1 == len(readings) or readings.meter[rows[-1] + 1] != meter
    around = np.arange(rows[0] - 1, rows[-1] + 1)
    as_stored = (readings.logged_as[around] == meter).all() and not readings.shift[around].any()
    return bool(is_last and as_stored and len(set(readings.number[rows])) == 1)
