"""What the screens share: the survey, its scheduler, and what was done here, for undo."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from fieldgrav.acquisition.logger import Logger
from fieldgrav.acquisition.scheduler import Scheduler
from fieldgrav.errors import DataError
from fieldgrav.reduction.land.selections import beam_selection
from fieldgrav.survey import journal
from fieldgrav.survey.records import reading_key
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import BeamReading, Damaged, Reading, Record

_TAKEN_BACK = "entry taken back"
_DAMAGE_SHOWN = 6.0
"""Seconds."""


class Session:
    def __init__(self, survey: Survey, logger: Logger | None, on_news: Callable[[], None], caption: str = "") -> None:
        """Any thread may call `on_news`, to have the screen drawn again."""
        self.survey, self.logger = survey, logger
        self.on_news = on_news
        self.caption = caption or survey.path.name
        self.scheduler = Scheduler(survey, logger, on_news, self._note_damage)
        self._damage, self._damage_until = "", 0.0
        self._actions: list[str | list[Record]] = []
        """What was done here: the uid of an edit, or the records that were typed."""

    @property
    def snapshot(self) -> Snapshot:
        return self.scheduler.live.snapshot

    @property
    def settings(self) -> Settings:
        return self.snapshot.settings

    def now(self) -> float:
        return self.logger.setup.clock() if self.logger else time.time()

    def troubles(self) -> list[str]:
        damage = [self._damage] if time.monotonic() < self._damage_until else []
        return self.scheduler.troubles() + damage

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        self._require_in_place()
        self._actions.append(journal.append(self.survey, kind, entry, reason))
        self.scheduler.refresh()

    def type_lines(self, lines: bytes, meter: str | None = None) -> None:
        if not self.logger:
            raise DataError("this is review only. To enter readings, start `log` with --driver")
        found = self.logger.type_line(lines, meter)
        for record in found:
            if isinstance(record, Damaged):
                raise DataError(record.cause)
        self._actions.append(found)
        self.scheduler.refresh()

    def undo(self) -> str:
        """What was done on this screen comes first, whatever another logger did since; then earlier edits."""
        self._require_in_place()
        self.scheduler.refresh()
        standing = {
            edit.uid: edit
            for edit in journal.in_force(self.snapshot.edits)
            if edit.kind not in journal.AUTOMATIC and edit.reason != _TAKEN_BACK
        }
        self._actions = [action for action in self._actions if isinstance(action, list) or action in standing]
        if not self._actions and not standing:
            raise DataError("there is nothing to undo")
        last = self._actions[-1] if self._actions else list(standing)[-1]
        if isinstance(last, list):
            self._take_back(last)
            undone = "the reading just typed, which stays in the file as rejected"
        else:
            undone = journal.describe(journal.undo(self.survey, standing[last].id))
        del self._actions[-1:]
        self.scheduler.refresh()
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
        beams = self.snapshot.beam_readings
        times = np.array([record.time for record in typed if isinstance(record, BeamReading)], float)
        entry = beam_selection(beams.key[np.isin(beams.time, times)])
        keys = {record.serial: [reading_key(record)] for record in typed if isinstance(record, Reading)}
        entry |= {"select": {"keys": keys}, "what": "take back an entry"}
        journal.append(self.survey, "reject", entry, _TAKEN_BACK)

    def _note_damage(self, new: list[Record]) -> None:
        for record in new:
            if isinstance(record, Damaged) and self.logger and self.logger.meter:
                self._damage = (
                    f"A damaged line was set aside ({record.cause}). If it was a reading, send the dump again"
                )
                self._damage_until = time.monotonic() + _DAMAGE_SHOWN
