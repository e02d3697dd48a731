"""Fitting several half-planes at once to each patch, by Gauss and Newton's method.

One is g = E arctan(x/h)/π, with x the distance from its edge towards the dense side. Its four unknowns are, in the
frame and the unit of the patch: the edge's offset, its turn in radians, the logarithm of h, and E in mGal.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.patches import ACROSS, ALONG, Patches

OFFSET, TURN, LOG_DEPTH, AMPLITUDE = range(4)
TINY = 1e-30
"""Avoids 0/0 where there are no data."""

_ROUNDS = 10
LONGEST_MOVE = 0.4
"""In one round: in depths, in radians, and as a logarithm. The linear model holds about so far."""
_SETTLED_MOVE = 0.003
LOG_DEPTHS = np.log([0.1, 10])
"""A patch cannot tell depths beyond these apart."""
_OWN_SPREAD = np.array([1.0, 0.3, 1.0, 2.0])
_NEIGHBOURS_SPREAD = np.array([0.5, 0.1, 0.5, 0.5])
"""How far the unknowns may be from their start: in depths, in radians, as a logarithm, and in amplitudes.

These are loose. They only hold what the patch does not decide, such as an edge that lies outside it.
"""
ALIKE_POINTS = 4
"""In weighing the data against those spreads, so many points count as one."""


@dataclass(frozen=True)
class Fit:
    """Each array has a row for each patch."""

    edge: Array
    """The unknowns of the patch's own half-plane."""
    sd: Array
    """Their SDs, if the misfits of the points were independent."""
    own_field: Array
    misfit: Array
    rms: Array
    coincidence: Array


def fitted(patches: Patches, start: Array, is_present: Array) -> Fit:
    """`start` has the axes patch, half-plane and unknown. The patch's own comes first; the others are neighbours.

    `is_present` marks the half-planes that each patch has.
    """
    count = len(start)
    scale = np.ones_like(start)
    scale[..., OFFSET] = np.exp(start[..., LOG_DEPTH])
    scale[..., AMPLITUDE] = np.abs(start[..., AMPLITUDE]) + TINY
    spread = scale * _NEIGHBOURS_SPREAD
    spread[:, 0] = scale[:, 0] * _OWN_SPREAD
    points = np.maximum(patches.is_known.sum(axis=(1, 2)), 1)
    observed = patches.residual(patches.values)

    # The unknowns are solved for in units of their spreads.
    edges = start.copy()
    identity = np.eye(start[0].size)
    for _ in range(_ROUNDS):
        field, derivatives = _field_and_derivatives(edges, is_present, patches.blur / patches.unit)
        misfit = (observed - patches.residual(field)).reshape(count, -1, 1)
        design = patches.without_regional(derivatives).reshape(count, -1, len(identity)) * spread.reshape(count, 1, -1)
        variance = ALIKE_POINTS * (misfit**2).sum(axis=1, keepdims=True) / points[:, None, None] + TINY
        transposed = design.swapaxes(1, 2)
        normal = transposed @ design / variance + identity
        strain = ((edges - start) / spread).reshape(count, -1, 1)
        move = np.linalg.solve(normal, transposed @ misfit / variance - strain).reshape(start.shape) * spread
        longest = np.abs(move / scale)[..., :AMPLITUDE].max(axis=(1, 2))
        edges += move / np.maximum(longest / LONGEST_MOVE, 1)[:, None, None]
        edges[..., LOG_DEPTH] = np.clip(edges[..., LOG_DEPTH], *LOG_DEPTHS)
        if longest.max() < _SETTLED_MOVE:
            break

    field, _ = _field_and_derivatives(edges, is_present, patches.blur / patches.unit)
    own_field, _ = _field_and_derivatives(edges[:, :1], is_present[:, :1], patches.blur / patches.unit)
    misfit = observed - patches.residual(field)
    own_variance = np.diagonal(np.linalg.inv(normal), axis1=1, axis2=2)[:, :4]
    return Fit(
        edge=edges[:, 0],
        sd=np.sqrt(own_variance / ALIKE_POINTS) * spread[:, 0],
        own_field=own_field,
        misfit=misfit,
        rms=np.sqrt((misfit**2).sum(axis=(1, 2)) / points),
        coincidence=coincidence(own_field, misfit, patches.is_known),
    )


def _field_and_derivatives(edges: Array, is_present: Array, blur: float) -> tuple[Array, Array]:
    """The half-planes' field on each patch, and along a last axis what each unknown changes there."""
    offset, turn, log_depth, amplitude = np.moveaxis(edges, -1, 0)[:, :, None, None, :]
    present = is_present[:, None, None, :]
    depth = np.exp(log_depth)
    across, along = ACROSS[:, None], ALONG[..., None]
    x = (across * np.cos(turn) + along * np.sin(turn) - offset) / depth
    bell = 1 / (1 + x**2)
    # Smoothing adds half its variance times the curvature.
    step = present * (np.arctan(x) - (blur / depth) ** 2 * x * bell**2) / np.pi
    slope = present * amplitude / (np.pi * depth) * bell
    by_turn = slope * (along * np.cos(turn) - across * np.sin(turn))
    derivatives = np.stack([-slope, by_turn, -slope * x * depth, step], axis=-1)
    return (amplitude * step).sum(axis=-1), derivatives.reshape(*step.shape[:3], -1)


def coincidence(own_field: Array, misfit: Array, is_known: Array) -> Array:
    """1 − Σ|misfit| / Σ|g − mean| on a patch's mean profile, where g is without the regional and the neighbours."""
    mean = (own_field * is_known).sum(axis=(1, 2)) / np.maximum(is_known.sum(axis=(1, 2)), 1)
    step = (own_field - mean[:, None, None]) * is_known + misfit
    return 1 - np.abs(misfit.sum(axis=1)).sum(axis=1) / (np.abs(step.sum(axis=1)).sum(axis=1) + TINY)
