"""Columns of yes and no that mark a table's rows as not to be trusted."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.shape.columns import Column
from fieldgrav.files.tables.table import Table

_HEADINGS = ("gap", "turn", "rejected", "reject", "excluded", "exclude", "flagged", "flag", "bad", "doubtful")
"""The first two are those of `track`, and the last is that of `reduce`."""
_YES, _NO = {"true", "yes", "y", "1", "1.0", "x"}, {"false", "no", "n", "0", "0.0"}


def skip_flagged(table: Table) -> Array:
    """Gives the rows that are left, as they were numbered. A column with other codes is not guessed at."""
    left = np.arange(len(table.rows))
    headed = {table.headings[index].strip().lower(): index for index in table.free()}
    if "gravity_sd" in table or "anomaly_sd" in table:
        headed.pop("doubtful", None)  # The SDs allow for the doubt.
    for name in (name for name in _HEADINGS if name in headed):
        cells = [cell.lower() for cell in table.cells_at(headed[name])]
        if all(is_missing(cell) for cell in set(cells) - _YES - _NO):
            table.columns[name] = Column(headed[name])
            table.as_read[name] = []
            is_flagged = np.array([cell in _YES for cell in cells])
            table.skip(is_flagged, f"flagged in the column {table.title(headed[name])}")
            left = left[~is_flagged]
    return left
