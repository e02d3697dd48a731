"""The power spectrum and its segments."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import with_sd
from fieldgrav.interpretation.power.rings import Rings
from fieldgrav.interpretation.power.segments import Segment
from fieldgrav.report.drawing import ACCENT, ALARM, GREEN, GREY, INK, figure
from fieldgrav.units import KILOMETRE

_SIZE = (7.5, 4.6)
"""Inches."""
_BEYOND_USABLE = 1.5
"""The axis runs to this multiple of the last usable wavenumber."""
_COLOURS = (ALARM, ACCENT, GREEN, "#6a1b9a")


def spectrum_chart(rings: Rings, segments: Sequence[Segment], fitted: Array | None, exponent: float, path: Any) -> None:
    """`fitted` is the ln power of all layers and the noise together, at the usable rings."""
    usable = rings.only(rings.is_usable)
    unused = rings.only(~rings.is_usable & (rings.k < _BEYOND_USABLE * usable.k[-1]) & (rings.power > 0))
    with figure(path, *_SIZE) as made:
        axes = made.subplots()
        axes.plot(KILOMETRE * usable.k, np.log(usable.power), "o", color=INK, markersize=2.5, label="rings")
        hollow: dict[str, Any] = {"color": GREY, "markerfacecolor": "none", "markersize": 3}
        axes.plot(KILOMETRE * unused.k, np.log(unused.power), "o", label="not usable", **hollow)
        if fitted is not None:
            axes.plot(KILOMETRE * usable.k, fitted, color=GREY, linewidth=1, label="sum of all that was fitted")
        for segment, colour in zip(segments, cycle(_COLOURS)):
            label = f"depth {with_sd(segment.depth, segment.depth_sd)} m" if segment.has_depth else segment.kind
            style = "-" if segment.has_depth else "--"
            axes.plot(KILOMETRE * segment.k, segment.log_power, style, color=colour, linewidth=1.8, label=label)
        axes.set(xlabel="Wavenumber (rad/km)", ylabel="ln power (mGal²)", xlim=(0, None))
        axes.set_title("Power spectrum" + (f", fitted with the exponent {exponent:g}" if exponent else ""))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)

        lengths = {float(f"{2 * np.pi * KILOMETRE / tick:.2g}") for tick in axes.get_xticks() if tick > 0}
        ticks = [tick for length in lengths if (tick := 2 * np.pi * KILOMETRE / length) <= axes.get_xlim()[1]]
        top = axes.secondary_xaxis("top")
        top.set_xticks(ticks, [f"{2 * np.pi * KILOMETRE / tick:g}" for tick in ticks])
        top.set_xlabel("Wavelength (m)")
