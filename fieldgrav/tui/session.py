"""The state behind the screens. Threads keep it current, so that neither logging nor the keys ever wait."""

import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from fieldgrav.acquisition.logger import Logger
from fieldgrav.errors import DataError
from fieldgrav.reduction.live import LiveReduction
from fieldgrav.survey import journal
from fieldgrav.survey.records import reading_key
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Reading, Record

_TAKEN_BACK = "entry taken back"
_CALM = 1.5
"""Seconds without news before the whole survey is reduced again."""


class Session:
    def __init__(self, survey: Survey, logger: Logger | None, on_news: Callable[[], None]) -> None:
        self.survey, self.logger, self.live = (
            survey,
            logger,
            LiveReduction(survey, logger.earlier_readings if logger else 0),
        )
        self.compute: Callable[[], Any] = self.live.quick
        """Makes `result` from the live snapshot; a screen for another instrument sets its own."""
        self.result: Any = None
        self._on_news, self._trouble, self._damage = on_news, "", ("", 0.0)
        self._typed: list[tuple[int, list[Record]]] = []
        self._lock = threading.RLock()
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thorough: threading.Thread | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._changed = 0.0
        if logger:
            logger.on_saved, logger.on_change = self._saved, on_news

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()

    def now(self) -> float:
        return self.logger.setup.clock() if self.logger else time.time()

    def troubles(self) -> list[str]:
        damage = self._damage[0] if time.monotonic() < self._damage[1] else ""
        return [
            text
            for text in (
                *(self.logger.troubles() if self.logger else ()),
                self._trouble,
                self.live.terrain_trouble,
                damage,
            )
            if text
        ]

    def refresh(self, always: bool = False) -> bool:
        with self._lock, warnings.catch_warnings(action="ignore"):
            if not (self.live.load() or always or self.result is None):
                return False
            self.result, self._trouble, self._changed = self.compute(), "", time.monotonic()
            return True

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        journal.append(self.survey, kind, entry, reason)
        self.refresh()

    def type_lines(self, lines: bytes, meter: str | None = None) -> None:
        if not self.logger:
            raise DataError("this is review only. To enter readings, start `log` with --driver")
        found = self.logger.type_line(lines, meter)
        if damaged := [record for record in found if isinstance(record, Damaged)]:
            raise DataError(damaged[0].cause)
        self.refresh()
        self._typed.append((len(self.live.snapshot.edits), found))

    def undo(self) -> str:
        """A typed reading cannot be removed, so it is rejected."""
        self.refresh()
        edits = self.live.snapshot.edits
        standing = [e for e in journal.in_force(edits) if e.kind not in journal.AUTOMATIC and e.reason != _TAKEN_BACK]
        if self._typed and not any(edit in standing for edit in edits[self._typed[-1][0] :]):
            typed = self._typed.pop()[1]
            beams, times = (
                self.live.snapshot.tables["beam_readings"],
                [r.time for r in typed if isinstance(r, BeamReading)],
            )
            entry = {
                "select": {"keys": {r.serial: [reading_key(r)] for r in typed if isinstance(r, Reading)}},
                "what": "take back an entry",
            }
            self.record(
                "reject",
                entry | {"beams": [int(k) for k, t in zip(beams["key"], beams["time"], strict=True) if t in times]},
                _TAKEN_BACK,
            )
            return "the reading just typed, which stays in the file as rejected"
        if not standing:
            raise DataError("there is nothing to undo")
        undone = journal.undo(self.survey, standing[-1].id)
        self.refresh()
        return journal.describe(undone)

    def _saved(self, new: list[Record]) -> None:
        for record in new:
            if isinstance(record, Damaged) and self.logger and self.logger.meter:
                self._damage = (
                    f"A damaged line was set aside ({record.cause}). If it was a reading, send the dump again",
                    time.monotonic() + 6,
                )
        if not all(isinstance(record, Fix) for record in new):
            self._wake.set()

    def _run(self) -> None:
        while not self._stop.is_set():
            self._wake.clear()
            try:
                if self.logger:
                    self.logger.retry()
                if self.refresh():
                    self._on_news()
                if self.compute == self.live.quick:
                    self._in_background()
            except Exception as error:  # Whatever stops the reduction must not stop the logging.
                self._trouble = f"Readings are saved, but cannot be reduced: {error}"
                self._on_news()
            self._wake.wait(0.5)

    def _in_background(self) -> None:
        if self._thorough and self._thorough.is_alive():
            return
        calm = time.monotonic() - self._changed > _CALM
        thorough = self.live.needs_thorough(self.result) and (
            calm or self.live.whole is None or self.live.terrain_waits(self.result)
        )
        if thorough or (self.logger and calm and self.live.backup_due(self.result)):
            self._thorough = threading.Thread(target=self._slow_work, args=(thorough,), daemon=True)
            self._thorough.start()

    def _slow_work(self, thorough: bool) -> None:
        try:
            if self.logger:
                self.live.back_up_closed_loop(self.result)
            if thorough:
                self.live.thorough()
                if not self._stop.is_set():
                    self.refresh(always=True)
        except Exception as error:
            self._trouble = f"Readings are saved, but the backup or the full reduction failed: {error}"
            self._stop.wait(5)
        self._on_news()
