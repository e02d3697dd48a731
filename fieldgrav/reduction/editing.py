"""Choosing readings by what a user knows of them, and recording an edit to them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, no_effect, some, warn
from fieldgrav.files.tables.times import has_zone, parse_moment
from fieldgrav.reduction.land.edited import edited_readings, setup_rows
from fieldgrav.reduction.land.selections import beam_selection, selection
from fieldgrav.reduction.model import EditedReadings
from fieldgrav.reduction.torsion.beams import edited_beams
from fieldgrav.reduction.torsion.model import EditedBeams
from fieldgrav.survey import journal
from fieldgrav.survey.parsers import within
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey
from fieldgrav.units import DAY, HOUR, MINUTE

ACTIONS = (
    "reject", "restore", "rename", "split", "exchange", "shift", "tare", "height", "antenna", "close", "note", "meter",
)  # fmt: skip
_FROM_A_READING_ON = ("tare", "split")
_SECONDS_IN = {"s": 1, "m": MINUTE, "min": MINUTE, "h": HOUR, "d": DAY}
_LONGEST_SHIFT = 60 * 365 * DAY
"""Enough to mend a clock that fell back to 1970."""
_PRINTED = 0.5
"""Times are shown to the second, so one that is pasted back may be this far off."""
_NEAR_A_SETUP = 15 * MINUTE
_BEFORE_THE_NEXT_READING = 6 * HOUR
"""How long after the time of a tare the next reading may come."""


@dataclass(frozen=True)
class Choice:
    station: str | None = None
    meter: str | None = None
    at: str | None = None
    """The set-up at this time; for a tare or a split, the first reading from this time on."""
    start: str | None = None
    end: str | None = None
    ids: tuple[int, ...] = ()
    tz: str | None = None
    everything: bool = False

    @property
    def is_one_station(self) -> bool:
        return self.station is not None and self == Choice(self.station, tz=self.tz, everything=self.everything)


def edit_readings(
    survey: Survey, action: str, value: Any, choice: Choice, reason: str = "", either_side: str | None = None
) -> str:
    """Record the edit and say what it did."""
    if action not in ACTIONS:
        raise DataError(f"there is no edit {action!r}. Use one of {', '.join(ACTIONS)}")
    if choice == Choice(tz=choice.tz) and action != "exchange":
        raise DataError("say which readings: --station, --meter, --at, --from, --to, --id, or --all")
    times = {"--at": choice.at, "--from": choice.start, "--to": choice.end}
    empty = [flag for flag, text in times.items() if text == ""]
    if empty:
        raise DataError(f"{empty[0]} is empty, and would choose every reading. Give a time")
    snapshot = Snapshot().updated(survey)
    readings = edited_readings(
        snapshot.readings,
        snapshot.state.edits,
        station_id=snapshot.settings.reading.station_id,
        occupation_gap=snapshot.settings.network.occupation_gap,
    )
    entry = _payload(action, value)
    if not len(readings) and len(snapshot.beam_readings):
        return _edit_beams(survey, snapshot, action, entry, choice, reason)
    if action == "rename" and choice.is_one_station and _is_only_entered(snapshot, readings, choice.station):
        entry |= {"select": {"station": choice.station, "meters": []}, "what": f"rename {choice.station}: {value}"}
        journal.append(survey, action, entry, reason)
        return entry["what"]
    rows = _chosen(readings, choice, action)
    if action == "split":
        rows = _rest_of_setup(readings, rows[0])
    if action == "exchange":
        rows = _with_these_names(readings, rows, entry["names"])
    if action == "tare" and either_side is not None:
        _named(readings, Choice(either_side))
        entry["either_side"] = either_side
    else:
        no_effect("only a tare has two sides", either_side=either_side)
    entry["select"] = selection(readings, rows)
    if action == "rename" and choice.is_one_station:
        entry["select"] = {"station": choice.station, "meters": sorted(set(readings.meter[rows]))}
        if entry["to"] in readings.station:
            warn(
                f"there is a station {entry['to']} already, and the two are now one. `edit SURVEY undo` takes that back"
            )
    if action == "restore" and not readings.rejected[rows].any():
        warn("none of these readings was rejected, so nothing changes")
    if action == "antenna" and not len(snapshot.fixes):
        warn("the survey has no GNSS fixes, so this changes nothing until some are imported")
    which = "before a reading" if action == "tare" else counted(len(rows), "reading")
    entry["what"] = f"{action} {which} at {some(dict.fromkeys(readings.station[rows]), 3)}"
    if action == "exchange":
        entry["what"] = f"exchange the names {' and '.join(entry['names'])} in {which}"
    elif value is not None:
        entry["what"] += f": {value}"
    # To the journal a split is a rename of some readings.
    journal.append(survey, "rename" if action == "split" else action, entry, reason)
    return entry["what"]


def _is_only_entered(snapshot: Snapshot, readings: EditedReadings, name: str | None) -> bool:
    """A station with a position or a known value, and no reading under that name."""
    return (name in snapshot.state.stations or name in snapshot.state.bases) and name not in readings.station


def _rest_of_setup(readings: EditedReadings, first: int) -> Array:
    rows = setup_rows(readings, first)
    if rows[0] == first:
        raise DataError(
            f"reading {readings.id[first]} begins its set-up, so nothing would be split off. "
            "Choose the first reading at the second place, or use `rename`"
        )
    return rows[rows >= first]


def _with_these_names(readings: EditedReadings, rows: Array, names: list[str]) -> Array:
    for name in names:
        if name not in readings.station[rows]:
            raise DataError(
                f"no chosen reading is at {name}, so there is nothing to exchange. "
                "Choose the readings of both with --from and --to, or --id"
            )
    return rows[np.isin(readings.station[rows], names)]


def _payload(action: str, value: Any) -> dict[str, Any]:
    if action == "exchange":
        names = [str(name).strip() for name in value] if isinstance(value, list | tuple) else []
        if len(names) != 2 or names[0] == names[1]:
            raise DataError("exchange needs the names of two different stations")
        return {"names": names}
    text = "" if value is None else str(value).strip()
    if action in ("rename", "split", "meter", "note"):
        if not text:
            raise DataError(f"{action} needs a text that is not empty")
        return {"text" if action == "note" else "to": text}
    if action in ("height", "antenna"):
        try:
            return {"metres": within(-10, 10)(text)}
        except ValueError as error:
            raise DataError(f"the height above the mark cannot be {text!r}. Give metres, {error}") from None
    if action == "shift":
        return {"seconds": seconds_of_shift(text)}
    if text:
        warn(f"{action} takes no value, so {text!r} has no effect")
    return {}


def seconds_of_shift(text: str) -> float:
    found = re.fullmatch(r"([-+]?\d{1,8}(?:\.\d+)?) ?(s|min|m|h|d)", text)
    if not found:
        raise DataError(f"the shift {text!r} needs a number and a unit, as in 90s, -5min, +2h or 1d")
    seconds = float(found[1]) * _SECONDS_IN[found[2]]
    if abs(seconds) > _LONGEST_SHIFT:
        raise DataError(f"the shift {text} is more than 60 years. Check its unit")
    return seconds


def _chosen(readings: EditedReadings | EditedBeams, choice: Choice, action: str) -> Array:
    wanted = _named(readings, choice) & _in_period(readings.time, choice)
    if choice.at:
        after = readings.time - parse_moment(choice.at, choice.tz, "--at")
        if action in _FROM_A_READING_ON:
            wanted &= (after >= -_PRINTED) & (after < _BEFORE_THE_NEXT_READING)
        else:
            wanted &= np.abs(after) <= _NEAR_A_SETUP
    meters = set(readings.meter[wanted])
    if (choice.at or action in _FROM_A_READING_ON) and len(meters) > 1:
        raise DataError(f"{some(sorted(meters))} were all reading then. Choose one with --meter")
    rows = np.flatnonzero(wanted)
    if not len(rows):
        raise DataError("no reading fits that choice. Check it against `readings`, whose times are UTC")
    _note_idle(choice)
    if action in _FROM_A_READING_ON:
        return rows[:1]
    if not choice.at:
        return rows
    nearest = rows[np.argmin(np.abs(after[rows]))]
    if isinstance(readings, EditedBeams):
        return np.array([nearest])
    return setup_rows(readings, nearest)


def _named(readings: EditedReadings | EditedBeams, choice: Choice) -> Array:
    wanted = np.ones(len(readings), bool)
    for what, name, names in (("station", choice.station, readings.station), ("meter", choice.meter, readings.meter)):
        if name is not None:
            if name not in names:
                raise DataError(f"there is no {what} {name!r}. The survey has {some(dict.fromkeys(names), 12)}")
            wanted &= names == name
    if choice.ids:
        missing = set(choice.ids) - set(readings.id.tolist())
        if missing:
            raise DataError(f"there is no reading {some(sorted(missing))}. See the id column of `readings`")
        wanted &= np.isin(readings.id, choice.ids)
    return wanted


def _in_period(time: Array, choice: Choice) -> Array:
    wanted = np.ones(len(time), bool)
    if choice.start:
        wanted &= time >= parse_moment(choice.start, choice.tz, "--from") - _PRINTED
    if choice.end:
        is_whole_day = len(choice.end) == len("2025-05-13")
        wanted &= time <= parse_moment(choice.end, choice.tz, "--to") + (DAY - _PRINTED if is_whole_day else _PRINTED)
    return wanted


def _note_idle(choice: Choice) -> None:
    if choice.everything and choice != Choice(tz=choice.tz, everything=True):
        no_effect("only the readings that the other options choose are edited", all=True)
    if all(has_zone(text) for text in (choice.at, choice.start, choice.end) if text):
        no_effect("no time was given that lacks a zone", tz=choice.tz)


def _edit_beams(
    survey: Survey, snapshot: Snapshot, action: str, entry: dict[str, Any], choice: Choice, reason: str
) -> str:
    if action not in ("reject", "restore", "rename"):
        raise DataError("a torsion balance's readings can be rejected, restored or renamed, and no more")
    beams = edited_beams(snapshot.beam_readings, snapshot.state.edits)
    rows = _chosen(beams, choice, action)
    what = f"{action} {counted(len(rows), 'beam reading')} at {some(dict.fromkeys(beams.station[rows]), 3)}"
    entry |= beam_selection(beams.key[rows]) | {"what": what}
    if action == "rename" and choice.is_one_station:  # So that its position goes with it.
        entry["select"] = {"station": choice.station, "meters": []}
    journal.append(survey, action, entry, reason)
    return what
