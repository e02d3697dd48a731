"""A table of tides for one place."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.arrays import Array
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import DataError, no_effect, some
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.files.tables.times import has_zone, parse_moment
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.places import located
from fieldgrav.survey.settings import parse_setting
from fieldgrav.typed_table import TIME, Column, TypedTable, column

_MOST_TIDES = 10_000_000
_SHORTEST_STEP = 0.001
"""Seconds, to which times are written."""
_ROUNDING = 1e-9
"""Of a step, so that an end that lies on a step is not lost."""
_LOWEST, _HIGHEST = -12_000, 100_000
"""Metres, from the deepest sea floor to the top of the air."""


class TideRows(TypedTable):
    """A row for each time."""

    time: Column = column(TIME, "The time.")
    tide_mgal: Column = column("mGal", "The correction for the solid-Earth tide; positive under the Moon.")
    ocean_loading_mgal: Column = column("mGal", "The correction for ocean loading, if a BLQ file is given.")


def tide(
    latitude: float,
    longitude: float,
    height: float,
    start: str | datetime,
    end: str | datetime,
    step: float = 3600,
    *,
    blq: PathLike | None = None,
    station: str | None = None,
    model: str = "astropy",
    tz: str | None = None,
    ephemeris: PathLike | None = None,
) -> pd.DataFrame:
    """Tide corrections for one place: what is added to a reading, and so positive under the Moon.

    Parameters
    ----------
    latitude, longitude
        In degrees, north and east positive.
    height
        In metres.
    start, end
        The first and the last time, both included.
    step
        In seconds.
    blq
        A BLQ file of ocean loading coefficients.
    station
        The site in that file, if it has several.
    model
        astropy, for the potential to degree 4 on an elastic Earth; or longman, for what the meters compute.
    tz
        The zone of those times, if they state none.
    ephemeris
        A JPL kernel file (.bsp) for the Moon and the Sun, in place of astropy's ephemeris.

    Returns
    -------
    pandas.DataFrame
        A row for each time, in mGal.

    Examples
    --------
    >>> table = fieldgrav.tide(47.5, 19.05, 120, "2023-04-05T00:00Z", "2023-04-05T03:00Z")
    >>> print(table.tide_mgal[3].round(3))
    -0.073
    """
    latitude, longitude = checked("latitude", latitude, -90, 90), checked("longitude", longitude, -360, 360)
    height = checked("height", height, _LOWEST, _HIGHEST)
    first, last = parse_moment(start, tz, "the start"), parse_moment(end, tz, "the end")
    time = _times(first, last, checked("the step", step, _SHORTEST_STEP))
    if blq:
        loading = _loading(time, blq, station)
    else:
        loading = np.full(len(time), np.nan)
        no_effect("it names a site in a BLQ file. Give that with --blq", station=station)
    if has_zone(start) and has_zone(end):
        no_effect("the times state their own zone, and the table's are UTC", tz=tz)
    if one_of("the model", model, ("astropy", "longman")) == "longman":
        no_effect("Longman's formulas have their own Moon and Sun", ephemeris=ephemeris)
        correction = longman_tide(time, latitude, longitude, height)
    else:
        kernel = located(str(ephemeris), Path(), "ephemeris") if ephemeris else None
        correction = earth_tide(time, latitude, longitude, height, kernel, progress())
    return frame(TideRows(time=time, tide_mgal=correction, ocean_loading_mgal=loading))


def _times(first: float, last: float, step: float) -> Array:
    steps = (last - first) / step
    if not 0 <= steps < _MOST_TIDES:
        raise DataError(f"the end must follow the start by fewer than {_MOST_TIDES:,} steps. Check both, and --step")
    time = first + step * np.arange(int(steps + _ROUNDING) + 1)
    return np.append(time, last) if last - time[-1] > _SHORTEST_STEP / 2 else time


def _loading(time: Array, blq: PathLike, station: str | None) -> Array:
    sites = read_blq(parse_setting("blq", blq))
    if not station and len(sites) == 1:
        (station,) = sites
    if station not in sites:
        raise DataError(f"{blq} has the sites {some(sites)}. Choose one with --station")
    return ocean_loading(time, sites[station].amplitudes, sites[station].lags)
