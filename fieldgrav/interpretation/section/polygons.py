"""The field of a prism whose cross-section is a polygon. x runs along the line, y along the strike, and z down.

By the divergence theorem, gravity is −GΔρ Σ n_z F over the polygon's sides. n is a side's outward normal, and F the
integral of 1/r over its face. With s along the side and h along n, both counted from the station, and a face that
reaches L to each hand of the line:

    F = 2 [s asinh(L/ρ) + L asinh(s/√(L² + h²)) − h atan(sL/hr)],    ρ² = s² + h²,  r² = ρ² + L²

between the side's two ends. Without an end to the strike, that becomes −2 [s ln ρ + h atan(s/h)], and the sum is that
of Talwani and others (1959). No form divides by a side's slope, so level and upright sides are like any other.
"""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.geodesy import EOTVOS, MGAL, G

GRAVITY, WZX, WDELTA = range(3)
"""The rows of a field."""
_LIFT = 1e-6
"""Metres. A station on a body's face is taken to be this far outside it."""
_AT_A_CORNER = 1e-3
"""Metres. The gradients grow without limit towards a corner, and are unknown nearer than this."""
_PAIRS_AT_A_TIME = 200_000
"""Of a station and a side. It limits the memory."""


def field(outline: Array, contrast: float, strike_length: float, stations: Array) -> Array:
    """A row each of gravity in mGal, and of Wzx and WΔ = Wyy − Wxx in eötvös.

    Parameters
    ----------
    outline, stations
        Places as distance + i depth, in metres. The outline may run either way round.
    contrast
        In kg/m³.
    strike_length
        The body's whole length across the line, which halves it; in metres. NaN if it has no end.

    Examples
    --------
    >>> slab = np.array([-1e8 + 10j, 1e8 + 10j, 1e8 + 110j, -1e8 + 110j])
    >>> print(field(slab, 1000, np.nan, np.zeros(1))[GRAVITY].round(3))
    [4.194]
    """
    outline = _without_straight_corners(outline if area(outline) > 0 else outline[::-1])
    parts = [_unit_field(outline, strike_length / 2, part - 1j * _LIFT) for part in _in_parts(stations, len(outline))]
    return G * contrast * np.hstack(parts) * np.array([[MGAL], [EOTVOS], [EOTVOS]])


def area(outline: Array) -> float:
    """In m². It is positive if the outline runs clockwise as a section is drawn, with depth downward."""
    own = outline - outline[0]
    return float(np.sum((own.conj() * np.roll(own, -1)).imag) / 2)


def _without_straight_corners(outline: Array) -> Array:
    outline = outline[outline != np.roll(outline, 1)]
    turn = (np.roll(outline, -1) - outline) / (outline - np.roll(outline, 1))
    return outline[turn.imag != 0]


def _in_parts(stations: Array, sides: int) -> Iterator[Array]:
    yield from np.array_split(stations, len(stations) * sides // _PAIRS_AT_A_TIME + 1)


def _unit_field(outline: Array, half_length: float, stations: Array) -> Array:
    """For G Δρ = 1, in SI units. Arrays have a row for each station and a column for each side."""
    sides = np.roll(outline, -1) - outline
    along = sides / np.abs(sides)
    normal = -1j * along
    starts = outline - stations[:, None]
    h = (starts / normal).real
    first = _face((starts / along).real, h, half_length)
    last = _face((np.roll(starts, -1, axis=1) / along).real, h, half_length)
    integral, by_s, by_h = last - first

    slope = by_s * along + by_h * normal  # Of F, as ∂/∂x + i ∂/∂z.
    gravity = -integral @ normal.imag
    wzx, wxx, wzz = slope.real @ normal.imag, slope.real @ normal.real, slope.imag @ normal.imag
    wdelta = -2 * wxx - wzz  # By Laplace's equation, Wyy = −Wxx − Wzz.
    at_corner = np.abs(starts).min(axis=1, initial=np.inf) < _AT_A_CORNER
    return np.array([gravity, np.where(at_corner, np.nan, wzx), np.where(at_corner, np.nan, wdelta)])


def _face(s: Array, h: Array, half_length: float) -> Array:
    """F up to s, and its derivatives by s and by h."""
    rho = np.maximum(np.hypot(s, h), _LIFT)
    if np.isnan(half_length):
        by_s, by_h = -2 * np.log(rho), -2 * np.sign(h) * np.arctan2(s, np.abs(h))
        return np.array([s * by_s + h * by_h, by_s, by_h])
    by_s = 2 * np.arcsinh(half_length / rho)
    by_h = -2 * np.sign(h) * np.arctan2(s * half_length, np.abs(h) * np.hypot(rho, half_length))
    from_ends = 2 * half_length * np.arcsinh(s / np.hypot(half_length, h))
    return np.array([s * by_s + h * by_h + from_ends, by_s, by_h])
