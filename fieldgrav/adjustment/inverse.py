"""Solving normal equations, with those elements of the inverse that variances need."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from fieldgrav.arrays import Array, Progress, no_progress

DENSE_UP_TO = 1200
"""Unknowns. Up to here LAPACK's whole inverse is quicker than a part of it from a sparse factor."""
Matrix = Any
"""A sparse array in rows, or a NumPy array."""
_KEEPS_ITS_PLACE = 1e-30
"""Added to the pattern's elements, since the factorisation would drop exact zeros that are needed."""
_NEARLY_FULL = 0.1
"""The factor's last columns go to LAPACK once they fill this share of their square."""
_PAIRS_AT_A_TIME = 100_000
"""Of elements, whose arrays then stay in the processor's cache."""


def dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


class Inverse:
    """Of a symmetric positive definite matrix. `at` works for any pair of indices that `pattern` holds.

    The matrix is scaled to a diagonal of ones and reordered. The inverse's *tail*, its block from some row and
    column on, is kept whole; of a small matrix that is all of it. Before the tail only the factor's pattern is kept.
    """

    def __init__(self, matrix: Matrix, pattern: Matrix) -> None:
        self._size = matrix.shape[0]
        self._scale = 1 / np.sqrt(matrix.diagonal())
        self._dense = self._size <= DENSE_UP_TO or isinstance(matrix, np.ndarray)
        if self._dense:
            self._tail_start, self._order = 0, np.arange(self._size)
            self._factor = linalg.cho_factor(dense(matrix) * np.outer(self._scale, self._scale), lower=True)
            self._tail = linalg.lapack.dpotri(self._factor[0], lower=1)[0]
        else:
            scaled = matrix.multiply(self._scale).multiply(self._scale[:, None])
            self._factorise(sparse.csc_array(scaled + (pattern != 0) * _KEEPS_ITS_PLACE))

    def solve(self, right: Array) -> Array:
        """For one right-hand side, or for one in each column."""
        scale = self._scale if right.ndim == 1 else self._scale[:, None]
        if self._dense:
            return scale * linalg.cho_solve(self._factor, scale * right, check_finite=False)
        return scale * self._lu.solve(scale * right)

    def at(self, rows: Array, columns: Array) -> Array:
        one, other = self._order[rows], self._order[columns]
        low = np.minimum(one, other).astype(np.int64)
        high = np.maximum(one, other)
        start = self._tail_start
        values = self._tail[np.maximum(high - start, 0), np.maximum(low - start, 0)]
        before_the_tail = low < start
        if before_the_tail.any():
            place = np.searchsorted(self._keys, low[before_the_tail] * self._size + high[before_the_tail])
            values[before_the_tail] = self._values[np.minimum(place, len(self._keys) - 1)]
        return values * self._scale[rows] * self._scale[columns]

    def products(self, left: Matrix, right: Matrix, progress: Progress = no_progress) -> Array:
        """For each row i, left[i] · inverse · right[i]."""
        if isinstance(left, np.ndarray):
            return np.sum(left * self.solve(right.T).T, axis=1)
        # Each element of a left row pairs with each of the right row. The pairs are numbered through all rows.
        width = np.diff(right.indptr)
        pairs = np.diff(left.indptr).astype(np.int64) * width
        ends = np.cumsum(pairs)
        starts = ends - pairs
        result, first = np.zeros(len(pairs)), 0
        while first < len(pairs):
            progress("Finding the errors", first, len(pairs))
            last = max(int(np.searchsorted(ends, starts[first] + _PAIRS_AT_A_TIME)), first + 1)
            row = np.repeat(np.arange(first, last), pairs[first:last])
            within_row = starts[first] + np.arange(len(row)) - starts[row]
            i, j = np.divmod(within_row, width[row])
            i, j = i + left.indptr[row], j + right.indptr[row]
            terms = left.data[i] * right.data[j] * self.at(left.indices[i], right.indices[j])
            result[first:last] = np.bincount(row - first, terms, last - first)
            first = last
        return result

    def _factorise(self, matrix: sparse.csc_array) -> None:
        from scipy.sparse.linalg import splu

        from fieldgrav.adjustment.takahashi import selected_inverse

        # Without pivoting, the LU of a symmetric matrix is its L D Lᵀ.
        self._lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self._order, lower, pivots = self._lu.perm_c, self._lu.L.tocsc(), self._lu.U.diagonal()
        lower.sort_indices()
        columns_left = self._size - np.arange(self._size)
        elements_left = lower.nnz - lower.indptr[:-1]
        start = self._tail_start = int(np.argmax(elements_left > _NEARLY_FULL * columns_left**2))

        cholesky = lower[start:, start:].toarray(order="F")
        cholesky *= np.sqrt(pivots[start:])
        self._tail = linalg.lapack.dpotri(cholesky, lower=1, overwrite_c=1)[0]
        self._values = selected_inverse(lower.indptr, lower.indices, lower.data, pivots, start, self._tail)
        columns = np.repeat(np.arange(start), np.diff(lower.indptr[: start + 1]))
        self._keys = columns * self._size + lower.indices[: len(columns)]
