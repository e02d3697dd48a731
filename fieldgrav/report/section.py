"""A section: the observed and computed curves and their misfit, above the bodies and the ground."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from fieldgrav.interpretation.section.model import Outline, Terrain
from fieldgrav.report.drawing import ACCENT, ALARM, GREY, HOST, INK, number_text, printable
from fieldgrav.report.profiles import stacked

_CURVES = {"mgal": ("Gravity", "mGal"), "wzx_e": ("Wzx", "E"), "wdelta_e": ("WΔ", "E")}
_CURVE, _MISFIT, _SECTION = 0.85, 0.35, 1.25
"""The panels' heights."""
_MARGIN, _WIDEST_MARGIN = 0.03, 0.25
"""Of the line's length. A body that ends within the second is shown whole."""
_DEEPEST = 0.6
"""Of the line's length. A body that reaches deeper is cut off, unless it also begins deeper."""
_MOST_IN_LEGEND = 12
_LONGEST_NAME = 30


def section_chart(
    table: pd.DataFrame,
    outlines: Sequence[Outline],
    started: Sequence[Outline],
    vertices: pd.DataFrame,
    terrain: Terrain,
    title: str,
    path: Any,
) -> None:
    """`table` and `vertices` are a section's two results. `started` are the outlines before a fit, if there was one."""
    endings = [ending for ending in _CURVES if f"rms_{ending}" in table.attrs] or ["mgal"]
    with stacked(path, [_CURVE, _MISFIT] * len(endings) + [_SECTION], table.distance_m, None) as stack:
        for number, ending in enumerate(endings):
            _draw_curves(stack[2 * number], stack[2 * number + 1], table, ending)
        stack[0].set_title(printable(title) if endings[0] == "mgal" else "Gradients along the line")
        _draw_section(stack[-1], outlines, started, vertices, terrain, "height_m" in table)


def _draw_curves(curves: Axes, misfits: Axes, table: pd.DataFrame, ending: str) -> None:
    name, unit = _CURVES[ending]
    observed, model, regional, misfit = (
        table[f"{part}_{ending}"] for part in ("observed", "model", "regional", "misfit")
    )
    known = misfit.notna() if misfit.count() else model.notna()
    distance = table.distance_m[known]
    curves.plot(table.distance_m, observed, "o", color=ACCENT, markersize=2.5, label="observed")
    has_regional = bool(regional.abs().max() > np.sqrt(np.finfo(float).eps) * observed.abs().max())
    label = "bodies and regional" if has_regional else "bodies"
    curves.plot(distance, (model + regional.fillna(0))[known], color=ALARM, linewidth=1.1, label=label)
    if has_regional:
        curves.plot(distance, regional[known], color=GREY, linewidth=0.9, linestyle="--", label="regional")
    curves.set_ylabel(f"{name} ({unit})")
    curves.legend(fontsize=7.5)
    curves.grid(alpha=0.3)
    misfits.axhline(0, color=INK, linewidth=0.6)
    misfits.plot(distance, misfit[known], ".-", color=ACCENT, markersize=3, linewidth=0.5)
    misfits.set_ylabel(f"Misfit\n{table.attrs.get(f'rms_{ending}', np.nan):.2g} rms", fontsize=8)


def _draw_section(
    axes: Axes,
    outlines: Sequence[Outline],
    started: Sequence[Outline],
    vertices: pd.DataFrame,
    terrain: Terrain,
    has_heights: bool,
) -> None:
    """Upward is height, or without heights the depth's negative."""
    left, right, floor = _frame(outlines, terrain)
    along = np.array([left, *terrain.distance, right])
    ground = terrain.height_at(along)
    axes.fill_between(along, ground, floor, color=HOST, linewidth=0)
    greatest = max(abs(outline.contrast) for outline in outlines) or 1.0
    handles: list[Any] = []
    for outline in outlines:
        colour = colormaps["RdBu_r"](0.5 + np.sign(outline.contrast) * (0.1 + 0.16 * abs(outline.contrast) / greatest))
        label = f"{printable(outline.name)[:_LONGEST_NAME]}: {number_text(round(outline.contrast))} kg/m³"
        if np.isfinite(outline.strike_length):
            label += f", {outline.strike_length:g} m long"
        corners = np.column_stack([outline.places.real, -outline.places.imag])
        handles.append(axes.add_patch(Polygon(corners, facecolor=colour, edgecolor=INK, linewidth=0.7, label=label)))
    handles = handles[:_MOST_IN_LEGEND]
    moved = vertices[vertices.distance_sd_m.notna() | vertices.depth_sd_m.notna()]
    if len(moved):
        for outline in started:
            closed = np.append(outline.places, outline.places[0])
            axes.plot(closed.real, -closed.imag, color=INK, linewidth=0.6, linestyle=":")
        handles.append(Line2D([], [], color=INK, linewidth=0.6, linestyle=":", label="start"))
        height = terrain.datum_at(moved.distance_m.to_numpy()) - moved.depth_m
        sds = {"xerr": moved.distance_sd_m.fillna(0), "yerr": moved.depth_sd_m.fillna(0)}
        style: dict[str, Any] = {"fmt": "o", "color": INK, "markersize": 2.5, "elinewidth": 0.8}
        handles.append(axes.errorbar(moved.distance_m, height, **sds, **style, label="free vertex, ± 1 SD"))
    axes.plot(along, ground, color=INK, linewidth=1)
    axes.plot(terrain.distance, terrain.height, "|", color=INK, markersize=3)

    top = ground.max() + 0.06 * (ground.max() - floor)
    axes.set(xlim=(left, right), ylim=(floor, top), ylabel="Height (m)" if has_heights else "Depth (m)")
    if not has_heights:
        axes.yaxis.set_major_formatter(lambda value, _: number_text(terrain.height[0] - value))
    labels = [handle.get_label() for handle in handles]
    axes.legend(handles, labels, fontsize=7.5, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)


def _frame(outlines: Sequence[Outline], terrain: Terrain) -> tuple[float, float, float]:
    """The left and right edge of the panel, and the height of its floor."""
    start, end = terrain.distance[[0, -1]]
    length = end - start
    places = np.concatenate([outline.places for outline in outlines])
    near = places.real[(places.real > start - _WIDEST_MARGIN * length) & (places.real < end + _WIDEST_MARGIN * length)]
    lowest_ground = terrain.height.min()
    deepest_top = max(outline.places.imag.min() for outline in outlines) + lowest_ground
    depth = min(places.imag.max() + lowest_ground, max(_DEEPEST * length, 2 * deepest_top))
    floor = lowest_ground - max(depth, 0) - 0.15 * (max(depth, 0) + np.ptp(terrain.height))
    return near.min(initial=start) - _MARGIN * length, near.max(initial=end) + _MARGIN * length, floor
