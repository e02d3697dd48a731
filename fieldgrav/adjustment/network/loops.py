"""Finding each run's base, and the loops between its visits."""

from dataclasses import replace

import numpy as np

from fieldgrav.adjustment.network.model import Loops, Occupations, Visits
from fieldgrav.arrays import Array, Progress, changes, no_progress, spans

_RETURN = 2
"""Visits that make a known or first station the run's base."""
_OFTEN = 3
"""Visits that make any other station the base, when the crew never returned to one of those."""


def find_loops(occupations: Occupations, is_known: Array, progress: Progress = no_progress) -> tuple[Visits, Loops]:
    """A loop ends at its run's base, at any station whose gravity `is_known`, and where it was closed by hand."""
    station, run = occupations.station, occupations.run
    at_base = _at_base(occupations, is_known, progress)
    knot = at_base | occupations.close
    can_end = knot | is_known[station]

    starts_run = changes(run)
    ends_run = np.roll(starts_run, -1)
    bounds = np.flatnonzero(can_end | starts_run | ends_run)
    first, last = bounds[:-1], bounds[1:]
    goes_somewhere = (last - first > 1) | (station[first] != station[last])
    is_loop = (run[first] == run[last]) & goes_somewhere
    first, last = first[is_loop], last[is_loop]

    # Each occupation belongs to the first loop that ends at or after it, if that loop has begun.
    rows = np.arange(len(occupations))
    loop = np.searchsorted(last, rows)
    inside = np.append(first, len(rows))[loop] <= rows
    is_open = np.append(~can_end[last], False)[loop]

    # Hours at one field station say no more about it than one careful set-up.
    pieces = np.bincount(occupations.stay)[occupations.stay]
    weighed = replace(occupations, sd=occupations.sd * np.where(at_base, 1, np.sqrt(pieces)))
    visits = Visits(
        **Occupations.columns_of(weighed),
        knot=knot,
        loop=np.where(inside, loop, -1),
        provisional=inside & is_open & ~can_end,
    )
    return visits, Loops(first=first, last=last, closed=can_end[first] & can_end[last])


def _at_base(occupations: Occupations, is_known: Array, progress: Progress) -> Array:
    """A run's base is the most visited of its first station and the known ones; the earlier, if two are equal."""
    arrival = changes(occupations.stay)
    at_base = np.zeros(len(occupations), bool)
    for rows in spans(occupations.run):
        stations, first_seen, index = np.unique(occupations.station[rows], return_index=True, return_inverse=True)
        visits = np.bincount(index, arrival[rows])
        rank = np.where(is_known[stations] | (first_seen == 0), visits, 0)
        if rank.max() < _RETURN and visits.max() >= _OFTEN:
            rank = visits
        base = np.lexsort((first_seen, -rank))[0]
        at_base[rows] = index == base
        progress("Finding loops", rows.stop, len(occupations))
    return at_base
