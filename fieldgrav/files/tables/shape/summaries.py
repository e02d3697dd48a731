"""Telling a row of totals or means from a station that is called Max or Total Garage."""

import numpy as np

from fieldgrav.files.tables.cells.numbers import PLAIN, is_number
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.words.vocabulary import is_word_for


def summary_label(cells: list[str]) -> str:
    """The row's first text, if it is or starts with a word such as Total."""
    label = next((cell for cell in cells if cell and not is_number(cell)), "")
    return label if is_word_for(label, "summary") or is_word_for(label.partition(" ")[0], "summary") else ""


def sums_up(cells: list[str], rows: Rows, whole: bool = False) -> bool:
    """Whether a row with such a label has numbers that are computed from the data, or fewer cells than any of them.

    `whole` says that it has all the cells that data need.
    """
    data = [own for _, own in rows if sum(map(bool, own)) > 1 and not summary_label(own)]
    if not data:
        return False
    if not whole and sum(map(bool, cells)) < min(sum(map(bool, own)) for own in data):
        return True
    computed = [
        _is_computed(_plain(cell), [_plain(own[index]) for own in data if index < len(own)])
        for index, cell in enumerate(cells)
        if _plain(cell)
    ]
    return sum(computed) > len(computed) / 2


def _plain(cell: str) -> str:
    """A number with a decimal point; empty for anything else."""
    text = cell.replace(",", ".").replace(" ", "")
    return text if PLAIN.fullmatch(text) else ""


def _is_computed(cell: str, column: list[str]) -> bool:
    values = np.array([own for own in column if own], float)
    if not len(values):
        return False
    with np.errstate(all="ignore"):
        results = [values.sum(), values.mean(), np.median(values), values.min(), values.max(), len(values)]
        results += [np.ptp(values), values.std(), values.std() * np.sqrt(len(values) / max(len(values) - 1, 1))]
        half_a_digit = 0.51 * 10.0 ** -len(cell.partition(".")[2])
        return bool((np.abs(np.array(results) - float(cell)) <= half_a_digit + 1e-12 * abs(float(cell))).any())
