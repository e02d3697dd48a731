"""Made-up surveys whose truth is known, for the tests of error bars and for benchmarks/error_bars.py."""

import warnings

import numpy as np
import pandas as pd
from scipy.interpolate import CloughTocher2DInterpolator

from helpers import G, grid_of

SLAB = 2e5 * np.pi * G
"""mGal for a metre of 1 kg/m³."""
WAVES = 100


def geology(random, east, north, length, sd, rough=False):
    """A random field with the covariance exp(−d² / 2L²), or if rough exp(−d / L)."""
    k = random.normal(0, 1 / length, (WAVES, 2))
    if rough:
        k /= np.abs(random.normal(size=(WAVES, 1)))
    total = np.zeros(np.shape(east))
    for (kx, ky), phase in zip(k, random.uniform(0, 2 * np.pi, WAVES), strict=True):
        total += np.cos(kx * east + ky * north + phase)
    return sd * np.sqrt(2 / WAVES) * total


def point_mass(east, north, depth=250.0, mass=1e10):
    return 1e5 * G * mass * depth / (east**2 + north**2 + depth**2) ** 1.5


def table_of(east, north, anomaly):
    return pd.DataFrame({"easting": east, "northing": north, "anomaly": anomaly})


def interpolated_noise(random, sd, stations, count, cell):
    """Noise at scattered stations, on a finer grid. Some stations lie beyond it, so that it has no blanks."""
    half = 0.6 * count * cell
    places = random.uniform(-half, half, (round(stations * 1.2**2), 2))
    grid = grid_of(CloughTocher2DInterpolator(places, random.normal(0, sd, len(places)), fill_value=0), count, cell)
    return grid.assign_attrs(station_spacing_m=count * cell / np.sqrt(stations))


def hilly_survey(random, density, count=1000, width=5000, geology_sd=1.0, length=800, rough=False, noise=0.05):
    east, north = random.uniform(0, width, (2, count))
    height = 300 + geology(random, east, north, 500, 40)
    anomaly = SLAB * density * height + geology(random, east, north, length, geology_sd, rough)
    anomaly += random.normal(0, noise, count)
    return pd.DataFrame({"easting": east, "northing": north, "height": height, "free air anomaly": anomaly})


def said(work):
    """The result, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = work()
    return result, "\n".join(str(warning.message) for warning in caught)
