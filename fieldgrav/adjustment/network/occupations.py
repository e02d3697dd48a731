"""From readings to occupations, each with the SD that its readings justify."""

import numpy as np

from fieldgrav.adjustment.network.model import Observations, Occupations
from fieldgrav.arrays import Array, changes, group_mean, previous
from fieldgrav.units import HOUR

_LONG_STAY = 1 * HOUR
_PIECE = _LONG_STAY / 2
"""A long stay is cut into pieces of at most this, so that drift can be followed through it."""
_RUN_COUNTS_AS = 4
"""Two or three readings say little about their own scatter, so the run's usual scatter counts as this many more."""
_WILDEST = 10
"""In floors. One wild set-up counts for no more than this in the run's usual scatter."""


def occupy(readings: Observations, run_gap: float, occupation_gap: float) -> tuple[Array, Occupations]:
    """Group readings into occupations.

    Parameters
    ----------
    readings
        In order of meter, then time.
    run_gap, occupation_gap
        Seconds without a reading that end a run, and a stay at one station.

    Returns
    -------
    member
        For each reading, the row of its occupation.
    occupations
        Each with the SD √(floor² + s²/n), where s is the scatter of its n readings.
    """
    gap = readings.time - previous(readings.time)
    new_run = changes(readings.meter) | (gap > run_gap)
    new_level = new_run | readings.tare
    new_stay = new_level | changes(readings.station) | (gap > occupation_gap)
    new_occupation = new_stay | changes(_piece_of_stay(readings.time, new_stay))

    member = np.cumsum(new_occupation) - 1
    first = np.flatnonzero(new_occupation)
    run = np.cumsum(new_run)[first] - 1
    count = np.bincount(member)
    mean = group_mean(member, readings.value, len(first))
    floor = readings.floor[first]

    squares = np.bincount(member, (readings.value - mean[member]) ** 2)
    stated_variance = group_mean(member, readings.error**2, len(first))
    variance = np.fmax(_scatter_squared(squares, count, floor, run), stated_variance)
    return member, Occupations(
        row=readings.row[first],
        meter=readings.meter[first],
        station=readings.station[first],
        time=group_mean(member, readings.time, len(first)),
        value=mean,
        sd=np.sqrt(floor**2 + variance / count),
        count=count,
        drift_sd=readings.drift_sd[first],
        run=run,
        level=np.cumsum(new_level)[first] - 1,
        stay=np.cumsum(new_stay)[first] - 1,
        close=np.bincount(member, readings.close) > 0,
    )


def _piece_of_stay(time: Array, new_stay: Array) -> Array:
    """For each reading, which of its stay's equally long pieces it is in."""
    stay = np.cumsum(new_stay) - 1
    start = time[new_stay][stay]
    length = np.maximum.reduceat(time, np.flatnonzero(new_stay))[stay] - start
    pieces = np.where(length > _LONG_STAY, np.ceil(length / _PIECE), 1)
    # The added second keeps the last reading inside the last piece.
    return np.floor((time - start) / (length + 1) * pieces)


def _scatter_squared(squares: Array, count: Array, floor: Array, run: Array) -> Array:
    """The variance of one reading in each occupation, from its own sum of squares and from the rest of its run."""
    freedom = count - 1
    own = np.minimum(squares / np.maximum(freedom, 1), (_WILDEST * floor) ** 2)
    usual = group_mean(run, np.where(freedom > 0, own, np.nan), run[-1] + 1)
    return (squares + _RUN_COUNTS_AS * np.nan_to_num(usual)[run]) / (freedom + _RUN_COUNTS_AS)
