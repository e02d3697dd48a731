"""Lines under way: gaps, turns, the zero-phase filter, and crossovers."""

import numpy as np

from fieldgrav.arrays import Array

_TURNING = 0.2
"""Degrees a second."""


def stretches(time: Array) -> Array:
    """The number of each sample's stretch. A gap is a step of more than five times the usual one."""
    steps = np.diff(time)
    return np.cumsum(np.append(False, steps > 5 * np.median(steps))) if len(steps) else np.zeros(len(time), int)


def smooth(time: Array, values: Array, length: float) -> Array:
    """A centred Blackman window of `length` seconds over one stretch. Near the ends it shrinks, staying centred."""
    from scipy.signal import fftconvolve

    known = np.isfinite(values)
    if known.sum() < 3 or (half := round(length / 2 / (step := float(np.median(np.diff(time)))))) < 1:
        return values
    even = np.arange(time[known][0], time[known][-1] + step / 2, step)
    level = values[known].mean()
    series = np.interp(even, time[known], values[known] - level)
    result, half = series.copy(), min(half, (len(even) - 1) // 2)

    def window(size: int) -> Array:
        weights = np.blackman(2 * size + 3)[1:-1]
        return weights / weights.sum()

    result[half : len(even) - half] = fftconvolve(series, window(half), "valid")
    for size in range(1, half):
        weights = window(size)
        result[size] = weights @ series[: len(weights)]
        result[-1 - size] = weights @ series[-len(weights) :]
    return np.where(known, np.interp(time, even, result) + level, np.nan)


def vertical_acceleration(time: Array, height: Array) -> Array:
    """Upward, in m/s², by second differences."""
    if len(time) < 3:
        return np.full(len(time), np.nan)
    inner = 2 * np.diff(np.diff(height) / np.diff(time)) / (time[2:] - time[:-2])
    return np.concatenate([inner[:1], inner, inner[-1:]])


def turning(time: Array, east: Array, north: Array, length: float) -> Array:
    """Whether the course changes within reach of the filter."""
    if len(time) < 3:
        return np.zeros(len(time), bool)
    east, north = (np.nan_to_num(smooth(time, part, max(length / 2, 30))) for part in (east, north))
    change = np.abs(np.gradient(np.degrees(np.unwrap(np.arctan2(east, north)))))
    turns = time[((change > _TURNING * np.gradient(time)) | (change > 10)) & (np.hypot(east, north) > 0.3)]
    return np.searchsorted(turns, time + length / 2, "right") > np.searchsorted(turns, time - length / 2)


def crossings(points: Array, usable: Array, time: Array, apart: float) -> tuple[Array, Array]:
    """Where the track crosses itself, as two fractional sample numbers. `usable[i]` is for the step after i."""
    from scipy.spatial import KDTree

    starts = np.flatnonzero(usable)
    if len(starts) < 2:
        return np.zeros(0), np.zeros(0)
    step = points[starts + 1] - points[starts]
    length = np.linalg.norm(step, axis=1)
    pairs = KDTree(points[starts] + step / 2).query_pairs(np.percentile(length, 99.5) * 1.5, output_type="ndarray")
    a, b = pairs[np.abs(np.diff(time[starts][pairs])[:, 0]) > apart].T
    up = points[starts[a]] / np.linalg.norm(points[starts[a]], axis=1, keepdims=True)
    offset = points[starts[b]] - points[starts[a]]

    def cross(one: Array, other: Array) -> Array:
        return np.sum(np.cross(one, other) * up, axis=1)

    angle = cross(step[a], step[b])
    angle = np.where(np.abs(angle) > 0.25 * length[a] * length[b], angle, np.nan)
    s, t = cross(offset, step[b]) / angle, cross(offset, step[a]) / angle
    hit = (s > -1e-6) & (s < 1 - 1e-6) & (t > -1e-6) & (t < 1 - 1e-6)
    order = np.argsort(a[hit])
    return (starts[a] + s)[hit][order], (starts[b] + t)[hit][order]
