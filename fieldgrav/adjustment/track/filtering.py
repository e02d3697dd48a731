"""Series along a line: its gaps, its turns, and the zero-phase filter. Times are in seconds."""

import numpy as np

from fieldgrav.arrays import Array

AT_REST = 0.3
"""m/s. Anything slower cannot be told from a receiver's wander, and has no course."""
_GAP = 5
"""A step of more than this many usual ones is a gap."""
_TURNING = 0.2
"""Degrees a second."""
_CORNER = 10.0
"""Degrees from one sample to the next: a turn, however sparse the record."""
_STEADYING = 30.0
"""The course is smoothed over at least this many seconds, so that yawing is no turn."""


def stretches(time: Array) -> Array:
    """The number of each sample's stretch without a gap.

    >>> stretches(np.array([0, 1, 2, 3, 60, 61]))
    array([0, 0, 0, 0, 1, 1])
    """
    steps = np.diff(time)
    if not len(steps):
        return np.zeros(len(time), int)
    return np.cumsum(np.append(False, steps > _GAP * np.median(steps)))


def smooth(time: Array, values: Array, length: float) -> Array:
    """A centred Blackman window of `length` seconds over one stretch. Near the ends it shrinks, staying centred.

    Unknown values are bridged for the filter, and stay unknown.

    >>> smooth(np.arange(5.0), np.array([0, 0, 1.0, 0, 0]), 2).round(3) + 0
    array([0.   , 0.202, 0.595, 0.202, 0.   ])
    """
    from scipy.signal import fftconvolve

    known = np.isfinite(values)
    if known.sum() < 3:
        return values
    step = float(np.median(np.diff(time)))
    half = round(length / 2 / step)
    if half < 1:
        return values
    even = np.arange(time[known][0], time[known][-1] + step / 2, step)
    half = min(half, (len(even) - 1) // 2)
    level = values[known].mean()  # Taken off, so that the FFT's rounding stays small.
    series = np.interp(even, time[known], values[known] - level)

    result = series.copy()
    result[half : len(even) - half] = fftconvolve(series, _window(half), "valid")
    for from_the_end in range(1, half):
        weights = _window(from_the_end)
        result[from_the_end] = weights @ series[: len(weights)]
        result[-1 - from_the_end] = weights @ series[-len(weights) :]
    return np.where(known, np.interp(time, even, result) + level, np.nan)


def _window(half: int) -> Array:
    """2 × half + 1 weights that sum to 1. Blackman's two zeros at the ends are left off."""
    weights = np.blackman(2 * half + 3)[1:-1]
    return weights / weights.sum()


def vertical_acceleration(time: Array, height: Array) -> Array:
    """Upward, in m/s², by second differences of heights in metres.

    >>> vertical_acceleration(np.array([0.0, 1, 3]), np.array([0.0, 1, 9]))
    array([2., 2., 2.])
    """
    if len(time) < 3:
        return np.full(len(time), np.nan)
    climb = np.diff(height) / np.diff(time)
    inner = 2 * np.diff(climb) / (time[2:] - time[:-2])
    return np.concatenate([inner[:1], inner, inner[-1:]])


def turning(time: Array, east: Array, north: Array, length: float) -> Array:
    """Whether the course changes within reach of a filter of `length` seconds. Velocities are in m/s."""
    if len(time) < 3:
        return np.zeros(len(time), bool)
    steadying = max(length / 2, _STEADYING)
    east = np.nan_to_num(smooth(time, east, steadying))
    north = np.nan_to_num(smooth(time, north, steadying))
    course = np.degrees(np.unwrap(np.arctan2(east, north)))
    change = np.abs(np.gradient(course))
    is_turning = (change > _TURNING * np.gradient(time)) | (change > _CORNER)
    turns = time[is_turning & (np.hypot(east, north) > AT_REST)]
    return np.searchsorted(turns, time + length / 2, "right") > np.searchsorted(turns, time - length / 2)
