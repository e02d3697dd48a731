"""Weighted least squares for observed = gravity[station] + design · parameters.

Each observation holds at most one station, so the stations' block of the normal matrix is diagonal and
is eliminated. Stations that many loops share would fill the remaining matrix, and stay in it instead.
"""

import numpy as np
from scipy import sparse

from fieldgrav.adjustment.inverse import Inverse, Matrix
from fieldgrav.arrays import Array, Progress, no_progress

NO_STATION = -1
SMALL = 150_000
"""Rows times unknowns. Below this, setting up sparse matrices takes longer than multiplying dense ones."""
_HUB_VISITS = 10
"""A station with more rows than this is a hub, and is not eliminated."""


class System:
    """The shape of a problem, which stays the same when its weights change.

    The *unknowns* are the caller's parameters, followed by the gravity of the hubs.
    """

    def __init__(self, station: Array, stations: int, design: Matrix) -> None:
        """`station` gives each row's station, or `NO_STATION`."""
        self.stations = stations
        self.parameters = design.shape[1]
        self.hubs = np.flatnonzero(np.bincount(station[station >= 0], minlength=stations) > _HUB_VISITS)
        hub_of_station = np.full(stations + 1, -1)
        hub_of_station[self.hubs] = np.arange(len(self.hubs))
        hub = hub_of_station[station]
        self.slot = np.where((station == NO_STATION) | (hub >= 0), stations, station)
        """Each row's eliminated station. Rows without one share a spare slot after the last."""
        self.small = len(station) * (stations + self.parameters) < SMALL
        self.design: Matrix
        self.gather: Matrix
        """Sums the rows of each slot."""
        self.pattern: Matrix = None
        """Which elements of the reduced normal matrix can differ from 0."""
        if self.small:
            self.design = np.hstack([design.toarray(), station[:, None] == self.hubs])
            self.gather = (np.arange(stations + 1)[:, None] == self.slot).astype(float)
            self.transposed = self.design.T
        else:
            self.design = sparse.hstack([design, _indicator(hub, len(self.hubs))], format="csr")
            self.gather = sparse.csr_array(_indicator(self.slot, stations + 1).T)
            self.transposed = sparse.csr_array(self.design.T)
            reach = self.gather[:stations] @ abs(self.design)
            self.pattern = reach.T @ reach + abs(self.transposed) @ abs(self.design)


class Fit:
    """A solved system.

    Attributes
    ----------
    gravity, variance
        For each station.
    parameters, parameter_variance
        For each column of the design.
    sd, residual, fitted_variance, redundancy
        For each row. The residual is observed less fitted.
    """

    def __init__(self, system: System, observed: Array, sd: Array, progress: Progress = no_progress) -> None:
        self._system = system
        self.sd = sd
        self._weight = 1 / sd**2
        progress("Adjusting", 0, 2)
        self._eliminate_stations()
        progress("Adjusting", 1, 2)
        self._find_values(observed)
        self._find_variances(progress)

    def covariance_with(self, combination: Array) -> Array:
        """Each station's covariance with a weighted sum of the stations."""
        by_unknown = np.concatenate([np.zeros(self._system.parameters), combination[self._system.hubs]])
        return self._by_station(*self._solve(np.append(combination, 0), by_unknown))

    def further_row(self, row: int, station: int) -> tuple[Array, Array]:
        """For one more observation with this row's parameters, at any station.

        Returns each station's covariance with its fitted value, and each row's.
        """
        system = self._system
        by_unknown = system.transposed @ (np.arange(len(self.sd)) == row).astype(float)
        by_unknown[system.parameters :] = system.hubs == station
        of_slots, of_unknowns = self._solve((np.arange(system.stations + 1) == station).astype(float), by_unknown)
        return self._by_station(of_slots, of_unknowns), of_slots[system.slot] + system.design @ of_unknowns

    def influence(self, rows: Array, errors: Array) -> Array:
        """How far each station moves, in mGal, if these errors are added to these observations."""
        pull = np.bincount(rows, self._weight[rows] * errors, len(self.sd))
        return self._by_station(*self._solve(self._system.gather @ pull, self._system.transposed @ pull))

    def _eliminate_stations(self) -> None:
        """Form and factorise the Schur complement of the stations' diagonal block."""
        system = self._system
        total_weight = np.bincount(system.slot, self._weight, system.stations + 1)
        total_weight[system.stations] = 0
        self._own_variance = np.divide(1, total_weight, out=np.zeros(len(total_weight)), where=total_weight > 0)
        weighted = _scaled(system.design, self._weight)
        coupling = system.gather @ weighted
        self._means = _scaled(coupling, self._own_variance)
        """For each slot, the weighted mean of its rows of the design."""
        if not system.small:
            self._means.eliminate_zeros()
        self._inverse = Inverse(system.transposed @ weighted - coupling.T @ self._means, system.pattern)

    def _find_values(self, observed: Array) -> None:
        system = self._system
        gravity = np.zeros(system.stations + 1)
        unknowns = np.zeros(system.design.shape[1])
        self.residual = observed
        for _ in range(2):  # The second round recovers the digits that elimination cancels.
            pull = self._weight * self.residual
            more_gravity, more_unknowns = self._solve(system.gather @ pull, system.transposed @ pull)
            gravity += more_gravity
            unknowns += more_unknowns
            self.residual = observed - gravity[system.slot] - system.design @ unknowns
        self.gravity = self._by_station(gravity, unknowns)
        self.parameters = unknowns[: system.parameters]

    def _find_variances(self, progress: Progress) -> None:
        design, slot = self._system.design, self._system.slot
        of_slots = self._own_variance + self._inverse.products(self._means, self._means, progress)
        every = np.arange(design.shape[1])
        of_unknowns = self._inverse.at(every, every)
        self.variance = self._by_station(of_slots, of_unknowns)
        self.parameter_variance = of_unknowns[: self._system.parameters]
        of_the_design = self._inverse.products(design, design - 2 * self._means[slot], progress)
        self.fitted_variance = of_slots[slot] + of_the_design
        self.redundancy = np.clip(1 - self._weight * self.fitted_variance, 0, 1)

    def _solve(self, by_slot: Array, by_unknown: Array) -> tuple[Array, Array]:
        """The normal equations, for a right-hand side in its two parts."""
        unknowns = self._inverse.solve(by_unknown - self._means.T @ by_slot)
        return self._own_variance * by_slot - self._means @ unknowns, unknowns

    def _by_station(self, of_slots: Array, of_unknowns: Array) -> Array:
        values = of_slots[:-1].copy()
        values[self._system.hubs] = of_unknowns[self._system.parameters :]
        return values


def _indicator(column: Array, count: int) -> sparse.csr_array:
    """A matrix with a 1 in each row's column, and none in a row whose column is negative."""
    rows = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, column[rows])), shape=(len(column), count))


def _scaled(matrix: Matrix, factor: Array) -> Matrix:
    """Each row times its factor."""
    if isinstance(matrix, np.ndarray):
        return matrix * factor[:, None]
    data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
