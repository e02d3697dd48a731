"""How an edit names its readings, so that it finds them again in every copy of the survey.

An edit's `select` is one of:

- `keys`: readings by their meter's serial number and their key, which is made of the clock time and the value;
- `station`: whatever these `meters` call by that name, later readings too;
- `setup`: the set-up that holds a reading;
- `after`: the set-up that follows a reading, or with `first_of` a meter's first. It passes over readings entered later.

The last two also reach readings that arrive after the edit.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.model import EditedReadings
from fieldgrav.survey.tables import StoredReadings
from fieldgrav_drivers.hand_read import ENTERED_LATER

Select = dict[str, Any]
_NO_ROWS = np.zeros(0, int)


def selection(readings: StoredReadings, rows: Array | list[int]) -> Select:
    """A `select` for exactly these rows."""
    keys: dict[str, list[int]] = {}
    for serial, key in zip(readings.serial[rows].tolist(), readings.key[rows].tolist(), strict=True):
        keys.setdefault(serial, []).append(key)
    return {"keys": keys}


def beam_selection(keys: Iterable[int]) -> dict[str, Any]:
    """The start of an entry that concerns these readings of a torsion balance, and none of a gravimeter."""
    return {"select": {"keys": {}}, "beams": [int(key) for key in keys]}


def anchor(readings: StoredReadings, row: int) -> list[Any]:
    """What stands for one reading in a `setup` or an `after`."""
    return [readings.serial[row], int(readings.key[row])]


def of_a_setup(readings: EditedReadings, rows: Array) -> Select:
    """For a set-up as the edits have left it, or its end. Where it can, this reaches its readings still to come."""
    first, last = int(rows[0]), int(rows[-1])

    def is_recorded_alike(row: int) -> bool:
        return 0 <= row < len(readings) and all(own[row] == own[first] for own in (readings.number, readings.logged_as))

    is_shifted = readings.shift[max(first - 1, 0) : last + 1].any()
    is_as_recorded = not is_shifted and all(map(is_recorded_alike, rows.tolist()))
    if is_as_recorded and not is_recorded_alike(first - 1) and not is_recorded_alike(last + 1):
        return {"setup": anchor(readings, first)}
    is_latest = last + 1 == len(readings) or readings.meter[last + 1] != readings.meter[last]
    if is_as_recorded and is_latest and not readings.note[first].startswith(ENTERED_LATER):
        return {"after": anchor(readings, first - 1)}
    return selection(readings, rows)


class Finder:
    """Finds the rows that a `select` means, among readings in order of meter and time."""

    def __init__(self, readings: StoredReadings, setup: Array, selects: list[Select], whole: bool) -> None:
        """`selects` are all that will be asked for. `whole` is false if the survey's first readings are missing."""
        self._readings, self._setup, self._whole = readings, setup, whole
        self._by_key = np.argsort(readings.key, kind="stable")
        self._keys = readings.key[self._by_key]
        # Naming the next set-up starts one, even if the meter's own station number stays the same.
        # So each such start raises the number of every later set-up by one.
        named = np.zeros(len(readings), int)
        for select in selects:
            if "after" in select:
                named[self._after(select)[:1]] = 1
        self._setup = setup + np.cumsum(named)

    def rows(self, select: Select, station: Array, meter: Array) -> Array:
        """`station` and `meter` are each reading's names, as the edits so far have left them."""
        if "keys" in select:
            found = [self._with_keys(serial, keys) for serial, keys in select["keys"].items()]
            return np.sort(np.concatenate([_NO_ROWS, *found]))
        if "station" in select:
            rows = np.flatnonzero(station == select["station"])
            return rows[np.isin(meter[rows], select["meters"])] if len(rows) else rows
        if "after" in select:
            return self._after(select)
        row = self._anchored(*select["setup"])
        return _NO_ROWS if row is None else self._rest_of_setup(int(self._setup.searchsorted(self._setup[row])))

    def _after(self, select: Select) -> Array:
        """An anchor of None stands before the first reading."""
        readings = self._readings
        if select["after"] is None:
            is_candidate = readings.note != ENTERED_LATER
            if "first_of" in select:
                is_candidate &= readings.meter == select["first_of"]
            rows = np.flatnonzero(is_candidate)
            return self._rest_of_setup(int(rows[readings.id[rows].argmin()])) if self._whole and len(rows) else _NO_ROWS
        anchored = self._anchored(*select["after"])
        if anchored is None:
            return _NO_ROWS
        for row in range(anchored + 1, len(readings)):
            if readings.meter[row] != readings.meter[anchored]:
                break
            if readings.note[row] != ENTERED_LATER:
                return self._rest_of_setup(row)
        return _NO_ROWS

    def _rest_of_setup(self, first: int) -> Array:
        return np.arange(first, self._setup.searchsorted(self._setup[first], "right"))

    def _anchored(self, serial: str, key: int) -> int | None:
        for row in self._by_key[self._keys.searchsorted(key) : self._keys.searchsorted(key, "right")].tolist():
            if not serial or self._readings.serial[row] == serial:
                return row
        return None

    def _with_keys(self, serial: str, keys: list[int]) -> Array:
        wanted = np.array(keys, np.int64)
        first = np.searchsorted(self._keys, wanted)
        matches = np.searchsorted(self._keys, wanted, "right") - first
        # A key can match several readings: count up from each key's first match.
        onward = np.arange(matches.sum()) - np.repeat(np.cumsum(matches) - matches, matches)
        rows = self._by_key[np.repeat(first, matches) + onward]
        return rows[self._readings.serial[rows] == serial] if serial else rows
