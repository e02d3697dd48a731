"""The tables of a survey file, and the steps that bring an older file up to date.

A released step is never changed. A new format is one more function in `MIGRATIONS`.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x46475256


def _columns(text: str = "", real: str = "", integer: str = "") -> dict[str, type]:
    kinds = (("id " + integer, int), (text, str), (real, float))
    return {name: kind for names, kind in kinds for name in names.split()}


_FORMAT_1: dict[str, tuple[dict[str, type], list[str]]] = {
    "sources": (_columns("uid kind name driver options author version", "started"), ["uid"]),
    "raw": (_columns("event", "received", "source number") | {"data": bytes}, ["source", "number"]),
    "readings": (
        _columns(
            "serial kind meter station line unit note",
            "time clock value duration sd tilt_x tilt_y temperature meter_tide tide_latitude tide_longitude "
            "latitude longitude altitude instrument_height pressure dial feedback",
            "source key repeat tide_applied reset zone_assumed",
        ),
        ["key", "serial"],
    ),
    "fixes": (
        _columns("meter", "time latitude longitude altitude separation hdop", "source key quality satellites"),
        ["key"],
    ),
    "samples": (
        _columns(
            "kind meter line",
            "time value latitude longitude height depth speed course file_eotvos file_free_air tilt_x tilt_y",
            "source key eotvos_included",
        ),
        ["key"],
    ),
    "beam_readings": (
        _columns("meter station", "azimuth value time temperature", "source key beam repeat"),
        ["key"],
    ),
    "set_aside": (_columns("text cause", "", "source line"), ["source", "line", "text"]),
    "edits": (_columns("uid author seen kind value reason", "stamp"), ["uid"]),
}
TABLES = {name: columns for name, (columns, _) in _FORMAT_1.items()}
"""Columns and their types in the current format."""


def _format_1(db: "Database") -> None:
    for name, (columns, unique) in _FORMAT_1.items():
        links = [("source", "sources", "id")] if "source" in columns else []
        table = db.create_table(name, columns, pk="id", not_null=unique, foreign_keys=links, strict=True)
        table.create_index(unique, unique=True)
        for action in ("UPDATE", "DELETE"):
            db.execute(
                f"CREATE TRIGGER {name}_no_{action.lower()} BEFORE {action} ON {name} "
                "BEGIN SELECT RAISE(ABORT, 'a survey is append-only: use fieldgrav edit'); END"
            )
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")


MIGRATIONS: list[Callable[["Database"], None]] = [_format_1]
