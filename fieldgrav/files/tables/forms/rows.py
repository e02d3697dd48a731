"""What every form of table becomes: numbered rows of text."""

from collections.abc import Mapping
from datetime import datetime, time, timedelta

Row = tuple[int, list[str]]
"""Line number and cells."""
Rows = list[Row]
MAX_CELLS = 50_000_000
MAX_COLUMNS = 1000
UNSAVED = "=(formula)"
"""Stands for a formula whose value the workbook does not hold."""
_FIRST_DATE = datetime(1904, 2, 1)
"""A cell that holds only a time, if need be past midnight, is dated to the first days of 1900 or 1904."""


def spread(cells: Mapping[int, str]) -> list[str]:
    """A row from its filled cells, each under its column's number from 0."""
    if max(cells) >= MAX_COLUMNS:
        raise ValueError(f"it has more than {MAX_COLUMNS:,} columns")
    return [cells.get(column, "") for column in range(max(cells) + 1)]


def time_as_text(value: datetime | time | timedelta) -> str:
    """A spreadsheet's date or time, in ISO 8601."""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime) and value < _FIRST_DATE:
        value = value.time()
    return value.isoformat()
