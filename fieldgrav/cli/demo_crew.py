"""The demo's observer, who makes mistakes, and mends them if the user does not."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fieldgrav.diagnosis.behaviour import tilt_of
from fieldgrav.diagnosis.engine import judge
from fieldgrav.reduction.land.selections import anchor, beam_selection, selection
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.torsion.pipeline import solve_stations
from fieldgrav.survey import journal
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey

_CAPTION = "SIMULATED"
_BEFORE_THE_SLIP, _WITH_THE_SLIP, _SLIP = "118", "119", 7.0
"""After the first station, the second gets an antenna height of so many metres: a 2 that was read as a 7."""
_POLL = 0.1
"""Seconds."""


class _Blunder(NamedTuple):
    key: int
    entry: dict[str, Any]
    """The start of the journal entry that rejects it."""
    station: str
    why: str


class Crew:
    """It heeds the screen about tilts and slips, and leaves the rest to the user."""

    def __init__(self, survey: Survey, patience: float) -> None:
        """`patience` is the seconds for which it waits for the user to mend a mistake."""
        self.caption = _CAPTION
        self._survey, self._snapshot, self._patience = survey, Snapshot(), patience
        self._judged: set[int] = set()
        self._slip: dict[str, Any] | None = None
        self._stop = threading.Event()

    def stop(self) -> None:
        self._stop.set()

    def leave_station(self) -> None:
        if self._blunder():
            self._wait_for_the_user("press r" if len(self._snapshot.beam_readings) else "press y", self._blunder)
            self.reject_blunders()
        readings = self._updated().readings
        station = readings.station[-1] if len(readings) else ""
        if station == _BEFORE_THE_SLIP and not self._slip:
            self._slip = {"after": anchor(readings, len(readings) - 1)}
            self._enter_antenna(_SLIP, "")
        elif station == _WITH_THE_SLIP and self._has_slipped():
            self._wait_for_the_user("h: antenna 2", self._has_slipped)
            if self._has_slipped():
                self._enter_antenna(self._snapshot.settings.reading.antenna_height, "the neighbours doubt it")

    def reject_blunders(self) -> None:
        while blunder := self._blunder():
            self._judged.add(blunder.key)
            entry = blunder.entry | {"what": f"reject a reading at {blunder.station}"}
            journal.append(self._survey, "reject", entry, f"simulated crew: {blunder.why}")

    def _updated(self) -> Snapshot:
        self._snapshot = self._snapshot.updated(self._survey)
        return self._snapshot

    def _blunder(self) -> _Blunder | None:
        snapshot = self._updated()
        blunders = _of_a_balance(snapshot) if len(snapshot.beam_readings) else _of_a_gravimeter(snapshot)
        return next((blunder for blunder in blunders if blunder.key not in self._judged), None)

    def _has_slipped(self) -> bool:
        antennas = [edit.value["metres"] for edit in self._updated().state.edits if edit.kind == "antenna"]
        return antennas[-1:] == [_SLIP]

    def _enter_antenna(self, metres: float, why: str) -> None:
        entry = {"select": self._slip, "metres": metres, "what": f"antenna {metres:g} m at {_WITH_THE_SLIP}"}
        journal.append(self._survey, "antenna", entry, f"simulated crew: {why}".removesuffix(": "))

    def _wait_for_the_user(self, hint: str, is_still_wrong: Callable[[], object]) -> None:
        self.caption, end = f"{_CAPTION}, {hint}", time.monotonic() + self._patience
        while time.monotonic() < end and not self._stop.wait(_POLL):
            entries = len(self._snapshot.edits)
            if len(self._updated().edits) > entries and not is_still_wrong():
                break
        self.caption = _CAPTION


def _of_a_balance(snapshot: Snapshot) -> Iterator[_Blunder]:
    beams = solve_stations(snapshot).beams
    odd = beams.take(beams.misfit)
    if len(odd) == 1:
        yield _Blunder(int(odd.key[0]), beam_selection(odd.key), odd.station[0], "does not fit")


def _of_a_gravimeter(snapshot: Snapshot) -> Iterator[_Blunder]:
    result = judge(reduce_snapshot(snapshot))
    readings = result.readings
    tilted = tilt_of(readings) > snapshot.settings.check.tilt_limit
    reasons = dict.fromkeys(np.flatnonzero(tilted & ~readings.rejected).tolist(), "tilt")
    for fault in result.faults:
        if fault.mend and fault.finding.kind == "slip":
            reasons |= dict.fromkeys(np.flatnonzero(np.isin(readings.id, fault.blamed)).tolist(), fault.brief)
    for row, why in reasons.items():
        yield _Blunder(int(readings.key[row]), {"select": selection(readings, [row])}, readings.station[row], why)
