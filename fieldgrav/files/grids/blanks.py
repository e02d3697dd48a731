"""Blanks that a file does not declare: marks such as −9999, and collars of zeros.

A value that could be real is a blank only if the field jumps to it, and does not slope down or up to it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.errors import some
from fieldgrav.files.grids.grid_file import GridFile
from fieldgrav.files.grids.smears import Limits, smeared, usual_step

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 99999.99)
_MORE_NINES = (999_999.0, 9_999_999.0, 99_999_999.0, 999_999_999.0)
_ENDS_OF_INTEGERS = (-32768.0, -32767.0, -32766.0, 32767.0, 65535.0, -(2.0**31), 2.0**31 - 1, 2.0**32 - 1)
_OTHERS = (-88.8888, -8888.0, -1e6, -1e10, 1e10)
"""The first is that of the GTX format for geoids."""
MARKS = (
    *(-nines for nines in _NINES + _MORE_NINES),
    *(nines for nines in _NINES + _MORE_NINES if nines >= 999),
    *_ENDS_OF_INTEGERS,
    *_OTHERS,
)
_SAME = 3e-7
"""The share by which single precision leaves a mark off its value."""
_NEAR, _FAR = 2, 4
"""Cells from a mark at which the field is looked at. The nearest cell may be smeared."""
_SUDDEN = 3
"""At a jump, the field changes this many times more than it does over the same distance beyond."""
_OVER_NOISE = 8
"""It also changes this many times more than between most neighbours, which noise never does."""
_MOST_SIDES = 0.6
"""The share of a patch's sides that must be jumps. A real value at a cliff or on a ridge has up to half."""
_NEARLY_ALL = 0.8
"""That share for zeros, which are also the sea."""
_THIN = 0.1
"""Zeros at the edge that are less than this share of a grid are a strip that was not filled."""
_LEAST_SIDES = 4
"""Fewer do not show how the field meets its zeros."""
_MOST_MARKS = 10
"""More impossible values, over much of a grid, are real ones in another unit."""


def blank_out(values: Array, limits: Limits, file: GridFile, scale: float, zeros: bool) -> None:
    """Set undeclared blanks to NaN, in place, and note them. `zeros` says that 0 is one.

    `scale` has brought the file's values to the unit of `limits`.
    """
    low, high = float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
    if np.isnan(low):
        return
    blank = np.zeros(values.shape, bool)
    found = []
    if low <= limits.lowest or high >= limits.highest:
        blank = (values <= limits.lowest) | (values >= limits.highest)
        impossible, counts = np.unique(values[blank], return_counts=True)
        if len(impossible) > _MOST_MARKS and blank.mean() > _THIN:
            cause = f"has many values, such as {np.median(impossible) / scale:.7g}, that cannot be metres"
            remedy = "If they are in another unit, state it, as with `gdal_edit -units cm FILE`"
            file.note(f"{cause}, and those cells are left blank", remedy)
        else:
            found.append(f"{impossible[counts.argmax()] / scale:.7g}")
        values[blank] = np.nan
    if zeros:
        blank |= values == 0
        values[blank] = np.nan
    packing, offset = file.packing
    for mark in sorted({*MARKS, *(mark * packing + offset for mark in MARKS)}):
        level, room = mark * scale, abs(mark * scale) * _SAME
        if level and max(low - room, limits.lowest) <= level <= min(high + room, limits.highest):
            marked = _standing_apart(values, (values >= level - room) & (values <= level + room), level, limits)
            if marked is not None:
                found.append(f"{mark:.9g}")
                blank |= marked
                values[marked] = np.nan
    remedy = "Declare the no-data value in the file"
    if found:
        file.note(f"holds {some(found)} without declaring that as no data, and those cells are left blank", remedy)
    if high - low > limits.step or blank.any():
        blended = smeared(values, blank, limits)
        if blended.any():
            values[blended] = np.nan
            file.note(
                "has narrow pits or spikes, as when resampling blends a void into its neighbours, "
                "and those cells are left blank",
                "Declare the no-data value in the original, and resample it again",
            )


def _standing_apart(values: Array, marked: Array, level: float, limits: Limits) -> Array | None:
    """The patches of a mark that the field jumps to, if there are any."""
    if not marked.any():
        return None
    rows, columns, is_wide, near, far = _sides(values, marked)
    if not len(near):  # There is nothing else, so only the mark's own size can tell.
        return marked if abs(level) > limits.step and (level < 0 or level > limits.step**2) else None
    jump = np.abs(near - level)
    is_jump = (jump > limits.jump) & (jump > _SUDDEN * np.abs(far - near)) | (jump > 2 * limits.step)
    # Resampling to finer cells leaves a ramp around a wide void.
    is_jump |= is_wide & (np.abs(far - level) > 2 * limits.step)
    if is_jump.any():
        is_jump &= jump > _OVER_NOISE * usual_step(np.where(marked, np.nan, values))
    if not is_jump.any():
        return None
    patches, count = ndimage.label(marked, np.ones((3, 3)))
    patch = patches[rows, columns]
    sides, jumps = np.bincount(patch, minlength=count + 1), np.bincount(patch, is_jump, count + 1)
    is_apart = jumps > _MOST_SIDES * sides
    if not is_apart.any():
        return None
    is_apart[1:] |= sides[1:] == 0
    return is_apart[patches]


def _sides(values: Array, marked: Array) -> tuple[Array, ...]:
    """For each side of a marked cell that faces the field: its row and column, whether the mark goes on behind it,
    and the field near it and farther off.
    """
    height, width = values.shape
    inside = np.zeros_like(marked)
    inside[1:-1, 1:-1] = marked[:-2, 1:-1] & marked[2:, 1:-1] & marked[1:-1, :-2] & marked[1:-1, 2:]
    rows, columns = np.divmod(np.flatnonzero(marked & ~inside), width)
    found = []
    for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        cells = {
            distance: (
                np.clip(rows + distance * down, 0, height - 1),
                np.clip(columns + distance * across, 0, width - 1),
            )
            for distance in (-_FAR, -_NEAR, 1, _NEAR, _FAR)
        }
        beside, near, far = (np.where(marked[cells[own]], np.nan, values[cells[own]]) for own in (1, _NEAR, _FAR))
        is_wide = marked[cells[-_NEAR]] & marked[cells[-_FAR]]
        faces = np.isfinite(beside) & np.isfinite(near)
        found.append([part[faces] for part in (rows, columns, is_wide, near, np.where(np.isnan(far), near, far))])
    return tuple(np.concatenate(part) for part in zip(*found, strict=True))


@dataclass(frozen=True)
class Zeros:
    """How a grid's exact zeros lie."""

    wall: float
    """The usual jump to them, if the field jumps to them nearly everywhere, and otherwise 0."""
    is_collar: bool
    """They reach all four edges, or are a thin strip that reaches one."""
    is_enclosed: bool = False
    """They reach no edge."""


def zeros_of(strips: Iterable[Array], least: float) -> Zeros:
    """`strips` are whole rows of a grid, from its first to its last. A jump is one of more than `least`."""
    jumps, are_sudden, shares, edges = [], [], [], np.zeros(4, bool)
    for number, strip in enumerate(strips):
        zero = strip == 0
        edges[0] |= number == 0 and zero[0].any()
        edges[1] = zero[-1].any()
        edges[2:] |= zero[:, [0, -1]].any(axis=0)
        shares.append(zero.mean())
        near, far = _sides(strip, zero)[-2:]
        jumps.append(np.abs(near))
        are_sudden.append(np.abs(near) > np.maximum(_SUDDEN * np.abs(far - near), least))
    is_sudden = np.concatenate(are_sudden)
    if len(is_sudden) < _LEAST_SIDES or is_sudden.mean() < _NEARLY_ALL:
        return Zeros(0.0, False)
    is_collar = edges.all() or (edges.any() and np.mean(shares) < _THIN)
    return Zeros(float(np.median(np.concatenate(jumps))), bool(is_collar), not edges.any())
