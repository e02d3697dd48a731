"""Fitting a simple body and a regional polynomial together, by least squares.

The field is linear in the body's strength and in the regional, so those are solved for directly at each trial
(variable projection). The search is over the place and the depth alone.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.bodies import Body
from fieldgrav.interpretation.polynomials import powers
from fieldgrav.interpretation.scatter import Scatter
from fieldgrav.threads import one_thread

NO_REGIONAL = -1
"""As a degree."""

# A trial has three numbers. Lengths are in units of the survey's own length, and x runs along it.
_X, _Y, _LOG_DEPTH = 0, 1, 2
_OFFSET, _ANGLE = _X, _Y
"""What the first two mean for a step: its distance from the middle, and the direction across it in radians."""
_LOWEST, _HIGHEST = np.array([-3, -9, -9]), np.array([3, 9, 2])
"""Far beyond what a survey can show. They only keep the search from running away."""

_START_DEPTHS = (0.02, 0.08, 0.3)
_START_OFFSETS = np.linspace(-0.4, 0.4, 9)
_START_ANGLES = np.arange(8) * np.pi / 8
_SEARCHES = 4
"""The misfit has several minima, so a search begins from this many of the best starts."""

_LINE_WIDTH = 0.02
"""A survey that is narrower than this share of its length is a line."""
_LEAST_DEPTH = 1e-6
"""Keeps a station in a valley from lying level with a round body, or below it."""
_NUDGE = 1e-5
"""The step of the central differences that give the errors."""
_SINGULAR = 1e-13
"""A singular value below this share of the greatest is rounding."""
_TINY = 1e-300
"""Avoids 0/0 where the regional explains the body's whole field."""


@dataclass(frozen=True)
class Fitted:
    """A body with its SDs. Lengths are in metres, and fields in mGal at the data."""

    east: float
    north: float
    position_sd: float
    depth: float
    depth_sd: float
    strength: float
    strength_sd: float
    strike: float
    """Of a step, in degrees from 0 to 360, with the mass on its right. Otherwise NaN."""
    strike_sd: float
    model: Array
    """The body's field and the regional together."""
    regional: Array
    rms: float


def fit(body: Body, east: Array, north: Array, above: Array, observed: Array, sd: Array, degree: int) -> Fitted:
    """The body that explains the data best. Along one line it is taken to lie beneath it, or to cross it squarely.

    Parameters
    ----------
    body
        Its shape.
    east, north
        The stations, in metres.
    above
        Each station's height over the level from which depth is counted, in metres.
    observed, sd
        The anomaly and its SD, in mGal. Only the ratios of the SDs matter: the errors come from the misfit, and
        allow for its being alike at neighbouring points.
    degree
        Of the regional, or `NO_REGIONAL`.
    """
    frame = _Frame(east, north)
    problem = _Problem(body, frame, above, observed, sd, degree)
    best = problem.search()
    strength = problem.strength(best)
    trial = problem.whole(best)
    trial_sd, relative_strength_sd = problem.errors(best)

    misfit = problem.misfit(best) * sd
    model = observed - misfit
    regional = model - strength * problem.unit_field(best)
    depth = frame.length * np.exp(trial[_LOG_DEPTH])
    if body.has_strike:
        across = frame.direction * np.exp(1j * trial[_ANGLE])
        place = frame.middle + frame.length * trial[_OFFSET] * across
        position_sd = frame.length * trial_sd[_OFFSET]
        # A negative step is a positive one that faces the other way.
        strike = -np.angle(across * np.sign(strength), deg=True) % 360
        strike_sd = np.degrees(trial_sd[_ANGLE])
        strength = abs(strength)
    else:
        place = frame.place_of(trial)
        position_sd = frame.length * np.sqrt(np.nansum(trial_sd[[_X, _Y]] ** 2))
        strike = strike_sd = np.nan
    return Fitted(
        east=place.real,
        north=place.imag,
        position_sd=position_sd,
        depth=depth,
        depth_sd=depth * trial_sd[_LOG_DEPTH],
        strength=strength,
        strength_sd=abs(strength) * relative_strength_sd,
        strike=strike,
        strike_sd=strike_sd,
        model=model,
        regional=regional,
        rms=float(np.sqrt(np.mean(misfit**2))),
    )


@one_thread()
def locate(body: Body, east: Array, north: Array, observed: Array, degree: int) -> tuple[float, float, float, float]:
    """The east, north, depth and strength of a round body under level data of equal weight, without the errors."""
    frame = _Frame(east, north)
    problem = _Problem(body, frame, np.zeros(len(east)), observed, np.ones(len(east)), degree)
    best = problem.search()
    trial = problem.whole(best)
    place = frame.place_of(trial)
    return place.real, place.imag, float(frame.length * np.exp(trial[_LOG_DEPTH])), problem.strength(best)


class _Frame:
    """The stations about their middle, with x along their longest axis. Complex numbers are east + i north."""

    def __init__(self, east: Array, north: Array) -> None:
        self.middle = complex(east.mean(), north.mean())
        offsets = east + 1j * north - self.middle
        _, spread, axes = np.linalg.svd(np.column_stack([offsets.real, offsets.imag]), full_matrices=False)
        self.direction = complex(*axes[0])
        self.is_line = len(spread) < 2 or spread[1] < _LINE_WIDTH * spread[0]
        turned = offsets / self.direction
        self.length = float(np.ptp(turned.real)) or 1.0
        self.x = turned.real / self.length
        self.y = turned.imag / self.length

    def place_of(self, trial: Array) -> complex:
        """Of a round body."""
        return self.middle + self.length * self.direction * complex(trial[_X], trial[_Y])


class _Problem:
    """The data, weighted and with the regional taken out. A `guess` holds those numbers of a trial that are free."""

    def __init__(self, body: Body, frame: _Frame, above: Array, observed: Array, sd: Array, degree: int) -> None:
        self._body = body
        self._frame = frame
        self._above = above
        self._sd = sd
        self._free = [_X, _LOG_DEPTH] if frame.is_line else [_X, _Y, _LOG_DEPTH]

        terms = [frame.x**a * frame.y**b for a, b in powers(degree) if b == 0 or not frame.is_line]
        unknowns = len(terms) + len(self._free) + 1  # The last is the strength.
        if len(observed) <= unknowns:
            raise DataError(
                f"{len(observed)} points are too few to fit a {body.name} and its regional. Add "
                "stations, or give --regional none"
            )
        weighted_terms = np.reshape(terms, (-1, len(observed))).T / sd[:, None]
        self._regional_basis = np.linalg.qr(weighted_terms).Q
        self._data = self._without_regional(observed)

    def whole(self, guess: Array) -> Array:
        trial = np.zeros(3)
        trial[self._free] = guess
        return trial

    def unit_field(self, guess: Array) -> Array:
        """The body's field at the stations, for a strength of 1."""
        trial = self.whole(guess)
        x, y, length = self._frame.x, self._frame.y, self._frame.length
        depth = length * np.exp(trial[_LOG_DEPTH]) + self._above
        if self._body.has_strike:
            across = x * np.cos(trial[_ANGLE]) + y * np.sin(trial[_ANGLE]) - trial[_OFFSET]
            return self._body.gravity(length * across, np.zeros(len(x)), depth, 1.0)
        depth = np.maximum(depth, _LEAST_DEPTH * length)
        return self._body.gravity(length * (x - trial[_X]), length * (y - trial[_Y]), depth, 1.0)

    def strength(self, guess: Array) -> float:
        return self._best_multiple(self._without_regional(self.unit_field(guess)))

    def misfit(self, guess: Array) -> Array:
        """In SDs, with the best strength and regional."""
        field = self._without_regional(self.unit_field(guess))
        return self._data - field * self._best_multiple(field)

    def search(self) -> Array:
        """The guess with the least misfit."""
        from scipy.optimize import least_squares

        starts = sorted(self._starts(), key=lambda start: np.sum(self.misfit(start) ** 2))
        bounds = _LOWEST[self._free], _HIGHEST[self._free]
        size = np.linalg.norm(self._data) or 1.0  # So that the solver's tolerances mean the same for any anomaly.
        ends = [
            least_squares(lambda guess: self.misfit(guess) / size, one, bounds=bounds) for one in starts[:_SEARCHES]
        ]
        return min(ends, key=lambda end: end.cost).x

    def errors(self, best: Array) -> tuple[Array, float]:
        """The SDs of the trial's numbers, NaN for one that is not free; and the strength's SD as a share of it."""
        slopes = []
        for nudge in _NUDGE * np.eye(len(best)):
            change = self.unit_field(best + nudge) - self.unit_field(best - nudge)
            slopes.append(self._without_regional(change) / (2 * _NUDGE))
        design = self.strength(best) * np.column_stack([*slopes, self._without_regional(self.unit_field(best))])
        influence = np.linalg.pinv(design, _SINGULAR) / self._sd
        places = self._frame.length * np.column_stack([self._frame.x, self._frame.y])
        unweighted_design = np.column_stack([design, self._regional_basis]) * self._sd[:, None]
        scatter = Scatter.of(places, self.misfit(best) * self._sd, unweighted_design, self._sd)
        sd = scatter.sd_of(places, influence, self._sd)
        trial_sd = np.full(3, np.nan)
        trial_sd[self._free] = sd[:-1]
        return trial_sd, sd[-1]

    def _without_regional(self, values: Array) -> Array:
        weighted = values / self._sd
        return weighted - self._regional_basis @ (self._regional_basis.T @ weighted)

    def _best_multiple(self, field: Array) -> float:
        return float(field @ self._data / (field @ field + _TINY))

    def _starts(self) -> list[Array]:
        """A step is tried all across the survey, and a round body under the extremes and the middle."""
        frame = self._frame
        if self._body.has_strike:
            places = list(product(_START_OFFSETS, _START_ANGLES[:1] if frame.is_line else _START_ANGLES))
        else:
            anomaly = self._data * self._sd
            places = [(frame.x[row], frame.y[row]) for row in (np.argmax(anomaly), np.argmin(anomaly))]
            places.append((0.0, 0.0))
        return [np.array([*place, np.log(depth)])[self._free] for place in places for depth in _START_DEPTHS]
