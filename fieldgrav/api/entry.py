"""Entering what is known of stations: their places, and the gravity of bases."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

import numpy as np

from fieldgrav.acquisition import remembered
from fieldgrav.api.common import PathLike, checked, read_options, tell
from fieldgrav.api.keywords import ReadKeywords
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables import account
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.kinds import bases as base_files
from fieldgrav.files.tables.kinds import stations as station_files
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.station_facts import StationFacts
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.reduction.plausibility import stray_findings
from fieldgrav.reduction.source import Source, contents
from fieldgrav.survey import journal
from fieldgrav.survey.state import fold, without_base
from fieldgrav.survey.store import Survey

_LARGEST_RELATIVE = 2e4
"""mGal: more than any meter's range. A larger value is meant to be absolute."""
_EARTHS_GRAVITY = (9.75e5, 9.84e5)
"""mGal, from a summit near the equator to the poles."""
_LARGEST_GRAVITY, _LARGEST_SD = 1e6, 100
"""mGal. More than this was given in µGal."""


def load_stations(survey: PathLike, table: Source, **options: Unpack[ReadKeywords]) -> int:
    """Load stations' positions, heights, vertical gradients and terrain corrections.

    The stations also become the plan, in their order. For that, a list of names is enough.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    table
        A file or DataFrame with a row for each station. Degrees, metres and mGal, unless a heading says otherwise.
    **options
        Options for reading, such as `crs` and `columns`.

    Returns
    -------
    int
        The number of stations.

    Examples
    --------
    >>> fieldgrav.load_stations("day1.sqlite", pd.DataFrame({"station": ["101"], "height (ft)": [460]}))
    1
    """
    typed = read_options(options)
    opened = open_remembered(survey, "stations", table, typed)
    rows = station_files.read_stations(opened)
    try:
        found = station_files.to_load(opened, rows)
    except DataError:
        account.tell(opened)  # Which columns were not understood, and why.
        raise
    for items in found.values():
        inner_ring(items.get("inner_zones", ""))  # For its error, before anything is stored.
        # What qualified an earlier value must not pass to the new one.
        if "height_m" in items:
            items.setdefault("height_sd_m", None)
            items.setdefault("height_datum", None)
        if any(item in items for item in station_files.TERRAIN_ITEMS):
            items.setdefault("terrain_density_kg_m3", None)
    with Survey(survey, create=True) as store, store.transaction():
        _finish_with(store, "stations", opened, typed)
        journal.restate(store, "stations", found, f"load {len(found)} stations from {Path(opened.name).name}")
        _warn_if_renamed(store, found)
    account.tell(opened, station_files.OF_GRAVITY)
    tell(stray_findings(rows.station, rows.latitude, rows.longitude))
    return len(found)


def open_remembered(survey: PathLike, purpose: str, source: Source, typed: ReadOptions) -> Table:
    """A table of `stations` or of `bases`, read with any options that the survey remembers for its headings."""
    name, data = contents(source)
    options, note = remembered.recalled(survey, purpose, name, data, typed)
    table = (base_files.base_table if purpose == "bases" else station_files.station_table)(name, data, options)
    table.remarks += [note] if note else []
    return table


def _finish_with(store: Survey, purpose: str, table: Table, typed: ReadOptions) -> None:
    idle = idle_for_table(table, "stations")
    remembered.remember(store, purpose, table, idle)
    warn_of_idle(idle, typed)


def set_base(survey: PathLike, station: str, gravity: float, sd: float = 0.0) -> None:
    """Give a station's known gravity.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    station
        Its name, as in `readings`.
    gravity
        At the mark, in mGal.
    sd
        Its SD in mGal. With 0 the value is held fixed.

    Examples
    --------
    >>> fieldgrav.set_base("day1.sqlite", "100", 980791.3)
    >>> print(fieldgrav.reduce("day1.sqlite").gravity_mgal[0].round(3))
    980791.3
    """
    gravity = checked("gravity in mGal", gravity, -_LARGEST_GRAVITY, _LARGEST_GRAVITY)
    sd = checked("the SD", sd, 0, _LARGEST_SD)
    station = str(station).strip()
    if not station:
        raise DataError("the base has no name. Give the station as it is spelled in `readings`")
    _warn_if_unearthly(station, gravity)
    with Survey(survey, create=True) as store:
        value = {"typed": {"gravity": gravity, "sd": sd}}
        journal.restate(store, "bases", {station: value}, f"base {station} = {gravity:.4f}")
        if not _warn_if_renamed(store, [station]):
            _warn_if_unread(store, station)


def drop_base(survey: PathLike, station: str) -> None:
    """Stop using a station's known gravity. Its readings still count, and `undo` brings the value back.

    Parameters
    ----------
    survey
        The survey's file.
    station
        The base's name.

    Examples
    --------
    >>> fieldgrav.drop_base("day1.sqlite", "100")
    >>> fieldgrav.reduce("day1.sqlite").gravity_datum[0]
    'relative to station 100'
    """
    station = str(station).strip()
    with Survey(survey) as store:
        bases = fold(journal.read(store)).bases
        if station not in bases:
            raise DataError(f"{station} has no known value. `fieldgrav base SURVEY` lists those that have")
        journal.append(store, "bases", without_base(bases, station))


def load_bases(survey: PathLike, table: PathLike, **options: Unpack[ReadKeywords]) -> int:
    """Load known values. One that is given at a height above the mark is brought down by its gradient.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    table
        A file with the columns station, gravity and SD.
    **options
        Options for reading, such as `sheet` and `columns`.

    Returns
    -------
    int
        The number of bases.

    Examples
    --------
    >>> pd.DataFrame({"station": ["100"], "gravity": [980791.243], "gravity sd": [0.005]}).to_csv("bases.csv")
    >>> fieldgrav.load_bases("day1.sqlite", "bases.csv")
    1
    """
    typed = read_options(options)
    opened = open_remembered(survey, "bases", table, typed)
    rows = base_files.read_bases(opened)
    account.tell(opened)
    if len(set(rows.station)) < len(rows):
        raise DataError(f"{table} lists a station twice. Keep one value for each")
    values, gradients = {}, {}
    for row, name in enumerate(rows.station):
        _warn_if_unearthly(name, rows.gravity_mgal[row])
        sd = float(np.nan_to_num(rows.gravity_sd_mgal[row]))
        values[name] = {"typed": {"gravity": float(rows.gravity_mgal[row]), "sd": sd}}
        terms = (StationFacts.gradient_mgal_m, StationFacts.gradient2_mgal_m2)
        gradients[name] = {term.heading: float(term.of(rows)[row]) for term in terms if np.isfinite(term.of(rows)[row])}
    with Survey(survey, create=True) as store, store.transaction():
        _finish_with(store, "bases", opened, typed)
        if any(gradients.values()):
            journal.restate(store, "stations", gradients, f"gradients from {Path(table).name}")
        journal.restate(store, "bases", values, f"bases from {Path(table).name}")
        _warn_if_renamed(store, rows.station)
    return len(rows)


def _warn_if_unearthly(station: str, gravity: float) -> None:
    low, high = _EARTHS_GRAVITY
    if abs(gravity) > _LARGEST_RELATIVE and not low < gravity < high:
        warn(f"{station}: {gravity:.10g} mGal is not the Earth's gravity, which is about 980000. Check its digits")
    for unit in ("Gal", "m/s²"):
        if low < gravity * SIZES[unit] < high:
            warn(
                f"{station}: {gravity:.10g} is taken as a relative value in mGal, though it fits the Earth's in {unit}"
            )


def _renamed(store: Survey) -> dict[str, str]:
    """The names that whole stations have given up, each with the name that its station has now."""
    now_called: dict[str, str] = {}
    for done in journal.in_force(journal.read(store)):
        if done.kind == "rename":
            old, new = done.value["select"].get("station"), done.value["to"]
            now_called = {first: new if name == old else name for first, name in now_called.items()}
            if old is not None:
                now_called[old] = new
            now_called.pop(new, None)
    return now_called


def _warn_if_renamed(store: Survey, names: Iterable[str]) -> bool:
    now_called = _renamed(store)
    given_up = [f"{name} has been renamed {now_called[name]}" for name in names if name in now_called]
    if given_up:
        warn(f"{some(given_up)}, so what is given under the old name serves no reading. Give it under the new one")
    return bool(given_up)


def _warn_if_unread(store: Survey, station: str) -> None:
    read = {name for row in store.rows("SELECT DISTINCT station, line || '/' || station FROM readings") for name in row}
    if read and station not in read | {done.value.get("to") for done in journal.read(store)}:
        warn(f"no reading has been taken at {station} yet. Check its spelling against `readings`")
