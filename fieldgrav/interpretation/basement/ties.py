"""Boreholes: how far the floor is from them, what else they could mean, and the floor bent to meet them.

The anomaly decides the floor almost alone, so a hole that is fitted with it makes a pit or a pinnacle one node wide.
The holes' misfits are instead spread over the floor, as kriging would, and the anomaly's misfit shows what that costs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, spatial

from fieldgrav.arrays import Array
from fieldgrav.interpretation.basement.model import Model

_REACH_IN_DEPTHS = 2.0
"""A hole's misfit falls to 1/e over so many of the basin's depths, or over the holes' usual spacing if that is more."""
_THINNEST = 0.01
"""Of the greatest depth. Beside a hole in thinner fill, the basement's outcrop may be covered."""
_SAME_PLACE = 1e-3
"""Holes whose effects differ by less than this share are met at their mean."""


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


def other_contrast(model: Model, depth: Array, holes: Holes) -> Rival | None:
    """In kg/m³: that which gives this floor's field at the holes, when the floor is scaled to their depths."""
    own, drilled = holes.under(depth)[holes.reached], holes.depth[holes.reached]
    if not own @ drilled > 0:
        return None
    scaled = depth * (own @ drilled) / (own @ own)
    wanted, found = (_field_at(model, floor, holes) for floor in (depth, tied(scaled, holes, model.cell)))
    return Rival(model.fill.contrast * float(wanted @ found / (found @ found)), _rms(holes.misfit(scaled)))


def other_zero_level(model: Model, depth: Array, holes: Holes, zero_level: float) -> Rival | None:
    """In mGal: that which makes up the field at the holes, when the whole floor is raised or lowered to them."""
    if not holes.reached.any():
        return None
    shifted = np.maximum(depth - holes.misfit(depth)[holes.reached].mean(), 0)
    wanted, found = (_field_at(model, floor, holes) for floor in (depth, tied(shifted, holes, model.cell)))
    return Rival(zero_level + float(np.mean(wanted - found)), _rms(holes.misfit(shifted)))


def _field_at(model: Model, depth: Array, holes: Holes) -> Array:
    return holes.under(model.at_nodes(model.field(depth)))[holes.reached]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
