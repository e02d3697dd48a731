"""Contours at round levels. Maps and files for a GIS take theirs from here, so the two agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import xarray as xr

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.raster import Raster
from fieldgrav.units import ROUNDING

SWINGS = "swings_about_zero"
"""A grid's attribute. It is 1 if the field's sign has a meaning, as a residual's has, and 0 if not."""
MOST_LEVELS = 1000
_ROUND_STEPS = (1, 2, 2.5, 5, 10)
_MOST_BANDS, _MOST_CENTRED_BANDS = 18, 24
"""Across the colours. A centred scale has more, since a field may use only one side of it."""
_BULK = (0.2, 99.8)
_PAST_THE_BULK = 0.25
"""The colours reach this share of the range between those percentiles past them. Wild nodes get no more."""
_MIDDLE_HALF = (25, 75)
_DIGITS = 15
"""A level is rounded to these, so that three times 0.1 is 0.3."""


@dataclass(frozen=True)
class Levels:
    """How one or more fields are contoured and coloured. All is in the values' unit."""

    interval: float
    lines: Array
    """Each multiple of the interval that the values cross. A constant field has none."""
    bands: Array
    """The edges of the colours."""
    least: float
    greatest: float
    is_centred: bool
    """Whether the colours run as far below zero as above it."""

    @classmethod
    def of(cls, fields: Sequence[Array], is_centred: bool, interval: float | None = None) -> "Levels":
        """One scale for all these fields. By default the interval is a round one."""
        least = min(float(np.nanmin(values)) for values in fields)
        greatest = max(float(np.nanmax(values)) for values in fields)
        if _is_constant(least, greatest):
            edges = np.array([least - 1, least + 1])
            return cls(interval or math.nan, np.array([]), edges, least, greatest, is_centred=False)

        # The median, so that one noisy field does not take the colours from the others.
        low, high = np.median([_coloured_range(values) for values in fields], axis=0)
        if _is_constant(low, high):
            low, high = least, greatest
        if is_centred:
            high = max(-low, high)
            low = -high
        finest = (greatest - least) / MOST_LEVELS
        most_bands = _MOST_CENTRED_BANDS if is_centred else _MOST_BANDS
        usual = round_interval(max((high - low) / most_bands, finest))
        interval = interval or usual
        if interval < finest:
            raise DataError(
                f"an interval of {interval:g} gives {(greatest - least) / interval:,.0f} levels from {least:.4g} to "
                f"{greatest:.4g}. Give an --interval of {round_interval(finest):g} or more, or none for {usual:g}"
            )
        crossed = _multiples(least, greatest, interval)
        lines = crossed[(least < crossed) & (crossed < greatest)]
        # A centred scale may run far past the values, and must not have a band for each fine interval.
        band = interval if (high - low) / interval <= MOST_LEVELS else usual
        return cls(interval, lines, _multiples(low, high, band), least, greatest, is_centred)

    @property
    def is_constant(self) -> bool:
        return _is_constant(self.least, self.greatest)


def round_interval(least: float) -> float:
    """The smallest of 1, 2, 2.5 and 5 times a power of ten that is no less than this.

    >>> round_interval(0.021), round_interval(6)
    (0.025, 10.0)
    """
    exponent = math.floor(math.log10(least))
    steps = (float(f"{step}e{exponent}") for step in _ROUND_STEPS)
    return next(step for step in steps if step >= least)


def swings_about_zero(grid: xr.DataArray) -> bool:
    """As the grid's attribute says. Without that, as its values say."""
    stated = grid.attrs.get(SWINGS)
    return straddles_zero(grid.to_numpy()) if stated is None else bool(stated)


def straddles_zero(values: Array) -> bool:
    """Whether a quarter or more of the values lie on each side of zero."""
    lower, upper = np.nanpercentile(values, _MIDDLE_HALF)
    return bool(lower < 0 < upper)


def as_swinging(grid: xr.DataArray) -> xr.DataArray:
    """The grid, marked as one that swings about zero."""
    return grid.assign_attrs({SWINGS: 1})


def trace(raster: Raster, levels: Array) -> list[tuple[float, Array]]:
    """Each contour's level, and its rows of easting and northing. A line ends at a blank, or where it began."""
    tracer = contourpy.contour_generator(raster.east, raster.north, raster.values, line_type="Separate")
    lines = [(float(level), np.asarray(line)) for level in levels for line in tracer.lines(level)]
    # A level that only touches a node gives a line of no length.
    return [(level, line) for level, line in lines if np.ptp(line, axis=0).any()]


def _is_constant(least: float, greatest: float) -> bool:
    return greatest - least <= ROUNDING


def _coloured_range(values: Array) -> tuple[float, float]:
    least, greatest = float(np.nanmin(values)), float(np.nanmax(values))
    low, high = np.nanpercentile(values, _BULK)
    if _is_constant(low, high):
        return least, greatest
    margin = _PAST_THE_BULK * (high - low)
    return max(least, low - margin), min(greatest, high + margin)


def _multiples(low: float, high: float, interval: float) -> Array:
    """From the last at or below `low` to the first at or above `high`."""
    counts = range(math.floor(low / interval), math.ceil(high / interval) + 1)
    return np.array([float(f"{count * interval:.{_DIGITS}g}") for count in counts])
