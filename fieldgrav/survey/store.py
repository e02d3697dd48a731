"""Opening a survey file, and writing to it safely."""

import contextlib
import hashlib
import os
import platform
import sqlite3
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from fieldgrav.errors import DataError
from fieldgrav.survey import schema, views
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.connections import beside, connect, connect_to_copy, identity, set_orphan_aside
from fieldgrav.survey.faults import StorageError, explained, primary_code

if TYPE_CHECKING:
    from sqlite_utils import Database

_NEEDS_WRITING = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR)
"""What SQLite answers when it cannot make the files that it needs in order to read a log."""


class Extent(NamedTuple):
    """How far a survey has got. Rows are only ever added, so a later state of the same file has these too."""

    raw: tuple[int, str, int] | None
    """The id, source and number of the latest bytes."""
    edit: tuple[int, str] | None
    """The id and uid of the latest entry in the journal."""


_LATEST_RAW = "SELECT raw.id, uid, number FROM raw JOIN sources ON sources.id = source"
_LATEST_EDIT = "SELECT id, uid FROM edits"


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
        self.behind = False
        """Whether something was written since the last checkpoint, so that only the -wal file may have it."""
        self.overwritten = False
        """Whether other content was copied into the open file. Nothing more is written to it then."""
        self._modified = 0
        self._lock = threading.RLock()
        self._db: sqlite3.Connection
        self._extent: Extent | None = None
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        try:
            with explained(self.path):
                self._open(create)
        except BaseException:
            if self._created and self.path.is_file() and not self.path.stat().st_size:
                self.path.unlink()
            raise
        self._file, self._log = identity(self.path), identity(beside(self.path, "-wal"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        unused = False
        if failure and self._created:
            with contextlib.suppress(StorageError):
                unused = self.is_empty()
        self.close()
        if unused:
            self.path.unlink(missing_ok=True)

    def is_empty(self) -> bool:
        return not self.rows("SELECT 1 FROM sources UNION ALL SELECT 1 FROM edits LIMIT 1")

    def close(self) -> None:
        """Leave one file, unless another program still has it open. What cannot be moved into it stays in the -wal."""
        with self._lock:
            if self.behind:
                self.checkpoint()
            with contextlib.suppress(sqlite3.Error):
                if self.in_place() and not self.overwritten:
                    self._db.execute("PRAGMA busy_timeout = 0")
                    self._db.execute("PRAGMA journal_mode = DELETE")
            self._db.close()
            if self._copy:
                self._copy.cleanup()

    def share(self) -> None:
        """For logging: let readers in, and never wait long for another writer."""
        with self._lock, explained(self.path):
            self._db.execute("PRAGMA busy_timeout = 1000")
            self._extent = self._reached()
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA user_version")
            self._log = identity(beside(self.path, "-wal"))

    def checkpoint(self) -> None:
        """Bring the file itself up to date with its -wal file. Readers or the disk may leave it `behind`."""
        with self._lock, contextlib.suppress(sqlite3.Error, StorageError):
            self.require_not_overwritten()
            busy, logged, moved = self._db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            self.behind = bool(busy) or moved < logged

    def reconnect(self) -> None:
        """A connection that was opened on a read-only file stays read-only."""
        with self._lock, explained(self.path):
            fresh = self._connect()
            if not self.in_place():
                fresh.close()
                raise StorageError(f"{self.path} was moved or deleted while it was open. Put it back")
            self._db.close()
            self._db = fresh
            self.share()

    def in_place(self) -> bool:
        """Outside Windows an open file can be moved or deleted, and SQLite writes on into it without a word."""
        return identity(self.path) == self._file

    def require_not_overwritten(self) -> None:
        """A file that is copied onto a shared survey keeps its identity, and SQLite goes on from its cache.

        So whenever the file has changed, the latest rows are looked for again with the cache emptied.
        """
        with self._lock, explained(self.path):
            if self._extent and not self.overwritten and self.in_place():
                modified = self.path.stat().st_mtime_ns
                if modified != self._modified:
                    self._db.execute("PRAGMA shrink_memory")
                    self.overwritten, self._modified = not self._holds_its_rows(), modified
        if self.overwritten:
            raise StorageError(f"{self.path} was overwritten while it was open. Quit, to be told how to mend that")

    def _holds_its_rows(self) -> bool:
        try:
            return self.is_continued_by(self)
        except StorageError as error:
            if primary_code(error.__cause__) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                return False
            raise

    def is_continued_by(self, other: "Survey") -> bool:
        """Whether `other` is this same file met again, as on a replugged disk. This one need not be readable."""
        if self._extent is None:
            return False
        raw, edit = self._extent
        has_raw = raw is None or other.rows(f"{_LATEST_RAW} WHERE raw.id = ?", raw[:1]) == [raw]
        has_edit = edit is None or other.rows(f"{_LATEST_EDIT} WHERE id = ?", edit[:1]) == [edit]
        return has_raw and has_edit

    @contextlib.contextmanager
    def successor(self) -> Iterator["Survey"]:
        """The survey that is now at this one's path, made if need be.

        If the block ends well this one continues as that. Otherwise it keeps hold of the old file.
        """
        with self._lock, explained(self.path):
            if not self.path.parent.is_dir():
                raise StorageError(f"{self.path}: its folder is gone. Plug the disk in, or put the folder back")
            with contextlib.suppress(FileNotFoundError):  # Any other failure to see the file does not show it gone.
                self.path.stat()
            if self.in_place():
                raise StorageError(f"{self.path} could not be seen for a moment. Check its disk")
            if self._log and self._log == identity(beside(self.path, "-wal")):
                # The lost file's log would ruin any other. A file that was only moved gets what is in it first.
                self.checkpoint()
                beside(self.path, "-wal").unlink(missing_ok=True)
                beside(self.path, "-shm").unlink(missing_ok=True)
            with Survey(self.path, create=True) as fresh:
                yield fresh
            lost, self._file = self._file, fresh._file
            before = self._db
            try:
                self.reconnect()
            finally:
                if self._db is before:
                    self._file = lost
                else:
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
            if write:
                self.require_not_overwritten()
            self._db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                changes_before = self._db.total_changes
                yield self._db
                if self._db.total_changes > changes_before and not views.has_views(self._db):
                    views.add_views(self._db)
                extent = self._reached() if write and self._extent else self._extent
                self._db.execute("COMMIT")
                self._extent = extent
                self.behind |= write
            finally:
                if self._db.in_transaction:
                    self._db.execute("ROLLBACK")

    @contextlib.contextmanager
    def utilities(self, write: bool = False) -> Iterator["Database"]:
        """A transaction through sqlite-utils. What logging does for each reading goes without, for speed."""
        from sqlite_utils import Database

        with self.transaction(write) as connection:
            yield Database(connection, execute_plugins=False)

    def _reached(self) -> Extent:
        raw = self._db.execute(f"{_LATEST_RAW} ORDER BY raw.id DESC LIMIT 1").fetchone()
        edit = self._db.execute(f"{_LATEST_EDIT} ORDER BY id DESC LIMIT 1").fetchone()
        return Extent(raw, edit)

    def _connect(self, create: bool = False) -> sqlite3.Connection:
        return connect(self.path, create)

    def _open(self, create: bool) -> None:
        if self._created:
            set_orphan_aside(self.path)
        try:
            self._db = self._connect(create)
        except sqlite3.Error as error:
            if self._created or primary_code(error) not in _NEEDS_WRITING:
                raise
            self._copy = tempfile.TemporaryDirectory(prefix="fieldgrav-")
            self._db = connect_to_copy(self.path, Path(self._copy.name))
        try:
            self._prepare(create)
        except BaseException:
            self._db.close()
            raise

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
        version = self._version()
        if version == len(schema.MIGRATIONS):
            return
        if version:
            back_up(self.path, f"format{version}")
        elif not create:
            raise DataError(f"{self.path} is empty. Add readings with `import` or `log`")
        with self.utilities(write=True) as db:
            for step in schema.MIGRATIONS[self._version() :]:
                step(db)
            views.add_views(db.conn)
            db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
