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
MOST_MISFIT = {1: 0.05, 2: 0.15}
"""By default, on a line and on a grid. A line's window has fewer points, so chance fits it better."""
_INDICES = {1: (-0.4, 2.0), 2: (-1.0, 3.0)}
"""On a line and on a grid, the fitted indices that a simple body can show. The slopes of smooth noise fit lower ones,
and its bumps higher. A grid can afford wider limits, and needs them: gridding rounds a sphere's peak off."""
_MOST_RELATIVE_SD = 0.15
"""Or the misfit that is allowed, if that is more."""
_GRIDDING_ERROR = 0.1
"""Of the stations' spacing, in a finer grid: by how much its rounded peaks deepen a source."""
_DERIVATIVE_ERROR = 0.01
"""Of the depth below the window's points: what the edges of the data do to it, without any misfit."""
_WEAKEST = 0.1
"""If this last share of the windows that were solved holds a sound solution, the skipped ones would hold more."""
_COLUMNS = ("x", "y", "depth", "depth_sd", "fitted_index", "base_level", "strike", "misfit", "width")


@dataclass(frozen=True)
class Found:
    solutions: pd.DataFrame
    """The sound ones, best fit first, with depths below the level of the data."""
    dropped: Counter[str]
    """How many other windows failed each test first, or were not solved."""
    is_cut_short: bool
    """Whether there were too many windows to solve all that might give a sound solution."""


def default_widths(field: Field) -> list[float]:
    """Each is twice the last, so that a source of any depth has one or two that suit it."""
    narrowest = max(_NARROWEST_IN_CELLS * field.cell, _NARROWEST_IN_SPACINGS * field.spacing)
    widths = [max(min(narrowest, _WIDEST * field.extent), FEWEST_CELLS * field.cell)]
    while 2 * widths[-1] <= _WIDEST * field.extent:
        widths.append(2 * widths[-1])
    return widths


def search(field: Field, index: float, width: float | None, most_misfit: float, progress: Progress) -> Found:
    """In windows of that width, or else of each default one."""
    widths: Sequence[float] = [width] if width else default_widths(field)
    deepest = _DEEPEST_IF_CHOSEN if width else _DEEPEST
    tables, is_cut_short = [np.empty((0, len(_COLUMNS)))], False
    dropped: Counter[str] = Counter()
    for windows in map(field.windows, widths):
        dropped["too weak to be solved"] += windows.skipped
        if not len(windows.middle):
            continue
        with np.errstate(divide="ignore", invalid="ignore"):  # A NaN passes no test.
            sources = solve(windows, index, field.dimensions, progress)
        is_sound = np.ones(len(windows.middle), bool)
        for fault, passes in _tests(field, windows, sources, deepest, most_misfit).items():
            dropped[fault] += int(np.sum(is_sound & ~passes))
            is_sound &= passes
        tables.append(_rows(field, windows, sources, index)[is_sound])
        if windows.skipped and is_sound[-round(_WEAKEST * len(is_sound)) :].any():
            is_cut_short = True
    solutions = pd.DataFrame(np.vstack(tables), columns=_COLUMNS).sort_values("misfit", ignore_index=True)
    return Found(solutions, +dropped, is_cut_short)


def _tests(field: Field, windows: Windows, sources: Sources, deepest: float, most_misfit: float) -> dict[str, Array]:
    """Which windows pass each test, by what is said of those that fail."""
    depth = sources.depth - windows.height
    aside = np.maximum(np.abs(sources.offset.real), np.abs(sources.offset.imag))
    lowest, highest = _INDICES[field.dimensions]
    return {
        "lost in noise or among other sources": sources.misfit <= most_misfit,
        "off their window's middle": aside <= _REACH * windows.width,
        "too deep for their window": depth <= deepest * windows.width,
        "too shallow for the spacing": depth >= _SHALLOWEST * field.spacing,
        "like no simple body": (sources.fitted_index >= lowest) & (sources.fitted_index <= highest),
        "too uncertain": _own_sd(field, sources) <= max(_MOST_RELATIVE_SD, most_misfit) * depth,
    }


def _own_sd(field: Field, sources: Sources) -> Array:
    """Of the depth, if the index is right."""
    of_gridding = _GRIDDING_ERROR * (field.spacing - field.cell)
    return np.sqrt(sources.depth_sd**2 + (_DERIVATIVE_ERROR * sources.depth) ** 2 + of_gridding**2)


def _rows(field: Field, windows: Windows, sources: Sources, index: float) -> Array:
    """Where a window denies the index, the SD reaches to the depth that its own index gives."""
    beyond_chance = (sources.fitted_index - index) ** 2 - sources.fitted_index_sd**2
    of_index = np.sqrt(np.maximum(beyond_chance, 0)) * sources.depth_per_index
    place = windows.middle + sources.offset
    columns = {
        "x": place.real,
        "y": place.imag,
        "depth": sources.depth - windows.height,
        "depth_sd": np.hypot(_own_sd(field, sources), of_index),
        "fitted_index": sources.fitted_index,
        "base_level": sources.base_level,
        "strike": sources.strike,
        "misfit": sources.misfit,
        "width": np.full(len(place), windows.width),
    }
    return np.column_stack([columns[name] for name in _COLUMNS])
