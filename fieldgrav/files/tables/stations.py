"""Tables of stations: positions, heights, gravity, gradients, terrain corrections and known values."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.errors import DataError, counted, warn
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.headers import GRADIENT, GRAVITY, LENGTH
from fieldgrav.files.tables.layout import find_layout
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.sheets import Rows
from fieldgrav.files.tables.station_facts import ListedStations, Positions, StationFacts
from fieldgrav.files.tables.table import Table, read_table
from fieldgrav.geodesy import distance, wrap
from fieldgrav.units import GRAM_PER_CM3

PLACE = ("latitude", "longitude", "ellipsoidal_height", "height", "easting", "northing")
TORSION_TERRAIN = tuple(f"terrain_{part}" for part in ("wzx", "wzy", "wdelta", "w2xy"))
TERRAIN_ITEMS = ("terrain_mgal", *(f"{field}_e" for field in TORSION_TERRAIN))
"""What a table's density belongs to."""
FIELDS = (
    "station", *PLACE, "line", "height_datum", "height_sd", "geoid", "gravity", "gravity_sd", "gradient", "terrain",
    "kind", "depth", "inner_zones", "anomaly", "free_air_anomaly", "density", *TORSION_TERRAIN,
)  # fmt: skip
KINDS = ("land", "water", "ice", "underground")
_KIND_NAMES = {"sea": "water", "lake": "water", "marine": "water", "glacier": "ice", "mine": "underground"}
_SAME_PLACE, _SAME_HEIGHT = 50.0, 2.0
"""Metres within which two rows of one name are one station measured twice."""
_STEEPEST_GRADIENT = 1.0
"""mGal/m, over three times that of free air."""
_DENSEST_IN_G_CM3 = 8
"""A larger density is in kg/m³."""
_MORE_THAN_EARTH = 1e6
"""mGal."""
_ABSOLUTE_UNITS = (0.1, 0.001, 1e-4)
"""µm/s², µGal and nm/s², in mGal."""
_BEYOND_IN_LATITUDE, _BEYOND_IN_LONGITUDE = 3, 5
"""Degrees by which a survey may lie outside its coordinate system's area, as one across a zone's edge does."""
_GRAVS2_ROW = re.compile(rb"\s*\d+\s+\S+(\s+-?\d+\.\d+){3}\s+-?[\d.]+\s+\d{4}\s+-?\d+\s*")


def station_table(name: str, data: bytes | Rows, options: ReadOptions) -> Table:
    if isinstance(data, bytes) and _GRAVS2_ROW.fullmatch(data[:300].splitlines()[0]):
        headings = ["station", "", "latitude", "longitude", "height", "", "gradient (E)", ""]
        layout = find_layout(
            name, data, replace(options, encoding="latin-1"), lambda cells: len(cells) == len(headings)
        )
        return Table(layout, FIELDS, options, headings)
    return read_table(name, data, FIELDS, options)


def read_place(table: Table, planar: bool = False) -> Positions:
    """Latitude, longitude, height and its datum; the datum is empty where the table does not say."""
    crs = table.options.crs
    if crs and "easting" in table and "northing" in table and not ("latitude" in table and "longitude" in table):
        latitude, longitude = _unprojected(table, crs)
    elif "easting" in table and "northing" in table and "latitude" not in table and not planar:
        raise DataError(f"{table.name} has projected coordinates. Name their system with --crs, as in --crs EPSG:32634")
    else:
        latitude = table.angles("latitude", "NS", 90)
        longitude = wrap(table.angles("longitude", "EW", 360))
        if ("latitude" in table) != ("longitude" in table):
            table.require("latitude", "longitude")
    above_sea = table.numbers("height", limits.HEIGHT, LENGTH)
    ellipsoidal = table.numbers("ellipsoidal_height", limits.HEIGHT, LENGTH)
    if "ellipsoidal_height" in table:
        is_sea, is_ellipsoid = np.isfinite(above_sea), np.isfinite(ellipsoidal)
    else:
        stated = np.array([cell.lower()[:3] for cell in table.cells("height_datum")], object)
        is_sea, is_ellipsoid = np.isin(stated, ("sea", "msl", "ort")), stated == "ell"
    datum = np.select([is_sea, is_ellipsoid], ["sea", "ellipsoid"], "").astype(object)
    half_known = np.isnan(latitude) | np.isnan(longitude)
    return Positions(
        latitude=np.where(half_known, np.nan, latitude),
        longitude=np.where(half_known, np.nan, longitude),
        height_m=first_known(above_sea, ellipsoidal),
        height_datum=datum,
    )


def read_stations(table: Table, planar: bool = False) -> ListedStations:
    """One row for each row of the table. Rows are numbered if they have no names; `planar` ones need no degrees."""
    names = table.texts("station") if "station" in table else [str(row + 1) for row in range(len(table.rows))]
    table.filled("station", names)
    kinds = [_KIND_NAMES.get(cell.lower(), cell.lower()) for cell in table.cells("kind")]
    odd = [row for row, kind in enumerate(kinds) if kind not in ("", *KINDS)]
    if odd and "depth" in table:
        raise table.refuse(odd[0], "kind", f"{kinds[odd[0]]!r} is no kind of station. Use {', '.join(KINDS)}")
    gradient = np.abs(table.numbers("gradient", limits.GRADIENT, GRADIENT))
    table.refuse_any(
        gradient > _STEEPEST_GRADIENT, "gradient", "this is not mGal/m. Put the unit in the heading: uGal/m or E"
    )
    gravity, unit = _gravity(table)
    density = table.numbers("density", limits.DENSITY)
    unknown = np.full(len(names), np.nan)
    return ListedStations(
        station=np.array(names, object),
        line=np.array(table.texts("line"), object),
        **Positions.columns_of(read_place(table, planar)),
        height_sd_m=table.numbers("height_sd", limits.HEIGHT_SD, LENGTH),
        geoid_m=table.numbers("geoid", limits.GEOID, LENGTH),
        gravity_mgal=gravity,
        gravity_sd_mgal=table.numbers("gravity_sd", limits.GRAVITY_SD, GRAVITY)
        * (1 if table.unit("gravity_sd") else unit),
        gradient_mgal_m=gradient,
        gradient2_mgal_m2=unknown,
        given_terrain_mgal=table.numbers("terrain", limits.TERRAIN, GRAVITY),
        terrain_density_kg_m3=np.where(density <= _DENSEST_IN_G_CM3, np.round(density * GRAM_PER_CM3, 6), density),
        kind=np.array([kind if kind in KINDS else "" for kind in kinds], object),
        depth_m=table.numbers("depth", limits.DEPTH, LENGTH) if any(kinds) else unknown,
        inner_zones=np.array(table.cells("inner_zones"), object),
        given_terrain_wzx_e=table.numbers("terrain_wzx", limits.GRADIENT),
        given_terrain_wzy_e=table.numbers("terrain_wzy", limits.GRADIENT),
        given_terrain_wdelta_e=table.numbers("terrain_wdelta", limits.GRADIENT),
        given_terrain_w2xy_e=table.numbers("terrain_w2xy", limits.GRADIENT),
    )


def by_station(table: Table, rows: ListedStations) -> dict[str, dict[str, Any]]:
    """The known items of each station, named LINE/NUMBER if the numbers recur on several lines."""
    table.require("station")
    with_line = len(set(zip(rows.station, rows.line, strict=True))) > len(set(rows.station))
    facts = [fact for fact in StationFacts.declared.values() if fact is not StationFacts.station]
    items = {fact.heading: fact.of(rows).tolist() for fact in facts}
    found: dict[str, dict[str, Any]] = {}
    first_row: dict[str, int] = {}
    moved = set()
    for row, (number, line) in enumerate(zip(rows.station, rows.line, strict=True)):
        name = f"{line}/{number}" if with_line and line else number
        own = {item: values[row] for item, values in items.items() if _is_known(values[row])}
        if not any(item in own for item in TERRAIN_ITEMS):
            own.pop("terrain_density_kg_m3", None)
        earlier = first_row.setdefault(name, row)
        if earlier != row and any(found[name].get(item, value) != value for item, value in own.items()):
            _require_one_place(table, rows, name, row, earlier)
            moved.add(name)
        found[name] = own | found.get(name, {})
    if moved:
        warn(
            f"{table.name}: {counted(len(moved), 'station', 'are')} listed again with slightly "
            "other values; the first row is used"
        )
    return found


def _is_known(value: float | str) -> bool:
    return value != "" if isinstance(value, str) else not math.isnan(value)


def _require_one_place(table: Table, rows: ListedStations, name: str, row: int, earlier: int) -> None:
    apart = distance(rows.latitude[row], rows.longitude[row], rows.latitude[earlier], rows.longitude[earlier])
    higher = abs(rows.height_m[row] - rows.height_m[earlier])
    if apart > _SAME_PLACE or higher > _SAME_HEIGHT:
        cause = f"{name} is also on line {table.lines[earlier]}, {apart:.0f} m away and {higher:.1f} m apart in height"
        raise table.refuse(row, "station", f"{cause}. Rename or remove one of the rows")


def base_table(name: str, data: bytes, options: ReadOptions) -> Table:
    fields = ("station", "gravity", "gravity_sd", "effective_height", "a", "b", "gradient")
    return read_table(name, data, fields, options)


def read_bases(table: Table) -> ListedStations:
    """Known values at the mark. A value at height h, where gravity varies as a·h + b·h², is brought down."""
    table.require("station", "gravity")
    rows, unit = read_stations(table), _gravity(table)[1]
    table.filled("gravity", rows.gravity_mgal)
    too_large = np.abs(rows.gravity_mgal) > _MORE_THAN_EARTH
    table.refuse_any(too_large, "gravity", "this is more than the Earth's gravity. Check the value and its unit")
    height = np.nan_to_num(table.numbers("effective_height", limits.INSTRUMENT_HEIGHT, LENGTH))
    linear = first_known(-table.numbers("a") * unit, rows.gradient_mgal_m)
    unusable = (linear < 0) | (linear > _STEEPEST_GRADIENT) | (np.isnan(linear) & (height != 0))
    table.refuse_any(unusable, "a", "the gradient is missing or implausible. Give a, in gravity's unit per metre")
    square = -np.nan_to_num(table.numbers("b")) * unit
    return replace(
        rows,
        gravity_mgal=rows.gravity_mgal + np.nan_to_num(linear) * height + square * height**2,
        gradient_mgal_m=linear,
        gradient2_mgal_m2=np.where(square != 0, square, np.nan),
    )


def _gravity(table: Table) -> tuple[Array, float]:
    """Absolute gravity shows its own unit where the heading has none."""
    values = table.numbers("gravity", units=GRAVITY)
    if table.unit("gravity") or np.isnan(values).all():
        return values, GRAVITY.get(table.unit("gravity"), 1.0)
    for unit in _ABSOLUTE_UNITS:
        if limits.EARTH_GRAVITY.low < np.nanmedian(values) * unit < limits.EARTH_GRAVITY.high:
            return values * unit, unit
    return values, 1.0


def _unprojected(table: Table, name: str) -> tuple[Array, Array]:
    from fieldgrav.projection import coordinate_system, to_degrees

    crs = coordinate_system(name)
    own = crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1.0
    east, north = (table.numbers(f, units=LENGTH) / (own if table.unit(f) else 1) for f in ("easting", "northing"))
    latitude, longitude = to_degrees(crs, east, north)
    outside = np.isfinite(east + north) & ~np.isfinite(latitude + longitude)
    if area := crs.area_of_use:
        width = (area.east - area.west) % 360 or 360
        with np.errstate(invalid="ignore"):
            outside |= (latitude < area.south - _BEYOND_IN_LATITUDE) | (latitude > area.north + _BEYOND_IN_LATITUDE)
            outside |= (longitude - area.west + _BEYOND_IN_LONGITUDE) % 360 > width + 2 * _BEYOND_IN_LONGITUDE
    cause = f"this lies outside the area of {crs.name}. Check --crs, and that easting and northing are not swapped"
    table.refuse_any(outside, "easting", cause)
    return latitude, longitude
