"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from fieldgrav.arrays import Array

_MISSING = {
    "",
    "-",
    "--",
    "---",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "*",
    "—",
    "–",
    "?",
    "n.a.",
    "n.d.",
    "n/d",
    "k.a.",
    "s/d",
    "н/д",
    "/",
    "无",
}
_DUMMY = re.compile(r"-9{3,}(\.(9+|25))?|9{4,}(\.9+)?|-3276[78]|32767")
"""What other programs write for an unknown value."""
_SMALLEST_DUMMY, _HUGE = 999, 1e20
_AMONG_OTHERS = 0.02
"""The share of its size within which another value makes 9999 a real one."""
PLAIN = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_PLAIN_SIGNS = str.maketrans("−–－．，０１２３４５６７８９", "---.,0123456789")
_NAMES = {".": "point", ",": "comma"}
_SPACED = re.compile(r"[-+]?\d{1,3}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d*)?", re.ASCII)
"""Thousands parted by a space or an apostrophe."""
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
"""As 1,234 is: it could be either one and a bit, or over a thousand."""
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}
"""For each decimal mark, a number whose thousands are parted by the other."""


class BadCell(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether it looks like one, with either decimal mark."""
    return re.fullmatch(r"[-+−]?[.,]?\d[\d.,' \xa0]*([eE][-+]?\d+)?", cell[:40]) is not None


def dummies(values: Array) -> Array:
    """Which values stand for none: rows of nines, the ends of 16 bits and anything huge, with no others near."""
    with np.errstate(invalid="ignore"):
        size = np.abs(values)
        just_below = 10 ** np.ceil(np.log10(np.fmax(size, 1))) - size <= 1
    possible = np.unique(values[(size >= _SMALLEST_DUMMY) & (just_below | np.isin(size, (32767, 32768)))])
    found = np.isin(values, [value for value in possible if _DUMMY.fullmatch(f"{value:.15g}")]) | (size > _HUGE)
    others = values[~found & np.isfinite(values)]
    for value in possible:
        if (np.abs(others - value) < _AMONG_OTHERS * abs(value)).any():
            found[values == value] = False
    return found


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
                proven = mark in cell and PLAIN.fullmatch(cell.replace(mark, ".")) is not None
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
    cells = [cell if is_missing(cell) else cell.translate(_PLAIN_SIGNS) for cell in cells]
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
        own_mark, other_mark = (",", ".") if "," in text else (".", ",")
        if own_mark != (mark or "."):
            if not (mark and grouped):
                raise ValueError(
                    f"{cell!r} could hold a decimal mark or a thousands mark. Give --decimal {_NAMES[own_mark]} "
                    f"if it is {text.replace(',', '.')}, and --decimal {_NAMES[other_mark]} if not"
                )
            text = text.replace(own_mark, "")
    elif _GROUPED["."].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED[","].fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if re.fullmatch(r"[\d.]+-", text):  # As ledgers have it.
        text = "-" + text[:-1]
    if not PLAIN.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number. Correct the cell")
    return float(text)
