"""How contours and their colours look, and the words that say so. Grids and triangles share it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter

from fieldgrav.interpretation.contouring import Levels, round_interval
from fieldgrav.report.drawing import INK, number_text, unit_text

QUIET = 0.5
"""Intervals. Where a field stays so near to zero, its zero contour may only trace noise."""
_THIN, _HEAVY, _LESS_HEAVY = 0.35, 1.1, 0.6
"""Points: a contour, the zero contour, and one that winds so much that it would blacken the map."""
_WINDING, _TANGLED = 6, 25
"""A zero contour's length in sides of the map: from which its quiet parts are left out, and it is less heavy."""
_LUMA = (0.299, 0.587, 0.114)
_DARK = 0.38
"""On colours of less luma (ITU-R BT.601), lines and labels are white."""
_PALE_GREYS = (0.62, 0.97)
_MOST_TICKS = 10


@dataclass(frozen=True)
class Style:
    levels: Levels
    unit: str
    grey: bool = False
    """Pale greys, as a background to other things."""

    @property
    def colours(self) -> ScalarMappable:
        """A colour for each band, and for the values beyond them. Lightness changes steadily, from zero if centred."""
        edges = self.levels.bands
        shares = np.concatenate([[0], (np.arange(len(edges) - 1) + 0.5) / (len(edges) - 1), [1]])
        if self.grey:
            table = colormaps["gray"](np.interp(shares, (0, 1), _PALE_GREYS))
        else:
            table = colormaps["RdBu_r" if self.levels.is_centred else "viridis"](shares)
        palette = ListedColormap(table[1:-1]).with_extremes(under=table[0], over=table[-1])
        return ScalarMappable(BoundaryNorm(edges, palette.N), palette)

    def fill(self, contourf: Callable[..., Any]) -> Any:
        """`contourf` is matplotlib's, with the field already given."""
        colours = self.colours
        bands = contourf(levels=self.levels.bands, cmap=colours.cmap, norm=colours.norm, extend="both")
        bands.set(edgecolor="face", linewidth=0.1)  # Or a PDF viewer shows a seam between bands.
        return bands

    def lines(self, contour: Callable[..., Any], outside_quiet: Callable[..., Any]) -> tuple[list[Any], bool]:
        """The sets of contours, and whether some of the zero contour was left out.

        Both arguments are matplotlib's `contour`: with the field given, and with it blank where it is quiet.
        """
        drawn = []
        ordinary = self.levels.lines[self.levels.lines != 0]
        if len(ordinary):
            inks = [self._ink(level) for level in ordinary]
            drawn.append(contour(levels=ordinary, colors=inks, linewidths=_THIN, linestyles="solid"))
        if 0 not in self.levels.lines:
            return drawn, False

        as_zero = {"levels": [0], "colors": [self._ink(0)], "linewidths": _HEAVY}
        zero = contour(**as_zero)
        whole_length = _length_in_sides(zero)
        if whole_length > _WINDING:
            zero.remove()
            zero = outside_quiet(**as_zero)
        length = _length_in_sides(zero)
        if length > _TANGLED:
            zero.set_linewidth(_LESS_HEAVY)
        zero.set_gid("zero-contour")
        return [*drawn, zero], length < whole_length

    def describe(self, is_zero_cut: bool) -> list[str]:
        """Sentences for a caption."""
        if self.levels.is_constant:
            return [f"The value is {self._amount(round(self.levels.least, 6))} everywhere."]
        sentences = [f"Contour interval {self._amount(self.levels.interval)}."]
        if is_zero_cut:
            quiet = self._amount(QUIET * self.levels.interval)
            sentences.append(f"Heavy line: zero, left out where the field stays within ±{quiet}.")
        elif 0 in self.levels.lines:
            sentences.append("Heavy line: zero.")
        return sentences

    def add_colour_bar(self, made: Any, panels: list[Any], quantity: str = "") -> None:
        """Its ends are pointed where values lie beyond them."""
        levels = self.levels
        if levels.is_constant:
            return
        low, high = levels.bands[[0, -1]]
        ends = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
        extend = ends[bool(levels.least < low), bool(levels.greatest > high)]
        label = f"{quantity} ({unit_text(self.unit)})" if quantity else unit_text(self.unit)
        text = FuncFormatter(lambda value, _: number_text(value))
        bar = made.colorbar(self.colours, ax=panels, label=label, extend=extend, format=text, aspect=28, pad=0.03)
        bar.set_ticks(self._ticks())
        bar.minorticks_off()
        bar.ax.tick_params(labelsize=7.5)

    def _ticks(self) -> Any:
        """Edges of bands, with zero among them if it is in range."""
        edges = self.levels.bands
        every = math.ceil(round_interval(max((len(edges) - 1) / _MOST_TICKS, 1)))
        return edges[np.round(edges / (edges[1] - edges[0])) % every == 0]

    def _ink(self, level: float) -> str:
        colour = self.colours.to_rgba(np.array([level]))[0]
        return "white" if np.dot(colour[:3], _LUMA) < _DARK else INK

    def _amount(self, value: float) -> str:
        return f"{number_text(value)} {unit_text(self.unit)}"


def _length_in_sides(contours: Any) -> float:
    length = sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in contours.allsegs[0])
    return float(length / max(contours.axes.dataLim.size))
