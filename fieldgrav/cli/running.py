"""Running a logger, with the screen or without."""

import contextlib
import dataclasses
import json
import os
import queue
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from fieldgrav.acquisition.logger import Logger
from fieldgrav.cli.output import say
from fieldgrav.errors import DataError
from fieldgrav.files.times import iso
from fieldgrav.survey.records import reading_key
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Damaged, Fix, Reading, Record

_PATIENCE = 4.0
"""Seconds that a headless logger gives its port to open at the start."""


@contextlib.contextmanager
def stop_requests() -> Iterator[list[int]]:
    """A list that gets an item when the process is asked to end."""
    asked: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    before = [signal.signal(number, lambda number, frame: asked.append(number)) for number in numbers]
    try:
        yield asked
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def logging_to_disk(logger: Logger) -> Iterator[None]:
    logger.start()
    try:
        yield
    finally:
        logger.stop()
    if logger.unsaved:
        kept = (
            f"They are in {logger.rescue_folder}: `import` its .dat files" if logger.rescued else "Send the dump again"
        )
        raise DataError(f"{logger.unsaved} bytes were NOT SAVED. {logger.storage_trouble}. {kept}")


def on_screen(survey: Survey, logger: Logger | None, light: bool = False, caption: str = "") -> None:
    with logging_to_disk(logger) if logger else contextlib.nullcontext(), stop_requests() as asked:
        from fieldgrav.tui.app import FieldApp

        app = FieldApp(survey, logger, light, caption, lambda: bool(asked))
        done = threading.Event()
        threading.Thread(target=_leave_anyway, args=(asked, done, survey, logger), daemon=True).start()
        try:
            app.run()
        finally:
            done.set()
    if app.return_code:
        raise DataError("the screen failed. Every reading shown is saved: start `log` again")


def _leave_anyway(asked: list[int], done: threading.Event, survey: Survey, logger: Logger | None) -> None:
    """Once its terminal is closed the screen cannot shut down, and would keep the port for ever."""
    while not done.wait(1):
        if asked and not done.wait(2):
            if logger:
                logger.stop()
            survey.close()
            os._exit(1)


def headless(logger: Logger, until_idle: float | None, wait: bool) -> None:
    assert logger.meter
    saved: queue.SimpleQueue[list[Record]] = queue.SimpleQueue()
    logger.on_saved, logger.on_change = saved.put, lambda: saved.put([])
    lines, said, started, listening = _Lines(logger), set[str](), time.monotonic(), False
    try:
        with stop_requests() as asked, logging_to_disk(logger):
            while not asked:
                now = set(logger.troubles())
                for trouble in now - said:
                    say(f"Warning: {trouble}")
                if logger.meter.open and (not listening or said - now):
                    say(
                        f"listening on {logger.meter.name}"
                        if not listening
                        else "all is well again"
                        if not now
                        else "still listening"
                    )
                said, listening = now, listening or logger.meter.open
                if not (listening or wait) and time.monotonic() - started > _PATIENCE:
                    raise DataError(f"{logger.meter.trouble}. To wait for it, give --wait")
                if until_idle and time.monotonic() - logger.last_heard > until_idle:
                    break
                lines.print(saved, 0.25)
    finally:
        lines.print(saved, 0)


class _Lines:
    """A JSON line for each saved reading, with its reduced values."""

    def __init__(self, logger: Logger) -> None:
        self._logger = logger
        self._live: Any = None

    def print(self, saved: "queue.SimpleQueue[list[Record]]", patience: float) -> None:
        new: list[Record] = []
        with contextlib.suppress(queue.Empty):
            new += saved.get(timeout=patience)
            while len(new) < 300:
                new += saved.get_nowait()
        try:
            reduced = self._reduced([record for record in new if isinstance(record, Reading)])
        except DataError as error:
            say(f"Warning: saved, but not reduced: {error}")
            reduced = {}
        for record in new:
            if isinstance(record, Damaged):
                say(f"Warning: line {record.line} was set aside: {record.cause}")
            elif not isinstance(record, Fix):
                own = dataclasses.asdict(record)
                if isinstance(record, Reading):
                    own = {name: own[name] for name in ("station", "time", "meter", "value")} | reduced.get(
                        reading_key(record), {}
                    )
                own["time"] = own["time"] and iso(own["time"])
                print(json.dumps({name: value if value == value else None for name, value in own.items()}), flush=True)
        if not patience and not saved.empty():
            self.print(saved, 0)

    def _reduced(self, readings: list[Reading]) -> dict[int, dict[str, Any]]:
        if not readings:
            return {}
        from fieldgrav.reduction.live import LiveReduction, reading_facts

        self._live = self._live or LiveReduction(self._logger.survey, self._logger.earlier_readings)
        self._live.load()
        result, keys = self._live.quick(), {reading_key(reading) for reading in readings}
        if (
            self._live.whole is None
            or self._live.terrain_waits(result)
            or not keys <= set(result.readings["key"].tolist())
        ):
            result = self._live.thorough()
        self._live.back_up_closed_loop(result)
        return {
            key: reading_facts(result, row) for row, key in enumerate(result.readings["key"].tolist()) if key in keys
        }
