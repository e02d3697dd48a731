"""Choosing readings by what a user knows of them, and recording an edit to them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Columns
from fieldgrav.errors import DataError, counted, no_effect, some, warn
from fieldgrav.files.tables.times import has_zone, parse_moment
from fieldgrav.reduction.land.edited import beam_selection, edited_readings, selection
from fieldgrav.survey import journal
from fieldgrav.survey.settings import within
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey

ACTIONS = ("reject", "restore", "rename", "shift", "tare", "height", "antenna", "close", "note", "meter")


@dataclass(frozen=True)
class Choice:
    station: str | None = None
    meter: str | None = None
    at: str | None = None
    """The set-up at this time; for a tare, the first reading from this time on."""
    start: str | None = None
    end: str | None = None
    ids: tuple[int, ...] = ()
    tz: str | None = None
    everything: bool = False

    @property
    def is_one_station(self) -> bool:
        return self.station is not None and self == Choice(self.station, tz=self.tz, everything=self.everything)


def edit_readings(survey: Survey, action: str, value: Any, choice: Choice, reason: str = "") -> str:
    """Record the edit and say what it did."""
    if action not in ACTIONS:
        raise DataError(f"there is no edit {action!r}. Use one of {', '.join(ACTIONS)}")
    if choice == Choice(tz=choice.tz):
        raise DataError("say which readings: --station, --meter, --at, --from, --to, --id, or --all")
    times = {"--at": choice.at, "--from": choice.start, "--to": choice.end}
    if empty := [flag for flag, text in times.items() if text == ""]:
        raise DataError(f"{empty[0]} is empty, and would choose every reading. Give a time")
    snapshot = Snapshot().updated(survey)
    readings = edited_readings(snapshot.tables["readings"], snapshot.state.edits, snapshot.state.settings)
    entry = _payload(action, value)
    if not len(readings["key"]) and len(snapshot.tables["beam_readings"]["key"]):
        return _edit_beams(survey, snapshot, action, entry, choice, reason)
    rows = _chosen(readings, choice, action)
    entry["select"] = selection(readings, rows)
    if action == "rename" and choice.is_one_station:
        entry["select"] = {"station": choice.station, "meters": sorted(set(readings["meter"][rows]))}
        if entry["to"] in readings["station"]:
            warn(
                f"there is a station {entry['to']} already, and the two are now one. `edit SURVEY undo` takes that back"
            )
    if action == "restore" and not readings["rejected"][rows].any():
        warn("none of these readings was rejected, so nothing changes")
    if action == "antenna" and not len(snapshot.tables["fixes"]["id"]):
        warn("the survey has no GNSS fixes, so this changes nothing until some are imported")
    which = "before a reading" if action == "tare" else counted(len(rows), "reading")
    entry["what"] = f"{action} {which} at {some(dict.fromkeys(readings['station'][rows]), 3)}"
    entry["what"] += "" if value is None else f": {value}"
    journal.append(survey, action, entry, reason)
    return entry["what"]


def _payload(action: str, value: Any) -> dict[str, Any]:
    text = "" if value is None else str(value).strip()
    if action in ("rename", "meter", "note"):
        if not text:
            raise DataError(f"{action} needs a text that is not empty")
        return {"text" if action == "note" else "to": text}
    if action in ("height", "antenna"):
        try:
            return {"metres": within(-10, 10)(text)}
        except ValueError as error:
            raise DataError(f"the height above the mark cannot be {text!r}. Give metres, {error}") from None
    if action == "shift":
        if not (found := re.fullmatch(r"([-+]?\d{1,8}(?:\.\d+)?) ?(s|min|m|h|d)", text)):
            raise DataError(f"the shift {text!r} needs a number and a unit, as in 90s, -5min, +2h or 1d")
        seconds = float(found[1]) * {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}[found[2]]
        if abs(seconds) > 60 * 365 * 86400:
            raise DataError(f"the shift {text} is more than 60 years. Check its unit")
        return {"seconds": seconds}
    if text:
        warn(f"{action} takes no value, so {text!r} has no effect")
    return {}


def _chosen(readings: Columns, choice: Choice, action: str) -> Array:
    time, wanted = readings["time"], np.ones(len(readings["key"]), bool)
    for column in ("station", "meter"):
        if (name := getattr(choice, column)) is not None:
            if name not in readings[column]:
                raise DataError(
                    f"there is no {column} {name!r}. The survey has {some(dict.fromkeys(readings[column]), 12)}"
                )
            wanted &= readings[column] == name
    if choice.ids:
        if missing := set(choice.ids) - set(readings["id"].tolist()):
            raise DataError(f"there is no reading {some(missing)}. See the id column of `readings`")
        wanted &= np.isin(readings["id"], choice.ids)
    if choice.start:
        wanted &= time >= parse_moment(choice.start, choice.tz, "--from") - 0.5
    if choice.end:
        wanted &= time <= parse_moment(choice.end, choice.tz, "--to") + (86399.5 if len(choice.end) == 10 else 0.5)
    if choice.at:
        after = time - parse_moment(choice.at, choice.tz, "--at")
        wanted &= (after >= -0.5) & (after < 6 * 3600) if action == "tare" else np.abs(after) <= 900
    if (choice.at or action == "tare") and len(meters := set(readings["meter"][wanted])) > 1:
        raise DataError(f"{some(sorted(meters))} were all reading then. Choose one with --meter")
    if not len(rows := np.flatnonzero(wanted)):
        raise DataError("no reading fits that choice. Check it against `readings`, whose times are UTC")
    _note_idle(choice)
    if choice.at and action != "tare":
        rows = np.flatnonzero(readings["setup"] == readings["setup"][rows[np.argmin(np.abs(after[rows]))]])
    return rows[:1] if action == "tare" else rows


def _note_idle(choice: Choice) -> None:
    if choice.everything and choice != Choice(tz=choice.tz, everything=True):
        no_effect("only the readings that the other options choose are edited", all=True)
    if all(has_zone(text) for text in (choice.at, choice.start, choice.end) if text):
        no_effect("no time was given that lacks a zone", tz=choice.tz)


def _edit_beams(
    survey: Survey, snapshot: Snapshot, action: str, entry: dict[str, Any], choice: Choice, reason: str
) -> str:
    from fieldgrav.reduction.torsion.pipeline import edited_beams

    if action not in ("reject", "restore", "rename"):
        raise DataError("a torsion balance's readings can be rejected, restored or renamed, and no more")
    beams = edited_beams(snapshot)
    rows = _chosen(beams | {"setup": np.arange(len(beams["key"]))}, choice, action)
    what = f"{action} {counted(len(rows), 'beam reading')} at {some(dict.fromkeys(beams['station'][rows]), 3)}"
    entry |= beam_selection(beams["key"][rows]) | {"what": what}
    if action == "rename" and choice.is_one_station:  # So that its position goes with it.
        entry["select"] = {"station": choice.station, "meters": []}
    journal.append(survey, action, entry, reason)
    return what
