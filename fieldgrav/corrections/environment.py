"""Air pressure and the pole tide."""

from functools import cache

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import MGAL, ROTATION, SEMIMAJOR


def pressure_correction(pressure: Values, height: Values) -> Array:
    """0.3 µGal for each hPa above the standard atmosphere at that height."""
    return 0.0003 * (pressure - 1013.25 * (1 - 0.0065 * np.asarray(height) / 288.15) ** 5.2559)


def pole_tide(time: Array, latitude: Values, longitude: Values) -> Array:
    """-1.16 ω² a sin 2φ (x cos λ - y sin λ) in mGal; NaN outside the table of the pole's position."""
    days, x, y = _pole()
    x, y = (np.interp(time / 86400 + 40587, days, series, np.nan, np.nan) for series in (x, y))
    lam = np.radians(longitude)
    size = 1.16 * ROTATION**2 * SEMIMAJOR * MGAL
    return -size * np.sin(2 * np.radians(latitude)) * (x * np.cos(lam) - y * np.sin(lam))


@cache
def _pole() -> tuple[Array, Array, Array]:
    """The IERS series that comes with astropy, opened by path so that astropy fetches nothing."""
    from astropy.utils import iers

    table = iers.IERS_B.read(iers.IERS_B_FILE)
    return np.asarray(table["MJD"].value), table["PM_x"].to_value("rad"), table["PM_y"].to_value("rad")
