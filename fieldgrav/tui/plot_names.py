"""Finding room for the names beside a plot's marks, on a grid of characters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from fieldgrav.tui.cells import in_cells

_LONGEST = 12
"""Cells for a name."""


class Name(NamedTuple):
    column: int
    row: int
    text: str


def placed_names(marks: Sequence[Name], columns: range, rows: range) -> Iterator[Name]:
    """Where each mark's name begins. The first have the first choice, and one that finds no room is left out."""
    taken = {(mark.column, mark.row) for mark in marks}
    named = set()
    for column, row, whole in marks:
        if not whole or (column, row) in named:
            continue
        text = in_cells(whole, _LONGEST).rstrip()
        width = cell_len(text)
        centred = column - width // 2
        beside = ((column + 1, row, 0), (centred, row - 1, 1), (centred, row + 1, 1), (column - width, row, 1))
        for start, line, gap in beside:
            # Only to the right of its mark is it plain whose a name is, though it touches the next.
            cells = {(place, line) for place in range(start - gap, start + width + gap)} - {(column, row)}
            if start in columns and start + width - 1 in columns and line in rows and not cells & taken:
                taken |= {(place, line) for place in range(start, start + width)}
                named.add((column, row))
                yield Name(start, line, text)
                break
