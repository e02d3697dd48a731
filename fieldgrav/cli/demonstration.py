"""The demo: a simulated crew's day, through a real port, the real driver and the screen."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli import running
from fieldgrav.diagnosis.behaviour import tilt_of
from fieldgrav.diagnosis.engine import judge
from fieldgrav.reduction.land.selections import beam_selection, selection
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.torsion.pipeline import solve_stations
from fieldgrav.survey import journal
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player
from fieldgrav_simulators.script import Script

_SPEEDS = {"torsion": 3000.0, "ship": 40.0, "aircraft": 40.0}
_USUAL_SPEED, _AT_ONCE = 100.0, 1e9
"""Times real time, so that each demonstration lasts a few minutes."""
_POLL, _ALL_ARRIVED = 0.1, 0.5
"""Seconds between looks at the player, and of silence after its last byte."""
_BASE_SD = 0.005
"""mGal, as of an absolute station."""


def run_demo(
    folder: str, kind: str, headless: bool, speed: float | None, seed: int, tare: float, **faults: Any
) -> Path:
    Path(folder).mkdir(parents=True, exist_ok=True)
    names = (
        Path(folder) / ("demo.sqlite" if number == 1 else f"demo-{number}.sqlite") for number in itertools.count(1)
    )
    path = next(name for name in names if not name.exists())
    script = catalogue.simulate(kind, seed, tare)
    speed = speed or (_AT_ONCE if headless else _SPEEDS.get(kind, _USUAL_SPEED))
    player = Player(script, speed, gnss=bool(script.sent("gnss")), seed=seed, **faults)
    ports = {name: PortSettings(port.name) for name, port in player.ports.items()}
    with Survey(path, create=True) as survey:
        _prepare(survey, script)
        logger = Logger(
            survey, Setup(script.driver, ports["meter"], ports.get("gnss"), script.meter, clock=lambda: player.time)
        )
        crew = _Crew(survey)
        player.on_pause = (lambda: None) if headless else crew.reject_blunders
        player.start()
        try:
            if headless:
                with running.logging_to_disk(logger):
                    while not player.finished.wait(_POLL) or logger.ports.silent_for() < _ALL_ARRIVED:
                        logger.retry()
                crew.reject_blunders()
            else:
                running.on_screen(survey, logger, caption="SIMULATED")
        finally:
            player.stop()
    return path


def _prepare(survey: Survey, script: Script) -> None:
    """What a crew enters before it sets out."""
    if script.settings:
        journal.restate(survey, "settings", {"": script.settings}, "the demo's settings")
    if script.calibration:
        items = {f"|{name}": value for name, value in script.calibration.items()}
        journal.restate(survey, "meters", {script.meter: items}, f"calibrate {script.meter}")
    base = script.truth[0]
    if "station" in base:
        value = {"gravity": base["gravity_mgal"], "sd": _BASE_SD}
        journal.restate(survey, "bases", {base["station"]: {"typed": value}}, f"base {base['station']}")
    if script.driver == "torsion":
        places = {
            row["station"]: {name: row[name] for name in ("latitude", "longitude", "height_m")} for row in script.truth
        }
        journal.restate(survey, "stations", places, "the demo's stations")


class _Blunder(NamedTuple):
    key: int
    entry: dict[str, Any]
    """The start of the journal entry that rejects it."""
    station: str
    why: str


class _Crew:
    """The simulated observer heeds the screen about tilts and slips, and leaves the rest to the user."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._snapshot = survey, Snapshot()
        self._judged: set[int] = set()

    def reject_blunders(self) -> None:
        while self._reject_one():
            pass

    def _reject_one(self) -> bool:
        snapshot = self._snapshot = self._snapshot.updated(self._survey)
        blunders = _of_a_balance(snapshot) if len(snapshot.beam_readings) else _of_a_gravimeter(snapshot)
        for blunder in blunders:
            if blunder.key not in self._judged:
                self._judged.add(blunder.key)
                entry = blunder.entry | {"what": f"reject a reading at {blunder.station}"}
                journal.append(self._survey, "reject", entry, f"simulated crew: {blunder.why}")
                return True
        return False


def _of_a_balance(snapshot: Snapshot) -> Iterator[_Blunder]:
    beams = solve_stations(snapshot).beams
    odd = beams.take(beams.misfit)
    if len(odd) == 1:
        yield _Blunder(int(odd.key[0]), beam_selection(odd.key), odd.station[0], "does not fit")


def _of_a_gravimeter(snapshot: Snapshot) -> Iterator[_Blunder]:
    result = judge(reduce_snapshot(snapshot))
    readings = result.readings
    tilted = tilt_of(readings) > snapshot.settings.check.tilt_limit
    reasons = dict.fromkeys(np.flatnonzero(tilted).tolist(), "tilt")
    for fault in result.faults:
        if fault.mend and fault.finding.kind == "slip":
            reasons |= dict.fromkeys(np.flatnonzero(np.isin(readings.id, fault.blamed)).tolist(), fault.brief)
    for row, why in reasons.items():
        yield _Blunder(int(readings.key[row]), {"select": selection(readings, [row])}, readings.station[row], why)
