"""Bridging a grid's blanks smoothly, so that a filter finds no step at their edge."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from fieldgrav.arrays import Array

_STIFF_NODES = 6
"""The data's slope is continued for so many nodes into a blank."""
_MOST_STIFF = 150_000
"""With more such nodes the solution takes too long, and the membrane is left as it is."""
_DAMPING = 1e-4
"""Holds a node at the membrane where curvature does not decide it."""
_SWEEPS = 8
"""Of averaging, at each scale. The coarser scale has already done the far part."""


def filled(values: Array) -> Array:
    """The values with each NaN replaced: by least curvature beside the data, and as a membrane farther in."""
    is_blank = np.isnan(values)
    if not is_blank.any():
        return values
    result = _membrane(values)
    is_stiff = is_blank & ndimage.binary_dilation(~is_blank, iterations=_STIFF_NODES)
    if is_stiff.sum() > _MOST_STIFF:
        return result

    laplacian = _laplacian(ndimage.binary_dilation(is_stiff))
    of_stiff = sparse.csc_array(laplacian)[:, np.flatnonzero(is_stiff)]
    normal = of_stiff.T @ of_stiff + _DAMPING * sparse.eye_array(of_stiff.shape[1])
    curvature = laplacian @ result.ravel()
    # This ordering is the one for a symmetric matrix.
    result[is_stiff] -= spsolve(sparse.csc_array(normal), of_stiff.T @ curvature, permc_spec="MMD_AT_PLUS_A")
    return result


def _laplacian(where: Array) -> sparse.csr_array:
    """The matrix that takes a flattened grid to its curvature at these nodes. An edge has none across it."""
    rows, columns = where.shape
    i, j = np.nonzero(where)
    node = i * columns + j
    northward = (i > 0) & (i < rows - 1), columns
    eastward = (j > 0) & (j < columns - 1), 1
    matrix = sparse.csr_array((len(node), where.size))
    for has_neighbours, stride in (northward, eastward):
        equation = np.flatnonzero(has_neighbours)
        for shift, weight in ((-stride, 1.0), (0, -2.0), (stride, 1.0)):
            weights = np.full(len(equation), weight)
            matrix += sparse.csr_array((weights, (equation, node[equation] + shift)), matrix.shape)
    return matrix


def _membrane(values: Array) -> Array:
    """Each blank as about the mean of its neighbours. The same at half the scale gives the first guess."""
    is_blank = np.isnan(values)
    if not is_blank.any() or min(values.shape) < 2:
        return np.where(is_blank, np.nanmean(values), values)
    rows, columns = values.shape
    guess = _membrane(_halved(values)).repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
    result = np.where(is_blank, guess, values)
    for _ in range(_SWEEPS):
        np.copyto(result, ndimage.uniform_filter(result, 3, mode="nearest"), where=is_blank)
    return result


def _halved(values: Array) -> Array:
    """The mean of the known values in each block of 2 × 2 nodes."""
    even = np.pad(values, [(0, length % 2) for length in values.shape], "edge")
    corners = np.array([even[i::2, j::2] for i in (0, 1) for j in (0, 1)])
    count = np.isfinite(corners).sum(axis=0)
    return np.nansum(corners, axis=0) / np.where(count, count, np.nan)
