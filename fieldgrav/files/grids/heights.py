"""One file's heights, in metres above sea level and without its undeclared blanks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.files.grids.blanks import blank_out, zeros_of
from fieldgrav.files.grids.grid_file import GridFile, Window
from fieldgrav.files.grids.smears import MARGIN, Limits, highest_wall
from fieldgrav.files.grids.vertical import Vertical

GEOID = Limits(lowest=-150, highest=150, step=20, jump=5, slack=0.02, contrast=20)
"""Metres. The geoid lies between −107 and 86, and a local datum adds a little. It changes by under 20 in a degree."""
_LOWEST, _HIGHEST = -12_000, 9000
"""Metres: beyond the deepest trench and the highest summit."""
_STEEP, _LEAST_STEP, _MOST_STEP = 4, 200, 3000
"""Only cliffs rise by this many cell widths in one. The rise is kept between these metres."""
_LEAST_JUMP = 50
"""Metres. Quarries and coasts have lower walls, and a blank that is so near the ground does little harm."""
_SLACK = 2.0
"""Metres, as good as most DEMs are."""
_CONTRAST = 6
"""Of the largest step at each cell. Noise has no pit so deep."""
_HIGHEST_COAST, _DEEPEST_PIT = 700, 400
"""Metres. No coast is a wall of this height all along, and no pit all around."""
_STRIP_ROWS, _MOST_CELLS = 512, 30_000_000
"""A file's zeros are judged in strips. Of a file with more cells, only some strips are read."""


def limits_of_ground(cell: float) -> Limits:
    """For cells of this many metres."""
    step = float(np.clip(_STEEP * cell, _LEAST_STEP, _MOST_STEP))
    return Limits(_LOWEST, _HIGHEST, step, max(_LEAST_JUMP, step / _STEEP), _SLACK, _CONTRAST)


@dataclass(eq=False)
class Heights:
    file: GridFile
    vertical: Vertical
    limits: Limits
    sea: bool = False
    """The user has said that there is sea."""
    geoid: Callable[[Window], Array] | None = None
    """What to take from a window's heights, if they are above the ellipsoid and the geoid is known."""

    def read(self, window: Window) -> Array:
        top, bottom, left, right = window
        rows, columns = self.file.shape
        first, start = max(top - MARGIN, 0), max(left - MARGIN, 0)
        values = self._in_metres((first, min(bottom + MARGIN, rows), start, min(right + MARGIN, columns)))
        zeros = bool((values == 0).any()) and self._zeros_are_blank
        blank_out(values, self.limits, self.file, self.vertical.scale, zeros)
        values = values[top - first : bottom - first, left - start : right - start]
        if highest_wall(values, self.limits):
            cause = "has steps between neighbouring cells that are higher than any cliff, and they are kept"
            self.file.note(cause, "If one side is no data, declare its value in the file")
        if self.geoid:
            values -= self.geoid(window)
        return values

    def _in_metres(self, window: Window) -> Array:
        with np.errstate(over="ignore"):  # Huge marks become infinite, and are blanks all the same.
            values = self.file.read(window, np.float32)
            if self.vertical.scale != 1:
                values *= self.vertical.scale
        return values

    @cached_property
    def _zeros_are_blank(self) -> bool:
        """Judged for the whole file, so that each window gets the same answer."""
        is_geoid = self.limits is GEOID
        zeros = zeros_of(self._strips(), self.limits.jump if is_geoid else _LEAST_JUMP)
        if not zeros.wall:
            return False
        cause = f"has exact zeros that its other values jump to by some {zeros.wall:.0f} m"
        if is_geoid or zeros.wall > (_DEEPEST_PIT if zeros.is_enclosed else _HIGHEST_COAST):
            self.file.note(f"{cause}, and those cells are left blank", "Declare 0 as its no-data value")
            return True
        if zeros.is_collar and not self.sea:
            self.file.note(f"{cause}, and those cells are left blank", "If they are the sea, give --sea")
            return True
        remedy = "If they are no data, declare 0 as its no-data value"
        self.file.note(f"{cause}, and they are taken as ground at sea level", remedy)
        return False

    def _strips(self) -> Iterator[Array]:
        rows, columns = self.file.shape
        tops = np.arange(0, rows, _STRIP_ROWS)
        count = min(len(tops), max(_MOST_CELLS // (_STRIP_ROWS * columns), 2))
        for top in tops[np.linspace(0, len(tops) - 1, count).round().astype(int)].tolist():
            # The strips overlap, so that a jump between two is seen.
            strip = self._in_metres((max(top - MARGIN, 0), min(top + _STRIP_ROWS, rows), 0, columns))
            yield np.where((strip > self.limits.lowest) & (strip < self.limits.highest), strip, np.nan)
