"""What was typed at a set-up stays with that set-up, whatever it comes to be called.

An entry's `typed` says when it was made: `at` a reading that was in view, or for the set-up to `come`.
"""

from typing import Any

import numpy as np

from fieldgrav.reduction.land.selections import Finder, Select, anchor
from fieldgrav.reduction.model import Readings
from fieldgrav.survey import journal
from fieldgrav.survey.journal import Edit
from fieldgrav.tui.field.focus import Focus, Target
from fieldgrav.tui.session import Session


def when_typed(focus: Focus, target: Target) -> dict[str, Any]:
    if target.row is None or not focus.result:
        return {"typed": {"come": target.select}}
    return {"typed": {"at": anchor(focus.result.readings, target.row), "was_latest": focus.chosen is None}}


def follow_the_name(session: Session, focus: Focus, old: str) -> None:
    """After a rename: positions, heights and ground that were typed for `old` go to their set-up's new name."""
    for edit in journal.in_force(session.snapshot.edits):
        if edit.kind == "stations" and "typed" in edit.value and old in edit.value["set"]:
            now_called = _station_of(focus, edit.value["typed"])
            if now_called not in (None, old):
                _move(session, edit, now_called, {}, edit.value["typed"])


def typed_between(session: Session, readings: Readings, row: int) -> list[Edit]:
    """What was entered while the reading before this one was the latest. It may be meant for either."""
    before = {"at": anchor(readings, row - 1), "was_latest": True}
    return [edit for edit in journal.in_force(session.snapshot.edits) if edit.value.get("typed") == before]


def hand_over(session: Session, edits: list[Edit], to: Target, first: list[Any]) -> None:
    """To another set-up, whose first reading has this anchor."""
    for edit in edits:
        _move(session, edit, to.station, to.select, {"at": first, "was_latest": False})


def _move(session: Session, edit: Edit, station: str, select: Select, typed: dict[str, Any]) -> None:
    moved: dict[str, Any] = {"select": select}
    if edit.kind == "stations":
        (items,) = edit.value["set"].values()
        moved = {"set": {station: items}}
    journal.undo(session.survey, edit.id)
    what = f"{journal.describe(edit)}, now at {station}"
    journal.append(session.survey, edit.kind, edit.value | moved | {"typed": typed, "what": what})


def _station_of(focus: Focus, typed: dict[str, Any]) -> str | None:
    if typed.get("come") == focus.to_come():
        return focus.awaited
    if not (result := focus.result):
        return None
    readings = result.readings
    if "at" in typed:
        rows = np.flatnonzero((readings.serial == typed["at"][0]) & (readings.key == typed["at"][1]))
    else:
        rows = Finder(readings, readings.setup, [], result.whole).rows(typed["come"], readings.station, readings.meter)
    return readings.station[rows[0]] if len(rows) else None
