"""The whole search: ridges at a series of widths, one for each boundary, and the template fitted along each."""

import numpy as np

from fieldgrav.arrays import Array, Progress, thinned
from fieldgrav.errors import DataError
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.faults.chance import correlation_length
from fieldgrav.interpretation.faults.choosing import CREDIBLE, chosen
from fieldgrav.interpretation.faults.patches import Surface
from fieldgrav.interpretation.faults.picking import Boundary, Limits, boundary_of
from fieldgrav.interpretation.faults.refitting import Settled, settled
from fieldgrav.interpretation.faults.ridges import Ridge, ridges_of
from fieldgrav.interpretation.faults.sharpening import Sharpened, sharpened
from fieldgrav.interpretation.faults.thickening import Thickening
from fieldgrav.interpretation.raster import Raster
from fieldgrav.threads import one_thread

_CELL_PER_DEPTH = 1.3
"""The points of Šefara's template are so many depths apart, and cannot be closer than the nodes."""
_TEMPLATE_LENGTH = 8
"""In depths."""
_DEPTH_MARGIN = 0.1
"""A point may settle this share outside the range of depths."""
_WIDTH_RATIO = 1.4
"""From one width to the next. A ridge changes little in that step."""
_WIDTHS_ACROSS = 12
"""A map that is fewer widths across has no room for a ridge and the noise beside it."""
_WIDTH_PER_SPACING = 0.6
"""What is narrower than this share of the stations' spacing was made by the gridding."""
_LEAST_NOISE = 1e-4
"""As a share of the grid's range. A computed grid has no noise to judge by, and is given this much."""
_LEAST_AMPLITUDE = 0.005
"""mGal. No survey resolves less."""
_LEAST_LAST_DIGITS = 3
"""Rounding cuts a slope into terraces, so a step must be so many times the least difference between values."""
_VALUES_COMPARED = 100_000
_ECHO_SHARE, _ECHO_ERRORS = 0.2, 6
"""A large step gives a grid its grain, which draws the noise out into stripes beside it. They reach that share of the
step, and so many times the grid's error."""
_GUESS_ERROR = 2
"""A ridge's height, or the grid's range, tells the amplitude to about this factor."""


@one_thread()
def find_faults(
    raster: Raster,
    shallowest: float | None,
    deepest: float | None,
    least_coincidence: float,
    max_chance: float,
    progress: Progress,
) -> list[Boundary]:
    """Boundaries between two depths in metres, by default all that the grid can show. The least chance comes first.

    Those with more than `max_chance` are among them too, but all of them only if no other was found.
    """
    cell = max(raster.dx, raster.dy)
    extent = min(np.ptp(raster.east), np.ptp(raster.north))
    if (shallowest or cell / _CELL_PER_DEPTH) > extent:
        raise DataError(f"the grid is {extent:.0f} m across, and shows nothing that deep. Give a smaller --min-depth")
    # A step must also be more than the error with which the stations predict each other.
    smallest = max(least_amplitude(raster.values), _stated(raster, "cross_validated_rms"))
    limits = limits_of(cell, extent, shallowest, deepest, least_coincidence, smallest)
    values = filled(raster.values - raster.trend(2).values)
    if np.ptp(values) < limits.least_amplitude / _GUESS_ERROR:
        return []
    values = values + np.random.default_rng(0).normal(0, _LEAST_NOISE * np.ptp(values), values.shape)

    spacing = _stated(raster, "station_spacing_m")
    widths = _widths(max(cell, _WIDTH_PER_SPACING * spacing), extent / _WIDTHS_ACROSS)
    views = [sharpened(raster, values, width) for width in widths]
    views = [view for view in views if view.is_usable.any()]
    if not views:
        return []
    ridges = chosen(_all_ridges(views, limits.least_amplitude, progress))
    grain = correlation_length(views[0])
    surface = Surface(raster, values)

    def boundaries_of(some: list[Ridge]) -> list[Boundary]:
        fitted = _boundaries(surface, settled(surface, some, grain, progress), limits, spacing)
        found = _without_echoes(fitted, _stated(raster, "cross_validated_rms"))
        return sorted(found, key=lambda boundary: boundary.chance)

    # The doubtful ridges take most of the time, and change nothing for the others.
    if max_chance <= CREDIBLE:
        credible = boundaries_of([ridge for ridge in ridges if ridge.chance <= CREDIBLE])
        if any(found.chance <= max_chance for found in credible):
            return credible
    return boundaries_of(ridges)


def limits_of(
    cell: float, extent: float, shallowest: float | None, deepest: float | None, coincidence: float, amplitude: float
) -> Limits:
    """For data that lie `cell` metres apart over `extent` metres. A depth that is None gets its default."""
    shallowest = shallowest or cell / _CELL_PER_DEPTH
    return Limits(
        shallowest=(1 - _DEPTH_MARGIN) * shallowest,
        deepest=(1 + _DEPTH_MARGIN) * max(deepest or extent / _TEMPLATE_LENGTH, shallowest),
        deepest_middle=(1 + _DEPTH_MARGIN) * max(deepest or np.inf, shallowest),
        least_coincidence=coincidence,
        least_amplitude=amplitude,
    )


def _boundaries(surface: Surface, thin: list[Settled], limits: Limits, spacing: float) -> list[Boundary]:
    """The points of the lines that meet the limits. Those that may well be real are tried as thick steps."""
    is_tried = [found.line.ridge.chance <= CREDIBLE for found in thin]
    lines = Thickening(surface, spacing).of_all(thin, is_tried)
    boundaries = [boundary_of(line, limits, surface.cell_area, spacing) for line in lines]
    return [boundary for boundary in boundaries if boundary]


def _without_echoes(boundaries: list[Boundary], grid_error: float) -> list[Boundary]:
    amplitudes = [np.median(boundary.amplitude) for boundary in boundaries]
    least = min(_ECHO_SHARE * max(amplitudes, default=0.0), _ECHO_ERRORS * grid_error)
    return [boundary for boundary, amplitude in zip(boundaries, amplitudes, strict=True) if amplitude >= least]


def _all_ridges(views: list[Sharpened], smallest: float, progress: Progress) -> list[Ridge]:
    ridges = []
    for done, view in enumerate(views, 1):
        ridges += [ridge for ridge in ridges_of(view) if ridge.amplitude > smallest / _GUESS_ERROR]
        progress("Following ridges", done, len(views))
    return ridges


def _widths(narrowest: float, widest: float) -> Array:
    steps = max(int(np.log(widest / narrowest) / np.log(_WIDTH_RATIO)), 0)
    return narrowest * _WIDTH_RATIO ** np.arange(steps + 1)


def least_amplitude(values: Array) -> float:
    """The smallest step in mGal that these values can show."""
    steps = np.diff(np.unique(thinned(values[np.isfinite(values)], _VALUES_COMPARED)))
    last_digit = steps.min() if len(steps) else 0.0
    return max(_LEAST_AMPLITUDE, _LEAST_LAST_DIGITS * last_digit)


def _stated(raster: Raster, attribute: str) -> float:
    """0 if the grid does not state it."""
    try:
        value = float(raster.original.attrs.get(attribute, 0))
    except (TypeError, ValueError):
        return 0.0
    return value if 0 < value < np.inf else 0.0
