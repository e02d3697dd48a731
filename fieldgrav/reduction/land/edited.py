"""Readings as the journal's edits leave them, in order of meter and time."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, codes, no_progress, no_text, previous
from fieldgrav.reduction.land.refreshed_fixes import with_refreshed_fixes
from fieldgrav.reduction.land.selections import Finder
from fieldgrav.reduction.model import EditedReadings
from fieldgrav.survey.journal import Edit
from fieldgrav.survey.tables import StoredReadings
from fieldgrav.units import MINUTE
from fieldgrav_drivers.hand_read import ENTERED_LATER

_Readings = TypeVar("_Readings", bound=StoredReadings)


def edited_readings(
    stored: StoredReadings,
    edits: list[Edit],
    *,
    station_id: str,
    occupation_gap: float,
    antenna_height: float = 0.0,
    whole: bool = True,
    progress: Progress = no_progress,
) -> EditedReadings:
    """Apply the edits in their order. The keywords are settings; `whole` is false for the end of a survey."""
    stored = with_refreshed_fixes(_in_order(_without_superseded(stored)))
    draft = _Draft(stored, station_id, antenna_height)
    edits = [edit for edit in edits if "select" in edit.value]
    if edits:
        setup = _setups(stored.time, draft.meter, draft.station, draft.tare, occupation_gap)
        finder = Finder(stored, setup, [edit.value["select"] for edit in edits], whole)
        for done, edit in enumerate(edits):
            progress("Applying edits", done, len(edits))
            draft.apply(edit, finder.rows(edit.value["select"], draft.station, draft.meter))
        draft.carry_heights_on(occupation_gap)
    readings = draft.unnumbered()
    if any(edit.kind in ("shift", "meter") for edit in edits):
        readings = _in_order(replace(readings, time=readings.time + readings.shift))
    return replace(
        readings,
        setup=_setups(readings.time, readings.meter, readings.station, readings.tare, occupation_gap),
        station_row=_station_rows(readings),
    )


def first_readings(readings: EditedReadings) -> Array:
    """The row of each station's earliest reading."""
    by_time = np.argsort(readings.time, kind="stable")
    # Stations are numbered as they first appear, so the highest number so far rises at each new one.
    return by_time[changes(np.maximum.accumulate(readings.station_row[by_time]))]


def entered_later(readings: StoredReadings, rows: Array | slice) -> Array:
    """Whether each of these was written on paper, so that its place among the stored readings says nothing."""
    notes = readings.note[rows]
    found = notes != ""
    found[found] = [note.startswith(ENTERED_LATER) for note in notes[found].tolist()]
    return found


def setup_rows(readings: EditedReadings, row: int) -> Array:
    """All the rows of a reading's set-up."""
    number = readings.setup[row]
    return np.arange(*np.searchsorted(readings.setup, [number, number + 1]))


class _Draft:
    """The columns that edits change, while they are being changed."""

    def __init__(self, stored: StoredReadings, station_id: str, antenna_height: float) -> None:
        count = len(stored)
        self._stored = stored
        self.station = stored.station.copy()
        if station_id == "line":
            on_line = stored.line != ""
            self.station[on_line] = stored.line[on_line] + "/" + stored.station[on_line]
        self.meter = stored.meter.copy()
        self.note = stored.note.copy()
        self.instrument_height = stored.instrument_height.copy()
        self.height_is_sensors = np.zeros(count, bool)
        self.antenna = np.full(count, antenna_height)
        self.shift = np.zeros(count)
        self.rejected = np.zeros(count, bool)
        self.reason = no_text(count)
        self.tare = stored.reset == 1
        self.close = np.zeros(count, bool)
        self._has_antenna = np.zeros(count, bool)
        self._lasts = {"height": np.zeros(count, bool), "antenna": np.zeros(count, bool)}

    def apply(self, edit: Edit, rows: Array) -> None:
        match edit.kind:
            case "rename":
                self.station[rows] = edit.value["to"]
            case "exchange":
                one, other = edit.value["names"]
                names = self.station[rows]
                self.station[rows[names == one]] = other
                self.station[rows[names == other]] = one
            case "meter":
                self.meter[rows] = edit.value["to"]
            case "height":
                self.instrument_height[rows] = edit.value["metres"]
                self.height_is_sensors[rows] = True
                self._lasts[edit.kind][rows] = edit.value.get("lasts", False)
            case "antenna":
                self.antenna[rows] = edit.value["metres"]
                self._has_antenna[rows] = True
                self._lasts[edit.kind][rows] = edit.value.get("lasts", False)
            case "reject":
                self.rejected[rows] = True
                self.reason[rows] = edit.reason
            case "restore":
                self.rejected[rows] = False
                self.reason[rows] = ""
            case "shift":
                self.shift[rows] += edit.value["seconds"]
            case "tare":
                self.tare[rows[:1]] = True
            case "close":
                self.close[rows[-1:]] = True
            case "note" if len(rows):
                self.note[rows[0]] = "; ".join(filter(None, [self.note[rows[0]], edit.value["text"]]))

    def carry_heights_on(self, occupation_gap: float) -> None:
        """A height that `lasts` also serves the later readings of its stay, though its name or dial was changed."""
        columns = {
            "height": (self.instrument_height, self.height_is_sensors),
            "antenna": (self.antenna, self._has_antenna),
        }
        for kind, (metres, is_edited) in columns.items():
            if self._lasts[kind].any():
                no_tares = np.zeros(len(metres), bool)
                stay = _setups(self._stored.time, self.meter, self.station, no_tares, occupation_gap)
                last_edited = np.maximum.accumulate(np.where(is_edited, np.arange(len(metres)), 0))
                inherits = self._lasts[kind][last_edited] & (stay[last_edited] == stay)
                metres[inherits] = metres[last_edited[inherits]]
                is_edited |= inherits

    def unnumbered(self) -> EditedReadings:
        """Set-ups and stations can be numbered only once the readings have their final order."""
        stored = self._stored
        changed = replace(
            stored, station=self.station, meter=self.meter, note=self.note, instrument_height=self.instrument_height
        )
        return EditedReadings(
            **StoredReadings.columns_of(changed),
            number=stored.station,
            logged_as=stored.meter,
            shift=self.shift,
            rejected=self.rejected,
            reason=self.reason,
            tare=self.tare,
            close=self.close,
            height_is_sensors=self.height_is_sensors,
            antenna=self.antenna,
            setup=np.zeros(len(stored), int),
            station_row=np.zeros(len(stored), int),
        )


def _without_superseded(readings: StoredReadings) -> StoredReadings:
    """Leave out each reading of an unknown instrument that has since arrived again with its serial number."""
    doubtful = readings.serial == ""
    if not doubtful.any():
        return readings
    return readings.take(~(doubtful & np.isin(readings.key, readings.key[~doubtful])))


def _in_order(readings: _Readings) -> _Readings:
    meter, names = codes(readings.meter)
    alphabetical = np.argsort(np.argsort(names))[meter]
    order = np.lexsort((readings.id, readings.time, alphabetical))
    already_so = (np.diff(order) == 1).all()
    return readings if already_so else readings.take(order)


def _setups(time: Array, meter: Array, station: Array, tare: Array, occupation_gap: float) -> Array:
    pause = time - previous(time) > occupation_gap * MINUTE
    return np.cumsum(changes(meter, station) | pause | tare) - 1


def _station_rows(readings: StoredReadings) -> Array:
    by_time = np.argsort(readings.time, kind="stable")
    rows = np.empty(len(readings), int)
    rows[by_time] = codes(readings.station[by_time])[0]
    return rows
