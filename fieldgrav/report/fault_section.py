"""A profile with its fitted curve, above a section with the ground and the boundaries."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.profile.results import AHEAD, ProfileFaults
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.report.drawing import ACCENT, ALARM, GREY, INK, figure, printable

_SLAB = 0.06
"""How far a step is drawn towards its dense side, as a share of the line."""
_EMPTY_DEPTH = 0.1
"""The depth of a section without steps, likewise."""
_ROOM_BELOW = 0.3
"""For the labels, as a share of the section's height."""


def fault_section(profile: Profile, faults: ProfileFaults, title: str, path: Any) -> None:
    """A step is shaded on its dense side, and its bar spans two SDs of its depth. One with a remark is dashed."""
    ground = profile.height if profile.has_heights else np.zeros(len(profile))
    with figure(path, width=7.5, height=5.6) as made:
        curve, section = made.subplots(2, 1, sharex=True)
        curve.plot(profile.distance, profile.values, ".", color=ACCENT, markersize=4, label="observed")
        curve.plot(faults.distance, faults.fitted, color=INK, linewidth=0.7, label="all steps and one regional")
        for row, match in enumerate(faults.matches):
            label = None if row else "each step with its own regional"
            curve.plot(match.distance, match.fitted, color=ALARM, linewidth=1.2, label=label)
        heading = "Vertical density boundaries" if len(faults.crossings) else "Vertical density boundaries: none"
        curve.set(title=heading, ylabel=f"{printable(title)} (mGal)")
        curve.grid(alpha=0.3)
        curve.legend(fontsize=8)

        section.plot(profile.distance, ground, color=INK, linewidth=1)
        for row, place in enumerate(faults.crossings.distance_m):
            curve.axvline(place, color=GREY, linewidth=0.8, zorder=0)
            _draw_step(section, faults, row, float(np.interp(place, profile.distance, ground)), _SLAB * profile.length)
        lowest, highest = section.get_ylim()
        if len(faults.crossings):
            lowest -= _ROOM_BELOW * (highest - lowest)
        else:
            lowest = ground.min() - _EMPTY_DEPTH * profile.length
        section.fill_between(profile.distance, ground, lowest, color=GREY, alpha=0.15, linewidth=0, zorder=0)
        section.set(xlim=profile.distance[[0, -1]], ylim=(lowest, highest), xlabel="Distance (m)")
        section.set_ylabel("Height (m)" if profile.has_heights else "Height, with the stations at 0 (m)")
        _add_key(made, faults)


def _draw_step(axes: Axes, faults: ProfileFaults, row: int, ground: float, reach: float) -> None:
    steps = faults.crossings
    place, depth, sd = steps.distance_m[row], steps.depth_m[row], steps.depth_sd_m[row]
    distances, heights = faults.faces[row][:, 0], ground - faults.faces[row][:, 1]
    far = distances.max() + reach if steps.dense_side[row] == AHEAD else distances.min() - reach
    outline: tuple[Array, Array] = np.array([far, *distances, far]), heights[[0, 0, 1, 1]]
    axes.fill(*outline, color=ALARM, alpha=0.25, linewidth=0)
    # A thin step's outline would run back over itself, and fill the gaps between its dashes.
    corners = 4 if np.ptp(heights) else 3
    style = "dashed" if steps.remark[row] else "solid"
    axes.plot(outline[0][-corners:], outline[1][-corners:], color=ALARM, linewidth=1.8, linestyle=style)
    bar = min(2 * sd, depth)
    axes.errorbar(place, ground - depth, bar, color=INK, marker="o", markersize=3, linewidth=0.8, capsize=2)
    label = f"{row + 1}: {depth:.0f} ± {sd:.0f} m\n{steps.amplitude_mgal[row]:.3g} mGal"
    below = place, min(heights.min(), ground - depth - bar)
    side = "center"
    if place - reach < faults.distance[0]:
        side = "left"
    elif place + reach > faults.distance[-1]:
        side = "right"
    axes.annotate(label, below, (0, -4), textcoords="offset points", ha=side, va="top", fontsize=7.5)


def _add_key(made: Any, faults: ProfileFaults) -> None:
    if not len(faults.crossings):
        return
    lines = ["Each step is drawn on its dense side. The bar is ± 2 SD of its depth."]
    for remark in sorted(set(faults.crossings.remark) - {""}):
        numbers = np.flatnonzero(faults.crossings.remark == remark) + 1
        lines.append(f"{', '.join(map(str, numbers))}: {remark}.")
    made.supxlabel("\n".join(lines), fontsize=7.5)
