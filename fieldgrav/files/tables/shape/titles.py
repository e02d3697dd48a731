"""What the text around a table says of it: a date, or a unit or zone as in "Heights in feet"."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from fieldgrav.files.tables.cells.dates import is_date
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.words.headings import LETTER_RANK, meaning, mentioned, names_any, qualifiers

FEET = ("ft", "US ft")
_LONGEST = 200
"""Characters of a row that are looked at."""


def date_in(cells: list[str]) -> str:
    """The date, if the row is one and no more than a label for it, as "Day 2: 14 May 2025" is."""
    text = " ".join(cell for cell in cells if cell).lstrip("#/ ").removesuffix("T00:00:00")
    if len(text) > _LONGEST // 3:
        return ""
    words = text.replace(":", ": ").replace("：", ": ").replace("=", "= ").split()
    for cut in range(min(len(words), len(["Date", "of", "survey", ":"]) + 1)):
        label, day = " ".join(words[:cut]), " ".join(words[cut:]).strip("-–() ")
        is_label = not label or names_any(re.sub(r"\d", "", label), ("date", "day")) or label == "dt="
        # A station's number and reading could pass for a date that has only spaces in it.
        if is_label and re.search(r"[^\d ]", day) and is_date(day) and _is_one_cell_or_labelled(cells, label):
            return day
    return ""


def _is_one_cell_or_labelled(cells: list[str], label: str) -> bool:
    filled = [cell for cell in cells if cell.strip("#/")]
    return bool(label) or len(filled) == 1 or any(re.search(r"[^\W\d]{3}", cell) for cell in filled)


def dates_in(titles: Rows) -> set[str]:
    """A title may say several things, each in a cell or two, as `Date:`, `2025-05-13`, `Meter:`, `G-191`."""
    found = set()
    for _, cells in titles:
        pieces = [cells, *([word] for word in " ".join(cells)[:_LONGEST].split() if "=" in word)]
        pieces += [[cell] for cell in cells if names_any(cell.partition(":")[0], ["date"])]
        pieces += [[a, b] for a, b in pairwise(cells) if names_any(a, ["date"])]
        found |= {date_in(piece) for piece in pieces}
    return found - {""}


def statements(texts: Rows, field: str) -> Iterator[tuple[int, Mapping[str, str]]]:
    """Each line that names the field and qualifies it, with what it says. Every word of it must be understood."""
    for line, cells in texts:
        text = " ".join(cells)[:_LONGEST]
        for clause in {text, *cells, *re.split(r"[,;(]|\.\s|(?i:note):", text)}:
            found = meaning(clause, field)
            if found.is_trusted and found.says and found.rank < LETTER_RANK and "number" not in found.says:
                yield line, found.says
        # Geosoft's RAW files give the unit of all lengths so.
        unit = re.search(r"\bun=(\w+)", text)
        if unit and (said := qualifiers(unit[1], field)) and field.endswith("height"):
            yield line, said


def line_with_feet(texts: Rows) -> int | None:
    for line, cells in texts:
        text = " ".join(cells).replace("'", " ")
        if any(mentioned(word, "length").intersection(FEET) for word in text[:_LONGEST].split()):
            return line
    return None
