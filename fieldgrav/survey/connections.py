"""Connecting to a survey's file, and the files that SQLite keeps beside it."""

import contextlib
import os
import re
import shutil
import sqlite3
import time
from pathlib import Path

from fieldgrav.errors import DataError, warn
from fieldgrav.survey.faults import primary_code

LOGS = ("-wal", "-journal")
"""Endings of the files that hold changes which the survey's own file may lack."""
_WAIT_FOR_A_WRITER = 30
"""Seconds: longer than another program's largest import holds the survey."""
Identity = tuple[int, int] | None


def uri(path: Path, query: str) -> str:
    """SQLite wants a Windows share's server in the path, not as the URI's host."""
    return re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri()) + f"?{query}"


def is_survey(path: str | Path) -> bool:
    """Whether a file is an SQLite database. Asks SQLite, since closing any other handle drops its locks."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"this takes a file's name, and not a {type(path).__name__}. Save it as a file first")
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return False
    try:
        with contextlib.closing(sqlite3.connect(uri(Path(path), "immutable=1"), uri=True)) as db:
            db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        return primary_code(error) not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN)
    return True


def connect(path: Path, create: bool = False) -> sqlite3.Connection:
    """A connection whose commits are on the disk when they return. It makes no file unless asked to."""
    address = uri(path, "mode=rwc" if create else "mode=rw")
    db = sqlite3.connect(address, uri=True, timeout=_WAIT_FOR_A_WRITER, isolation_level=None, check_same_thread=False)
    try:
        for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
            db.execute(f"PRAGMA {pragma}")
    except sqlite3.Error:
        db.close()
        raise
    return db


def connect_to_copy(path: Path, folder: Path) -> sqlite3.Connection:
    """For a survey that SQLite must write to in order to read it, and cannot: one that a crash left with a log."""
    copy = folder / "survey.sqlite"
    shutil.copyfile(path, copy)
    for ending in LOGS:
        if beside(path, ending).exists():
            shutil.copyfile(beside(path, ending), beside(copy, ending))
    db = connect(copy)
    db.execute("PRAGMA journal_mode = DELETE")
    db.execute("PRAGMA query_only = ON")
    return db


def set_orphan_aside(path: Path) -> None:
    """Before a new survey is made. SQLite would delete the log of one that crashed and was moved without it."""
    log = beside(path, "-wal")
    if log.is_file() and log.stat().st_size and not path.exists():
        kept = log.rename(beside(path, f"-wal.{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"))
        warn(
            f"{log.name} was left by an earlier survey of this name, and may hold its newest data. It is kept as "
            f"{kept.name}. If that survey was moved, put this beside it as NAME-wal before you open it again"
        )


def beside(path: Path, ending: str) -> Path:
    """SQLite follows links, and keeps its other files where the survey really is."""
    real = path.resolve()
    return real.with_name(real.name + ending)


def identity(path: Path) -> Identity:
    """What tells a file from another that has taken its name; None if there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
