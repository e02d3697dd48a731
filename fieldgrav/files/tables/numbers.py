"""Numbers and angles as people and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from fieldgrav.arrays import Array

_MISSING = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none", "*", "—", "–"}
_PLAIN = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d*)?", re.ASCII)
"""Thousands parted by a space or an apostrophe."""
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
"""As 1,234 is: it could be either one and a bit, or over a thousand."""
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}
"""For each decimal mark, a number whose thousands are parted by the other."""
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+])?\s*{_PART}(?:(?:\s*[°º˚d:]\s*|[\s-]+){_PART}(?:(?:\s*['′’´m:]\s*|[\s-]+){_PART})?)?"
    r"\s*(?:[°º˚'′’´\"″”]{1,2}|(?<=\d)s(?=\s*[NSEW]))?\s*([NSEWnsew])?"
)


class BadCell(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that the cells prove. 1,234 and 1.234 prove none."""
    found = set()
    for cell in cells:
        if _EITHER.fullmatch(cell):
            continue
        for mark, other in (".,", ",."):
            if other in cell:
                proven = _GROUPED[mark].fullmatch(cell) is not None
            else:
                proven = mark in cell and _PLAIN.fullmatch(cell.replace(mark, ".")) is not None
            if proven:
                found.add(mark)
    return found


def parse_numbers(cells: Sequence[str], usual: str | None, stated: bool = False) -> Array:
    """`usual` is the table's decimal mark, if it has shown one or the user has `stated` it."""
    if usual == "." and not re.search(r"[^-+.0-9eE\n]", "\n".join(cells)):
        try:
            return np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            pass
    cells = [cell.replace("−", "-") for cell in cells]
    own = marks(cells)
    mark = usual if stated or len(own) != 1 else next(iter(own))
    grouped = stated or any("." in cell and "," in cell for cell in cells)
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        try:
            values[row] = _parse_number(cell, mark, grouped)
        except ValueError as error:
            raise BadCell(row, str(error)) from None
    return values


def _parse_number(cell: str, mark: str | None, grouped: bool) -> float:
    """`mark` is the column's decimal mark, if known. `grouped` says that the other one may part thousands."""
    text = re.sub(r"[^-+.,\d]", "", cell) if _SPACED.fullmatch(cell) else cell
    if _EITHER.fullmatch(text):
        own_mark = "," if "," in text else "."
        if own_mark != (mark or "."):
            if not (mark and grouped):
                raise ValueError(
                    f"{cell!r} could hold a decimal mark or a thousands mark. Give --decimal point or comma"
                )
            text = text.replace(own_mark, "")
    elif _GROUPED["."].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED[","].fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number. Correct the cell")
    return float(text)


def parse_angle(cell: str, letters: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or one of two hemisphere letters."""
    text = cell.strip().replace("−", "-").replace(",", ".")
    if _PLAIN.fullmatch(text):
        return float(text)
    if not (found := _ANGLE.fullmatch(text[:60])):
        raise ValueError(f"{cell[:40]!r} is not an angle. Write it as 47.5 or 47°30'00\"{letters[0]}")
    before, sign, *parts, after = found.groups()
    parts = [part for part in parts if part]
    letter = (before or after or "").upper()
    if (before and after) or letter not in letters or (sign == "-" and letter == letters[0]):
        raise ValueError(f"{cell!r} needs one sign, or one of {letters[0]} and {letters[1]}. Are two columns swapped?")
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        raise ValueError(f"{cell!r} has minutes or seconds that cannot be. Correct the cell")
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or letter == letters[1] else size
