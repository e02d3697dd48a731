"""What a block of unknowns must say of itself, and what it gets back."""

from dataclasses import dataclass, field
from typing import ClassVar, Protocol

import numpy as np

from fieldgrav.adjustment.network.model import Options, Visits
from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.typed_table import Column


class Entries:
    """The elements of a sparse matrix that are not 0, gathered piece by piece."""

    def __init__(self) -> None:
        self._rows = [np.zeros(0, int)]
        self._columns = [np.zeros(0, int)]
        self._values = [np.zeros(0)]

    def add(self, rows: Array, columns: Array | int, values: Array) -> "Entries":
        if len(values) != len(rows):
            raise ValueError(f"{len(rows)} rows need as many values, not {len(values)}")
        self._rows.append(rows)
        self._columns.append(np.full(len(rows), columns))
        self._values.append(values)
        return self

    def arrays(self) -> tuple[Array, Array, Array]:
        """Rows, columns and values."""
        if len(self._rows) == 1:  # Nothing was added since they were last joined.
            return self._rows[0], self._columns[0], self._values[0]
        rows, columns, values = map(np.concatenate, (self._rows, self._columns, self._values))
        kept = values != 0
        rows, columns, values = rows[kept], columns[kept], values[kept]
        self._rows, self._columns, self._values = [rows], [columns], [values]
        return rows, columns, values


@dataclass(frozen=True)
class Terms:
    """A block's part of the design matrix. Its unknowns and its priors are each counted from 0."""

    unknowns: int
    design: Entries
    """By how many mGal each occupation (row) rises for one unit of each unknown (column)."""
    priors: Entries = field(default_factory=Entries)
    """Combinations of the unknowns (rows) that are expected to be 0, each within its `Block.prior_sd`."""

    def require_sound(self, block: str, occupations: int, priors: int) -> None:
        """Name a mistake in a new block's module, which would otherwise show only deep in the solver."""
        parts = ((self.design, occupations, "occupations"), (self.priors, priors, "SDs that its prior_sd gives"))
        for entries, height, counted in parts:
            rows, columns, values = entries.arrays()
            if (rows >= height).any():
                raise ValueError(f"the block {block} has more rows than the {height} {counted}")
            if (columns >= self.unknowns).any():
                raise ValueError(f"the block {block} has more columns than its {self.unknowns} unknowns")
            if not np.isfinite(values).all():
                raise ValueError(f"the block {block} has a term that is not finite")


@dataclass(frozen=True)
class Estimate:
    """A block's part of the solution."""

    values: Array
    variance: Array
    combination_variance: Array
    """Of each combination of unknowns that has a prior, as the solution gives it."""
    effect: Array
    """The mGal that the block accounts for in each occupation."""


class Solver(Protocol):
    """What a block may ask of the problem while it refines itself."""

    gravity: Array
    """Each station's gravity in the latest solution, less a constant."""

    def solve(self, new_terms: bool = False) -> None:
        """Solve again. With `new_terms`, each block is first asked for its terms again."""

    def estimate(self, block: "Block") -> Estimate: ...


class Block:
    """A linear block needs only `terms`, and `prior_sd` if it has priors."""

    column: ClassVar[Column | None] = None
    """If given, the table of residuals gets this column: what is added to each occupation to take the effect out.

    Its third argument is the heading.
    """

    def __init__(self, visits: Visits, options: Options, progress: Progress = no_progress) -> None:
        self.visits = visits
        self.options = options

    def terms(self) -> Terms:
        raise NotImplementedError

    def prior_sd(self) -> Array:
        """An SD for each row of the priors. It is asked for at every solution, so it may change."""
        return np.zeros(0)

    def observed(self, values: Array) -> Array:
        """The occupations' values in mGal as the problem is to fit them. A block that is not linear changes them."""
        return values

    def refine(self, solver: Solver) -> None:
        """Called once, after the first solution, for a block that must look at a solution to settle itself."""
