"""What all figures share. They are made without pyplot, so no window or global state is involved."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.units import KILOMETRE

SUFFIXES = (".png", ".pdf", ".svg", ".jpg")
INK, ACCENT, ALARM = "#1f2933", "#1565a7", "#c62828"
GREY, GREEN = "#9aa5b1", "#2e7d32"
_MOST_OBLONG = 3
"""The greatest ratio of a map's sides."""
_WIDEST_IN_METRES = 1500
_MOST_LABELS, _LONGEST_LABEL = 60, 16
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "svg.hashsalt": "fieldgrav",
}


@contextlib.contextmanager
def figure(target: Any, width: float = 7.5, height: float = 6.2) -> Iterator[Figure]:
    """A figure that is saved when the block ends: to a path, or as PNG to a binary stream. Sizes are in inches."""
    named = isinstance(target, str | Path)
    if named and Path(target).suffix.lower() not in SUFFIXES:
        raise DataError(f"{target}: the extension names no figure format. Use one of {' '.join(SUFFIXES)}")
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|No contour levels|constrained_layout")
        made = Figure((width, height), dpi=150, layout="compressed")
        yield made
        with replacing(target) if named else contextlib.nullcontext(target) as place:
            made.savefig(place, bbox_inches="tight")


def as_map(axes: Any, system: str = "") -> None:
    """Equal scales, axes in km or m, and a scale bar. Call it after everything has been drawn."""
    axes.set_aspect("equal")
    width, height = np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())
    if width < height / _MOST_OBLONG:
        width = height / _MOST_OBLONG
        axes.set_xlim(_widened(axes.get_xlim(), width))
    elif height < width / _MOST_OBLONG:
        axes.set_ylim(_widened(axes.get_ylim(), width / _MOST_OBLONG))

    unit, name = (KILOMETRE, "km") if width > _WIDEST_IN_METRES else (1, "m")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / unit:.10g}"))
    axes.set_xlabel(f"Easting ({name}), {system}" if system else f"Easting ({name})")
    axes.set_ylabel(f"Northing ({name})")

    length = round_number(width / 4)
    label = f"{length / unit:g} {name}"
    bar = AnchoredSizeBar(
        axes.transData, length, label, "lower right", pad=0.3, borderpad=0.5, size_vertical=width / 200
    )
    axes.add_artist(bar)


def _widened(limits: tuple[float, float], span: float) -> tuple[float, float]:
    middle = sum(limits) / 2
    return middle - span / 2, middle + span / 2


def round_number(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = 10 ** np.floor(np.log10(most))
    with_rounding = most * 1.001
    return float(max(step * power for step in (1, 2, 5) if step * power <= with_rounding))


def label_stations(axes: Any, east: Array, north: Array, names: Any) -> None:
    """Unless there are too many to read."""
    if len(east) > _MOST_LABELS:
        return
    for x, y, name in zip(east, north, names, strict=True):
        axes.annotate(str(name)[:_LONGEST_LABEL], (x, y), (3, 3), textcoords="offset points", fontsize=6.5)
