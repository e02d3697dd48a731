"""A set of DEMs as layers. Each serves a ring around a station, the finest innermost, and is read in windows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.corrections.terrain.effects import Sites
from fieldgrav.files.grids.joining import Joined
from fieldgrav.reduction.terrain.ground import Ground, Waters
from fieldgrav.reduction.terrain.hurry import Hurry, NotReady
from fieldgrav.typed_table import Column, TypedTable, column

_MOST_CELLS = 3000
"""Farther away than this many cells, a DEM is averaged to wider ones."""
_COARSENING = 4
"""How many times as wide."""
_GROUP_CELLS = 4000
"""Stations within a square of this many cells share a window, which bounds its memory."""
_SPARE_CELLS = 250
"""A window is this much larger than needed, so that the next few stations of a crew fit in it too."""
_SAFETY = 1.1
"""Cells change in size across a window, and this allows for that."""
_WIDEST = 8 * _MOST_CELLS
"""Near a pole the cells of a geographic DEM grow ever narrower, and a window is cut off at this many."""
_MOST_KEPT = 50_000_000
"""Tiles on many grids each have a window on the same ground. Beyond this many cells, those are read anew."""


class Points(TypedTable):
    """The places for which terrain is summed. Every value is known."""

    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    height_m: Column = column("m", "Of the mark.")
    inner_m: Column = column("m", "The radius within which the DEM is not used.")


@dataclass
class _Layer:
    dem: Joined
    factor: int
    """Its cells are this many of the mosaic's across."""
    ground: Ground | None = None
    """The window that was read last."""
    box: tuple[float, ...] = (0, 0, 0, 0)
    """That window's top, bottom, left and right, in the mosaic's cells."""

    @property
    def cell(self) -> float:
        return self.dem.mosaic.cell * self.factor


class Layers:
    """*Rings* are an array with a row for each place: 0, and then the radius out to which each layer serves it."""

    def __init__(self, dems: list[Joined], limit: float, waters: Waters) -> None:
        """`limit` is the largest radius that will be asked for, in metres."""
        self._limit, self._waters = limit, waters
        self._layers = []
        for dem in dems:
            coarsenings = max(math.ceil(math.log(limit / (_MOST_CELLS * dem.mosaic.cell), _COARSENING)), 0)
            self._layers += [_Layer(dem, _COARSENING**step) for step in range(coarsenings + 1)]
        self._layers.sort(key=lambda layer: layer.cell)

    def __len__(self) -> int:
        return len(self._layers)

    def rings(self, latitude: Array, longitude: Array, progress: Progress, hurry: Hurry | None) -> Array:
        rings = np.zeros((len(latitude), len(self) + 1))
        has_more: dict[int, Array] = {}
        """For each mosaic, the places where it goes on beyond its last layer."""
        for number, layer in enumerate(self._layers):
            progress("Reading the DEM", number, len(self))
            enough, so_far = self._enough(layer), rings[:, number]
            reach = np.zeros(len(latitude))
            wanted = np.flatnonzero((so_far < enough) & has_more.get(id(layer.dem), True))
            for ground, members in self._windows(layer, latitude[wanted], longitude[wanted], hurry):
                rows = wanted[members]
                reach[rows] = ground.reach(latitude[rows], longitude[rows], enough)
            has_more[id(layer.dem)] = np.maximum(reach, so_far) >= enough
            reach[reach < min(layer.cell, enough)] = 0  # Less than a cell is no ring.
            rings[:, number + 1] = np.maximum(so_far, reach)
        progress("Reading the DEM", 1, 1)
        return rings

    def parts(self, points: Points, rings: Array, hurry: Hurry | None = None) -> Iterator[tuple[Ground, Array, Sites]]:
        """Each window that serves some of the points, with their rows and their places in it. The finest come first."""
        for number, layer in enumerate(self._layers):
            inner, outer = np.maximum(rings[:, number], points.inner_m), rings[:, number + 1]
            wanted = np.flatnonzero(outer > inner)
            for ground, members in self._windows(layer, points.latitude[wanted], points.longitude[wanted], hurry):
                rows = wanted[members]
                own = points.take(rows)
                yield ground, rows, ground.sites(own.latitude, own.longitude, own.height_m, inner[rows], outer[rows])

    def _enough(self, layer: _Layer) -> float:
        return min(self._limit, _MOST_CELLS * layer.cell)

    def _windows(
        self, layer: _Layer, latitude: Array, longitude: Array, hurry: Hurry | None
    ) -> Iterator[tuple[Ground, Array]]:
        """Groups of places near enough to share a window, each with its window."""
        column, row = layer.dem.mosaic.pixels(latitude, longitude)
        inside = np.flatnonzero(layer.dem.serves(column, row))
        if not len(inside):
            return
        row, column, size = row[inside], column[inside], _GROUP_CELLS * layer.factor
        down, across = (row - row.min()) // size, (column - column.min()) // size
        square = down * (across.max() + 1) + across
        for number in np.unique(square):
            members = np.flatnonzero(square == number)
            yield self._window(layer, row[members], column[members], hurry), inside[members]

    def _window(self, layer: _Layer, row: Array, column: Array, hurry: Hurry | None) -> Ground:
        """The layer's last window if it holds all that these places need, and otherwise a new one."""
        ends = [row.argmin(), row.argmax()]
        east, north = layer.dem.mosaic.local_maps(column[ends], row[ends])
        smallest_cell = np.hypot(east, north)[:, :2].min(axis=0)
        across, down = _SAFETY * self._enough(layer) / smallest_cell
        across = min(across, _WIDEST * layer.factor)
        box = np.array([row.min() - down, row.max() + down, column.min() - across, column.max() + across])
        outward = np.array([-1, 1, -1, 1])
        if layer.ground is None or ((box - layer.box) * outward > 0).any():
            if hurry:
                raise NotReady
            layer.ground = None  # Its memory is freed before the next is read.
            self._make_room(layer)
            layer.box = tuple(box + outward * _SPARE_CELLS * layer.factor)
            covered = layer.dem.covered(*layer.box)
            assert covered
            layer.ground = Ground(layer.dem, layer.factor, covered, self._waters)
        return layer.ground

    def _make_room(self, layer: _Layer) -> None:
        alike = [neighbour.mosaic for neighbour in layer.dem.neighbours if neighbour.is_similar]
        others = [other for other in self._layers if other.dem.mosaic in alike and other.factor == layer.factor]
        if sum(other.ground.heights.size for other in others if other.ground) > _MOST_KEPT:
            for other in others:
                other.ground = None
