"""Vertical density boundaries."""

import pandas as pd

from fieldgrav.api.common import PathLike, checked, progress
from fieldgrav.errors import counted, no_effect, warn
from fieldgrav.files.exports.lines import write_lines
from fieldgrav.ground import NOTICEABLE
from fieldgrav.interpret._figures import NO_FIGURE, note_unshaded, points_of, require_writable_lines
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import Grid, as_grid, in_mgal, with_degrees
from fieldgrav.interpretation.faults.picking import Boundary
from fieldgrav.interpretation.faults.results import USUAL_MAX_CHANCE, Picks, tabulated
from fieldgrav.interpretation.faults.search import find_faults
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.source import Source

_SHALLOWEST = 0.01
"""Metres."""
_LAST = [column.heading for column in (Picks.line, Picks.chance, Picks.remark, Picks.top_m, Picks.bottom_m)]
"""These columns come last, after any latitude and longitude."""


def faults(
    grid: Grid,
    *,
    min_depth: float | None = None,
    max_depth: float | None = None,
    min_coincidence: float = 0.8,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
    max_chance: float = USUAL_MAX_CHANCE,
    lines: PathLike | None = None,
    shade: bool = False,
) -> pd.DataFrame:
    """Points on vertical density boundaries, by Šefara's template analysis.

    The template is a thin half-plane at the depth h: g = E (1/2 + arctan(x/h)/π). It is fitted along each
    line together with the lines near it, and with a second-degree regional.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray.
    min_depth, max_depth
        The depths that are kept, in metres. By default from about a cell to an eighth of the grid.
    min_coincidence
        From 0 to 1. A match must have 1 − Σ|misfit| / Σ|g − mean| of at least this.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    crs
        The coordinate system of a grid's file that names none.
    max_chance
        From 0 to 1. A line is held back if noise has a greater chance of giving one so clear. 1 shows all.
    lines
        A .geojson or .kml file to write the lines to, each with its depth, amplitude and chance.
    shade
        Shade the figure as a relief.

    Returns
    -------
    pandas.DataFrame
        A row for each point, the best determined first. `line` says which points belong together.

    Examples
    --------
    >>> axis = np.arange(-4000, 4001, 100.0)
    >>> step = np.arctan(axis / 300) + 0 * axis[:, None]
    >>> grid = xr.DataArray(step, {"northing": axis, "easting": axis})
    >>> print(round(interpret.faults(grid).depth_m.median(), -1))
    300.0
    """
    own = in_mgal(as_grid(grid, crs), grid, "the search for faults")
    raster = raster_of(own)
    if abs(raster.ground.skew) > NOTICEABLE:
        warn(
            f"the axes of {raster.ground.name} are not square on the ground here, so strikes and depths are off. "
            "Grid the data in their UTM zone"
        )
    shallowest = None if min_depth is None else checked("a depth", min_depth, _SHALLOWEST)
    deepest = None if max_depth is None else checked("a depth", max_depth, _SHALLOWEST)
    least_coincidence = checked("the coincidence", min_coincidence, 0, 1)
    max_chance = checked("the chance", max_chance, 0, 1)
    system = own.attrs.get("crs")
    if lines:
        require_writable_lines(lines, system, figure, grid, stations)

    boundaries = find_faults(raster, shallowest, deepest, least_coincidence, max_chance, progress())
    passed = [boundary for boundary in boundaries if boundary.chance <= max_chance]
    if not passed:
        _note_none(boundaries)
    found = tabulated(raster, passed)
    if lines:
        write_lines(found.vertices, frame(found.lines), lines, system)
    if figure:
        from fieldgrav.report.fault_map import fault_map

        fault_map(own, found, figure, points_of(stations, own), shade)
    else:
        no_effect(NO_FIGURE, stations=stations)
        note_unshaded(shade)
    table = frame(found.picks)
    return with_degrees(table.drop(columns=_LAST), system).join(table[_LAST])


def _note_none(held_back: list[Boundary]) -> None:
    if not held_back:
        warn("no boundary was found: no line on the map matches the template, so none was held back")
        return
    least = min(boundary.chance for boundary in held_back)
    warn(
        f"no boundary stands out from the noise. {counted(len(held_back), 'line', 'are')} held back, "
        f"the clearest with a chance of {least:g}. To see all, give --max-chance 1"
    )
