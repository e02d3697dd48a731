"""Derivatives, continuation, and high and low pass."""

from typing import Any, Unpack

import numpy as np
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.errors import DataError, no_effect
from fieldgrav.interpret import _profile_filters
from fieldgrav.interpret._cautions import warn_of_noise, warn_of_noisy_tilt, warn_of_relief
from fieldgrav.interpret._figures import draw_grids, note_no_map
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import SHORTEST, Grid, length_or_none
from fieldgrav.interpret._profile_input import Line, grid_or_line
from fieldgrav.interpretation import edges, rings, spectral
from fieldgrav.interpretation.contouring import SWINGS, as_swinging
from fieldgrav.interpretation.noise import Noise
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source
from fieldgrav.units import KILOMETRE

_SECOND = ("fft", *rings.SECOND_DERIVATIVE)
_SMOOTH_FIRST = "Smooth the grid first with `interpret filter --lowpass M`"
_SIDEWAYS = ("horizontal", "east", "north")
_FIRST = ("vertical", *_SIDEWAYS, *edges.METHODS)


def derivative(
    grid: Grid | Source,
    method: str = "fft",
    *,
    radius: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    shade: bool = False,
    crs: str | None = None,
    value: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> Any:
    """A derivative of the field. z is down, so that the vertical ones are positive over excess mass.

    The second vertical derivative is ∂²g/∂z² = −(∂²g/∂x² + ∂²g/∂y²), by Laplace's equation.

    Parameters
    ----------
    grid
        A grid's file or a DataArray; or a profile: a survey that is one line, or a table of distance and anomaly.
    method
        For the second vertical derivative: fft, elkins, rosenbach, hexagon, peters or peters-graphical, or all
        of those. For a first derivative: vertical, horizontal, east or north. For edges: tilt or total-gradient.
        On a profile, horizontal is the rise along it, with its sign.
    radius
        The ring methods' unit of distance, in metres. By default the spacing of the nodes or stations.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    shade
        Shade the figure as a relief.
    crs
        The coordinate system of a file that names none.
    value
        A profile's column to use. By default the most complete anomaly that most stations have.
    **options
        Options for reading a profile's table.

    Returns
    -------
    xarray.DataArray, xarray.Dataset or pandas.DataFrame
        In mGal/km², mGal/km or degrees. With all, a Dataset of each method's grid. For a profile, a row for each
        station, with a column such as `derivative_mgal_km`.

    Examples
    --------
    >>> interpret.derivative("anomaly.tif", "rosenbach", radius=80).attrs["units"]
    'mGal/km2'
    """
    one_of("the method", method, (*_SECOND, *_FIRST, "all"))
    radius = length_or_none("the radius", radius)
    if method in ("fft", *_FIRST):
        no_effect(f"the method {method} uses no rings", radius=radius)
    methods = _SECOND if method == "all" else [method]
    own = grid_or_line(grid, value, {**options, "crs": crs}, "a derivative")
    if isinstance(own, Line):
        note_no_map(stations, shade)
        return _profile_filters.derivatives(own, methods, radius, figure)

    raster = raster_of(own)
    radius = radius or max(raster.dx, raster.dy)
    if method not in _SIDEWAYS:
        warn_of_relief(raster)

    noise = Noise(raster)
    results, shares = {}, {}
    for name in methods:
        if name in edges.METHODS:
            results[name], shares[name] = _edges(raster, name, noise)
        elif name in _FIRST:
            results[name], shares[name] = _first_derivative(raster, name, noise)
        else:
            results[name], shares[name] = _second_derivative(raster, name, radius, noise)
    remedy = _SMOOTH_FIRST
    if method not in _FIRST:
        remedy += ", or give a ring method a larger --radius"
    warn_of_noise("the derivative", shares, remedy)

    if method not in ("horizontal", "total-gradient"):  # Those are magnitudes.
        results = {name: as_swinging(result) for name, result in results.items()}
    if method != "all":
        draw_grids([results[method]], figure, stations, shade)
        return results[method]
    panels = [result.assign_attrs(long_name=_how(name, radius)) for name, result in results.items()]
    draw_grids(panels, figure, stations, shade, same_scale=True, heading="Second vertical derivative")
    return xr.Dataset(results)


def _edges(raster: Raster, method: str, noise: Noise) -> tuple[xr.DataArray, float]:
    """The grid, and the share of noise in it. The tilt has a warning of its own."""
    horizontal = np.hypot(*spectral.horizontal_gradients(raster))
    vertical = spectral.vertical_derivative(raster, 1)
    share = noise.share(noise.k, vertical)
    if method == "tilt":
        warn_of_noisy_tilt((horizontal + 1j * vertical)[np.isfinite(raster.values)], share, _SMOOTH_FIRST)
        return raster.like(edges.tilt(horizontal, vertical), "Tilt angle", "degrees"), 0.0
    total = KILOMETRE * edges.total_gradient(horizontal, vertical)
    return raster.like(total, "Total gradient", f"{raster.units}/km"), share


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
    grid: Grid | Source,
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
    value: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> Any:
    """Continue a field up or down, or pass its long or short wavelengths. Give exactly one of the four.

    Continuation upward by h multiplies the spectrum by exp(−|k| h). The passes are Butterworth filters of order 8.

    Parameters
    ----------
    grid
        A grid's file or a DataArray; or a profile: a survey that is one line, or a table of distance and anomaly.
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
        The coordinate system of a file that names none.
    value
        A profile's column to use. By default the most complete anomaly that most stations have.
    **options
        Options for reading a profile's table.

    Returns
    -------
    xarray.DataArray or pandas.DataFrame
        In the source's unit. For a profile, a row for each station, with the result as `value_mgal`.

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
    kind, length = given.popitem()
    if kind != "down":
        no_effect("it goes with --down", cutoff=cutoff)
    cutoff = length_or_none("the cutoff", cutoff)
    own = grid_or_line(grid, value, {**options, "crs": crs}, "a filter")
    if isinstance(own, Line):
        note_no_map(stations, shade)
        return _profile_filters.filtered(own, kind, length, cutoff, figure)

    raster = raster_of(own)
    if kind in ("up", "down"):
        warn_of_relief(raster, length)
    if kind == "up":
        result = raster.like(spectral.upward(raster, length), f"Continued {length:g} m upward")
    elif kind == "down":
        result = _downward(raster, length, cutoff)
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
