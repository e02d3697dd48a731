"""A section's vertices as the user gave them, and the outlines that they make under the ground."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.section import polygons
from fieldgrav.typed_table import FLAG, NUMBER, TEXT, Column, TypedTable, column

_MOST_SLACK, _SLACK_PER_THICKNESS = 1.0, 0.02
"""A vertex is on the ground within the first in metres, or the second times its body's thickness if that is less."""


class Vertices(TypedTable):
    """The rows of a model. Those of one body follow each other around it. An unknown bound is NaN."""

    line: Column = column(NUMBER, "Of the file.")
    body: Column = column(TEXT, "Its name.")
    distance: Column = column("m", "Along the profile.")
    depth: Column = column("m", "Positive down.")
    contrast: Column = column("kg/m³", "The same on all of a body's rows.")
    strike_length: Column = column("m", "Likewise. NaN if the body has no end.")
    distance_is_free: Column = column(FLAG, "A fit may move it.")
    depth_is_free: Column = column(FLAG, "Likewise.")
    contrast_is_free: Column = column(FLAG, "Likewise.")
    distance_min: Column = column("m", "A bound.")
    distance_max: Column = column("m", "A bound.")
    depth_min: Column = column("m", "A bound.")
    depth_max: Column = column("m", "A bound.")
    contrast_min: Column = column("kg/m³", "A bound.")
    contrast_max: Column = column("kg/m³", "A bound.")

    def bodies(self) -> dict[str, Array]:
        """The rows of each."""
        return {name: np.flatnonzero(self.body == name) for name in dict.fromkeys(self.body)}


@dataclass(frozen=True)
class Terrain:
    """The ground along a line. It runs straight from station to station, and level beyond the ends."""

    distance: Array
    height: Array
    """In metres; 0 if the heights are unknown."""
    datum: float | None
    """The height from which a model's depths are counted, or None if they are counted from the ground."""

    def height_at(self, distance: Array) -> Array:
        return np.interp(distance, self.distance, self.height)

    def datum_at(self, distance: Array) -> Array:
        return self.height_at(distance) if self.datum is None else np.full(np.shape(distance), self.datum)

    def depth_of_ground(self, distance: Array) -> Array:
        """As the model counts it."""
        return self.datum_at(distance) - self.height_at(distance)


@dataclass(frozen=True)
class Outline:
    """One body. Places are distance + i depth below the height 0, in metres."""

    name: str
    places: Array
    lines: Array
    """For each place, the file's line of the vertex that begins its side."""
    contrast: float
    strike_length: float


def field_of(outlines: Sequence[Outline], stations: Array) -> Array:
    """Rows as `polygons.field` gives. `stations` has a row of places for gravity, and one for the gradients."""
    total = np.zeros((3, stations.shape[1]))
    for outline in outlines:
        own = polygons.field(outline.places, outline.contrast, outline.strike_length, stations[0])
        if not np.array_equal(*stations):
            own[1:] = polygons.field(outline.places, outline.contrast, outline.strike_length, stations[1])[1:]
        total += own
    return total


def slack_of(depth: Array) -> float:
    """Of a body with these depths, in metres. Heights are typed rounded."""
    return min(_MOST_SLACK, _SLACK_PER_THICKNESS * float(np.ptp(depth)))


def on_the_ground(vertices: Vertices, terrain: Terrain) -> Array:
    """Marks the vertices that crop out."""
    below = vertices.depth - terrain.depth_of_ground(vertices.distance)
    slack = np.zeros(len(vertices))
    for rows in vertices.bodies().values():
        slack[rows] = slack_of(vertices.depth[rows] - terrain.datum_at(vertices.distance[rows]))
    # Level ground has one height, which anyone can type exactly.
    return (below >= -slack) & (below <= (slack if np.ptp(terrain.height) else 0))


def outline_of(vertices: Vertices, rows: Array, crops_out: Array, terrain: Terrain) -> Outline:
    """The body of these rows. Its top follows the ground between two vertices that crop out."""
    x, crops_out = vertices.distance[rows], crops_out[rows]
    places = x + 1j * np.where(crops_out, -terrain.height_at(x), vertices.depth[rows] - terrain.datum_at(x))
    lines = vertices.line[rows]
    if np.ptp(terrain.height):
        following = np.roll(x, -1)
        is_top = (following - x) * polygons.area(places) > 0
        for side in np.flatnonzero(is_top & crops_out & np.roll(crops_out, -1))[::-1]:
            start, end = x[side], following[side]
            between = terrain.distance[(terrain.distance - start) * (terrain.distance - end) < 0]
            between = between if start < end else between[::-1]
            places = np.insert(places, side + 1, between - 1j * terrain.height_at(between))
            lines = np.insert(lines, side + 1, np.full(len(between), lines[side]))
    first = rows[0]
    return Outline(vertices.body[first], places, lines, vertices.contrast[first], vertices.strike_length[first])


def outlines_of(vertices: Vertices, crops_out: Array, terrain: Terrain) -> list[Outline]:
    return [outline_of(vertices, rows, crops_out, terrain) for rows in vertices.bodies().values()]
