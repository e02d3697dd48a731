"""The search for what makes a run fit badly: a tare, a misnamed station, or one bad occupation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldgrav.adjustment.network.adjust import Network
from fieldgrav.adjustment.network.model import TESTABLE, Visits
from fieldgrav.adjustment.network.statistics import tau, tau_limit
from fieldgrav.arrays import Array, spans
from fieldgrav.units import MAD_TO_SD

# When an occupation fails. All SDs here are those stated before the adjustment.
_SIGNIFICANT_SDS = 3.0
"""Whatever fails the τ test must also be this large, since a meter that does very well makes τ strict."""
_GROSS_SDS = 4.5
"""This fails without τ, which is blind in a small network, where one blunder is most of the variance."""
_FREEDOM_FOR_USUAL = 10
"""With this many repeats the gross limit widens with the usual misfit, so that a noisy meter is not all blunders."""
_SHUT_OUT = 0.05
"""An occupation that a robust fit left less weight than this has failed."""

# Telling the causes apart.
_CLEARLY_BETTER = 1.001
"""A step before a run's last occupation equals an error in it. Rounding must not decide for the step."""
_ALIKE_SHARE, _ALIKE_MARGIN = 0.98, 4.0
"""A step whose χ² is within 2 % and (2 SDs)² of the best one's explains the residuals as well."""
_MISNAMED_SDS = 10.0
"""Only an error this large is compared with other stations, since a small one matches a neighbour by chance."""
_MATCH_SDS = 4.0

# What keeps the search quick.
_SEARCH_BUDGET = 2e6
"""Runs searched for a step, times the occupations in the network."""
_FEWEST_RUNS, _MOST_RUNS = 5, 60
_MOST_GAPS = 300
"""Steps are tried in this many gaps around a run's worst occupation."""
_LONGEST_RUN = 5000
_FAILED_FIRST = 1e3
"""Added to the strength of an occupation that has failed, so that it ranks above all that have not."""


@dataclass(frozen=True)
class Suspect:
    kind: str
    """`tare` (just before the occupation), `misnamed` or `outlier`."""
    visit: int
    size: float
    """In mGal, as is `sd`."""
    sd: float
    other: int = -1
    """The station whose gravity a misnamed occupation has."""
    earliest: int = -1
    latest: int = -1
    """A tare before any occupation from the one to the other explains the residuals as well."""


class _Candidate(NamedTuple):
    strength: float
    """Its size over its SD."""
    suspect: Suspect
    stations: set[int]
    """Those that it disturbs."""


def suspects(network: Network, visits: Visits, limit: Array, significance: float) -> list[Suspect]:
    """For each run that fits badly, the one tare or occupation that explains the most.

    `limit` is the largest difference in mGal that each occupation may have from the other visits.

    An error's size is weighed against three SDs. The stated one follows from the meters' floors and scatter alone.
    The fitted one also has the adjustment's weights, and size over that is the strength, which ranks suspects.
    Pope's τ has the fitted SD scaled by how well the whole network fits, and says what is significant.
    """
    size, stated_sd = network.disagreement(visits.sd)
    fitted_sd = network.visits.sd / np.sqrt(np.maximum(network.visits.redundancy, TESTABLE))
    strength = np.nan_to_num(np.abs(size) / fitted_sd)
    taus = np.nan_to_num(np.abs(tau(network)))
    critical = tau_limit(network, significance)
    failed = _failed(network, np.abs(size), stated_sd, limit, taus > critical)
    tau_per_strength = taus.max() / strength.max() if strength.max() else 0.0
    fitted_per_stated = network.visits.sd / visits.sd

    rank = strength + _FAILED_FIRST * failed
    searched = int(np.clip(_SEARCH_BUDGET / len(visits), _FEWEST_RUNS, _MOST_RUNS))
    found: list[_Candidate] = []
    for run in _worst_runs(visits, rank, searched):
        worst = run.start + int(np.argmax(rank[run]))
        # Failed runs beyond the budget are still reported, but without the costly search for a step.
        within_budget = len(found) < searched
        step = _best_step(network, run, worst, fitted_per_stated[worst]) if within_budget else None
        if step:
            in_stated_sds = abs(step.size) / step.sd
            step_strength = in_stated_sds / fitted_per_stated[worst]
            significant = step_strength * tau_per_strength > critical and in_stated_sds > _SIGNIFICANT_SDS
            if step_strength > strength[worst] * _CLEARLY_BETTER and (failed[worst] or significant):
                found.append(_Candidate(step_strength, step, set(visits.station[run].tolist())))
                continue
        if failed[worst]:
            suspect = _misnamed_or_outlier(network, visits, worst, float(size[worst]), float(stated_sd[worst]))
            found.append(_Candidate(strength[worst], suspect, {int(visits.station[worst])}))
    return _strongest_apart(found)


def _failed(network: Network, size: Array, stated_sd: Array, limit: Array, fails_tau: Array) -> Array:
    usual = 1.0
    if network.freedom >= _FREEDOM_FOR_USUAL:
        usual = max(1.0, MAD_TO_SD * float(np.nanmedian(size / stated_sd)))
    significant = fails_tau & (size > _SIGNIFICANT_SDS * stated_sd)
    gross = size > np.maximum(limit, _GROSS_SDS * usual * stated_sd)
    return significant | gross | (network.visits.weight < _SHUT_OUT)


def _worst_runs(visits: Visits, rank: Array, count: int) -> list[slice]:
    """That many runs, the worst first; or more, so that every run with a failed occupation is among them."""
    runs = spans(visits.run)
    worst = np.maximum.reduceat(rank, [run.start for run in runs])
    count = max(count, int(np.sum(worst > _FAILED_FIRST)))
    return [runs[number] for number in np.argsort(-worst)[:count]]


def _strongest_apart(found: list[_Candidate]) -> list[Suspect]:
    """An error shows in every run that shares its stations, so of suspects that share one only the strongest stays."""
    kept: list[Suspect] = []
    explained: set[int] = set()
    for candidate in sorted(found, key=lambda candidate: -candidate.strength):
        if not candidate.stations & explained:
            kept.append(candidate.suspect)
            explained |= candidate.stations
    return kept


def _best_step(network: Network, run: slice, near: int, fitted_per_stated: float) -> Suspect | None:
    """Try a step in each gap of the run, and keep the one that lowers χ² the most."""
    gaps = np.arange(max(run.start + 1, near - _MOST_GAPS // 2), min(run.stop, near + _MOST_GAPS // 2))
    if not len(gaps) or run.stop - run.start > _LONGEST_RUN:
        return None
    row, column = np.nonzero(np.arange(run.start, run.stop)[:, None] >= gaps)
    steps = sparse.csr_array((np.ones(len(row)), (row + run.start, column)), (len(network.fit.sd), len(gaps)))
    size, sd = network.fit.extra_terms(steps)
    if np.isnan(size).all():
        return None
    gain = (size / sd * fitted_per_stated) ** 2
    best = int(np.nanargmax(gain))
    alike = gaps[gain > gain[best] * _ALIKE_SHARE - _ALIKE_MARGIN]
    stated_sd = float(sd[best] / fitted_per_stated)
    return Suspect("tare", int(gaps[best]), float(size[best]), stated_sd, earliest=alike[0], latest=alike[-1])


def _misnamed_or_outlier(network: Network, visits: Visits, visit: int, size: float, sd: float) -> Suspect:
    """A gross outlier that has the gravity of exactly one other station may be that station."""
    if abs(size) > _MISNAMED_SDS * sd:
        station, stations = visits.station[visit], network.stations
        without_it = stations.relative - network.fit.influence(visit) * size
        observed = without_it[station] + size
        matches = np.abs(without_it - observed) < _MATCH_SDS * sd
        others = np.flatnonzero(matches & (stations.group == stations.group[station]))
        if len(others) == 1:
            return Suspect("misnamed", visit, size, sd, other=int(others[0]))
    return Suspect("outlier", visit, size, sd)
