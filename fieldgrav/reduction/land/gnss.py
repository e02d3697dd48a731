"""GNSS fixes: their mean over each set-up, and the velocity of a meter that moves."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, Columns, changes, spans, take, where
from fieldgrav.corrections.eotvos import eotvos_correction
from fieldgrav.geodesy import distance, east_north, wrap
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav_drivers.nmea import QUALITY

_BEST_FIRST = sorted(QUALITY, key=lambda code: QUALITY[code][1])
_MARGIN = 15.0
"""Seconds before and after a reading in which the antenna is taken to be with the meter."""
_SLOWEST = 0.3
"""m/s. Anything slower cannot be told from a receiver's wander."""


def _fixes_by_meter(readings: Columns, fixes: Columns, sources: Columns) -> Iterator[tuple[slice, Columns]]:
    """A meter's fixes are those logged under its name or an earlier one, or with none into the same crew's survey."""
    if not len(fixes["time"]) or not len(readings["time"]):
        return
    if (np.diff(fixes["time"]) < 0).any():
        fixes = take(fixes, np.argsort(fixes["time"], kind="stable"))
    # A source's fixes all bear one name, so the first of each stretch speaks for it.
    starts = np.flatnonzero(changes(fixes["source"]))
    source, meter = fixes["source"][starts], fixes["meter"][starts]
    lengths = np.diff(starts, append=len(fixes["time"]))
    unnamed = meter == ""
    for span in spans(readings["meter"]):
        names = {readings["meter"][span.start], *readings["logged_as"][span]}
        own = np.array([name in names for name in meter])
        if unnamed.any() and len(starts) > 1:
            authors = sources["author"][np.isin(sources["id"], readings["source"][span])]
            own |= unnamed & np.isin(source, sources["id"][np.isin(sources["author"], authors)])
        if (own := own if own.any() else unnamed).any():
            yield span, where(fixes, np.repeat(own, lengths))


def _setup_means(readings: Columns, span: slice, fixes: Columns) -> Columns:
    """For each set-up with fixes, the mean of those of the best quality."""
    first = np.flatnonzero(changes(readings["setup"][span]))
    end = np.maximum.reduceat((readings["time"] + readings["duration"])[span], first)
    start = readings["time"][span][first]
    # A meter that integrates gives its own window; a typed reading is an instant.
    margin = np.where(readings["duration"][span][first] >= 2 * _MARGIN, 0, _MARGIN)
    names = ("latitude", "longitude", "altitude", "separation")
    found = {name: np.full(len(first), np.nan) for name in (*names, "sd", "spread", "quality", "count")}
    for code in _BEST_FIRST:
        if not (chosen := fixes["quality"] == code).any():
            continue
        own = where({name: fixes[name] for name in ("time", *names)}, chosen)
        low = np.searchsorted(own["time"], start - margin)
        high = np.searchsorted(own["time"], end + margin, "right")
        rows = np.flatnonzero((high > low) & np.isnan(found["quality"]))
        if np.ptp(own["longitude"]) > 180:
            own["longitude"] = np.unwrap(own["longitude"], period=360)
        scatter = {}
        for name in names:
            found[name][rows], scatter[name] = _window_means(own[name], low[rows], high[rows])
        found["sd"][rows] = np.fmax(QUALITY[code][1], scatter["altitude"])
        east = scatter["longitude"] * np.cos(np.radians(found["latitude"][rows]))
        found["spread"][rows] = 111_200 * np.hypot(scatter["latitude"], east)
        found["quality"][rows], found["count"][rows] = code, (high - low)[rows]
        if not np.isnan(found["quality"]).any():
            break
    found |= {"longitude": wrap(found["longitude"]), "row": first + span.start}
    return take(found, np.isfinite(found["quality"]))


def _motion(readings: Columns, span: slice, fixes: Columns) -> Iterator[tuple[int, float, float, float, float]]:
    """Row, east and north velocity, latitude and longitude of each reading taken under way.

    A straight line must explain nearly all the scatter of the fixes, which jitter never does.
    """
    middle = (readings["time"] + readings["duration"] / 2)[span]
    half = np.maximum(readings["duration"][span] / 2, _MARGIN)
    time = fixes["time"]
    low = np.searchsorted(time, middle - half)
    high = np.searchsorted(time, middle + half, "right") - 1
    rows = np.flatnonzero(high > low)
    moved = distance(*(fixes[name][ends[rows]] for ends in (low, high) for name in ("latitude", "longitude")))
    for row in rows[moved > np.maximum(_SLOWEST * (time[high[rows]] - time[low[rows]]), 1)]:
        own = slice(low[row], high[row] + 1)
        latitude = fixes["latitude"][own]
        longitude = fixes["longitude"][own]
        t = time[own] - time[own].mean()
        origin = latitude[len(t) // 2], longitude[len(t) // 2]
        path = np.array(east_north(latitude, longitude, *origin))
        path -= path.mean(axis=1, keepdims=True)
        if not t.any():
            continue
        velocity = path @ t / (t @ t)
        speed = float(np.hypot(*velocity))
        if speed >= _SLOWEST and speed**2 * (t @ t) > 0.9 * np.sum(path**2) and (len(t) >= 8 or speed * np.ptp(t) > 50):
            yield span.start + row, velocity[0], velocity[1], *origin


def _window_means(values: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Mean and SD of the known values in each window, none of which is empty."""
    bounds = np.column_stack([low, high]).ravel()
    unknown = np.isnan(values)
    origin = values[unknown.argmin()]
    offset = np.zeros(len(values) + 1)
    np.subtract(values, origin, out=offset[:-1])
    count = high - low
    if unknown.any():
        offset[:-1][unknown] = 0
        count = count - np.add.reduceat(np.append(unknown, 0.0), bounds)[::2]
        count = np.where(count, count, np.nan)
    mean = np.add.reduceat(offset, bounds)[::2] / count
    squares = np.add.reduceat(np.square(offset, out=offset), bounds)[::2] / count
    return origin + mean, np.sqrt(np.maximum(squares - mean**2, 0))


def use_fixes(readings: Columns, snapshot: Snapshot) -> Columns | None:
    """Add eotvos_mgal and moving to the readings, and return the set-ups' mean positions."""
    readings["eotvos_mgal"], readings["moving"] = np.zeros(len(readings["key"])), np.zeros(len(readings["key"]), bool)
    parts = []
    for span, fixes in _fixes_by_meter(readings, snapshot.tables["fixes"], snapshot.tables["sources"]):
        parts.append(_setup_means(readings, span, fixes))
        for row, east, north, latitude, longitude in _motion(readings, span, fixes):
            height = np.nan_to_num(np.interp(readings["time"][row], fixes["time"], fixes["altitude"]))
            readings["eotvos_mgal"][row] = eotvos_correction(latitude, east, north, height)
            readings["moving"][row] = True
            readings["latitude"][row], readings["longitude"][row] = latitude, longitude
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else None
