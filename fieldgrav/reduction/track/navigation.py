"""Positions and velocities of a line's samples."""

from dataclasses import replace

import numpy as np

from fieldgrav.adjustment.track import filtering
from fieldgrav.arrays import Array, changes, first_known, spans
from fieldgrav.corrections.eotvos import velocity
from fieldgrav.errors import DataError
from fieldgrav.geodesy import wrap
from fieldgrav.reduction.track.model import Navigation
from fieldgrav.survey.tables import Fixes, Samples

_FASTEST_SHIP = 25.0
_UNDER_WAY = 1.0
"""Both in m/s."""
_FLYING_SHARE = 0.2
"""An aircraft's record may be mostly taxiing, and a ship's may have a few jumps."""


def navigate(samples: Samples, fixes: Fixes) -> Navigation:
    """From the NMEA log where it covers a sample; else from the samples' own speed and course, or their positions."""
    course = np.radians(samples.course)
    navigation = Navigation(
        time=samples.time,
        stretch=filtering.stretches(samples.time),
        latitude=samples.latitude,
        longitude=wrap(samples.longitude),
        height_m=samples.height,
        east_m_s=samples.speed * np.sin(course),
        north_m_s=samples.speed * np.cos(course),
    )
    if len(fixes) > 1:
        navigation = _from_the_log(navigation, fixes)
    return _with_velocities(navigation)


def is_flying(navigation: Navigation, platform: str) -> bool:
    """`platform` is the setting."""
    if platform != "auto":
        return platform == "aircraft"
    speed = np.hypot(navigation.east_m_s, navigation.north_m_s)
    return bool(np.sum(speed > _FASTEST_SHIP) > _FLYING_SHARE * np.sum(speed > _UNDER_WAY))


def _from_the_log(navigation: Navigation, fixes: Fixes) -> Navigation:
    fixes = fixes.take(np.argsort(fixes.time))
    fixes = fixes.take(changes(fixes.time))
    time = navigation.time
    logged = np.full((5, len(time)), np.nan)
    for span in spans(filtering.stretches(fixes.time)):
        own = fixes.take(span)
        rows = slice(np.searchsorted(time, own.time[0]), np.searchsorted(time, own.time[-1], "right"))
        velocities = velocity(own.time, own.latitude, own.longitude, np.nan_to_num(own.altitude))
        series = (own.latitude, np.unwrap(own.longitude, period=360), own.altitude, *velocities)
        logged[:, rows] = [np.interp(time[rows], own.time, values) for values in series]
    latitude, longitude, height, east, north = logged
    return replace(
        navigation,
        latitude=first_known(latitude, navigation.latitude),
        longitude=wrap(first_known(longitude, navigation.longitude)),
        height_m=first_known(height, navigation.height_m),
        east_m_s=first_known(east, navigation.east_m_s),
        north_m_s=first_known(north, navigation.north_m_s),
    )


def _with_velocities(navigation: Navigation) -> Navigation:
    """From the positions, where there are none yet."""
    placed: Array = np.flatnonzero(np.isfinite(navigation.latitude + navigation.longitude))
    if not len(placed):
        raise DataError("the line has no positions. Add latitude and longitude columns, or its NMEA log with --nav")
    east, north = np.full((2, len(navigation)), np.nan)
    for span in spans(filtering.stretches(navigation.time[placed]) + navigation.stretch[placed]):
        rows = placed[span]
        own = navigation.take(rows)
        east[rows], north[rows] = velocity(own.time, own.latitude, own.longitude, np.nan_to_num(own.height_m))
    return replace(
        navigation, east_m_s=first_known(navigation.east_m_s, east), north_m_s=first_known(navigation.north_m_s, north)
    )
