"""Fitting steps of finite thickness to a line's patches, by Gauss and Newton's method.

Each step has the four unknowns of `template.py`, and the two parts of its shape. One patch says little of a shape, so
the line's own is the same in all. Those of its neighbours are free in each patch.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import step, template
from fieldgrav.interpretation.faults.patches import ACROSS, ALONG, Patches
from fieldgrav.interpretation.faults.template import ALIKE_POINTS, AMPLITUDE, LOG_DEPTH, OFFSET, TINY, Fit

_REAL, _IMAGINARY = 4, 5
_UNKNOWNS = 6
_SHARED = slice(_REAL, _UNKNOWNS)
"""Among all of a patch's unknowns, the line's own shape."""
_ROUNDS = 12
_SETTLED_MOVE = 0.01
_OWN_SPREAD = np.array([2.0, 0.3, 2.0, 4.0, 1.0, 1.0])
_NEIGHBOURS_SPREAD = np.array([0.5, 0.1, 0.7, 0.7, 0.5, 0.3])
"""As in `template.py`, but looser, since a thick step may be twice as deep and as large as its thin template."""
_BLUR_OFFSET, _BLUR_WEIGHT = np.sqrt(3), 1 / 6
"""In SDs: the outer points of Gauss and Hermite's rule. A sharp top is too curved for the thin template's series."""


@dataclass(frozen=True)
class ThickFit:
    """The arrays' last axes are the shape's real and imaginary parts."""

    fit: Fit
    """Its SDs hold for a shape that is known."""
    shape: complex
    information: Array
    """For each patch, the inverse of the shape's covariance, if the misfits of the points were independent."""
    pull: Array
    """For each patch, that matrix times the change of the shape that it would choose alone."""
    depth_by_shape: Array
    """For each patch, how its log depth changes with the shape."""


def thick_fitted(patches: Patches, start: Array, is_present: Array, may_dip: bool) -> ThickFit:
    """`start` has the axes patch, step and unknown, with the line's own step first. `is_present` marks the steps."""
    count = len(start)
    scale = np.ones_like(start)
    scale[..., OFFSET] = np.exp(start[..., LOG_DEPTH])
    scale[..., AMPLITUDE] = np.abs(start[..., AMPLITUDE]) + TINY
    spread = scale * _NEIGHBOURS_SPREAD
    spread[:, 0] = scale[:, 0] * _OWN_SPREAD
    local = np.delete(np.arange(start[0].size), _SHARED)
    free = slice(0, 2 if may_dip else 1)
    points = np.maximum(patches.is_known.sum(axis=(1, 2)), 1)
    observed = patches.residual(patches.values)
    # A patch with few data has no say in the shape.
    has_say = patches.has_data[:, None, None]

    steps = start.copy()
    for _ in range(_ROUNDS):
        fields, derivatives = _fields_and_derivatives(patches, steps, is_present)
        misfit = (observed - patches.residual(fields.sum(axis=-1))).reshape(count, -1, 1)
        design = patches.without_regional(derivatives).reshape(count, -1, start[0].size) * spread.reshape(count, 1, -1)
        variance = ALIKE_POINTS * (misfit**2).sum(axis=1, keepdims=True) / points[:, None, None] + TINY
        normal = design.swapaxes(1, 2) @ design / variance
        gradient = design.swapaxes(1, 2) @ misfit / variance

        # Each patch's own unknowns are eliminated, which leaves two equations for the shape.
        covariance = np.linalg.inv(normal[:, local[:, None], local] + np.eye(len(local)))
        strain = (_from_expected(steps, start, patches.has_data) / spread).reshape(count, -1, 1)
        alone = covariance @ (gradient - strain)[:, local]
        coupling = normal[:, _SHARED, local]
        by_shape = -covariance @ coupling.swapaxes(1, 2)
        information = has_say * (normal[:, _SHARED, _SHARED] + coupling @ by_shape)
        pull = (has_say * (gradient[:, _SHARED] - coupling @ alone))[..., 0]
        change = _change_of_shape(steps[0, 0, _SHARED], information.sum(axis=0), pull.sum(axis=0), free)

        move = np.zeros((count, start[0].size))
        move[:, local] = alone[..., 0] + by_shape @ change
        move = move.reshape(start.shape) * spread
        longest = np.abs(np.delete(move / scale, AMPLITUDE, axis=-1)).max(axis=(1, 2))
        steps += move / np.maximum(longest / template.LONGEST_MOVE, 1)[:, None, None]
        steps[:, 0, _SHARED] += change
        _keep_in_bounds(steps)
        if max(np.abs(change).max(), np.median(longest)) < _SETTLED_MOVE:
            break

    fields, _ = _fields_and_derivatives(patches, steps, is_present)
    misfit = observed - patches.residual(fields.sum(axis=-1))
    own_variance = np.diagonal(covariance, axis1=1, axis2=2)[:, :_REAL]
    fit = Fit(
        edge=steps[:, 0, :_REAL],
        sd=np.sqrt(own_variance / ALIKE_POINTS) * spread[:, 0, :_REAL],
        own_field=fields[..., 0],
        misfit=misfit,
        rms=np.sqrt((misfit**2).sum(axis=(1, 2)) / points),
        coincidence=template.coincidence(fields[..., 0], misfit, patches.is_known),
    )
    depth_by_shape = by_shape[:, LOG_DEPTH] * _OWN_SPREAD[LOG_DEPTH]
    return ThickFit(
        fit, complex(*steps[0, 0, _SHARED]), ALIKE_POINTS * information, ALIKE_POINTS * pull, depth_by_shape
    )


def _from_expected(steps: Array, start: Array, has_data: Array) -> Array:
    """The own step is held to the rest of its line. If it were held to its start, it would stay too thin."""
    away = steps - start
    away[:, 0] -= np.median(away[has_data, 0], axis=0)
    return away


def _change_of_shape(shape: Array, information: Array, pull: Array, free: slice) -> Array:
    """As far as the linear model holds, and the top stays in the ground. A loose spread keeps it finite."""
    change = np.zeros(2)
    change[free] = np.linalg.solve((information + np.eye(2))[free, free], pull[free])
    change /= max(np.abs(change).max() / template.LONGEST_MOVE, 1)
    allowed = step.buried(np.array(complex(*(shape + change))))
    return np.array([allowed.real, allowed.imag]) - shape


def _keep_in_bounds(steps: Array) -> None:
    steps[..., LOG_DEPTH] = np.clip(steps[..., LOG_DEPTH], *template.LOG_DEPTHS)
    shapes = step.buried(steps[..., _REAL] + 1j * steps[..., _IMAGINARY])
    steps[..., _REAL], steps[..., _IMAGINARY] = shapes.real, shapes.imag


def _fields_and_derivatives(patches: Patches, steps: Array, is_present: Array) -> tuple[Array, Array]:
    """Along a last axis, each step's field on each patch; and likewise what each unknown changes there."""
    offset, turn, log_depth, amplitude, real, imaginary = np.moveaxis(steps, -1, 0)[:, :, None, None, :]
    across, along = ACROSS[:, None], ALONG[..., None]
    distance = across * np.cos(turn) + along * np.sin(turn) - offset
    distance_by_turn = along * np.cos(turn) - across * np.sin(turn)
    depth, shape = np.exp(log_depth), real + 1j * imaginary

    unit = step.response(distance, depth, shape)
    field = unit.field
    if patches.blur:
        # The derivatives only steer the fit, and can do without the smoothing.
        aside = patches.blur / patches.unit * _BLUR_OFFSET
        beside = (
            step.response(distance - aside, depth, shape).field + step.response(distance + aside, depth, shape).field
        )
        field = field + _BLUR_WEIGHT * (beside - 2 * field)

    present = is_present[:, None, None, :]
    size = present * amplitude
    slope, by_shape = size * unit.by_distance, size * unit.by_shape
    columns = -slope, slope * distance_by_turn, size * unit.by_log_depth, present * field, by_shape.real, by_shape.imag
    return size * field, np.stack(columns, axis=-1).reshape(*field.shape[:3], -1)
