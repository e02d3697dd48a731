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

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.exports.replacing import replacing

SUFFIXES = (".png", ".pdf", ".svg", ".jpg")
INK, ACCENT, ALARM = "#1f2933", "#1565a7", "#c62828"
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "svg.hashsalt": "fieldgrav",
}


@contextlib.contextmanager
def figure(target: Any, width: float = 7.5, height: float = 6.2) -> Iterator[Figure]:
    """A figure that is saved when the block ends: to a path, or as PNG to a binary stream."""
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
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if (width := right - left) < (top - bottom) / 3:
        axes.set_xlim(left := (left + right) / 2 - (width := (top - bottom) / 3) / 2, left + width)
    elif top - bottom < width / 3:
        axes.set_ylim((top + bottom) / 2 - width / 6, (top + bottom) / 2 + width / 6)
    unit, name = (1000, "km") if width > 1500 else (1, "m")
    for axis, label in ((axes.xaxis, "Easting"), (axes.yaxis, "Northing")):
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / unit:.10g}"))
        axis.set_label_text(f"{label} ({name})" + (f", {system}" if system and label == "Easting" else ""))
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    bar = round_number(width / 4)
    axes.add_artist(
        AnchoredSizeBar(
            axes.transData, bar, f"{bar / unit:g} {name}", "lower right", 0.3, 0.5, size_vertical=width / 200
        )
    )


def round_number(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = 10 ** np.floor(np.log10(most))
    return float(max(step for step in (1, 2, 5) if step * power <= most * 1.001) * power)


def label_stations(axes: Any, east: Array, north: Array, names: Any) -> None:
    for x, y, name in zip(east, north, names, strict=True) if len(east) <= 60 else ():
        axes.annotate(str(name)[:16], (x, y), (3, 3), textcoords="offset points", fontsize=6.5)
