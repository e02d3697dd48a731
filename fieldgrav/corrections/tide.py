"""The solid-Earth tide, from the ephemerides that astropy has built in (ERFA's moon98 and epv00).

The potential is expanded to degree 4, weighted by the elastic Earth's factor for each band, and
differentiated along the ellipsoid's normal. No table is read, so nothing ages or is downloaded.
UT1 is taken as UTC, which costs at most 0.01 µGal.
"""

from functools import cache, lru_cache

import erfa
import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import MGAL, SEMIMAJOR, cartesian

_GM = (4.9028001e12, 1.32712440041e20)
_LONG_PERIOD, _DIURNAL, _SEMIDIURNAL, _DEGREE_3, _DEGREE_4, _K1 = 1.16, 1.15424, 1.16172, 1.0734, 1.039, 1.13489
_GRAVITY = 9.79828
_PERMANENT_M, _K1_M = -0.31460, 0.36878
_NODE_SECONDS = 43200.0
_UNIX_JD = 2440587.5


def earth_tide(time: Values, latitude: Values, longitude: Values, height: Values = 0.0) -> Array:
    """The tide correction in mGal (zero-tide system) at POSIX times; positive under the Moon."""
    time, latitude, longitude, height = np.broadcast_arrays(*np.atleast_1d(time, latitude, longitude, height))
    result = np.empty(len(time))
    for start in range(0, len(time), 50_000):
        rows = slice(start, start + 50_000)
        result[rows] = _tide(time[rows], latitude[rows], longitude[rows], height[rows])
    return result


def _tide(time: Array, latitude: Array, longitude: Array, height: Array) -> Array:
    # The station is turned into the frame of the bodies, whose pole is the Earth's.
    angle = longitude + np.degrees(erfa.ufunc.era00(_UNIX_JD, time / 86400))
    step = 1000.0
    x, y, z = np.moveaxis(cartesian(latitude, angle, height + np.array([[step], [-step]])), -1, 0)
    r2 = x * x + y * y + z * z
    zonal = (3 * z * z - r2) / 2
    potential = np.zeros_like(x)
    for gm, body in zip(_GM, _bodies(time), strict=True):
        far = np.linalg.norm(body, axis=1)
        u, v, w = body.T / far
        along = x * u + y * v + z * w
        degree_2 = (
            _LONG_PERIOD * zonal * (3 * w * w - 1) / 2
            + _DIURNAL * 3 * z * w * (x * u + y * v)
            + _SEMIDIURNAL * 0.75 * ((x * x - y * y) * (u * u - v * v) + 4 * x * y * u * v)
        )
        degree_3 = _DEGREE_3 * along * (5 * along**2 - 3 * r2) / 2
        degree_4 = _DEGREE_4 * (35 * along**4 - 30 * along**2 * r2 + 3 * r2 * r2) / 8
        potential += gm / far**3 * (degree_2 + degree_3 / far + degree_4 / far**2)
    # Two waves have factors of their own. K1 follows sidereal time, which counts from the equinox.
    equinox = np.radians((time / 86400 - 10957.5) * 4612.16 / 3600 / 36525)
    k1 = _K1_M * np.sqrt(5 / 24 / np.pi) * 3 * z * (y * np.cos(equinox) + x * np.sin(equinox))
    permanent = _PERMANENT_M * np.sqrt(5 / 4 / np.pi) * zonal
    potential += _GRAVITY / SEMIMAJOR**2 * ((_K1 - _DIURNAL) * k1 + (1 - _LONG_PERIOD) * permanent)
    return (potential[0] - potential[1]) / (2 * step) * MGAL


def _bodies(time: Array) -> list[Array]:
    """Moon and Sun in metres, cubic between half-day nodes (good to 0.002 µGal) where that saves work."""
    position = (time + _terrestrial_less_utc(time)) / _NODE_SECONDS
    node = np.floor(position)
    t = position - node
    nodes, index = np.unique(node[:, None] + np.arange(-1, 3), return_inverse=True)
    if len(nodes) > max(len(time), 8):
        return _ephemeris(position)
    at_nodes = _remembered(tuple(nodes.tolist())) if len(nodes) < 100 else _ephemeris(nodes)
    a, b, c = t + 1, t - 1, t - 2
    weights = np.stack([-t * b * c / 6, a * b * c / 2, -a * t * c / 2, a * t * b / 6], axis=1)
    return [np.einsum("nk,nki->ni", weights, body[index.reshape(-1, 4)]) for body in at_nodes]


def _ephemeris(nodes: Array) -> list[Array]:
    days = nodes * _NODE_SECONDS / 86400
    turn = erfa.ufunc.c2i00b(_UNIX_JD, days)
    moon = erfa.ufunc.moon98(_UNIX_JD, days)["p"]
    sun = -erfa.ufunc.epv00(_UNIX_JD, days)[0]["p"]
    return [np.einsum("nij,nj->ni", turn, body) * erfa.DAU for body in (moon, sun)]


@lru_cache(maxsize=4)
def _remembered(nodes: tuple[float, ...]) -> list[Array]:
    """The field screen asks for the same few nodes at each reading."""
    return _ephemeris(np.array(nodes))


def _terrestrial_less_utc(time: Array) -> Array:
    """A leap second that the table lacks would move the tide by less than 0.001 µGal."""
    starts, offsets = _leap_seconds()
    return 32.184 + offsets[np.maximum(np.searchsorted(starts, time) - 1, 0)]


@cache
def _leap_seconds() -> tuple[Array, Array]:
    table = erfa.leap_seconds.get()
    return (table["year"] - 1970 + (table["month"] - 1) / 12) * 365.25 * 86400, table["tai_utc"]
