"""What all figures share. They are made without pyplot, so no window or global state is involved."""

import contextlib
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fieldgrav.errors import DataError
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.projection import coordinate_system
from fieldgrav.report.compass import STRIP, add_north_arrow, add_scale_bar
from fieldgrav.units import KILOMETRE

SUFFIXES = (".png", ".pdf", ".svg", ".jpg")
INK, ACCENT, ALARM = "#1f2933", "#1565a7", "#c62828"
GREY, GREEN = "#9aa5b1", "#2e7d32"
HOST = "#f1ede4"
"""The rock around the bodies of a section."""
MOST_OBLONG = 2.5
"""The greatest ratio of a map's sides."""
_PRINT_DPI, _SCREEN_DPI = 300, 150
_WIDEST_IN_METRES = 1500
_TICK_STEPS = (1, 2, 2.5, 5, 10)
_INCHES_PER_TICK = 0.55
"""Room for a coordinate of seven digits, and a space."""
_LETTERS_PER_INCH = 15
"""Of a caption."""
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # TrueType. Journals refuse the default, Type 3.
    "svg.fonttype": "none",  # Text, and not its outlines.
    "svg.hashsalt": "fieldgrav",
}


@contextlib.contextmanager
def figure(target: Any, width: float = 7.5, height: float = 6.2) -> Iterator[Figure]:
    """A figure that is saved when the block ends. Sizes are in inches.

    A path gets it at the resolution of print, and a binary stream as a PNG for the screen.
    """
    named = isinstance(target, str | Path)
    if named and Path(target).suffix.lower() not in SUFFIXES:
        raise DataError(f"{target}: the extension names no figure format. Use one of {' '.join(SUFFIXES)}")
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|No contour levels|constrained_layout")
        made = Figure((width, height), dpi=_SCREEN_DPI, layout="compressed")
        yield made
        with replacing(target) if named else contextlib.nullcontext(target) as place:
            made.savefig(place, bbox_inches="tight", dpi=_PRINT_DPI if named else _SCREEN_DPI)


def number_text(value: float) -> str:
    """With a true minus sign."""
    return f"{value:z.10g}".replace("-", "−")


def unit_text(unit: str) -> str:
    """With its powers raised.

    >>> unit_text("mGal/km2")
    'mGal/km²'
    """
    squared = re.sub(r"(?<=[ms])\^?2\b", "²", printable(unit))
    return re.sub(r"(?<=m)\^?3\b", "³", squared)


def printable(text: object) -> str:
    """A user's text, with a space for each control character. An SVG file cannot hold those."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def system_name(crs: Any) -> str:
    return printable(coordinate_system(crs).name).replace("unknown", "local projection") if crs else ""


def as_map(axes: Any, system: str = "", crs: Any = None) -> None:
    """Equal scales, axes in km or m, a scale bar and a north arrow. Call it once the title and limits are set.

    `system` is a name to put on the axis. `crs` gives true north, and the true length of the map's metres.
    """
    fit_frame(axes)
    longest = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()))
    unit, name = (KILOMETRE, "km") if longest > _WIDEST_IN_METRES else (1, "m")
    for axis, inches in zip((axes.xaxis, axes.yaxis), axes.bbox.size / axes.figure.dpi, strict=True):
        axis.set_major_locator(MaxNLocator(max(int(inches / _INCHES_PER_TICK), 1), steps=_TICK_STEPS))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value / unit)))
    axes.tick_params(labelsize=7.5)
    axes.tick_params(axis="y", labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    axes.set_xlabel(f"Easting ({name}), {system}" if system else f"Easting ({name})")
    axes.set_ylabel(f"Northing ({name})")
    add_scale_bar(axes, crs)
    add_north_arrow(axes, crs)
    axes.set_title(axes.get_title(), fontsize=axes.title.get_fontsize(), y=1, pad=STRIP + 3)


def fit_frame(axes: Any) -> None:
    """Equal scales, in a frame that is widened if it is too oblong."""
    width, height = np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())
    axes.set_xlim(_widened(axes.get_xlim(), height / MOST_OBLONG))
    axes.set_ylim(_widened(axes.get_ylim(), width / MOST_OBLONG))
    axes.set_aspect("equal")
    axes.apply_aspect()


def _widened(limits: tuple[float, float], least_span: float) -> tuple[float, float]:
    margin = max(least_span - (limits[1] - limits[0]), 0) / 2
    return limits[0] - margin, limits[1] + margin


def coordinates_note(crs: Any) -> str:
    return f"Coordinates: {system_name(crs)}." if crs else "Coordinates: no known system."


def add_caption(axes: Any, sentences: Sequence[str], inches: float, is_shared: bool = False) -> None:
    """Small text of this width under a map. A sentence is broken only if it is longer than a line.

    A caption that several panels share belongs to the figure, so that it does not push them apart.
    """
    letters = int(inches * _LETTERS_PER_INCH)
    lines: list[str] = []
    for sentence in sentences:
        if lines and len(lines[-1]) + len(sentence) < letters:
            lines[-1] += f" {sentence}"
        else:
            lines += textwrap.wrap(sentence, letters)
    place: dict[str, Any] = {"xycoords": (axes.transAxes, axes.xaxis.label), "textcoords": "offset points"}
    caption = Annotation("\n".join(lines), (0.5, 0), (0, -5), ha="center", va="top", fontsize=7.5, **place)
    caption.set_annotation_clip(False)
    caption.set_clip_on(False)
    owner = axes.figure if is_shared else axes
    owner.add_artist(caption)
