"""A copy of a survey on another drive, which is read back from there and compared with the original."""

import contextlib
import errno
import itertools
import os
import shutil
import sqlite3
import sys
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

from fieldgrav.errors import counted
from fieldgrav.survey import schema
from fieldgrav.survey.backups import ABANDONED
from fieldgrav.survey.connections import LOGS, beside, uri
from fieldgrav.survey.faults import StorageError, primary_code
from fieldgrav.survey.merge import require_sound
from fieldgrav.survey.store import Survey

_PARTIAL = ".fieldgrav-partial"
_ROWS_AT_ONCE = 16
"""Few, since a row of raw bytes may have 4 MB."""
_MEGABYTE = 1e6
_NOUNS = {"readings": "reading", "beam_readings": "beam reading", "samples": "sample"}
_FULL = "the drive is full. Free some space on it, or use another"
_READ_ONLY = "it is read-only. Unlock the drive, close the earlier copy in other programs, or use another folder"
_FAILING = "the drive is full, failing or unplugged. Plug it in again, or use another"
_OF_SYSTEM: dict[int | None, str] = {
    errno.ENOSPC: _FULL,
    errno.EACCES: _READ_ONLY,
    errno.EPERM: _READ_ONLY,
    errno.EROFS: _READ_ONLY,
}
_OF_SQLITE = {sqlite3.SQLITE_FULL: _FULL, sqlite3.SQLITE_READONLY: _READ_ONLY}


@dataclass(frozen=True)
class Copy:
    path: Path
    rows: dict[str, int]
    """How many of each table were compared."""
    on_same_drive: bool

    @property
    def contents(self) -> str:
        """As in `412 readings and 31 edits`."""
        kinds = [counted(self.rows[table], noun) for table, noun in _NOUNS.items() if self.rows[table]]
        return f"{', '.join(kinds) or '0 readings'} and {counted(self.rows['edits'], 'edit')}"


def require_destination(survey: Path, folder: Path) -> None:
    """A missing folder is not made, since it may stand for a drive that is not plugged in."""
    if os.path.isfile(folder):
        raise StorageError(f"{folder} is a file. Give the folder that the copy is to go into")
    if not os.path.isdir(folder):
        raise StorageError(f"there is no folder {folder}. Plug the drive in, or give a folder that exists")
    if any(os.path.isdir(own) and folder.samefile(own) for own in (survey.parent, survey.resolve().parent)):
        raise StorageError(f"{folder} is the survey's own folder. Give one on a second drive")


def verified_copy(survey: Path, folder: Path) -> Copy:
    """Whole or not at all. It is of one moment, while logging may go on.

    An earlier copy is replaced only if the survey has all of its rows. Otherwise the name gets a number.
    """
    require_destination(survey, folder)
    partial = folder / f"{uuid.uuid4().hex}{_PARTIAL}"
    with Survey(survey) as store, store.transaction(write=False) as original:
        require_sound(store)
        try:
            _make_room(original, folder)
            _write(original, partial)
            rows = _compared(partial, original, whole=True)
            if rows is None:
                raise _not_copied(folder, "what was read back differs from the survey. Use another drive")
            target = _target(survey.name, folder, original)
            partial.replace(target)
            _flush_folder(folder)
            return Copy(target, rows, on_same_drive=target.stat().st_dev == survey.stat().st_dev)
        except OSError as error:
            raise _not_copied(folder, _OF_SYSTEM.get(error.errno, _FAILING)) from error
        except sqlite3.Error as error:
            raise _not_copied(folder, _OF_SQLITE.get(primary_code(error), _FAILING)) from error
        finally:
            with contextlib.suppress(OSError):  # It is gone if all went well, and otherwise the first error matters.
                partial.unlink()


def _not_copied(folder: Path, cause: str) -> StorageError:
    return StorageError(f"no copy was made in {folder}: {cause}")


def _make_room(original: sqlite3.Connection, folder: Path) -> None:
    for left in folder.glob(f"*{_PARTIAL}"):
        with contextlib.suppress(OSError):
            if abs(time.time() - left.stat().st_mtime) > ABANDONED:
                left.unlink()
    ((needed,),) = original.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise _not_copied(folder, f"{needed / _MEGABYTE:.1f} MB are needed and {free / _MEGABYTE:.1f} free, so {_FULL}")


def _write(original: sqlite3.Connection, path: Path) -> None:
    path.touch()  # The system says better than SQLite why this cannot be done.
    with contextlib.closing(sqlite3.connect(path)) as copy:
        copy.execute("PRAGMA fullfsync = ON")
        original.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    with path.open("r+b") as file:
        os.fsync(file.fileno())
        if sys.platform == "linux":  # So that it is read back from the drive, and not from memory.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _flush_folder(folder: Path) -> None:
    """The new name, too, must be on the drive before that is pulled out. Windows cannot open a folder for this."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _target(name: str, folder: Path, original: sqlite3.Connection) -> Path:
    """The first of NAME, NAME-2 and so on at which nothing would be lost."""
    first = path = folder / name
    number = 1
    while not _is_free(path, original):
        number += 1
        path = first.with_stem(f"{first.stem}-{number}")
    return path


def _is_free(path: Path, original: sqlite3.Connection) -> bool:
    """A log beside the name belongs to a survey that is open or has crashed, and would ruin any other."""
    if path.is_symlink() or any(beside(path, ending).exists() for ending in LOGS):
        return False
    return not path.exists() or (path.is_file() and _compared(path, original, whole=False) is not None)


def _compared(path: Path, original: sqlite3.Connection, whole: bool) -> dict[str, int] | None:
    """The rows of each table, if the file is sound and they are the original's: all of them, or else its first ones."""
    try:
        with contextlib.closing(sqlite3.connect(uri(path, "immutable=1"), uri=True)) as copy:
            if copy.execute("PRAGMA application_id").fetchone() != (schema.APPLICATION_ID,):
                return None
            if copy.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
                return None
            if whole and _tables(copy) != _tables(original):
                return None
            counts = {}
            for table in _tables(copy):
                count = _rows_alike(copy, original, table, whole)
                if count is None:
                    return None
                counts[table] = count
            return counts
    except (sqlite3.Error, UnicodeDecodeError):
        return None


def _tables(db: sqlite3.Connection) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name")]


def _rows_alike(copy: sqlite3.Connection, original: sqlite3.Connection, table: str, whole: bool) -> int | None:
    name = table.replace('"', '""')
    sql = f'SELECT * FROM "{name}" NOT INDEXED'
    count = 0
    with contextlib.closing(copy.execute(sql)) as theirs, contextlib.closing(original.execute(sql)) as ours:
        while rows := theirs.fetchmany(_ROWS_AT_ONCE):
            if rows != list(itertools.islice(ours, len(rows))):
                return None
            count += len(rows)
        return None if whole and ours.fetchone() else count
