"""Copying one survey's rows into another. Every row has an identity, so order and repeats do not matter."""

from collections.abc import Iterable

from fieldgrav.survey import journal
from fieldgrav.survey.faults import StorageError, damaged, decoding
from fieldgrav.survey.schema import TABLES
from fieldgrav.survey.state import fold
from fieldgrav.survey.store import Survey


def require_sound(survey: Survey) -> None:
    """Rows cannot be taken out again, so a damaged survey must not get into a merge."""
    if survey.rows("PRAGMA integrity_check(1)") != [("ok",)]:
        raise damaged(survey.path)
    with decoding(survey.path):
        fold(journal.read(survey))


def copy_rows(target: Survey, other: Survey, tables: Iterable[str] = TABLES, only: str | None = None) -> dict[str, int]:
    """Add what `target` lacks, in one transaction, and count the new rows of each table. `only` is a source's uid."""
    added = {}
    with target.transaction() as db, other.transaction(write=False) as source, decoding(other.path):
        for table in tables:
            names = [name for name in TABLES[table] if name != "id"]
            rows: Iterable[tuple[object, ...]] = source.execute(f"SELECT {', '.join(names)} FROM {table} ORDER BY id")
            if "source" in names:
                ids = dict(db.execute("SELECT uid, id FROM sources").fetchall())
                ours = {number: ids[uid] for number, uid in source.execute("SELECT id, uid FROM sources NOT INDEXED")}
                rows = ((ours[row[0]], *row[1:]) for row in rows if only is None or ours[row[0]] == ids[only])
            sql = f"INSERT OR IGNORE INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
            added[table] = max(db.executemany(sql, rows).rowcount, 0)
    return added


def require_copied(target: Survey, other: Survey) -> None:
    """Read `target` back: it must be sound, and have as many rows as `other` in every table."""
    require_sound(target)
    for table in TABLES:
        count = f"SELECT count(*) FROM {table}"
        if target.rows(count) < other.rows(count):
            raise StorageError(f"{target.path} did not take all of the survey's {table}. Check its disk")


def put_back(survey: Survey) -> None:
    """Write what an open survey holds to its path again, after its file was moved, deleted or replaced.

    The open connection may be the only copy, and is given up only for a file that is shown to hold it all.
    """
    with survey.successor() as fresh:
        try:
            copy_rows(fresh, survey)
            require_copied(fresh, survey)
        except StorageError:
            # A disk that was plugged in again holds the same survey, and the old connection is dead.
            if not survey.is_continued_by(fresh):
                raise
