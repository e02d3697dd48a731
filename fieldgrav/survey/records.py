"""Writing raw bytes and records to a survey, each once."""

import hashlib
import json
import time
import zlib
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

from fieldgrav.survey.schema import TABLES
from fieldgrav.survey.store import Survey
from fieldgrav.version import __version__
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Reading, Record, Sample

TYPED_KINDS = ("book", "lcr", "worden", "typed", "aliod")
OPTIONS = "options"
"""The kind of a source that holds no records, but how a table was read."""
_SWITCHES = ("tide_applied", "reset", "zone_assumed")
TABLE_OF = {Fix: "fixes", Sample: "samples", BeamReading: "beam_readings"}
_CRC_BITS, _HASH_BITS = 32, 28
"""A key keeps the upper 28 bits of a CRC, which leaves room in SQLite's 64 for the seconds of any year."""


def add_source(survey: Survey, uid: str, kind: str, name: str, driver: str, options: Mapping[str, Any]) -> int:
    """The number of a file or logging session, entered if it is new."""
    with survey.transaction() as db:
        db.execute(
            "INSERT OR IGNORE INTO sources (uid, kind, name, driver, options, author, version, started) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                uid,
                kind,
                name.encode(errors="replace").decode(),
                driver,
                json.dumps(options),
                survey.author,
                __version__,
                time.time(),
            ),
        )
        return db.execute("SELECT id FROM sources WHERE uid = ?", (uid,)).fetchone()[0]


def add_raw(survey: Survey, source: int, number: int, received: float, event: str, data: bytes) -> None:
    with survey.transaction() as db:
        db.execute(
            "INSERT OR IGNORE INTO raw (source, number, received, event, data) VALUES (?, ?, ?, ?, ?)",
            (source, number, received, event, data),
        )


def reading_key(reading: Reading) -> int:
    """The same for a reading in whatever form it arrives: its clock time, and a hash of its value."""
    station = reading.station if reading.kind in TYPED_KINDS else ""
    part = f"{reading.clock % 1:.3f}" if reading.clock % 1 else "0.000"
    value = reading.value if reading.as_sent is None else reading.as_sent
    text = f"{part} {value:.4f} {reading.repeat} {station}"
    hashed = zlib.crc32(text.encode()) >> (_CRC_BITS - _HASH_BITS)
    return (int(reading.clock) << _HASH_BITS) + hashed


def add_records(survey: Survey, source: int, records: Sequence[Record], meter: str | None = None) -> list[Record]:
    """Store the records, and return those that are new. `meter` says whose the GNSS fixes are."""
    with survey.transaction() as db:
        new: list[Record] = [*_add_readings(survey, source, [r for r in records if type(r) is Reading])]
        records = [record for record in records if type(record) is not Reading]
        for kind, table in TABLE_OF.items():
            names = [name for name in TABLES[table] if name in kind.__slots__]  # type: ignore[attr-defined]
            values = attrgetter(*names)
            whose = (meter or "",) if kind is Fix else ()
            sql = _insert(table, ["source", "key", *names, *(["meter"] if whose else [])])
            for record in records:
                if type(record) is kind and db.execute(sql, (source, _key(record), *values(record), *whose)).rowcount:
                    new.append(record)
        damaged = [record for record in records if isinstance(record, Damaged)]
        db.executemany(
            _insert("set_aside", ["source", "line", "text", "cause"]),
            [(source, record.line, record.text, record.cause) for record in damaged],
        )
        return new + list(damaged)


def add_received(survey: Survey, source: int, records: Sequence[Record], meter: str | None) -> list[Record]:
    """As `add_records`, for a port. A record that SQLite cannot hold is set aside, and blocks no other."""
    with survey.transaction() as db:
        db.execute("SAVEPOINT received")
        try:
            new = add_records(survey, source, records, meter)
        except (OverflowError, UnicodeError) as error:
            db.execute("ROLLBACK TO received")
            if len(records) > 1:
                new = [found for record in records for found in add_received(survey, source, [record], meter)]
            else:
                new = add_records(survey, source, [Damaged(0, "", f"a value cannot be stored ({error})")])
        db.execute("RELEASE received")
        return new


def _key(record: Any) -> int:
    """A hash of what tells one fix, sample or beam reading from another."""
    parts: tuple[Any, ...] = (record.time, getattr(record, "value", None), getattr(record, "latitude", None))
    if isinstance(record, BeamReading):
        parts += (record.station, record.beam, record.azimuth, record.repeat)
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest(), signed=True)


def _insert(table: str, names: Sequence[str]) -> str:
    return f"INSERT OR IGNORE INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"


def _add_readings(survey: Survey, source: int, readings: list[Reading]) -> list[Reading]:
    """A copy that names its instrument is stored beside one that does not, but is not new."""
    if not readings:
        return []
    keys = [reading_key(reading) for reading in readings]
    serials: dict[int, set[str]] = {}
    sql = "SELECT key, serial FROM readings WHERE key IN (SELECT value FROM json_each(?))"
    for key, serial in survey.rows(sql, [json.dumps(keys)]):
        serials.setdefault(key, set()).add(serial)
    new = stored = readings
    if serials or len(set(keys)) < len(keys):
        pairs = zip(keys, readings, strict=True)
        keys, new, stored = [], [], []
        for key, reading in pairs:
            known = serials.setdefault(key, set())
            if reading.serial not in known and (reading.serial or not known):
                if known != {""}:
                    new.append(reading)
                known.add(reading.serial)
                keys.append(key)
                stored.append(reading)
    # Python's sqlite3 binds None and True far more slowly than numbers.
    columns: dict[str, list[Any]] = {"source": [source] * len(keys), "key": keys}
    columns |= {name: list(map(attrgetter(name), stored)) for name in Reading.__slots__ if name in TABLES["readings"]}
    bound = {
        name: [-1 if value is None else +value for value in column] if name in _SWITCHES else column
        for name, column in columns.items()
        if column.count(None) < len(column)
    }
    marks = ", ".join("nullif(?, -1)" if name in _SWITCHES else "?" for name in bound)
    with survey.transaction() as db:
        if bound:
            db.executemany(
                f"INSERT INTO readings ({', '.join(bound)}) VALUES ({marks})", zip(*bound.values(), strict=True)
            )
    return new


def last_header(survey: Survey, kind: str) -> dict[str, Any] | None:
    """What the latest dump's header said, for rows that arrive without one."""
    rows = survey.rows(
        "SELECT serial, (time - clock) / 3600, tide_latitude, tide_longitude, tide_applied FROM readings "
        "WHERE kind = ? AND serial != '' ORDER BY id DESC LIMIT 1",
        [kind],
    )
    if not rows:
        return None
    header = dict(zip(("serial", "gmt_diff", "latitude", "longitude", "tide_applied"), rows[0], strict=True))
    return header | {"tide_applied": None if rows[0][4] is None else bool(rows[0][4])}


def last_reading(survey: Survey) -> int:
    """Its id, or 0."""
    return survey.rows("SELECT coalesce(max(id), 0) FROM readings")[0][0]


def last_received(survey: Survey) -> float | None:
    """The laptop's time when the latest bytes came, if that was in this copy of the survey."""
    sql = "SELECT received, author FROM raw JOIN sources ON sources.id = source ORDER BY raw.id DESC LIMIT 1"
    return next((received for received, author in survey.rows(sql) if author == survey.author), None)
