"""Derivatives, continuation, and high and low pass."""

from typing import Any

import numpy as np
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.errors import DataError, no_effect
from fieldgrav.interpret._figures import draw_grids
from fieldgrav.interpret._inputs import SHORTEST, Grid, as_grid, length_or_none
from fieldgrav.interpretation import rings, spectral
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source
from fieldgrav.units import KILOMETRE

_SECOND = ("fft", *rings.SECOND_DERIVATIVE)
_FIRST = ("vertical", "horizontal", "east", "north")


def derivative(
    grid: Grid,
    method: str = "fft",
    *,
    radius: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> Any:
    """A derivative of the field. z is down, so that the vertical ones are positive over excess mass.

    The second vertical derivative is ∂²g/∂z² = −(∂²g/∂x² + ∂²g/∂y²), by Laplace's equation.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray.
    method
        For the second vertical derivative: fft, elkins, rosenbach, hexagon, peters or peters-graphical, or all
        of those. For a first derivative: vertical, horizontal, east or north.
    radius
        The ring methods' unit of distance, in metres. By default the grid's spacing.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        In mGal/km² or mGal/km. With all, a Dataset of each method's grid.

    Examples
    --------
    >>> interpret.derivative("anomaly.tif", "rosenbach", radius=80).attrs["units"]
    'mGal/km2'
    """
    one_of("the method", method, (*_SECOND, *_FIRST, "all"))
    raster = Raster.of(as_grid(grid, crs))
    radius = length_or_none("the radius", radius)
    if method in ("fft", *_FIRST):
        no_effect(f"the method {method} uses no rings", radius=radius)
    radius = radius or max(raster.dx, raster.dy)

    if method == "all":
        results = {name: _second_derivative(raster, name, radius) for name in _SECOND}
        draw_grids(list(results.values()), figure, stations, same_scale=True)
        return xr.Dataset(results)
    result = _first_derivative(raster, method) if method in _FIRST else _second_derivative(raster, method, radius)
    draw_grids([result], figure, stations)
    return result


def _first_derivative(raster: Raster, direction: str) -> xr.DataArray:
    if direction == "vertical":
        per_metre, title = spectral.vertical_derivative(raster, 1), "First vertical derivative"
    elif direction == "horizontal":
        per_metre, title = np.hypot(*spectral.horizontal_gradients(raster)), "Horizontal gradient"
    else:
        east, north = spectral.horizontal_gradients(raster)
        per_metre = east if direction == "east" else north
        title = f"Derivative to the {direction}"
    return raster.like(per_metre * KILOMETRE, title, f"{raster.units}/km")


def _second_derivative(raster: Raster, method: str, radius: float) -> xr.DataArray:
    if method == "fft":
        per_square_metre, how = spectral.vertical_derivative(raster, 2), "FFT"
    else:
        per_square_metre = rings.second_derivative(raster, method, radius)
        how = f"{method.capitalize()}, {radius:g} m"
    return raster.like(per_square_metre * KILOMETRE**2, f"Second vertical derivative ({how})", f"{raster.units}/km2")


def filter(
    grid: Grid,
    *,
    up: float | None = None,
    down: float | None = None,
    lowpass: float | None = None,
    highpass: float | None = None,
    cutoff: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> xr.DataArray:
    """Continue a field up or down, or pass its long or short wavelengths. Give exactly one of the four.

    Continuation upward by h multiplies the spectrum by exp(−|k| h). The passes are Butterworth filters of order 8.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray.
    up, down
        The height or depth to continue by, in metres.
    lowpass, highpass
        Keep the wavelengths that are longer, or shorter, than this many metres.
    cutoff
        With `down`: shorter wavelengths than this many metres are damped. By default, where noise takes over.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    xarray.DataArray
        In the grid's unit.

    Examples
    --------
    >>> grid = interpret.read_grid("anomaly.tif")
    >>> bool(interpret.filter(grid, up=100).std() < grid.std())
    True
    """
    lengths = {"up": up, "down": down, "lowpass": lowpass, "highpass": highpass}
    given = {name: checked(name, length, SHORTEST) for name, length in lengths.items() if length is not None}
    if len(given) != 1:
        raise DataError("give exactly one of --up, --down, --lowpass and --highpass")
    raster = Raster.of(as_grid(grid, crs))
    kind, length = given.popitem()
    if kind != "down":
        no_effect("it goes with --down", cutoff=cutoff)
    if kind == "up":
        result = raster.like(spectral.upward(raster, length), f"Continued {length:g} m upward")
    elif kind == "down":
        values, cutoff = spectral.downward(raster, length, length_or_none("the cutoff", cutoff))
        result = raster.like(values, f"Continued {length:g} m downward, damped below {cutoff:.0f} m")
        result.attrs["cutoff_m"] = cutoff
    elif kind == "lowpass":
        result = raster.like(spectral.lowpass(raster, length), f"Low pass at {length:g} m")
    else:
        result = raster.like(raster.values - spectral.lowpass(raster, length), f"High pass at {length:g} m")
    draw_grids([result], figure, stations)
    return result
