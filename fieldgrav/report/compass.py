"""A map's scale bar and north arrow. They stand above the frame, where they cover nothing."""

import math
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, offset_copy

from fieldgrav.ground import NOTICEABLE, Ground
from fieldgrav.projection import from_degrees, to_degrees
from fieldgrav.units import KILOMETRE

POINTS_PER_INCH = 72
STRIP = 21
"""Points: the height that the two take."""
_MIDDLE, _HALF_ARROW, _GAP = 10, 7, 4
"""Points: their height above the frame, half the arrow's length, and the space beside a label."""
_LONGEST_BAR = 0.3
"""As a share of the map's width."""
_STEP_NORTH = 1e-4
"""Degrees of latitude, over which the meridian's direction is measured."""
_LABEL: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "center", "fontsize": 7.5}


def round_number(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = 10 ** np.floor(np.log10(most))
    with_rounding = most * 1.001
    return float(max(step * power for step in (1, 2, 5) if step * power <= with_rounding))


def add_scale_bar(axes: Any, crs: Any) -> None:
    """In true metres on the ground, along the map's east at its centre."""
    ground = Ground.about(crs, np.array(axes.get_xlim()), np.array(axes.get_ylim()))
    true_width = np.ptp(axes.get_xlim()) * ground.scale_east * math.hypot(1, ground.skew)
    length = round_number(_LONGEST_BAR * true_width)
    label = f"{length / KILOMETRE:g} km" if length >= KILOMETRE else f"{length:g} m"
    if ground.variation > NOTICEABLE:
        label += " at centre"

    share = length / true_width
    above = offset_copy(axes.transAxes, axes.figure, y=_MIDDLE, units="points")
    bar = Line2D([0, share], [1, 1], transform=above, color="black", linewidth=2.5, solid_capstyle="butt")
    bar.set(clip_on=False, gid="scale-bar")
    axes.add_artist(bar)
    axes.annotate(label, (share, 1), (_GAP, _MIDDLE), gid="scale-label", **_LABEL)


def add_north_arrow(axes: Any, crs: Any) -> None:
    """True north at the map's centre, or grid north where that is not known."""
    azimuth = _true_north(crs, np.mean(axes.get_xlim()), np.mean(axes.get_ylim()))
    label = "Grid north" if azimuth is None else "True north"
    half = _HALF_ARROW * np.array([math.sin(azimuth or 0), math.cos(azimuth or 0)])
    middle = np.array([-_HALF_ARROW, _MIDDLE])

    def from_the_corner(_: Any) -> Any:
        corner = axes.transAxes.transform((1, 1))
        return Affine2D().scale(axes.figure.dpi / POINTS_PER_INCH).translate(*corner)

    style = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
    head, tail = tuple(middle + half), tuple(middle - half)
    axes.annotate("", head, tail, from_the_corner, arrowprops=style, annotation_clip=False, gid="north-arrow")
    axes.annotate(label, (1, 1), (-2 * _HALF_ARROW, _MIDDLE), ha="right", **_LABEL)


def _true_north(crs: Any, east: float, north: float) -> float | None:
    """In radians, clockwise from the map's north."""
    if not crs:
        return None
    latitude, longitude = to_degrees(crs, np.array([east]), np.array([north]))
    if not (abs(latitude[0]) + _STEP_NORTH < 90 and np.isfinite(longitude[0])):  # Off the Earth, or at a pole.
        return None
    x, y = from_degrees(crs, latitude + np.array([0, _STEP_NORTH]), longitude.repeat(2))
    return math.atan2(x[1] - x[0], y[1] - y[0])
