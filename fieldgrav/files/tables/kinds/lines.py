"""A line under way, as a table: a row for each sample of a ship's or an aircraft's meter."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes
from fieldgrav.errors import DataError
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.kinds.logs import are_blank, optional
from fieldgrav.files.tables.kinds.stations import read_gravity
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.station_facts import Positions
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.when import moments
from fieldgrav.files.tables.where.places import read_place
from fieldgrav.files.tables.words.fields import SIZES, UNITS
from fieldgrav.files.tables.words.headings import mentioned
from fieldgrav.geodesy import distance
from fieldgrav_drivers.records import Sample

_FEWEST_STEPS, _SPEEDS_AGREE = 5, 0.1


def line_samples(table: Table) -> Iterator[Sample]:
    if "speed" in table and not any(table.says_by_row("speed")):
        ways = ", ".join(table.advice("speed", unit) for unit in ("kn", "m/s", "km/h"))
        raise table.refuse(0, "speed", f"the speed has no unit. Give one of {ways}")
    included = table.options.eotvos_included
    if "reading" not in table and table.near_miss("reading") is not None:
        table.require("reading")
    is_open = "reading" in table and ("eotvos" in table or "eotvos" in mentioned(table.heading("reading"), "names"))
    if included is None and is_open:
        raise table.refuse(
            0,
            "eotvos",
            "does gravity already hold the Eötvös correction? Give --eotvos-included or --no-eotvos-included",
        )
    table.skip(are_blank(table, [moments.clock_field(table), "reading", "longitude", "northing"]), "with no values")
    place = read_place(table)
    _require_no_stations(table, place)
    utc, _ = moments.read_times(table)
    columns = {
        "time": utc,
        "value": read_gravity(table, "reading"),
        "latitude": place.latitude,
        "longitude": place.longitude,
        "height": place.height_m,
        "depth": np.abs(numbers_of(table, "depth", limits.SOUNDING)),
        "speed": numbers_of(table, "speed", limits.SPEED),
        "course": numbers_of(table, "course", limits.COURSE),
        "file_eotvos": numbers_of(table, "eotvos"),
    }
    _note_unit_of_speed(table, place, utc, columns["speed"])
    if "ellipsoid" in place.height_datum:
        table.remarks.append("its heights are ellipsoidal, and are used as they stand")
    meter = table.options.meter or "meter"
    rows = zip(*map(optional, columns.values()), strict=True)
    for line, row in zip(table.texts("line"), rows, strict=True):
        measured = dict(zip(columns, row, strict=True))
        yield Sample("table", meter, line=line or None, eotvos_included=bool(included), **measured)


def _note_unit_of_speed(table: Table, place: Positions, time: Array, speed: Array) -> None:
    """If the speed is not that of the positions, and would be in another unit."""
    way = distance(place.latitude[1:], place.longitude[1:], place.latitude[:-1], place.longitude[:-1])
    expected = speed[1:] * np.diff(time)
    known = np.isfinite(way + expected) & (expected > 0)
    if known.sum() < _FEWEST_STEPS or not table.says("speed"):
        return
    true_size = SIZES[table.says("speed")] * way[known].sum() / expected[known].sum()
    for unit, size in UNITS["speed"].items():
        if unit != table.says("speed") and abs(true_size / size - 1) < _SPEEDS_AGREE:
            table.remarks.append(
                f"the speed fits the positions only in {unit}. If it is so, give {table.advice('speed', unit)}"
            )


def _require_no_stations(table: Table, place: Positions) -> None:
    """A field book whose stations have an unknown heading looks like a line, but comes back to its places."""
    places = list(zip(place.latitude.tolist(), place.longitude.tolist(), strict=True))
    moves = changes(place.latitude, place.longitude)
    for index in table.free() if 1 < len(set(places)) < len(places) else ():
        names = np.array(table.cells_at(index), object)
        if (changes(names) == moves).all() and len(set(names)) == len(set(places)):
            raise DataError(
                f"{table.name} has no station column, but column {table.title(index)} names its places. Give "
                f"--column station={index + 1} if it is a field book, or --column line={index + 1} if it is a line"
            )
