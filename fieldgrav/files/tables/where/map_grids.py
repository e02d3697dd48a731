"""A table's eastings and northings, and the coordinate system that it or the user names."""

import re
from typing import Any

import numpy as np
from pyproj import CRS

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables.quantities import without_dummies
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where.plane import (
    AXES,
    code_in_headings,
    note_doubt_of_feet,
    plane_coordinates,
    unit_of_plane,
)
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.files.tables.words.headings import meaning
from fieldgrav.geodesy import utm_code
from fieldgrav.projection import coordinate_system, to_degrees

_BEYOND_IN_LATITUDE, _BEYOND_IN_LONGITUDE = 3, 5
"""Degrees by which a survey may lie outside its coordinate system's area, as one across a zone's edge does."""
_JUST_BEYOND = 0.05
"""The share of that which is allowed where the order of the axes is in doubt."""
_UTM_ZONES = 60
_ZONE = re.compile(r"(?P<number>\d\d?)\s*(?P<letter>NORTH|SOUTH|[C-X]?)")
_NEIGHBOURING_ZONES = 2
"""A plain `zone` that is further from that of --crs is the survey's own."""
_ZONE_PREFIX = 1_000_000
"""Metres. An easting may have the zone's number before its six digits."""
_WGS84 = "4326"
_NAME_IT = "Name their system with --crs, such as EPSG:32634 for zone 34 N of UTM"


def unprojected(table: Table) -> tuple[Array, Array]:
    """Latitude and longitude on WGS84."""
    east, north = plane_coordinates(table)
    if (east * north != 0).any():
        east = without_dummies(table, "position", east, (east == 0) & (north == 0))
    latitude, longitude = np.full((2, len(east)), np.nan)
    systems = np.array(_systems(table), object)
    for name in dict.fromkeys(systems[np.isfinite(east + north)]):
        rows, crs = np.flatnonzero((systems == name) & np.isfinite(east + north)), coordinate_system(name)
        own_unit = crs.axis_info[0].unit_conversion_factor if crs.is_projected and unit_of_plane(table) else 1.0
        latitude[rows], longitude[rows] = _in_its_area(table, rows, crs, east[rows] / own_unit, north[rows] / own_unit)
    return latitude, longitude


def unit_of_heights(table: Table, field: str) -> str:
    """That of the vertical part of --crs, if it has one. Coordinates in feet only raise a doubt."""
    given = table.options.crs
    if re.fullmatch(r"(?i)epsg:\d+\+\d+", str(given)):
        metres = CRS.from_user_input(given).axis_info[-1].unit_conversion_factor
        unit = table.columns[field].says["unit"] = min(("m", "ft", "US ft"), key=lambda own: abs(SIZES[own] - metres))
        return unit
    if unit_of_plane(table).endswith("ft") or (given and "foot" in coordinate_system(given).axis_info[0].unit_name):
        note_doubt_of_feet(table, field, "the coordinates are in feet")
    return ""


def _systems(table: Table) -> list[str]:
    """Each row's. A UTM zone that the table states comes before that of --crs, which then gives only the datum."""
    given = table.options.crs
    if given:
        table.options_used.add("crs")
    epsg = code_in_headings(table)
    named = [epsg or cell.partition(" + ")[0] for cell in table.carried("map_system")]
    usual_zone = table.says("easting", "utm") or table.says("northing", "utm")
    zones = [cell or usual_zone for cell in table.carried("map_zone")]
    pairs = list(zip(named, zones, strict=True))
    systems = {pair: _system(table, given, *pair) for pair in dict.fromkeys(pairs)}
    return [systems[pair] for pair in pairs]


def _system(table: Table, given: str | None, named: str, zone: str) -> str:
    if named:
        try:
            own = coordinate_system(named)
        except DataError:
            own = None
        if own and own.is_projected:
            if given and not own.equals(coordinate_system(given)):
                table.remarks.append(f"it names its own system, {own.name}, which is used in place of --crs")
            return named
        if not given:
            raise DataError(f"{table.name} has projected coordinates in {named[:60]!r}, which is not known. {_NAME_IT}")
        table.remarks.append(f"its coordinate system {named[:60]!r} is not known, and --crs is used")
    if zone:
        return _in_zone_of(table, given, zone) if given else _utm(table, zone)
    if given:
        return given
    east, north = plane_coordinates(table)
    if not (np.abs(east) > 180).any() and not (np.abs(north) > 90).any():
        raise DataError(f"{table.name} names no coordinate system. If X and Y are degrees, give --crs EPSG:4326")
    raise DataError(f"{table.name} has projected coordinates. {_NAME_IT}")


def _in_zone_of(table: Table, given: str, zone: str) -> str:
    """The system that is as `given`, but for its zone. EPSG numbers a datum's zones in a row."""
    crs = coordinate_system(given)
    wanted, own = _ZONE.fullmatch(zone.upper()), re.search(r"zone (\d+)", crs.name)
    is_bare = "map_zone" in table and meaning(table.heading("map_zone"), "map_zone").rank > 0
    if not wanted or not own or (is_bare and abs(int(wanted["number"]) - int(own[1])) > _NEIGHBOURING_ZONES):
        table.remarks.append(f"rows of zone {zone[:20]} are read in {crs.name}")
        return given
    steps = int(wanted["number"]) - int(own[1])
    code = (crs.to_epsg() or 0) + steps
    if steps and _name_of(code) != crs.name.replace(own[0], f"zone {int(wanted['number'])}"):
        raise DataError(f"{table.name} has rows of zone {zone}, but --crs is {crs.name}. Give each zone a file")
    if steps:
        table.remarks.append(f"rows of zone {zone} are read in {_name_of(code)}, and not in the zone of --crs")
    return str(code) if steps else given


def _utm(table: Table, zone: str) -> str:
    """On WGS84. The letter is the hemisphere, or the band of latitude, of which N is the first in the north."""
    found, datum = _ZONE.fullmatch(zone.upper()), table.says("easting", "map_datum")
    if not found or not 1 <= int(found["number"]) <= _UTM_ZONES:
        raise DataError(f"{table.name} has projected coordinates, in zone {zone[:20]}. {_NAME_IT}")
    if datum not in ("", _WGS84):  # An old datum serves one side of the equator.
        names = (f"{_name_of(datum)} / UTM zone {int(found['number'])}{side}" for side in "NS")
        if name := next((name for name in names if _name_of(name) == name), ""):
            return name
        raise DataError(f"{table.name} has projected coordinates on {_name_of(datum)}, in zone {zone}. {_NAME_IT}")
    north, south = utm_code(int(found["number"]), south=False), utm_code(int(found["number"]), south=True)
    if found["letter"] in ("", "S"):  # S is the south, and also a band in the north.
        raise DataError(
            f"{table.name}: zone {zone} could be on either side of the equator. On WGS84, give "
            f"--crs EPSG:{south} for the south or --crs EPSG:{north} for the north"
        )
    if not datum:
        table.remarks.append("the coordinates are taken as UTM on WGS84. For another datum, give --crs")
    return str(south if found["letter"] < "N" or found["letter"] == "SOUTH" else north)


def _name_of(code: int | str) -> str:
    try:
        return coordinate_system(code).name
    except DataError:
        return ""


def _in_its_area(table: Table, rows: Array, crs: Any, east: Array, north: Array) -> tuple[Array, Array]:
    """In many national grids X points north, but a GIS writes it east. The system's area tells which is meant."""
    if crs.utm_zone and (east // _ZONE_PREFIX == int(crs.utm_zone[:-1])).all():
        table.remarks.append(f"the eastings start with the number of their zone, {crs.utm_zone}")
        east = east % _ZONE_PREFIX
    straight, swapped = to_degrees(crs, east, north), to_degrees(crs, north, east)
    one, other = (table.columns[field].index + 1 for field in AXES)
    swap = f"--column easting={other} --column northing={one}"
    if _may_be_crossed(table, crs):
        fits = [not _outside(crs, *place, _JUST_BEYOND).any() for place in (straight, swapped)]
        if fits == [False, True]:
            table.remarks.append(f"X is read as north and Y as east, as {crs.name} has them")
            table.columns["easting"], table.columns["northing"] = table.columns["northing"], table.columns["easting"]
            table.as_read["easting"], table.as_read["northing"] = table.as_read["northing"], table.as_read["easting"]
            return swapped
        if fits[0] == fits[1] and not _outside(crs, *swapped).any():
            places = [f"{latitude[0]:.2f}, {longitude[0]:.2f}" for latitude, longitude in (swapped, straight)]
            raise DataError(
                f"{table.name}: the axes may be swapped, since X is north in {crs.name}. Give {swap} if the survey "
                f"lies at {places[0]}, or --column easting={one} --column northing={other} if at {places[1]}"
            )
    outside = _outside(crs, *straight)
    if outside.any():
        remedy = "Check the row, and --crs"
        if outside.all() and not _outside(crs, *swapped).any():
            remedy = f"If easting and northing are swapped, give {swap}"
        raise table.refuse(rows[np.argmax(outside)], "easting", f"this lies outside the area of {crs.name}. {remedy}")
    return straight


def _may_be_crossed(table: Table, crs: Any) -> bool:
    is_bare = all(
        field not in table.options.columns and meaning(table.heading(field), field).rank > 0 for field in AXES
    )
    x_is_north = any(axis.abbrev.upper() == "X" and axis.direction in ("north", "south") for axis in crs.axis_info)
    return is_bare and x_is_north and table.heading("easting").strip()[:1] in "XxХх" and crs.area_of_use is not None


def _outside(crs: Any, latitude: Array, longitude: Array, share: float = 1.0) -> Array:
    outside = ~np.isfinite(latitude + longitude)
    if area := crs.area_of_use:
        width = (area.east - area.west) % 360 or 360
        north_south, east_west = share * _BEYOND_IN_LATITUDE, share * _BEYOND_IN_LONGITUDE
        with np.errstate(invalid="ignore"):
            outside |= (latitude < area.south - north_south) | (latitude > area.north + north_south)
            outside |= (longitude - area.west + east_west) % 360 > width + 2 * east_west
    return outside


def on_wgs84(table: Table, latitude: Array, longitude: Array) -> tuple[Array, Array]:
    """Degrees that the table gives on another datum, brought to WGS84."""
    said = [table.says_by_row(field, aspect) for field in ("latitude", "longitude") for aspect in ("map_datum", "epsg")]
    datums = np.array([next(filter(None, own), _WGS84) for own in zip(*said, strict=True)], object)
    others = sorted(set(datums) - {_WGS84})
    latitude, longitude = latitude.copy(), longitude.copy()
    for code in others:
        rows = (datums == code) & np.isfinite(latitude + longitude)
        latitude[rows], longitude[rows] = to_degrees(coordinate_system(code), longitude[rows], latitude[rows])
    if others:
        table.remarks.append(f"positions are moved from {some(map(_name_of, others))} to WGS84, to some metres")
    return latitude, longitude
