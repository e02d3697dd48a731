"""Made-up basins, and their anomalies by Harmonica's prisms."""

import numpy as np
import xarray as xr

DEEPEST, NOISE = 1800.0, 0.05


def _hump(x, y, width):
    return np.exp(-(x**2 + y**2) / (2 * width**2))


SHAPES = {
    # x and y run from −1 to 1 across the grid.
    "gaussian": lambda x, y: _hump(x, y / 0.8, 0.3),
    "bowl": lambda x, y: np.maximum(1 - (np.hypot(x, y / 0.8) / 0.7) ** 2, 0),
    "two basins": lambda x, y: _hump(x + 0.35, y + 0.1, 0.2) + 0.6 * _hump(x - 0.4, y - 0.2, 0.17),
    "steep-sided": lambda x, y: 1 - np.tanh((np.hypot(x, y / 0.8) - 0.55) / 0.08),
    "flat-floored": lambda x, y: np.clip((0.75 - np.hypot(x, y / 0.8)) / 0.35, 0, 1),
    "half-graben": lambda x, y: np.maximum(x + 0.6, 0) * (x < 0.5) * np.maximum(1 - (y / 0.7) ** 4, 0),
    "vertical walls": lambda x, y: 1.0 * ((np.abs(x) < 0.5) & (np.abs(y) < 0.4)),
}


def basin(shape, rows, columns=None, dy=500.0, dx=None):
    """The grid of its depths. `shape` is a name, or a function like those of `SHAPES`."""
    columns, dx = columns or rows, dx or dy
    depth = SHAPES.get(shape, shape)(*np.meshgrid(np.linspace(-1, 1, columns), np.linspace(-1, 1, rows)))
    axes = {"northing": dy * np.arange(rows), "easting": dx * np.arange(columns)}
    return xr.DataArray(DEEPEST * depth / depth.max(), axes)


def prism_field(depth, contrast, fading_depth=np.inf, layers=1, beyond=0.0):
    """In mGal at the nodes. The cells of the edge reach `beyond` metres farther out."""
    import harmonica

    sides = []
    for axis in (depth.easting.to_numpy(), depth.northing.to_numpy()):
        step = axis[1] - axis[0]
        edges = np.append(axis, axis[-1] + step) - step / 2
        edges[[0, -1]] += -beyond, beyond
        sides.append(edges)
    west, south = np.meshgrid(sides[0][:-1], sides[1][:-1])
    east, north = np.meshgrid(sides[0][1:], sides[1][1:])
    stations = *np.meshgrid(depth.easting, depth.northing), np.zeros(depth.shape)
    field = np.zeros(depth.shape)
    for layer in range(layers):
        top, bottom = depth.to_numpy() * layer / layers, depth.to_numpy() * (layer + 1) / layers
        prisms = np.column_stack([part.ravel() for part in (west, east, south, north, -bottom, -top)])
        density = contrast * np.exp(-(top + bottom).ravel() / 2 / fading_depth)
        field += harmonica.prism_gravity(stations, prisms, density, "g_z")
    return depth.copy(data=field)


def with_noise(field, seed=0):
    return field + np.random.default_rng(seed).normal(0, NOISE, field.shape)


def rms(values):
    return float(np.sqrt(np.nanmean(np.asarray(values) ** 2)))
