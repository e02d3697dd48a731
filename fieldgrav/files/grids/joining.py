"""Tiles on different grids as one DEM.

Each mosaic keeps its own grid, and borrows from its neighbours where it has no heights. So the ground at a
station is never resampled, unless it lies across the seam.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import some
from fieldgrav.files.grids.dem import Mosaic, overlap
from fieldgrav.files.grids.grid_file import Note, Window
from fieldgrav.files.grids.resampling import SEAM, bilinear, cubic, gaps_in_rows, over_window

WIDEST_SEAM = 10
"""Cells. A wider gap is the DEM's end."""
_SIMILAR = 2.1
"""Cells that differ by less than this factor are of one kind. Copernicus's change by up to 2 from tile to tile."""
_PROBES = 17
"""Places each way at which a tile's extent is found on another grid."""
_BLOCK = 1024
"""Cells of a neighbour that are read at once each way, which bounds the memory."""
_EXACT_EVERY = 16
"""Cells between the places that are transformed exactly. Those between are off by a thousandth of a cell."""
_KERNEL = 3
"""Cells that interpolation needs around a place."""


@dataclass(eq=False)
class _Neighbour:
    mosaic: Mosaic
    extents: list[Window]
    """Of its tiles, in the cells of the mosaic that borrows."""
    is_similar: bool


@dataclass(eq=False)
class Joined:
    """A mosaic with its neighbours. Positions are in the mosaic's cells."""

    mosaic: Mosaic
    neighbours: list[_Neighbour] = field(default_factory=list)
    notes: set[Note] = field(default_factory=set)
    lenders: set[Mosaic] = field(default_factory=set)
    """The neighbours that have given heights."""

    def serves(self, column: Array, row: Array) -> Array:
        """Marks the places on its own tiles or their seams. A much finer neighbour's places need it farther out."""
        finer = [extent for other in self.neighbours if not other.is_similar for extent in other.extents]
        return _within(self.mosaic.extents + finer, column, row, WIDEST_SEAM)

    def covered(self, top: float, bottom: float, left: float, right: float) -> Window | None:
        """The part of a window that tiles reach into."""
        borrowed = [extent for other in self.neighbours for extent in other.extents]
        return overlap(self.mosaic.extents + borrowed, (top, bottom, left, right))

    def read(self, top: int, bottom: int, left: int, right: int, averaged: bool = False) -> Array:
        """Heights in metres, or NaN. If they are to be `averaged`, a quicker interpolation will do."""
        heights = self.mosaic.read(top, bottom, left, right)
        if not self.neighbours:
            return heights
        source = np.zeros(heights.shape, np.uint8)
        for number, other in enumerate(self.neighbours):
            for block in self._blocks(other, (top, bottom, left, right)):
                part = np.s_[block[0] - top : block[1] - top, block[2] - left : block[3] - left]
                filled = self._borrow(other.mosaic, block, heights[part], averaged)
                source[part][filled] = number % 255 + 1
        # Between the last cell centres of one grid and the first of the next, neither gives a height.
        for lines, sources in ((heights, source), (heights.T, source.T)):
            gaps = gaps_in_rows(np.isnan(lines), SEAM)
            gaps = gaps.take(sources[gaps.row, gaps.before] != sources[gaps.row, gaps.after])
            gaps.bridge(lines)
            sources[gaps.row, gaps.column] = sources[gaps.row, gaps.before]
        return heights

    def _blocks(self, other: _Neighbour, window: Window) -> Iterator[Window]:
        if box := overlap(other.extents, window):
            top, bottom, left, right = box
            size = max(int(_BLOCK * min(other.mosaic.cell / self.mosaic.cell, 1)), 1)
            for row in range(top, bottom, size):
                for column in range(left, right, size):
                    yield row, min(row + size, bottom), column, min(column + size, right)

    def _borrow(self, other: Mosaic, block: Window, heights: Array, averaged: bool) -> Array:
        """Fill the gaps of a block's heights, in place, and mark the cells that were filled."""
        wanted = np.isnan(heights)
        if not wanted.any():
            return wanted
        column, row = over_window(lambda *at: np.array(other.pixels(*self.mosaic.degrees(*at))), block, _EXACT_EVERY)
        wanted &= _within(other.extents, column, row, 0)
        if not wanted.any():
            return wanted
        # Much finer cells are first averaged, this many each way.
        size = max(int(self.mosaic.cell / other.cell), 1)
        column, row = column[wanted] / size, row[wanted] / size
        top, left = int(row.min()) - _KERNEL, int(column.min()) - _KERNEL
        bottom, right = int(row.max()) + _KERNEL + 1, int(column.max()) + _KERNEL + 1
        theirs = other.read(top * size, bottom * size, left * size, right * size)
        if size > 1:
            blocks = theirs.reshape(bottom - top, size, right - left, size)
            count = np.isfinite(blocks).sum(axis=(1, 3))
            theirs = np.nansum(blocks, axis=(1, 3)) / np.where(count > size * size / 2, count, np.nan)
        heights[wanted] = (bilinear if averaged else cubic)(theirs, column - left, row - top)
        wanted &= np.isfinite(heights)
        if wanted.any():
            self.lenders.add(other)
        return wanted


def join(mosaics: list[Mosaic]) -> list[Joined]:
    """Give each mosaic its neighbours. One that lies within another is no neighbour, but a layer of its own."""
    probes = {mosaic: _probes(mosaic) for mosaic in mosaics} if len(mosaics) > 1 else {}
    places = {
        (host, other): np.reshape(host.pixels(*probes[other]), (2, -1, _PROBES**2))
        for host in mosaics
        for other in mosaics
        if host is not other
    }
    holds = {(host, other): bool(_within(host.extents, at[0], at[1], 1).all()) for (host, other), at in places.items()}
    joined = {mosaic: Joined(mosaic) for mosaic in mosaics}
    for host, other in sorted(places, key=lambda pair: abs(np.log(pair[0].cell / pair[1].cell))):
        is_similar = 1 / _SIMILAR < other.cell / host.cell < _SIMILAR
        # Two grids of one area may each have the half that the other lacks.
        are_twins = is_similar and holds[host, other] and holds[other, host]
        are_nested = holds[host, other] or (is_similar and holds[other, host])
        if are_twins or (not are_nested and other.cell < _SIMILAR * host.cell):
            tiles = zip(*places[host, other], strict=True)
            extents = [_extent(column, row) for column, row in tiles if np.isfinite([column, row]).all()]
            joined[host].neighbours.append(_Neighbour(other, extents, is_similar))
    return list(joined.values())


def notes_of(dems: list[Joined]) -> list[Note]:
    """All that has been done to the files so far."""
    notes = [note for dem in dems for note in (*dem.mosaic.notes(), *dem.notes)]
    meeting = [mosaic for dem in dems if dem.lenders for mosaic in (dem.mosaic, *dem.lenders)]
    if meeting:
        names = some(sorted({mosaic.name for mosaic in meeting}))
        notes.append(Note(f"{names} lie on different grids, and were resampled to serve as one DEM"))
    return list(dict.fromkeys(notes))


def _probes(mosaic: Mosaic) -> tuple[Array, Array]:
    """Latitudes and longitudes all over each file."""
    across, down = (part.ravel() for part in np.meshgrid(*[np.linspace(0, 1, _PROBES)] * 2))
    extents = [tile.extent for tile in mosaic.tiles if not tile.is_copy]
    column = np.concatenate([left + across * (right - left) for _, _, left, right in extents])
    row = np.concatenate([top + down * (bottom - top) for top, bottom, _, _ in extents])
    return mosaic.degrees(column, row)


def _extent(column: Array, row: Array) -> Window:
    return int(np.floor(row.min())), int(np.ceil(row.max())), int(np.floor(column.min())), int(np.ceil(column.max()))


def _within(extents: list[Window], column: Array, row: Array, margin: float) -> Array:
    inside = np.zeros(row.shape, bool)
    for top, bottom, left, right in extents:
        inside |= (
            (row >= top - margin) & (row <= bottom + margin) & (column >= left - margin) & (column <= right + margin)
        )
    return inside
