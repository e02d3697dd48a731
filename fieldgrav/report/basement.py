"""Figures of a depth to basement: maps for a grid, and a section for a profile. `path` is as `figure` takes it."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from fieldgrav.arrays import Array
from fieldgrav.interpretation.basement.ties import Holes
from fieldgrav.interpretation.raster import Raster
from fieldgrav.report.drawing import ACCENT, ALARM, GREY, INK, figure, number_text, printable
from fieldgrav.report.maps import grid_maps

_FILL, _BASEMENT = "#f0dca5", "#d3d8de"
_MARGIN = 0.12
"""Of the section's height, under its deepest point and over its highest."""
_MOST_NAMES = 15
"""The names of more holes would cover each other."""


def depth_maps(depth: xr.DataArray, misfit: xr.DataArray, holes: Holes | None, path: Any, shade: bool) -> None:
    marks = None
    if holes:
        raster = Raster.of(depth)
        marks = raster.east[0] + holes.column * raster.dx, raster.north[0] + holes.row * raster.dy
    depth = depth.assign_attrs(long_name=depth.attrs["long_name"].replace("-", "−"))
    grid_maps([depth, misfit], path, marks, shade=shade, marked="boreholes")


def depth_section(table: pd.DataFrame, holes: Holes | None, nodes: Array, path: Any) -> None:
    """`table` is the result for a profile, and `nodes` are the distances among which the holes are placed."""
    distance, facts = table.distance_m, table.attrs
    with figure(path, width=7.5, height=6.4) as made:
        curves, misfit, section = made.subplots(3, 1, sharex=True, height_ratios=(3, 1.2, 3.4))
        curves.plot(distance, table.observed_mgal, ".", color=ACCENT, markersize=4, label="observed", clip_on=False)
        curves.plot(distance, table.model_mgal, color=ALARM, linewidth=1, label="computed")
        level = f"zero level, {number_text(round(facts['zero_level_mgal'], 2))} mGal"
        curves.axhline(facts["zero_level_mgal"], color=GREY, linestyle="--", linewidth=0.8, label=level)
        curves.set(title=facts["title"].replace("-", "−"), ylabel="Anomaly (mGal)")
        curves.legend(fontsize=7.5)

        misfit.axhspan(-facts["noise_mgal"], facts["noise_mgal"], color=GREY, alpha=0.4, linewidth=0)
        misfit.axhline(0, color=INK, linewidth=0.6)
        misfit.plot(distance, table.misfit_mgal, ".", color=ACCENT, markersize=3, clip_on=False)
        misfit.set_ylabel("Misfit (mGal)")
        summary = f"Misfit {facts['rms_misfit_mgal']:.2g} mGal rms; the band is the noise, ±{facts['noise_mgal']:.2g}"
        misfit.set_title(summary, fontsize=8, loc="left")

        _draw_section(section, table, holes, nodes)
        made.align_ylabels()


def _draw_section(axes: Axes, table: pd.DataFrame, holes: Holes | None, nodes: Array) -> None:
    """Against height if the stations have one, and otherwise against depth."""
    distance = table.distance_m.to_numpy()
    has_heights = "height_m" in table
    ground = table.height_m.to_numpy() if has_heights else np.zeros(len(table))
    down = -1 if has_heights else 1
    floor = ground + down * table.depth_m.to_numpy()
    axes.fill_between(distance, ground, floor, color=_FILL, linewidth=0, label="fill")
    axes.plot(distance, ground, color=INK, linewidth=0.8)
    axes.plot(distance, floor, color=INK, linewidth=1.2)
    if "least_depth_m" in table:
        ends = [ground + down * table[column].to_numpy() for column in ("least_depth_m", "greatest_depth_m")]
        axes.plot(distance, ends[0], "--", color=ACCENT, linewidth=0.8, label="range for the contrasts")
        axes.plot(distance, ends[1], "--", color=ACCENT, linewidth=0.8)
    if holes:
        at = nodes[0] + holes.column * (nodes[1] - nodes[0])
        top = np.interp(at, distance, ground)
        _draw_holes(axes, holes, at, top, top + down * holes.depth)

    low, high = axes.dataLim.intervaly
    margin = _MARGIN * max(high - low, 1)
    limits = (low - margin, high + margin) if has_heights else (high + margin, low - margin)
    axes.fill_between(distance, floor, limits[0], color=_BASEMENT, linewidth=0, label="basement", zorder=0)
    axes.set(xlim=distance[[0, -1]], ylim=limits, xlabel="Distance (m)")
    axes.set_ylabel("Height (m)" if has_heights else "Depth (m)")
    axes.legend(fontsize=7.5, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=5, frameon=False)


def _draw_holes(axes: Axes, holes: Holes, distance: Array, top: Array, bottom: Array) -> None:
    axes.vlines(distance, top, bottom, color=ALARM, linewidth=1)
    for is_own, face, label in ((holes.reached, ALARM, "hole to basement"), (~holes.reached, "white", "stopped short")):
        if is_own.any():
            axes.plot(distance[is_own], bottom[is_own], "o", color=ALARM, mfc=face, markersize=4, label=label)
    if len(distance) <= _MOST_NAMES:
        for name, *place in zip(holes.name, distance, top, strict=True):
            axes.annotate(printable(name), tuple(place), (0, 3), textcoords="offset points", ha="center", fontsize=7)
