"""Tests of an adjusted network, and the search for tares and misnamed stations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from fieldgrav.adjustment.network.adjust import Network
from fieldgrav.adjustment.network.loops import TESTABLE
from fieldgrav.arrays import Array, Columns, spans

_SEARCHED_RUNS, _SEARCHED_GAPS = 60, 300


@dataclass(frozen=True)
class Suspect:
    kind: str
    """`tare` (just before the occupation), `misnamed` or `outlier`."""
    visit: int
    size: float
    sd: float
    other: int = -1
    """The station whose gravity a misnamed occupation has."""
    earliest: int = -1
    latest: int = -1
    """A tare before any occupation from the one to the other explains the residuals as well."""


def chi_square_limits(freedom: float, significance: float) -> tuple[float, float]:
    """The range in which the variance factor lies if the stated errors are right."""
    low, high = special.chdtri(freedom, [1 - significance / 2, significance / 2]) / freedom
    return float(low), float(high)


def tau(network: Network) -> Array:
    """Pope's statistic: each residual over its own estimated SD."""
    visits = network.visits
    if not network.freedom > 1.5:
        return np.full(len(visits["sd"]), np.nan)
    unit = np.sqrt(np.sum((network.fit.residual / network.fit.sd) ** 2) / network.freedom)
    redundancy = np.where(visits["redundancy"] > TESTABLE, visits["redundancy"], np.nan)
    return visits["residual"] / (visits["sd"] * np.sqrt(redundancy) * max(unit, 0.3))


def tau_limit(network: Network, significance: float) -> float:
    """The value that the largest τ of a sound network exceeds with the given probability."""
    freedom = network.freedom
    tested = int(np.sum(network.visits["redundancy"] > TESTABLE))
    if freedom <= 1.5 or not tested:
        return np.inf
    t = special.stdtrit(freedom - 1, 1 - significance / tested / 2)
    return float(t * np.sqrt(freedom / (freedom - 1 + t * t)))


def fails_tau(network: Network, significance: float) -> Array:
    return np.abs(tau(network)) > tau_limit(network, significance)


def suspects(network: Network, visits: Columns, limit: Array, significance: float) -> list[Suspect]:
    """For each run that fits badly, the one tare or occupation that explains the most.

    An error shows in every run that shares its stations, so a run is passed over when a stronger suspect
    touches the same stations.
    """
    size, stated = network.disagreement(visits["sd"])
    spread = network.visits["sd"] / np.sqrt(np.maximum(network.visits["redundancy"], TESTABLE))
    strength = np.nan_to_num(np.abs(size) / spread)
    taus = np.nan_to_num(np.abs(tau(network)))
    critical = tau_limit(network, significance)
    # τ is blind in a small network, where one blunder is most of the variance. The stated limit is not.
    # With enough repeats the limit widens with the usual misfit, so that a noisy meter is not all blunders.
    usual = max(1.0, 1.4826 * float(np.nanmedian(np.abs(size) / stated))) if network.freedom >= 10 else 1.0
    failed = (
        ((taus > critical) & (np.abs(size) > 3 * stated))
        | (np.abs(size) > np.maximum(limit, 4.5 * usual * stated))
        | (network.visits["weight"] < 0.05)
    )
    to_tau = taus.max() / strength.max() if strength.max() else 0.0
    to_stated = network.visits["sd"] / visits["sd"]
    runs = spans(visits["run"])
    worst = np.maximum.reduceat(strength + 1e3 * failed, [run.start for run in runs])
    found: list[tuple[float, Suspect, set[int]]] = []
    searched = int(np.clip(2e6 / len(strength), 5, _SEARCHED_RUNS))
    for number in np.argsort(-worst)[: max(searched, int(np.sum(worst > 1e3)))]:
        run = runs[number]
        best = run.start + int(np.argmax(strength[run] + 1e3 * failed[run]))
        if len(found) < searched and (step := _best_step(network, run, best, to_stated[best])):
            power = abs(step.size) / step.sd / to_stated[best]
            if power > strength[best] * 1.001 and (
                failed[best] or (power * to_tau > critical and power * to_stated[best] > 3)
            ):
                found.append((power, step, set(visits["station"][run].tolist())))
                continue
        if failed[best]:
            suspect = _named(network, visits, best, float(size[best]), float(stated[best]))
            found.append((strength[best], suspect, {int(visits["station"][best])}))
    kept: list[Suspect] = []
    touched: set[int] = set()
    for _, suspect, stations in sorted(found, key=lambda item: -item[0]):
        if not stations & touched:
            kept.append(suspect)
            touched |= stations
    return kept


def _best_step(network: Network, run: slice, near: int, to_stated: float) -> Suspect | None:
    gaps = np.arange(max(run.start + 1, near - _SEARCHED_GAPS // 2), min(run.stop, near + _SEARCHED_GAPS // 2))
    if not len(gaps) or run.stop - run.start > 5000:
        return None
    row, column = np.nonzero(np.arange(run.start, run.stop)[:, None] >= gaps)
    steps = sparse.csr_array((np.ones(len(row)), (row + run.start, column)), (len(network.fit.sd), len(gaps)))
    size, sd = network.fit.extra_terms(steps)
    if np.isnan(size).all():
        return None
    power = (size / sd * to_stated) ** 2
    best = int(np.nanargmax(power))
    alike = gaps[power > np.nanmax(power) * 0.98 - 4]
    return Suspect("tare", int(gaps[best]), float(size[best]), float(sd[best] / to_stated), -1, alike[0], alike[-1])


def _named(network: Network, visits: Columns, visit: int, size: float, sd: float) -> Suspect:
    """A gross outlier that has the gravity of exactly one other station may be that station."""
    station, stations = visits["station"][visit], network.stations
    residual = network.visits["residual"][visit]
    redundancy = network.visits["redundancy"][visit]
    if abs(size) > 10 * sd:
        # How far each station would move if this occupation were left out.
        pull = network.fit.influence(visit) * residual / redundancy
        without = stations["relative"] - pull
        miss = np.abs(without - (without[station] + size))
        near = np.flatnonzero((miss < 4 * sd) & (stations["group"] == stations["group"][station]))
        if len(near) == 1:
            return Suspect("misnamed", visit, size, sd, int(near[0]))
    return Suspect("outlier", visit, size, sd)
