"""Where a table's rows are: positions on WGS84, and heights in metres with their datum and SD."""

import re

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.errors import some
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.quantities import numbers_of, without_dummies
from fieldgrav.files.tables.shape.titles import line_with_feet
from fieldgrav.files.tables.station_facts import Positions
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where.degrees import read_degrees
from fieldgrav.files.tables.where.plane import is_projected, note_doubt_of_feet
from fieldgrav.files.tables.words.headings import qualifiers
from fieldgrav.files.tables.words.vocabulary import values_of
from fieldgrav_drivers.nmea import QUALITY

PLACE = ("latitude", "longitude", "ellipsoidal_height", "height", "easting", "northing")
FIELDS = (*PLACE, "height_datum", "height_sd", "map_zone", "map_system", "fix")
_HEIGHTS = ("height", "ellipsoidal_height")
_FIXED = 4
"""NMEA's code for an RTK solution with its ambiguities fixed."""
_BEST_OF_ITS_KIND = 1 / 4
"""A rover states the scatter of its fixes. One that is not fixed is never better than this share of its usual error."""
_ODD_DUMMY = re.compile(r"-99[.,]9+|999[.,]99+")
_FAR_IN_HEIGHT, _FAR_IN_RANGES = 100.0, 3
"""Metres, and ranges of the other heights."""
_SAME_HEIGHT = 0.002
"""Metres."""


def read_place(table: Table, planar: bool = False) -> Positions:
    """The datum is empty where the table does not say. A `planar` table gets no degrees."""
    latitude, longitude = np.full((2, len(table.rows)), np.nan) if planar else _position(table)
    half_known = np.isnan(latitude) | np.isnan(longitude)
    height, datum = _heights(table)
    return Positions(
        latitude=table.shown("latitude", np.where(half_known, np.nan, latitude)),
        longitude=table.shown("longitude", np.where(half_known, np.nan, longitude)),
        height_m=height,
        height_datum=datum,
    )


def _position(table: Table) -> tuple[Array, Array]:
    # PROJ takes a while to load, and most tables have no need of it.
    if is_projected(table):
        from fieldgrav.files.tables.where.map_grids import unprojected

        return unprojected(table)
    latitude, longitude = read_degrees(table)
    said = (table.says_by_row(field, aspect) for field in PLACE[:2] for aspect in ("map_datum", "epsg"))
    if set().union(*said) - {"", "4326"}:
        from fieldgrav.files.tables.where.map_grids import on_wgs84

        return on_wgs84(table, latitude, longitude)
    return latitude, longitude


def _heights(table: Table) -> tuple[Array, Array]:
    usual = _unit_of_heights(table)
    height, ellipsoidal = (_without_odd_dummies(table, f, numbers_of(table, f, limits.HEIGHT, usual)) for f in _HEIGHTS)
    datum = np.array(table.says_by_row("height", "height_datum"), object)
    for cell in set(table.cells("height_datum")) - {""}:
        if not (said := (qualifiers(cell, "height") or {}).get("height_datum")):
            table.remarks.append(f"the height datum {cell[:40]!r} is not understood. Write sea or ellipsoid")
        datum[np.array(table.cells("height_datum"), object) == cell] = said or ""
    if "ellipsoidal_height" in table:
        both = np.isfinite(height + ellipsoidal)
        datum[(datum == "") & np.isfinite(height)] = "sea"
        datum[np.isnan(height)] = "ellipsoid"
        if both.any() and np.abs(height - ellipsoidal)[both].max() < _SAME_HEIGHT:
            table.remarks.append(
                f"{table.heading('height')!r} equals {table.heading('ellipsoidal_height')!r}, as when a rover has no "
                "geoid, so the heights are taken as ellipsoidal"
            )
            datum[:] = "ellipsoid"
    height = first_known(height, ellipsoidal)
    datum[np.isnan(height)] = ""
    return height, datum


def _unit_of_heights(table: Table) -> str:
    """For a height whose own heading has none: that of the other height, or of a rover's coordinate system."""
    bare = [field for field in _HEIGHTS if field in table and not any(table.says_by_row(field))]
    if not bare or table.options.height_unit:
        return ""
    if stated := table.says("height") or table.says("ellipsoidal_height"):
        table.columns[bare[0]].says["unit"] = stated
        return stated
    systems = set(table.cells("map_system")) - {""}
    units = {_unit_of_system(name) for name in systems}
    if len(units) == 1 and (unit := units.pop()) and unit != "?":
        table.remarks.append(f"heights are taken in {unit}, as in {some(systems)}")
        for field in bare:
            table.columns[field].says["unit"] = unit
        return unit
    is_bare = not any(re.search(r"[^\W\d]|'", cell) for cell in table.sample(table.columns[bare[0]].index))
    line = line_with_feet(table.texts_around + table.comments)
    if is_bare and (line or any(map(_unit_of_system, systems))):
        cause = f"line {line} speaks of feet" if line else "its coordinate system is in feet"
        note_doubt_of_feet(table, bare[0], cause)
    elif is_bare and is_projected(table):
        from fieldgrav.files.tables.where.map_grids import unit_of_heights

        return unit_of_heights(table, bare[0])
    return ""


def _without_odd_dummies(table: Table, field: str, heights: Array) -> Array:
    """Far from all other heights, −99.9 is a dummy. So may 0 be, but a quay is at 0 too."""
    cells = table.cells(field)
    is_dummy, is_nought = np.array([_ODD_DUMMY.fullmatch(cell) is not None for cell in cells]), heights == 0
    others = heights[~is_dummy & ~is_nought & np.isfinite(heights)]
    if len(others) < 2:
        return heights
    is_far = np.abs(heights - np.median(others)) > _FAR_IN_HEIGHT + _FAR_IN_RANGES * np.ptp(others)
    if (is_nought & is_far).any():
        where = table.where(np.flatnonzero(is_nought))
        table.remarks.append(f"a height of 0 is far from the others, on {where}. If it is unknown, empty the cell")
    return without_dummies(table, field, heights, is_dummy & is_far)


def _unit_of_system(name: str) -> str:
    """Of the heights in a system such as `NAD83 / Ohio North (ftUS) + NAVD88 height (ftUS)`; ? if it is in doubt."""
    found = re.search(r"\((ftUS|ft)\)[^+]*$", name)
    if not found:
        return "?" if "(ft" in name else ""
    return "US ft" if found[1] == "ftUS" else "ft"


def height_sds(table: Table) -> Array:
    """In metres: what the table states, or else what is usual for a rover's kind of fix."""
    heights_unit = table.says("height") or table.says("ellipsoidal_height") or table.options.height_unit
    stated = numbers_of(table, "height_sd", limits.HEIGHT_SD, heights_unit or "")
    if "fix" not in table or not any(values_of(cell, "fix") for cell in table.sample(table.columns["fix"].index)):
        return stated
    cells = table.cells("fix")
    codes = np.array([int(min(values_of(cell, "fix"), default=0)) for cell in cells])
    usual = np.array([QUALITY[code][1] if code else np.nan for code in codes.tolist()])
    loose = np.flatnonzero((codes != _FIXED) & (np.array(cells, object) != ""))
    if len(loose):
        kinds = some(dict.fromkeys(cells[row] for row in loose))
        table.remarks.append(f"no RTK fix ({kinds}), so the height may be poor, on {table.where(loose)}")
    least = np.where(codes == _FIXED, 0, np.nan_to_num(usual) * _BEST_OF_ITS_KIND)
    return first_known(np.maximum(stated, least), usual)
