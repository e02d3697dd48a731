"""The append-only journal of everything a person decided: edits, settings, stations, bases, meters."""

import json
import time
import uuid
from dataclasses import dataclass
from typing import Any

from fieldgrav.errors import DataError, warn
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.store import Survey

AUTOMATIC = ("alert", "undo", "finish")
"""Kinds of entry that undo passes over."""
_TICK = 0.001
"""Seconds by which an entry's stamp follows the latest at the least."""


@dataclass(frozen=True)
class Edit:
    id: int
    uid: str
    stamp: float
    author: str
    seen: dict[str, float]
    """For each author, the latest stamp that the survey held when this edit was made."""
    kind: str
    value: dict[str, Any]
    reason: str

    def knew(self, other: "Edit") -> bool:
        return self is other or self.seen.get(other.author, -1.0) >= other.stamp


def append(survey: Survey, kind: str, value: dict[str, Any], reason: str = "") -> str:
    """Returns the entry's uid. Stamps only rise, so that edits keep their order when the laptop's clock jumps back."""
    uid = uuid.uuid4().hex
    with survey.transaction() as db:
        seen = dict(db.execute("SELECT author, max(stamp) FROM edits GROUP BY author").fetchall())
        stamp = max([time.time(), *(last + _TICK for last in seen.values())])
        db.execute(
            "INSERT INTO edits (uid, stamp, author, seen, kind, value, reason) VALUES (?, ?, ?, ?, ?, ?, ?)",
            (uid, stamp, survey.author, json.dumps(seen), kind, json.dumps(value, allow_nan=False), reason),
        )
    return uid


def restate(survey: Survey, kind: str, values: dict[str, dict[str, Any]], what: str, reason: str = "") -> bool:
    """Set items of settings, stations, bases or meters, unless that is what the latest such entry did.

    A rename takes entries to another name, so after one nothing is a repeat.
    """
    value = json.loads(json.dumps({"set": values, "what": what}))
    bearing = (kind, "rename") if kind in ("stations", "bases") else (kind,)
    with survey.transaction():
        earlier = [edit for edit in in_force(read(survey)) if edit.kind in bearing]
        if earlier and earlier[-1].value == value and all(earlier[-1].knew(edit) for edit in earlier):
            return False
        append(survey, kind, value, reason)
        return True


def read(survey: Survey, after: int = 0) -> list[Edit]:
    sql = "SELECT id, uid, stamp, author, seen, kind, value, reason FROM edits WHERE id > ? ORDER BY id"
    rows = survey.rows(sql, [after])
    with decoding(survey.path):
        return [
            Edit(number, uid, float(stamp), author, dict(json.loads(seen)), kind, dict(json.loads(value)), reason)
            for number, uid, stamp, author, seen, kind, value, reason in rows
        ]


def in_force(edits: list[Edit]) -> list[Edit]:
    """The edits that have not been undone, in an order that does not depend on how they were merged."""
    undone: set[str] = set()
    kept = []
    for edit in sorted(edits, key=lambda edit: (edit.stamp, edit.uid), reverse=True):
        if edit.uid in undone:
            continue
        if edit.kind == "undo":
            undone.add(edit.value["uid"])
        else:
            kept.append(edit)
    return kept[::-1]


def undo(survey: Survey, number: int | None = None, reason: str = "") -> Edit:
    """Take back the edit with that number, or else the latest."""
    with survey.transaction():
        edits = read(survey)
        standing = in_force(edits)
        if number is None:
            found = [edit for edit in standing if edit.kind not in AUTOMATIC]
        else:
            found = [edit for edit in edits if edit.id == number]
        if not found and number is None:
            raise DataError("there is nothing to undo")
        if not found:
            raise DataError(f"there is no edit {number!r}. See `edit SURVEY list`")
        if found[-1].kind != "undo" and found[-1] not in standing:
            warn(f"edit {number} was undone already. To bring it back, undo its undo")
            return found[-1]
        append(survey, "undo", {"uid": found[-1].uid, "what": f"undo: {describe(found[-1])}"}, reason)
        return found[-1]


def describe(edit: Edit) -> str:
    return str(edit.value.get("what", edit.kind))
