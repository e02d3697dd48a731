"""Findings about stations: their names, positions and heights."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes, codes, group_mean
from fieldgrav.diagnosis.limits import limit
from fieldgrav.errors import counted, some
from fieldgrav.geodesy import FREE_AIR, SLAB, distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.places import MOVED
from fieldgrav.reduction.result import Reduction


def check(result: Reduction) -> Iterator[Finding]:
    stations, names = result.stations, result.stations["station"]
    for column, what in (("latitude", "position"), ("height_m", "height")):
        if (missing := np.isnan(stations[column])).any():
            cause = f"{counted(missing.sum(), 'station', 'have')} no {what}, so no anomaly: {some(names[missing])}"
            yield Finding("warning", f"no {what}", cause, "Load a table with `fieldgrav stations SURVEY FILE`")
    if (rough := stations["height_sd_m"] > max(0.3, result.settings.height_sd)).any():
        worst = np.nanmax(stations["height_sd_m"])
        cost = worst * (FREE_AIR - SLAB * result.settings.density)
        cause = (
            f"{counted(rough.sum(), 'height', 'are')} uncertain by up to {worst:.1f} m, which costs {cost:.2f} mGal "
            f"of Bouguer anomaly: {some(names[rough])}"
        )
        yield Finding(
            "warning", "rough height", cause, "Level them or use RTK; surveyed heights loaded later take precedence"
        )
    if (
        result.setups
        and (wandered := (result.setups["spread"] >= MOVED) & ~result.readings["moving"][result.setups["row"]]).any()
    ):
        cause = (
            "the GNSS fixes at "
            f"{some(result.readings['station'][result.setups['row'][wandered]])} are scattered, and were not used"
        )
        yield Finding(
            "warning", "gnss", cause, "Keep the antenna with the meter, and import each crew's log with --meter"
        )
    yield from two_places(result)
    yield from identity(result)


def two_places(result: Reduction) -> Iterator[Finding]:
    """Set-ups that lie far from the station whose name they bear."""
    readings, stations = result.readings, result.stations
    first = np.flatnonzero(changes(readings["setup"]) & ~readings["moving"] & ~readings["rejected"])
    latitude = readings["latitude"].copy()
    longitude = readings["longitude"].copy()
    if setups := result.setups:
        latitude[setups["row"]], longitude[setups["row"]] = setups["latitude"], setups["longitude"]
    index = readings["index"][first]
    away = distance(latitude[first], longitude[first], stations["latitude"][index], stations["longitude"][index])
    worst = np.zeros(len(stations["station"]))
    np.fmax.at(worst, index, away)
    if len(far := np.flatnonzero(worst > 2 * MOVED)):
        cause = (
            f"one name at two places: {some(stations['station'][far])} read up to "
            f"{worst.max():.0f} m from the position in use"
        )
        yield Finding(
            "warning",
            "two places",
            cause,
            "Check the position, or rename a visit with `edit SURVEY rename`",
            stations["station"][far[0]],
        )


def identity(result: Reduction) -> Iterator[Finding]:
    """Whether a number read on several lines is one station shows in its gravity."""
    readings = result.readings
    rows = np.flatnonzero(
        changes(readings["setup"]) & (readings["line"] != "") & np.isfinite(readings["corrected_mgal"])
    )
    name, number, line = (readings[column][rows] for column in ("station", "number", "line"))
    rows = rows[(name == number) | (name == line + "/" + number)]
    if len(set(readings["line"][rows])) < 2:
        return
    # Compared within a meter's day, where drift is small beside the differences between stations.
    meter = codes(readings["meter"][rows])[0]
    day = (readings["time"][rows] - readings["time"].min()) // (3 * 86400)
    number, numbers = codes(readings["number"][rows])
    group = np.unique((meter * 1e5 + day) * len(numbers) + number, return_inverse=True)[1]
    count = int(group.max()) + 1
    several = _spread(group, codes(readings["line"][rows])[0].astype(float), count) > 0
    allowed = group_mean(group, limit(result, "repeat_limit")[rows], count)
    allowed += group_mean(group, readings["drift_sd"][rows], count) * np.minimum(
        _spread(group, readings["time"][rows], count) / 3600, 5
    )
    differ = _spread(group, readings["corrected_mgal"][rows], count) > allowed
    by_number = result.settings.station_id == "number"
    if by_number and (several & differ).sum() > 0.4 * several.sum():
        which = some(dict.fromkeys(numbers[number[(several & differ)[group]]]))
        cause = f"stations are identified by number, but {which} differ in gravity from line to line"
        yield Finding("error", "station id", cause, "If each line has its own stations, `set station_id=line`")
    elif not by_number and (several & ~differ).sum() > 0.6 * several.sum():
        which = some(dict.fromkeys(numbers[number[(several & ~differ)[group]]]))
        cause = f"stations are identified by line and number, but {which} have the same gravity on several lines"
        yield Finding("warning", "station id", cause, "If they are the same stations, `set station_id=number`")


def _spread(group: Array, values: Array, count: int) -> Array:
    high, low = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(high, group, values)
    np.minimum.at(low, group, values)
    return high - low
