"""The score: how probable a sheet's values are, given what is known beforehand of noise and drift.

The adjustment lets drift be anything, so it can absorb a mistake. Here drift and noise are random, with the sizes
that healthy meters have. Station values and the meters' levels are unknown, and drop out of the *contrasts*: the
differences between visits of one station that no level explains. Their density is the restricted likelihood of
Patterson and Thompson (1971), summed over a few degrees of noisiness.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fieldgrav.arrays import Array, codes, group_mean
from fieldgrav.diagnosis.odds import gravity_density, log_sum
from fieldgrav.diagnosis.sheet import Sheet

_NOISE_FACTORS = {0.6: 0.25, 1.0: 0.5, 1.7: 0.2, 3.0: 0.045, 6.0: 0.005}
"""What the occupations' SDs may have to be multiplied by, and the chance of each."""
_WANDER_FACTORS = {1.0: 0.9, 3.0: 0.1}
"""Likewise for all that is unsteady in the drift."""
_RATE_OF_THE_RUN = 0.4
"""SD of a run's rate about its meter's, as a share of a healthy rate."""
_RATE_WANDER = 0.2
"""SD of the rate's change in an hour, as such a share. It grows with the root of the time."""
_JOLT = 0.2
"""SD of the step that each move leaves in the meter, as a share of an occupation's SD."""
_NOTHING = 1e-9
"""Relative to 1, what is left of a quantity that is 0 but for rounding."""

_NOISE, _WANDER = (grid.ravel() for grid in np.meshgrid(list(_NOISE_FACTORS), list(_WANDER_FACTORS)))
_PRIOR = np.log(np.outer(list(_WANDER_FACTORS.values()), list(_NOISE_FACTORS.values())).ravel())


@dataclass(frozen=True)
class Tests:
    """For each of several patterns of error, what the data say of its size. Arrays have a row for each noisiness."""

    belief: Array
    """The log probability of each noisiness, if nothing is wrong."""
    information: Array
    """1 over the variance of the size; 0 if the pattern cannot be seen."""
    pull: Array
    """The best size, times the information."""

    @property
    def is_testable(self) -> Array:
        return self.information[0] > 0

    def _each(self) -> tuple[Array, Array, Array]:
        """Size, SD and score, with a flat prior on the size."""
        sd = 1 / np.sqrt(np.where(self.is_testable, self.information, 1))
        size = self.pull * sd**2
        return size, sd, self.belief[:, None] + (size / sd) ** 2 / 2 + np.log(np.sqrt(2 * np.pi) * sd)

    def estimate(self) -> tuple[Array, Array]:
        """Each pattern's size and its SD, at the noisiness that is likeliest with it. NaN if it cannot be seen."""
        size, sd, score = self._each()
        best = score.argmax(axis=0), np.arange(score.shape[1])
        return np.where(self.is_testable, size[best], np.nan), np.where(self.is_testable, sd[best], np.nan)

    def score(self, log_density: Callable[[Array], Array]) -> Array:
        """The evidence for each pattern, given the prior of its size. The prior is smoothed by the size's SD."""
        size, sd, score = self._each()
        return np.where(self.is_testable, log_sum(score + log_density(np.copysign(np.hypot(size, sd), size))), -np.inf)

    def score_of_sizes(self, patterns: Array | int, sizes: Array) -> Array:
        """The evidence that these patterns have exactly these sizes."""
        patterns = np.broadcast_to(patterns, sizes.shape)
        gain = sizes * self.pull[:, patterns] - sizes**2 * self.information[:, patterns] / 2
        return log_sum(self.belief[:, None] + gain)


class Evidence:
    """Its rows are the sheet's pieces, and then the known values of `bases`."""

    def __init__(self, sheet: Sheet) -> None:
        pieces = sheet.pieces
        self.bases = [name for name in dict.fromkeys(pieces.name) if name in sheet.known]
        known, known_sd = np.array([sheet.known[name] for name in self.bases]).reshape(-1, 2).T
        self.names = np.concatenate([pieces.name, np.array(self.bases, object)])
        self.station = codes(self.names)[0]
        self._level = np.unique(pieces.level, return_inverse=True)[1]
        self._values = np.concatenate([self.about_level(pieces.value), known - known[:1]])
        self._free = self._padded(self._free_terms(sheet))
        self._contrasts, log_volume = self._find_contrasts()
        self.freedom = len(self._contrasts)

        # The covariance has a part that grows with the noise factor, one that grows with the wander, and the rest.
        steady, unsteady = _drift_covariances(sheet)
        noise = np.diag(np.append(pieces.sd**2, 0 * known_sd))
        rest = self._padded(self._padded(steady).T) + np.diag(np.append(0 * pieces.sd, known_sd**2))
        self._parts = np.array([noise, self._padded(self._padded(unsteady).T), rest])
        self._factors = np.column_stack([_NOISE**2, (_WANDER * sheet.drift_factor) ** 2, np.ones(len(_NOISE))])
        of_contrasts = np.tensordot(self._factors, self._contrasts @ self._parts @ self._contrasts.T, 1)
        root = np.linalg.cholesky(of_contrasts)
        self._whitening = np.array([_solved(own, self._contrasts) for own in root])
        self._white = self._whitening @ self._values

        log_root = np.log(np.sqrt(2 * np.pi) * np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        each = _PRIOR - (self._white**2).sum(axis=1) / 2 - log_root
        self._belief = each - log_sum(each)
        self.noise_factor = float(np.exp(self._belief) @ _NOISE)
        unknowns, step = len(self._values) - self.freedom, float(np.median(pieces.usual_step))
        self.score = float(log_sum(each) - log_volume + unknowns * gravity_density(step, step))
        """The log density of the values. It can be compared between sheets that have the same pieces."""

    def test(self, patterns: Array | None = None) -> Tests:
        """Each column is a pattern of errors in the pieces. By default there is one for each row alone."""
        whitening, seen = self._whitening, self._contrasts
        size = np.ones(len(self._values))
        if patterns is not None:
            patterns = self._padded(patterns)
            whitening, seen, size = whitening @ patterns, seen @ patterns, (patterns**2).sum(axis=0)
        shows = (seen**2).sum(axis=0) > _NOTHING * size
        pull = np.einsum("gf,gfk->gk", self._white, whitening)
        return Tests(self._belief, np.einsum("gfk,gfk->gk", whitening, whitening) * shows, pull * shows)

    def misfit(self) -> float:
        """χ² with the SDs as stated."""
        return float((self._white[np.argmin(np.abs(_NOISE - 1) + _WANDER)] ** 2).sum())

    def gravity(self, error: Array) -> Array:
        """The gravity of each row's station, less a constant, once these errors are taken off the pieces."""
        values = self._values - self._padded(error)
        white = self._whitening @ values
        best = np.argmax(self._belief + (self._white**2 - white**2).sum(axis=1) / 2)
        covariance = np.tensordot(self._factors[best], self._parts, 1)
        clean = values - covariance @ (self._whitening[best].T @ white[best])
        return clean - self._free @ (self._to_free @ clean)

    def leverage(self, error: Array) -> Array:
        """How much each row tells of the size of this pattern."""
        whitening = self._whitening[np.argmin(_NOISE + _WANDER)]
        return np.abs(whitening.T @ (whitening @ self._padded(error)))

    def about_level(self, values: Array) -> Array:
        """The pieces' values, each less the mean of its level."""
        return values - group_mean(self._level, values, int(self._level.max()) + 1)[self._level]

    def _padded(self, of_pieces: Array) -> Array:
        """With rows of 0 for the known values, unless it has them."""
        return np.concatenate([of_pieces, np.zeros((len(self.names) - len(of_pieces), *of_pieces.shape[1:]))])

    def _free_terms(self, sheet: Sheet) -> Array:
        """A column for each level, and for each meter's scale if that is free."""
        levels = np.eye(int(self._level.max()) + 1)[self._level]
        if not sheet.gravity_for_scales:
            return levels
        gravity = np.nan_to_num([sheet.gravity_for_scales.get(name, 0.0) for name in sheet.pieces.name])
        meter = sheet.pieces.meter
        return np.hstack([levels, self.about_level(gravity)[:, None] * (meter[:, None] == np.unique(meter))])

    def _find_contrasts(self) -> tuple[Array, float]:
        """Each later row of a station less its first, combined so that the free terms cancel.

        The volume is the Jacobian that makes the contrasts' density comparable between sheets.
        """
        rows = np.arange(len(self.station))
        first = np.unique(self.station, return_index=True)[1][self.station]
        identity = np.eye(len(rows))
        differences = identity[rows != first] - identity[first[rows != first]]
        left, sizes, right = np.linalg.svd(differences @ self._free)
        rank = int(np.sum(sizes > _NOTHING * np.abs(self._free).max()))
        self._to_free = right[:rank].T / sizes[:rank] @ left[:, :rank].T @ differences
        return left[:, rank:].T @ differences, float(np.log(sizes[:rank]).sum())


def _solved(lower: Array, right: Array) -> Array:
    return linalg.blas.dtrsm(1.0, lower, right, lower=True) if len(lower) else right


def _drift_covariances(sheet: Sheet) -> tuple[Array, Array]:
    """Between the pieces, in mGal²: of each meter's steady rate, and of all that is unsteady within a run."""
    pieces = sheet.pieces
    hours, healthy = pieces.hours, np.outer(pieces.drift_sd, pieces.drift_sd)
    straight = healthy * np.outer(hours, hours)
    early, late = np.minimum.outer(hours, hours), np.maximum.outer(hours, hours)
    wander = healthy * early**2 * (late / 2 - early / 6)  # The integral of a random walk.
    moves = pieces.stay - pieces.stay[np.searchsorted(pieces.run, pieces.run)]
    jolts = np.minimum.outer(moves, moves) * pieces.sd.min() ** 2
    unsteady = _RATE_OF_THE_RUN**2 * straight + _RATE_WANDER**2 * wander + _JOLT**2 * jolts
    return straight * (pieces.meter[:, None] == pieces.meter), unsteady * (pieces.run[:, None] == pieces.run)
