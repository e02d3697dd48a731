"""Finding the floor: Gauss-Newton steps on misfit² + roughness, from the depths of Bott's endless slabs.

Bott's method (1960) deepens each prism by its own misfit, and so is slow to find what is deep and quick to fit noise.
Here each step is solved for all nodes together, by conjugate gradients. After each, the roughness is given the strength
at which it equals noise² × the number of depths that the data decide (MacKay's rule for the most probable prior).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator, cg

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.basement.model import Linearised, Model
from fieldgrav.interpretation.basement.roughness import Roughness

WRONG_SIGN = 4.0
"""In multiples of the noise. A value so far on the other side of zero is not the fill's."""
_MOST_STEPS = 40
_GRADIENT_STEPS, _GRADIENT_TOLERANCE = 10, 1e-3
"""Of conjugate gradients. More exact steps are wasted, as the weights change after each."""
_HALVINGS = 8
_SETTLED = 1.5e-3
"""The floor is found when two steps running move it, in rms, by less than this share of its greatest depth."""
_SETTLED_STRENGTH = 1.5
"""And when the strength changes by less than this factor."""
_CAUTION = 2.0
"""On the strength by MacKay's rule. It costs no accuracy, and fits less of the noise where the fill is thin."""
_TRUSTING_STEPS = 2
"""So many go by the noise alone. Their misfit is the first guess's, and would smooth a floor that can yet be fitted."""
_FASTEST_CHANGE = 5.0
"""Of the strength, in a step."""
_LEAST_ROUGHNESS = 1e-30
"""mGal². A level floor has none to divide by."""
_STRENGTHS = (1e-3, 1e9)
"""The least and the greatest, in units of the squared field of a slab 1 m thick."""
_DEEPEST_IN_SLABS, _DEEPEST_IN_FADINGS = 10.0, 5.0
"""A floor so deep adds almost nothing to the field by sinking further."""
_FULLEST = 0.95
"""Of the greatest anomaly of a fading fill: the first guess goes no further."""
_OUTCROP = 2.0
"""In multiples of the noise. With no zero level, the basement crops out where the anomaly is so near its least."""


@dataclass(frozen=True)
class Floor:
    depth: Array
    """In metres, at the nodes."""
    field: Array
    """Of the fill, in mGal, at the stations."""
    zero_level: float
    is_settled: bool = True
    is_bottomless: bool = False
    """Whether it has sunk so far that it no longer adds to the field."""


def find_floor(
    model: Model, anomaly: Array, noise: float, zero_level: float | None, progress: Progress = no_progress
) -> Floor:
    """The anomaly, NaN where blank, and its noise and zero level are in mGal.

    With no zero level it is found too, by taking the basement to be at the ground where the anomaly is least.
    """
    fit = _Fit(model, anomaly, noise, zero_level)
    depth = fit.first_guess
    field = model.field(depth)
    unit = (SLAB * model.fill.contrast) ** 2
    strength, quiet_steps = unit, 0
    task = f"Depths for {model.fill.contrast:g} kg/m³"
    for step in range(_MOST_STEPS):
        progress(task, step, _MOST_STEPS)
        roughness = Roughness.around(depth, model.cell, strength)
        linear = model.linearised(depth, roughness, fit.is_used)
        before = depth
        depth, field = fit.stepped(depth, field, linear, roughness)

        variance = noise**2 if step < _TRUSTING_STEPS else fit.variance(depth, field)
        wanted = _CAUTION * linear.resolved * variance
        factor = np.clip(wanted / max(roughness.of(depth), _LEAST_ROUGHNESS), 1 / _FASTEST_CHANGE, _FASTEST_CHANGE)
        factor = np.clip(strength * factor / unit, *_STRENGTHS) * unit / strength
        strength *= factor

        moved = math.sqrt(np.mean((depth - before)[fit.is_known_node] ** 2))
        is_quiet = moved <= _SETTLED * depth.max() and max(factor, 1 / factor) < _SETTLED_STRENGTH
        quiet_steps = quiet_steps + 1 if is_quiet else 0
        if quiet_steps == 2:
            break
    progress(task, _MOST_STEPS, _MOST_STEPS)
    is_bottomless = bool((depth[fit.is_known_node] >= fit.limit).any())
    return Floor(depth, field, fit.level(field), quiet_steps > 0, is_bottomless)


class _Fit:
    """An anomaly, the stations of it that count, and the depths that are allowed."""

    def __init__(self, model: Model, anomaly: Array, noise: float, zero_level: float | None) -> None:
        self._model, self._anomaly, self._noise, self._zero_level = model, anomaly, noise, zero_level
        fill = model.fill
        sign = math.copysign(1, fill.contrast)
        size = ndimage.uniform_filter(model.at_nodes(sign * anomaly), 3, mode="nearest")
        self.is_used = np.isfinite(anomaly)
        self.is_known_node = self.is_used if anomaly.shape == size.shape else np.ones(size.shape, bool)
        self._outcrop = np.zeros(anomaly.shape)
        """Each station's weight in the zero level."""
        if zero_level is None:
            size -= model.at_stations(size)[self.is_used].min()
            is_bare = self.is_known_node & (size <= _OUTCROP * noise)
            is_outcrop = self.is_used & (model.at_stations(size) <= _OUTCROP * noise)
            self._outcrop = is_outcrop / is_outcrop.sum()
        else:
            size -= sign * zero_level
            # Where the anomaly has the wrong sign there is no fill, and what is there must not pull on the basin.
            is_wrong = sign * (anomaly - zero_level) < -WRONG_SIGN * noise
            is_bare = model.at_nodes(is_wrong * 1.0) > 0.5
            self.is_used = self.is_used & ~is_wrong

        slabs = fill.slab_depth(sign * np.minimum(size, _FULLEST * fill.greatest_anomaly))
        self.limit = min(_DEEPEST_IN_SLABS * float(slabs.max()), _DEEPEST_IN_FADINGS * fill.fading_depth)
        self._deepest = np.where(is_bare, 0.0, self.limit)
        self.first_guess = np.minimum(slabs, self._deepest)

    def level(self, field: Array) -> float:
        if self._zero_level is None:
            return float(np.nansum(self._outcrop * (self._anomaly - field)))
        return self._zero_level

    def misfit(self, field: Array) -> Array:
        return np.where(self.is_used, self._anomaly - field - self.level(field), 0)

    def variance(self, depth: Array, field: Array) -> float:
        """Of the noise, or of the misfit over the fill if that is more: what no basin explains is noise too."""
        over_fill = self.misfit(field)[self.is_used & (self._model.at_stations(depth) > 0)]
        return max(self._noise**2, float(np.mean(over_fill**2)) if over_fill.size else 0.0)

    def stepped(self, depth: Array, field: Array, linear: Linearised, roughness: Roughness) -> tuple[Array, Array]:
        """A better floor and its field; or these, if the step leads to none."""
        change = self._change(depth, field, linear, roughness)
        so_far = np.sum(self.misfit(field) ** 2) + roughness.of(depth)
        for halvings in range(_HALVINGS):
            tried = np.clip(depth + change / 2**halvings, 0, self._deepest)
            its_field = self._model.field(tried)
            if np.sum(self.misfit(its_field) ** 2) + roughness.of(tried) < so_far:
                return tried, its_field
        return depth, field

    def _change(self, depth: Array, field: Array, linear: Linearised, roughness: Roughness) -> Array:
        """Gauss-Newton's step, for the nodes that are not pressed against a limit."""

        def transposed(misfit: Array) -> Array:
            """The field at the outcrop moves the zero level, and so every station's misfit."""
            return linear.transposed(misfit - self._outcrop * misfit.sum())

        downhill = transposed(self.misfit(field)) - roughness.times(depth)
        is_free = np.where(downhill > 0, depth < self._deepest, depth > 0)
        nearly_inverse = linear.nearly_inverse(is_free)

        def normal(change: Array) -> Array:
            response = linear.forward(change)
            response -= np.vdot(self._outcrop, response)
            return (transposed(response * self.is_used) + roughness.times(change)) * is_free

        matrix, guess = (
            LinearOperator((depth.size,) * 2, lambda flat, own=own: own(flat.reshape(depth.shape)), dtype=float)
            for own in (normal, nearly_inverse)
        )
        change, _ = cg(matrix, (downhill * is_free).ravel(), rtol=_GRADIENT_TOLERANCE, maxiter=_GRADIENT_STEPS, M=guess)
        return change.reshape(depth.shape)
