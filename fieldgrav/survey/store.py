"""Opening a survey file, writing to it safely, and backing it up."""

import contextlib
import hashlib
import os
import platform
import re
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

from fieldgrav.errors import DataError
from fieldgrav.survey import schema

_KEPT_BACKUPS = 10


class StorageError(DataError):
    """The file could not be read or written just now. Nothing was half written."""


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
            remedy = "Make its folder first" if create else "Check the name; `import` and `log` start a survey"
            raise DataError(f"there is no survey {path}. {remedy}")
        self._created = not self.path.exists()
        self.author = hashlib.sha256(os.fsencode(f"{platform.node()} {self.path.resolve()}")).hexdigest()[:12]
        """Stands for this copy of the survey, so that a merge can tell whose edit knew of whose."""
        self._lock = threading.RLock()
        with self._explained():
            self._db = self._connect()
            try:
                self._prepare(create)
            except BaseException:
                self._db.close()
                raise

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
                self._db.execute("PRAGMA busy_timeout = 0")
                self._db.execute("PRAGMA journal_mode = DELETE")
            self._db.close()

    def share(self) -> None:
        """For logging: let readers in, and never wait long for another writer."""
        with self._lock, self._explained():
            self._db.execute("PRAGMA busy_timeout = 1000")
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA user_version")

    def reconnect(self) -> None:
        """A connection that was opened on a read-only file stays read-only."""
        with self._lock, self._explained():
            if not self.path.exists():
                raise sqlite3.OperationalError("the file is gone")
            fresh = self._connect()
            self._db.close()
            self._db = fresh
            self.share()

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._lock, self._explained():
            return self._db.execute(sql, parameters).fetchall()

    @contextlib.contextmanager
    def transaction(self, write: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when it ends. An inner transaction is part of the outer."""
        with self._lock, self._explained():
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

    def backup(self, label: str) -> Path:
        """Copy the survey into SURVEY.backups, which keeps the ten latest of each label."""
        folder = self.path.with_name(f"{self.path.name}.backups")
        with self._explained():
            folder.mkdir(exist_ok=True)
            earlier = sorted(folder.glob(f"{label}-[0-9][0-9][0-9][0-9][0-9]-*.sqlite"))
            number = int(earlier[-1].name.split("-")[-2]) + 1 if earlier else 1
            target = folder / f"{label}-{number:05}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}.sqlite"
            partial = folder / f"{os.getpid()}.partial"
            try:
                with contextlib.closing(self._connect()) as db, contextlib.closing(sqlite3.connect(partial)) as copy:
                    db.backup(copy)
                    copy.execute("PRAGMA journal_mode = DELETE")
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)
            for old in earlier[: 1 - _KEPT_BACKUPS]:
                old.unlink()
        return target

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
            self.backup(f"format{version}")
        elif not create:
            raise DataError(f"{self.path} is empty. Add readings with `import` or `log`")
        from sqlite_utils import Database

        tools = Database(self._db, execute_plugins=False)
        with self.transaction() as db:
            for step in schema.MIGRATIONS[self._version() :]:
                step(tools)
            db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StorageError(f"{self.path}: {_explain(error)}") from error


def _explain(error: sqlite3.Error) -> str:
    return {
        sqlite3.SQLITE_FULL: "the disk is full. Free some space",
        sqlite3.SQLITE_IOERR: "the disk is full, failing or unplugged. Free some space or plug it in",
        sqlite3.SQLITE_READONLY: "the file or its folder is read-only. Allow writing, or work on a copy",
        sqlite3.SQLITE_CANTOPEN: "the file cannot be opened. Check that it and its folder may be written",
        sqlite3.SQLITE_BUSY: "another program is writing to it. Try again when that has finished",
        sqlite3.SQLITE_NOTADB: "this is not a survey. Give the survey first, and bring files in with `import`",
        sqlite3.SQLITE_CORRUPT: "the file is damaged. Try `fieldgrav rebuild`, or a copy from its .backups folder",
    }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, f"{error}. Try a copy from its .backups folder")
