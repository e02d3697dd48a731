"""A grid's contours, as lines for a GIS and as a map."""

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked
from fieldgrav.errors import warn
from fieldgrav.files.exports.lines import write_lines
from fieldgrav.interpret._figures import draw_grids, require_writable_lines
from fieldgrav.interpret._inputs import Grid, as_grid, with_degrees
from fieldgrav.interpretation.contouring import Levels, swings_about_zero, trace
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source
from fieldgrav.units import ROUNDING


def contours(
    grid: Grid,
    interval: float | None = None,
    *,
    lines: PathLike | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    shade: bool = False,
    crs: str | None = None,
) -> pd.DataFrame:
    """The contours of a grid, at the multiples of an interval. They are linear between nodes, and end at blanks.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray.
    interval
        In the grid's unit. By default that of its map: 1, 2, 2.5 or 5 times a power of ten.
    lines
        A .geojson or .kml file to write the contours to, each with its `level` and `unit`.
    figure
        A .png, .pdf or .svg file to draw the map in.
    stations
        A survey or table whose stations are marked on the figure.
    shade
        Shade the figure as a relief.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    pandas.DataFrame
        A row for each vertex. `line` says which belong together, and `attrs` holds the `interval`.

    Examples
    --------
    >>> vertices = interpret.contours("anomaly.tif", 0.05, lines="contours.geojson")
    >>> list(vertices)[:5]
    ['line', 'level', 'unit', 'easting', 'northing']
    """
    interval = None if interval is None else checked("the interval", interval, ROUNDING)
    own = as_grid(grid, crs)
    raster, system = Raster.of(own), own.attrs.get("crs")
    if lines:
        require_writable_lines(lines, system, figure, grid, stations)

    levels = Levels.of([raster.values], swings_about_zero(own), interval)
    traced = trace(raster, levels.lines)
    if levels.is_constant:
        warn(f"there are no contours: the grid is {levels.least:.6g} {raster.units} everywhere")
    elif not traced:
        span = f"{levels.least:.6g} to {levels.greatest:.6g} {raster.units}"
        warn(f"there are no contours: the grid runs from {span}. Give a smaller --interval")
    paths = [path for _, path in traced]
    about = pd.DataFrame({"level": np.array([level for level, _ in traced]), "unit": raster.units})
    about["line"] = about.index + 1
    draw_grids([own], figure, stations, shade, interval=interval)
    if lines:
        write_lines(paths, about, lines, system)

    table = about.loc[about.index.repeat([len(path) for path in paths]), ["line", "level", "unit"]]
    table["easting"], table["northing"] = np.vstack([np.empty((0, 2)), *paths]).T
    table = with_degrees(table.reset_index(drop=True), system)
    table.attrs["interval"] = levels.interval
    return table
