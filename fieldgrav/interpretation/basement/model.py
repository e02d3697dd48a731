"""What the inversion needs of a basin. Depths are in metres, on even nodes in rows and columns; a profile is a row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fieldgrav.arrays import Array
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.roughness import Roughness

Map = Callable[[Array], Array]


@dataclass(frozen=True)
class Linearised:
    """How the field changes with the depths, near one floor."""

    forward: Map
    """J: from changes of depth to changes of the field."""
    transposed: Map
    nearly_inverse: Callable[[Array], Map]
    """Given the nodes that may move, a cheap map that is near the inverse of JᵀJ + the roughness's matrix."""
    resolved: float
    """How many independent depths the data decide: the trace of the resolution matrix."""


class Model(Protocol):
    fill: Fill
    shape: tuple[int, int]
    """Rows and columns of nodes."""
    cell: tuple[float, float]
    """Metres between rows, and between columns."""

    def with_fill(self, fill: Fill) -> "Model":
        """The same nodes and stations."""

    def at_nodes(self, values: Array) -> Array:
        """The stations' values, which may have blanks, carried to the nodes."""

    def at_stations(self, depth: Array) -> Array:
        """The depth under each station."""

    def field(self, depth: Array) -> Array:
        """In mGal, at the stations."""

    def linearised(self, depth: Array, roughness: Roughness, is_used: Array) -> Linearised:
        """`is_used` marks the stations that are fitted."""
