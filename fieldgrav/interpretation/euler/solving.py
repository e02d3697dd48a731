"""The source of each window, by Euler's equation.

A field g that falls off as the power −N of the distance from (x₀, y₀, z₀), on a regional plane, obeys

    x₀ ∂g/∂x + y₀ ∂g/∂y + z₀ ∂g/∂z + a plane = x ∂g/∂x + y ∂g/∂y + N g,

with z down from the window's points. Harmonica knows only a level regional and no index 0. So the plane is taken out
of every term, which leaves the same least-squares solution, and the right side is given to it as a field of index 1
at the origin.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.euler.windows import Windows

_ELONGATED = 0.2
"""Where the gradient along the strike varies by less than this share of that across it, the source has no end."""
_DAMPING = 1e-6
"""Of a term's size. It keeps the equations of a field without any shape from being singular."""
_INDEPENDENT_POINTS = {1: 1.5, 2: 4.0}
"""What a window's misfit is worth, on a line and on a grid, however many points it has: neighbours share their
errors. benchmarks/depths.py holds the SDs that follow to the truth."""


@dataclass(frozen=True)
class Sources:
    """One for each window."""

    offset: Array
    """From the window's middle, as x + iy."""
    depth: Array
    """Below the window's points, in metres."""
    depth_sd: Array
    strike: Array
    """Of a source without end, in degrees clockwise from y. NaN for any other."""
    base_level: Array
    """The regional over the source. NaN for index 0, whose equation does not hold it."""
    fitted_index: Array
    """The index that fits best, if it is left free."""
    fitted_index_sd: Array
    depth_per_index: Array
    """The depth is linear in the index that is assumed."""
    misfit: Array
    """What the best index leaves unexplained, as a share of the depth's term: noise over signal, in amplitude."""


def solve(windows: Windows, index: float, dimensions: int, progress: Progress) -> Sources:
    offset, is_known = windows.offset / windows.width, windows.is_known
    plane = np.stack([np.ones(offset.shape), offset.real, offset.imag], axis=-1) * is_known[..., None]
    to_plane = np.linalg.pinv(plane)

    def without_plane(values: Array) -> Array:
        return values * is_known - (plane @ (to_plane @ values[..., None]))[..., 0]

    right_side = (windows.offset.conj() * windows.sideways).real + index * windows.field
    sideways = without_plane(windows.sideways)
    across = np.exp(0.5j * np.angle(np.sum(sideways**2, axis=1)))  # The direction in which the gradient varies most.
    turned = sideways / across[:, None]
    terms = np.stack([turned.real, turned.imag, without_plane(windows.downward)], axis=-1)
    sizes = np.linalg.norm(terms, axis=1)
    is_elongated = sizes[:, 1] < _ELONGATED * sizes[:, 0]

    # Further equations, which hold a source without end abreast of the window's middle. They come in pairs of
    # opposite sign, so that they do not move Harmonica's base level.
    holds = _DAMPING * sizes.max(axis=1)[:, None, None] * np.eye(3)
    holds[is_elongated, 1, 1] = sizes[is_elongated, 0]
    terms = np.concatenate([terms, holds, -holds], axis=1)
    known, field = (np.pad(without_plane(values), [(0, 0), (0, 6)]) for values in (right_side, windows.field))
    place, variance = _by_harmonica(terms, known, f"Windows of {windows.width:.0f} m", progress)
    worth = _INDEPENDENT_POINTS[dimensions]

    # A change of index adds the field to the right side, so its own solution and residual say what that would do.
    per_index = (np.linalg.pinv(terms) @ field[..., None])[..., 0]
    residual, residual_per_index = known - _sum(terms, place), field - _sum(terms, per_index)
    leverage = np.linalg.norm(residual_per_index, axis=1)
    change = -np.sum(residual * residual_per_index, axis=1) / leverage**2
    least_residual = np.linalg.norm(residual + change[:, None] * residual_per_index, axis=1)

    source, depth = (place[:, 0] + 1j * place[:, 1]) * across, place[:, 2]
    regional = right_side - (source.conj()[:, None] * windows.sideways).real - depth[:, None] * windows.downward
    level, rise_x, rise_y = (to_plane @ regional[..., None])[..., 0].T
    over_source = level + (rise_x * source.real + rise_y * source.imag) / windows.width
    return Sources(
        offset=source,
        depth=depth,
        depth_sd=np.sqrt(variance * terms.shape[1] / worth) * least_residual / np.linalg.norm(residual, axis=1),
        strike=np.where(is_elongated, -np.angle(across, deg=True) % 180, np.nan),
        base_level=over_source / index if index else np.full(len(depth), np.nan),
        fitted_index=index + change,
        fitted_index_sd=least_residual / leverage / np.sqrt(worth),
        depth_per_index=per_index[:, 2],
        misfit=least_residual / np.abs(depth * sizes[:, 2]),
    )


def _sum(terms: Array, weights: Array) -> Array:
    return (terms @ weights[..., None])[..., 0]


def _by_harmonica(terms: Array, known: Array, task: str, progress: Progress) -> tuple[Array, Array]:
    """The three coordinates of each window's source, and the formal variance of the last."""
    count, points = known.shape
    place, variance = np.empty((count, 3)), np.empty(count)
    origin = (np.zeros(points),) * 3
    # Terms of about 1, like its column for the base level, keep its equations well conditioned.
    scale = np.abs(terms).max(axis=(1, 2))
    with warnings.catch_warnings(action="ignore"):
        from harmonica import EulerDeconvolution

        for window in range(count):
            progress(task, window, count)
            data = (known[window] / scale[window], *(terms[window].T / scale[window]))
            found = EulerDeconvolution(structural_index=1).fit(origin, data)
            place[window], variance[window] = found.location_, found.covariance_[2, 2]
    return place, variance
