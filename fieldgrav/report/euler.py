"""Euler solutions on a map, or under a profile. Each `path` is as `figure` takes it."""

from typing import Any

import pandas as pd
from matplotlib.colors import Normalize

from fieldgrav.errors import counted
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.report.drawing import ACCENT, GREY, INK, as_map, figure, printable, system_name
from fieldgrav.report.maps import draw_grid
from fieldgrav.report.profiles import MOST_MARKERS, stacked

_DEPTH_MARGIN = 1.25
"""Scales run this factor past the depths, so that a cluster of one depth has one colour."""
_MANY = 500
"""From so many solutions on, their dots are small."""
_INDEX_COLOURS = Normalize(0, 2)


def euler_map(grid: Any, solutions: pd.DataFrame, index: float, path: Any) -> None:
    """Dots coloured by depth. The best fits are on top."""
    with figure(path) as made:
        axes = made.subplots()
        draw_grid(axes, grid, grey=True)
        axes.set_autoscale_on(False)
        if len(solutions):
            ordered = solutions.sort_values("misfit", ascending=False)
            depth = ordered.depth_m
            scale = Normalize(depth.min() / _DEPTH_MARGIN, depth.max() * _DEPTH_MARGIN)
            style: dict[str, Any] = {"cmap": "plasma", "edgecolors": INK, "linewidths": 0.3, "zorder": 3}
            size = 22 if len(depth) < _MANY else 8
            dots = axes.scatter(ordered.easting, ordered.northing, size, depth, norm=scale, **style)
            made.colorbar(dots, ax=axes, label="Depth (m)")
        axes.set_title(_title(solutions, index))
        crs = grid.attrs.get("crs")
        as_map(axes, system_name(crs), crs)


def euler_section(profile: Profile, title: str, solutions: pd.DataFrame, index: float, path: Any) -> None:
    """The anomaly, and under it each solution with its SD, coloured by the index that fits it."""
    with stacked(path, [1, 1.3], profile.distance, profile.height) as (above, below):
        marker = "o" if len(profile) < MOST_MARKERS else ""
        above.plot(profile.distance, profile.values, color=ACCENT, marker=marker, markersize=2.5, linewidth=1)
        above.set(title=printable(title), ylabel="mGal")
        deepest = profile.length / 10
        if len(solutions):
            distance, depth, sd = solutions.distance_m, solutions.depth_m, solutions.depth_sd_m
            below.errorbar(distance, depth, sd, fmt="none", ecolor=GREY, linewidth=0.8)
            style: dict[str, Any] = {"norm": _INDEX_COLOURS, "edgecolors": INK, "linewidths": 0.3, "zorder": 3}
            dots = below.scatter(distance, depth, 22, solutions.fitted_index, **style)
            below.figure.colorbar(dots, cax=below.inset_axes((1.015, 0, 0.02, 1)), label="Fitted index")
            deepest = (depth + sd).max() * _DEPTH_MARGIN
        below.set(title=_title(solutions, index), ylabel="Depth (m)", ylim=(deepest, 0))
        for axes in (above, below):
            axes.grid(alpha=0.3)


def _title(solutions: pd.DataFrame, index: float) -> str:
    return f"{counted(len(solutions), 'Euler solution')} for the index {index:g}"
