"""What the text around a table says of it: a date, or a unit or zone as in "Heights in feet"."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from fieldgrav.files.tables.cells.dates import is_date
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.words.headings import LETTER_RANK, Meaning, meaning, mentioned, names_any, qualifiers
from fieldgrav.files.tables.words.vocabulary import is_word_for

SECTIONS = ("meter", "line")
_LABELLED = re.compile(r"([^\W\d]+) ?[:：=] ?(.+?)(?=[\s,;]+[^\W\d]+ ?[:：=]|$)")
_MOST_TEXTS = 40
"""So many at the start of a file are looked at, and so many at its end."""
_LONGEST = 200
"""Characters of a row that are looked at."""


def date_in(cells: list[str]) -> str:
    """The date, if the row is one and no more than a label for it, as "Day 2: 14 May 2025" is."""
    text = " ".join(cell for cell in cells if cell).lstrip("#/= ").removesuffix("T00:00:00")
    if len(text) > _LONGEST // 3:
        return ""
    words = text.replace(":", ": ").replace("：", ": ").replace("=", "= ").split()
    for cut in range(min(len(words), len(["Date", "of", "survey", ":"]) + 1)):
        label, day = " ".join(words[:cut]), " ".join(words[cut:]).strip("-–() ")
        is_label = not label or names_any(re.sub(r"\d", "", label), ("date", "day")) or label in ("dt=", "dt:")
        # A station's number and reading could pass for a date that has only spaces in it.
        if is_label and re.search(r"[^\d ]", day) and is_date(day) and _is_one_cell_or_labelled(cells, label):
            return day
    return ""


def _is_one_cell_or_labelled(cells: list[str], label: str) -> bool:
    filled = [cell for cell in cells if cell.strip("#/")]
    return bool(label) or len(filled) == 1 or any(re.search(r"[^\W\d]{3}", cell) for cell in filled)


def dates_in(titles: Rows) -> set[str]:
    """A title may say several things, as `Date: 2025-05-13  Meter: G-191` does, in one cell or in many."""
    found = set()
    for _, cells in titles:
        found |= {date_in(cells), *(date_in([f"{label}: {value}"]) for label, value in _labelled(cells))}
    return found - {""}


def _labelled(cells: list[str]) -> Iterator[tuple[str, str]]:
    """Each `label: value` or `label=value`, and each cell with the one after it."""
    filled = [cell.strip(":#/ ") for cell in cells[:_LONGEST] if cell]
    yield from pairwise(filled)
    for text in {" ".join(cells)[:_LONGEST].lstrip("#/ "), *filled}:
        yield from _LABELLED.findall(text)
        label, _, value = text.partition(":")
        yield label, value.strip()


def section_in(cells: list[str]) -> tuple[str, str] | None:
    """The field and its value, if the row only says which meter or line the rows below are of."""
    found = re.fullmatch(r"([^\W\d]+)[:.]?\s+(?:[^\W\d]+[.:]\s*)?(\S*\d\S*)", " ".join(filter(None, cells))[:40])
    field = next((name for name in SECTIONS if found and names_any(found[1], [name])), "")
    return (field, found[2]) if found and field else None


def statements(texts: Rows, field: str) -> Iterator[tuple[int, Mapping[str, str]]]:
    """Each line that qualifies the field, with what it says. Every word of a statement must be understood."""
    for line, cells in texts[:_MOST_TEXTS] + texts[_MOST_TEXTS:][-_MOST_TEXTS:]:
        text = " ".join(cells)[:_LONGEST]
        for clause in dict.fromkeys([text, *cells, *re.split(r"[,;(]|\.\s|(?i:note):", text)]):
            found = meaning(clause, field)
            if found.is_trusted and found.says and found.rank < LETTER_RANK and "number" not in found.says:
                yield line, found.says
            elif field == "height" and (found := _as_ellipsoidal(clause)).is_trusted:
                yield line, {**found.says, "height_datum": "ellipsoid"}
        pairs = [clause.partition(":")[::2] for clause in re.split(r"[,;]|\s\s", text.lstrip("#/ "))]
        pairs += [*pairwise(filter(None, cells)), *re.findall(r"(\w+)=(\w+)", text)]
        for label, value in pairs:
            if _is_label_for(label, value, field) and (said := qualifiers(value, field)):
                yield line, said


def _as_ellipsoidal(clause: str) -> Meaning:
    """In a title, WGS84 alone is more often the datum of the positions."""
    return meaning(re.sub(r"(?i)wgs.?84", "", clause), "ellipsoidal_height")


def _is_label_for(label: str, value: str, field: str) -> bool:
    if is_word_for(label, "datum"):  # WGS84 alone is that of the positions.
        return field in ("latitude", "easting") or (field == "height" and not qualifiers(value, "latitude"))
    if label == "un":  # Geosoft's RAW files give the unit of all lengths so.
        return field.endswith("height")
    if field == "easting":
        return names_any(label, ["map_system"]) or names_any(f"easting {label}", ["easting"])
    if field == "height" and "unit" in mentioned(label, "other"):
        return len(label.split()) == 1 or names_any(label.strip().rpartition(" ")[0], ["height"])
    return names_any(label, {"height": ["height_datum"], "time": ["time_zone"], "hour": ["time_zone"]}.get(field, []))


def line_with_feet(texts: Rows) -> int | None:
    """Not Ft. Collins, nor the foot of a hill."""
    for line, cells in texts:
        if any(
            word == "ft" or is_word_for(word, "feet") for word in re.findall(r"[^\W\d]+", " ".join(cells)[:_LONGEST])
        ):
            return line
    return None
