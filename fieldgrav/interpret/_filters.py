"""Derivatives, continuation, and high and low pass."""

from typing import Any

import numpy as np
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.errors import DataError, no_effect
from fieldgrav.interpret._cautions import warn_of_noise, warn_of_relief
from fieldgrav.interpret._figures import draw_grids
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import SHORTEST, Grid, as_grid, length_or_none
from fieldgrav.interpretation import rings, spectral
from fieldgrav.interpretation.contouring import SWINGS, as_swinging
from fieldgrav.interpretation.noise import Noise
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source
from fieldgrav.units import KILOMETRE

_SECOND = ("fft", *rings.SECOND_DERIVATIVE)
_SIDEWAYS = ("horizontal", "east", "north")
_FIRST = ("vertical", *_SIDEWAYS)


def derivative(
    grid: Grid,
    method: str = "fft",
    *,
    radius: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    shade: bool = False,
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
    shade
        Shade the figure as a relief.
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
    raster = raster_of(as_grid(grid, crs))
    radius = length_or_none("the radius", radius)
    if method in ("fft", *_FIRST):
        no_effect(f"the method {method} uses no rings", radius=radius)
    radius = radius or max(raster.dx, raster.dy)
    if method not in _SIDEWAYS:
        warn_of_relief(raster)

    noise = Noise(raster)
    results, shares = {}, {}
    for name in _SECOND if method == "all" else [method]:
        if name in _FIRST:
            results[name], shares[name] = _first_derivative(raster, name, noise)
        else:
            results[name], shares[name] = _second_derivative(raster, name, radius, noise)
    remedy = "Smooth the grid first with `interpret filter --lowpass M`"
    if method not in _FIRST:
        remedy += ", or give a ring method a larger --radius"
    warn_of_noise("the derivative", shares, remedy)

    if method != "horizontal":  # That is a magnitude.
        results = {name: as_swinging(result) for name, result in results.items()}
    if method != "all":
        draw_grids([results[method]], figure, stations, shade)
        return results[method]
    panels = [result.assign_attrs(long_name=_how(name, radius)) for name, result in results.items()]
    draw_grids(panels, figure, stations, shade, same_scale=True, heading="Second vertical derivative")
    return xr.Dataset(results)


def _first_derivative(raster: Raster, direction: str, noise: Noise) -> tuple[xr.DataArray, float]:
    """The grid, and the share of noise in it."""
    if direction == "vertical":
        per_metre, title = spectral.vertical_derivative(raster, 1), "First vertical derivative"
        share = noise.share(noise.k, per_metre)
    elif direction == "horizontal":
        east, north = spectral.horizontal_gradients(raster)
        per_metre, title = np.hypot(east, north), "Horizontal gradient"
        share = noise.share(noise.k, east + 1j * north)
    else:
        east, north = spectral.horizontal_gradients(raster)
        per_metre, gain = (east, noise.kx) if direction == "east" else (north, noise.ky)
        title = f"Derivative to the {direction}"
        share = noise.share(gain, per_metre)
    return raster.like(per_metre * KILOMETRE, title, f"{raster.units}/km"), share


def _second_derivative(raster: Raster, method: str, radius: float, noise: Noise) -> tuple[xr.DataArray, float]:
    """The grid, and the share of noise in it."""
    if method == "fft":
        per_square_metre = spectral.vertical_derivative(raster, 2)
        gain = noise.k**2
    else:
        per_square_metre = rings.second_derivative(raster, method, radius)
        gain = rings.second_derivative_gain(raster, method, radius, noise.kx, noise.ky)
    title = f"Second vertical derivative ({_how(method, radius)})"
    result = raster.like(per_square_metre * KILOMETRE**2, title, f"{raster.units}/km2")
    return result, noise.share(gain, per_square_metre)


def _how(method: str, radius: float) -> str:
    return "FFT" if method == "fft" else f"{method.capitalize()}, {radius:g} m"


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
    shade: bool = False,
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
    shade
        Shade the figure as a relief.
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
    raster = raster_of(as_grid(grid, crs))
    kind, length = given.popitem()
    if kind != "down":
        no_effect("it goes with --down", cutoff=cutoff)
    if kind in ("up", "down"):
        warn_of_relief(raster, length)
    if kind == "up":
        result = raster.like(spectral.upward(raster, length), f"Continued {length:g} m upward")
    elif kind == "down":
        result = _downward(raster, length, length_or_none("the cutoff", cutoff))
    elif kind == "lowpass":
        result = raster.like(spectral.lowpass(raster, length), f"Low pass at {length:g} m")
    else:
        result = raster.like(raster.values - spectral.lowpass(raster, length), f"High pass at {length:g} m")
    if kind == "highpass" or raster.original.attrs.get(SWINGS):
        result = as_swinging(result)
    draw_grids([result], figure, stations, shade)
    return result


def _downward(raster: Raster, depth: float, cutoff: float | None) -> xr.DataArray:
    values, cutoff = spectral.downward(raster, depth, cutoff)
    noise = Noise(raster)
    share = noise.share(spectral.downward_gain(noise.k, depth, cutoff), values - raster.trend(1).values)
    remedy = f"Continue less far, or give a --cutoff longer than {cutoff:.0f} m"
    warn_of_noise("the continued field", {"down": share}, remedy)
    result = raster.like(values, f"Continued {depth:g} m downward, damped below {cutoff:.0f} m")
    return result.assign_attrs(cutoff_m=cutoff)
