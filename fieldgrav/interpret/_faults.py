"""Vertical density boundaries."""

from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, progress
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.errors import counted, no_effect, warn
from fieldgrav.files.exports.lines import write_lines
from fieldgrav.ground import NOTICEABLE
from fieldgrav.interpret._figures import NO_FIGURE, note_unshaded, points_of, require_writable_lines
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import Grid, in_mgal, with_degrees
from fieldgrav.interpret._profile_input import Line, grid_or_line, require_gravity
from fieldgrav.interpretation.faults.profile.results import Crossings, find_crossings
from fieldgrav.interpretation.faults.results import USUAL_MAX_CHANCE, Picks, tabulated
from fieldgrav.interpretation.faults.search import find_faults
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.source import Source

_PURPOSE = "the search for faults"
_SHALLOWEST = 0.01
"""Metres."""
_LAST = [column.heading for column in (Picks.line, Picks.chance, Picks.remark, Picks.top_m, Picks.bottom_m)]
"""These columns come last, after any latitude and longitude."""


class _Wanted(NamedTuple):
    """The user's limits, in the order in which both searches take them."""

    shallowest: float | None
    deepest: float | None
    least_coincidence: float
    max_chance: float


def faults(
    grid: Grid | Source,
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
    value: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> pd.DataFrame:
    """Points on vertical density boundaries, by Šefara's template analysis.

    The template is a thin half-plane at the depth h: g = E (1/2 + arctan(x/h)/π). It is fitted along each
    line together with the lines near it, and with a second-degree regional. Where a step of finite
    thickness fits decisively better, the depth is that of its middle, and its top and bottom are given.

    Parameters
    ----------
    grid
        A grid's file, or a DataArray. Or a profile: a survey or table of stations on one line, or a table of
        distance and anomaly. A boundary is taken to cross a profile squarely.
    min_depth, max_depth
        The depths that are kept, in metres. By default from about a cell to an eighth of the grid or line.
    min_coincidence
        From 0 to 1. A match must have 1 − Σ|misfit| / Σ|g − mean| of at least this.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    crs
        The coordinate system of a grid's file or a table that names none.
    max_chance
        From 0 to 1. A line is held back if noise has a greater chance of giving one so clear. 1 shows all.
    lines
        A .geojson or .kml file to write the lines to, each with its depth, amplitude and chance.
    shade
        Shade the figure as a relief.
    value
        The column of a profile to interpret. By default the most complete anomaly.
    **options
        How a profile's table is read.

    Returns
    -------
    pandas.DataFrame
        A row for each point, the best determined first. `line` says which points belong together.
        For a profile, a row for each boundary, in order of `distance_m`.

    Examples
    --------
    >>> axis = np.arange(-4000, 4001, 100.0)
    >>> step = np.arctan(axis / 300) + 0 * axis[:, None]
    >>> grid = xr.DataArray(step, {"northing": axis, "easting": axis})
    >>> print(round(interpret.faults(grid).depth_m.median(), -1))
    300.0
    >>> line = pd.DataFrame({"distance": axis, "anomaly": step[0]})
    >>> print(interpret.faults(line).depth_m.round(-1).tolist())
    [300.0]
    """
    wanted = _Wanted(
        shallowest=None if min_depth is None else checked("a depth", min_depth, _SHALLOWEST),
        deepest=None if max_depth is None else checked("a depth", max_depth, _SHALLOWEST),
        least_coincidence=checked("the coincidence", min_coincidence, 0, 1),
        max_chance=checked("the chance", max_chance, 0, 1),
    )
    own = grid_or_line(grid, value, {**options, "crs": crs}, _PURPOSE)
    if isinstance(own, Line):
        no_effect("the source is a profile", stations=stations, lines=lines, shade=shade or None)
        return _on_profile(require_gravity(own, _PURPOSE), wanted, figure)

    raster = raster_of(in_mgal(own, grid, _PURPOSE))
    if abs(raster.ground.skew) > NOTICEABLE:
        warn(
            f"the axes of {raster.ground.name} are not square on the ground here, so strikes and depths are off. "
            "Grid the data in their UTM zone"
        )
    system = own.attrs.get("crs")
    if lines:
        require_writable_lines(lines, system, figure, grid, stations)

    boundaries = find_faults(raster, *wanted, progress())
    passed = [boundary for boundary in boundaries if boundary.chance <= wanted.max_chance]
    if boundaries and not passed:
        _note_held_back([boundary.chance for boundary in boundaries], "line")
    elif not passed:
        warn("no boundary was found: no line on the map matches the template, so none was held back")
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


def _on_profile(line: Line, wanted: _Wanted, figure: PathLike | None) -> pd.DataFrame:
    found = find_crossings(line.profile, line.azimuth, *wanted, progress())
    if found.outside_limits:
        warn(
            f"{counted(found.outside_limits, 'step', 'are')} fitted and not shown: too shallow, too deep, too small, "
            "too near an end, or matched too badly. See --min-depth, --max-depth and --min-coincidence"
        )
    if found.held_back and not len(found.crossings):
        _note_held_back(found.held_back, "step")
    elif not len(found.crossings) and not found.outside_limits:
        warn("no boundary was found: nothing on the line matches the template, so none was held back")
    if figure:
        from fieldgrav.report.fault_section import fault_section

        fault_section(line.profile, found, line.title, figure)
    table = frame(found.crossings).drop(columns=Crossings.distance_m.heading)
    if np.isnan(line.azimuth):
        table = table.drop(columns=Crossings.dense_side_deg.heading)
    return line.places_at(found.crossings.distance_m).join(table)


def _note_held_back(chances: list[float], noun: str) -> None:
    warn(
        f"no boundary stands out from the noise. {counted(len(chances), noun, 'are')} held back, "
        f"the clearest with a chance of {min(chances):g}. To see all, give --max-chance 1"
    )
