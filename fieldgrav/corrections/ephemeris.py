"""Where the Moon and the Sun are, from astropy's ephemeris or from a JPL kernel file.

astropy is asked only for nodes half a day apart, which are kept. Times are given to it as TDB, so that it
converts no time scale and never looks for a newer table of leap seconds. Nothing is downloaded.
"""

import os
import struct
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import erfa
import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.units import DAY

UNIX_JD = 2440587.5
"""The Julian date of 1 January 1970."""
_NODE_SECONDS = DAY / 2
"""A cubic between such nodes gives the tide to 0.002 µGal."""
_AROUND = np.arange(-1, 3)
"""The nodes of that cubic, counted from the one before the time."""
_FEW_NODES = 8
"""Worth keeping even for one reading, since the field screen asks for the same ones at the next."""
_MOST_KEPT = 50_000
"""Nodes: about 70 years."""
_WORTH_THREADS = 50
"""Nodes."""
_BODIES = ("earth", "moon", "sun")
_TT_LESS_TAI = 32.184
"""Seconds. TDB differs from TT by less than 2 ms."""

_kept: dict[object, dict[float, Array]] = {}
"""For each ephemeris, the two positions at each node."""


def moon_and_sun(time: Array, kernel: str | None = None) -> Array:
    """Geocentric positions in the celestial intermediate system, whose pole is the Earth's.

    Parameters
    ----------
    time
        POSIX seconds.
    kernel
        The path of a JPL kernel (.bsp). By default the ephemeris is astropy's current one: its built-in one,
        unless the program has chosen another with `astropy.coordinates.solar_system_ephemeris`.

    Returns
    -------
    Array
        In metres, of the shape (2, times, 3): the Moon, then the Sun.

    Examples
    --------
    The Moon's distance in km during the eclipse of 8 April 2024:

    >>> moon, sun = moon_and_sun(np.array([1712600240.0]))
    >>> print(np.linalg.norm(moon).round(-6) / 1000)
    360000.0
    """
    position = (time + _terrestrial_less_utc(time)) / _NODE_SECONDS
    before = np.floor(position)
    nodes, index = np.unique(before[:, None] + _AROUND, return_inverse=True)
    if len(nodes) > max(len(time), _FEW_NODES):  # Times so scattered that nodes would be more work.
        return _at_nodes(position, kernel)
    t = position - before
    lagrange = np.column_stack(
        [
            -t * (t - 1) * (t - 2) / 6,
            (t + 1) * (t - 1) * (t - 2) / 2,
            -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6,
        ]
    )
    index = index.reshape(len(time), len(_AROUND))
    return np.array([np.einsum("nk,nki->ni", lagrange, body[index]) for body in _at_nodes(nodes, kernel)])


def require_kernel(path: str) -> None:
    """Raise a `DataError` unless the file is a JPL kernel."""
    with open(path, "rb") as file:
        if not file.read(8).startswith((b"DAF/SPK", b"NAIF/DAF")):
            raise DataError(f"{path} is no JPL kernel. Give a .bsp file, such as de440s.bsp")


def _at_nodes(nodes: Array, kernel: str | None) -> Array:
    from astropy.coordinates import solar_system_ephemeris  # This takes half a second.

    name = (kernel, os.stat(kernel).st_mtime_ns) if kernel else solar_system_ephemeris.get()
    if sum(map(len, list(_kept.values()))) > _MOST_KEPT:
        _kept.clear()
    kept = _kept.setdefault(name, {})
    new = [node for node in nodes.tolist() if node not in kept]
    if new:
        kept.update(zip(new, _from_astropy(np.array(new), kernel).swapaxes(0, 1), strict=True))
    return np.stack([kept[node] for node in nodes.tolist()], axis=1)


def _from_astropy(nodes: Array, kernel: str | None) -> Array:
    from astropy.coordinates import get_body_barycentric
    from astropy.time import Time

    days = nodes * _NODE_SECONDS / DAY
    moments = Time(UNIX_JD, days, format="jd", scale="tdb")
    path = None
    if kernel:
        require_kernel(kernel)
        path = os.path.abspath(kernel)  # astropy would fetch a name that starts as de430 does.

    def position(body: str) -> Array:
        return get_body_barycentric(body, moments, path).xyz.to_value("m")

    try:
        # astropy sums the Earth's long series anew for each body, and threads hide some of that.
        with ThreadPoolExecutor(len(_BODIES) if len(nodes) > _WORTH_THREADS else 1) as pool:
            earth, moon, sun = pool.map(position, _BODIES)
    except (ValueError, KeyError, TypeError, OSError, struct.error) as error:
        if not kernel:
            raise
        raise DataError(
            f"{kernel} does not give the Earth, Moon and Sun for these times ({error}). "
            "Give a JPL kernel that covers them, such as de440s.bsp, or clear the setting with `set ephemeris=`"
        ) from None
    to_intermediate = erfa.c2i00b(UNIX_JD, days)
    return np.einsum("nij,bjn->bni", to_intermediate, [moon - earth, sun - earth])


def _terrestrial_less_utc(time: Array) -> Array:
    """In seconds. A leap second that the table lacks would move the tide by less than 0.001 µGal."""
    starts, tai_less_utc = _leap_seconds()
    return _TT_LESS_TAI + tai_less_utc[np.maximum(np.searchsorted(starts, time) - 1, 0)]


@cache
def _leap_seconds() -> tuple[Array, Array]:
    """When each began, to within a few days, and TAI less UTC from then on."""
    table = erfa.leap_seconds.get()
    years = table["year"] - 1970 + (table["month"] - 1) / 12
    return years * erfa.DJY * DAY, table["tai_utc"]
