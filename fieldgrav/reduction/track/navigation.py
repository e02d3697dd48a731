"""Positions and velocities of a line's samples."""

from dataclasses import replace

import numpy as np

from fieldgrav.adjustment.track import filtering
from fieldgrav.arrays import Array, changes, first_known, spans
from fieldgrav.corrections.eotvos import velocity
from fieldgrav.errors import DataError, warn
from fieldgrav.files.grids import egm96
from fieldgrav.files.tables.times import iso
from fieldgrav.geodesy import wrap
from fieldgrav.reduction.fix_heights import heights_of
from fieldgrav.reduction.track.model import Navigation
from fieldgrav.survey.tables import Fixes, Samples

_FASTEST_SHIP = 25.0
_UNDER_WAY = 1.0
"""Both in m/s."""
_FLYING_SHARE = 0.2
"""An aircraft's record may be mostly taxiing, and a ship's may have a few jumps."""


def navigate(samples: Samples, fixes: Fixes) -> Navigation:
    """From the GNSS log where it covers a sample; else from the samples' own speed and course, or their positions."""
    course = np.radians(samples.course)
    navigation = Navigation(
        time=samples.time,
        stretch=filtering.stretches(samples.time),
        latitude=samples.latitude,
        longitude=wrap(samples.longitude),
        height_m=samples.height,
        height_datum=np.where(np.isnan(samples.height), "", "sea").astype(object),
        geoid_m=np.zeros(len(samples)),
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
    altitude, datum = _heights(fixes)
    fixes = replace(fixes, altitude=altitude)
    time = navigation.time
    logged = np.full((5, len(time)), np.nan)
    for span in spans(filtering.stretches(fixes.time)):
        own = fixes.take(span)
        rows = slice(np.searchsorted(time, own.time[0]), np.searchsorted(time, own.time[-1], "right"))
        velocities = velocity(own.time, own.latitude, own.longitude, np.nan_to_num(own.altitude))
        series = (own.latitude, np.unwrap(own.longitude, period=360), own.altitude, *velocities)
        logged[:, rows] = [np.interp(time[rows], own.time, values) for values in series]
    latitude, longitude, height, east, north = logged
    if np.isnan(latitude).all():
        periods = [f"{iso(times[0] // 1)} to {iso(times[-1] // 1)}" for times in (fixes.time, time)]
        cause = f"the GNSS fixes ({periods[0]}) cover none of the line ({periods[1]})"
        remedy = "Check that it is the right log, and the dates and zones of both"
        if np.isnan(navigation.latitude).all():
            raise DataError(f"{cause}, which has no positions of its own. {remedy}")
        warn(f"{cause}, and are not used. {remedy}")
    return replace(
        navigation,
        latitude=first_known(latitude, navigation.latitude),
        longitude=wrap(first_known(longitude, navigation.longitude)),
        height_m=first_known(height, navigation.height_m),
        height_datum=np.where(np.isnan(height), navigation.height_datum, datum),
        east_m_s=first_known(east, navigation.east_m_s),
        north_m_s=first_known(north, navigation.north_m_s),
    )


def _heights(fixes: Fixes) -> tuple[Array, str]:
    """The fixes' heights on one datum, and its name. That is the ellipsoid if any fix has no other height."""
    above_sea, above_ellipsoid = heights_of(fixes)
    if not (np.isnan(above_sea) & np.isfinite(above_ellipsoid)).any():
        return above_sea, "sea"
    if (np.isfinite(above_sea) & np.isnan(above_ellipsoid)).any():
        warn("some fixes are above sea level by a geoid that their file does not give, and it is taken to be EGM96")
        above_ellipsoid = first_known(above_ellipsoid, above_sea + egm96.geoid_height(fixes.latitude, fixes.longitude))
    return above_ellipsoid, "ellipsoid"


def _with_velocities(navigation: Navigation) -> Navigation:
    """From the positions, where there are none yet."""
    placed: Array = np.flatnonzero(np.isfinite(navigation.latitude + navigation.longitude))
    if not len(placed):
        raise DataError("the line has no positions. Add latitude and longitude columns, or its GNSS log with --nav")
    east, north = np.full((2, len(navigation)), np.nan)
    for span in spans(filtering.stretches(navigation.time[placed]) + navigation.stretch[placed]):
        rows = placed[span]
        own = navigation.take(rows)
        east[rows], north[rows] = velocity(own.time, own.latitude, own.longitude, np.nan_to_num(own.height_m))
    return replace(
        navigation, east_m_s=first_known(navigation.east_m_s, east), north_m_s=first_known(navigation.north_m_s, north)
    )
