"""The torsion balance: n - n₀ = A (WΔ sin 2α + 2Wxy cos 2α) + B (Wzy cos α - Wzx sin α).

x is north, y east and z down, and α points to the end of the beam that carries the lower mass.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from fieldgrav.arrays import Array, Values

PARTS = ("wzx", "wzy", "wdelta", "w2xy")
_WORST_CONDITION = 0.02
_READING_SD = 0.05
"""Scale divisions: about what the eye can do. No reading is flagged for less than four times this."""


@dataclass(frozen=True)
class Solution:
    values: Array = field(default_factory=lambda: np.full(4, np.nan))
    """Wzx, Wzy, WΔ and 2Wxy in eötvös; NaN where the instrument or the azimuths cannot give one."""
    sd: Array = field(default_factory=lambda: np.full(4, np.nan))
    drift: float = np.nan
    """Of beam 1's zero, in divisions per unit of time."""
    rms: float = np.nan
    residual: Array = field(default_factory=lambda: np.zeros(0))
    misfit: tuple[int, ...] = ()
    """The reading that does not fit the others; several if the data cannot tell which of them it is."""
    missing: str = ""


def solve(beam: Array, azimuth: Array, reading: Array, time: Array, curvature: Array, gradient: Array) -> Solution:
    """`azimuth` is beam 1's, from true north; `curvature` and `gradient` are each reading's A and B."""
    alpha = np.radians(azimuth + 180 * (beam == 2))
    terms = np.array(
        [
            -gradient * np.sin(alpha),
            gradient * np.cos(alpha),
            curvature * np.sin(2 * alpha),
            curvature * np.cos(2 * alpha),
        ]
    )
    wanted = np.repeat([gradient.any(), curvature.any()], 2)
    zeros = np.array([beam == number for number in np.unique(beam)], float)
    size = np.repeat([np.abs(gradient).max(), np.abs(curvature).max()], 2)[wanted]
    design = np.vstack([terms[wanted] / size[:, None], zeros]).T
    if not _determined(design):
        return Solution(missing=_what_is_missing(beam, azimuth, design.shape[1], bool(wanted[0])))
    drifting = np.hstack([design, (zeros * (time - time.mean()) / (np.ptp(time) or 1)).T])
    repeated = len({*zip(beam, azimuth.round(1), strict=True)}) < len(beam)
    with_drift = repeated and _determined(drifting)
    design = drifting if with_drift else design
    inverse = np.linalg.pinv(design)
    estimate, freedom = inverse @ reading, len(reading) - design.shape[1]
    residual = reading - design @ estimate
    rms = np.sqrt(residual @ residual / freedom) if freedom else np.nan
    values, sd = np.full((2, 4), np.nan)
    values[wanted] = estimate[: len(size)] / size
    sd[wanted] = rms * np.linalg.norm(inverse[: len(size)], axis=1) / size
    drift = estimate[-len(zeros)] / np.ptp(time) if with_drift else np.nan
    return Solution(
        values, sd, drift, rms, residual, _misfit(residual, 1 - np.sum(design * inverse.T, axis=1), freedom)
    )


def normal_values(latitude: Values) -> Array:
    """The four quantities of the GRS80 normal field, along the last axis."""
    phi = np.radians(latitude)
    return np.stack([8.14 * np.sin(2 * phi), 0 * phi, 10.34 * np.cos(phi) ** 2, 0 * phi], axis=-1)


def size_and_direction(values: Array) -> tuple[Array, Array, Array, Array]:
    """The gradient and its azimuth, and the curvature and the azimuth λ (0 to 180) of tan 2λ = -2Wxy / WΔ."""
    wzx, wzy, wdelta, w2xy = values.T
    direction = np.degrees(np.arctan2(w2xy, -wdelta)) / 2 % 180
    return np.hypot(wzx, wzy), np.degrees(np.arctan2(wzy, wzx)) % 360, np.hypot(wdelta, w2xy), direction


def _determined(design: Array) -> bool:
    singular = np.linalg.svd(design, compute_uv=False)
    return len(singular) == design.shape[1] and singular[-1] > _WORST_CONDITION * singular[0]


def _what_is_missing(beam: Array, azimuth: Array, unknowns: int, has_gradient: bool) -> str:
    have, beams = len(set(azimuth.round(1) % 360)), len(set(beam))
    needed = 5 if has_gradient and beams == 1 else 3
    cycle = ", ".join(f"{step * (360 if has_gradient else 180) / needed:g}" for step in range(needed))
    if have < needed:
        return f"too few azimuths: {have} of the {needed} needed, such as {cycle}"
    if len({*zip(beam, azimuth.round(1), strict=True)}) < unknowns:
        return f"too few readings: read both beams in each of {needed} azimuths"
    return f"the azimuths are degenerate: too close or too symmetric to separate the terms. Use {cycle}"


def _misfit(residual: Array, redundancy: Array, freedom: int) -> tuple[int, ...]:
    """The largest residual against the scatter of all the others (Student's t, 1 % for the set)."""
    if freedom < 2:
        return ()
    size = np.abs(residual) / np.sqrt(np.where(redundancy > 0.01, redundancy, np.inf))
    worst = int(np.argmax(size))
    others = np.sqrt(max(residual @ residual - size[worst] ** 2, 0) / (freedom - 1))
    critical = min(special.stdtrit(freedom - 1, 1 - 0.005 / len(size)), 12)
    if size[worst] <= max(critical * others, 4 * _READING_SD):
        return ()
    return tuple(np.flatnonzero(size[worst] ** 2 - size**2 < 9 * max(others, _READING_SD) ** 2).tolist())
