"""Field books: a row for each reading, or for several at one station."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.kinds.logs import are_blank, carried, fill_down, optional, reading_fields
from fieldgrav.files.tables.kinds.stations import note_names_made_dates, read_sds
from fieldgrav.files.tables.quantities import numbers_of, without_dummies
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.when import moments
from fieldgrav.files.tables.words.fields import UNITS
from fieldgrav.files.tables.words.headings import meaning, mentioned, ranks_of
from fieldgrav.files.tables.words.vocabulary import is_word_for
from fieldgrav_drivers.records import Reading

UNNAMED_METER = "book"
_HIGHEST_TRIPOD = 2.5
"""Metres. A column of heights that are all lower could be the instrument's."""
_MOST_REMEMBERED = 10_000
"""Readings kept in mind to tell equal ones apart. Equal readings share a time, so older ones can be forgotten."""
_SAME_STATION = 0.3
"""mGal or dial units. A row with no station that reads this near to the row above is a repeat of it."""
_LEAST_WITH_SHORT_REPEATS = 10
_FAR_FROM_NOUGHT = 1000
"""Where all other readings are beyond this, 0 stands for none."""
_DIAL_RANK = 1
"""That of `dial` and `counter` among the names of a reading."""


def book_readings(table: Table) -> Iterator[Reading]:
    table.require("station")
    _require_one_kind_of_reading(table)
    values = _values(table)
    stations = table.texts("station")
    utc, clock = moments.read_times(table)
    _require_clear_height(table)
    _note_tide(table)
    note_names_made_dates(table)
    unit = _unit_of_readings(table)
    extras = _extras(table)
    seen: Counter[tuple[Any, ...]] = Counter()
    meter = ""
    texts = zip(table.texts("meter"), table.texts("line"), table.texts("note"), table.cells("reset"), strict=True)
    for row, ((own_meter, line, note, reset), row_values) in enumerate(zip(texts, values.tolist(), strict=True)):
        meter = table.options.meter or own_meter or meter
        if row and clock[row] != clock[row - 1] and len(seen) > _MOST_REMEMBERED:
            seen.clear()
        written = [value for value in row_values if not math.isnan(value)]
        for number, value in enumerate(written):
            identity = (meter, clock[row], stations[row], value)
            yield Reading(
                kind="book",
                meter=meter or UNNAMED_METER,
                station=stations[row],
                time=float(utc[row]),
                value=value,
                clock=float(clock[row]),
                serial=meter,
                unit=unit,
                repeat=seen[identity],
                line=line or None,
                tide_applied=bool(table.options.tide_included),
                note=note or None,
                reset=number == 0 and reset not in ("", "0", "-") and not is_word_for(reset, "no"),
                **{name: column[row] for name, column in extras.items()},
            )
            seen[identity] += 1


def _values(table: Table) -> Array:
    """Each row's readings. Rows that have none are dropped, and cells that were merged down are filled in."""
    fields, clock = reading_fields(table), moments.clock_field(table)
    values = np.array([numbers_of(table, field, limits.READING) for field in fields]).T
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if len(sizes) and sizes.min() > _FAR_FROM_NOUGHT:
        values = np.array([without_dummies(table, "reading", own, own == 0) for own in values.T]).T
    values = _with_repeats_in_full(table, values)
    unwritten, untimed = are_blank(table, fields), are_blank(table, [clock])
    first = np.fmax.reduce(values, axis=1)
    is_repeat = np.abs(np.diff(first, prepend=np.nan)) < _SAME_STATION
    follows_a_name = np.roll(unwritten & untimed, 1) & ~unwritten
    is_nameless = are_blank(table, ["station"])
    fill_down(table, "station", is_repeat | follows_a_name)
    for field in (clock, "minute") if clock == "hour" else (clock,):
        fill_down(table, field, is_repeat & is_nameless & untimed)
    fill_down(table, "line", is_nameless)

    table.skip(unwritten & untimed, "with neither time nor reading")
    values, dummy = values[~(unwritten & untimed)], (np.isnan(first) & ~unwritten)[~(unwritten & untimed)]
    table.skip(dummy, "with a dummy for a reading")
    table.filled("station", table.cells("station"))
    table.filled("reading", np.fmax.reduce(values[~dummy], axis=1))
    for field, column in zip(fields, values[~dummy].T, strict=True):
        table.shown(field, column)
    return values[~dummy]


def _with_repeats_in_full(table: Table, values: Array) -> Array:
    """Observers write 3000.11, .12, .13. Such a repeat is the value with those decimals that is nearest the first."""
    first = values[:, :1]
    is_short = (values > 0) & (values < 1) & (first > _LEAST_WITH_SHORT_REPEATS)
    if is_short.any():
        table.remarks.append(
            f"repeats of decimals alone are completed on {table.where(np.flatnonzero(is_short.any(axis=1)))}"
        )
    return np.where(is_short, np.round(values + np.round(first - values), 9), values)


def _rivals(table: Table) -> list[int]:
    """The free columns that could hold the readings too."""
    found = ((index, meaning(table.headings[index], "reading")) for index in table.free())
    return [index for index, own in found if own.is_trusted and own.rank <= _DIAL_RANK + 1]


def _require_one_kind_of_reading(table: Table) -> None:
    """With a feedback unit the dial may stand still all day, while another column holds what was measured."""
    table.require("reading")
    index = table.columns["reading"].index
    if "reading" in table.options.columns or len(set(table.sample(index))) > 1 or len(table.rows) < 2:
        return
    for rival in _rivals(table):
        if len(set(table.sample(rival))) > 1:
            raise DataError(
                f"{table.name}: {table.title(index)} never changes, and {table.title(rival)} does. If that is the "
                f"reading in mGal, give --column reading={rival + 1}:mGal; if not, --column reading={index + 1}"
            )


def _require_clear_height(table: Table) -> None:
    """Small values under a bare "height" could be the instrument's or the station's, and are not guessed."""
    if (
        "height" not in table
        or "instrument_height" in table
        or "latitude" in table
        or "height" in table.options.columns
    ):
        return
    found = meaning(table.heading("height"), "height")
    if (found.rank == 0 and not found.languages) or "height_datum" in found.says:
        return
    heights = numbers_of(table, "height")
    if np.isfinite(heights).any() and not (heights > _HIGHEST_TRIPOD).any():
        column = table.columns["height"].index + 1
        remedy = f"Give --column instrument_height={column} or --column height={column}"
        raise table.refuse(0, "height", f"is this the instrument's or the station's? {remedy}")


def _note_tide(table: Table) -> None:
    """A column of tides, or the word in the readings' heading, does not say whether they hold the tide."""
    fields = [
        field for field in ("tide", "reading") if field in table and "tide" in mentioned(table.heading(field), "names")
    ]
    if fields and table.options.tide_included is None and table.sample(table.columns[fields[0]].index):
        table.remarks.append(
            f"the readings are taken as not corrected for the tide, despite {table.heading(fields[0])!r}. "
            "If they are, give --tide-included"
        )


def _unit_of_readings(table: Table) -> str:
    """mgal, dial, or `either` where that depends on the meter."""
    stated = set(table.says_by_row("reading"))
    if table.options.unit:
        return table.options.unit
    if stated & set(UNITS["gravity"]):
        return "mgal"
    if "dial" in stated or _names_a_dial(table.heading("reading")):
        return "dial"
    is_gravity = "gravity" in mentioned(table.heading("reading"), "names")
    return "mgal" if is_gravity and any(map(_names_a_dial, table.headings)) else "either"


def _names_a_dial(heading: str) -> bool:
    return _DIAL_RANK in ranks_of(heading, "reading")


def _extras(table: Table) -> dict[str, list[Any]]:
    """What else the book gives with a reading, by its name in `Reading`."""
    columns = {
        "sd": read_sds(table, "reading_sd", "reading", limits.READING_SD),
        "instrument_height": numbers_of(table, "instrument_height", limits.INSTRUMENT_HEIGHT),
        "temperature": carried(numbers_of(table, "temperature", limits.TEMPERATURE)),
        "pressure": numbers_of(table, "pressure", limits.PRESSURE),
        "feedback": numbers_of(table, "feedback"),
    }
    return {name: optional(column) for name, column in columns.items() if np.isfinite(column).any()}
