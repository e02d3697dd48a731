"""Air pressure and the pole tide, by the conventions of absolute gravimetry."""

from functools import cache

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import MGAL, ROTATION, SEMIMAJOR
from fieldgrav.units import DAY

_ADMITTANCE = 0.0003
"""mGal by which gravity falls for each hPa: the air's pull upward, less the sinking of the ground under it."""
_SEA_LEVEL_PRESSURE, _SEA_LEVEL_KELVIN, _LAPSE_RATE, _EXPONENT = 1013.25, 288.15, 0.0065, 5.2559
"""The standard atmosphere: hPa, K, K/m, and g M / (R × lapse rate)."""
_POLE_FACTOR = 1.16
"""The elastic Earth's, as for the long-period tides."""
_UNIX_MJD = 40587
"""The modified Julian date of 1 January 1970."""


def pressure_correction(pressure: Values, height: Values) -> Array:
    """0.0003 (p − pₙ), where pₙ = 1013.25 (1 − 0.0065 h / 288.15)^5.2559 is the standard atmosphere's pressure.

    Parameters
    ----------
    pressure
        In hPa.
    height
        Above sea level, in metres.

    Returns
    -------
    Array
        The mGal to add to a reading; positive when the pressure is high.

    Examples
    --------
    >>> print(pressure_correction(1023.25, 0).round(4))
    0.003
    """
    normal = _SEA_LEVEL_PRESSURE * (1 - _LAPSE_RATE * np.asarray(height) / _SEA_LEVEL_KELVIN) ** _EXPONENT
    return _ADMITTANCE * (pressure - normal)


def pole_tide(time: Array, latitude: Values, longitude: Values) -> Array:
    """−1.16 ω² a sin 2φ (x cos λ − y sin λ), for the pole's position x, y in the IERS series that astropy has.

    Parameters
    ----------
    time
        POSIX seconds.
    latitude, longitude
        In degrees, north and east positive.

    Returns
    -------
    Array
        The mGal to add to a reading; negative when the pole has come nearer. NaN outside the series.

    Examples
    --------
    >>> pole_tide(np.array([1420070400.0]), 45, 90).round(4)
    array([0.0054])
    """
    days, pole_x, pole_y = _pole()
    day = time / DAY + _UNIX_MJD
    x = np.interp(day, days, pole_x, left=np.nan, right=np.nan)
    y = np.interp(day, days, pole_y, left=np.nan, right=np.nan)
    lam = np.radians(longitude)
    size = _POLE_FACTOR * ROTATION**2 * SEMIMAJOR * MGAL
    return -size * np.sin(2 * np.radians(latitude)) * (x * np.cos(lam) - y * np.sin(lam))


@cache
def _pole() -> tuple[Array, Array, Array]:
    """The series is opened by its path, so that astropy fetches nothing."""
    from astropy.utils import iers

    table = iers.IERS_B.read(iers.IERS_B_FILE)
    return np.asarray(table["MJD"].value), table["PM_x"].to_value("rad"), table["PM_y"].to_value("rad")
