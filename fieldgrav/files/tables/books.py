"""Typed tables of readings: field books, torsion balance sheets, and lines under way."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables import headers
from fieldgrav.files.tables.headers import GRAVITY, LENGTH, PRESSURE, SPEED
from fieldgrav.files.tables.layout import find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.stations import PLACE, read_place
from fieldgrav.files.tables.table import Table, read_table
from fieldgrav_drivers.records import BeamReading, Reading, Sample

FIELDS = (
    "station", "date", "time", "reading", "line", "meter", "instrument_height", "reading_sd", "temperature",
    "pressure", "feedback", "reset", "note", *PLACE, "beam", "azimuth", "speed", "course", "depth", "eotvos",
)  # fmt: skip
UNNAMED_METER = "book"
_BEAMS = {"": 1, "1": 1, "i": 1, "2": 2, "ii": 2}
_GRAVS2 = re.compile(rb"# *([A-Za-z]+- ?\d+).*\n\s*\S+\s+\d{4}-\d\d-\d\d\s+[\d:]{8}(\s+-?[\d.]+){4}\s*\n")


def book_table(name: str, data: bytes, options: ReadOptions) -> Table:
    if found := _GRAVS2.match(data[:600] + b"\n"):
        if len(re.findall(rb"(?m)^# *[A-Za-z]+- ?\d+", data)) > 1:
            raise DataError(f"{name} holds several meters' sections. Save each as a file of its own")
        options = replace(options, meter=options.meter or found[1].decode().replace(" ", ""), tz=options.tz or "UTC")
        layout = find_layout(name, data, options, lambda cells: len(cells) == 7 and not cells[0].startswith("#"))
        table = Table(layout, FIELDS, options, ["station", "date", "time", "reading", "sd", "hi (mm)", "pressure"])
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
    unread = np.all([np.array(table.cells(field), object) == "" for field in (*repeats, "time")], axis=0)
    if unread.any() and not any(np.array(table.cells("date"), object)[unread]):
        table.remarks.append(f"skipped, with neither time nor reading: line {some(np.array(table.lines)[unread])}")
        table.keep(~unread)
    stations = table.texts("station")
    table.filled("station", stations)
    values = np.array([table.numbers(f, -2e6, 2e6, GRAVITY if table.unit(f) in GRAVITY else None) for f in repeats])
    table.filled(repeats[0], np.fmax.reduce(values, axis=0))
    utc, clock = table.times()
    if "height" in table and "instrument_height" not in table and "latitude" not in table:
        bare = headers.readings_of(table.headings[table.columns["height"][0]])[-1][0] in ("height", "h", "ht")
        if bare and "height" not in table.options.columns and not (table.numbers("height", units=LENGTH) > 2.5).any():
            raise table.refuse(0, "height", "is this the instrument's or the station's? Give --column "
                               "instrument_height=HEADING or --column height=HEADING")  # fmt: skip
    heading = "".join(headers.words(table.headings[table.columns[repeats[0]][0]]))
    dial = table.unit(repeats[0]) == "dial" or heading.startswith(("dial", "counter"))
    unit = table.options.unit or ("mgal" if table.unit(repeats[0]) in GRAVITY else "dial" if dial else "either")
    extras = {
        "sd": table.numbers("reading_sd", 0, 1e4, GRAVITY),
        "instrument_height": table.numbers("instrument_height", -10, 10, LENGTH),
        "temperature": _carried(_celsius(table)),
        "pressure": table.numbers("pressure", 300, 1150, PRESSURE),
        "feedback": table.numbers("feedback"),
    }
    known = {key: _optional(column) for key, column in extras.items() if np.isfinite(column).any()}
    seen: Counter[tuple[Any, ...]] = Counter()
    meter = ""
    texts = zip(table.texts("meter"), table.texts("line"), table.texts("note"), table.cells("reset"), strict=True)
    for row, ((own_meter, line, note, reset), row_values) in enumerate(zip(texts, values.T.tolist(), strict=True)):
        meter = table.options.meter or own_meter or meter
        if row and clock[row] != clock[row - 1] and len(seen) > 10_000:
            seen.clear()
        for number, value in enumerate(value for value in row_values if value == value):
            seen[key := (meter, clock[row], stations[row], value)] += 1
            yield Reading(
                "book", meter or UNNAMED_METER, stations[row], float(utc[row]), value, float(clock[row]), meter, unit,
                seen[key] - 1, line or None, tide_applied=bool(table.options.tide_included), note=note or None,
                reset=not number and reset.lower() not in ("", "0", "no", "n", "false", "-"),
                **{name: column[row] for name, column in known.items()},
            )  # fmt: skip


def beam_readings(table: Table) -> Iterator[BeamReading]:
    """`reading 1` and `reading 2` in one row are the two beams."""
    repeats, stations = _repeat_columns(table), table.texts("station")
    table.filled("station", stations)
    azimuth = table.numbers("azimuth", -360, 720)
    table.filled("azimuth", azimuth)
    beams = [_BEAMS.get(re.sub(r"[.,]0*$", "", cell.lower()), 0) for cell in table.cells("beam")]
    if 0 in beams or len(repeats) > 2:
        raise table.refuse(beams.index(0) if 0 in beams else 0, "beam", "a balance has beams 1 and 2. Correct the cell")
    times = _optional(table.times()[0]) if "time" in table else [None] * len(stations)
    temperature, meters = _optional(_celsius(table)), table.texts("meter")
    values = np.array([table.numbers(field, -1e6, 1e6) for field in repeats])
    table.filled(repeats[0], np.fmax.reduce(values, axis=0))
    seen: Counter[tuple[Any, ...]] = Counter()
    for row, column in np.argwhere(np.isfinite(values.T)).tolist():
        beam = column + 1 if len(repeats) > 1 else beams[row]
        seen[key := (stations[row], beam, float(azimuth[row] % 360), float(values[column, row]), times[row])] += 1
        yield BeamReading(table.options.meter or meters[row] or "balance", *key, temperature[row], seen[key] - 1)


def line_samples(table: Table) -> Iterator[Sample]:
    if "speed" in table and table.unit("speed") not in SPEED:
        raise table.refuse(0, "speed", "the speed has no unit. Head the column speed (kn), speed (m/s) or speed (km/h)")
    included = table.options.eotvos_included
    if included is None and "eotvos" in table and "reading" in table:
        raise table.refuse(
            0, "eotvos", "does gravity already hold this? Give --eotvos-included or --no-eotvos-included"
        )
    place = read_place(table)
    columns = (
        table.times()[0], table.numbers("reading", units=GRAVITY), place.latitude, place.longitude,
        place.height_m, np.abs(table.numbers("depth", -12000, 12000, LENGTH)), table.numbers("speed", 0, 400, SPEED),
        table.numbers("course", -360, 360), table.numbers("eotvos", units=GRAVITY),
    )  # fmt: skip
    for line, (time, value, latitude, longitude, height, depth, speed, course, eotvos) in zip(
        table.texts("line"), zip(*map(_optional, columns), strict=True), strict=True
    ):
        yield Sample(
            "table", table.options.meter or "meter", time, value, latitude, longitude, height, depth, speed, course,
            line or None, bool(included), eotvos,
        )  # fmt: skip


def _repeat_columns(table: Table) -> list[str]:
    fields = ["reading"] if "reading" in table else []
    for column, heading in enumerate(table.headings if "reading" not in table.options.columns else ()):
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
    values = table.numbers("temperature", -100, 200)
    return (values - 32) / 1.8 if table.unit("temperature") == "f" else values


def _carried(values: Array) -> Array:
    """A value written once holds until the next."""
    return values[np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))]


def _optional(values: Array) -> list[Any]:
    return [value if value == value else None for value in values.tolist()]
