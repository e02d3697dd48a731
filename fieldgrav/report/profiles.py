"""Curves against distance along a line, above its topography. Each `path` is as `figure` takes it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.half_width import Peak
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.report.drawing import ACCENT, ALARM, GREEN, GREY, INK, figure, printable, unit_text

DISTANCE = "Distance (m)"
_COLOURS = (ACCENT, ALARM, GREEN, "#ef6c00", "#6a1b9a", INK)
MOST_MARKERS = 150
"""With more points than this, their markers would hide the line."""
_WIDTH, _PANEL, _GROUND, _MARGINS = 7.5, 2.1, 0.9, 0.9
"""Inches."""
_LEAST_RELIEF = 2.0
"""Metres that the panel of heights spans, so that level ground looks level."""


class Panel(NamedTuple):
    title: str
    units: str
    curves: Mapping[str, Array]
    """By their labels. Each has a value for every station."""


@contextlib.contextmanager
def stacked(
    path: Any, sizes: Sequence[float], distance: Array, height: Array | None, label: str = DISTANCE
) -> Iterator[list[Axes]]:
    """Panels of these relative heights on one axis of distance, above the topography if that is known."""
    has_ground = height is not None and bool(np.isfinite(height).any())
    inches = [size * _PANEL for size in sizes] + [_GROUND] * has_ground
    with figure(path, _WIDTH, sum(inches) + _MARGINS) as made:
        stack = list(made.subplots(len(inches), sharex=True, height_ratios=inches, squeeze=False)[:, 0])
        yield stack[: len(sizes)]
        stack[-1].set_xlabel(label)
        if has_ground:
            _draw_ground(stack[-1], np.asarray(distance), np.asarray(height))


def curves_chart(profile: Profile, panels: Sequence[Panel], path: Any) -> None:
    with stacked(path, [1] * len(panels), profile.distance, profile.height) as stack:
        for axes, panel in zip(stack, panels, strict=True):
            _draw_panel(axes, profile.distance, panel)


def half_width_chart(profile: Profile, peak: Peak, title: str, path: Any) -> None:
    with stacked(path, [1.5], profile.distance, profile.height) as (axes,):
        curves = {"observed": profile.values, "regional": peak.regional}
        _draw_panel(axes, profile.distance, Panel(title, "mGal", curves))
        places = peak.distance + np.array([-peak.before, 0, peak.after])
        level = np.interp(places, profile.distance, peak.regional)
        axes.plot(places, level + peak.value / 2, "|-", color=INK, linewidth=1, label="half of the peak")
        axes.vlines(peak.distance, level[1], level[1] + peak.value, color=INK, linewidth=0.6, linestyle="--")
        axes.legend(fontsize=8)


def _draw_ground(axes: Axes, distance: Array, height: Array) -> None:
    known = np.flatnonzero(np.isfinite(height))
    order = known[np.argsort(distance[known])]
    distance, height = distance[order], height[order]
    margin = max(np.ptp(height), _LEAST_RELIEF) / 5
    floor = height.min() - margin
    axes.fill_between(distance, height, floor, color=GREY, alpha=0.5, linewidth=0)
    axes.plot(distance, height, color=INK, linewidth=0.8)
    axes.set(ylabel="Height (m)", ylim=(floor, height.max() + margin))


def _draw_panel(axes: Axes, distance: Array, panel: Panel) -> None:
    for number, (label, values) in enumerate(panel.curves.items()):
        marker = "o" if not number and len(distance) < MOST_MARKERS else ""
        colour = _COLOURS[number % len(_COLOURS)]
        axes.plot(distance, values, color=colour, marker=marker, markersize=2.5, linewidth=1, label=printable(label))
    if len(panel.curves) > 1:
        axes.legend(fontsize=8)
    axes.set(title=printable(panel.title), ylabel=unit_text(panel.units))
    axes.grid(alpha=0.3)
