"""A meter's calibrations through time, as the journal holds them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fieldgrav.corrections.calibration import EMPTY, CounterTable
from fieldgrav.files.tables.times import parse_moment

Entries = dict[str, dict[str, Any]]
"""One meter's calibration items, by the start of their validity; empty text for always."""


class Period(NamedTuple):
    start: float
    end: float
    items: dict[str, Any]
    """As `set_meter` names them."""


def periods(entries: Entries) -> Iterator[Period]:
    """In order of time. A later calibration keeps what it does not restate."""
    starts = sorted(entries)
    times = [parse_moment(start, None) if start else -np.inf for start in starts] + [np.inf]
    items: dict[str, Any] = {}
    for number, start in enumerate(starts):
        items = items | {"until": None} | entries[start]
        until = parse_moment(items["until"], None) if items["until"] else np.inf
        yield Period(times[number], min(times[number + 1], until), items)


def table_faults(rows: list[list[float | None]]) -> list[str]:
    """What is wrong with a calibration table, in words. Empty rows that follow each other are named together."""
    table = CounterTable.checked(rows)
    empty = [row for row, fault in table.faults.items() if fault == EMPTY]
    stretches = [part for part in np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1) if len(part)]
    found = [f"rows {table.counter[part[0]]:g} to {table.counter[part[-1]]:g} are empty" for part in stretches]
    return found + [f"row {table.counter[row]:g} {fault}" for row, fault in table.faults.items() if fault != EMPTY]
