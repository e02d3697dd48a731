"""The parts that screens are made of. Users' text is never read as markup."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, Horizontal
from textual.widget import Widget
from textual.widgets import Static

from fieldgrav.arrays import Array

_LETTERS = {
    "A": "010 101 111 101 101",
    "C": "011 100 100 100 011",
    "D": "110 101 101 101 110",
    "E": "111 100 110 100 111",
    "I": "111 010 010 010 111",
    "J": "001 001 001 101 010",
    "P": "110 101 110 100 100",
    "R": "110 101 110 101 101",
    "T": "111 010 010 010 010",
    "W": "10001 10001 10101 10101 01010",
    "Y": "101 101 010 010 010",
}


def safe(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


class Label(Static):
    """Plain text that is redrawn only when it changes."""

    def __init__(self, id: str, title: str = "", classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes, markup=False)
        self.border_title, self.shown = title, ""

    def show(self, text: str | Text, layout: bool = False) -> None:
        if str(text) != self.shown:
            self.shown = str(text)
            self.update(safe(text) if isinstance(text, str) else text, layout=layout)


class Banner(Horizontal):
    """One large word, on its colour, with the cause beside it."""

    word = ""

    def compose(self) -> ComposeResult:
        yield Label("big")
        yield Label("why")

    def show(self, word: str, cause: str, advice: str = "") -> None:
        if word != self.word:
            rows = ["0".join(_LETTERS[letter].split()[row] for letter in word.upper()) for row in range(5)]
            rows = ["0" * len(rows[0]), *rows]
            lines = (
                "".join(" ▄▀█"[2 * int(a) + int(b)] for a, b in zip(rows[n], rows[n + 1], strict=True))
                for n in (0, 2, 4)
            )
            self.query_one("#big", Label).show(
                "\n".join(lines), layout=len(word) > 6 or len(self.word) > 6 or not self.word
            )
            self.word = word
            self.set_classes(word)
        self.query_one("#why", Label).show(
            Text.assemble((safe(f"{word.upper()}: {cause}"), "bold"), "\n" + safe(advice))
        )


class Rows(Widget):
    """A table that formats only the rows in view, with a cursor that the screen moves."""

    def __init__(self) -> None:
        super().__init__()
        self._heading, self._count, self._cursor, self._top = "", 0, 0, 0
        self._line: Any = None

    def show(self, heading: str, count: int, line: Any, cursor: int) -> None:
        """`line(n)` gives row n's text and style."""
        self._heading, self._count, self._line, self._cursor = heading, count, line, cursor
        self.refresh()

    def render(self) -> Text:
        room = max(self.size.height - 1, 1)
        self._top = max(min(self._top, self._cursor, self._count - room), self._cursor - room + 1, 0)
        text = Text(no_wrap=True, overflow="crop").append(
            f" {self._heading}".ljust(self.size.width)[: self.size.width], "bold underline"
        )
        for row in range(self._top, min(self._top + room, self._count)):
            line, style = self._line(row)
            chosen = row == self._cursor
            text.append("\n").append(
                (" >"[chosen] + safe(line).replace("\n", " "))[: self.size.width],
                f"{style} reverse" if chosen else style,
            )
        return text


class Plot(Container):
    """A titled plot. The plotting widget is made when it is first seen."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._plot: Any = None

    async def show(
        self,
        title: str,
        lines: Sequence[tuple[Array, Array]],
        marks: Sequence[tuple[Array, Array, str]],
        equal: bool = False,
    ) -> None:
        from textual_plot import HiResMode, PlotWidget

        self.border_title = Text(safe(title))
        if self._plot is None:
            self._plot = PlotWidget(allow_pan_and_zoom=False)
            self._plot.can_focus = False
            await self.mount(self._plot)
            self._plot.margin_top, self._plot.margin_bottom, self._plot.margin_left = 0, 1, 9
        self._plot.clear()
        theme = self.app.current_theme
        limits = []
        for axis in (0, 1):
            values = np.concatenate(
                [[], *(series[axis][np.isfinite(series[0] + series[1])] for series in (*lines, *marks))]
            )
            limits.append(
                ((values.min() + values.max()) / 2, max(np.ptp(values), 1e-3) * 0.56) if len(values) else (0.0, 1.0)
            )
        (x, half_x), (y, half_y) = limits
        if equal:
            shape = max(self.size.width - 11, 1) / max(2 * (self.size.height - 3), 1)
            half_x, half_y = max(half_x, half_y * shape), max(half_y, half_x / shape)
        self._plot.set_xlimits(x - half_x, x + half_x)
        self._plot.set_ylimits(y - half_y, y + half_y)
        least = 2 * half_y / max((self.size.height - 3) / 2, 2)
        step = min(s for s in 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if s >= least)
        ticks = np.arange(np.ceil((y - half_y) / step), (y + half_y) / step) * step + 0.0
        self._plot.set_yticks(ticks.tolist() if len(ticks) > 1 else None)
        for xs, ys in lines:
            if (known := np.isfinite(xs + ys)).sum() > 1:
                self._plot.plot(xs[known], ys[known], str(theme.primary), HiResMode.BRAILLE)
        for xs, ys, marker in marks:
            if (known := np.isfinite(xs + ys)).any():
                self._plot.scatter(xs[known], ys[known], marker, f"bold {theme.foreground}")


def number(value: float, form: str = ".3f") -> str:
    return format(value, form) if value == value else "-"


def pairs(rows: Sequence[tuple[str, str]], width: int) -> str:
    """Labels on the left and values on the right."""
    return "\n".join(f"{label} {value.rjust(width - len(label) - 1)}"[:width] for label, value in rows)
