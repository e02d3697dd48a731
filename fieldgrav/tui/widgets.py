"""The parts that screens are made of. Users' text is never read as markup."""

import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from itertools import zip_longest
from typing import Any

from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Static

from fieldgrav.errors import plain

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
_COLOURS = {"accept": "#ffffff on #00661f", "wait": "#000000 on #ffd400", "repeat": "#ffffff on #c00000"}
_WORD_WIDTH = 26


class Label(Static):
    """Text that may wrap or be styled, redrawn only when it changes."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id, markup=False)
        self.shown = ""

    def show(self, text: str | Text, layout: bool = False) -> None:
        if str(text) != self.shown:
            self.shown = str(text)
            self.update(plain(text) if isinstance(text, str) else text, layout=layout)


class Lines(Widget):
    """Lines with one style each. Only those that change are drawn again, which keeps a reading quick."""

    def __init__(self, id: str | None = None, title: str = "", classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.lines: list[tuple[str, str]] = []
        self.retitle(title)

    def retitle(self, title: str) -> None:
        if title != (self.border_title or ""):
            self.border_title = title

    def show(self, text: str | list[tuple[str, str]]) -> None:
        before = self.lines
        self.lines = [(line, "") for line in text.split("\n")] if isinstance(text, str) else text
        if changed := [y for y, (old, new) in enumerate(zip_longest(before, self.lines)) if old != new]:
            self.refresh(Region(0, changed[0], self.size.width, changed[-1] - changed[0] + 1))

    def render_lines(self, crop: Region) -> list[Strip]:
        self._ink, self._columns = self.rich_style, self.size.width
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        text, style = self.lines[y] if y < len(self.lines) else ("", "")
        shown = set_cell_size(plain(text).replace("\n", " "), self._columns)
        return Strip([Segment(shown, self._ink + Style.parse(style or "none"))])


class Banner(Lines):
    """One large word, on its colour, with the cause beside it. Colours in the style sheet would be slow to change."""

    word = ""

    def say(self, word: str, cause: str, advice: str = "") -> None:
        self.word = word
        width, colours = max(self.screen.size.width - _WORD_WIDTH - 2, 20), _COLOURS.get(word, "")
        parts = [(f"{word.upper()}: {cause}", "bold"), *((part, "") for part in advice.split("\n"))]
        beside = [(line, weight) for text, weight in parts for line in textwrap.wrap(text, width)] + [("", "")] * 4
        rows = zip([*_large(word), ""], beside, strict=False)
        self.show([(f" {large:{_WORD_WIDTH}}{line}", f"{weight} {colours}".strip()) for large, (line, weight) in rows])


@cache
def _large(word: str) -> list[str]:
    """Three lines of half blocks."""
    rows = ["0".join(_LETTERS[letter].split()[row] for letter in word.upper()[:6]) for row in range(5)]
    rows = ["0" * len(rows[0]), *rows]
    return ["".join(" ▄▀█"[2 * int(a) + int(b)] for a, b in zip(rows[n], rows[n + 1], strict=True)) for n in (0, 2, 4)]


class Rows(Lines):
    """A table that formats only the rows in view, with a cursor that the screen moves."""

    _top = _room = 0
    _table: Any = None

    def fill(self, heading: str, count: int, line: Callable[[int], tuple[str, str]], cursor: int) -> None:
        """`line(n)` gives row n's text and style."""
        self._table, room = (heading, count, line, cursor), max(self.size.height - 1, 1)
        if not self._top <= cursor < self._top + room or self._room != room:
            # A long table moves by half a page, so that most new readings change two lines.
            above = room // 2 if room > 12 else 0 if cursor < self._top and self._room == room else room - 1
            self._top, self._room = max(cursor - above, 0), room
        rows = ((row == cursor, *line(row)) for row in range(self._top, min(self._top + room, count)))
        body = [(" >"[chosen] + text, f"{style} reverse" if chosen else style) for chosen, text, style in rows]
        self.show([(f" {heading}", "bold underline"), *body])

    def on_resize(self) -> None:
        if self._table:
            self.fill(*self._table)


def number(value: float, form: str = ".3f") -> str:
    return format(value, form) if value == value else "-"


def pairs(rows: Sequence[tuple[str, str]], width: int) -> str:
    """Labels on the left and values on the right."""
    return "\n".join(f"{label} {value.rjust(width - len(label) - 1)}"[:width] for label, value in rows)
