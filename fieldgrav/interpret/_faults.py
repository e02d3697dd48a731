"""Vertical density boundaries."""

import pandas as pd

from fieldgrav.api.common import PathLike, checked, progress
from fieldgrav.errors import no_effect
from fieldgrav.interpret._figures import NO_FIGURE, points_of
from fieldgrav.interpret._inputs import Grid, as_grid, in_mgal, with_degrees
from fieldgrav.interpretation.faults.search import find_faults
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.source import Source

_SHALLOWEST = 0.01
"""Metres."""


def faults(
    grid: Grid,
    *,
    min_depth: float | None = None,
    max_depth: float | None = None,
    min_coincidence: float = 0.8,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Points on vertical density boundaries, by Šefara's template analysis.

    The template is a thin half-plane at the depth h: g = E (1/2 + arctan(x/h)/π).

    Parameters
    ----------
    grid
        A grid's file, or a DataArray.
    min_depth, max_depth
        The depths that are tried, in metres. By default from about a cell to an eighth of the grid.
    min_coincidence
        From 0 to 1. A match must have 1 − Σ|misfit| / Σ|g − mean| of at least this.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    pandas.DataFrame
        A row for each point, the best determined first.

    Examples
    --------
    >>> axis = np.arange(-4000, 4001, 100.0)
    >>> step = np.arctan(axis / 300) + 0 * axis[:, None]
    >>> grid = xr.DataArray(step, {"northing": axis, "easting": axis})
    >>> print(round(interpret.faults(grid).depth_m.median(), -1))
    300.0
    """
    own = in_mgal(as_grid(grid, crs), grid, "the search for faults")
    raster = Raster.of(own)
    shallowest = None if min_depth is None else checked("a depth", min_depth, _SHALLOWEST)
    deepest = None if max_depth is None else checked("a depth", max_depth, _SHALLOWEST)
    found = find_faults(raster, shallowest, deepest, checked("the coincidence", min_coincidence, 0, 1), progress())
    table = with_degrees(frame(found).round({"coincidence": 4}), own.attrs.get("crs"))
    if figure:
        from fieldgrav.report.maps import fault_map

        fault_map(own, table, figure, points_of(stations, own))
    else:
        no_effect(NO_FIGURE, stations=stations)
    return table
