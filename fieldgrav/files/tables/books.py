"""Typed tables of readings: field books, torsion balance sheets, and lines under way."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import headers, limits
from fieldgrav.files.tables.headers import GRAVITY, LENGTH, PRESSURE, SPEED
from fieldgrav.files.tables.layout import find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.stations import PLACE, read_place
from fieldgrav.files.tables.table import Table, read_table
from fieldgrav.units import celsius
from fieldgrav_drivers.records import BeamReading, Reading, Sample

FIELDS = (
    "station", "date", "time", "reading", "line", "meter", "instrument_height", "reading_sd", "temperature",
    "pressure", "feedback", "reset", "note", *PLACE, "beam", "azimuth", "speed", "course", "depth", "eotvos",
)  # fmt: skip
UNNAMED_METER = "book"
_BEAMS = {"": 1, "1": 1, "i": 1, "2": 2, "ii": 2}
_HIGHEST_TRIPOD = 2.5
"""Metres. A column of heights that are all lower could be the instrument's."""
_MOST_REMEMBERED = 10_000
"""Readings kept in mind to tell equal ones apart. Equal readings share a time, so older ones can be forgotten."""
_NO = ("", "0", "no", "n", "false", "-")
_GRAVS2 = re.compile(rb"# *([A-Za-z]+- ?\d+).*\n\s*\S+\s+\d{4}-\d\d-\d\d\s+[\d:]{8}(\s+-?[\d.]+){4}\s*\n")


def book_table(name: str, data: bytes, options: ReadOptions) -> Table:
    if found := _GRAVS2.match(data[:600] + b"\n"):
        if len(re.findall(rb"(?m)^# *[A-Za-z]+- ?\d+", data)) > 1:
            raise DataError(f"{name} holds several meters' sections. Save each as a file of its own")
        options = replace(options, meter=options.meter or found[1].decode().replace(" ", ""), tz=options.tz or "UTC")
        headings = ["station", "date", "time", "reading", "sd", "hi (mm)", "pressure"]
        layout = find_layout(
            name, data, options, lambda cells: len(cells) == len(headings) and not cells[0].startswith("#")
        )
        table = Table(layout, FIELDS, options, headings)
        table.remarks.append("heights are to the top of the case: give the sensor's depth with `meter --sensor-depth`")
        return table
    return read_table(name, data, FIELDS, options)


def kind_of(table: Table) -> str:
    if "azimuth" in table and "station" in table:
        return "torsion"
    moves = any(field in table for field in ("latitude", "easting", "speed"))
    return "track" if moves and "station" not in table else "book"


def book_readings(table: Table) -> Iterator[Reading]:
    """A row may hold several readings, under `reading 1`, `reading 2` and so on."""
    table.require("station")
    repeats = _repeat_columns(table)
    _skip_unread(table, repeats)
    stations = table.texts("station")
    table.filled("station", stations)
    values = np.array(
        [table.numbers(f, limits.READING, GRAVITY if table.unit(f) in GRAVITY else None) for f in repeats]
    )
    table.filled(repeats[0], np.fmax.reduce(values, axis=0))
    utc, clock = table.times()
    _require_clear_height(table)
    unit = _unit_of_readings(table, repeats[0])
    extras = _extras(table)
    seen: Counter[tuple[Any, ...]] = Counter()
    meter = ""
    texts = zip(table.texts("meter"), table.texts("line"), table.texts("note"), table.cells("reset"), strict=True)
    for row, ((own_meter, line, note, reset), row_values) in enumerate(zip(texts, values.T.tolist(), strict=True)):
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
                reset=number == 0 and reset.lower() not in _NO,
                **{name: column[row] for name, column in extras.items()},
            )
            seen[identity] += 1


def _skip_unread(table: Table, repeats: list[str]) -> None:
    """Drop the stations that were planned and not read, unless such a row holds a date that later rows need."""
    unread = np.all([np.array(table.cells(field), object) == "" for field in (*repeats, "time")], axis=0)
    if unread.any() and not any(np.array(table.cells("date"), object)[unread]):
        table.remarks.append(f"skipped, with neither time nor reading: line {some(np.array(table.lines)[unread])}")
        table.keep(~unread)


def _require_clear_height(table: Table) -> None:
    """Small values under a bare "height" could be the instrument's or the station's, and are not guessed."""
    if "height" not in table or "instrument_height" in table or "latitude" in table:
        return
    name, _ = headers.readings_of(table.heading("height"))[-1]
    if name not in ("height", "h", "ht") or "height" in table.options.columns:
        return
    if not (table.numbers("height", units=LENGTH) > _HIGHEST_TRIPOD).any():
        remedy = "Give --column instrument_height=HEADING or --column height=HEADING"
        raise table.refuse(0, "height", f"is this the instrument's or the station's? {remedy}")


def _unit_of_readings(table: Table, field: str) -> str:
    if table.options.unit:
        return table.options.unit
    if table.unit(field) in GRAVITY:
        return "mgal"
    heading = "".join(headers.words(table.heading(field)))
    return "dial" if table.unit(field) == "dial" or heading.startswith(("dial", "counter")) else "either"


def _extras(table: Table) -> dict[str, list[Any]]:
    """What else the book gives with a reading, by its name in `Reading`."""
    columns = {
        "sd": table.numbers("reading_sd", limits.READING_SD, GRAVITY),
        "instrument_height": table.numbers("instrument_height", limits.INSTRUMENT_HEIGHT, LENGTH),
        "temperature": _carried(_celsius(table)),
        "pressure": table.numbers("pressure", limits.PRESSURE, PRESSURE),
        "feedback": table.numbers("feedback"),
    }
    return {name: _optional(column) for name, column in columns.items() if np.isfinite(column).any()}


def beam_readings(table: Table) -> Iterator[BeamReading]:
    """`reading 1` and `reading 2` in one row are the two beams."""
    repeats, stations = _repeat_columns(table), table.texts("station")
    table.filled("station", stations)
    azimuth = table.numbers("azimuth", limits.AZIMUTH)
    table.filled("azimuth", azimuth)
    beams = [_BEAMS.get(re.sub(r"[.,]0*$", "", cell.lower()), 0) for cell in table.cells("beam")]
    if 0 in beams or len(repeats) > 2:
        raise table.refuse(beams.index(0) if 0 in beams else 0, "beam", "a balance has beams 1 and 2. Correct the cell")
    times = _optional(table.times()[0]) if "time" in table else [None] * len(stations)
    temperature, meters = _optional(_celsius(table)), table.texts("meter")
    values = np.array([table.numbers(field, limits.SCALE_READING) for field in repeats])
    table.filled(repeats[0], np.fmax.reduce(values, axis=0))
    seen: Counter[tuple[Any, ...]] = Counter()
    for row, column in np.argwhere(np.isfinite(values.T)).tolist():
        reading = BeamReading(
            meter=table.options.meter or meters[row] or "balance",
            station=stations[row],
            beam=column + 1 if len(repeats) > 1 else beams[row],
            azimuth=float(azimuth[row] % 360),
            value=float(values[column, row]),
            time=times[row],
            temperature=temperature[row],
        )
        identity = (reading.station, reading.beam, reading.azimuth, reading.value, reading.time)
        reading.repeat = seen[identity]
        seen[identity] += 1
        yield reading


def line_samples(table: Table) -> Iterator[Sample]:
    if "speed" in table and table.unit("speed") not in SPEED:
        raise table.refuse(0, "speed", "the speed has no unit. Head the column speed (kn), speed (m/s) or speed (km/h)")
    included = table.options.eotvos_included
    if included is None and "eotvos" in table and "reading" in table:
        raise table.refuse(
            0, "eotvos", "does gravity already hold this? Give --eotvos-included or --no-eotvos-included"
        )
    place = read_place(table)
    utc, _ = table.times()
    columns = {
        "time": utc,
        "value": table.numbers("reading", units=GRAVITY),
        "latitude": place.latitude,
        "longitude": place.longitude,
        "height": place.height_m,
        "depth": np.abs(table.numbers("depth", limits.SOUNDING, LENGTH)),
        "speed": table.numbers("speed", limits.SPEED, SPEED),
        "course": table.numbers("course", limits.COURSE),
        "file_eotvos": table.numbers("eotvos", units=GRAVITY),
    }
    meter = table.options.meter or "meter"
    rows = zip(*map(_optional, columns.values()), strict=True)
    for line, row in zip(table.texts("line"), rows, strict=True):
        measured = dict(zip(columns, row, strict=True))
        yield Sample("table", meter, line=line or None, eotvos_included=bool(included), **measured)


def _repeat_columns(table: Table) -> list[str]:
    """The fields that hold readings. Numbered ones are added to the table's columns."""
    fields = ["reading"] if "reading" in table else []
    if "reading" in table.options.columns:
        return fields
    for column, heading in enumerate(table.headings):
        name, unit = headers.readings_of(heading)[-1]
        if re.fullmatch(r"(reading|dial|rdg|r)\d\d?", name):
            fields.append(name)
            table.columns[name] = (column, unit)
    if len(fields) > 1 and fields[0] == "reading" and "reading2" in fields and "reading1" in fields:
        del table.columns[fields.pop(0)]
    if not fields:
        table.require("reading")
    return fields


def _celsius(table: Table) -> Array:
    values = table.numbers("temperature", limits.TEMPERATURE)
    return celsius(values) if table.unit("temperature") == "f" else values


def _carried(values: Array) -> Array:
    """A value written once holds until the next."""
    written = np.where(np.isfinite(values), np.arange(len(values)), 0)
    return values[np.maximum.accumulate(written)]


def _optional(values: Array) -> list[Any]:
    return [None if math.isnan(value) else value for value in values.tolist()]
