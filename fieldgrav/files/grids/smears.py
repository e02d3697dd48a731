"""Voids that resampling has blended into the cells around them.

Cells near a blank or near an impossibly steep step are in doubt, and are judged by the sound field around them.
A cliff or a wide pit has sound field at both its levels, and so it stays.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array

MARGIN = 32
"""Cells around a window that are needed to judge it."""
_BLOCK = 256
"""Cells across the pieces that are judged one by one, so that a few voids cost little in a large grid."""
_REACH = 3
"""Cells to which cubic and Lanczos resampling spread a value."""
_FARTHEST = 12
"""Cells from a void within which a smear is sought. Resampling to finer cells widens it."""
_COMPACT = 20
"""Cells across. A longer pit could be a gorge."""
_BEYOND_DOUBT = 5
"""Steep steps in the height of a gorge, a spire or a void's brink that cannot be real."""
_BENDING = 3
"""Toward a void, the field may grow this many times steeper, or more curved, than it is anywhere near."""
_SAMPLED_LINES = 64
_AROUND = np.ones((3, 3), bool)


@dataclass(frozen=True)
class Limits:
    """What one kind of grid can hold, in its own unit."""

    lowest: float
    highest: float
    step: float
    """A larger step between neighbours is steep enough to be looked into."""
    jump: float
    """A mark that is nearer than this to the field around it is a real value."""
    slack: float
    """A cell that is off by less than this is not smeared."""
    contrast: float
    """A pit or a spike is a void only if it is this many times the usual step around it."""


def usual_step(values: Array) -> float:
    """The median difference between neighbours."""
    down, across = (max(length // _SAMPLED_LINES, 1) for length in values.shape)
    steps = np.abs(np.concatenate([np.diff(values[::down]).ravel(), np.diff(values[:, ::across], axis=0).ravel()]))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if len(steps) else 0.0


def smeared(values: Array, blank: Array, limits: Limits) -> Array:
    """Marks the smeared cells. `blank` marks those that were undeclared blanks, and are now NaN."""
    found = np.zeros(values.shape, bool)
    for top in range(0, values.shape[0], _BLOCK):
        for left in range(0, values.shape[1], _BLOCK):
            first, start = max(top - MARGIN, 0), max(left - MARGIN, 0)
            piece = np.s_[first : top + _BLOCK + MARGIN, start : left + _BLOCK + MARGIN]
            own = _in_piece(values[piece], blank[piece], limits)
            if own is not None:
                core = own[top - first :, left - start :][:_BLOCK, :_BLOCK]
                found[top : top + _BLOCK, left : left + _BLOCK] = core
    return found


def highest_wall(values: Array, limits: Limits) -> float:
    """The largest step between neighbours if it is beyond doubt too large, and otherwise 0."""
    least = _BEYOND_DOUBT * limits.step
    if not np.fmax.reduce(values, axis=None) - np.fmin.reduce(values, axis=None) > least:
        return 0.0
    steps = (np.fmax.reduce(np.abs(np.diff(values, axis=axis)), axis=None, initial=0) for axis in (0, 1))
    largest = float(max(steps))
    return largest if largest > least else 0.0


def _in_piece(values: Array, blank: Array, limits: Limits) -> Array | None:
    span = np.fmax.reduce(values, axis=None) - np.fmin.reduce(values, axis=None)
    if np.isnan(span) or not (span > limits.step or blank.any()):
        return None
    steps = _largest_steps(values)
    steep = steps > limits.step
    if not (steep.any() or blank.any()):
        return None
    known = np.isfinite(values)
    steep &= steps > _BENDING**2 * usual_step(values)
    # The brink of a declared void may be smeared too.
    brink = _widened(steps > _BEYOND_DOUBT * limits.step, _REACH) & ~known
    voids = blank | brink
    doubted = _widened(steep, _REACH - 1) | _widened(voids, _REACH)
    sound = known & ~doubted
    if not sound.any():
        return None
    sound_steps = _largest_steps(np.where(sound, values, np.nan))
    voids |= _pits_and_spikes(values, doubted, sound, sound_steps, limits)
    if not voids.any():
        return None
    sound &= ~voids

    return known & (voids | (_are_off(values, sound, sound_steps, limits.slack) & _widened(voids, _FARTHEST)))


def _are_off(values: Array, sound: Array, sound_steps: Array, slack: float) -> Array:
    """Marks the cells that neither the level nor the slope of the nearest sound field leads to."""
    distance, nearest = ndimage.distance_transform_edt(~sound, return_indices=True)
    field = np.pad(np.where(sound, values, np.nan), 1, constant_values=np.nan)
    middle = field[1:-1, 1:-1]
    down, across = field[2:, 1:-1] + field[:-2, 1:-1], field[1:-1, 2:] + field[1:-1, :-2]
    bends = np.fmax(np.abs(down - 2 * middle), np.abs(across - 2 * middle))
    slope, bend = (
        ndimage.maximum_filter(np.nan_to_num(own), 2 * _REACH + 1)[tuple(nearest)] for own in (sound_steps, bends)
    )
    level = values[tuple(nearest)]
    # The cell that lies as far beyond the nearest sound one gives the slope.
    row, column = 2 * nearest - np.indices(values.shape) + 1
    beyond = field[np.clip(row, 0, field.shape[0] - 1), np.clip(column, 0, field.shape[1] - 1)]
    off_level = np.abs(values - level) > slack + _BENDING * slope * distance
    return off_level | (np.abs(values - (2 * level - beyond)) > slack + _BENDING * bend * distance**2)


def _pits_and_spikes(values: Array, doubted: Array, sound: Array, sound_steps: Array, limits: Limits) -> Array:
    """The cells that lie far below, or very far above, all the sound field around their patch of doubt."""
    found = np.zeros(values.shape, bool)
    patches = ndimage.label(doubted, _AROUND)[0]
    for number, (rows, columns) in enumerate(ndimage.find_objects(patches), 1):
        box = np.s_[max(rows.start - 2, 0) : rows.stop + 2, max(columns.start - 2, 0) : columns.stop + 2]
        patch = patches[box] == number
        around = _widened(patch, 2) & sound[box]
        if not around.any():
            continue
        is_compact = max(rows.stop - rows.start, columns.stop - columns.start) <= _COMPACT
        noise = limits.contrast * float(np.median(sound_steps[box][around]))
        certain = max(_BEYOND_DOUBT * limits.step, noise)
        deep = max(limits.step, noise) if is_compact else certain
        field = values[box][around]
        found[box] |= patch & (values[box] < field.min() - deep)
        # Mountains have spires and sharp ridges, where they have no wells.
        high = certain if is_compact else _BEYOND_DOUBT * certain
        found[box] |= patch & (values[box] > field.max() + high)
        # A wide pit has a floor that seems sound, but no real one lies so far down behind a wall all around.
        whole = ndimage.binary_fill_holes(patch)
        if (around & whole).any() and (around & ~whole).any():
            found[box] |= whole & (values[box] < values[box][around & ~whole].min() - certain)
    return found


def _largest_steps(values: Array) -> Array:
    """From each cell to any of its four neighbours; 0 where it has none."""
    largest = np.zeros(values.shape, values.dtype)
    down, across = np.abs(np.diff(values, axis=0)), np.abs(np.diff(values, axis=1))
    for part, step in ((largest[1:], down), (largest[:-1], down), (largest[:, 1:], across), (largest[:, :-1], across)):
        np.fmax(part, step, out=part)
    return largest


def _widened(cells: Array, by: int) -> Array:
    return ndimage.maximum_filter(cells, 2 * by + 1) if cells.any() else cells.copy()
