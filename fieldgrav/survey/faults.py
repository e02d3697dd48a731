"""What goes wrong with a survey's file, in words that say what to do."""

import contextlib
import errno
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from fieldgrav.errors import DataError

_DAMAGED = (
    "the file is damaged. If it was copied without a -wal file that lay beside it, copy both; "
    "if it was copied over a survey that had crashed, remove that one's -wal file and copy it again. "
    "Otherwise try `fieldgrav rebuild`, or a copy from its .backups folder"
)
_FULL = "the disk is full. Free some space"
_READ_ONLY = "the file or its folder is read-only. Allow writing, or work on a copy"
_OF_SQLITE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_IOERR: "the disk is full, failing or unplugged. Free some space or plug it in",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened. Check that it and its folder may be written",
    sqlite3.SQLITE_BUSY: "another program is writing to it. Try again when that has finished",
    sqlite3.SQLITE_NOTADB: "this is not a survey. Give the survey first, and bring files in with `import`",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
}
_OF_SYSTEM: dict[int | None, str] = {errno.ENOSPC: _FULL, errno.EACCES: _READ_ONLY, errno.EROFS: _READ_ONLY}


class StorageError(DataError):
    """The file could not be read or written just now. Nothing was half written."""


def primary_code(error: BaseException | None) -> int:
    """SQLite's result code without the detail in its upper bytes; 0 for any other error."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def damaged(path: Path) -> StorageError:
    return StorageError(f"{path}: {_DAMAGED}")


@contextlib.contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Around code that takes rows apart. Damage inside a value is none of SQLite's concern, and shows only there."""
    try:
        yield
    except DataError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise damaged(path) from error


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        cause = _OF_SQLITE.get(primary_code(error), f"{str(error)[:100]}. Try a copy from its .backups folder")
        raise StorageError(f"{path}: {cause}") from error
    except UnicodeDecodeError as error:  # SQLite's own message quotes the damaged bytes.
        raise damaged(path) from error
    except OSError as error:
        cause = _OF_SYSTEM.get(error.errno, f"{error.strerror}. Check that folder and its disk")
        raise StorageError(f"{error.filename or path}: {cause}") from error
