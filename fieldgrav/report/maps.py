"""Maps: grids, stations, and the torsion balance's arrows and bars. Each `path` is as `figure` takes it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fieldgrav.arrays import Array
from fieldgrav.interpretation.raster import Raster
from fieldgrav.report.drawing import ACCENT, ALARM, INK, as_map, figure, label_stations, round_number
from fieldgrav.units import ROUNDING

Points = tuple[Array, Array] | None
"""Eastings and northings of stations to mark."""

_MOST_NODES = 700
"""Along a side. A figure has no pixels for more."""
_COLOUR_PERCENTILES = (0.2, 99.8)
_SHARED_PERCENTILE = 99.7
"""Of one map's colours, and of the size that several share. A few wild nodes must not take the whole scale."""
_SWINGS_ABOUT_ZERO = ("residual", "derivative", "high")
"""Words in a grid's title."""
_PANELS_ACROSS = 3
_MANY_DOTS, _MANY_DISCS = 500, 300
"""From so many stations on, their marks are small: on a grid, and where they carry the colour."""
_LEAST_CONTOURED, _MOST_CONTOURED = 6, 20_000
"""Stations."""
_LEAST_WIDTH = 0.1
"""Stations that span less than this share of their length are a line."""
_LONGEST_ARROW = 0.9
"""In station spacings."""
_LONE_SPACING = 100.0
"""Metres, for the map of a single station."""
_BAR_STYLE = {"pivot": "middle", "headwidth": 1, "headlength": 0, "headaxislength": 0, "color": ACCENT}
_ARROW_STYLE = {"color": ALARM}


def system_name(crs: Any) -> str:
    from fieldgrav.projection import coordinate_system

    return coordinate_system(crs).name.replace("unknown", "local projection") if crs else ""


def spans_an_area(east: Array, north: Array) -> bool:
    if len(east) < 3:
        return False
    length, width = np.linalg.svd(np.column_stack([east - east.mean(), north - north.mean()]), compute_uv=False)
    return bool(width > _LEAST_WIDTH * length)


def draw_grid(axes: Any, grid: Any, stations: Points = None, limit: float | None = None, grey: bool = False) -> Any:
    """Colours and contours. A field that swings about 0 gets a diverging scale, which ends at `limit` if given."""
    raster = Raster.of(grid)
    title = grid.attrs.get("long_name", "")
    every = max(raster.values.shape) // _MOST_NODES + 1
    nodes = raster.east[::every], raster.north[::every], raster.values[::every, ::every]

    low, high = np.nanpercentile(raster.values, _COLOUR_PERCENTILES)
    is_signed = limit is not None or any(word in title.lower() for word in _SWINGS_ABOUT_ZERO)
    if is_signed:
        high = limit or max(-low, high)
        low = -high
    levels = np.array(MaxNLocator(16, symmetric=is_signed).tick_values(low - ROUNDING, high + ROUNDING))
    if grey:
        colours, alpha = "Greys_r", 0.35
    else:
        colours, alpha = "RdBu_r" if is_signed else "viridis", 1
    image = axes.contourf(*nodes, levels, cmap=colours, extend="both", alpha=alpha)

    # The contour of 0 would trace the noise wherever a residual is flat.
    line_levels = [level for level in levels[::2] if abs(level) > 1e-12]
    lines = axes.contour(*nodes, line_levels, colors=INK, linewidths=0.35, negative_linestyles="solid")
    if not is_signed:
        axes.clabel(lines, fontsize=6, fmt="%g")
    if stations:
        size = 3 if len(stations[0]) < _MANY_DOTS else 0.7
        axes.plot(*stations, ".", color="black", markersize=size, scalex=False, scaley=False)
    axes.set_title(title.replace(" (", "\n("))
    return image


def grid_maps(grids: Sequence[Any], path: Any, stations: Points = None, same_scale: bool = False) -> None:
    columns = min(len(grids), _PANELS_ACROSS)
    rows = math.ceil(len(grids) / columns)
    width, height = (7.5, 6.2) if columns == 1 else (4.8 * columns, 4.4 * rows)
    limit = max(np.nanpercentile(np.abs(grid), _SHARED_PERCENTILE) for grid in grids) if same_scale else None
    with figure(path, width, height) as made:
        panels = made.subplots(rows, columns, squeeze=False).ravel()
        for axes, grid in zip(panels, grids, strict=False):
            image = draw_grid(axes, grid, stations, limit)
            as_map(axes, system_name(grid.attrs.get("crs")))
            if not same_scale:
                made.colorbar(image, ax=axes, label=grid.attrs.get("units", "mGal"))
        if same_scale:
            made.colorbar(image, ax=list(panels), label=grids[0].attrs["units"], shrink=0.6)


def station_map(table: pd.DataFrame, column: str, title: str, path: Any, units: str = "mGal") -> None:
    """Values at stations, with contours where the stations span an area."""
    east, north, values = (table[name].to_numpy() for name in ("easting", "northing", column))
    size, outline = (40, 0.4) if len(east) < _MANY_DISCS else (6, 0.0)
    with figure(path) as made:
        axes = made.subplots()
        discs = axes.scatter(east, north, size, values, edgecolors=INK, linewidths=outline, zorder=3)
        if _LEAST_CONTOURED <= len(east) <= _MOST_CONTOURED and spans_an_area(east, north) and np.ptp(values) > 0:
            axes.tricontourf(east, north, values, levels=14, alpha=0.45, norm=discs.norm)
            lines = axes.tricontour(east, north, values, 7, colors=INK, linewidths=0.4, negative_linestyles="solid")
            axes.clabel(lines, fontsize=6, fmt="%g")
        label_stations(axes, east, north, table.get("station", [""] * len(east)))
        axes.use_sticky_edges = False
        axes.margins(0.08)
        made.colorbar(discs, label=units)
        axes.set_title(title)
        as_map(axes, system_name(table.attrs.get("crs")))


def torsion_map(table: pd.DataFrame, path: Any) -> None:
    """The classic map: an arrow for the gradient, pointing to greater gravity, and a bar for the curvature."""
    from fieldgrav.interpretation.spacing import nearest_spacing

    east, north = table.easting.to_numpy(), table.northing.to_numpy()
    spacing = nearest_spacing(east, north) if np.ptp(east) + np.ptp(north) else _LONE_SPACING
    largest = np.nanmax(table[["gradient_anomaly_e", "curvature_anomaly_e"]].to_numpy()) or 1.0
    key = round_number(largest)
    scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": largest / spacing / _LONGEST_ARROW}
    with figure(path, width=7.5, height=6.8) as made:
        axes = made.subplots()
        if table.delta_g_mgal.notna().all() and len(east) >= _LEAST_CONTOURED and spans_an_area(east, north):
            colours = axes.tricontourf(east, north, table.delta_g_mgal, levels=14, cmap="YlOrBr", alpha=0.5)
            made.colorbar(colours, label="Δg (mGal)")
        for name, style, key_place in (("curvature", _BAR_STYLE, 0.6), ("gradient", _ARROW_STYLE, 0.2)):
            size = table[f"{name}_anomaly_e"]
            azimuth = np.radians(table[f"{name}_anomaly_azimuth_deg"])
            drawn = axes.quiver(
                east, north, size * np.sin(azimuth), size * np.cos(azimuth), width=0.0035, **scale | style
            )
            axes.quiverkey(drawn, key_place, 1.02, key, f"{name}, {key:g} E", labelpos="E")
        axes.plot(east, north, ".", color=INK, markersize=4)
        label_stations(axes, east, north, table.station)
        axes.set(xlim=(east.min() - spacing, east.max() + spacing), ylim=(north.min() - spacing, north.max() + spacing))
        axes.set_title("Torsion balance anomalies", pad=22)
        as_map(axes, system_name(table.attrs.get("crs")))
