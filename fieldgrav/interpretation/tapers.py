"""Weights that lead values smoothly to 0."""

import numpy as np

from fieldgrav.arrays import Array


def fading(share: Array) -> Array:
    """Falls as cos² from 1 at 0 to 0 at 1, and is level outside those."""
    return np.cos(np.clip(share, 0, 1) * np.pi / 2) ** 2


def hann(count: int) -> Array:
    """Hann's taper, which keeps the edges of the data out of their spectrum."""
    return np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
