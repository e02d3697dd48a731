"""Entering what people decide: settings, and edits of readings. Each is a journal entry, and can be undone."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Unpack

from fieldgrav.api.common import PathLike
from fieldgrav.api.keywords import SettingKeywords
from fieldgrav.corrections.ephemeris import require_kernel
from fieldgrav.errors import DataError
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.reduction.editing import Choice, edit_readings
from fieldgrav.reduction.places import located
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS, Settings, key_of, parse_setting
from fieldgrav.survey.store import Survey


def set_settings(survey: PathLike, **settings: Unpack[SettingKeywords]) -> None:
    """Store settings in the survey.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    **settings
        Here None or empty text brings back a setting's default.

    Examples
    --------
    >>> fieldgrav.set_settings("day1.sqlite", density=2.4, drift="linear")
    >>> print(fieldgrav.reduce("day1.sqlite").density_kg_m3[0])
    2400.0
    """
    typed: dict[str, Any] = {key_of(key): "" if value is None else value for key, value in settings.items()}
    values = {key: parse_setting(key, value) for key, value in typed.items()}
    for key, path in Settings().changed(values).files():
        found = located(path, Path(survey).parent, key)
        if key == "ephemeris":
            require_kernel(found)
    if values.get("blq"):
        read_blq(values["blq"])
    # None removes an entry from the journal's state.
    stored = {
        key: None if value == FIELDS[key].default and typed[key] == "" else value for key, value in values.items()
    }
    words = (f"{key}={value.name if isinstance(value, Path) else value}" for key, value in settings.items())
    with Survey(survey, create=True) as store:
        journal.restate(store, "settings", {"": stored}, f"set {' '.join(words)}")


def edit(
    survey: PathLike,
    action: str,
    value: str | float | tuple[str, str] | None = None,
    *,
    station: str | None = None,
    meter: str | None = None,
    at: str | None = None,
    start: str | None = None,
    end: str | None = None,
    ids: Sequence[int] = (),
    everything: bool = False,
    tz: str | None = None,
    reason: str = "",
    either_side: str | None = None,
) -> str:
    """Edit the readings that all the given choices fit. What was recorded stays as it was.

    Parameters
    ----------
    survey
        The survey's file.
    action
        reject, restore, rename, split, exchange, shift, tare, height, antenna, close, note or meter.
    value
        The new name for rename, split and meter; two stations' names for exchange; the text of a note; metres
        above the mark for height and antenna; for shift a time to add, such as "-2h" or "90s".
    station
        Choose this station's readings.
    meter
        Choose this meter's readings.
    at
        Choose the set-up at this time; for a tare or a split, the first reading from then on.
    start, end
        Choose the readings from and to these times, both included.
    ids
        Choose readings by the id column of `readings`.
    everything
        Choose all readings.
    tz
        The zone of those times, if they state none.
    reason
        Kept with the edit, and shown in the report.
    either_side
        For a tare: a station next to it that may have been read before or after it. It stays doubtful until it
        is read again.

    Returns
    -------
    str
        What was done.

    Examples
    --------
    >>> fieldgrav.edit("day1.sqlite", "reject", ids=[13, 14, 15], reason="tripod sank")
    'reject 3 readings at 104'
    >>> fieldgrav.edit("day1.sqlite", "rename", "Church", station="101")
    'rename 3 readings at 101: Church'
    """
    choice = Choice(_name(station), _name(meter), at, start, end, _ids(ids), tz, everything)
    with Survey(survey) as store:
        return edit_readings(store, action, value, choice, reason, _name(either_side))


def _name(given: object) -> str | None:
    """A station numbered 101 may be given as that number."""
    return None if given is None else str(given)


def _ids(given: Any) -> tuple[int, ...]:
    if isinstance(given, str):
        raise DataError(f"ids cannot be the text {given!r}. Give numbers, as in ids=[13, 14]")
    return tuple(given) if isinstance(given, Iterable) else (given,)


def undo(survey: PathLike, number: int | None = None) -> str:
    """Take back an edit, a setting, or anything else that was entered.

    Parameters
    ----------
    survey
        The survey's file.
    number
        The entry's, in `fieldgrav edit SURVEY list`. By default the latest.

    Returns
    -------
    str
        What was undone.

    Examples
    --------
    >>> fieldgrav.undo("day1.sqlite")
    'base 100 = 980791.2430'
    """
    with Survey(survey) as store:
        return journal.describe(journal.undo(store, number))
