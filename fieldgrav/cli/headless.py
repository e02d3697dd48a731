"""Logging with no screen: a JSON line for each saved record, and warnings on standard error."""

import contextlib
import dataclasses
import json
import queue
import time
from typing import Any

from fieldgrav.acquisition import live
from fieldgrav.acquisition.logger import Logger
from fieldgrav.cli.output import NO_ROOM, say
from fieldgrav.cli.running import logging_to_disk, stop_requests
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.records import reading_key
from fieldgrav_drivers.records import Damaged, Fix, Reading, Record

_PATIENCE = 4.0
"""Seconds that the port is given to open at the start."""


def log_headless(logger: Logger, until_idle: float | None, wait: bool) -> None:
    assert logger.meter
    printer, started = _Printer(logger), time.monotonic()
    said: set[str] = set()
    listening = False
    try:
        with stop_requests() as asked, logging_to_disk(logger):
            while not asked:
                logger.retry()
                troubles = set(logger.troubles())
                for trouble in troubles - said:
                    say(f"Warning: {trouble}")
                if logger.meter.open and not listening:
                    say(f"listening on {logger.meter.name}")
                    listening = True
                elif logger.meter.open and said - troubles:
                    say("still listening" if troubles else "all is well again")
                said = troubles
                if not (listening or wait) and time.monotonic() - started > _PATIENCE:
                    raise DataError(f"{logger.meter.trouble}. To wait for it, give --wait")
                if logger.ports.failed:
                    raise DataError(logger.ports.failed)
                if until_idle and logger.ports.silent_for(logger.meter) > until_idle:
                    break
                printer.print_batch(0.25)
    finally:
        while printer.print_batch(0):
            pass


class _Printer:
    """No failure of the reduction or of a backup stops the logging."""

    def __init__(self, logger: Logger) -> None:
        self._logger = logger
        self._live = live.LiveReduction(logger.survey, logger.earlier_readings)
        self._result: Reduction | None = None
        self._last_reading = float("-inf")
        # Not a SimpleQueue, whose `get` waits for ever if a signal comes just as its time runs out.
        self._saved: queue.Queue[list[Record]] = queue.Queue()
        logger.on_saved = self._saved.put
        logger.on_change = lambda: self._saved.put([])

    def print_batch(self, patience: float) -> bool:
        """Say whether more is waiting."""
        new: list[Record] = []
        with contextlib.suppress(queue.Empty):
            new += self._saved.get(timeout=patience)
            while len(new) < 300:
                new += self._saved.get_nowait()
        keys = {reading_key(record) for record in new if isinstance(record, Reading)}
        facts = {}
        try:
            facts = self._facts(keys) if keys else {}
        except Exception as error:
            say(f"Warning: saved, but not reduced: {error}")
        for record in new:
            if isinstance(record, Damaged):
                say(f"Warning: line {record.line} was set aside: {record.cause}")
            elif not isinstance(record, Fix):
                self._print(_json_line(record, facts))
        if keys:
            self._back_up()
        elif patience:
            with contextlib.suppress(Exception):  # The next reading meets the same failure, and says so.
                self._catch_up()
        return not self._saved.empty()

    def _print(self, line: str) -> None:
        """Output that goes to a file on a full disk must not end the logging. A reader that has left does."""
        try:
            print(line, flush=True)
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            self._logger.notice("standard output is full, so it lacks some readings that the survey has")

    def _quick(self) -> Reduction:
        self._live.load(self._logger.sources, self._logger.meter_name)
        return self._live.quick()

    def _facts(self, keys: set[int]) -> dict[int, dict[str, Any]]:
        self._last_reading = time.monotonic()
        result = self._quick()
        if self._live.needs_thorough(result, calm=False) or not keys <= set(result.readings["key"].tolist()):
            result = self._live.thorough()
        self._result = result
        rows = enumerate(result.readings["key"].tolist())
        return {key: _reading_facts(result, row) for row, key in rows if key in keys}

    def _catch_up(self) -> None:
        """The slow work is done while the meter is silent, so that the next reading need not wait for it."""
        if time.monotonic() - self._last_reading > live.CALM and self._logger.meter and self._logger.meter.open:
            self._last_reading = float("inf")
            if self._live.needs_thorough(self._quick(), calm=True):
                self._live.thorough()

    def _back_up(self) -> None:
        try:
            if self._result and self._live.backup_due(self._result):
                self._live.back_up(self._result)
        except DataError as error:
            say(f"Warning: saved, but not backed up: {error}")


def _json_line(record: Any, facts: dict[int, dict[str, Any]]) -> str:
    own = dataclasses.asdict(record)
    if isinstance(record, Reading):
        own = {name: own[name] for name in ("station", "time", "meter", "value")} | facts.get(reading_key(record), {})
    own["time"] = own["time"] and iso(own["time"])
    return json.dumps({name: value if value == value else None for name, value in own.items()})


def _reading_facts(result: Reduction, row: int) -> dict[str, Any]:
    """What the screen shows of one reading."""
    readings, judged = result.readings, verdict(result, row)
    facts = {"station": readings["station"][row], "verdict": judged.word, "cause": judged.cause}
    for name in ("reading_mgal", "meter_tide_mgal", "tide_mgal", "eotvos_mgal", "corrected_mgal"):
        facts[name] = round(float(readings[name][row]), 6)
    for name in ("gravity_mgal", "gravity_sd_mgal", "bouguer_anomaly_mgal", "complete_bouguer_anomaly_mgal"):
        facts[name] = round(float(result.stations[name][readings["index"][row]]), 6)
    return facts | {"provisional": bool(result.stations["provisional"][readings["index"][row]])}
