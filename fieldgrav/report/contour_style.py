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
from fieldgrav.report.compass import POINTS_PER_INCH
from fieldgrav.report.drawing import number_text, unit_text

_THINNEST, _THIN, _HEAVY = 0.12, 0.35, 1.1
"""Points: the least and the usual for a contour, and the usual for the zero contour."""
_HEAVIER = 1.7
"""The zero contour is at least this many times as wide as the others."""
_MOST_INK = 0.035
"""The share of a map that lines of the usual width may cover."""
_WINDING = 10
"""A zero contour's length in sides of the map, from which its quiet parts are left out."""
_DECIMALS = 6
_LUMA = (0.299, 0.587, 0.114)
_DARK = 0.43
"""On colours of less luma (ITU-R BT.601), lines and labels are white."""
_PALE_GREYS = (0.7, 0.98)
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

    def inks(self, values: Any) -> list[str]:
        """Black or white, whichever shows on each value's colour."""
        luma = self.colours.to_rgba(np.asarray(values, float))[:, :3] @ _LUMA
        return np.where(luma < _DARK, "white", "black").tolist()

    def fill(self, contourf: Callable[..., Any]) -> Any:
        """`contourf` is matplotlib's, with the field already given."""
        colours = self.colours
        bands = contourf(levels=self.levels.bands, cmap=colours.cmap, norm=colours.norm, extend="both")
        bands.set(edgecolor="face", linewidth=0.1)  # Or a PDF viewer shows a seam between bands.
        return bands

    def lines(self, contour: Callable[..., Any], outside_quiet: Callable[..., Any]) -> tuple[list[Any], bool]:
        """The sets of contours, and whether some of the zero contour was left out.

        Both arguments are matplotlib's `contour`: with the field given, and with it blank where it is quiet.
        That is where it stays within an interval of zero, so that the zero contour may only trace noise.
        """
        drawn = []
        width = _THIN
        ordinary = self.levels.lines[self.levels.lines != 0]
        if len(ordinary):
            lines = contour(levels=ordinary, colors=self.inks(ordinary), linestyles="solid")
            width = _width_for(lines, _THINNEST, _THIN)
            lines.set_linewidth(width)
            drawn.append(lines)
        if 0 not in self.levels.lines:
            return drawn, False

        zero = contour(levels=[0], colors=self.inks([0]))
        whole_length = _length(zero)
        if whole_length > _WINDING * max(zero.axes.dataLim.size):
            zero.remove()
            zero = outside_quiet(levels=[0], colors=self.inks([0]))
        zero.set(linewidth=_width_for(zero, _HEAVIER * width, _HEAVY), gid="zero-contour")
        return [*drawn, zero], _length(zero) < whole_length

    def describe(self, is_zero_cut: bool) -> list[str]:
        """Sentences for a caption."""
        if self.levels.is_constant:
            return [f"The value is {self._amount(round(self.levels.least, _DECIMALS))} everywhere."]
        sentences = [f"Contour interval {self._amount(self.levels.interval)}."]
        if is_zero_cut:
            quiet = self._amount(self.levels.interval)
            sentences.append(f"Zero is a heavy line, left out where the field stays within ±{quiet}.")
        elif 0 in self.levels.lines:
            sentences.append("Zero is a heavy line.")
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

    def _amount(self, value: float) -> str:
        return f"{number_text(value)} {unit_text(self.unit)}"


def _length(contours: Any) -> float:
    """In the map's metres."""
    pieces = [piece for level in contours.allsegs for piece in level]
    return float(sum(np.linalg.norm(np.diff(piece, axis=0), axis=1).sum() for piece in pieces))


def _width_for(contours: Any, least: float, usual: float) -> float:
    """In points. Lines that are so many that they would blacken the map get less than the usual."""
    axes = contours.axes
    points_per_metre = axes.bbox.width / axes.figure.dpi * POINTS_PER_INCH / np.ptp(axes.get_xlim())
    area, length = axes.dataLim.size.prod(), _length(contours)
    if not length:
        return usual
    return float(np.clip(_MOST_INK * area / length * points_per_metre, least, usual))
