"""Copies of a survey, in the folder NAME.backups beside it."""

import contextlib
import shutil
import sqlite3
import time
import uuid
from pathlib import Path

from fieldgrav.survey.connections import connect
from fieldgrav.survey.faults import StorageError, explained

_KEPT = 10
_SPARE = 20 << 20
"""Bytes that a backup leaves free, so that it never takes the room of the readings to come."""
ABANDONED = 3600.0
"""Seconds after which an unfinished copy is that of a program that was killed."""


def folder_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.backups")


def back_up(path: Path, label: str) -> Path:
    """Make a copy, whole or not at all, and keep the ten latest that have this label."""
    folder = folder_of(path)
    with explained(folder):
        folder.mkdir(exist_ok=True)
        for left in folder.glob("*.partial*"):
            with contextlib.suppress(OSError):
                if abs(time.time() - left.stat().st_mtime) > ABANDONED:
                    left.unlink()
        if shutil.disk_usage(folder).free < path.stat().st_size + _SPARE:
            raise StorageError(f"{folder}: the disk is nearly full. Free some space")
        partial = folder / f"{uuid.uuid4().hex}.partial"
        try:
            _copy(path, partial)
            earlier = sorted(folder.glob(f"{label}-[0-9][0-9][0-9][0-9][0-9]-*.sqlite"))
            number = int(earlier[-1].name.split("-")[1]) + 1 if earlier else 1
            target = folder / f"{label}-{number:05}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}.sqlite"
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
        for old in earlier[: 1 - _KEPT]:
            with contextlib.suppress(OSError):  # Windows keeps a file that someone has open.
                old.unlink()
    return target


def _copy(path: Path, target: Path) -> None:
    with (
        contextlib.closing(connect(path)) as db,
        contextlib.closing(sqlite3.connect(target)) as copy,
    ):
        db.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
