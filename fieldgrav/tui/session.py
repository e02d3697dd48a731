"""The state behind the screens. Threads keep it current, so that neither logging nor the keys ever wait."""

import contextlib
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from fieldgrav.acquisition.live import CALM, GRAVIMETRY, LiveReduction
from fieldgrav.acquisition.logger import Logger
from fieldgrav.errors import DataError
from fieldgrav.reduction.land.edited import beam_selection
from fieldgrav.survey import journal
from fieldgrav.survey.records import reading_key
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav.tui.giving_way import RightOfWay
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Reading, Record

_TAKEN_BACK = "entry taken back"
_RETRY = 10.0
"""Seconds before slow work that has failed is tried again."""


class Session:
    def __init__(self, survey: Survey, logger: Logger | None, on_news: Callable[[], None]) -> None:
        self.survey, self.logger = survey, logger
        self.live = LiveReduction(survey, logger.earlier_readings if logger else 0)
        self.compute: Callable[[Snapshot], Any] | None = None
        """Makes `result` for an instrument that is no land gravimeter."""
        self.result: Any = None
        self.newest = 0
        """The id of this logger's latest reading in `result`, or 0."""
        self.right_of_way = RightOfWay()
        self._on_news = on_news
        self._trouble = self._slow_trouble = self._damage = ""
        self._changed = self._damage_until = 0.0
        self._actions: list[str | list[Record]] = []
        """What was done here, for undo: the uid of an edit, or the records that were typed."""
        self._lock = threading.RLock()
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._slow: threading.Thread | None = None
        if logger:
            logger.on_saved, logger.on_change = self._saved, on_news

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._backup_due():
            self._slow_work(thorough=False)

    @property
    def settings(self) -> Settings:
        return self.live.snapshot.state.settings

    def now(self) -> float:
        return self.logger.setup.clock() if self.logger else time.time()

    def troubles(self) -> list[str]:
        logging = self.logger.troubles() if self.logger else []
        damage = self._damage if time.monotonic() < self._damage_until else ""
        return [
            text for text in (*logging, self._trouble, self._slow_trouble, self.live.terrain_trouble, damage) if text
        ]

    def refresh(self, always: bool = False) -> bool:
        """Take in what is new in the survey, and say whether the result has changed."""
        with self._lock, warnings.catch_warnings(action="ignore"):
            new = self.live.load(self.logger.sources, self.logger.meter_name) if self.logger else self.live.load()
            if not (always or self.result is None or (new if self.compute else new & GRAVIMETRY)):
                return False
            self.result = self.compute(self.live.snapshot) if self.compute else self.live.quick()
            self.newest, self._trouble, self._changed = self.live.newest, "", time.monotonic()
            return True

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        self._require_in_place()
        self._actions.append(journal.append(self.survey, kind, entry, reason))
        self.refresh()

    def type_lines(self, lines: bytes, meter: str | None = None) -> None:
        if not self.logger:
            raise DataError("this is review only. To enter readings, start `log` with --driver")
        found = self.logger.type_line(lines, meter)
        if damaged := [record for record in found if isinstance(record, Damaged)]:
            raise DataError(damaged[0].cause)
        self._actions.append(found)
        self.refresh()

    def undo(self) -> str:
        """What was done on this screen comes first, whatever another logger did since; then earlier edits."""
        self._require_in_place()
        self.refresh()
        standing = {
            edit.uid: edit
            for edit in journal.in_force(self.live.snapshot.edits)
            if edit.kind not in journal.AUTOMATIC and edit.reason != _TAKEN_BACK
        }
        self._actions = [action for action in self._actions if isinstance(action, list) or action in standing]
        if not (actions := self._actions or list(standing)):
            raise DataError("there is nothing to undo")
        if isinstance(last := actions[-1], list):
            self._take_back(last)
            undone = "the reading just typed, which stays in the file as rejected"
        else:
            undone = journal.describe(journal.undo(self.survey, standing[last].id))
        del self._actions[-1:]
        self.refresh()
        return undone

    def _require_in_place(self) -> None:
        """An edit to a file that is gone would be lost with it."""
        if self.logger and not self.survey.in_place():
            self.logger.retry(at_once=True)
        if not self.survey.in_place():
            remedy = "Wait until it has been written again" if self.logger else "Quit, and open it where it is now"
            raise DataError(f"Not done: {self.survey.path.name} was moved or deleted. {remedy}")

    def _take_back(self, typed: list[Record]) -> None:
        """A typed reading cannot be removed, so it is rejected."""
        beams = self.live.snapshot.tables["beam_readings"]
        times = [record.time for record in typed if isinstance(record, BeamReading)]
        entry = beam_selection(key for key, moment in zip(beams["key"], beams["time"], strict=True) if moment in times)
        entry["select"]["keys"] = {r.serial: [reading_key(r)] for r in typed if isinstance(r, Reading)}
        journal.append(self.survey, "reject", entry | {"what": "take back an entry"}, _TAKEN_BACK)

    def _saved(self, new: list[Record]) -> None:
        for record in new:
            if isinstance(record, Damaged) and self.logger and self.logger.meter:
                self._damage = (
                    f"A damaged line was set aside ({record.cause}). If it was a reading, send the dump again"
                )
                self._damage_until = time.monotonic() + 6
        if any(isinstance(record, Reading) for record in new):
            self.right_of_way.claim()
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
                if not self.compute:
                    self._start_slow_work()
            except Exception as error:  # Whatever stops the reduction must not stop the logging.
                self._trouble = f"Readings are saved, but cannot be reduced: {error}"
                self._on_news()
            self._wake.wait(0.5)

    def _backup_due(self) -> bool:
        return bool(self.logger and self.result and not self.compute and self.live.backup_due(self.result))

    def _start_slow_work(self) -> None:
        if self._slow and self._slow.is_alive():
            return
        calm = time.monotonic() - self._changed > CALM
        thorough = self.live.needs_thorough(self.result, calm)
        if thorough or (calm and self._backup_due()):
            self._slow = threading.Thread(target=self._slow_work, args=(thorough,), daemon=True)
            self._slow.start()

    def _slow_work(self, thorough: bool) -> None:
        failure = "the survey cannot be reduced as a whole"
        try:
            if thorough:
                # The first also loads libraries and the DEM, which nothing should slow.
                with self.right_of_way.yielding() if self.live.whole else contextlib.nullcontext():
                    self.live.thorough()
                if not self._stop.is_set() and self.refresh(always=True):
                    self._on_news()
            failure = "there is no backup"
            if self._backup_due():
                self.live.back_up(self.result)
            self._slow_trouble = ""
        except Exception as error:
            self._slow_trouble = f"Readings are saved, but {failure}: {error}"
            self._stop.wait(_RETRY)
