"""Solving normal equations, with those elements of the inverse that variances need."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from fieldgrav.arrays import Array

DENSE_UP_TO = 1200
Matrix = Any
"""A sparse array in rows, or a NumPy array."""


def dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


class Inverse:
    """Of a symmetric positive definite matrix. `at` works for any pair of indices that `pattern` holds."""

    def __init__(self, matrix: Matrix, pattern: Matrix) -> None:
        self._size = size = matrix.shape[0]
        self._scale = 1 / np.sqrt(matrix.diagonal())
        self._dense = size <= DENSE_UP_TO or isinstance(matrix, np.ndarray)
        if self._dense:
            self._tail_start, self._order = 0, np.arange(size)
            self._factor = linalg.cho_factor(dense(matrix) * np.outer(self._scale, self._scale), lower=True)
            self._tail = linalg.lapack.dpotri(self._factor[0], lower=1)[0]
        else:
            scaled = matrix.multiply(self._scale).multiply(self._scale[:, None])
            # The factorisation drops exact zeros, and with them elements that are needed.
            self._factorise(sparse.csc_array(scaled + (pattern != 0) * 1e-30))

    def _factorise(self, matrix: sparse.csc_array) -> None:
        from scipy.sparse.linalg import splu

        from fieldgrav.adjustment.takahashi import selected_inverse

        self._lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self._order, lower, pivots = self._lu.perm_c, self._lu.L.tocsc(), self._lu.U.diagonal()
        lower.sort_indices()
        # The last columns are nearly full, and LAPACK does those far faster.
        left = self._size - np.arange(self._size)
        self._tail_start = start = int(np.argmax(lower.nnz - lower.indptr[:-1] > 0.1 * left**2))
        block = lower[start:, start:].toarray(order="F")
        block *= np.sqrt(pivots[start:])
        self._tail = linalg.lapack.dpotri(block, lower=1, overwrite_c=1)[0]
        self._values = selected_inverse(lower.indptr, lower.indices, lower.data, pivots, start, self._tail)
        columns = np.repeat(np.arange(start), np.diff(lower.indptr[: start + 1]))
        self._keys = columns * self._size + lower.indices[: len(columns)]

    def solve(self, right: Array) -> Array:
        scale = self._scale.reshape(-1, *[1] * (right.ndim - 1))
        if self._dense:
            return scale * linalg.cho_solve(self._factor, scale * right, check_finite=False)
        return scale * self._lu.solve(scale * right)

    def at(self, rows: Array, columns: Array) -> Array:
        one, other = self._order[rows], self._order[columns]
        low = np.minimum(one, other).astype(np.int64)
        high = np.maximum(one, other)
        start = self._tail_start
        values = self._tail[np.maximum(high - start, 0), np.maximum(low - start, 0)]
        if (early := low < start).any():
            place = np.searchsorted(self._keys, low[early] * self._size + high[early])
            values[early] = self._values[np.minimum(place, len(self._keys) - 1)]
        return values * self._scale[rows] * self._scale[columns]

    def products(self, left: Matrix, right: Matrix) -> Array:
        """For each row i, left[i] · inverse · right[i]."""
        if isinstance(left, np.ndarray):
            return np.sum(left * self.solve(right.T).T, axis=1)
        width = np.diff(right.indptr)
        pairs = np.diff(left.indptr).astype(np.int64) * width
        ends = np.cumsum(pairs)
        result, first = np.zeros(len(pairs)), 0
        while first < len(pairs):
            before = ends[first] - pairs[first]
            last = max(int(np.searchsorted(ends, before + 1_000_000)), first + 1)
            row = np.repeat(np.arange(first, last), pairs[first:last])
            i, j = np.divmod(np.arange(len(row)) + before - (ends - pairs)[row], width[row])
            i, j = i + left.indptr[row], j + right.indptr[row]
            terms = left.data[i] * right.data[j] * self.at(left.indices[i], right.indices[j])
            result[first:last] = np.bincount(row - first, terms, last - first)
            first = last
        return result
