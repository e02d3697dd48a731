"""Takahashi's recurrence: the elements of an inverse that lie on the pattern of its factor."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.compiling import compiled


@compiled()
def selected_inverse(starts: Array, rows: Array, lower: Array, pivots: Array, split: int, tail: Array) -> Array:
    """For L D Lᵀ with L in sorted columns. `tail` is the inverse's block from column `split` on."""
    inverse = np.zeros(starts[split])
    for column in range(split - 1, -1, -1):
        first, end = starts[column] + 1, starts[column + 1]
        for a in range(first, end):
            low = rows[a]
            place = starts[low]
            for b in range(a, end):
                if low >= split:
                    value = tail[rows[b] - split, low - split]
                else:
                    while place < starts[low + 1] - 1 and rows[place] < rows[b]:
                        place += 1
                    value = inverse[place] if rows[place] == rows[b] else 0.0
                inverse[b] -= lower[a] * value
                if b != a:
                    inverse[a] -= lower[b] * value
        diagonal = 1 / pivots[column]
        for a in range(first, end):
            diagonal -= lower[a] * inverse[a]
        inverse[first - 1] = diagonal
    return inverse
