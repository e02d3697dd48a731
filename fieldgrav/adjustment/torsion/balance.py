"""The torsion balance: n − n₀ = A (WΔ sin 2α + 2Wxy cos 2α) + B (Wzy cos α − Wzx sin α).

x is north, y east and z down, and α points to the end of the beam that carries the lower mass.
Four values together are always Wzx, Wzy, WΔ and 2Wxy, in eötvös.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from fieldgrav.arrays import Array, Values

_NORMAL_GRADIENT, _NORMAL_CURVATURE = 8.14, 10.34
"""Eötvös, on GRS80."""
_WORST_CONDITION = 0.02
"""Azimuths that would magnify a reading's error more than fifty times do not determine the values."""

# Finding a reading that does not fit.
_READING_SD = 0.05
"""Scale divisions: about what the eye can do."""
_LEAST_MISFIT = 4 * _READING_SD
_FALSE_ALARMS = 0.01
"""For a whole set of readings."""
_LARGEST_T = 12.0
"""With one spare reading Student's t would be in the hundreds, and let any blunder pass."""
_LEAST_REDUNDANCY = 0.01
_RIVAL_SDS = 3.0
"""A reading whose removal explains the misfit nearly as well, within this, may be the wrong one too."""
_AZIMUTHS_OF_ONE_BEAM, _AZIMUTHS_OTHERWISE = 5, 3
"""One beam must give its zero and four quantities. Two beams share the four, and a variometer has only two."""


@dataclass(frozen=True)
class Solution:
    values: Array = field(default_factory=lambda: np.full(4, np.nan))
    """NaN where the instrument or the azimuths cannot give one."""
    sd: Array = field(default_factory=lambda: np.full(4, np.nan))
    drift: float = np.nan
    """Of beam 1's zero, in divisions per unit of time."""
    rms: float = np.nan
    residual: Array = field(default_factory=lambda: np.zeros(0))
    misfit: tuple[int, ...] = ()
    """The reading that does not fit the others; several if the data cannot tell which of them it is."""
    remark: str = ""
    """Why there are no values."""


class Directed(NamedTuple):
    """Sizes in eötvös, and azimuths in degrees clockwise from north."""

    gradient: Array
    gradient_azimuth: Array
    curvature: Array
    curvature_azimuth: Array


def solve(beam: Array, azimuth: Array, reading: Array, time: Array, curvature: Array, gradient: Array) -> Solution:
    """One station's four values and each beam's zero, by least squares. With a repeated azimuth, the zeros may drift.

    Parameters
    ----------
    beam
        1 or 2. Beam 2 points the opposite way.
    azimuth
        Beam 1's, in degrees from true north.
    reading
        In scale divisions.
    time
        In any unit.
    curvature, gradient
        Each reading's constants A and B, in divisions per eötvös. B is 0 for a curvature variometer.

    Examples
    --------
    >>> azimuth, ones = np.arange(0.0, 360, 72), np.ones(5)
    >>> reading = 250 + 0.2 * 30 * np.cos(np.radians(azimuth))
    >>> solve(ones, azimuth, reading, np.arange(5), 0.1 * ones, 0.2 * ones).values.round(6) + 0
    array([ 0., 30.,  0.,  0.])
    """
    alpha = np.radians(azimuth + np.where(beam == 2, 180, 0))
    response = np.array(
        [
            -gradient * np.sin(alpha),
            gradient * np.cos(alpha),
            curvature * np.sin(2 * alpha),
            curvature * np.cos(2 * alpha),
        ]
    )
    # Each column is scaled to a size of 1, so that the condition depends on the azimuths alone.
    size = np.repeat([np.abs(gradient).max(), np.abs(curvature).max()], 2)
    measured = size > 0
    size = size[measured]
    zeros = np.array([beam == number for number in np.unique(beam)], float)
    design = np.vstack([response[measured] / size[:, None], zeros]).T
    if not _determined(design):
        return Solution(remark=_what_is_missing(beam, azimuth, design.shape[1], bool(measured[0])))

    drifts = zeros * (time - time.mean()) / (np.ptp(time) or 1)
    drifting = np.hstack([design, drifts.T])
    with_drift = _settings(beam, azimuth) < len(beam) and _determined(drifting)
    if with_drift:
        design = drifting
    inverse = np.linalg.pinv(design)
    estimate = inverse @ reading
    residual = reading - design @ estimate
    freedom = len(reading) - design.shape[1]
    rms = np.sqrt(residual @ residual / freedom) if freedom else np.nan

    values, sd = np.full((2, 4), np.nan)
    values[measured] = estimate[: len(size)] / size
    sd[measured] = rms * np.linalg.norm(inverse[: len(size)], axis=1) / size
    drift = estimate[-len(drifts)] / np.ptp(time) if with_drift else np.nan
    redundancy = 1 - np.sum(design * inverse.T, axis=1)
    return Solution(values, sd, drift, rms, residual, _misfit(residual, redundancy, freedom))


def normal_values(latitude: Values) -> Array:
    """The four values of the normal field, along the last axis: Wzx = 8.14 sin 2φ and WΔ = 10.34 cos²φ.

    >>> normal_values(45).round(2)
    array([8.14, 0.  , 5.17, 0.  ])
    """
    phi = np.radians(latitude)
    nothing = 0 * phi  # Unknown where the latitude is.
    wzx, wdelta = _NORMAL_GRADIENT * np.sin(2 * phi), _NORMAL_CURVATURE * np.cos(phi) ** 2
    return np.stack([wzx, nothing, wdelta, nothing], axis=-1)


def size_and_direction(values: Array) -> Directed:
    """The gradient and the curvature of rows of four values. The curvature's azimuth λ has tan 2λ = −2Wxy / WΔ.

    >>> [float(part) for part in size_and_direction(np.array([0.0, 3.0, 0.0, 4.0]))]
    [3.0, 90.0, 4.0, 45.0]
    """
    wzx, wzy, wdelta, w2xy = values.T
    return Directed(
        gradient=np.hypot(wzx, wzy),
        gradient_azimuth=np.degrees(np.arctan2(wzy, wzx)) % 360,
        curvature=np.hypot(wdelta, w2xy),
        curvature_azimuth=np.degrees(np.arctan2(w2xy, -wdelta)) / 2 % 180,
    )


def _settings(beam: Array, azimuth: Array) -> int:
    """How many different pairs of beam and azimuth were read."""
    return len(set(zip(beam, azimuth.round(1), strict=True)))


def _determined(design: Array) -> bool:
    singular = np.linalg.svd(design, compute_uv=False)
    return len(singular) == design.shape[1] and singular[-1] > _WORST_CONDITION * singular[0]


def _what_is_missing(beam: Array, azimuth: Array, unknowns: int, has_gradient: bool) -> str:
    have = len(set(azimuth.round(1) % 360))
    needed = _AZIMUTHS_OF_ONE_BEAM if has_gradient and len(set(beam)) == 1 else _AZIMUTHS_OTHERWISE
    period = 360 if has_gradient else 180
    cycle = ", ".join(f"{step * period / needed:g}" for step in range(needed))
    if have < needed:
        return f"too few azimuths: {have} of the {needed} needed, such as {cycle}"
    if _settings(beam, azimuth) < unknowns:
        return f"too few readings: read both beams in each of {needed} azimuths"
    return f"the azimuths are degenerate: too close or too symmetric to separate the terms. Use {cycle}"


def _misfit(residual: Array, redundancy: Array, freedom: int) -> tuple[int, ...]:
    """The largest standardised residual, against the scatter of all the others by Student's t."""
    if freedom < 2:
        return ()
    size = np.abs(residual) / np.sqrt(np.where(redundancy > _LEAST_REDUNDANCY, redundancy, np.inf))
    worst = size.max()
    others_sd = np.sqrt(max(residual @ residual - worst**2, 0) / (freedom - 1))
    critical = min(special.stdtrit(freedom - 1, 1 - _FALSE_ALARMS / 2 / len(size)), _LARGEST_T)
    if worst <= max(critical * others_sd, _LEAST_MISFIT):
        return ()
    rivals = worst**2 - size**2 < (_RIVAL_SDS * max(others_sd, _READING_SD)) ** 2
    return tuple(np.flatnonzero(rivals).tolist())
