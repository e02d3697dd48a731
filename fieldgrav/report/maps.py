"""Maps: grids, faults, stations, and the torsion balance's arrows and bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fieldgrav.arrays import Array
from fieldgrav.interpretation.raster import Raster
from fieldgrav.report.drawing import ACCENT, ALARM, INK, as_map, figure, label_stations, round_number

Points = tuple[Array, Array] | None


def system_name(crs: Any) -> str:
    from fieldgrav.projection import coordinate_system

    return coordinate_system(crs).name.replace("unknown", "local projection") if crs else ""


def draw_grid(axes: Any, grid: Any, stations: Points = None, limit: float | None = None, grey: bool = False) -> Any:
    """Colours and contours. A field that swings about 0 gets a diverging scale."""
    raster = Raster.of(grid)
    every = max(raster.values.shape) // 700 + 1
    values = raster.values[::every, ::every]
    east = raster.east[::every]
    north = raster.north[::every]
    low, high = np.nanpercentile(raster.values, [0.2, 99.8])
    signed = limit is not None or any(
        word in grid.attrs.get("long_name", "").lower() for word in ("residual", "derivative", "high")
    )
    if signed:
        low, high = -(limit := limit or max(-low, high)), limit
    levels = np.array(MaxNLocator(16, symmetric=signed).tick_values(low - 1e-9, high + 1e-9))
    colours = "Greys_r" if grey else "RdBu_r" if signed else "viridis"
    image = axes.contourf(east, north, values, levels, cmap=colours, extend="both", alpha=0.35 if grey else 1)
    lines = axes.contour(
        east,
        north,
        values,
        levels[::2][np.abs(levels[::2]) > 1e-12 * signed],
        colors=INK,
        linewidths=0.35,
        negative_linestyles="solid",
    )
    if not signed:
        axes.clabel(lines, fontsize=6, fmt="%g")
    if stations:
        axes.plot(
            *stations, ".", color="black", markersize=3 if len(stations[0]) < 500 else 0.7, scalex=False, scaley=False
        )
    axes.set_title(grid.attrs.get("long_name", "").replace(" (", "\n("))
    return image


def grid_maps(grids: Sequence[Any], path: Any, stations: Points = None, same_scale: bool = False) -> None:
    columns = min(len(grids), 3)
    rows = -(-len(grids) // columns)
    limit = max(np.nanpercentile(np.abs(grid), 99.7) for grid in grids) if same_scale else None
    with figure(path, 7.5 if columns == 1 else 4.8 * columns, 6.2 if columns == 1 else 4.4 * rows) as made:
        panels = made.subplots(rows, columns, squeeze=False).ravel()
        for axes, grid in zip(panels, grids, strict=False):
            image = draw_grid(axes, grid, stations, limit)
            as_map(axes, system_name(grid.attrs.get("crs")))
            if not same_scale:
                made.colorbar(image, ax=axes, label=grid.attrs.get("units", "mGal"))
        if same_scale:
            made.colorbar(image, ax=list(panels), label=grids[0].attrs["units"], shrink=0.6)


def fault_map(grid: Any, faults: pd.DataFrame, path: Any, stations: Points = None) -> None:
    from matplotlib.collections import LineCollection

    with figure(path) as made:
        axes = made.subplots()
        draw_grid(axes, grid, stations, grey=True)
        if len(faults):
            place = faults.easting + 1j * faults.northing
            toward = 1j * np.exp(-1j * np.radians(faults.dense_side_deg))
            size = (
                np.ptp(axes.get_xlim())
                / 70
                * (0.6 + 0.8 * np.sqrt(faults.amplitude_mgal / faults.amplitude_mgal.max()))
            )
            ticks = np.array(
                [place - 1j * toward * size, place + 1j * toward * size, place, place + toward * size / 2.5]
            ).T
            drawn = LineCollection(
                list(np.stack([ticks.real, ticks.imag], axis=-1)), array=faults.depth_m, cmap="plasma", linewidths=1.4
            )
            made.colorbar(axes.add_collection(drawn, autolim=False), label="Depth (m)")
        axes.set_title("Vertical density boundaries\nTicks: strike and amplitude. Spur: dense side")
        as_map(axes, system_name(grid.attrs.get("crs")))


def station_map(table: pd.DataFrame, column: str, title: str, path: Any, units: str = "mGal") -> None:
    """Values at stations, with contours where the stations span an area."""
    east, north, values = (table[name].to_numpy() for name in ("easting", "northing", column))
    with figure(path) as made:
        axes = made.subplots()
        dots = axes.scatter(
            east,
            north,
            40 if len(east) < 300 else 6,
            values,
            edgecolors=INK,
            linewidths=0.4 * (len(east) < 300),
            zorder=3,
        )
        spread = np.linalg.svd(np.column_stack([east - east.mean(), north - north.mean()]), compute_uv=False)
        if 6 <= len(east) <= 20_000 and spread[1] > 0.1 * spread[0] and np.ptp(values) > 0:
            axes.tricontourf(east, north, values, 14, alpha=0.45, norm=dots.norm)
            axes.clabel(
                axes.tricontour(east, north, values, 7, colors=INK, linewidths=0.4, negative_linestyles="solid"),
                fontsize=6,
                fmt="%g",
            )
        label_stations(axes, east, north, table.get("station", [""] * len(east)))
        axes.use_sticky_edges = False
        axes.margins(0.08)
        made.colorbar(dots, label=units)
        axes.set_title(title)
        as_map(axes, system_name(table.attrs.get("crs")))


def torsion_map(table: pd.DataFrame, path: Any) -> None:
    """The classic map: an arrow for the gradient, pointing to greater gravity, and a bar for the curvature."""
    from fieldgrav.interpretation.gridding import station_spacing

    east, north = table.easting.to_numpy(), table.northing.to_numpy()
    spacing = station_spacing(east, north) if np.ptp(east) + np.ptp(north) else 100.0
    largest = np.nanmax(table[["gradient_anomaly_e", "curvature_anomaly_e"]].to_numpy()) or 1.0
    with figure(path, 7.5, 6.8) as made:
        axes = made.subplots()
        if (
            table.delta_g_mgal.notna().all()
            and len(east) >= 6
            and abs(np.corrcoef(east + north * 1e-6, north + east * 1e-6)[0, 1]) < 0.98
        ):
            made.colorbar(
                axes.tricontourf(east, north, table.delta_g_mgal, 14, cmap="YlOrBr", alpha=0.5), label="Δg (mGal)"
            )
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": largest / spacing / 0.9, "width": 0.0035}
        bars: dict[str, Any] = {
            "pivot": "middle",
            "headwidth": 1,
            "headlength": 0,
            "headaxislength": 0,
            "color": ACCENT,
        }
        for place, (name, own) in enumerate((("curvature", bars), ("gradient", {"color": ALARM}))):
            size = table[f"{name}_anomaly_e"]
            angle = np.radians(table[f"{name}_anomaly_azimuth_deg"])
            drawn = axes.quiver(east, north, size * np.sin(angle), size * np.cos(angle), **style, **own)
            axes.quiverkey(
                drawn, 0.6 - 0.4 * place, 1.02, key := round_number(largest), f"{name}, {key:g} E", labelpos="E"
            )
        axes.plot(east, north, ".", color=INK, markersize=4)
        label_stations(axes, east, north, table.station)
        axes.set(xlim=(east.min() - spacing, east.max() + spacing), ylim=(north.min() - spacing, north.max() + spacing))
        axes.set_title("Torsion balance anomalies", pad=22)
        as_map(axes, system_name(table.attrs.get("crs")))
