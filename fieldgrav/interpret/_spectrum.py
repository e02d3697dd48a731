"""The power spectrum of a grid or a profile, and the depths that its slopes give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.arrays import thinned
from fieldgrav.errors import DataError, counted, no_effect, warn
from fieldgrav.interpret._cautions import warn_of_profile_relief, warn_of_relief
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import SHORTEST, Grid, gives_grid, grid_source, in_mgal
from fieldgrav.interpret._profile_input import as_line, require_gravity
from fieldgrav.interpretation.bodies import STEP
from fieldgrav.interpretation.bodies.search import Data, Search
from fieldgrav.interpretation.polynomials import REGIONALS
from fieldgrav.interpretation.power.layers import Layers, best_layers, rival_exponent
from fieldgrav.interpretation.power.rings import Rings, of_grid, of_line
from fieldgrav.interpretation.power.segments import FEWEST_RINGS, Segment, segment_through, segments_of
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.reduction.source import Source

_PURPOSE = "a depth by spectrum"
_FEWEST_USABLE = 6
"""Rings: twice the unknowns of one layer and the noise."""
_MOST_EXPONENT = 6
_WIDTHS_PER_DEPTH = 10
"""In narrower data, the power of a source falls by more than a factor of 3.5 from each ring to the next."""
_CROOKED = 4.0
"""The variance of the rings about the fit, over that of random sources, at which the segments are not straight."""
_STEP_STATIONS, _LEFT_BY_A_STEP = 500, 0.2
"""A step is tried on so many stations, and must leave less than this share of their anomaly."""


def spectrum(
    source: Grid | Source,
    *,
    band: Sequence[Sequence[float]] = (),
    exponent: float = 0,
    show: str = "segments",
    figure: PathLike | None = None,
    crs: str | None = None,
    value: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> pd.DataFrame:
    """Depths from the slopes of the radially averaged power spectrum (Spector and Grant 1970).

    Compact sources that are scattered at random at the depth z have the power A exp(−2 k z) at the wavenumber k, in
    radians per metre. Steps and sources that are alike over long distances seem deeper than they are.

    Parameters
    ----------
    source
        A grid's file or a DataArray; or a profile: a survey that is one line, or a table of distance and anomaly.
    band
        Pairs of a long and a short wavelength, in metres, between which to fit a line. By default the segments are
        found.
    exponent
        β, for sources whose own power falls as k^−β: 0 for compact ones, 2 for thin steps under a profile.
    show
        segments, or rings for the spectrum itself.
    figure
        A .png, .pdf or .svg file to draw the spectrum and its segments in.
    crs
        The coordinate system of a file that names none.
    value
        A profile's column to use. By default the most complete anomaly that most stations have.
    **options
        Options for reading a profile's table.

    Returns
    -------
    pandas.DataFrame
        A row for each segment, from long waves to short: its `kind` (sources, noise or unresolved), `depth_m` below
        the data, `depth_sd_m`, and its range of wavelengths. Or a row for each ring, with its mean power in mGal².

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> x = np.arange(-5000, 5000, 50)
    >>> line = pd.DataFrame({"distance": x, "anomaly": 1 / (1 + (x / 400) ** 2)})  # A cylinder, 400 m deep.
    >>> round(interpret.spectrum(line).depth_m[0])
    400
    """
    one_of("show", show, ("segments", "rings"))
    exponent = checked("the exponent", exponent, 0, _MOST_EXPONENT)
    bands = [_as_band(pair) for pair in band]
    if gives_grid(source):
        raster = raster_of(in_mgal(grid_source(source, value, {**options, "crs": crs}), source, _PURPOSE))
        warn_of_relief(raster)
        rings = of_grid(raster, progress())
    else:
        line = require_gravity(as_line(source, value, {**options, "crs": crs}, _PURPOSE), _PURPOSE)
        no_effect("the line is taken as level", height_unit=options.get("height_unit"))
        warn_of_profile_relief(line.profile)
        rings = of_line(line.profile, progress())
        if not exponent and _is_a_step(line.profile):
            warn("the profile is a step, whose spectrum makes it seem too deep. Give --exponent 2")

    usable = rings.only(rings.is_usable)
    if len(usable.k) < _FEWEST_USABLE:
        raise DataError(
            f"the spectrum has {counted(len(usable.k), 'usable ring')}, and a depth needs {_FEWEST_USABLE}: the data "
            f"are flat, or their {rings.extent:.0f} m hold too few stations {rings.spacing:.0f} m apart. Give a wider "
            "grid or a longer line, or use `interpret fit`"
        )
    layers = best_layers(usable, exponent)
    segments = segments_of(usable, layers)
    if bands:
        segments = [_in_band(usable, *pair, exponent, segments) for pair in bands]
    else:
        _warn_of_fit(usable, layers, segments)
    _warn_of_extent(usable, segments)
    if figure:
        from fieldgrav.report.spectrum import spectrum_chart

        spectrum_chart(rings, segments, None if bands else layers.total, exponent, figure)
    return _rings_table(rings, segments) if show == "rings" else _segments_table(segments)


def _is_a_step(profile: Profile) -> bool:
    """Whether one thin step explains nearly all that a straight regional leaves."""
    own = profile.take(thinned(np.arange(len(profile)), _STEP_STATIONS))
    data = Data(own.distance, np.zeros(len(own)), own.above_mean, own.values, np.ones(len(own)), REGIONALS["plane"])
    if not data.are_enough_for(STEP):
        return False
    search = Search(STEP, data)
    return bool(np.linalg.norm(search.misfit(search.best())) < _LEFT_BY_A_STEP * np.linalg.norm(data.anomaly))


def _as_band(pair: Sequence[float]) -> tuple[float, float]:
    if np.shape(pair) != (2,):
        raise DataError(f"a band cannot be {pair!r}. Give pairs of wavelengths in metres, as in band=[(8000, 2000)]")
    short, long = sorted(checked("a wavelength", length, SHORTEST) for length in pair)
    return long, short


def _in_band(rings: Rings, long: float, short: float, exponent: float, found: Sequence[Segment]) -> Segment:
    """`found` are the segments that the spectrum shows by itself."""
    name = f"the band from {long:g} to {short:g} m"
    held = f"{rings.wavelength[0]:.0f} to {rings.wavelength[-1]:.0f} m"
    own = rings.only((rings.wavelength <= long) & (rings.wavelength >= short))
    if len(own.k) < FEWEST_RINGS:
        raise DataError(
            f"{name} holds {counted(len(own.k), 'ring')}, and a slope needs {FEWEST_RINGS}. "
            f"Give a wider --band, within the usable wavelengths of {held}"
        )
    if 2 * np.pi / short > rings.k[-1] + 2 * np.pi / rings.extent:
        warn(f"{name} is cut short, since only the wavelengths from {held} are usable")
    segment = segment_through(own, exponent)
    shared = [other for other in found if np.isin(other.k, own.k).sum() >= FEWEST_RINGS]
    if not segment.has_depth:
        warn(f"{name} has no slope beyond doubt, so it gives no depth")
    elif len(shared) > 1:
        bend = 2 * np.pi / shared[0].k[-1]
        warn(f"{name} spans a bend of the spectrum at {bend:.0f} m, so its depth is a blend. End the band before that")
    elif shared and shared[0].has_depth:
        # Near a bend, the next layer tilts a line. The fit of all layers together says by how much.
        return replace(segment, depth_sd=float(np.hypot(segment.depth_sd, segment.depth - shared[0].depth)))
    return segment


def _warn_of_fit(rings: Rings, layers: Layers, segments: Sequence[Segment]) -> None:
    if not any(segment.has_depth for segment in segments):
        warn("the spectrum has no straight slope beyond doubt, so it gives no depth. Look at it with --figure")
        return
    exponent = rival_exponent(rings, layers) or 0
    if layers.scatter > _CROOKED or exponent < 0:
        warn(
            "the spectrum is not made of straight segments, so distrust its depths. Smoothing and broad bodies bend "
            "it. Look at it with --figure"
        )
    if exponent > 0:
        warn(
            f"one layer of steps or fractal sources, with --exponent {exponent:g}, fits the spectrum at least as "
            "well. So the segments need not be layers, and their depths may be too great"
        )


def _warn_of_extent(rings: Rings, segments: Sequence[Segment]) -> None:
    for segment in segments:
        if _WIDTHS_PER_DEPTH * segment.depth > rings.extent:
            warn(
                f"data {rings.extent:.0f} m wide show depths to about {rings.extent / _WIDTHS_PER_DEPTH:.0f} m, so "
                f"distrust that of {segment.depth:.0f} m. It needs a width of {_WIDTHS_PER_DEPTH} depths"
            )


def _segments_table(segments: Sequence[Segment]) -> pd.DataFrame:
    wavelengths = [2 * np.pi / segment.k for segment in segments]
    return pd.DataFrame(
        {
            "segment": np.arange(len(segments)) + 1,
            "kind": [segment.kind for segment in segments],
            "depth_m": [segment.depth for segment in segments],
            "depth_sd_m": [segment.depth_sd for segment in segments],
            "longest_wavelength_m": [own[0] for own in wavelengths],
            "shortest_wavelength_m": [own[-1] for own in wavelengths],
            "rings": [len(own) for own in wavelengths],
        }
    )


def _rings_table(rings: Rings, segments: Sequence[Segment]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "wavenumber_rad_m": rings.k,
            "wavelength_m": rings.wavelength,
            "power_mgal2": rings.power,
            "count": rings.count,
            "usable": rings.is_usable,
            "segment": pd.array([None] * len(rings.k), "Int64"),
        }
    )
    for number, segment in enumerate(segments, 1):
        table.loc[np.isin(rings.k, segment.k), "segment"] = number
    return table
