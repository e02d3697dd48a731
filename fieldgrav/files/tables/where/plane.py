"""A table's eastings and northings as plain numbers, which needs no map projection."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.files.tables.cells import numbers
from fieldgrav.files.tables.quantities import numbers_of, without_dummies
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.headings import mentioned

AXES = ("easting", "northing")


def is_projected(table: Table) -> bool:
    """Whether its positions are eastings and northings. Columns that are empty throughout do not count."""

    def has(*fields: str) -> bool:
        return all(field in table and table.sample(table.columns[field].index) for field in fields)

    return has("easting", "northing") and not has("latitude", "longitude")


def is_planar(table: Table) -> bool:
    """Whether it has only eastings and northings, in no system that is named."""
    in_heading = code_in_headings(table) or any(table.says(field, "utm") for field in AXES)
    is_named = table.options.crs or in_heading or "map_zone" in table or "map_system" in table
    return is_projected(table) and not is_named


def code_in_headings(table: Table) -> str:
    """The EPSG code of the system that they name, as `EOV Y` and `X (EPSG:2154)` do."""
    said = (table.says(f, "epsg") or min(mentioned(table.heading(f), "epsg"), default="") for f in AXES if f in table)
    return next(filter(None, said), "")


def plane_coordinates(table: Table) -> tuple[Array, Array]:
    """In metres where a unit is stated, and otherwise as written. One heading's unit serves for both."""
    usual = unit_of_plane(table)
    east, north = (numbers_of(table, field, usual=usual) for field in AXES)
    unknown = numbers.dummies(east) & numbers.dummies(north) & (east == north)
    return without_dummies(table, "position", east, unknown), np.where(unknown, np.nan, north)


def unit_of_plane(table: Table) -> str:
    return next((unit for field in AXES for unit in table.says_by_row(field)[:1] if unit), "")


def note_doubt_of_feet(table: Table, field: str, cause: str) -> None:
    taken = f"{table.heading(field)!r} has no unit and is taken in metres"
    table.remarks.append(f"{cause}, but {taken}. If it is in feet, give --height-unit ft")
