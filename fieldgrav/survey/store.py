"""Opening a survey file, and writing to it safely."""

import contextlib
import hashlib
import os
import platform
import re
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

from fieldgrav.errors import DataError
from fieldgrav.survey import schema
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.faults import StorageError, explained


def is_survey(path: str | Path) -> bool:
    """Whether a file is an SQLite database. Asks SQLite, since closing any other handle drops its locks."""
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return False
    # SQLite wants a Windows share's server in the path, not as the URI's host.
    uri = re.sub(r"^file://(?!/)", "file:////", Path(path).absolute().as_uri())
    try:
        with contextlib.closing(sqlite3.connect(f"{uri}?immutable=1", uri=True)) as db:
            db.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN)
    return True


class Survey:
    """One connection, which threads may share."""

    def __init__(self, path: str | Path, create: bool = False) -> None:
        self.path = Path(path)
        if self.path.is_dir():
            raise DataError(f"{path} is a folder. Give a survey file, such as {self.path / 'survey.sqlite'}")
        if not self.path.exists() and not (create and self.path.parent.is_dir()):
            remedy = "Make its folder first" if create else "Check the name; `import` and `log --driver` start a survey"
            raise DataError(f"there is no survey {path}. {remedy}")
        self._created = not self.path.exists()
        self.author = hashlib.sha256(os.fsencode(f"{platform.node()} {self.path.resolve()}")).hexdigest()[:12]
        """Stands for this copy of the survey, so that a merge can tell whose edit knew of whose."""
        self.generation = 0
        """Rises when another file takes this one's place, whose rows may have other ids."""
        self._lock = threading.RLock()
        with explained(self.path):
            self._db = self._connect()
            try:
                self._prepare(create)
            except BaseException:
                self._db.close()
                raise
        self._file, self._log = _identity(self.path), _identity(self._beside("-wal"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        unused = False
        if failure and self._created:
            with contextlib.suppress(StorageError):
                unused = not self.rows("SELECT 1 FROM sources UNION ALL SELECT 1 FROM edits LIMIT 1")
        self.close()
        if unused:
            self.path.unlink(missing_ok=True)

    def close(self) -> None:
        """Leave one file, unless another program still has it open."""
        with self._lock:
            with contextlib.suppress(sqlite3.Error):
                if self.in_place():
                    self._db.execute("PRAGMA busy_timeout = 0")
                    self._db.execute("PRAGMA journal_mode = DELETE")
            self._db.close()

    def share(self) -> None:
        """For logging: let readers in, and never wait long for another writer."""
        with self._lock, explained(self.path):
            self._db.execute("PRAGMA busy_timeout = 1000")
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA user_version")
            self._log = _identity(self._beside("-wal"))

    def checkpoint(self) -> None:
        """Bring the file itself up to date with its -wal file, as far as readers and the disk allow."""
        with self._lock, contextlib.suppress(sqlite3.Error):
            self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def reconnect(self) -> None:
        """A connection that was opened on a read-only file stays read-only."""
        with self._lock, explained(self.path):
            fresh = self._connect()
            self._db.close()
            self._db = fresh
            self.share()

    def in_place(self) -> bool:
        """Outside Windows an open file can be moved or deleted, and SQLite writes on into it without a word."""
        return _identity(self.path) == self._file

    @contextlib.contextmanager
    def successor(self) -> Iterator["Survey"]:
        """The survey that is now at this one's path, made if need be. After the block this one continues as that."""
        with self._lock, explained(self.path):
            if not self.path.parent.is_dir():
                raise StorageError(f"{self.path}: its folder is gone. Plug the disk in, or put the folder back")
            if self._log and self._log == _identity(self._beside("-wal")):
                # The lost file's log would ruin any other.
                self._beside("-wal").unlink(missing_ok=True)
                self._beside("-shm").unlink(missing_ok=True)
            with Survey(self.path, create=True) as fresh:
                yield fresh
            self.reconnect()
            self._file = _identity(self.path)
            self.generation += 1

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._lock, explained(self.path):
            return self._db.execute(sql, parameters).fetchall()

    @contextlib.contextmanager
    def transaction(self, write: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when it ends. An inner transaction is part of the outer."""
        with self._lock, explained(self.path):
            if self._db.in_transaction:
                yield self._db
                return
            self._db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield self._db
                self._db.execute("COMMIT")
            finally:
                if self._db.in_transaction:
                    self._db.execute("ROLLBACK")

    def _beside(self, suffix: str) -> Path:
        path = self.path.resolve()
        return path.with_name(path.name + suffix)

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=30, isolation_level=None, check_same_thread=False)
        for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
            db.execute(f"PRAGMA {pragma}")
        return db

    def _version(self) -> int:
        ((mark, version, tables),) = self.rows(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and (mark != schema.APPLICATION_ID or version < 1):
            raise DataError(f"{self.path} is another program's database. Give a fieldgrav survey")
        if version > len(schema.MIGRATIONS):
            raise DataError(
                f"{self.path} has format {version}, from a newer fieldgrav; this one reads up to "
                f"{len(schema.MIGRATIONS)}. The file is unchanged. Upgrade fieldgrav to open it"
            )
        return version

    def _prepare(self, create: bool) -> None:
        if (version := self._version()) == len(schema.MIGRATIONS):
            return
        if version:
            back_up(self.path, f"format{version}")
        elif not create:
            raise DataError(f"{self.path} is empty. Add readings with `import` or `log`")
        from sqlite_utils import Database

        tools = Database(self._db, execute_plugins=False)
        with self.transaction() as db:
            for step in schema.MIGRATIONS[self._version() :]:
                step(tools)
            db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
