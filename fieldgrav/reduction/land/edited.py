"""Readings as the journal's edits leave them, in order of meter and time.

An edit's `select` is one of: `keys`, readings by serial number and key; `station`, whatever these `meters`
call by that name, later readings too; `setup`, the set-up that holds a reading; and `after`, the readings
at the next set-up. The last two also reach readings that arrive after the edit.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Columns, changes, codes, previous, take
from fieldgrav.survey.columns import without_superseded
from fieldgrav.survey.journal import Edit
from fieldgrav.survey.settings import Settings

_SETS = {
    "rename": ("station", "to"),
    "meter": ("meter", "to"),
    "height": ("instrument_height", "metres"),
    "antenna": ("antenna", "metres"),
}
_NO_ROWS = np.zeros(0, int)


def edited_readings(raw: Columns, edits: list[Edit], settings: Settings, whole: bool = True) -> Columns:
    """Adds number, rejected, reason, tare, close and setup. `whole` is false for the end of a survey."""
    readings = _in_order(without_superseded(raw))
    count = len(readings["key"])
    readings["number"] = readings["station"].copy()
    if settings.station_id == "line":
        lined = readings["line"] != ""
        readings["station"][lined] = readings["line"][lined] + "/" + readings["number"][lined]
    readings |= {
        "rejected": np.zeros(count, bool),
        "reason": np.full(count, "", object),
        "tare": readings["reset"] == 1,
        "close": np.zeros(count, bool),
        "shift": np.zeros(count),
        "height_is_sensors": np.zeros(count, bool),
        "logged_as": readings["meter"].copy(),
        "antenna": np.full(count, settings.antenna_height),
    }
    if edits := [edit for edit in edits if "select" in edit.value]:
        finder = _Finder(readings, _setups(readings, settings), whole)
        finder.split([edit.value["select"] for edit in edits if "after" in edit.value["select"]])
        for edit in edits:
            _apply(edit, finder.rows(edit.value["select"]), readings)
        if any(edit.kind in ("shift", "meter") for edit in edits):
            readings["time"] = readings["time"] + readings["shift"]
            readings = _in_order(readings)
    readings["setup"] = _setups(readings, settings)
    return readings


def selection(readings: Columns, rows: Any) -> dict[str, Any]:
    """A `select` for exactly these rows."""
    keys: dict[str, list[int]] = {}
    for serial, key in zip(readings["serial"][rows].tolist(), readings["key"][rows].tolist(), strict=True):
        keys.setdefault(serial, []).append(key)
    return {"keys": keys}


def beam_selection(keys: Iterable[int]) -> dict[str, Any]:
    """The start of an entry that concerns these readings of a torsion balance, and none of a gravimeter."""
    return {"select": {"keys": {}}, "beams": [int(key) for key in keys]}


def anchor(readings: Columns, row: int) -> list[Any]:
    return [readings["serial"][row], int(readings["key"][row])]


def _in_order(readings: Columns) -> Columns:
    number, names = codes(readings["meter"])
    rank = np.argsort(np.argsort(names))[number]
    return take(readings, np.lexsort((readings["id"], readings["time"], rank)))


def _setups(readings: Columns, settings: Settings) -> Array:
    pause = readings["time"] - previous(readings["time"]) > settings.occupation_gap * 60
    return np.cumsum(changes(readings["meter"], readings["station"]) | pause | readings["tare"]) - 1


def _apply(edit: Edit, rows: Array, readings: Columns) -> None:
    if edit.kind in _SETS:
        column, item = _SETS[edit.kind]
        readings[column][rows] = edit.value[item]
        if edit.kind == "height":
            readings["height_is_sensors"][rows] = True
    elif edit.kind in ("reject", "restore"):
        readings["rejected"][rows] = edit.kind == "reject"
        readings["reason"][rows] = edit.reason if edit.kind == "reject" else ""
    elif edit.kind == "shift":
        readings["shift"][rows] += edit.value["seconds"]
    elif edit.kind in ("tare", "close"):
        readings[edit.kind][rows[:1] if edit.kind == "tare" else rows[-1:]] = True
    elif edit.kind == "note":
        for row in rows[:1]:
            readings["note"][row] = "; ".join(filter(None, [readings["note"][row], edit.value["text"]]))


class _Finder:
    def __init__(self, readings: Columns, setup: Array, whole: bool) -> None:
        self._readings, self._setup, self._whole = readings, setup, whole
        self._order = np.argsort(readings["key"], kind="stable")
        self._keys = readings["key"][self._order]
        self._meter = readings["meter"].copy()

    def split(self, selects: list[dict[str, Any]]) -> None:
        """Naming the next set-up starts one, even if the meter's own station number stays the same."""
        starts = np.zeros(len(self._setup), int)
        for select in selects:
            starts[self.rows(select)[:1]] = 1
        self._setup = self._setup + np.cumsum(starts)

    def rows(self, select: dict[str, Any]) -> Array:
        if "keys" in select:
            found = [self._by_key(serial, keys) for serial, keys in select["keys"].items()]
            return np.sort(np.concatenate([_NO_ROWS, *found]))
        if "station" in select:
            rows = np.flatnonzero(self._readings["station"] == select["station"])
            return rows[np.isin(self._readings["meter"][rows], select["meters"])] if len(rows) else rows
        if "setup" in select:
            if (row := self._anchored(*select["setup"])) is None:
                return _NO_ROWS
            first = self._setup.searchsorted(self._setup[row])
        elif select["after"] is None:
            if not (self._whole and len(self._keys)):
                return _NO_ROWS
            first = self._readings["id"].argmin()
        else:
            row = self._anchored(*select["after"])
            if row is None or row + 1 == len(self._keys) or self._meter[row + 1] != self._meter[row]:
                return _NO_ROWS
            first = row + 1
        return np.arange(first, self._setup.searchsorted(self._setup[first], "right"))

    def _anchored(self, serial: str, key: int) -> Any:
        """The row of one reading, or None."""
        for place in range(self._keys.searchsorted(key), self._keys.searchsorted(key, "right")):
            if not serial or self._readings["serial"][self._order[place]] == serial:
                return self._order[place]
        return None

    def _by_key(self, serial: str, keys: list[int]) -> Array:
        low, high = (np.searchsorted(self._keys, np.array(keys, np.int64), side) for side in ("left", "right"))
        size = high - low
        rows = self._order[np.repeat(low - np.cumsum(size) + size, size) + np.arange(size.sum())]
        return rows[self._readings["serial"][rows] == serial] if serial else rows
