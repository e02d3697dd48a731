"""A table that is folded into blocks side by side, each with the same headings."""

from collections.abc import Sequence
from dataclasses import replace

from fieldgrav.files.tables.cells.numbers import is_missing, is_number
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.shape.header import Header
from fieldgrav.files.tables.shape.summaries import summary_label
from fieldgrav.files.tables.shape.titles import date_in, section_in
from fieldgrav.files.tables.words.headings import names_any
from fieldgrav.files.tables.words.vocabulary import is_word_for, squeezed

_OF_A_BLOCK = ("station", "time", "latitude", "easting", "counter", "azimuth")
"""Columns that recur are a block only if they have one of these. Otherwise they are repeats, or two beams."""


def unfolded(header: Header, fields: Sequence[str], chosen: Sequence[int]) -> tuple[Header, int]:
    """The header with all its rows under the first block, and the number of blocks.

    Columns outside the blocks serve each of them. `chosen` are columns that the user named by number.
    """
    starts, width = _blocks(header.headings, fields)
    later = [column for start in starts[1:] for column in range(start, start + width)]
    if not later or set(chosen) & set(later):
        return header, 1
    first, total = starts[0], len(header.headings)
    foot = len(header.below)
    while foot and _is_of_the_foot(header.below[foot - 1][1]):
        foot -= 1
    rows: Rows = []
    title_line, title = header.above[-1] if header.above else (0, [])
    labels = [" ".join(filter(None, title[start : start + width])) for start in starts]
    has_labels = all(labels)  # Such as each block's date.
    for start, label in zip(starts, labels, strict=True):
        if has_labels:
            rows.append((title_line, [label if date_in([label]) or section_in([label]) else f"{label}:"]))
        for line, cells in header.below[:foot]:
            cells = cells + [""] * (total - len(cells))
            own = cells[start : start + width]
            if start == first or not (all(map(is_missing, own)) or cells[0].startswith("#")):
                cells = ["" if column in later else cell for column, cell in enumerate(cells)]
                cells[first : first + width] = own
                if any(cells):
                    rows.append((line, cells))
    if any(names_any(heading, ["station"]) for heading in header.headings[:first]):
        rows.sort(key=lambda row: row[0])  # The blocks are one station's, so each line is read to its end.
    headings = ["" if column in later else heading for column, heading in enumerate(header.headings)]
    headings[first : first + width] = [heading.rstrip("1 ._") for heading in headings[first : first + width]]
    above = header.above[:-1] if has_labels else header.above
    return replace(header, headings=headings, above=above, below=rows + header.below[foot:]), len(starts)


def _is_of_the_foot(cells: list[str]) -> bool:
    """A summary or a footnote belongs to no block."""
    return is_word_for(summary_label(cells), "summary") or not any(map(is_number, cells))


def _blocks(headings: list[str], fields: Sequence[str]) -> tuple[list[int], int]:
    """The first column of each block, and their width. Their headings may be numbered, unless they are beams'."""
    has_beams = any(names_any(heading, ["azimuth"]) for heading in headings)
    keys = [squeezed(heading).rstrip("" if has_beams else "0123456789") for heading in headings]
    for first, key in enumerate(keys):
        if not key or key not in keys[first + 1 :]:
            continue
        block = keys[first : keys.index(key, first + 1)]
        while not block[-1]:
            block.pop()
        starts = [start for start in range(first, len(keys)) if keys[start : start + len(block)] == block]
        own = [heading.rstrip("1 ._") for heading in headings[first : first + len(block)]]
        known = sum(names_any(heading, fields) for heading in own)
        if len(starts) > 1 and known > 1 and any(names_any(heading, _OF_A_BLOCK) for heading in own):
            return starts, len(block)
    return [], 0
