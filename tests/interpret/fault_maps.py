"""Maps and profiles with known boundaries, and with none."""

import numpy as np
import pandas as pd
from scipy import fft

from fieldgrav import interpret
from helpers import grid_of

SIDE = 20_000.0
"""Metres."""


def across(east, north, strike=0.0, offset=0.0):
    """The distance from a straight line, positive to the right of its strike."""
    return east * np.cos(np.radians(strike)) - north * np.sin(np.radians(strike)) - offset


def half_plane(distance, depth, amplitude):
    return amplitude * (0.5 + np.arctan(distance / depth) / np.pi)


def half_planes(*planes):
    """The field of several, each given by strike, offset, depth and amplitude."""
    return lambda x, y: sum(half_plane(across(x, y, s, o), depth, e) for s, o, depth, e in planes)


def thick_step(distance, top, bottom, amplitude, dip=90.0, height=0.0):
    """A pile of thin sheets. `distance` is from the middle of its face, which dips towards the dense side."""
    sheets = 100
    depths = top + (np.arange(sheets) + 0.5) * (bottom - top) / sheets
    edges = (depths - depths.mean()) / np.tan(np.radians(dip))
    pile = zip(edges, depths, strict=True)
    return sum(half_plane(distance - edge, depth + height, amplitude / sheets) for edge, depth in pile)


def thick_steps(*steps):
    """The field of several, each given by strike, offset, top, bottom, amplitude and perhaps dip."""
    return lambda x, y: sum(thick_step(across(x, y, strike, offset), *rest) for strike, offset, *rest in steps)


def nothing(x, y):
    return 0.0 * x


def noisy(field, noise=0.02, seed=0, count=101):
    grid = grid_of(field, count, SIDE / (count - 1))
    return grid + np.random.default_rng(seed).normal(0, noise, grid.shape)


def surveyed(field, method, noise=0.1, seed=0, stations=400):
    """Gridded from scattered stations."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(-SIDE / 2, SIDE / 2, (2, stations))
    anomaly = field(east, north) + random.normal(0, noise, stations)
    return interpret.grid(pd.DataFrame({"easting": east, "northing": north, "anomaly": anomaly}), 200, method=method)


def random_field(amplitude_at, seed=0, count=101):
    """A Gaussian field with an SD of 1, and this amplitude at each wavenumber in radians a cell."""
    size = 3 * count  # A piece of a larger field does not wrap round.
    k = 2 * np.pi * np.hypot(fft.fftfreq(size)[:, None], fft.rfftfreq(size))
    k[0, 0] = k[0, 1]
    white = np.random.default_rng(seed).normal(size=(size, size))
    values = fft.irfft2(fft.rfft2(white) * amplitude_at(k), white.shape)[:count, :count]
    return grid_of(nothing, count, SIDE / (count - 1)) + values / values.std()


NOISE = {
    "white": lambda seed: noisy(nothing, 0.1, seed),
    "white, 40 × 40": lambda seed: noisy(nothing, 0.1, seed, 40),
    "red, power k⁻³": lambda seed: random_field(lambda k: k**-1.5, seed),
    "red, power k⁻⁵": lambda seed: random_field(lambda k: k**-2.5, seed),
    "sources 5 cells deep": lambda seed: random_field(lambda k: np.exp(-5 * k), seed),
    "smooth over 8 cells": lambda seed: random_field(lambda k: np.exp(-((8 * k) ** 2) / 2), seed),
    "collocation": lambda seed: surveyed(nothing, "auto", seed=seed),
    "collocation, no attributes": lambda seed: surveyed(nothing, "auto", seed=seed).drop_attrs(),
    "spline": lambda seed: surveyed(nothing, "spline", seed=seed),
    "cubic": lambda seed: surveyed(nothing, "cubic", seed=seed),
    "linear": lambda seed: surveyed(nothing, "linear", seed=seed),
    "cubic, no attributes": lambda seed: surveyed(nothing, "cubic", seed=seed).drop_attrs(),
    "linear, no attributes": lambda seed: surveyed(nothing, "linear", seed=seed).drop_attrs(),
    "linear, 100 stations, no attributes": lambda seed: surveyed(nothing, "linear", 0.1, seed, 100).drop_attrs(),
}
"""Makers of maps that hold no boundary, each from a seed."""


def uneven(count, seed=0):
    """Distances along a line as long as a map's side, with gaps of a third to twice the mean."""
    distance = np.cumsum(np.random.default_rng([seed, 1]).uniform(0.3, 1.7, count))
    return SIDE * (distance - distance[0]) / np.ptp(distance)


def random_line(distance, amplitude_at, seed=0):
    """Gaussian noise with an SD of 1, and this amplitude at each wavenumber in cycles along the line."""
    fine, longer = 4096, 4  # A piece of a longer line does not wrap round.
    k = np.maximum(fft.rfftfreq(longer * fine, 1 / fine), 1 / longer)
    white = np.random.default_rng([seed, 2]).normal(size=longer * fine)
    values = np.interp(distance, np.linspace(0, SIDE, fine), fft.irfft(fft.rfft(white) * amplitude_at(k))[:fine])
    return values / values.std()


def profile_of(distance, anomaly, noise=0.0, seed=0):
    errors = np.random.default_rng([seed, 3]).normal(0, noise, len(distance))
    return pd.DataFrame({"distance": distance, "anomaly": anomaly + errors})


def _noise_line(amplitude_at, noise=0.0):
    def make(count, seed):
        distance = uneven(count, seed)
        return profile_of(distance, random_line(distance, amplitude_at, seed), noise, seed)

    return make


LINE_NOISE = {
    "white": lambda count, seed: profile_of(uneven(count, seed), 0.0, 0.1, seed),
    "red, power k⁻²": _noise_line(lambda k: 1 / k),
    "red, power k⁻³·⁵, with errors": _noise_line(lambda k: k**-1.75, 0.02),
    "smooth": _noise_line(lambda k: np.exp(-((k / 5) ** 2))),
    "sources 1 km deep, with errors": _noise_line(lambda k: np.exp(-2 * np.pi * k * 1000 / SIDE), 0.02),
}
"""Makers of profiles that hold no boundary, each from a number of stations and a seed."""
