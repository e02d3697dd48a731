"""Entering a meter's calibration."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from fieldgrav.api.common import PathLike, checked, read_options
from fieldgrav.api.keywords import ReadKeywords
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables import account, limits
from fieldgrav.files.tables.forms.text import read_bytes
from fieldgrav.files.tables.forms.workbooks import is_workbook
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.kinds.meter_tables import meter_table, read_meter_table
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.times import has_zone, iso, parse_moment
from fieldgrav.reduction.calibrations import table_faults
from fieldgrav.survey import journal
from fieldgrav.survey.store import Survey

_SCALE = limits.Between(0.5, 2)
"""A scale corrects a calibration by parts in a thousand. Far from 1, it is the constant given by mistake."""
_TEMPERATURE_COEFFICIENT = limits.Between(-1, 1)
_REFERENCE_TEMPERATURE = limits.Between(-80, 80)
"""°C."""
_SENSOR_DEPTH = limits.Between(-2, 2)
"""Metres. More than this was given in cm or mm."""
_SHORTEST_PERIOD = 1e-3
"""Counter units: the finest that a dial shows."""


def set_meter(
    survey: PathLike,
    name: str,
    *,
    table: PathLike | None = None,
    constant: float | None = None,
    temperature_coefficient: float | None = None,
    reference_temperature: float | None = None,
    scale: float | None = None,
    screw: Sequence[Sequence[float]] = (),
    feedback_factor: float | None = None,
    sensor_depth: float | None = None,
    curvature_constant: float | Sequence[float] = (),
    gradient_constant: float | Sequence[float] = (),
    reversed: bool | None = None,
    start: str | None = None,
    until: str | None = None,
    **options: Unpack[ReadKeywords],
) -> None:
    """Set part of a meter's calibration. What is not given stays as it was.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    name
        The meter's, as in `readings`.
    table
        A LaCoste & Romberg table's file, of counter, mGal and factor.
    constant
        mGal per dial division, in place of a table.
    temperature_coefficient, reference_temperature
        The constant's change for each °C, and the temperature in °C at which it holds as given.
    scale
        True = scale × read.
    screw
        Periodic errors A sin(360° counter / P + phase), each as P in counter units, A in mGal and phase in degrees.
    feedback_factor
        mGal per unit of feedback.
    sensor_depth
        Metres that are taken off recorded heights, if those are to the top of the case.
    curvature_constant, gradient_constant
        A torsion balance's A and B in divisions per eötvös: one for both beams, or one for each.
    reversed
        A balance's scale runs against the azimuth.
    start, until
        The times between which this holds; by default always.
    **options
        Options for reading the table, and `tz` for those times.

    Examples
    --------
    >>> fieldgrav.set_meter("day1.sqlite", "CG5-40999", scale=1.0005)
    >>> fieldgrav.reduce("day1.sqlite", "meters").scale.tolist()
    [1.0005]
    """
    reading = read_options(options)
    numbers = (
        ("constant", constant, *limits.CONSTANT),
        ("scale", scale, *_SCALE),
        ("temperature_coefficient", temperature_coefficient, *_TEMPERATURE_COEFFICIENT),
        ("reference_temperature", reference_temperature, *_REFERENCE_TEMPERATURE),
        ("feedback_factor", feedback_factor, *limits.CONSTANT),
        ("sensor_depth", sensor_depth, *_SENSOR_DEPTH),
    )
    items: dict[str, Any] = {
        key: checked(key, value, low, high) for key, value, low, high in numbers if value is not None
    }
    if items.get("constant") == 0 or (table and "constant" in items):
        raise DataError("give a table or a constant that is not 0, and not both")
    # False takes the place of the one that an earlier calibration may have given.
    if table:
        items |= {"table": _checked_table(table, name, reading), "constant": False}
    elif "constant" in items:
        items["table"] = False
    if screw:
        items["screw"] = [_screw_term(term) for term in screw]
    for key, values in (("curvature_constant", curvature_constant), ("gradient_constant", gradient_constant)):
        if np.size(values):
            items[key] = [checked(key, value, *limits.CONSTANT) for value in np.ravel(values)]
    if reversed is not None:
        items["reversed"] = reversed
    if until:
        items["until"] = iso(parse_moment(until, reading.tz, "--until"))
    if not items or not name.strip():
        raise DataError(
            "there is nothing to set. Give the meter's name, and --table, --constant, --scale or another item"
        )

    since = iso(parse_moment(start, reading.tz, "--from")) if start else ""
    _note_idle(reading, table, [moment for moment in (start, until) if moment])
    with Survey(survey, create=True) as store:
        what = f"calibrate {name}: {', '.join(key for key, value in items.items() if value is not False)}"
        journal.restate(store, "meters", {name: {f"{since}|{key}": value for key, value in items.items()}}, what)
        _warn_if_idle(store, name, items)


def _checked_table(path: PathLike, meter: str, reading: ReadOptions) -> list[list[float | None]]:
    table = meter_table(str(path), read_bytes(path), meter, reading)
    rows = read_meter_table(table)
    account.tell(table)
    faults = table_faults(rows)
    if faults:
        warn(f"{path}: {'; '.join(faults)}. Readings in those rows are not converted; check the maker's sheet")
    return rows


def _screw_term(term: Sequence[float]) -> list[float]:
    try:
        period, amplitude, phase = term
    except (TypeError, ValueError):
        raise DataError(
            "each term of screw has a period, an amplitude and a phase, as in [(7.88, 0.018, 40)]"
        ) from None
    return [
        checked("the period", period, low=_SHORTEST_PERIOD),
        checked("the amplitude in mGal", amplitude, -1, 1),
        checked("the phase", phase),
    ]


def _note_idle(reading: ReadOptions, table: PathLike | None, moments: list[str]) -> None:
    used = set() if all(map(has_zone, moments)) else {"tz"}
    if table:
        used |= {"columns", "decimal", "sheet" if is_workbook(read_bytes(table)) else "encoding"}
    why = "it is for a time with no zone, or for a calibration table of another form"
    warn_of_idle({name: why for name in reading.given() if name not in used})


def _warn_if_idle(store: Survey, name: str, items: dict[str, Any]) -> None:
    sql = "SELECT meter FROM readings UNION SELECT meter FROM beam_readings UNION SELECT meter FROM samples"
    in_use = [meter for (meter,) in store.rows(sql)]
    if in_use and name not in in_use and not any(edit.value.get("to") == name for edit in journal.read(store)):
        warn(f"meter {name} has no readings yet; the survey's are by {some(in_use)}")
    for item, column in (("sensor_depth", "instrument_height"), ("feedback_factor", "feedback")):
        if item in items:
            with store.utilities() as db:
                its_own = db.table("readings").count_where("meter = ?", [name])
                having = db.table("readings").count_where(f"meter = ? AND {column} IS NOT NULL", [name])
            if its_own and not having:
                warn(f"{item} is stored, and changes nothing yet: no reading of {name} came with its own {column}")
