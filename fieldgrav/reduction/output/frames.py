"""From typed tables to DataFrames. Headings, and which columns are times, follow from the declarations."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array
from fieldgrav.typed_table import TIME, Column, TypedTable

_NOT_A_TIME = np.iinfo(np.int64).min
"""How NumPy holds NaT."""


def frame(
    table: TypedTable, layout: Iterable[Column] | None = None, extra: Mapping[Column, Array] | None = None
) -> pd.DataFrame:
    """These of the table's columns; by default all, as they are declared. Any `extra` ones follow them."""
    layout = table.declared.values() if layout is None else layout
    return frame_of({column: column.of(table) for column in layout} | dict(extra or {}))


def frame_of(columns: Mapping[Column, Array], order: Array | None = None) -> pd.DataFrame:
    """The rows as they come, or in this `order`. The arrays are copied, so that the caller may change the result."""
    rows = {}
    for column, values in columns.items():
        if column.heading in rows:
            raise ValueError(f"two columns are called {column.heading}. Give the new one another name")
        copy = values.copy() if order is None else values[order]
        rows[column.heading] = stamps(copy) if column.unit == TIME else copy
    return pd.DataFrame(rows, copy=False)


def empty_frame(kind: type[TypedTable]) -> pd.DataFrame:
    return pd.DataFrame(columns=[column.heading for column in kind.declared.values()])


def stamps(seconds: Any) -> pd.DatetimeIndex:
    """POSIX seconds as times in UTC, to the millisecond. NaN becomes NaT."""
    seconds = np.asarray(seconds, float)
    milliseconds = np.rint(np.nan_to_num(seconds) * 1000).astype(np.int64)
    milliseconds[np.isnan(seconds)] = _NOT_A_TIME
    return pd.DatetimeIndex(milliseconds.view("datetime64[ms]"), tz="UTC")
