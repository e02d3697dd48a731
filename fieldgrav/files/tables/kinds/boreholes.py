"""Tables of boreholes: where each is, and the depth at which it met the basement or stopped short of it."""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.errors import DataError
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.kinds.profiles import has_positions
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.reading import read_table
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where import places, plane

OWN_FIELDS = ("basement_depth", "total_depth", "reached", "borehole")
"""Those that no table of stations has."""
FIELDS = (*OWN_FIELDS, "station", "latitude", "longitude", *plane.AXES, "map_zone", "map_system", "distance")
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_DEEPER_THAN = ">≥"
"""Before a depth, as in `>350`, they mark a hole that stopped short."""


@dataclass(frozen=True)
class Boreholes:
    """A table gives one of the three kinds of place. The others are None."""

    name: Array
    depth: Array
    """In metres below the ground: of the basement, or of the hole's bottom."""
    reached: Array
    degrees: tuple[Array, Array] | None = None
    """Latitude and longitude on WGS84."""
    on_map: tuple[Array, Array] | None = None
    """Easting and northing, in no system that is named."""
    distance: Array | None = None


def borehole_table(name: str, data: bytes | Rows, options: ReadOptions) -> Table:
    if not isinstance(data, bytes):
        options = replace(options, decimal="point")
    return read_table(name, data, FIELDS, options)


def read_boreholes(table: Table, prefers_distance: bool) -> Boreholes:
    """With `prefers_distance`, a distance along the line is used even if there is a position too."""
    depth, reached = _depths(table)
    names = table.texts("borehole" if "borehole" in table else "station")
    holes = Boreholes(np.array([name or str(row + 1) for row, name in enumerate(names)], object), depth, reached)
    if prefers_distance and "distance" not in table and "easting" in table and "northing" not in table:
        table.columns["distance"] = table.columns.pop("easting")  # A lone x.
    if prefers_distance and "distance" in table:
        distance = numbers_of(table, "distance")
        table.filled("distance", distance)
        return replace(holes, distance=distance)
    if not has_positions(table):
        wanted = "distance, or " if prefers_distance else ""
        raise DataError(
            f"{table.name} does not say where the holes are. Give it columns of {wanted}easting and northing, or "
            "latitude and longitude; or name them with --column"
        )
    if plane.is_planar(table):
        east, north = plane.plane_coordinates(table)
        table.filled("easting", east)
        table.filled("northing", north)
        return replace(holes, on_map=(east, north))
    place = places.read_place(table)
    table.filled("easting" if plane.is_projected(table) else "latitude", place.latitude)
    return replace(holes, degrees=(place.latitude, place.longitude))


def _depths(table: Table) -> tuple[Array, Array]:
    """Each hole's depth, and whether it is the basement's."""
    if "total_depth" not in table or "reached" not in table:
        table.require("basement_depth")
    is_short = np.array([cell.startswith(tuple(_DEEPER_THAN)) for cell in table.cells("basement_depth")])
    for row in np.flatnonzero(is_short):
        index = table.columns["basement_depth"].index
        table.rows[row][index] = table.rows[row][index].lstrip(f"{_DEEPER_THAN}= ")

    basement, total = (numbers_of(table, field, limits.SOUNDING) for field in ("basement_depth", "total_depth"))
    for field, values in (("basement_depth", basement), ("total_depth", total)):
        table.refuse_any(values < 0, field, "a depth cannot be negative. Give it below the ground, not as a height")
    table.refuse_any(basement > total, "basement_depth", "this is below the hole's total depth. Correct one of them")
    depth = first_known(basement, total)
    missing = "the depth is missing. Fill it in, as >350 if the hole stopped short at 350, or start the row with #"
    table.refuse_any(np.isnan(depth), "basement_depth", missing)

    answers = np.array([cell.lower() for cell in table.cells("reached")])
    table.refuse_any(~np.isin(answers, ("", *_YES, *_NO)), "reached", "this is not understood. Write yes or no")
    says_yes, says_no = np.isin(answers, _YES), np.isin(answers, _NO)
    return depth, (says_yes | np.isfinite(basement)) & ~says_no & ~is_short
