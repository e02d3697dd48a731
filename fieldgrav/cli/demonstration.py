"""The demo: a simulated crew's day, through a real port, the real driver and the screen."""

import itertools
from pathlib import Path
from typing import Any

from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli import running
from fieldgrav.cli.demo_crew import Crew
from fieldgrav.files.tables.station_facts import PLANNED
from fieldgrav.survey import journal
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
_PATIENCE = 20.0
"""Seconds for which the day stands still at a mistake, at its usual speed."""
_FROM_A_MAP = 4
"""Decimals of a degree, which place a planned station within about 5 m."""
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
        crew = Crew(survey, _PATIENCE * min(_SPEEDS.get(kind, _USUAL_SPEED) / speed, 1))
        player.on_pause = (lambda: None) if headless else crew.leave_station
        player.start()
        try:
            if headless:
                with running.logging_to_disk(logger):
                    while not player.finished.wait(_POLL) or logger.ports.silent_for() < _ALL_ARRIVED:
                        logger.retry()
                crew.reject_blunders()
            else:
                running.on_screen(survey, logger, caption=lambda: crew.caption)
        finally:
            crew.stop()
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
    elif "station" in base:
        plan = {row["station"]: _as_planned(row) for row in script.truth}
        journal.restate(survey, "stations", plan, "the demo's plan")
        journal.restate(survey, "settings", {"": {"positions": "gnss"}}, "set positions=gnss")


def _as_planned(truth: dict[str, Any]) -> dict[str, Any]:
    return {name: round(truth[name], _FROM_A_MAP) for name in ("latitude", "longitude")} | {PLANNED: True}
