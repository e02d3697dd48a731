"""Fitting text to a terminal's cells, of which a Chinese character takes two."""

import textwrap

from rich.cells import cell_len, set_cell_size

_NARROWEST = 10


def in_cells(text: str, width: int) -> str:
    """Filled up, or cut in the middle, since names that differ often do so at their ends."""
    if cell_len(text) > width:
        end = set_cell_size(text[::-1], width // 2).rstrip()[::-1]
        text = f"{set_cell_size(text, max(width - cell_len(end) - 1, 0)).rstrip()}…{end}"
    return set_cell_size(text, width)


def wrapped(text: str, width: int) -> list[str]:
    """In lines that are no wider than that."""
    room = max(width, _NARROWEST)
    while True:
        lines = textwrap.wrap(text, room, break_on_hyphens=False)
        if room == _NARROWEST or all(cell_len(line) <= width for line in lines):
            return lines
        room -= 1
