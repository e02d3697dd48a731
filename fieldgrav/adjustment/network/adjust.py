"""The network adjustment: scale × occupation = station gravity + level + drift."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fieldgrav.adjustment.network.drift import drift_terms
from fieldgrav.adjustment.network.loops import TESTABLE
from fieldgrav.adjustment.network.solver import Fit, System
from fieldgrav.arrays import Array, Columns, changes, group_mean

_FIXED_SD = 1e-5
_WEAK = 1000.0
"""A prior this many times wider than a healthy meter's drift moves nothing that the data determine."""
_PRIOR_FREEDOM = 4.0
"""The stated floor counts as this many degrees of freedom when a meter's variance is estimated."""


@dataclass(frozen=True)
class Options:
    drift: str = "piecewise"
    degree: int = 2
    estimate_scale: bool = False
    robust: bool = False
    datum: str = "weighted"


@dataclass(frozen=True)
class Network:
    stations: Columns
    """gravity and sd (NaN if not tied), group, relative (to the group's first station)."""
    visits: Columns
    """drift, offset, sd, residual, redundancy, weight (robust factor), assumed (drift not determined)."""
    bases: Columns
    """station, sd, residual, redundancy."""
    meters: Columns
    """scale, scale_sd, held (the data cannot give the scale), variance_factor."""
    absolute: bool
    variance_factor: float
    freedom: float
    fit: Fit

    def disagreement(self, stated_sd: Array) -> tuple[Array, Array]:
        """By how much each occupation differs from what all the others predict for it, and the SD of that."""
        redundancy = np.where(self.visits["redundancy"] > TESTABLE, self.visits["redundancy"], np.nan)
        return self.visits["residual"] / redundancy, stated_sd / np.sqrt(redundancy)


def adjust(visits: Columns, known: Array, known_sd: Array, options: Options) -> Network:
    """Adjust occupations (see `loops`, with `drift_sd` added) to the stations' known values, NaN where none."""
    problem = _Problem(visits, known, known_sd, options)
    problem.solve()
    problem.hold_undetermined_drift()
    if options.estimate_scale:
        problem.estimate_scales()
    if options.robust:
        problem.weigh_down_outliers()
    problem.estimate_variances()
    return problem.result()


class _Problem:
    """Rows are occupations, then datum values, then priors on drift rates, then priors on scales."""

    def __init__(self, visits: Columns, known: Array, known_sd: Array, options: Options) -> None:
        self.visits, self.options, self.size = visits, options, len(visits["station"])
        self.count, self.levels = len(known), int(visits["level"][-1]) + 1
        self.meters = int(visits["meter"].max()) + 1
        self._set_datum(known * (np.nan if options.datum == "free" else 1), known_sd)
        self.drift = drift_terms(visits, options.drift, options.degree)
        self.healthy = visits["drift_sd"][self.drift.visit]
        self.assumed = np.zeros(len(self.healthy), bool)
        self.scale, self.free_scale = np.ones(self.meters), np.zeros(self.meters, bool)
        self.factor, self.weight = np.ones(self.meters), np.ones(self.size)
        self.centred = visits["value"] - group_mean(visits["level"], visits["value"], self.levels)[visits["level"]]
        self._build(None)

    def _set_datum(self, known: Array, known_sd: Array) -> None:
        """Each group of connected stations needs a value; one without a base borrows 0 for its first."""
        station, size = self.visits["station"], self.count + self.levels
        # Occupations come in order of level, so each level's row of links is there already.
        starts = np.append(np.zeros(self.count, int), np.searchsorted(self.visits["level"], np.arange(self.levels + 1)))
        links = sparse.csr_array((np.ones(self.size), station.copy(), starts), (size, size))
        self.group = connected_components(links, directed=False)[1][: self.count]
        self.visited = np.bincount(station, minlength=self.count) > 0
        self.bases = np.flatnonzero(np.isfinite(known) & self.visited)
        by_time = station[np.argsort(self.visits["time"], kind="stable")]
        groups, first = np.unique(self.group[by_time], return_index=True)
        self.origin = np.zeros(size, int)
        self.origin[groups] = by_time[first]
        tied = self.group[self.bases] if len(self.bases) else self.group[by_time[:1]]
        self.tied = np.isin(self.group, tied) & self.visited
        borrowed = self.origin[np.setdiff1d(groups, self.group[self.bases])]
        self.reference = float(known[self.bases[0]]) if len(self.bases) else 0.0
        self.datum = np.concatenate([self.bases, borrowed])
        self.datum_value = np.concatenate([known[self.bases] - self.reference, np.zeros(len(borrowed))])
        sd = known_sd[self.bases] * (self.options.datum != "fixed")
        self.datum_sd = np.maximum(np.concatenate([sd, np.zeros(len(borrowed))]), _FIXED_SD)

    def _build(self, gravity: Array | None) -> None:
        """With `gravity`, add a column for the relative change of each free scale."""
        level, meter, rows = self.visits["level"], self.visits["meter"], np.arange(self.size)
        drift, rates = self.drift.design, self.drift.rates
        after = self.size + len(self.datum)
        parts = [
            (rows, level, np.ones(self.size)),
            (drift.row, self.levels + drift.col, drift.data),
            (after + rates.row, self.levels + rates.col, rates.data),
        ]
        height = after + rates.shape[0]
        width = self.levels + drift.shape[1]
        free = int(self.free_scale.sum())
        if gravity is not None:
            # Fitted values, not readings, so that noise cannot pass for information about a scale.
            seen = gravity[self.visits["station"]]
            lever = seen - group_mean(level, seen, self.levels)[level]
            chosen = self.free_scale[meter]
            parts.append((rows[chosen], width + (np.cumsum(self.free_scale) - 1)[meter[chosen]], lever[chosen]))
            parts.append((height + np.arange(free), width + np.arange(free), np.ones(free)))
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        design = sparse.coo_array((value, (row, column)), shape=(height + free, width + free))
        station = np.concatenate([self.visits["station"], self.datum, np.full(height + free - after, -1)])
        self.system = System(station, self.count, design)
        self.rate_rows, self.first_scale = slice(after, height), width

    def solve(self) -> None:
        meter, free = self.visits["meter"], int(self.free_scale.sum())
        prior = self.healthy * np.where(self.assumed | self.drift.open_end, 1, _WEAK)
        sd = self.visits["sd"] * np.sqrt(self.factor[meter] / self.weight)
        observed = [self.centred * self.scale[meter], self.datum_value, np.zeros(len(prior) + free)]
        self.fit = Fit(self.system, np.concatenate(observed), np.concatenate([sd, self.datum_sd, prior, np.ones(free)]))

    def hold_undetermined_drift(self) -> None:
        """Rates that the repeats leave open are taken as 0, with the spread of a healthy meter."""
        self.assumed = (self.fit.fitted_variance[self.rate_rows] > (4 * self.healthy) ** 2) & ~self.drift.open_end

    def estimate_scales(self) -> None:
        """Gauss-Newton. While some scales are undetermined, the busiest of those meters is held."""
        busy = np.bincount(self.visits["meter"], minlength=self.meters)
        self.free_scale = busy > 0
        for _ in range(self.meters + 20):
            self._build(self.fit.gravity)
            before, free = self.fit, np.flatnonzero(self.free_scale)
            self.solve()
            if len(loose := free[self.fit.parameter_variance[self.first_scale :] > 0.05**2]):
                held = loose[np.argmax(busy[loose])]
                self.free_scale[held], self.scale[held], self.fit = False, 1.0, before
                continue
            change = self.fit.parameters[self.first_scale :]
            self.scale[free] /= 1 + np.maximum(change, -0.5)
            if np.abs(change).max(initial=0) < 1e-9:
                return

    def weigh_down_outliers(self) -> None:
        """Huber weights until they settle, then weights that fall off as the fourth power."""
        for power in (1, 1, 1, 1, 1, 4, 4, 4, 4):
            residual = self.fit.residual[: self.size]
            redundancy = self.fit.redundancy[: self.size]
            if not (tested := redundancy > 0.01).any():
                return
            # What the redundancy would be at full weight, so that a weight can also recover.
            full = redundancy * self.weight / (1 - redundancy + redundancy * self.weight)
            size = np.abs(residual) / self.visits["sd"] * np.sqrt(full) / np.maximum(redundancy, 0.01) * tested
            limit = (1.5 if power == 1 else 2.5) * max(1.0, 1.4826 * float(np.median(size[tested])))
            self.weight = np.maximum((limit / np.maximum(size, limit)) ** power, 1e-8)
            self.solve()

    def estimate_variances(self) -> None:
        meter, rows = self.visits["meter"], slice(self.size)
        squares = np.bincount(meter, (self.fit.residual[rows] / self.fit.sd[rows]) ** 2, self.meters)
        freedom = np.bincount(meter, self.fit.redundancy[rows], self.meters)
        self.factor = (_PRIOR_FREEDOM + squares) / (_PRIOR_FREEDOM + freedom)
        self.solve()

    def result(self) -> Network:
        fit, visits, rows = self.fit, self.visits, slice(self.size)
        gravity, variance = fit.gravity, fit.variance
        if self.options.datum == "free":
            mean = self.tied / self.tied.sum()
            covariance = fit.covariance_with(mean)
            gravity = gravity - mean @ gravity
            variance = variance - 2 * covariance + mean @ covariance
        sd = np.sqrt(np.maximum(variance, 0))
        terms = self.drift.design
        drift = np.bincount(terms.row, terms.data * fit.parameters[self.levels + terms.col], self.size).astype(float)
        start = np.flatnonzero(changes(visits["run"]))[visits["run"]]
        offset = visits["value"] * self.scale[visits["meter"]] - fit.residual[rows] - gravity[visits["station"]]
        scale_sd = np.full(self.meters, np.nan)
        scale_sd[self.free_scale] = np.sqrt(fit.parameter_variance[self.first_scale :]) * self.scale[self.free_scale]
        assumed = np.zeros(self.size, bool)
        assumed[self.drift.visit[self.assumed]] = True
        bases = slice(self.size, self.size + len(self.bases))
        stated = np.concatenate([visits["sd"] / np.sqrt(self.weight), fit.sd[self.size :]])
        freedom = float(fit.redundancy[: bases.stop].sum())
        squares = float(np.sum((fit.residual / stated)[: bases.stop] ** 2))
        return Network(
            {
                "gravity": np.where(self.tied, gravity + self.reference, np.nan),
                "sd": np.where(self.tied, np.where(sd < 1.5 * _FIXED_SD, 0, sd), np.nan),
                "group": self.group,
                "relative": np.where(self.visited, gravity - gravity[self.origin[self.group]], np.nan),
            },
            {
                "drift": drift - drift[start],
                "offset": offset - (drift - drift[start]) - self.reference,
                "sd": fit.sd[rows],
                "residual": fit.residual[rows],
                "redundancy": fit.redundancy[rows],
                "weight": self.weight,
                "assumed": assumed,
            },
            {
                "station": self.bases,
                "sd": fit.sd[bases],
                "residual": fit.residual[bases],
                "redundancy": fit.redundancy[bases],
            },
            {
                "scale": self.scale,
                "scale_sd": scale_sd,
                "variance_factor": self.factor,
                "held": ~self.free_scale & self.options.estimate_scale,
            },
            bool(len(self.bases)),
            squares / freedom if freedom > 0.5 else np.nan,
            freedom,
            fit,
        )
