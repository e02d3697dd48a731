"""From readings to occupations, runs and loops. Everything is in order of meter, then time."""

import numpy as np

from fieldgrav.arrays import Array, Columns, changes, group_mean, previous, spans

TESTABLE = 0.02
"""An occupation with less redundancy than this is checked by nothing."""
_LONG_STAY = 3600.0


def occupy(readings: Columns, run_gap: float, occupation_gap: float) -> tuple[Array, Columns]:
    """Each reading's occupation, and the occupations.

    `readings` has meter, station, time, value, error, floor, tare and close. A run is one meter's work without a
    long break, and a level is the part of a run between tares. A stay of hours is cut into pieces, so
    that drift can be followed through it.
    """
    time, value = readings["time"], readings["value"]
    gap = time - previous(time)
    new_run = changes(readings["meter"]) | (gap > run_gap)
    new_level = new_run | readings["tare"]
    new_stay = new_level | changes(readings["station"]) | (gap > occupation_gap)
    stay = np.cumsum(new_stay) - 1
    start = time[new_stay][stay]
    length = np.maximum.reduceat(time, np.flatnonzero(new_stay))[stay] - start
    pieces = np.where(length > _LONG_STAY, np.ceil(length / (_LONG_STAY / 2)), 1)
    new = new_stay | changes(np.floor((time - start) / (length + 1) * pieces))
    member, first = np.cumsum(new) - 1, np.flatnonzero(new)
    count = np.bincount(member)
    mean = group_mean(member, value, len(first))
    run, floor = np.cumsum(new_run)[first] - 1, readings["floor"][first]
    squares = np.bincount(member, (value - mean[member]) ** 2)
    # Two or three readings say little about their own scatter, so the run's counts for four more.
    own = np.where(count > 1, np.minimum(squares / np.maximum(count - 1, 1), (10 * floor) ** 2), np.nan)
    usual = np.nan_to_num(group_mean(run, own, run[-1] + 1))[run]
    scatter = np.fmax((squares + 4 * usual) / (count + 3), group_mean(member, readings["error"] ** 2, len(first)))
    return member, {
        "meter": readings["meter"][first],
        "station": readings["station"][first],
        "time": group_mean(member, time, len(first)),
        "value": mean,
        "sd": np.sqrt(floor**2 + scatter / count),
        "count": count,
        "first": first,
        "run": run,
        "level": np.cumsum(new_level)[first] - 1,
        "stay": stay[first],
        "close": np.bincount(member, readings["close"]) > 0,
    }


def find_loops(visits: Columns, known: Array) -> Columns:
    """Mark base visits in `visits`, and return each loop's first and last occupation.

    A run's base is the most visited of its first station and the known bases, or failing a return to
    those, any station visited three times. Loops also end at other known bases and where closed by hand.
    """
    station = visits["station"]
    arrival = changes(visits["stay"])
    at_base = np.zeros(len(station), bool)
    for rows in spans(visits["run"]):
        names, first, index = np.unique(station[rows], return_index=True, return_inverse=True)
        count = np.bincount(index, arrival[rows])
        rank = np.where(known[names] | (first == 0), count, 0)
        if rank.max() < 2 and count.max() >= 3:
            rank = count
        at_base[rows] = index == np.lexsort((first, -rank))[0]
    visits["knot"] = at_base | visits["close"]
    ends = visits["knot"] | known[station]
    starts_run = changes(visits["run"])
    bounds = np.flatnonzero(ends | starts_run | np.roll(starts_run, -1))
    a, b = bounds[:-1], bounds[1:]
    real = (visits["run"][a] == visits["run"][b]) & ((b - a > 1) | (station[a] != station[b]))
    a, b = a[real], b[real]
    closed = ends[a] & ends[b]
    loop = np.full(len(station), -1)
    provisional = np.zeros(len(station), bool)
    for number, (first, last) in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
        loop[first + (loop[first] >= 0) : last + 1] = number
        provisional[first : last + 1] |= not ends[last]
    visits["loop"], visits["provisional"] = loop, provisional & ~ends
    # Hours at one field station say no more about it than one careful set-up.
    visits["sd"] = visits["sd"] * np.where(at_base, 1, np.sqrt(np.bincount(visits["stay"])[visits["stay"]]))
    return {"first": a, "last": b, "closed": closed}
