"""What the screens share: the survey, its scheduler, and what was done here, for undo."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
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

Caption = str | Callable[[], str]
"""The left of the status bar."""
TAKEN_BACK, BY_THE_SCREEN = "entry taken back", "follows a renamed set-up"
"""The reasons of entries that no key asked for, which undo passes over."""
_DAMAGE_SHOWN = 6.0
"""Seconds."""


@dataclass
class Action:
    """All that one key did, which one undo takes back."""

    what: str
    edits: list[str] = field(default_factory=list)
    """The uids of its entries in the journal."""
    typed: list[Record] = field(default_factory=list)
    on_undo: Callable[[], None] | None = None
    """Puts back what it changed on the screen alone."""


class Session:
    def __init__(
        self, survey: Survey, logger: Logger | None, on_news: Callable[[], None], caption: Caption = ""
    ) -> None:
        """Any thread may call `on_news`, to have the screen drawn again."""
        self.survey, self.logger = survey, logger
        self.on_news = on_news
        self._caption = caption or survey.path.name
        self.scheduler = Scheduler(survey, logger, on_news, self._note_damage)
        self._damage, self._damage_until = "", 0.0
        self._actions: list[Action] = []
        self.moment = self.now()
        """When the clock was last looked at, which is every second. All that is drawn together goes by this."""

    @property
    def caption(self) -> str:
        return self._caption if isinstance(self._caption, str) else self._caption()

    @property
    def snapshot(self) -> Snapshot:
        return self.scheduler.live.snapshot

    @property
    def settings(self) -> Settings:
        return self.snapshot.settings

    def now(self) -> float:
        self.moment = self.logger.setup.clock() if self.logger else time.time()
        return self.moment

    def troubles(self) -> list[str]:
        damage = [self._damage] if time.monotonic() < self._damage_until else []
        return self.scheduler.troubles() + damage

    @contextlib.contextmanager
    def action(self, what: str, on_undo: Callable[[], None] | None = None) -> Iterator[None]:
        """What is added to the journal within the block is one action, also if it is added through the API.

        An action within another is part of that.
        """
        self._require_in_place()
        earlier = len(self._actions)
        ((last,),) = self.survey.rows("SELECT coalesce(max(id), 0) FROM edits")
        try:
            yield
        finally:
            added = [edit.uid for edit in journal.read(self.survey, last) if edit.kind not in ("alert", "finish")]
            inner, self._actions = self._actions[earlier:], self._actions[:earlier]
            on_undo = on_undo or next((own.on_undo for own in inner if own.on_undo), None)
            if added or on_undo:
                self._actions.append(Action(what, added, on_undo=on_undo))
            self.scheduler.refresh()

    def remember(self, what: str, on_undo: Callable[[], None]) -> None:
        """An action on the screen alone. It needs no disk, so a crew can go on while that fails."""
        self._actions.append(Action(what, on_undo=on_undo))

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        with self.action(entry["what"]):
            journal.append(self.survey, kind, entry, reason)

    def type_lines(
        self, lines: bytes, what: str, meter: str | None = None, on_undo: Callable[[], None] | None = None
    ) -> None:
        if not self.logger:
            raise DataError("this is review only. To enter readings, press o and choose an instrument")
        found = self.logger.type_line(lines, meter)
        for record in found:
            if isinstance(record, Damaged):
                raise DataError(record.cause)
        self._actions.append(Action(f"{what}, which stays in the file as rejected", typed=found, on_undo=on_undo))
        self.scheduler.refresh()

    def follow(self, logger: Logger | None) -> None:
        """Go on with another logger. Its scheduler is the caller's to start."""
        before = self.scheduler
        self.logger, self.scheduler = logger, Scheduler(self.survey, logger, self.on_news, self._note_damage)
        self.scheduler.reduce_otherwise = before.reduce_otherwise
        before.stop()

    def forget(self, on_undo: Callable[[], None]) -> None:
        """The actions that this would take back can no longer be undone."""
        self._actions = [own for own in self._actions if own.on_undo != on_undo]

    def next_undo(self) -> tuple[Action, bool]:
        """What an undo would take back, and whether it was done on this screen. That comes first."""
        self._require_in_place()
        self.scheduler.refresh()
        undone = {edit.value["uid"] for edit in self._undos_in_force()}
        self._actions = [own for own in self._actions if not own.edits or not undone.issuperset(own.edits)]
        if self._actions:
            return self._actions[-1], True
        for edit in reversed(journal.in_force(self.snapshot.edits)):
            if edit.kind not in journal.AUTOMATIC and edit.reason not in (TAKEN_BACK, BY_THE_SCREEN):
                return Action(journal.describe(edit), [edit.uid]), False
        raise DataError("There is nothing to undo")

    def undo(self, action: Action) -> None:
        undone = {edit.value["uid"] for edit in self._undos_in_force()}
        with self.survey.transaction():
            if action.typed:
                self._take_back(action.typed)
            for edit in reversed(self.snapshot.edits):
                if edit.uid in action.edits and edit.uid not in undone:
                    journal.undo(self.survey, edit.id)
        self._actions = [own for own in self._actions if own is not action]
        self.scheduler.refresh()
        if action.on_undo:
            action.on_undo()

    def _undos_in_force(self) -> list[journal.Edit]:
        undos, undone = [], set()
        for edit in reversed(self.snapshot.edits):
            if edit.kind == "undo" and edit.uid not in undone:
                undos.append(edit)
                undone.add(edit.value["uid"])
        return undos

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
        journal.append(self.survey, "reject", entry, TAKEN_BACK)

    def _note_damage(self, new: list[Record]) -> None:
        for record in new:
            if isinstance(record, Damaged) and self.logger and self.logger.meter:
                self._damage = (
                    f"A damaged line was set aside ({record.cause}). If it was a reading, send the dump again"
                )
                self._damage_until = time.monotonic() + _DAMAGE_SHOWN
