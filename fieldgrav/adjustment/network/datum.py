"""The datum: which stations are connected, and which values hold each group of them in place."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fieldgrav.adjustment.network.model import Visits
from fieldgrav.arrays import Array

FIXED_SD = 1e-5
"""mGal. A value that is held fixed gets this SD, a hundredth of the best meter's resolution."""


@dataclass(frozen=True)
class Datum:
    group: Array
    """For each station, its group of connected stations."""
    origin: Array
    """For each station, the one in its group that was read first."""
    visited: Array
    """For each station, whether it has an occupation."""
    tied: Array
    """For each station, whether it is connected to a base; or without any base, to the first station."""
    bases: Array
    """The visited stations whose gravity is known."""
    reference: float
    """The first base's gravity in mGal. It is taken off while solving, which keeps the digits that matter."""
    held: Array
    """The stations that get a row of their own in the problem: the bases, then one of each group that has none."""
    values: Array
    """For each of those, its gravity less the reference, in mGal."""
    sd: Array


def find_datum(visits: Visits, known: Array, known_sd: Array, kind: str) -> Datum:
    """`kind` is weighted, fixed or free. A group without a base borrows 0 for its first station."""
    group = _groups(visits, len(known))
    visited = np.bincount(visits.station, minlength=len(known)) > 0
    bases = np.flatnonzero(np.isfinite(known) & visited & (kind != "free"))

    by_time = visits.station[np.argsort(visits.time, kind="stable")]
    groups, first_visit = np.unique(group[by_time], return_index=True)
    first_of_group = np.zeros(group.max() + 1, int)
    first_of_group[groups] = by_time[first_visit]
    borrowed = first_of_group[np.setdiff1d(groups, group[bases])]

    reference = float(known[bases[0]]) if len(bases) else 0.0
    base_sd = np.zeros(len(bases)) if kind == "fixed" else known_sd[bases]
    anchors = bases if len(bases) else by_time[:1]
    return Datum(
        group=group,
        origin=first_of_group[group],
        visited=visited,
        tied=np.isin(group, group[anchors]) & visited,
        bases=bases,
        reference=reference,
        held=np.concatenate([bases, borrowed]),
        values=np.concatenate([known[bases] - reference, np.zeros(len(borrowed))]),
        sd=np.maximum(np.concatenate([base_sd, np.zeros(len(borrowed))]), FIXED_SD),
    )


def _groups(visits: Visits, stations: int) -> Array:
    """Two stations are connected if one level holds both. The graph's nodes are the stations, then the levels."""
    levels = int(visits.level[-1]) + 1
    # Occupations come in order of level, so each level's row of links is there already.
    level_starts = np.searchsorted(visits.level, np.arange(levels + 1))
    row_starts = np.append(np.zeros(stations, int), level_starts)
    nodes = stations + levels
    links = sparse.csr_array((np.ones(len(visits)), visits.station.copy(), row_starts), (nodes, nodes))
    return connected_components(links, directed=False)[1][:stations]
