"""The map of vertical density boundaries."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.results import COMPACT, DIPS, DOUBTFUL, Faults
from fieldgrav.report.drawing import INK, as_map, figure, system_name
from fieldgrav.report.maps import Points, draw_grid

_TEETH_ACROSS_MAP = 25
_TOOTH = 0.3
"""Its height, as a share of the distance between teeth."""
_DEPTH_MARGIN = 1.25
"""The colours run this factor past the depths, so that a line of one depth has one colour."""
_THINNEST, _THICKEST = 1.2, 3.2
"""In points, for no amplitude and for the largest."""
_DASHES = (0, (2.5, 1.5))


def fault_map(grid: Any, faults: Faults, path: Any, stations: Points = None, shade: bool = False) -> None:
    """Numbered lines over the grid: depth by colour, amplitude by width, and teeth on the dense side."""
    with figure(path) as made:
        axes = made.subplots()
        draw_grid(axes, grid, stations, grey=True, shade=shade)
        axes.set_autoscale_on(False)
        if len(faults.lines):
            depths = faults.lines.depth_m
            colours = ScalarMappable(Normalize(depths.min() / _DEPTH_MARGIN, depths.max() * _DEPTH_MARGIN), "plasma")
            for row in range(len(faults.lines)):
                _draw_line(axes, faults, row, colours)
            made.colorbar(colours, ax=axes, label="Depth (m)")
            _add_legend(made, faults)
            axes.set_title("Vertical density boundaries")
        else:
            axes.set_title("Vertical density boundaries: none")
        crs = grid.attrs.get("crs")
        as_map(axes, system_name(crs), crs)


def _draw_line(axes: Any, faults: Faults, row: int, colours: ScalarMappable) -> None:
    lines, vertices = faults.lines, faults.vertices[row]
    path = vertices[:, 0] + 1j * vertices[:, 1]
    colour = colours.to_rgba(lines.depth_m[row])
    width = np.interp(lines.amplitude_mgal[row], [0, lines.amplitude_mgal.max()], [_THINNEST, _THICKEST])
    style: Any = _DASHES if lines.remark[row] else "solid"
    axes.add_collection(LineCollection([vertices], colors=[colour], linewidths=width, linestyles=[style], zorder=3))

    apart = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())) / _TEETH_ACROSS_MAP
    fill = "white" if lines.remark[row] else colour
    teeth = list(_teeth(path, apart))
    axes.add_collection(PolyCollection(teeth, facecolors=[fill], edgecolors=[colour], linewidths=0.7, zorder=2.5))

    # A third of the way along, since lines often cross at their middles.
    x, y = vertices[len(vertices) // 3]
    letters = "".join(letter for remark, letter in ((COMPACT, "c"), (DIPS, "d")) if remark in lines.remark[row])
    label = f"{lines.line[row]}{letters}"
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.8}
    axes.text(x, y, label, ha="center", va="center", fontsize=7.5, weight="bold", bbox=box, zorder=4)


def _teeth(path: Array, apart: float) -> Array:
    """Triangles on the path's right, each as three rows of x and y."""
    even = paths.evenly_spaced(path, apart / 2)
    foot, height = even[1::2], _TOOTH * apart * paths.normals(even)[1::2]
    half_base = 0.6j * height
    corners = np.column_stack([foot - half_base, foot + height, foot + half_base])
    return np.stack([corners.real, corners.imag], axis=-1)


def _add_legend(made: Any, faults: Faults) -> None:
    largest = faults.lines.amplitude_mgal.max()
    keys = [Line2D([], [], color=INK, linewidth=_THICKEST, label=f"{largest:.3g} mGal; teeth on the dense side")]
    for remark, label in ((DOUBTFUL, DOUBTFUL), (COMPACT, f"c: {COMPACT}"), (DIPS, f"d: {DIPS}")):
        if any(remark in text for text in faults.lines.remark):
            keys.append(Line2D([], [], color=INK, linestyle=_DASHES, label=label))
    made.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False, fontsize=8)
