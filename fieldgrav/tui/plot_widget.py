"""The widget that draws a plot, and what it is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from rich.text import Text
from textual.containers import Container

from fieldgrav.arrays import Array
from fieldgrav.errors import plain

_LABEL_WIDTH = 9
_BORDER = 2
_CHARACTER = 2
"""A character is about this many times as tall as it is wide."""
_HALF_RANGE = 0.58
"""Of the data's range: a little more than half, which keeps the marks off the frame."""
_TICK_ROOM = 12
"""Columns from one label of the x axis to the next, at the least."""


class Marks(NamedTuple):
    x: Array
    y: Array
    character: str
    names: Array


@dataclass(frozen=True)
class Picture:
    title: str
    lines: Sequence[tuple[Array, Array]] = ()
    marks: Sequence[Marks] = ()
    """The later lie on top, and are named first."""
    least: tuple[float, float] = (1.0, 1.0)
    """The least that the x and the y axis span."""
    legend: str = ""
    has_x_scale: bool = True
    to_scale: bool = False
    """Both axes have one scale, as on a map."""


class Plot(Container):
    """A titled plot. The plotting widget is made when it is first seen."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._plot: Any = None

    async def show(self, picture: Picture) -> None:
        from fieldgrav.tui.plot_canvas import BRAILLE, PlotCanvas

        self.border_title = Text(plain(picture.title))
        self.border_subtitle = Text(picture.legend)
        if self._plot is None:
            self._plot = PlotCanvas()
            await self.mount(self._plot)
            self._plot.margin_top, self._plot.margin_bottom, self._plot.margin_left = 0, 1, _LABEL_WIDTH
        if not self._plot.children:
            return
        self._plot.clear()
        lines = [_known(x, y) for x, y in picture.lines]
        marks = [_known(x, y) for x, y, *_ in picture.marks]
        self._set_axes(np.hstack([np.zeros((2, 0)), *lines, *marks]), picture)
        theme = self.app.current_theme
        self._plot.ink = str(theme.foreground)
        self._plot.names = [
            (x, y, plain(name))
            for own in picture.marks
            for x, y, name in zip(own.x, own.y, own.names, strict=True)
            if np.isfinite(x + y)
        ][::-1]
        for x, y in lines:
            if len(x) > 1:
                self._plot.plot(x, y, str(theme.primary), BRAILLE)
        for (x, y), given in zip(marks, picture.marks, strict=True):
            if len(x):
                self._plot.scatter(x, y, given.character, f"bold {theme.foreground}")

    def _set_axes(self, points: Array, picture: Picture) -> None:
        (x, half_x), (y, half_y) = map(_middle_and_half_range, points, picture.least)
        columns, rows = self.size.width - _LABEL_WIDTH - _BORDER, self.size.height - 1 - _BORDER
        if picture.to_scale:
            shape = max(columns, 1) / max(_CHARACTER * rows, 1)
            half_x, half_y = max(half_x, half_y * shape), max(half_y, half_x / shape)
        self._plot.set_xlimits(x - half_x, x + half_x)
        self._plot.set_ylimits(y - half_y, y + half_y)
        self._plot.set_xticks(_ticks(x, half_x, columns / _TICK_ROOM) if picture.has_x_scale else [])
        self._plot.set_yticks(_ticks(y, half_y, rows / 2))


def _ticks(middle: float, half_range: float, most: float) -> list[float]:
    """At a round step. There are two at the least, or they would give no scale."""
    least = 2 * half_range / max(most, 2)
    steps = 10 ** np.floor(np.log10(least)) * np.array([10, 5, 2, 1, 0.5, 0.2])
    for step in steps[np.count_nonzero(steps >= least) - 1 :]:
        ticks = np.arange(np.ceil((middle - half_range) / step), (middle + half_range) / step) * step
        if len(ticks) > 1:
            break
    return (ticks + 0.0).tolist()  # Which makes -0 into 0.


def _known(x: Array, y: Array) -> Array:
    return np.array([x, y])[:, np.isfinite(x + y)]


def _middle_and_half_range(values: Array, least: float) -> tuple[float, float]:
    if not len(values):
        return 0.0, least
    return (values.min() + values.max()) / 2, max(np.ptp(values), least) * _HALF_RANGE
