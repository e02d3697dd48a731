"""The search for the body that explains the data best, together with a regional polynomial, by least squares.

The field is linear in the body's strength and in the regional, so those are solved for directly at each trial
(variable projection). The search is over the place, the depth and the form alone.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.bodies.body import Body
from fieldgrav.interpretation.polynomials import powers
from fieldgrav.threads import one_thread

# A trial has three numbers, and then the body's freedoms. Lengths are in units of the survey's own length, and x runs
# along it. The depth is that under the ground above the body.
X, Y, LOG_DEPTH, _FORM = 0, 1, 2, 3
OFFSET, ANGLE = X, Y
"""The first two for a body with a strike: its distance from the middle, and the direction across it in radians."""
_LOWEST, _HIGHEST = (-3, -9, -9), (3, 9, 2)
"""Far beyond what a survey can show. They only keep the search from running away."""

_START_DEPTHS = (0.005, 0.02, 0.08, 0.3)
_START_OFFSETS = np.linspace(-0.4, 0.4, 9)
_STEP_ANGLES, _RIDGE_ANGLES = 8, 24
"""Directions to begin from. A narrow ridge is missed by a smaller error of direction than a step is."""
_SEED_DEPTHS = (0.5, 1.0)
"""Of a simpler body's depth. A cylinder's top lies above the centre of the sphere that is most like it."""
_SEARCHES = 4
"""The misfit has several minima, so a search begins from this many of the best starts."""
_FIRST_STEPS, _LAST_STEPS = 15, 100
"""Each search gets the first number of steps, and the one that then leads gets the second. A body of the wrong kind
would creep on for ever."""

_LINE_WIDTH = 0.02
"""A survey that is narrower than this share of its length is a line."""
_GROUND_BLUR = 0.002
"""Of the survey's length. It keeps the ground smooth right under a station."""
_TINY = 1e-300
"""Avoids 0/0 where the regional explains the body's whole field."""


class Data:
    """The stations about their middle, with x along their longest axis. Complex numbers are east + i north.

    Parameters
    ----------
    east, north
        The stations, in metres.
    above
        Each station's height over the level from which depth is counted, in metres.
    observed, sd
        The anomaly and its SD, in mGal. Only the ratios of the SDs matter: the errors come from the misfit.
    degree
        Of the regional, as in `polynomials.REGIONALS`.
    """

    def __init__(self, east: Array, north: Array, above: Array, observed: Array, sd: Array, degree: int) -> None:
        self.above, self.observed, self.sd = above, observed, sd
        self.middle = complex(east.mean(), north.mean())
        offsets = east + 1j * north - self.middle
        _, spread, axes = np.linalg.svd(np.column_stack([offsets.real, offsets.imag]), full_matrices=False)
        self.direction = complex(*axes[0])
        self.is_line = len(spread) < 2 or spread[1] < _LINE_WIDTH * spread[0]
        turned = offsets / self.direction
        self.length = float(np.ptp(turned.real)) or 1.0
        self.x = turned.real / self.length
        self.y = turned.imag / self.length

        terms = [self.x**a * self.y**b for a, b in powers(degree) if b == 0 or not self.is_line]
        self.regional_terms = len(terms)
        self.regional_basis = np.linalg.qr(np.reshape(terms, (-1, len(observed))).T / sd[:, None]).Q
        self.anomaly = self.without_regional(observed)

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def places(self) -> Array:
        """A row of x and y for each station, in metres."""
        return self.length * np.column_stack([self.x, self.y])

    def are_enough_for(self, body: Body) -> bool:
        """Whether there are more stations than the body's place, form and strength, and the regional, have unknowns."""
        return len(self) > _FORM - self.is_line + len(body.freedoms) + 1 + self.regional_terms

    def without_regional(self, values: Array) -> Array:
        """In SDs."""
        weighted = values / self.sd
        return weighted - self.regional_basis @ (self.regional_basis.T @ weighted)

    def ground_over(self, distance: Array) -> float:
        """The height of the ground at a place or on a line, from each station's distance to it in survey lengths."""
        if not self.above.any():
            return 0.0
        weights = (distance**2 + _GROUND_BLUR**2) ** -2
        return float(weights @ self.above / weights.sum())


class Search:
    """One kind of body under the data. With a `contrast` in kg/m³, its strength follows from its own size.

    Along one line, a body is taken to lie beneath it, or to cross it squarely.
    """

    def __init__(self, body: Body, data: Data, contrast: float | None = None) -> None:
        self.body, self.data, self.contrast = body, data, contrast
        self.free = [number for number in range(_FORM + len(body.freedoms)) if number != Y or not data.is_line]
        """The numbers of a trial that are searched for."""
        self.unknowns = len(self.free) + (contrast is None)
        if len(data) <= self.unknowns + data.regional_terms:
            raise DataError(
                f"{len(data)} points are too few to fit a {body.name} and its regional. Add "
                "stations, or give --regional none"
            )

    def formed(self, trial: Array) -> Body:
        return self.body.formed(self.cover(trial), trial[_FORM:])

    def cover(self, trial: Array) -> float:
        """The depth under the ground, in metres."""
        return float(self.data.length * np.exp(trial[LOG_DEPTH]))

    def depth(self, trial: Array) -> float:
        """Under the level from which depth is counted, in metres."""
        return self.cover(trial) - self.data.ground_over(np.hypot(*self._from_body(trial)))

    def unit_field(self, trial: Array) -> Array:
        """The body's field at the stations, for a strength of 1."""
        x, y = self._from_body(trial)
        length = self.data.length
        return self.formed(trial).gravity(length * x, length * y, self.depth(trial) + self.data.above, 1.0)

    def strength(self, trial: Array) -> float:
        return self._strength_of(trial, self.data.without_regional(self.unit_field(trial)))

    def misfit(self, trial: Array) -> Array:
        """In SDs, with the best strength and regional."""
        field = self.data.without_regional(self.unit_field(trial))
        return self.data.anomaly - field * self._strength_of(trial, field)

    def best(self, seeds: Sequence[Array] = ()) -> Array:
        """The trial with the least misfit. `seeds` are the best trials of simpler bodies, to begin from."""
        from scipy.optimize import least_squares

        lowest = np.array([*_LOWEST, *(freedom.low for freedom in self.body.freedoms)])
        highest = np.array([*_HIGHEST, *(freedom.high for freedom in self.body.freedoms)])
        starts = [np.clip(start, lowest, highest) for start in (self._from(seeds) if seeds else self._starts())]
        starts.sort(key=lambda start: np.sum(self.misfit(start) ** 2))
        size = np.linalg.norm(self.data.anomaly) or 1.0  # So that the tolerances mean the same for any anomaly.

        def whole(guess: Array) -> Array:
            trial = np.zeros(len(lowest))
            trial[self.free] = guess
            return trial

        def searched(guess: Array, steps: int) -> Any:
            bounds = lowest[self.free], highest[self.free]
            return least_squares(lambda own: self.misfit(whole(own)) / size, guess, bounds=bounds, max_nfev=steps)

        leader = min(
            (searched(start[self.free], _FIRST_STEPS) for start in starts[:_SEARCHES]), key=lambda end: end.cost
        )
        return whole(leader.x if leader.success else searched(leader.x, _LAST_STEPS).x)

    def _from_body(self, trial: Array) -> tuple[Array, Array]:
        """Each station's x and y. For a body with a strike, x is across it."""
        x, y = self.data.x, self.data.y
        if self.body.has_strike:
            return x * np.cos(trial[ANGLE]) + y * np.sin(trial[ANGLE]) - trial[OFFSET], np.zeros(len(x))
        return x - trial[X], y - trial[Y]

    def _best_multiple(self, field: Array) -> float:
        return float(field @ self.data.anomaly / (field @ field + _TINY))

    def _strength_of(self, trial: Array, field: Array) -> float:
        best = self._best_multiple(field)
        if self.contrast is None:
            return best
        tied = self.body.strength_of(self.formed(trial).own_size, self.contrast)
        return float(np.copysign(tied, best)) if self.body.has_dense_side else tied

    def _starts(self) -> list[Array]:
        """A step is tried all across the survey, and any other body under the extremes and the middle."""
        data = self.data
        anomaly = data.anomaly * data.sd
        places = [(data.x[row], data.y[row]) for row in (np.argmax(anomaly), np.argmin(anomaly))] + [(0.0, 0.0)]
        if data.is_line:
            places = [(x, 0.0) for x, _ in places]
        count = _STEP_ANGLES if self.body.has_dense_side else _RIDGE_ANGLES
        angles = np.zeros(1) if data.is_line else np.arange(count) * np.pi / count
        if self.body.has_dense_side:
            places = list(product(_START_OFFSETS, angles))
        elif self.body.has_strike:
            places = [(x * np.cos(angle) + y * np.sin(angle), angle) for x, y in places for angle in angles]
        return [np.array([*place, np.log(depth)]) for place in places for depth in _START_DEPTHS]

    def _from(self, seeds: Sequence[Array]) -> list[Array]:
        """Each seed keeps what it has of the form, and gets the usual starts for the rest."""
        starts = []
        for seed in seeds:
            lacking = self.body.freedoms[len(seed) - _FORM :]
            for share, form in product(_SEED_DEPTHS, product(*(freedom.starts for freedom in lacking))):
                start = np.array([*seed, *form])
                start[LOG_DEPTH] += np.log(share)
                starts.append(start)
        if self.contrast is not None:
            starts += [self._sized(start, self.contrast) for start in starts]
        return starts

    def _sized(self, trial: Array, contrast: float) -> Array:
        """With the size that gives the best strength at this contrast."""
        field = self.data.without_regional(self.unit_field(trial))
        size = self.body.size_of(abs(self._best_multiple(field)) + _TINY, abs(contrast))
        sized = trial.copy()
        sized[_FORM + self.body.size_freedom] += np.log(size / self.formed(trial).own_size)
        return sized


@one_thread()
def locate(body: Body, east: Array, north: Array, observed: Array, degree: int) -> tuple[float, float, float, float]:
    """The east, north, depth and strength of a round body under level data of equal weight, without the errors."""
    data = Data(east, north, np.zeros(len(east)), observed, np.ones(len(east)), degree)
    search = Search(body, data)
    trial = search.best()
    place = data.middle + data.length * data.direction * complex(trial[X], trial[Y])
    return place.real, place.imag, search.depth(trial), search.strength(trial)
