"""Pieces on their way to the disk. What cannot be stored waits in memory and in a rescue survey."""

import contextlib
import math
import tempfile
import time
import uuid
from pathlib import Path

from fieldgrav.acquisition.channel import KEYBOARD, Piece
from fieldgrav.errors import DataError
from fieldgrav.survey import journal, records
from fieldgrav.survey.merge import put_back
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Damaged, Record

_RETRY = 1.0
"""Seconds between tries of a disk that has failed."""
_CHECKPOINT = 5.0
"""Seconds by which the survey's own file may lag its -wal file, which people forget to copy after a crash."""


class Outbox:
    def __init__(self, survey: Survey) -> None:
        self.waiting: list[Piece] = []
        self.alerts: list[str] = []
        """For the journal."""
        self.trouble = ""
        self.rescue = Path(tempfile.gettempdir()) / f"{_rescue_name(survey)}-{uuid.uuid4().hex[:6]}.sqlite"
        self._survey = survey
        self._rescued = 0
        self._retry_at, self._checkpoint_at = 0.0, math.inf

    @property
    def rescued(self) -> bool:
        """Whether the rescue survey holds all that waits."""
        return self._rescued == len(self.waiting)

    def flush(self, at_once: bool = False) -> list[Record]:
        """Store what waits, if that can be done, and return the records that are new."""
        if self.trouble and not at_once and time.monotonic() < self._retry_at:
            return []
        try:
            if not self._survey.in_place():
                put_back(self._survey)
            elif self.trouble:
                self._survey.reconnect()
            new = self._store() if self.waiting or self.alerts else self._rest()
        except DataError as error:
            self.trouble = str(error)
            self._retry_at = time.monotonic() + _RETRY
            self._store_in_rescue()
            return []
        if self._rescued:
            with contextlib.suppress(OSError):
                self.rescue.unlink()
        self.waiting, self.alerts, self.trouble, self._rescued = [], [], "", 0
        return new

    def _rest(self) -> list[Record]:
        if time.monotonic() > self._checkpoint_at:
            self._checkpoint_at = math.inf
            self._survey.checkpoint()
        return []

    def _store(self) -> list[Record]:
        self._checkpoint_at = min(self._checkpoint_at, time.monotonic() + _CHECKPOINT)
        with self._survey.transaction():
            for text in self.alerts:
                journal.append(self._survey, "alert", {"what": text})
            return [record for piece in self.waiting for record in _store_piece(self._survey, piece)]

    def _store_in_rescue(self) -> None:
        if self.rescued:
            return
        with contextlib.suppress(DataError, OSError), Survey(self.rescue, create=True) as rescue:
            rescue.author = self._survey.author
            with rescue.transaction():
                for piece in self.waiting[self._rescued :]:
                    _store_piece(rescue, piece)
            self._rescued = len(self.waiting)


def unmerged_rescues(survey: Survey) -> list[Path]:
    """Rescue surveys that earlier loggers left for this one. Those that have been merged since are removed."""
    last_pieces = (
        "SELECT uid, min(number), max(number), count(*) FROM raw JOIN sources ON sources.id = source GROUP BY uid"
    )
    held = "SELECT count(*) FROM raw JOIN sources ON sources.id = source WHERE uid = ? AND number BETWEEN ? AND ?"
    found = []
    for path in sorted(Path(tempfile.gettempdir()).glob(f"{_rescue_name(survey)}-*.sqlite")):
        with contextlib.suppress(DataError, OSError):
            with Survey(path) as rescue:
                parts = rescue.rows(last_pieces)
            if all(survey.rows(held, part[:3])[0][0] == part[3] for part in parts):
                path.unlink()
            else:
                found.append(path)
    return found


def _rescue_name(survey: Survey) -> str:
    return f"fieldgrav-rescue-{survey.author}"


def _store_piece(survey: Survey, piece: Piece) -> list[Record]:
    channel = piece.channel
    kind = "typed" if channel.name == KEYBOARD else "port"
    source = records.add_source(survey, channel.uid, kind, channel.name, channel.driver, channel.options)
    records.add_raw(survey, source, piece.number, piece.received, piece.event, piece.data)
    try:
        return records.add_records(survey, source, piece.records, channel.options["meter"])
    except (OverflowError, UnicodeError) as error:  # One record that SQLite cannot hold must not block the rest.
        return records.add_records(survey, source, [Damaged(0, "", f"a value cannot be stored ({error})")])
