"""Euler deconvolution of a grid or a profile."""

import math
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, checked, progress
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.errors import DataError, counted, no_effect, warn
from fieldgrav.interpret._cautions import warn_of_profile_relief, warn_of_relief
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import Grid, gives_grid, grid_source, in_mgal, length_or_none, with_degrees
from fieldgrav.interpret._profile_input import as_line, require_gravity
from fieldgrav.interpretation.euler.search import MOST_MISFIT, Field, Found, search
from fieldgrav.interpretation.euler.windows import FEWEST_CELLS, MOST_WINDOWS, GridField, LineField
from fieldgrav.reduction.source import Source

_PURPOSE = "Euler deconvolution"
_BODIES = ("a thin step or the edge of a sheet", "a cylinder", "a sphere")
"""By their structural index for gravity."""
_OTHER_INDEX = 0.5
"""A fitted index that is farther than this from the given one is nearer to another body's."""
_OFTEN = 1 / 3
"""The share of the solutions that must fit another index, for a note to name it."""
_CHANCE_MISFIT = {1: 0.015, 2: 0.06}
"""On a line and on a grid. Random fields give some solutions, but few with less misfit."""
_NEAR_A_BODY = 0.2
"""Chance fits a line's window so well that its fitted index must also be this near to a body's."""
_FEWEST_TRUSTED, _LEAST_TRUSTED_SHARE = 3, 0.2
"""So many solutions, and this share of them, must fit better than that, or a note says that chance may give all."""


def euler(
    source: Grid | Source,
    *,
    index: float = 1,
    window: float | None = None,
    max_misfit: float | None = None,
    figure: PathLike | None = None,
    crs: str | None = None,
    value: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> pd.DataFrame:
    """Positions and depths of sources, by Euler deconvolution in moving windows (Reid and others 1990).

    Each window solves (x − x₀) ∂g/∂x + (y − y₀) ∂g/∂y + (z − z₀) ∂g/∂z = −N g for the source (x₀, y₀, z₀), where g is
    the field less a regional plane. Only sound solutions are kept, and a source gives a cluster of them.

    Parameters
    ----------
    source
        A grid's file or a DataArray; or a profile: a survey that is one line, or a table of distance and anomaly.
    index
        The structural index N for gravity, from 0 to 2: 2 for a sphere, 1 for a horizontal or a thin vertical cylinder,
        and 0 for a thin step or the edge of a sheet. One that is too high gives depths that are too great.
    window
        The windows' width in metres, best two to four times the depth. By default, widths that double from 10 cells.
    max_misfit
        The most that a solution may leave unexplained, as noise over signal. By default 0.15, and 0.05 on a profile.
    figure
        A .png, .pdf or .svg file to draw the solutions in.
    crs
        The coordinate system of a file that names none.
    value
        A profile's column to use. By default the most complete anomaly that most stations have.
    **options
        Options for reading a profile's table.

    Returns
    -------
    pandas.DataFrame
        A row for each solution, best fit first: its place, `depth_m` below the data and `depth_sd_m`, `index`, the
        `fitted_index` that suits its window best, and `base_level_mgal`. `attrs["dropped"]` says how many windows
        gave none, and why.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> x = np.arange(-5000, 5000, 50)
    >>> line = pd.DataFrame({"distance": x, "anomaly": np.arctan(x / 400)})  # A thin step, 400 m deep.
    >>> round(interpret.euler(line, index=0).depth_m[0])
    400
    """
    index = checked("the structural index for gravity", index, 0, len(_BODIES) - 1)
    window = length_or_none("the window", window)
    max_misfit = None if max_misfit is None else checked("the largest misfit", max_misfit, 0, 1)
    if gives_grid(source):
        grid = in_mgal(grid_source(source, value, {**options, "crs": crs}), source, _PURPOSE)
        return _of_grid(grid, index, window, max_misfit, figure)

    line = require_gravity(as_line(source, value, {**options, "crs": crs}, _PURPOSE), _PURPOSE)
    if not figure:
        no_effect("the line is taken as level", height_unit=options.get("height_unit"))
    warn_of_profile_relief(line.profile)
    if index > 1:
        warn(
            "a line's vertical derivative takes the source to run on across it, so an index above 1 gives depths "
            "that are too great. For a sphere, use `interpret fit` or `interpret half-width`"
        )
    found = _searched(LineField(line.profile), index, window, max_misfit)
    table = _table(line.places_at(found.solutions.x.to_numpy()), found, index).drop(columns="strike_deg")
    if figure:
        from fieldgrav.report.euler import euler_section

        euler_section(line.profile, line.title, table, index, figure)
    return table


def _of_grid(
    grid: xr.DataArray, index: float, window: float | None, max_misfit: float | None, figure: PathLike | None
) -> pd.DataFrame:
    raster = raster_of(grid)
    warn_of_relief(raster)
    found = _searched(GridField(raster), index, window, max_misfit)
    x, y = found.solutions.x.to_numpy(), found.solutions.y.to_numpy()
    easting, northing = raster.to_map(x, y - raster.ground.skew * x)
    crs = grid.attrs.get("crs")
    table = _table(with_degrees(pd.DataFrame({"easting": easting, "northing": northing}), crs), found, index)
    table.attrs["crs"] = crs
    if figure:
        from fieldgrav.report.euler import euler_map

        euler_map(grid, table, index, figure)
    return table


def _searched(field: Field, index: float, window: float | None, max_misfit: float | None) -> Found:
    narrowest = FEWEST_CELLS * field.cell
    if narrowest > field.extent:
        raise DataError(f"{_PURPOSE} needs {FEWEST_CELLS + 1} nodes or stations across. Give a larger grid or line")
    if window and not narrowest <= window <= field.extent:
        raise DataError(
            f"a window of {window:g} m does not suit these data: it must span {FEWEST_CELLS} cells or spacings, and "
            f"fit inside them. Give a --window from {math.ceil(narrowest)} to {math.floor(field.extent)} m"
        )
    if max_misfit is None:
        max_misfit = MOST_MISFIT[field.dimensions]
    found = search(field, index, window, max_misfit, progress())
    if found.is_cut_short:
        warn(
            f"only the {MOST_WINDOWS} windows of each width with the strongest signal were solved, so weaker "
            "sources are missed. For those, cut out a part or give a wider --window"
        )
    if found.solutions.empty:
        remedy = "Leave out --window, to try every width" if window else "Try `interpret fit`, or a larger --max-misfit"
        warn(f"no window gives a sound solution: no simple source stands out from noise and its neighbours. {remedy}")
    else:
        _warn_of_chance(found.solutions, field)
        _warn_of_index(found.solutions, index)
    return found


def _warn_of_chance(solutions: pd.DataFrame, field: Field) -> None:
    limit = _CHANCE_MISFIT[field.dimensions]
    is_beyond_chance, mark = solutions.misfit < limit, f"a misfit below {limit:g}"
    if field.dimensions == 1:
        is_beyond_chance &= np.abs(solutions.fitted_index - solutions.fitted_index.round()) < _NEAR_A_BODY
        mark += " and a fitted index near a whole number"
    if is_beyond_chance.sum() < max(_FEWEST_TRUSTED, _LEAST_TRUSTED_SHARE * len(solutions)):
        warn(
            f"random fields give such solutions too: a simple source shows {mark}, as {is_beyond_chance.sum()} of "
            f"these {len(solutions)} do. Do not trust them unless they gather on an anomaly that "
            "`interpret fit` explains"
        )


def _warn_of_index(solutions: pd.DataFrame, index: float) -> None:
    fitted = solutions.fitted_index.clip(0, len(_BODIES) - 1)
    others = fitted[np.abs(fitted - index) > _OTHER_INDEX].round().astype(int)
    if len(others) >= _OFTEN * len(solutions):
        better = int(others.mode().iloc[0])
        warn(
            f"{(others == better).sum()} of {counted(len(solutions), 'solution')} fit the index {better}, of "
            f"{_BODIES[better]}, better than {index:g}, so their depths are too "
            f"{'shallow' if better > index else 'great'}. See `fitted_index`, and try --index {better}"
        )


def _table(places: pd.DataFrame, found: Found, index: float) -> pd.DataFrame:
    solutions = found.solutions
    table = places.assign(
        depth_m=solutions.depth,
        depth_sd_m=solutions.depth_sd,
        index=index,
        fitted_index=solutions.fitted_index,
        base_level_mgal=solutions.base_level,
        strike_deg=solutions.strike,
        misfit=solutions.misfit,
        window_m=solutions.width,
    )
    reasons = ", ".join(f"{count} {fault}" for fault, count in found.dropped.most_common())
    table.attrs["dropped"] = f"{found.dropped.total()} ({reasons})" if reasons else "0"
    return table
