"""Boreholes: how far the floor is from them, what else they could mean, and the floor bent to meet them.

The anomaly decides the floor almost alone, so a hole that is fitted with it makes a pit or a pinnacle one node wide.
The holes' misfits are instead spread over the floor, as kriging would, and the anomaly's misfit shows what that costs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, spatial

from fieldgrav.arrays import Array, Progress
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.basement.inversion import Floor, find_floor
from fieldgrav.interpretation.basement.model import Model

_REACH_IN_DEPTHS = 2.0
"""A hole's misfit falls to 1/e over so many of the basin's depths, or over the holes' usual spacing if that is more."""
_THINNEST = 0.01
"""Of the greatest depth. Beside a hole in thinner fill, the basement's outcrop may be covered."""
_SAME_PLACE = 1e-3
"""Holes whose effects differ by less than this share are met at their mean."""
_ERROR_AT_GROUND = 0.1
"""The error of a depth from gravity grows with the depth, from this share of what it is at the deepest place."""
_SECANTS, _FARTHEST = 2, 1.0
"""Floors that are tried for another contrast or level; and how far each may lead on, in lengths of the step to it."""


@dataclass(frozen=True)
class Holes:
    name: Array
    row: Array
    """With its fraction, as is `column`: the place among the nodes."""
    column: Array
    depth: Array
    """In metres: of the basement, or of the bottom of a hole that stopped short of it."""
    reached: Array

    def under(self, values: Array) -> Array:
        """The nodes' values at the holes."""
        return ndimage.map_coordinates(values, [self.row, self.column], order=1, mode="nearest")

    def misfit(self, depth: Array) -> Array:
        """The floor's depth less the drilled one. A floor below a hole that stopped short has none."""
        difference = self.under(depth) - self.depth
        return np.where(self.reached, difference, np.minimum(difference, 0))


@dataclass(frozen=True)
class Rival:
    """Another contrast or zero level, which the holes suggest."""

    value: float
    left: float
    """The rms of the holes' misfits with it, in metres."""


def tied(depth: Array, holes: Holes, cell: tuple[float, float]) -> Array:
    """The floor through the holes that reached it, and below the others."""
    places = np.column_stack([holes.row * cell[0], holes.column * cell[1]])
    spacing = np.median(spatial.KDTree(places).query(places, [2])[0]) if len(places) > 1 else 0.0
    deepest = max(depth.max(), holes.depth.max(), min(cell))
    reach = max(_REACH_IN_DEPTHS * deepest, spacing)
    north, east = np.arange(depth.shape[0])[:, None] * cell[0], np.arange(depth.shape[1]) * cell[1]
    at_holes = holes.under(depth)

    def effect(hole: int) -> Array:
        """It is round at the hole, and fades where the fill is thinner than there, so that the rim stays."""
        distance = np.hypot(np.hypot(north - places[hole, 0], east - places[hole, 1]), max(cell))
        thickness = np.minimum(depth / at_holes[hole], 1) if at_holes[hole] > _THINNEST * deepest else 1
        return thickness * np.exp(-distance / reach)

    effects = np.column_stack([holes.under(effect(hole)) for hole in range(len(places))])
    is_met = holes.reached.copy()
    while True:
        sizes = np.zeros(len(places))
        wanted = (holes.depth - at_holes)[is_met]
        sizes[is_met] = np.linalg.lstsq(effects[np.ix_(is_met, is_met)], wanted, _SAME_PLACE)[0]
        too_shallow = np.where(is_met, 0, holes.depth - at_holes - effects @ sizes)
        if too_shallow.max() <= 0:
            break
        is_met[too_shallow.argmax()] = True
    return np.maximum(depth + sum(sizes[hole] * effect(hole) for hole in np.flatnonzero(is_met).tolist()), 0)


def other_contrast(model: Model, anomaly: Array, noise: float, floor: Floor, holes: Holes, progress: Progress) -> Rival:
    """In kg/m³: that whose floor comes nearest to the holes, at the same zero level."""

    def floor_for(log_ratio: float) -> Array:
        fill = replace(model.fill, contrast=model.fill.contrast * math.exp(log_ratio))
        return find_floor(model.with_fill(fill), anomaly, noise, floor.zero_level, progress).depth

    # A slab's depth is inverse to its contrast.
    guess = np.sum(holes.misfit(floor.depth)) / max(np.sum(holes.depth), np.sum(holes.under(floor.depth)))
    log_ratio, left = _nearest(floor_for, float(guess), floor.depth, holes)
    return Rival(model.fill.contrast * math.exp(log_ratio), left)


def other_zero_level(
    model: Model, anomaly: Array, noise: float, floor: Floor, holes: Holes, progress: Progress
) -> Rival:
    """In mGal: that whose floor comes nearest to the holes, at the same contrast."""

    def floor_for(change: float) -> Array:
        return find_floor(model, anomaly, noise, floor.zero_level + change, progress).depth

    guess = SLAB * model.fill.contrast * np.mean(holes.misfit(floor.depth))
    change, left = _nearest(floor_for, float(guess), floor.depth, holes)
    return Rival(floor.zero_level + change, left)


def _nearest(floor_for: Callable[[float], Array], guess: float, depth: Array, holes: Holes) -> tuple[float, float]:
    """By secants from 0, whose floor is `depth`: the best change, and the rms of the misfits that it would leave."""
    before, misfit_before = 0.0, holes.misfit(depth)
    weight = 1 / (holes.depth + _ERROR_AT_GROUND * max(holes.depth.max(), depth.max()))
    for _ in range(_SECANTS):
        misfit = holes.misfit(floor_for(guess))
        effect = misfit - misfit_before
        (best,), *_ = np.linalg.lstsq((weight * effect)[:, None], -weight * misfit)
        onward = float(np.clip(best, -_FARTHEST, _FARTHEST))
        before, guess, misfit_before = guess, guess + onward * (guess - before), misfit
    return guess, float(np.sqrt(np.mean((misfit + onward * effect) ** 2)))
