"""Dividing a network into scenes that are small enough for every cause to be tried on each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.arrays import Array, changes, codes
from fieldgrav.diagnosis.behaviour import DRIFT_SDS
from fieldgrav.diagnosis.causes.zone import has_wrong_sign
from fieldgrav.diagnosis.model import NOTHING
from fieldgrav.diagnosis.places import Places
from fieldgrav.diagnosis.sheet import Sheet, revisits
from fieldgrav.units import HOUR

_WHOLE_PIECES, _WHOLE_REPEATS = 200, 80
"""A network within both is one scene. Neighbours are added to any other until it has that many repeats."""
_STINT = 80
"""Pieces. A longer run is looked at in stints of this many."""
SUSPECT_SDS = 3.0
_CERTAIN = 1e3
"""The strength of a symptom that needs no test."""
_OTHER_BASES, _LONGEST_WAY = 3, 60
"""A suspect known value is held against this many others, along ways of at most this many stints."""
_MOST_SCENES = 300


class Frame(NamedTuple):
    """The pieces' numbers."""

    shown: Array
    """All that the scene holds."""
    focus: Array
    """Those whose faults it is to name. The others' are left to their own scenes."""
    judges_bases: bool = False
    """Only a scene that holds the ways to other bases can say which known value is wrong."""


def is_one_scene(sheet: Sheet) -> bool:
    count = len(sheet.pieces)
    return count <= _WHOLE_PIECES and count - len(set(sheet.pieces.name)) <= _WHOLE_REPEATS


def frames(sheet: Sheet) -> Iterator[Frame]:
    """Those of suspect bases, and then the worst runs."""
    pieces = sheet.pieces
    if is_one_scene(sheet):
        yield Frame(pieces.number, pieces.number, judges_bases=True)
        return
    station = codes(pieces.name)[0]
    within_run = np.arange(len(pieces)) - np.flatnonzero(changes(pieces.run))[pieces.run]
    stint = np.cumsum(changes(pieces.run, within_run // _STINT)) - 1
    visits = sparse.csr_array((np.ones(len(pieces)), (stint, station)))

    for base in _suspect_bases(sheet):
        others = np.unique(station[np.isin(pieces.name, list(sheet.known))])
        shown = np.isin(stint, _ways(visits, station[pieces.name == base][0], others))
        if shown.any():
            yield _frame(sheet, station, shown, shown & (pieces.name == base))._replace(
                focus=NOTHING, judges_bases=True
            )

    strength = np.maximum.reduceat(symptoms(sheet), np.flatnonzero(changes(stint)))
    worst_first = np.argsort(-strength, kind="stable")[:_MOST_SCENES]
    for focus in worst_first[strength[worst_first] > SUSPECT_SDS].tolist():
        yield _frame(sheet, station, np.isin(stint, _neighbours(visits, focus)), stint == focus)


def _frame(sheet: Sheet, station: Array, shown: Array, focus: Array) -> Frame:
    """Outside the focus, a station that is read once tells nothing, and a few visits of one are enough."""
    places = np.flatnonzero(shown | focus)
    repeated = np.bincount(station[places])[station[places]] > 1
    places = places[focus[places] | repeated | np.isin(sheet.pieces.name[places], list(sheet.known))]
    in_focus = sheet.pieces.number[focus]
    nearest = np.argsort(np.abs(places - np.flatnonzero(focus).mean()), kind="stable")[: 2 * _WHOLE_PIECES]
    return Frame(sheet.pieces.number[np.sort(places[nearest])], in_focus)


def symptoms(sheet: Sheet) -> Array:
    """For each piece, in SDs, how strongly the adjustment or its own readings suggest that something is wrong."""
    pieces, result = sheet.pieces, sheet.result
    assert result.network
    size, sd = result.network.disagreement(result.visits.sd)
    strength = np.nan_to_num(np.abs(size / sd))[pieces.visit]

    # Drift can absorb a mistake, which then shows as a change of rate between visits of one station.
    earlier, later = revisits(pieces.station, pieces.level)
    hours = (pieces.time[later] - pieces.time[earlier]) / HOUR
    expected = np.hypot(pieces.drift_sd[later] * hours * DRIFT_SDS / SUSPECT_SDS, np.sqrt(2) * pieces.sd[later])
    strength[later] = np.maximum(strength[later], np.abs(pieces.value[later] - pieces.value[earlier]) / expected)

    wrong_sign = has_wrong_sign(result.readings, pieces.row) & changes(result.readings.source[pieces.row])
    return np.where((pieces.share < 1) | Places(sheet).astray | wrong_sign, strength + _CERTAIN, strength)


def _neighbours(visits: sparse.csr_array, focus: int) -> list[int]:
    """The stints that share the most stations with this one, where a station that all share counts for little."""
    own = visits[[focus]].toarray()[0] > 0
    shared = (visits > 0) @ (own / visits.sum(axis=0))
    shared[max(focus - 1, 0) : focus + 2] += shared.max() / _STINT
    shared[focus] = np.inf
    chosen: list[int] = []
    seen = np.zeros(visits.shape[1])
    for stint in np.argsort(-shared, kind="stable")[: np.count_nonzero(shared)].tolist():
        if np.maximum(seen - 1, 0).sum() > _WHOLE_REPEATS / 2 and len(chosen) > 2:
            break
        span = slice(*visits.indptr[stint : stint + 2])
        seen[visits.indices[span]] += visits.data[span]
        chosen.append(stint)
    return chosen


def _suspect_bases(sheet: Sheet) -> list[str]:
    result = sheet.result
    assert result.network
    bases = result.network.bases
    names = result.stations.station[bases.station]
    sd = np.array([sheet.known[name][1] for name in names]) * np.sqrt(np.maximum(bases.redundancy, TESTABLE))
    # A value that is held fixed has no residual, and passes its error on to the readings there.
    at_base = np.zeros(len(result.stations))
    np.maximum.at(at_base, result.visits.station, np.abs(result.network.visits.residual) / result.visits.sd)
    strength = np.maximum(np.abs(bases.residual) / sd, at_base[bases.station])
    suspects = names[np.argsort(-strength)[: np.count_nonzero(strength > SUSPECT_SDS)]] if len(names) > 1 else names[:0]
    return [name for name in suspects[:_MOST_SCENES] if name in sheet.pieces.name]


def _ways(visits: sparse.csr_array, base: int, bases: Array) -> list[int]:
    """The stints on the shortest ways from one base to the nearest others."""
    stints = visits.shape[0]
    links = sparse.block_array([[None, visits], [visits.T, None]], format="csr")
    order, came_from = breadth_first_order(links, stints + base, directed=False)
    chosen = []
    for node in order[np.isin(order - stints, bases)][1 : 1 + _OTHER_BASES].tolist():
        way = []
        while node >= 0:
            way.append(node)
            node = came_from[node]
        chosen += [step for step in way if step < stints] if len(way) < 2 * _LONGEST_WAY else []
    return chosen
