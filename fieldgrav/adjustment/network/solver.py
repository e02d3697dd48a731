"""Weighted least squares for observed = gravity[station] + design · parameters.

Each observation holds at most one station, so the stations' block of the normal matrix is diagonal and
is eliminated. Stations that many loops share would fill the remaining matrix, and stay in it instead.
"""

import numpy as np
from scipy import sparse

from fieldgrav.adjustment.inverse import Inverse, Matrix, dense
from fieldgrav.arrays import Array

_HUB_VISITS = 10
SMALL = 150_000
"""Rows times unknowns. Below this, setting up sparse matrices takes longer than multiplying dense ones."""


class System:
    """The shape of a problem. `station` is -1 in rows that hold none."""

    def __init__(self, station: Array, count: int, design: Matrix) -> None:
        self.station, self.count, self.parameters = station, count, design.shape[1]
        self.hubs = np.flatnonzero(np.bincount(station[station >= 0], minlength=count) > _HUB_VISITS)
        column = np.full(count + 1, -1)
        column[self.hubs] = np.arange(len(self.hubs))
        self.slot = np.where((station < 0) | (column[station] >= 0), count, station)
        """Each row's eliminated station, or `count`."""
        self.small = len(station) * (count + self.parameters) < SMALL
        self.design: Matrix
        if self.small:
            self.design = np.hstack([design.toarray(), station[:, None] == self.hubs])
            self.gather = (np.arange(count + 1)[:, None] == self.slot).astype(float)
            self.transposed, self.pattern = self.design.T, None
            return
        self.design = sparse.hstack([design, _indicator(column[station], len(self.hubs))], format="csr")
        self.gather = sparse.csr_array(_indicator(self.slot, count + 1).T)
        self.transposed = sparse.csr_array(self.design.T)
        reach = self.gather[:count] @ abs(self.design)
        self.pattern = reach.T @ reach + abs(self.transposed) @ abs(self.design)


class Fit:
    """A solved system, with residuals (observed less fitted), redundancy numbers and variances."""

    def __init__(self, system: System, observed: Array, sd: Array) -> None:
        self._system, self.sd, self._weight = system, sd, 1 / sd**2
        design, slot, count = system.design, system.slot, system.count
        total = np.bincount(slot, self._weight, count + 1)
        self._own = np.divide(1, total, out=np.zeros(count + 1), where=total > 0)
        self._own[count] = 0
        weighted = _scaled(design, self._weight)
        coupling = system.gather @ weighted
        self._means = _scaled(coupling, self._own)
        if not system.small:
            self._means.eliminate_zeros()
        self._inverse = Inverse(system.transposed @ weighted - coupling.T @ self._means, system.pattern)
        gravity, unknowns = np.zeros(count + 1), np.zeros(design.shape[1])
        self.residual = observed
        for _ in range(2):  # The second round recovers the digits that elimination cancels.
            pull = self._weight * self.residual
            more_gravity, more = self._solve(system.gather @ pull, system.transposed @ pull)
            gravity, unknowns = gravity + more_gravity, unknowns + more
            self.residual = observed - gravity[slot] - design @ unknowns
        self.gravity = self._by_station(gravity, unknowns)
        self.parameters = unknowns[: system.parameters]
        variance = self._own + self._inverse.products(self._means, self._means)
        diagonal = self._inverse.at(np.arange(len(unknowns)), np.arange(len(unknowns)))
        self.variance = self._by_station(variance, diagonal)
        self.parameter_variance = diagonal[: system.parameters]
        self.fitted_variance = variance[slot] + self._inverse.products(design, design - 2 * self._means[slot])
        self.redundancy = np.clip(1 - self._weight * self.fitted_variance, 0, 1)

    def _solve(self, by_station: Array, by_unknown: Array) -> tuple[Array, Array]:
        unknowns = self._inverse.solve(by_unknown - self._means.T @ by_station)
        return self._own * by_station - self._means @ unknowns, unknowns

    def _by_station(self, eliminated: Array, unknowns: Array) -> Array:
        values = eliminated[:-1].copy()
        values[self._system.hubs] = unknowns[self._system.parameters :]
        return values

    def covariance_with(self, combination: Array) -> Array:
        """Each station's covariance with a weighted sum of the stations."""
        by_unknown = np.concatenate([np.zeros(self._system.parameters), combination[self._system.hubs]])
        return self._by_station(*self._solve(np.append(combination, 0), by_unknown))

    def influence(self, row: int) -> Array:
        """How far each station moves for each mGal added to one observation."""
        pull = np.zeros(len(self.sd))
        pull[row] = self._weight[row]
        return self._by_station(*self._solve(self._system.gather @ pull, self._system.transposed @ pull))

    def extra_terms(self, columns: sparse.csr_array) -> tuple[Array, Array]:
        """The estimate and SD that each column would get if it alone were added to the model."""
        columns = columns.toarray() if self._system.small else columns
        weighted = _scaled(columns, self._weight)
        by_station = self._system.gather @ weighted
        reduced = dense(self._system.transposed @ weighted - self._means.T @ by_station)
        whole = (weighted * columns).sum(axis=0)
        left = whole - self._own @ by_station**2 - np.sum(reduced * self._inverse.solve(reduced), axis=0)
        left = np.where(left > 1e-6 * whole, left, np.nan)
        return (weighted.T @ self.residual) / left, 1 / np.sqrt(left)


def _indicator(column: Array, count: int) -> sparse.csr_array:
    rows = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, column[rows])), shape=(len(column), count))


def _scaled(matrix: Matrix, factor: Array) -> Matrix:
    """Each row times its factor."""
    if isinstance(matrix, np.ndarray):
        return matrix * factor[:, None]
    data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
