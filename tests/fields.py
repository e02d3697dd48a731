"""Known fields in mGal over a square of 10 km, and stations on them."""

import numpy as np
import pandas as pd
import xarray as xr

SIDE = 10_000


def waves(random, length=700):
    """A smooth random field with an SD of 2 mGal."""
    wavenumbers, phases = random.normal(0, 1 / length, (2, 80)), random.uniform(0, 2 * np.pi, 80)

    def field(east, north):
        return sum(np.cos(k * east + m * north + p) for k, m, p in zip(*wavenumbers, phases, strict=True)) / 10**0.5

    return field


def rough_ground(east, north):
    """Heights of 200 to 1000 m."""
    return 600 + 250 * np.sin(east / 700 + 1) * np.cos(north / 900) + 150 * np.sin(east / 310 + north / 450)


def masses(random, count=150, draped=False):
    """Newton's law for point masses below sea level. If `draped`, half of them lie inside the hills instead."""
    x, y = random.uniform(-0.1 * SIDE, 1.1 * SIDE, (2, count)) if count > 1 else np.full((2, 1), SIDE / 2)
    z = -random.uniform(500, 2000, count)
    if draped:
        z[::2] = rough_ground(x, y)[::2] - random.uniform(250, 500, len(z[::2]))
    strengths = (random.normal(0, 1.5, count) if count > 1 else 10) * (rough_ground(x, y) * draped - z) ** 2

    def field(east, north, up=0.0):
        each = zip(x, y, z, strengths, strict=True)
        return sum(m * (up - c) / ((east - a) ** 2 + (north - b) ** 2 + (up - c) ** 2) ** 1.5 for a, b, c, m in each)

    return field


def lines(apart, along=100):
    return [axis.ravel() for axis in np.meshgrid(np.arange(0.0, SIDE + 1, apart), np.arange(0.0, SIDE + 1, along))]


def table(east, north, anomaly, **more):
    return pd.DataFrame({"easting": east, "northing": north, "anomaly": anomaly, **more})


def at(grid, east, north):
    return grid.interp(easting=xr.DataArray(east), northing=xr.DataArray(north)).to_numpy()
