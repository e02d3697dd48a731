"""Dividing the readings into the pages of a field book: a loop each, and what lies outside any."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.adjustment.network.loops import find_loops
from fieldgrav.adjustment.network.model import Loops
from fieldgrav.adjustment.network.occupations import occupy
from fieldgrav.arrays import Array, changes, codes, previous
from fieldgrav.reduction.land.adjusted import observations_of
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.output.network import loop_table
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR, MINUTE


@dataclass(frozen=True)
class Page:
    rows: slice
    """Of the readings, which are one meter's. A visit that ends a loop and starts the next is on both pages."""
    is_loop: bool = False
    number: int | None = None
    """As `reduce --show loops` has it. A loop whose readings cannot be converted has none."""
    closed: bool = False
    misclosure: float = np.nan
    """In mGal. For a loop with no number it is the plain difference of the readings, in their own unit."""
    drift_mgal_h: float = np.nan
    tare_mgal: float = np.nan


def book_pages(result: Reduction) -> list[Page]:
    """In order of meter, then time. Every reading is on a page."""
    pages = list(_adjusted_loops(result))
    pages += _unconverted_loops(result, _is_on_none(pages, len(result.readings)))
    pages += _outside_loops(result, _is_on_none(pages, len(result.readings)))
    return sorted(pages, key=lambda page: (page.rows.start, page.rows.stop))


def _is_on_none(pages: list[Page], count: int) -> Array:
    left = np.ones(count, bool)
    for page in pages:
        left[page.rows] = False
    return left


def _adjusted_loops(result: Reduction) -> Iterator[Page]:
    extents = _extents(result.readings, result.readings.visit, result.loops)
    for rows, loop in zip(extents, loop_table(result).itertuples(), strict=True):
        yield Page(rows, True, loop.loop, loop.closed, loop.misclosure_mgal, loop.drift_mgal_h, loop.tare_mgal)


def _unconverted_loops(result: Reduction, is_left: Array) -> Iterator[Page]:
    """The adjustment passes over these readings, but the order of their stations still shows the loops."""
    readings, settings = result.readings, result.settings.network
    used = np.flatnonzero(is_left & ~readings.rejected & (readings.visit < 0))
    if not len(used):
        return
    as_read = replace(readings, corrected_mgal=readings.value)
    # No loop may reach across readings that have their page already.
    stretch = np.cumsum(changes(codes(readings.meter)[0], is_left))[used]
    observations = observations_of(as_read, used, stretch, np.ones(len(used)), None)
    visit = np.full(len(readings), -1)
    visit[used], occupations = occupy(observations, settings.run_gap * HOUR, settings.occupation_gap * MINUTE)
    visits, loops = find_loops(occupations, result.stations.base)

    first, last = visits.take(loops.first), visits.take(loops.last)
    is_comparable = (first.station == last.station) & (first.level == last.level)
    difference = np.where(is_comparable, last.value - first.value, np.nan)
    for loop, rows in enumerate(_extents(readings, visit, loops)):
        yield Page(rows, is_loop=True, closed=bool(loops.closed[loop]), misclosure=difference[loop])


def _extents(readings: Readings, visit: Array, loops: Loops) -> Iterator[slice]:
    """Each loop's rows, with any readings of its first and last set-up that do not count."""
    used = np.flatnonzero(visit >= 0)
    starts = used[np.searchsorted(visit[used], loops.first)]
    ends = used[np.searchsorted(visit[used], loops.last, "right") - 1]
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        earliest, latest = setup_rows(readings, start)[0], setup_rows(readings, end)[-1]
        while start > earliest and visit[start - 1] < 0:
            start -= 1
        while end < latest and visit[end + 1] < 0:
            end += 1
        yield slice(start, end + 1)


def _outside_loops(result: Reduction, is_left: Array) -> Iterator[Page]:
    readings = result.readings
    after_pause = readings.time - previous(readings.time) > result.settings.network.run_gap * HOUR
    starts = np.flatnonzero(changes(readings.meter, is_left) | after_pause).tolist()
    for start, stop in zip(starts, [*starts[1:], len(readings)], strict=False):
        if is_left[start]:
            yield Page(slice(start, stop))
