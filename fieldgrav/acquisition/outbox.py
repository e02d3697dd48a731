"""Pieces on their way to the disk. What cannot be stored waits in memory and in a rescue survey."""

import math
import time

from fieldgrav.acquisition.channel import Piece, store_piece
from fieldgrav.acquisition.rescue import Rescue
from fieldgrav.errors import DataError
from fieldgrav.survey import journal
from fieldgrav.survey.merge import put_back
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Record

_RETRY = 1.0
"""Seconds between tries of a disk that has failed."""
_CHECKPOINT = 0.5
"""Seconds by which the survey's own file may lag its -wal file, which people forget to copy after a crash."""


class Outbox:
    def __init__(self, survey: Survey) -> None:
        self.waiting: list[Piece] = []
        self.alerts: list[str] = []
        """For the journal."""
        self.trouble = ""
        self.rescue = Rescue(survey)
        self._survey = survey
        self._retry_at, self._checkpoint_at = 0.0, math.inf

    def flush(self, at_once: bool = False) -> list[Record]:
        """Store what waits, if that can be done, and return the records that are new."""
        if self.trouble and not at_once and time.monotonic() < self._retry_at:
            return []
        try:
            self._survey.require_not_overwritten()
            if not self._survey.in_place():
                put_back(self._survey)
            elif self.trouble:
                self._survey.reconnect()
            self.rescue.remember_journal()
            new = self._store() if self.waiting or self.alerts else self._rest()
        except Exception as error:  # Whatever the cause, what waits must be kept and the operator told.
            self.trouble = str(error) if isinstance(error, DataError) else f"a fault in fieldgrav itself ({error!r})"
            self._retry_at = time.monotonic() + _RETRY
            self.rescue.keep(self.waiting)
            return []
        self.rescue.remember(self.waiting)
        self.rescue.discard()
        self.waiting, self.alerts, self.trouble = [], [], ""
        return new

    def _rest(self) -> list[Record]:
        """A checkpoint waits for a moment with nothing to store, so that it delays no reading."""
        if self._survey.behind:
            self._checkpoint_at = min(self._checkpoint_at, time.monotonic() + _CHECKPOINT)
        if time.monotonic() > self._checkpoint_at:
            self._checkpoint_at = math.inf
            self._survey.checkpoint()
        return []

    def _store(self) -> list[Record]:
        self._checkpoint_at = min(self._checkpoint_at, time.monotonic() + _CHECKPOINT)
        with self._survey.transaction():
            for text in self.alerts:
                journal.append(self._survey, "alert", {"what": text})
            return [record for piece in self.waiting for record in store_piece(self._survey, piece)]
