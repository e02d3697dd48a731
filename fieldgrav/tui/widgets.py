"""The parts that screens are made of. Users' text is never read as markup."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import zip_longest
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Static

from fieldgrav.errors import plain
from fieldgrav.tui.cells import in_cells, wrapped
from fieldgrav.units import DAY, HOUR, MINUTE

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
"""Five rows of dots for each letter of the large words."""
_HALF_BLOCKS = {("0", "0"): " ", ("0", "1"): "▄", ("1", "0"): "▀", ("1", "1"): "█"}
"""By the upper dot and the lower."""
COLOURS = {"accept": "#ffffff on #00661f", "wait": "#000000 on #ffd400", "repeat": "#ffffff on #c00000"}
_WORD_WIDTH, _NARROWEST_CAUSE = 26, 20
_BANNER_LINES = 4
"""At the least. It grows to hold all its words."""
_TALL_TABLE = 12
"""Rows in view. A taller table moves by half a page, so that most new readings change only two lines."""


class Label(Static):
    """Text that may wrap or be styled, redrawn only when it changes."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id, markup=False)
        self.shown, self._height = "", 0

    def show(self, text: str | Text, layout: bool = False) -> None:
        if str(text) != self.shown:
            self.shown = str(text)
            self.update(plain(text) if isinstance(text, str) else text, layout=layout)

    def show_whole(self, text: Text, least: int) -> None:
        """As tall as its lines. The screen is laid out again only if that changes."""
        height = max(str(text).count("\n") + 1, least)
        if height != self._height:
            self._height = self.styles.height = height
        self.show(text)


class Lines(Widget):
    """Lines with one style each. Only those that change are drawn again, which keeps a reading quick."""

    def __init__(self, id: str | None = None, title: str = "", classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.lines: list[tuple[str, str]] = []
        self._height = -1
        self.retitle(title)

    def retitle(self, title: str) -> None:
        if title != (self.border_title or ""):
            self.border_title = title

    def show(self, text: str | list[tuple[str, str]]) -> None:
        before = self.lines
        self.lines = [(line, "") for line in text.split("\n")] if isinstance(text, str) else text
        if changed := [y for y, (old, new) in enumerate(zip_longest(before, self.lines)) if old != new]:
            self.refresh(Region(0, changed[0], self.size.width, changed[-1] - changed[0] + 1))

    def show_whole(self, lines: list[tuple[str, str]]) -> None:
        """As tall as these lines. The screen is laid out again only if that changes."""
        if len(lines) != self._height:
            self._height = self.styles.height = len(lines)
            self.display = bool(lines)
        self.show(lines)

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
        width = max(self.screen.size.width - _WORD_WIDTH - 2, _NARROWEST_CAUSE)
        colours = COLOURS.get(word, "")
        beside = [(line, "bold") for line in wrapped(f"{word.upper()}: {cause}", width)]
        beside += [(line, "") for part in advice.split("\n") for line in wrapped(part, width)]
        beside += [("", "")] * (_BANNER_LINES - len(beside))
        rows = zip(_large(word.removesuffix("ed")) + [""] * len(beside), beside, strict=False)
        self.show_whole(
            [(f" {large:{_WORD_WIDTH}}{line}", f"{weight} {colours}".strip()) for large, (line, weight) in rows]
        )


@cache
def _large(word: str) -> list[str]:
    """Three lines of half blocks."""
    letters = [_LETTERS[letter].split() for letter in word.upper()]
    dots = ["0".join(row) for row in zip(*letters, strict=True)]
    dots.insert(0, "0" * len(dots[0]))
    lines = zip(dots[0::2], dots[1::2], strict=True)
    return ["".join(_HALF_BLOCKS[pair] for pair in zip(upper, lower, strict=True)) for upper, lower in lines]


class Rows(Lines):
    """A table that formats only the rows in view, with a cursor that the screen moves."""

    _top = _room = 0
    _table: Any = None

    def fill(
        self, heading: str, count: int, line: Callable[[int], tuple[str, str]], cursor: int, is_marked: bool = True
    ) -> None:
        """`line(n)` gives row n's text and style. A cursor that is not marked only keeps its row in view."""
        self._table = (heading, count, line, cursor, is_marked)
        self._bring_into_view(cursor, room=max(self.size.height - 1, 1))
        lines = [(f" {heading}", "bold underline")]
        for row in range(self._top, min(self._top + self._room, count)):
            text, style = line(row)
            lines.append((f">{text}", f"{style} reverse") if row == cursor and is_marked else (f" {text}", style))
        self.show(lines)

    def _bring_into_view(self, cursor: int, room: int) -> None:
        resized = room != self._room
        if self._top <= cursor < self._top + room and not resized:
            return
        if room > _TALL_TABLE:
            above = room // 2
        elif cursor < self._top and not resized:
            above = 0
        else:
            above = room - 1
        self._top, self._room = max(cursor - above, 0), room

    def on_resize(self) -> None:
        if self._table:
            self.fill(*self._table)


def number(value: float, form: str = ".3f") -> str:
    return "-" if math.isnan(value) else format(value, form)


def duration(seconds: float) -> str:
    if seconds >= 2 * DAY:
        return f"{int(seconds // DAY)} days"
    hours, minutes = divmod(int(seconds // MINUTE), HOUR // MINUTE)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def pairs(rows: Sequence[tuple[str, str]], width: int) -> str:
    """Labels on the left and values on the right."""
    lines = []
    for label, value in rows:
        room = max(width - cell_len(label) - 1, 1)
        shown = in_cells(value, room).rstrip()
        lines.append(f"{label} {' ' * (room - cell_len(shown))}{shown}")
    return "\n".join(lines)
