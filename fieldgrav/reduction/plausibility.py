"""Whether stations' values can be. Where one other reading of the input makes them plausible, the finding names it.

Every way in comes through here: a file, a DataFrame, a meter and the keyboard.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.bouguer import bouguer_gradient, normal_gravity
from fieldgrav.errors import counted, some
from fieldgrav.files.tables.words.fields import SIZES, typed
from fieldgrav.geodesy import FREE_AIR, utm_code, utm_zone
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.misreadings import cause_of_heights, stray_positions
from fieldgrav.reduction.model import Anomalies
from fieldgrav.units import FOOT

KIND = "implausible"
Columns = Mapping[str, str]
"""For a table that is being read, the number of each field's column."""
_IMPOSSIBLE, _LIKELY = 800.0, 350.0
"""mGal. Bouguer anomalies run from about −600 in Tibet to 450 over the deep sea, and few are beyond the second."""
_WIDEST_RANGE, _WIDEST_ANOMALIES = 8000.0, 1000.0
"""mGal. Between any two places, gravity and the Bouguer anomaly differ by less than these."""
_PER_METRE = bouguer_gradient(2670.0)
_OTHER_UNITS = ("µm/s²", "µGal", "nm/s²", "Gal", "m/s²")
_LEADING_DIGITS = (980_000, 979_000, 978_000, 981_000, 982_000, 970_000, 900_000)
_FALSE_NORTHING = 90.0
"""Degrees of latitude, nearly, in the 10,000 km that UTM adds south of the equator."""
_FEWEST_STEPS, _LEAST_RELIEF, _CLOSE_FIT = 10, 3.0, 0.9
"""The fall of gravity with height is judged from so many steps of so many metres, if it explains this share of them."""
_SLOPES = {"ft": (0.22, 0.42), "µm/s²": (7.0, 16.0), "µGal": (700.0, 1600.0)}
"""That fall over the usual one, with a wrong unit. No rock's density puts it outside 0.8 to 1.6."""


def implausible(stations: Anomalies, columns: Columns) -> list[Finding]:
    """`stations` have their anomalies as computed, before any are counted from the first station."""
    found = list(stray_findings(stations.station, stations.latitude, stations.longitude))
    of_gravity = next(_of_gravity(stations, columns), None)
    found += [of_gravity] if of_gravity else []
    cause = cause_of_heights(stations, stations.dem_height_m, "the DEM")
    if cause:
        found.append(Finding("warning", KIND, *cause))
    return found


def of_a_line(gravity: Array, anomaly: Array, latitude: Array, longitude: Array, height: Array) -> list[Finding]:
    """`anomaly` is the free-air one. A single sample may be wild, so only the line as a whole is judged."""
    known = np.isfinite(gravity + anomaly)
    if not known.any() or abs(typical := np.median(anomaly[known])) < _IMPOSSIBLE:
        return []
    middle = np.flatnonzero(known)[[np.abs(anomaly[known] - typical).argmin()]]
    # There is no rock below a ship or an aircraft, so the whole free-air gradient counts.
    as_on_land = height[middle] * FREE_AIR / _PER_METRE
    remedy = _remedy(gravity[middle], latitude[middle], longitude[middle], as_on_land, {})
    return [Finding("error", KIND, f"a free-air anomaly of {typical:+,.0f} mGal cannot be", remedy)]


def stray_findings(names: Array, latitude: Array, longitude: Array) -> Iterator[Finding]:
    for cause, rows in stray_positions(latitude, longitude):
        finding = (
            f"{counted(len(rows), 'station', 'lie')} far from the rest, and would not {cause}: {some(names[rows])}"
        )
        yield Finding("warning", KIND, finding, "Correct the position", names[rows[0]])


def _of_gravity(stations: Anomalies, columns: Columns) -> Iterator[Finding]:
    """The gravest first."""
    gravity, anomaly = stations.gravity_mgal, stations.bouguer_anomaly_mgal
    if not np.isfinite(gravity).any():
        return
    if is_absolute(gravity):
        rows = np.flatnonzero(np.abs(anomaly) > _IMPOSSIBLE)
        if len(rows):
            worst = anomaly[rows][np.abs(anomaly[rows]).argmax()]
            finding = f"a Bouguer anomaly of {worst:+,.0f} mGal cannot be, at {some(stations.station[rows])}"
            wrong = stations.take(rows)
            remedy = _remedy(wrong.gravity_mgal, wrong.latitude, wrong.longitude, wrong.height_m, columns)
            yield Finding("error", KIND, finding, remedy, wrong.station[0])
    else:
        for unit in ("Gal", "m/s²"):
            if _fits(gravity * SIZES[unit], stations.latitude, stations.height_m):
                finding = f"gravity is taken as relative, in mGal, but it fits the Earth's in {unit}"
                yield Finding("error", KIND, finding, _if_unit(unit, columns))
    yield from _of_the_slope(stations, columns)
    values = anomaly if np.isfinite(anomaly).any() else gravity
    away = np.abs(values - np.nanmedian(values))
    rows = np.flatnonzero(away > (_WIDEST_RANGE if values is gravity else _WIDEST_ANOMALIES))
    if len(rows):
        names = some(stations.station[rows])
        finding = f"a difference of {np.nanmax(away):,.0f} mGal from the other stations cannot be, at {names}"
        remedy = f"Check their values and positions. {_if_unit('µGal', columns)}"
        yield Finding("error", KIND, finding, remedy, stations.station[rows[0]])


def _fits(gravity: Array, latitude: Array, height: Array) -> bool:
    """Whether these values give anomalies such as the Earth has."""
    with np.errstate(invalid="ignore"):
        size = np.abs(gravity - normal_gravity(latitude) + _PER_METRE * height)
    size = size[np.isfinite(size)]
    return bool(len(size) and np.median(size) < _LIKELY and size.max() < _IMPOSSIBLE)


def _remedy(gravity: Array, latitude: Array, longitude: Array, height: Array, columns: Columns) -> str:
    """Each other reading that would make all these stations plausible."""
    ways = [_if_unit(unit, columns) for unit in _OTHER_UNITS if _fits(gravity * SIZES[unit], latitude, height)]
    if any(_fits(gravity + lost, latitude, height) for lost in _LEADING_DIGITS):
        ways.append("Their gravity lacks its leading digits, or is relative")
    if (np.abs(longitude) <= 90).all() and _fits(gravity, longitude, height) and "easting" not in columns:
        swap = "--column latitude={longitude} --column longitude={latitude}"
        advice = f": if they are in every row, give {swap.format(**columns)}" if "latitude" in columns else ""
        ways.append(f"It fits if latitude and longitude are swapped{advice}")
    if "latitude" not in columns and _fits(gravity, latitude - np.sign(latitude) * _FALSE_NORTHING, height):
        code = utm_code(utm_zone(longitude[0]), south=latitude[0] > 0)
        ways.append(f"It fits in the other hemisphere: for UTM coordinates on WGS84, give --crs EPSG:{code}")
    if _fits(gravity, latitude, height * FOOT):
        ways.append("It fits if heights are in feet: read their table with --height-unit ft")
    return ". ".join(ways) or "Check their gravity, position and height, and the units of those"


def _if_unit(unit: str, columns: Columns) -> str:
    if "gravity" in columns:
        return f"If gravity is in {unit}, give --column gravity={columns['gravity']}:{typed(unit)}"
    return f"If gravity is in {unit}, put that in its heading; readings must then go into a new survey"


def _of_the_slope(stations: Anomalies, columns: Columns) -> Iterator[Finding]:
    """From one station to the next, gravity falls by about 0.2 mGal for each metre. A wrong unit changes that."""
    on_land = (stations.kind == "") | (stations.kind == "land")
    on_land &= np.isfinite(stations.gravity_mgal + stations.height_m)
    normal = stations.normal_gravity_mgal[on_land]
    rise = np.diff(stations.height_m[on_land])
    fall = -np.diff(stations.gravity_mgal[on_land] - (normal if np.isfinite(normal).all() else 0))
    if (np.abs(rise) > _LEAST_RELIEF).sum() < _FEWEST_STEPS or not fall.any():
        return
    slope = rise @ fall / (rise @ rise)
    explained = 1 - np.sum((fall - slope * rise) ** 2) / (fall @ fall)
    for unit, (low, high) in _SLOPES.items():
        if explained > _CLOSE_FIT and low < slope / _PER_METRE < high:
            finding = (
                f"gravity falls by {slope:.3g} mGal for each metre of height, where about {_PER_METRE:.1f} is usual"
            )
            in_feet = "If heights are in feet, read their table with --height-unit ft"
            yield Finding("warning", KIND, finding, in_feet if unit == "ft" else _if_unit(unit, columns))
