"""The rescue survey: a second home, in the temporary folder, for what the survey's own disk will not take."""

import contextlib
import tempfile
import uuid
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from fieldgrav.acquisition.channel import Piece, store_piece
from fieldgrav.errors import DataError
from fieldgrav.survey import journal
from fieldgrav.survey.merge import copy_rows, require_copied
from fieldgrav.survey.store import Survey

_REMEMBERED = 50_000
"""Pieces of each channel: 14 hours of one a second, and weeks of a land meter's readings."""
_EDIT_COLUMNS = "uid, stamp, author, seen, kind, value, reason"
_PIECES = "SELECT uid, min(number), max(number), count(*) FROM raw JOIN sources ON sources.id = source GROUP BY uid"
_PIECES_HELD = "SELECT count(*) FROM raw JOIN sources ON sources.id = source WHERE uid = ? AND number BETWEEN ? AND ?"


class Rescue:
    def __init__(self, survey: Survey) -> None:
        self.path = Path(tempfile.gettempdir()) / f"{_name(survey)}-{uuid.uuid4().hex[:6]}.sqlite"
        self.complete = False
        """Whether it holds all that the survey's path lacked at the last call of `keep`."""
        self._survey = survey
        self._pieces = 0
        self._edits: int | None = None
        """The length of the survey's journal when the whole survey was copied; None if it has not been."""
        self._stored: dict[str, deque[Piece]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._journal: list[tuple[Any, ...]] = []
        """With the pieces that each channel has stored, all that is left if the survey's file is overwritten."""

    def remember(self, stored: Sequence[Piece]) -> None:
        for piece in stored:
            self._stored[piece.channel.uid].append(piece)

    def remember_journal(self) -> None:
        last = self._journal[-1][0] if self._journal else 0
        self._journal += self._survey.rows(f"SELECT id, {_EDIT_COLUMNS} FROM edits WHERE id > ? ORDER BY id", [last])

    def keep(self, waiting: Sequence[Piece]) -> None:
        """Store the pieces that wait and, if the survey's file is gone, the survey too.

        A failure shows in `complete`. Memory and the open connection still hold everything.
        """
        try:
            if self._survey.overwritten and (self._stored or self._journal):
                self._add_remembered()
            if self._pieces < len(waiting):
                self._add_pieces(waiting)
            if not self._survey.in_place() and not self._survey.overwritten:
                self._add_survey()
            self.complete = True
        except (DataError, OSError):
            self.complete = False

    def discard(self) -> None:
        """Once the survey has it all. A file that Windows will not let go of is removed at the next start."""
        if self._pieces or self._edits is not None:
            with contextlib.suppress(OSError):
                self.path.unlink()
        self.complete, self._pieces, self._edits = False, 0, None

    def _add_pieces(self, waiting: Sequence[Piece]) -> None:
        with Survey(self.path, create=True) as rescue:
            rescue.author = self._survey.author
            with rescue.transaction():
                for piece in waiting[self._pieces :]:
                    store_piece(rescue, piece)
        self._pieces = len(waiting)

    def _add_remembered(self) -> None:
        with Survey(self.path, create=True) as rescue, rescue.transaction() as db:
            rescue.author = self._survey.author
            for piece in chain(*self._stored.values()):
                store_piece(rescue, piece)
            entries = [row[1:] for row in self._journal]
            db.executemany(f"INSERT OR IGNORE INTO edits ({_EDIT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?)", entries)
        self._stored.clear()
        self._journal.clear()

    def _add_survey(self) -> None:
        ((edits,),) = self._survey.rows("SELECT count(*) FROM edits")
        if edits != self._edits:
            with Survey(self.path, create=True) as rescue:
                copy_rows(rescue, self._survey)
                require_copied(rescue, self._survey)
            self._edits = edits


def unmerged_rescues(survey: Survey) -> list[Path]:
    """Rescue surveys that earlier loggers left for this one. Those that have been merged since are removed."""
    found = []
    for path in sorted(Path(tempfile.gettempdir()).glob(f"{_name(survey)}-*.sqlite")):
        try:
            merged = not path.stat().st_size or _is_merged(path, survey)
        except (DataError, OSError):
            merged = False  # One that cannot be read is named too, and `merge` will say why.
        if merged:
            with contextlib.suppress(OSError):
                path.unlink()
        else:
            found.append(path)
    return found


def _is_merged(path: Path, survey: Survey) -> bool:
    with Survey(path) as rescue:
        sources = rescue.rows(_PIECES)
        edits = {edit.uid for edit in journal.read(rescue)}
    has_pieces = all(survey.rows(_PIECES_HELD, span) == [(count,)] for *span, count in sources)
    return has_pieces and edits <= {edit.uid for edit in journal.read(survey)}


def _name(survey: Survey) -> str:
    return f"fieldgrav-rescue-{survey.author}"
