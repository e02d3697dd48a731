"""Derivatives, continuation, and high and low pass."""

from typing import Any

import numpy as np
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.errors import DataError, no_effect
from fieldgrav.interpret._figures import draw_grids
from fieldgrav.interpret._inputs import Grid, as_grid
from fieldgrav.interpretation import rings, spectral
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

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
    step = max(raster.dx, raster.dy) if radius is None else checked("the radius", radius, 0.001)
    if method in ("fft", *_FIRST):
        no_effect(f"the method {method} uses no rings", radius=radius)
    units, results = raster.original.attrs.get("units", "mGal"), {}
    for name in _SECOND if method == "all" else (method,):
        if name == "vertical":
            results[name] = raster.like(
                1e3 * spectral.vertical_derivative(raster, 1), "First vertical derivative", f"{units}/km"
            )
        elif name in _FIRST:
            east, north = spectral.horizontal_gradients(raster)
            title = "Horizontal gradient" if name == "horizontal" else f"Derivative to the {name}"
            results[name] = raster.like(
                1e3 * {"east": east, "north": north}.get(name, np.hypot(east, north)), title, f"{units}/km"
            )
        else:
            values = (
                spectral.vertical_derivative(raster, 2)
                if name == "fft"
                else rings.second_derivative(raster, name, step)
            )
            how = "FFT" if name == "fft" else f"{name.capitalize()}, {step:g} m"
            results[name] = raster.like(1e6 * values, f"Second vertical derivative ({how})", f"{units}/km2")
    draw_grids(list(results.values()), figure, stations, same_scale=method == "all")
    return xr.Dataset(results) if method == "all" else results[method]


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
    given = {
        k: checked(k, v, 0.001)
        for k, v in {"up": up, "down": down, "lowpass": lowpass, "highpass": highpass}.items()
        if v is not None
    }
    if len(given) != 1:
        raise DataError("give exactly one of --up, --down, --lowpass and --highpass")
    raster = Raster.of(as_grid(grid, crs))
    ((kind, length),) = given.items()
    if kind != "down":
        no_effect("it goes with --down", cutoff=cutoff)
    if kind == "up":
        result = raster.like(spectral.upward(raster, length), f"Continued {length:g} m upward")
    elif kind == "down":
        values, damped = spectral.downward(
            raster, length, None if cutoff is None else checked("the cutoff", cutoff, 0.001)
        )
        result = raster.like(values, f"Continued {length:g} m downward, damped below {damped:.0f} m").assign_attrs(
            cutoff_m=damped
        )
    else:
        smooth = spectral.lowpass(raster, length)
        result = raster.like(
            smooth if kind == "lowpass" else raster.values - smooth, f"{kind[:-4].capitalize()} pass at {length:g} m"
        )
    draw_grids([result], figure, stations)
    return result
