"""GNSS fixes: their mean over each set-up, and the velocity of a meter that moves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, first_known, no_progress, spans
from fieldgrav.geodesy import METRES_PER_DEGREE, distance, east_north, wrap
from fieldgrav.reduction.fix_heights import heights_of
from fieldgrav.reduction.model import CalibratedReadings, Setups, TrackedReadings
from fieldgrav.reduction.rollover import on_their_dates
from fieldgrav.survey.tables import Fixes, Sources
from fieldgrav_drivers.nmea import QUALITY

MARGIN = 15.0
"""Seconds before and after a reading in which the antenna is taken to be with the meter."""
_AT_REST_SDS = 4.0
"""In those seconds a fix counts while it is within so many SDs of the one at the reading."""
_BEST_FIRST = sorted(QUALITY, key=lambda code: QUALITY[code][1])

# Motion must be told from a receiver's wander.
_SLOWEST = 0.3
"""m/s."""
_SHORTEST = 1.0
"""Metres between a reading's first and last fix."""
_STRAIGHTNESS = 0.9
"""The share of the fixes' scatter that a straight line must explain. Jitter never comes near it."""
_ENOUGH_FIXES, _ENOUGH_WAY = 8, 50.0
"""A few fixes can lie in line by chance, so they count only if they span this many metres."""


class _Motion(NamedTuple):
    east: float
    """In m/s, as is `north`."""
    north: float
    latitude: float
    longitude: float


def use_fixes(
    readings: CalibratedReadings, fixes: Fixes, sources: Sources, progress: Progress = no_progress
) -> tuple[TrackedReadings, Setups]:
    """The readings with their motion, and the mean position of each set-up that has fixes."""
    moving = np.zeros(len(readings), bool)
    east, north, height = np.zeros((3, len(readings)))
    latitude, longitude = readings.latitude.copy(), readings.longitude.copy()
    fix_latitude, fix_longitude, fix_sd = np.full((3, len(readings)), np.nan)
    setups = []
    for span, own in fixes_by_meter(readings, fixes, sources):
        progress("Averaging fixes", span.start, len(readings))
        setups.append(_setup_means(readings, span, own))
        progress("Averaging fixes", span.stop, len(readings))
        nearest = fixes_during(own, readings.time[span], readings.duration[span])
        rows, nearest = span.start + np.flatnonzero(nearest >= 0), nearest[nearest >= 0]
        fix_latitude[rows], fix_longitude[rows] = own.latitude[nearest], own.longitude[nearest]
        for quality in np.unique(own.quality[nearest]).tolist():
            fix_sd[rows[own.quality[nearest] == quality]] = QUALITY[quality][1] if quality in QUALITY else np.nan
        for row, motion in _motions(readings, span, own):
            moving[row] = True
            east[row], north[row], latitude[row], longitude[row] = motion
            height[row] = np.nan_to_num(np.interp(readings.time[row], own.time, own.altitude))
    if moving.any():
        readings = replace(readings, latitude=latitude, longitude=longitude)
    tracked = TrackedReadings(
        **CalibratedReadings.columns_of(readings),
        moving=moving,
        east_m_s=east,
        north_m_s=north,
        moving_height_m=height,
        fix_latitude=fix_latitude,
        fix_longitude=fix_longitude,
        fix_sd_m=fix_sd,
    )
    return tracked, Setups.joined(*setups)


def fixes_by_meter(readings: CalibratedReadings, fixes: Fixes, sources: Sources) -> Iterator[tuple[slice, Fixes]]:
    """A meter's fixes are those logged under its name or an earlier one, or with none into the same crew's survey."""
    if not len(fixes) or not len(readings):
        return
    fixes = on_their_dates(fixes, readings.time, sources)
    if (np.diff(fixes.time) < 0).any():
        fixes = fixes.take(np.argsort(fixes.time, kind="stable"))
    # A source's fixes all bear one name, so the first of each stretch speaks for it.
    starts = np.flatnonzero(changes(fixes.source))
    lengths = np.diff(starts, append=len(fixes))
    source, meter = fixes.source[starts], fixes.meter[starts]
    unnamed = meter == ""
    for span in spans(readings.meter):
        names = {readings.meter[span.start], *readings.logged_as[span]}
        own = np.array([name in names for name in meter])
        if unnamed.any() and len(starts) > 1:
            crews = sources.author[np.isin(sources.id, readings.source[span])]
            own |= unnamed & np.isin(source, sources.id[np.isin(sources.author, crews)])
        if not own.any():
            own = unnamed
        if own.any():
            yield span, fixes.take(np.repeat(own, lengths))


def fixes_during(fixes: Fixes, start: Array, duration: Array) -> Array:
    """For each reading, the row of the fix that is nearest to its middle; -1 if none was taken during it."""
    middle = start + duration / 2
    after = np.minimum(np.searchsorted(fixes.time, middle), len(fixes) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(middle - fixes.time[before] < fixes.time[after] - middle, before, after)
    return np.where(np.abs(fixes.time[nearest] - middle) <= np.maximum(duration / 2, MARGIN), nearest, -1)


def setup_windows(readings: CalibratedReadings, span: slice) -> tuple[Array, Array]:
    """For each of one meter's set-ups, the first and the last time at which a fix counts."""
    first = np.flatnonzero(changes(readings.setup[span]))
    time, duration = readings.time[span], readings.duration[span]
    # A meter that integrates gives its own window; a typed reading is an instant.
    margin = np.where(duration[first] >= 2 * MARGIN, 0, MARGIN)
    return time[first] - margin, np.maximum.reduceat(time + duration, first) + margin


def _setup_means(readings: CalibratedReadings, span: slice, fixes: Fixes) -> Setups:
    """Of one meter. Each kind of fix, the best first, serves the set-ups that no better kind has."""
    first = np.flatnonzero(changes(readings.setup[span]))
    start, end = setup_windows(readings, span)
    time = readings.time[span]
    read = np.array([time[first], np.maximum.reduceat(time + readings.duration[span], first)])
    above_sea, above_ellipsoid = heights_of(fixes)
    parts = []
    waiting = np.ones(len(first), bool)
    for quality in _BEST_FIRST:
        of_this_kind = fixes.quality == quality
        if of_this_kind.any() and waiting.any():
            own = fixes.take(of_this_kind)
            low, high = np.searchsorted(own.time, start), np.searchsorted(own.time, end, "right")
            served = waiting & (high > low)
            heights = above_sea[of_this_kind], above_ellipsoid[of_this_kind]
            low, high = _at_rest(own, quality, read[:, served], low[served], high[served])
            parts.append(_means(own, heights, quality, span.start + first[served], low, high))
            waiting &= ~served
    setups = Setups.joined(*parts)
    return setups.take(np.argsort(setups.row))


def _at_rest(fixes: Fixes, quality: int, read: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Each window `low:high` without the fixes of its margins in which the crew was arriving or leaving.

    `read` has two rows: when each set-up's first reading began, and when its last ended.
    """
    allowed = _AT_REST_SDS * QUALITY[quality][1]
    edges = []
    for moment, step, end in ((read[0], -1, low), (read[1], 1, high - 1)):
        after = np.clip(np.searchsorted(fixes.time, moment), low, high - 1)
        before = np.maximum(after - 1, low)
        nearest = np.where(moment - fixes.time[before] <= fixes.time[after] - moment, before, after)
        edge, growing = nearest.copy(), np.flatnonzero(nearest != end)
        while len(growing):
            there, further = nearest[growing], edge[growing] + step
            away = distance(
                fixes.latitude[further], fixes.longitude[further], fixes.latitude[there], fixes.longitude[there]
            )
            climbed = np.abs(fixes.altitude[further] - fixes.altitude[there])
            growing = growing[(away <= max(allowed, _SHORTEST)) & ~(climbed > allowed)]
            edge[growing] += step
            growing = growing[edge[growing] != end[growing]]
        edges.append(edge)
    return edges[0], edges[1] + 1


def _means(fixes: Fixes, heights: tuple[Array, Array], quality: int, rows: Array, low: Array, high: Array) -> Setups:
    """Each set-up has the fixes from row `low` to just before row `high`. `heights` are from `heights_of`."""
    crosses_180 = np.ptp(fixes.longitude) > 180
    unwrapped = np.unwrap(fixes.longitude, period=360) if crosses_180 else fixes.longitude
    latitude, north_scatter = window_means(fixes.latitude, low, high)
    longitude, east_scatter = window_means(unwrapped, low, high)
    above_sea, above_ellipsoid = heights
    altitude, up_scatter = window_means(above_sea, low, high)
    ellipsoidal, ellipsoidal_scatter = window_means(above_ellipsoid, low, high)
    return Setups(
        row=rows,
        latitude=latitude,
        longitude=wrap(longitude),
        altitude=altitude,
        ellipsoidal_m=ellipsoidal,
        separation=window_means(above_ellipsoid - above_sea, low, high)[0],
        sd=np.fmax(QUALITY[quality][1], first_known(up_scatter, ellipsoidal_scatter)),
        spread=METRES_PER_DEGREE * np.hypot(north_scatter, east_scatter * np.cos(np.radians(latitude))),
        quality=np.full(len(rows), quality),
        count=high - low,
    )


def window_means(values: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Mean and SD of the known values in each window `low:high`. Windows may overlap, and none is empty."""
    bounds = np.column_stack([low, high]).ravel()

    def window_sums(padded: Array) -> Array:
        """`reduceat` also sums between the windows, and needs a value at the last window's end."""
        return np.add.reduceat(padded, bounds)[::2]

    unknown = np.isnan(values)
    # Squares of offsets from a known value keep the digits that squares of the values would lose.
    origin = values[unknown.argmin()]
    offset = np.zeros(len(values) + 1)
    np.subtract(values, origin, out=offset[:-1])
    count = high - low
    if unknown.any():
        offset[:-1][unknown] = 0
        count = count - window_sums(np.append(unknown, 0.0))
        count = np.where(count, count, np.nan)
    mean = window_sums(offset) / count
    mean_square = window_sums(np.square(offset, out=offset)) / count
    return origin + mean, np.sqrt(np.maximum(mean_square - mean**2, 0))


def _motions(readings: CalibratedReadings, span: slice, fixes: Fixes) -> Iterator[tuple[int, _Motion]]:
    """The row and the motion of each of one meter's readings that was taken under way."""
    middle = readings.time[span] + readings.duration[span] / 2
    half = np.maximum(readings.duration[span] / 2, MARGIN)
    first = np.searchsorted(fixes.time, middle - half)
    last = np.searchsorted(fixes.time, middle + half, "right") - 1
    rows = np.flatnonzero(last > first)
    first, last = first[rows], last[rows]
    moved = distance(fixes.latitude[first], fixes.longitude[first], fixes.latitude[last], fixes.longitude[last])
    least = np.maximum(_SLOWEST * (fixes.time[last] - fixes.time[first]), _SHORTEST)
    for n in np.flatnonzero(moved > least):
        motion = _steady_motion(fixes.take(slice(first[n], last[n] + 1)))
        if motion:
            yield span.start + rows[n], motion


def _steady_motion(fixes: Fixes) -> _Motion | None:
    """The velocity of a straight line through the fixes, if they do follow one."""
    time = fixes.time - fixes.time.mean()
    if not time.any():
        return None
    latitude, longitude = fixes.latitude[len(fixes) // 2], fixes.longitude[len(fixes) // 2]
    path = np.array(east_north(fixes.latitude, fixes.longitude, latitude, longitude))
    path -= path.mean(axis=1, keepdims=True)
    east, north = path @ time / (time @ time)
    speed = float(np.hypot(east, north))
    straight = speed**2 * (time @ time) > _STRAIGHTNESS * np.sum(path**2)
    beyond_chance = len(fixes) >= _ENOUGH_FIXES or speed * np.ptp(time) > _ENOUGH_WAY
    return _Motion(east, north, latitude, longitude) if speed >= _SLOWEST and straight and beyond_chance else None
