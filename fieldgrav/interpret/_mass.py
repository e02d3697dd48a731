"""The excess mass under a grid."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fieldgrav.api.common import checked
from fieldgrav.errors import DataError, warn
from fieldgrav.interpret._bodies import LONGEST
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import SHORTEST, Grid, as_grid, in_mgal
from fieldgrav.interpretation import mass
from fieldgrav.interpretation.raster import Raster

_FILTERED = re.compile(r"Residual \((rings|griffin|smoothing|upward)|High pass")
_POLYNOMIAL = re.compile(r"Residual \(polynomial of degree (\d+)")
"""The titles that `residual` and `filter` give. A grid with no title is judged by its values."""
_REMEDY = "Give the anomaly itself, or its residual by --method polynomial with a --degree of 3 or less"
_HIGHEST_DEGREE = 3
"""A higher polynomial cannot be told from the anomaly by the grid's outer half."""
_NO_TREND = 1e-3
"""A polynomial was taken out already if the best one is less than this share of the grid's rms."""
_ROUNDING = 1e-11
"""Of the values."""
_LEAST_RIM = 0.15
"""A rim that stands for a smaller share of the mass does little harm."""
_RIM_IN_SDS = 3.0
_LEAST_LEFT = 0.75
"""A greater one is a filter's if it is so many SDs, or leaves less than this share of the mass."""
_LEAST_SHARE = 0.4
"""A grid that shows less of the mass is hardly wider than the anomaly's peak."""
_NOTABLE_LEVEL = 0.05
"""The zero level is worth a note if it changes the mass in the grid by this share."""


def excess_mass(grid: Grid, *, depth: float | None = None, crs: str | None = None) -> pd.DataFrame:
    """The mass that causes an anomaly, whatever its shape, by Gauss's theorem: M = ∬ g dA / 2πG.

    g is counted from a zero level, a plane that is found with the mass. A filter's residual has lost the mass, and is
    refused.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray, in mGal: the anomaly itself, or what a plane or a polynomial left of it.
    depth
        The source's, in metres. It gives the part of the anomaly that falls outside the grid. By default it is fitted.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    pandas.DataFrame
        One row. The mass and its SD are in kg, negative for a lack of mass, and the zero level's mean is in mGal.

    Examples
    --------
    >>> axis = np.arange(-1000, 1001, 20.0)
    >>> field = interpret.forward("sphere", 100, 50, 300, axis, axis[:, None]).gravity_mgal.to_numpy()
    >>> grid = xr.DataArray(field.reshape(101, 101), {"northing": axis, "easting": axis})
    >>> print(f"{interpret.excess_mass(grid, depth=100).mass_kg[0]:.3g}")
    1.57e+08
    """
    raster = raster_of(in_mgal(as_grid(grid, crs), grid, "the excess mass"))
    depth = None if depth is None else checked("the depth", depth, SHORTEST, LONGEST)
    title = str(raster.original.attrs.get("long_name", ""))
    if _FILTERED.match(title):
        raise DataError(f"the grid is a filter's residual, {title!r}, and a filter removes the mass itself. {_REMEDY}")
    if np.nanmax(np.abs(raster.values - raster.trend(1).values)) <= _ROUNDING * np.nanmax(np.abs(raster.values)):
        raise DataError("the grid is a plane, with no anomaly to weigh. Give the anomaly itself, not its regional")
    degree = _degree_removed(raster, title)
    if degree > _HIGHEST_DEGREE:
        raise DataError(f"the grid has lost all its broad part, and the mass with it. {_REMEDY}")

    found = mass.excess_mass(raster, depth, degree)
    found = _judged_by_its_rim(found, is_unfiltered="cross_validated_rms" in raster.original.attrs)
    _warn_of(found, raster, is_depth_given=depth is not None)
    row = {
        "mass_kg": found.total,
        "mass_in_grid_kg": found.in_grid,
        "share_in_grid": found.share,
        "mass_sd_kg": found.sd,
        "zero_level_mgal": found.zero_level,
        "depth_m": found.depth,
    }
    return pd.DataFrame([row])


def _judged_by_its_rim(found: mass.Mass, is_unfiltered: bool) -> mass.Mass:
    """Only a grid that comes straight from its stations states their error, and so is known to be unfiltered."""
    is_sure = found.rim > _RIM_IN_SDS * found.rim_sd
    if found.rim <= _LEAST_RIM or not (is_sure or found.left < _LEAST_LEFT):
        return found
    cause = "the anomaly has a rim of the opposite sign, which cancels its mass"
    if not is_unfiltered:
        raise DataError(f"{cause}. A filter's residual has that, and so has a curved regional. {_REMEDY}")
    warn(f"{cause}. The regional may be curved, or the stations too few. The SD allows for that; --depth may help")
    # Two SDs reach the mass of the peak alone.
    return replace(found, sd=float(np.hypot(found.sd, (found.of_peak - found.total) / 2)))


def _degree_removed(raster: Raster, title: str) -> int:
    """Of the polynomial that was taken out of the grid, and at least that of a plane."""
    if stated := _POLYNOMIAL.match(title):
        return max(int(stated[1]), 1)
    is_known = np.isfinite(raster.values)
    size = np.linalg.norm(raster.values[is_known])
    degree = 1
    while degree <= _HIGHEST_DEGREE and np.linalg.norm(raster.trend(degree + 1).values[is_known]) < _NO_TREND * size:
        degree += 1
    return degree


def _warn_of(found: mass.Mass, raster: Raster, is_depth_given: bool) -> None:
    above_level = np.nanmean(raster.values) - found.zero_level
    if abs(found.zero_level) > abs(above_level) * max(_NOTABLE_LEVEL, 2 * found.sd / abs(found.total or np.inf)):
        warn(f"the grid's outer half puts the zero level at {found.zero_level:.3g} mGal. The mass is counted from that")
    if not is_depth_given:
        warn(
            f"the part of the anomaly outside the grid was made up for a depth of {found.depth:.0f} m, which "
            "was fitted. Give --depth if you know it"
        )
    if found.share < _LEAST_SHARE:
        warn(f"the grid shows only {found.share:.0%} of the mass, so the rest is a guess. Give a wider grid")
    elif abs(found.total) < 2 * found.sd:
        warn("the mass cannot be told from 0. Give a grid with one anomaly and quiet ground around it, not filtered")
