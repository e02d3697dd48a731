"""Maps of grids, alone or side by side. Each `path` is as `figure` takes it."""

import math
import string
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.contouring import Levels, swings_about_zero
from fieldgrav.interpretation.raster import Raster
from fieldgrav.report.contour_style import Style
from fieldgrav.report.drawing import (
    GREY,
    MOST_OBLONG,
    add_caption,
    as_map,
    coordinates_note,
    figure,
    fit_frame,
    printable,
)
from fieldgrav.report.labels import label_contours

Points = tuple[Array, Array] | None
"""Eastings and northings of stations to mark."""

_MOST_NODES = 700
"""Along a side. A figure has no room for more."""
_PAGE_WIDTH, _TALLEST_MAPS = 7.5, 5.6
"""Inches: two columns of a journal, and all the rows of maps together."""
_AROUND_WIDTH, _AROUND_HEIGHT, _CAPTION_HEIGHT = 1.3, 1.1, 0.6
"""Inches: beside a map for its axis and colour bar, over and under it, and under that."""
_BETWEEN_SCALES = 0.06
"""A share of the width, which parts a colour bar from the next map's axis."""
_NARROWEST_TEXT = 2.9
"""Inches, for the title and caption of a map that has its own."""
_TITLE_LETTERS_PER_INCH = 13
_PANELS_ACROSS = 3
_WIDE = 0.75
"""Maps whose height is less than this share of their width go under each other."""
_MANY_DOTS = 500
"""From so many stations on, their marks are small."""
_QUIET_REACH = 0.02
"""A node is quiet if the field is so within this share of the map's side."""
_STEEP_PERCENTILE = 90
"""Shading takes the slope at this percentile as 45°, whatever the unit."""
_DEEPEST_SHADOW, _BRIGHTEST_LIGHT = 0.45, 0.3
"""Opacities, which leave the colours readable."""


def grid_maps(
    grids: Sequence[Any],
    path: Any,
    stations: Points = None,
    same_scale: bool = False,
    shade: bool = False,
    interval: float | None = None,
    heading: str = "",
    marked: str = "stations",
) -> None:
    """A panel for each grid. With `same_scale` they share their colours, contours and caption.

    `marked` is what the caption calls the points of `stations`.
    """
    rasters = [Raster.of(grid) for grid in grids]
    crs = grids[0].attrs.get("crs")
    rows, columns, panel_width, size = _layout(rasters, same_scale)
    groups = [range(len(grids))] if same_scale else [range(place, place + 1) for place in range(len(grids))]
    with figure(path, *size) as made:
        gaps = {} if same_scale else {"wspace": _BETWEEN_SCALES}
        panels = made.subplots(rows, columns, squeeze=False, gridspec_kw=gaps).ravel()
        for group in groups:
            style = _style_of([rasters[place] for place in group], interval)
            is_shaded = shade and not style.levels.is_constant
            is_zero_cut = False
            text_width = panel_width if same_scale else max(panel_width, _NARROWEST_TEXT)
            for place in group:
                axes = panels[place]
                is_zero_cut |= _draw(axes, rasters[place], style, stations, is_shaded)
                letter = f"({string.ascii_lowercase[place]}) " if len(grids) > 1 else ""
                _set_title(axes, letter + printable(grids[place].attrs.get("long_name", "")), text_width)
                as_map(axes, crs=crs)
                if same_scale:
                    axes.label_outer()
            style.add_colour_bar(made, [panels[place] for place in group])

            notes = style.describe(is_zero_cut)
            notes += _notes([rasters[place] for place in group], stations, is_shaded, marked)
            notes.append(coordinates_note(crs))
            if same_scale:
                under_the_middle = panels[len(grids) - 1 - columns // 2]
                add_caption(under_the_middle, notes, columns * panel_width, is_shared=True)
            else:
                add_caption(panels[group[0]], notes, text_width)
        if heading:
            made.suptitle(heading, fontsize=10)


def draw_grid(axes: Any, grid: Any, stations: Points = None, grey: bool = False, shade: bool = False) -> None:
    """Colours, contours and their caption, on axes that will show more."""
    raster = Raster.of(grid)
    style = _style_of([raster], grey=grey)
    is_zero_cut = _draw(axes, raster, style, stations, shade)
    width = max(axes.bbox.width / axes.figure.dpi, _NARROWEST_TEXT)
    add_caption(axes, style.describe(is_zero_cut) + _notes([raster], stations, shade), width)


def _style_of(rasters: list[Raster], interval: float | None = None, grey: bool = False) -> Style:
    is_centred = any(swings_about_zero(raster.original) for raster in rasters)
    return Style(Levels.of([raster.values for raster in rasters], is_centred, interval), rasters[0].units, grey)


def _layout(rasters: list[Raster], same_scale: bool) -> tuple[int, int, float, tuple[float, float]]:
    """Rows, columns, a map's width, and the figure's size, in inches."""
    shape = float(np.clip(np.ptp(rasters[0].north) / np.ptp(rasters[0].east), 1 / MOST_OBLONG, MOST_OBLONG))
    is_stacked = shape < _WIDE and len(rasters) <= _PANELS_ACROSS
    columns = 1 if is_stacked else min(len(rasters), _PANELS_ACROSS)
    rows = math.ceil(len(rasters) / columns)
    scales_across, captions_down = (1, 1) if same_scale else (columns, rows)
    width = min((_PAGE_WIDTH - scales_across * _AROUND_WIDTH) / columns, _TALLEST_MAPS / rows / shape)
    height = rows * (width * shape + _AROUND_HEIGHT) + captions_down * _CAPTION_HEIGHT
    return rows, columns, width, (_PAGE_WIDTH, height)


def _draw(axes: Any, raster: Raster, style: Style, stations: Points, shade: bool) -> bool:
    """Returns whether some of the zero contour was left out."""
    every = [math.ceil(count / _MOST_NODES) for count in raster.values.shape]
    north, east = raster.north[:: every[0]], raster.east[:: every[1]]
    values = raster.values[:: every[0], :: every[1]]
    if np.isnan(values).any():
        corner, sides = (east[0], north[0]), (np.ptp(east), np.ptp(north))
        axes.add_patch(Rectangle(corner, *sides, fill=False, hatch="/////", color=GREY, linewidth=0, zorder=0))
    style.fill(partial(axes.contourf, east, north, values))
    if shade:
        _shade(axes, east, north, values)
    axes.set(xlim=east[[0, -1]], ylim=north[[0, -1]])
    fit_frame(axes)

    reach = _QUIET_REACH * max(np.ptp(east), np.ptp(north))
    window = [2 * math.ceil(reach / (axis[1] - axis[0])) + 1 for axis in (north, east)]
    is_quiet = ndimage.maximum_filter(np.abs(np.nan_to_num(values)), window) < style.levels.interval
    contours, is_zero_cut = style.lines(
        partial(axes.contour, east, north, values),
        partial(axes.contour, east, north, np.ma.masked_where(is_quiet, values)),
    )
    if stations:
        size, rim = (2.4, 0.3) if len(stations[0]) < _MANY_DOTS else (0.8, 0)
        axes.plot(*stations, "o", color="black", markersize=size, markeredgecolor="white", markeredgewidth=rim)
    label_contours(axes, contours, np.column_stack(stations) if stations else np.empty((0, 2)))
    return is_zero_cut


def _shade(axes: Any, east: Array, north: Array, values: Array) -> None:
    """Light and shadow over the colours, as if the field were hills under a sun in the north-west."""
    slope_north, slope_east = np.gradient(values, north, east)
    slope = np.hypot(slope_east, slope_north)
    if not (slope > 0).any():
        return
    steep = np.percentile(slope[slope > 0], _STEEP_PERCENTILE)
    # The sine of the surface's tilt towards the sun. Level ground keeps its colour.
    light = np.nan_to_num((slope_east - slope_north) / math.sqrt(2) / np.hypot(steep, slope))
    veil = np.zeros((*values.shape, 4))
    veil[light > 0, :3] = 1
    veil[..., 3] = np.where(light > 0, _BRIGHTEST_LIGHT, _DEEPEST_SHADOW) * np.abs(light)
    half_east, half_north = (east[1] - east[0]) / 2, (north[1] - north[0]) / 2
    extent = (east[0] - half_east, east[-1] + half_east, north[0] - half_north, north[-1] + half_north)
    axes.imshow(veil, origin="lower", extent=extent, interpolation="bilinear", zorder=1.5)


def _notes(rasters: list[Raster], stations: Points, shade: bool, marked: str = "stations") -> list[str]:
    notes = []
    if stations:
        notes.append(f"Dots: {marked}.")
    if any(np.isnan(raster.values).any() for raster in rasters):
        notes.append("Hatched: no data.")
    if shade:
        notes.append("Lit from the upper left.")
    return notes


def _set_title(axes: Any, title: str, inches: float) -> None:
    lines = textwrap.wrap(title, int(inches * _TITLE_LETTERS_PER_INCH), max_lines=4, placeholder="…")
    axes.set_title("\n".join(lines), fontsize=9)
