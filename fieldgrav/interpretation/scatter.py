"""Errors that allow for a misfit which is alike at neighbouring points, as geology and interpolation make it.

The misfit is taken as noise at each point, plus smooth fields with the covariances exp(−d² / 2L²) for a ladder of
lengths L. Their sum can mimic rough geology as well as smooth. Their variances come from restricted maximum
likelihood (Patterson and Thompson 1971), which allows for the part of the misfit that the fit has taken up.

A result that changes by Σ aᵢ δᵢ when the data change by δ then has the variance aᵀ C a. We call a its influence.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import nnls
from scipy.spatial import KDTree
from scipy.special import expit, ndtr, stdtrit

from fieldgrav.arrays import Array
from fieldgrav.interpretation.scatter_patches import Patch, patches
from fieldgrav.interpretation.spacing import to_nearest
from fieldgrav.threads import one_thread

_LENGTH_RATIO = 1.7
_MOST_LENGTHS = 16
"""Of the ladder, which runs from the distance between neighbours to the size of the survey."""
_NEIGHBOUR_SAMPLE = 1000
_MOST_ROUNDS = 25
_SETTLED = 0.05
"""The search ends when the log likelihood gains less than this."""
_STEP = 0.8
"""Of the way to the next estimate. It keeps the noise from falling to 0 at once."""
_CHANCE_GAIN = 2.0
"""Smooth fields raise the log likelihood of pure noise by about 1. At this gain they are as likely as not."""
_LEAST_FREEDOM = 4.0
"""Degrees of freedom. It limits the widening to a factor of 1.43."""
_RIDGE = 1e-9
"""Keeps lengths that the data cannot tell apart from making the equations singular."""
_REACH = np.arange(-3, 5)
"""The lattice nodes, a σ apart, to which a point's influence is spread."""


@dataclass(frozen=True)
class Scatter:
    """The covariance of a misfit."""

    lengths: Array
    """Of the smooth fields, in metres."""
    variances: Array
    """Of the noise, and then of each smooth field."""
    uncertainty: Array
    """The covariance matrix of those variances."""
    belief: float
    """The probability that there are smooth fields."""
    plain_variance: float
    freedom: float
    """The variance and its degrees of freedom, if there is only noise."""

    @classmethod
    @one_thread()
    def of(cls, places: Array, misfit: Array, design: Array, sd: Array | None = None) -> "Scatter":
        """Estimate it.

        Parameters
        ----------
        places
            A row of x and y for each point, in metres.
        misfit
            What a fit has left.
        design
            A column for each unknown of the fit: the change of the model with it.
        sd
            Each point's noise, to within a common factor. By default all are alike.
        """
        sd = np.ones(len(misfit)) if sd is None else sd
        basis = _basis(design / sd[:, None])
        weighted = misfit / sd
        weighted = weighted - basis @ (basis.T @ weighted)
        freedom = max(len(misfit) - basis.shape[1], 1)
        plain = float(weighted @ weighted / freedom)
        lengths = _ladder(places)
        parts = []
        if plain and len(lengths):
            parts = patches(places, weighted * sd / np.sqrt(plain), basis * sd[:, None], sd**2, lengths)
            parts = [part for part in parts if len(part.values)]
        if not parts:
            return cls(np.zeros(0), np.array([plain]), np.zeros((1, 1)), 0.0, plain, freedom)

        variances, information, gain = _most_likely(parts)
        is_used = variances > 0
        uncertainty = _inverse(information[np.ix_(is_used, is_used)]) * plain**2
        belief = float(expit(gain - _CHANCE_GAIN))
        return cls(lengths[is_used[1:]], plain * variances[is_used], uncertainty, belief, plain, freedom)

    def sd_of(self, places: Array, influence: Array, sd: Array | None = None) -> Array:
        """The SD of each result that has a row in `influence`, with a column for each place.

        It is widened by Student's t, with Satterthwaite's degrees of freedom, so that two SDs hold the truth 95 times
        in 100 even where the variances are poorly known.
        """
        of_noise = np.sum((influence if sd is None else influence * sd) ** 2, axis=1)
        plain = self.plain_variance * of_noise * _widening(self.freedom) ** 2
        if not self.belief:
            return np.sqrt(plain)
        shares = np.array([of_noise, *(_smoothed_square(places, influence, length) for length in self.lengths)])
        variance = self.variances @ shares
        doubt = np.sum(shares * (self.uncertainty @ shares), axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            freedom = np.fmin(np.maximum(2 * variance**2 / doubt, _LEAST_FREEDOM), self.freedom)
        correlated = variance * _widening(freedom) ** 2
        return np.sqrt(self.belief * correlated + (1 - self.belief) * plain)


def _widening(freedom: Array | float) -> Array:
    return stdtrit(freedom, ndtr(2)) / 2


def _basis(design: Array) -> Array:
    """Orthonormal columns with the same span."""
    size = np.linalg.norm(design, axis=0)
    if not size.any():
        return design[:, :0]
    return linalg.orth(design[:, size > 0] / size[size > 0])


def _ladder(places: Array) -> Array:
    distinct = np.unique(places, axis=0)
    if len(distinct) < 2:
        return np.zeros(0)
    shortest = float(np.median(to_nearest(KDTree(distinct), _NEIGHBOUR_SAMPLE)))
    longest = float(np.linalg.norm(np.ptp(places, axis=0)))
    count = int(np.log(longest / shortest) / np.log(_LENGTH_RATIO)) + 2
    return np.geomspace(shortest, longest, min(count, _MOST_LENGTHS))


def _most_likely(parts: list[Patch]) -> tuple[Array, Array, float]:
    """The variances, their information matrix, and the log likelihood's gain over the best for noise alone.

    This is Fisher's scoring, with no variance below 0.
    """
    variances = np.zeros(len(parts[0].covariances))
    variances[0] = np.mean(np.concatenate([part.values**2 for part in parts])) or 1.0
    of_noise, information, squares = _scores(parts, variances)
    likelihood = of_noise
    target = variances
    for _ in range(_MOST_ROUNDS):
        target = _non_negative_solution(information, squares)
        variances = variances + _STEP * (target - variances)
        last = likelihood
        likelihood, information, squares = _scores(parts, variances)
        if abs(likelihood - last) < _SETTLED:
            break
    # A field that is on its way to 0 is not there. The noise always is.
    variances[1:][target[1:] == 0] = 0
    return variances, information, likelihood - of_noise


def _scores(parts: list[Patch], variances: Array) -> tuple[float, Array, Array]:
    """The log likelihood, and both sides of the equations for the next variances."""
    likelihood = 0.0
    information = np.zeros((len(variances), len(variances)))
    squares = np.zeros(len(variances))
    for part in parts:
        covariance = np.tensordot(variances, part.covariances, 1)
        weight = np.linalg.inv(covariance)
        weighted = weight @ part.values
        likelihood -= (np.linalg.slogdet(covariance).logabsdet + weighted @ part.values) / 2
        products = part.covariances @ weight
        flat = products.reshape(len(variances), -1)
        information += flat @ products.transpose(0, 2, 1).reshape(flat.shape).T / 2
        squares += part.covariances @ weighted @ weighted / 2
    return likelihood, information, squares


def _scaled(information: Array) -> tuple[Array, Array]:
    """The matrix with a diagonal of 1, and the factor by which each row and column was divided."""
    size = np.sqrt(np.maximum(np.diag(information), np.finfo(float).tiny))
    return information / np.outer(size, size) + _RIDGE * np.eye(len(size)), size


def _inverse(information: Array) -> Array:
    scaled, size = _scaled(information)
    return np.linalg.inv(scaled) / np.outer(size, size)


def _non_negative_solution(information: Array, squares: Array) -> Array:
    scaled, size = _scaled(information)
    eigenvalues, vectors = np.linalg.eigh(scaled)
    roots = np.sqrt(np.maximum(eigenvalues, _RIDGE))
    solution, _ = nnls(roots[:, None] * vectors.T, vectors.T @ (squares / size) / roots, maxiter=100 * len(size))
    return solution / size


def _smoothed_square(places: Array, influence: Array, length: float) -> Array:
    """Σᵢ Σⱼ aᵢ aⱼ exp(−d² / 2L²) for each row a, in a time that grows only as the number of points.

    That Gaussian is the convolution of two with σ = L / √2. So the sum is the integral of the square of the
    influence, once that is smoothed by one of them.
    """
    in_sigmas = (places - places.min(axis=0)) * np.sqrt(2) / length
    to_columns, to_rows = (_spreading(coordinate) for coordinate in in_sigmas.T)
    from_columns = sparse.csr_array(to_columns.T)
    lattices = (from_columns @ (sparse.diags_array(row) @ to_rows) for row in influence)
    return np.array([np.sum(lattice.data**2) for lattice in lattices]) / np.pi


def _spreading(coordinate: Array) -> sparse.csr_array:
    """A row for each point, with its Gaussian weights at the whole numbers around it."""
    nodes = np.floor(coordinate).astype(np.int64)[:, None] + _REACH
    weights = np.exp(-((nodes - coordinate[:, None]) ** 2) / 2)
    starts = np.arange(len(coordinate) + 1) * len(_REACH)
    return sparse.csr_array((weights.ravel(), (nodes - nodes.min()).ravel(), starts))
