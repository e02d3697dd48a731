"""Solutions from windows of each width, and the tests that tell the sound ones from the spray."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.euler.solving import Sources, solve
from fieldgrav.interpretation.euler.windows import FEWEST_CELLS, GridField, LineField, Windows

Field = GridField | LineField

_NARROWEST_IN_CELLS, _NARROWEST_IN_SPACINGS = 10, 5
"""Of the windows that are tried by default. Stations do not resolve the sources that narrower ones would suit."""
_WIDEST = 0.6
"""Of the data's extent. A wider window hardly moves, and rests on the edges."""
_REACH = 0.35
"""Of the width: how far from its window's middle a source may lie. Every place is so near to several middles."""
_DEEPEST = 0.75
"""Of the width. A window sees only the crest of a deeper source's anomaly, and any smooth field fits that."""
_DEEPEST_IF_CHOSEN = 2.0
"""The usual limit, for a width that the user chose."""
_SHALLOWEST = 0.5
"""Of the stations' spacing."""
_MOST_MISFIT = {1: 0.05, 2: 0.15}
"""On a line and on a grid. A line's window has fewer points, so chance fits it better."""
_INDICES = (-0.5, 2.5)
"""A source whose fitted index is outside these is no simple body. The bumps of smooth noise fit higher ones."""
_MOST_RELATIVE_SD = 0.15
_DERIVATIVE_ERROR = 0.01
"""Of the depth below the window's points: what the edges of the data do to it, without any misfit."""
_COLUMNS = ("x", "y", "depth", "depth_sd", "fitted_index", "base_level", "strike", "misfit", "width")


@dataclass(frozen=True)
class Found:
    solutions: pd.DataFrame
    """The sound ones, with depths below the level of the data."""
    dropped: Counter[str]
    """How many others failed each test first."""
    skipped: int
    """Windows that were not solved, for their weak signal among too many."""


def default_widths(field: Field) -> list[float]:
    """Each is twice the last, so that a source of any depth has one or two that suit it."""
    narrowest = max(_NARROWEST_IN_CELLS * field.cell, _NARROWEST_IN_SPACINGS * field.spacing)
    widths = [max(min(narrowest, _WIDEST * field.extent), FEWEST_CELLS * field.cell)]
    while 2 * widths[-1] <= _WIDEST * field.extent:
        widths.append(2 * widths[-1])
    return widths


def search(field: Field, index: float, width: float | None, progress: Progress) -> Found:
    """In windows of that width, or else of each default one."""
    widths: Sequence[float] = [width] if width else default_widths(field)
    deepest = _DEEPEST_IF_CHOSEN if width else _DEEPEST
    tables, skipped = [np.empty((0, len(_COLUMNS)))], 0
    dropped: Counter[str] = Counter()
    for windows in map(field.windows, widths):
        skipped += windows.skipped
        if not len(windows.middle):
            continue
        with np.errstate(divide="ignore", invalid="ignore"):  # A NaN passes no test.
            sources = solve(windows, index, field.dimensions, progress)
        is_sound = np.ones(len(windows.middle), bool)
        for fault, passes in _tests(field, windows, sources, deepest).items():
            dropped[fault] += int(np.sum(is_sound & ~passes))
            is_sound &= passes
        tables.append(_rows(windows, sources, index)[is_sound])
    return Found(pd.DataFrame(np.vstack(tables), columns=_COLUMNS), +dropped, skipped)


def _tests(field: Field, windows: Windows, sources: Sources, deepest: float) -> dict[str, Array]:
    """Which windows pass each test, by what is said of those that fail."""
    depth = sources.depth - windows.height
    aside = np.maximum(np.abs(sources.offset.real), np.abs(sources.offset.imag))
    lowest, highest = _INDICES
    return {
        "lost in noise or among other sources": sources.misfit <= _MOST_MISFIT[field.dimensions],
        "off their window's middle": aside <= _REACH * windows.width,
        "too deep for their window": depth <= deepest * windows.width,
        "too shallow for the spacing": depth >= _SHALLOWEST * field.spacing,
        "like no simple body": (sources.fitted_index >= lowest) & (sources.fitted_index <= highest),
        "too uncertain": _own_sd(sources) <= _MOST_RELATIVE_SD * depth,
    }


def _own_sd(sources: Sources) -> Array:
    """Of the depth, if the index is right."""
    return np.hypot(sources.depth_sd, _DERIVATIVE_ERROR * sources.depth)


def _rows(windows: Windows, sources: Sources, index: float) -> Array:
    """Where a window denies the index, the SD reaches to the depth that its own index gives."""
    beyond_chance = (sources.fitted_index - index) ** 2 - sources.fitted_index_sd**2
    of_index = np.sqrt(np.maximum(beyond_chance, 0)) * sources.depth_per_index
    place = windows.middle + sources.offset
    columns = {
        "x": place.real,
        "y": place.imag,
        "depth": sources.depth - windows.height,
        "depth_sd": np.hypot(_own_sd(sources), of_index),
        "fitted_index": sources.fitted_index,
        "base_level": sources.base_level,
        "strike": sources.strike,
        "misfit": sources.misfit,
        "width": np.full(len(place), windows.width),
    }
    return np.column_stack([columns[name] for name in _COLUMNS])
