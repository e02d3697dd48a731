"""Logging with no screen: a JSON line for each saved record, and warnings on standard error."""

import contextlib
import dataclasses
import json
import math
import queue
import time
from typing import Any

import numpy as np

from fieldgrav.acquisition.live import LATEST
from fieldgrav.acquisition.logger import Logger, typed_driver
from fieldgrav.acquisition.meter_names import lacks_name
from fieldgrav.acquisition.recording import Recording
from fieldgrav.acquisition.scheduler import Scheduler
from fieldgrav.cli.output import NO_ROOM, say
from fieldgrav.cli.running import logging_to_disk, stop_requests
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.corrections import eotvos, tide
from fieldgrav.survey.records import reading_key
from fieldgrav_drivers.records import Damaged, Fix, Reading, Record

_PATIENCE = 4.0
"""Seconds that the port is given to open at the start."""
_ROUND = 0.25
"""Seconds between two looks at the port."""


def named_logger(recording: Recording, is_given: bool) -> Logger:
    """Nobody can be asked for a dial meter's name, so the one that is used is told, unless it `is_given`."""
    setup = recording.setup
    if lacks_name(setup):
        say(f"Warning: the meter has no name, so its readings are stored as {typed_driver(setup.driver)}. Give --meter")
    elif setup.meter and not is_given:
        say(f"the meter is taken to be {setup.meter}. For another, give --meter")
    recording.logger = recording.logger or Logger(recording.survey, setup)
    return recording.logger


def log_headless(logger: Logger, until_idle: float | None, wait: bool) -> None:
    assert logger.meter
    printer, started = Printer(logger), time.monotonic()
    scheduler = printer.scheduler
    said: set[str] = set()
    listening = False
    try:
        with stop_requests() as asked, logging_to_disk(logger):
            scheduler.start()
            while not asked:
                troubles = set(scheduler.troubles())
                _warn_of(troubles - said)
                if logger.meter.open and not listening:
                    say(f"listening on {logger.meter.name}")
                    listening = True
                    scheduler.wake()  # So that the first reading need not wait for the survey to load.
                elif logger.meter.open and said - troubles:
                    say("still listening" if troubles else "all is well again")
                said = troubles
                if not (listening or wait) and time.monotonic() - started > _PATIENCE:
                    raise DataError(f"{logger.meter.trouble}. To wait for it, give --wait")
                if logger.ports.failed:
                    raise DataError(logger.ports.failed)
                if until_idle and logger.ports.silent_for(logger.meter) > until_idle:
                    break
                printer.print_batch(_ROUND)
    finally:
        try:
            while printer.print_batch(0):
                pass
        finally:
            scheduler.stop()
            _warn_of(set(scheduler.troubles()) - set(logger.troubles()) - said)


def _warn_of(troubles: set[str]) -> None:
    for trouble in troubles:
        say(f"Warning: {trouble}")


class Printer:
    """Prints the records that the scheduler says are saved."""

    def __init__(self, logger: Logger) -> None:
        self._logger = logger
        # Not a SimpleQueue, whose `get` waits for ever if a signal comes just as its time runs out.
        self._saved: queue.Queue[list[Record]] = queue.Queue()
        self.scheduler = Scheduler(
            logger.survey, logger, on_news=lambda: self._saved.put([]), on_saved=self._saved.put, shows_everything=False
        )

    def print_batch(self, patience: float) -> bool:
        """Wait that many seconds for records, print them, and say whether more are waiting."""
        new: list[Record] = []
        with contextlib.suppress(queue.Empty):
            new += self._saved.get(timeout=patience)
            while len(new) < LATEST:
                new += self._saved.get_nowait()
        facts = self._facts({reading_key(record) for record in new if isinstance(record, Reading)})
        for record in new:
            if isinstance(record, Damaged):
                say(f"Warning: line {record.line} was set aside: {record.cause}")
            elif not isinstance(record, Fix):
                self._print(_json_line(record, facts))
        return not self._saved.empty()

    def _facts(self, keys: set[int]) -> dict[int, dict[str, Any]]:
        if not keys:
            return {}
        try:
            result = self.scheduler.reduction_with(keys)
            rows = np.flatnonzero(np.isin(result.readings.key, list(keys))).tolist()
            return {int(result.readings.key[row]): _reading_facts(result, row) for row in rows}
        except Exception as error:  # Whatever stops the reduction must not stop the logging.
            say(f"Warning: saved, but not reduced: {error}")
            return {}

    def _print(self, line: str) -> None:
        """Output that goes to a file on a full disk must not end the logging. A reader that has left does."""
        try:
            print(line, flush=True)
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            self._logger.notice("standard output is full, so it lacks some readings that the survey has")


def _json_line(record: Any, facts: dict[int, dict[str, Any]]) -> str:
    own = dataclasses.asdict(record)
    if isinstance(record, Reading):
        own = {name: own[name] for name in ("station", "time", "meter", "value")} | facts.get(reading_key(record), {})
    if own["time"]:
        own["time"] = iso(own["time"])
    unknown = {name: None for name, value in own.items() if isinstance(value, float) and math.isnan(value)}
    return json.dumps(own | unknown)


def _reading_facts(result: Judged, row: int) -> dict[str, Any]:
    """What the screen shows of one reading."""
    readings, stations, judged = result.readings, result.stations, verdict(result, row)
    station = readings.station_row[row]
    numbers = {
        "reading_mgal": readings.reading_mgal[row],
        "meter_tide_mgal": readings.meter_tide_mgal[row],
        "tide_mgal": result.corrections[tide.CORRECTION][row],
        "eotvos_mgal": result.corrections[eotvos.CORRECTION][row],
        "corrected_mgal": readings.corrected_mgal[row],
        "gravity_mgal": stations.gravity_mgal[station],
        "gravity_sd_mgal": stations.gravity_sd_mgal[station],
        "bouguer_anomaly_mgal": stations.bouguer_anomaly_mgal[station],
        "complete_bouguer_anomaly_mgal": stations.complete_bouguer_anomaly_mgal[station],
    }
    return {
        "station": readings.station[row],
        "verdict": judged.word,
        "cause": judged.cause,
        **{name: round(float(value), 6) for name, value in numbers.items()},
        "provisional": bool(stations.provisional[station]),
    }
