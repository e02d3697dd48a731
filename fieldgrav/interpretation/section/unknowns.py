"""What a model marks free, as a list of numbers with their bounds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.section.model import Terrain, Vertices
from fieldgrav.units import GREATEST_CONTRAST

QUANTITIES = ("distance", "depth", "contrast")
_LEAST_CONTRAST_LEEWAY = 300.0
"""kg/m³. Rocks of one area differ by this much."""


@dataclass(frozen=True)
class Unknown:
    """A body's contrast, or a coordinate of a vertex. Bodies that share a vertex keep sharing it."""

    quantity: str
    rows: Array
    """Of the model, which all get its value."""
    start: float
    low: float
    high: float
    leeway: float
    """How far it may well lie from its start. The fit keeps it this near where the data are silent."""


def unknowns_of(vertices: Vertices, terrain: Terrain) -> list[Unknown]:
    """Contrasts first, and then the vertices in the model's order. One whose bounds meet is not free."""
    return [
        unknown for unknown in (*_contrasts(vertices), *_coordinates(vertices, terrain)) if unknown.low < unknown.high
    ]


def with_values(vertices: Vertices, unknowns: Sequence[Unknown], values: Array) -> Vertices:
    columns = {quantity: getattr(vertices, quantity).copy() for quantity in QUANTITIES}
    for unknown, value in zip(unknowns, values, strict=True):
        columns[unknown.quantity][unknown.rows] = value
    return replace(vertices, **columns)


def _contrasts(vertices: Vertices) -> Iterator[Unknown]:
    for rows in vertices.bodies().values():
        if vertices.contrast_is_free[rows].any():
            leeway = max(abs(vertices.contrast[rows[0]]), _LEAST_CONTRAST_LEEWAY)
            yield _unknown(vertices, "contrast", rows, (-GREATEST_CONTRAST, GREATEST_CONTRAST), leeway)


def _coordinates(vertices: Vertices, terrain: Terrain) -> Iterator[Unknown]:
    """A vertex has as much leeway as its body's bottom is deep."""
    below_ground = vertices.depth - terrain.depth_of_ground(vertices.distance)
    bottoms = {
        name: max(below_ground[rows].max(), np.ptp(vertices.depth[rows])) for name, rows in vertices.bodies().items()
    }
    places = vertices.distance + 1j * vertices.depth
    for place in dict.fromkeys(places):
        rows = np.flatnonzero(places == place)
        leeway = max(bottoms[name] for name in vertices.body[rows])
        slides = vertices.distance_is_free[rows].any()
        if slides:
            yield _unknown(vertices, "distance", rows, (-np.inf, np.inf), leeway)
        if vertices.depth_is_free[rows].any():
            ground = terrain.depth_of_ground(terrain.distance if slides else vertices.distance[rows]).min()
            yield _unknown(vertices, "depth", rows, (min(ground, place.imag), np.inf), leeway)


def _unknown(vertices: Vertices, quantity: str, rows: Array, widest: tuple[float, float], leeway: float) -> Unknown:
    low = float(np.nanmax([widest[0], *getattr(vertices, f"{quantity}_min")[rows]]))
    high = float(np.nanmin([widest[1], *getattr(vertices, f"{quantity}_max")[rows]]))
    return Unknown(quantity, rows, float(getattr(vertices, quantity)[rows[0]]), low, high, min(leeway, high - low))
