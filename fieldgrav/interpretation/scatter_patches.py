"""A misfit of any size, cut down to a few small sets of values that show it at every scale.

Patches of single points show the short scales. Means of groups of points, over all the survey, show the long ones,
even where those are far weaker than the noise. Large surveys have patches of smaller groups in between.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fieldgrav.arrays import Array

_MOST_POINTS = 256
"""So many are taken as they are. The work grows as the cube."""
_WHOLE_HALVINGS = 7
"""A larger survey is halved so many times, into 128 groups."""
_PATCH_HALVINGS = 6
"""A patch is halved so many times, into 64 groups; or it holds from 64 to 128 single points."""
_SCALE_HALVINGS = 4
"""From one scale to the next, groups hold 16 times the points."""
_MOST_PATCHES = 8
"""At each scale."""
_SHAPE_ERROR = 0.03
"""A group is taken as a Gaussian blob. This share of (its spread / L)⁴ stands for the error of that."""
_ROUNDING = 1e-9
"""Of a covariance. It keeps the matrices from being singular."""
_RANK = 1e-6
"""A combination of unknowns that changes a patch less than this share of the most is not fitted there."""


@dataclass(frozen=True)
class Patch:
    """Combinations of the misfit that the fit's unknowns do not change, scaled so that noise is 1 in each."""

    values: Array
    covariances: Array
    """A matrix for the noise, and one for a smooth field of each length, each for a variance of 1."""


def patches(places: Array, misfit: Array, design: Array, noise: Array, lengths: Array) -> list[Patch]:
    """`places` are rows of x and y, `design` has a column for each unknown, and `noise` is each point's variance."""

    def patch(rows: Array, group: Array, is_part: bool) -> Patch:
        own_design = design[rows]
        if is_part:  # Its level belongs to the next scale.
            own_design = np.column_stack([own_design, np.full(len(rows), np.abs(own_design).max(initial=0) or 1.0)])
        return _patch(places[rows], misfit[rows], own_design, noise[rows], group, lengths)

    everything = np.arange(len(places))
    if len(places) <= _MOST_POINTS:
        return [patch(everything, everything, False)]

    depth = int(np.log2(len(places)))
    cell = _halved(places, depth)
    found = [patch(everything, cell >> (depth - _WHOLE_HALVINGS), False)]
    for merged in range(0, depth - _WHOLE_HALVINGS, _SCALE_HALVINGS):
        area = cell >> (merged + _PATCH_HALVINGS)
        areas = area.max() + 1
        # Not evenly, as that would pick the same corner of each part of the survey.
        for chosen in np.random.default_rng(0).permutation(areas)[:_MOST_PATCHES]:
            rows = np.flatnonzero(area == chosen)
            group = cell[rows] >> merged if merged else np.arange(len(rows))
            found.append(patch(rows, group - group.min(), True))
    return found


def _halved(places: Array, times: int) -> Array:
    """Each point's cell, after halving every cell across its longer side so many times. A halving adds a bit."""
    count = len(places)
    order = np.arange(count)
    position = np.arange(count)
    for done in range(times):
        cell = position * 2**done // count
        starts = np.searchsorted(cell, np.arange(2**done))
        ordered = places[order]
        low = np.minimum.reduceat(ordered, starts)
        size = np.maximum.reduceat(ordered, starts) - low
        axis = np.argmax(size, axis=1)[cell]
        share = (ordered[position, axis] - low[cell, axis]) / (size[cell, axis] + 1)
        order = order[np.argsort(cell + share, kind="stable")]
    result = np.empty(count, int)
    result[order] = position * 2**times // count
    return result


def _patch(places: Array, misfit: Array, design: Array, noise: Array, group: Array, lengths: Array) -> Patch:
    count = np.bincount(group)

    def mean(values: Array) -> Array:
        return np.bincount(group, values) / count

    x, y = mean(places[:, 0]), mean(places[:, 1])
    off_x, off_y = places[:, 0] - x[group], places[:, 1] - y[group]
    spread = mean(off_x**2), mean(off_x * off_y), mean(off_y**2)

    sd = np.sqrt(mean(noise) / count)
    contrasts = np.diag(1 / sd)
    if design.shape[1]:
        weighted_design = np.array([mean(column) / sd for column in design.T])
        contrasts = linalg.null_space(weighted_design, _RANK).T / sd
    smooth = [contrasts @ _covariance(x, y, spread, length) @ contrasts.T for length in lengths]
    return Patch(contrasts @ mean(misfit), np.array([np.eye(len(contrasts)), *smooth]))


def _covariance(x: Array, y: Array, spread: tuple[Array, Array, Array], length: float) -> Array:
    """Of the groups' means of a field with the covariance exp(−d² / 2L²). Each group's spread adds to L²."""
    xx, xy, yy = (moment + moment[:, None] for moment in spread)
    xx, yy = xx + length**2, yy + length**2
    determinant = xx * yy - xy**2
    dx, dy = x - x[:, None], y - y[:, None]
    distance2 = (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2) / determinant
    covariance = length**2 / np.sqrt(determinant) * np.exp(-distance2 / 2)

    size2 = spread[0] + spread[2]
    error = _SHAPE_ERROR * (size2 / (size2 + length**2)) ** 2 + _ROUNDING
    return covariance + np.diag(error * np.diag(covariance))
