"""A fitted body under the ground of its line."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fieldgrav.arrays import Array
from fieldgrav.report.drawing import ALARM, HOST, INK, number_text

_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 91))
_DEEPEST = 4.0
"""The panel shows at most this many times the depth under the ground."""


def draw_body(axes: Axes, body: pd.Series, distance: Array, height: Array) -> None:
    """`body` is the row of a fit. `height` is NaN if unknown. A body whose size is unknown is a dot or a line."""
    has_heights = bool(np.isfinite(height).all())
    ground = height if has_heights else np.zeros(len(distance))
    level = ground.mean() - body.depth_m
    cover = np.interp(body.distance_m, distance, ground) - level
    outline = body.distance_m + 1j * level + _outline(body, np.ptp(distance) + abs(body.distance_m - distance.mean()))
    lowest = min(max(outline.imag.min(), level - _DEEPEST * cover), ground.min())
    margin = 0.15 * (ground.max() - lowest)

    axes.fill_between(distance, ground, lowest - margin, color=HOST, linewidth=0)
    axes.plot(distance, ground, color=INK, linewidth=0.8)
    limits = axes.get_xlim()
    axes.fill(outline.real, outline.imag, facecolor=ALARM, alpha=0.3)
    axes.plot(outline.real, outline.imag, color=ALARM, linewidth=1)
    axes.errorbar(body.distance_m, level, body.depth_sd_m, fmt="o", color=INK, markersize=3, elinewidth=0.8)
    axes.set(xlim=limits, ylim=(lowest - margin, ground.max() + margin))
    axes.set_ylabel("Height (m)" if has_heights else "Depth (m)")
    if not has_heights:
        axes.yaxis.set_major_formatter(lambda value, _: number_text(-value))


def _outline(body: pd.Series, far: float) -> Array:
    """As distance + i height from the point that the depth is of."""
    known = body.dropna()
    if "dense_side" in known:
        half_face = known.get("thickness_m", 0) / 2 * (1 / np.tan(np.radians(known.get("dip_deg", 90))) - 1j)
        corners = np.array([far + 1j * half_face.imag, half_face, -half_face, far - 1j * half_face.imag])
        return corners if known.dense_side == "ahead" else -corners.conj()
    radius = known.get("radius_m", 0)
    if known.body in ("cylinder", "finite-cylinder"):
        bottom = -1j * known.get("length_m", far)
        return np.array([-radius, radius, radius + bottom, bottom - radius, -radius])
    return radius * _CIRCLE
