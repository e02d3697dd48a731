"""The least-squares problem, put together from the datum and the blocks of unknowns."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fieldgrav.adjustment.network.blocks.block import Block, Entries, Estimate
from fieldgrav.adjustment.network.datum import Datum
from fieldgrav.adjustment.network.model import Visits
from fieldgrav.adjustment.network.solver import NO_STATION, Fit, System
from fieldgrav.arrays import Array, Progress, group_mean


@dataclass(frozen=True)
class _Place:
    """Where a block stands in the design matrix."""

    unknowns: slice
    priors: slice
    design: Entries


class Problem:
    """The rows are the occupations, then the datum's values, then each block's priors. It is solved when made."""

    def __init__(self, visits: Visits, datum: Datum, blocks: list[Block], progress: Progress) -> None:
        self.visits, self.datum, self.blocks = visits, datum, blocks
        self.variance_factor = np.ones(int(visits.meter.max()) + 1)
        """For each meter, what the variances of its occupations are multiplied by."""
        self.weight = np.ones(len(visits))
        """For each occupation, what its weight is multiplied by."""
        self._progress = progress
        # Each level has an unknown offset, so its mean can be taken off. That keeps the digits that matter.
        level_mean = group_mean(visits.level, visits.value, int(visits.level[-1]) + 1)
        self._centred = visits.value - level_mean[visits.level]
        self.solve(new_terms=True)

    def solve(self, new_terms: bool = False) -> None:
        if new_terms:
            self._build()
        prior_sd = np.concatenate([block.prior_sd() for block in self.blocks])
        visit_sd = self.visits.sd * np.sqrt(self.variance_factor[self.visits.meter] / self.weight)
        observed = np.concatenate([self.observed(self._centred), self.datum.values, np.zeros(len(prior_sd))])
        sd = np.concatenate([visit_sd, self.datum.sd, prior_sd])
        self.fit = Fit(self._system, observed, sd, self._progress)
        self.gravity = self.fit.gravity

    def observed(self, values: Array) -> Array:
        for block in self.blocks:
            values = block.observed(values)
        return values

    def estimate(self, block: Block) -> Estimate:
        place = self._places[block]
        values = self.fit.parameters[place.unknowns]
        rows, columns, factors = place.design.arrays()
        return Estimate(
            values=values,
            variance=self.fit.parameter_variance[place.unknowns],
            combination_variance=self.fit.fitted_variance[place.priors],
            effect=np.bincount(rows, factors * values[columns], len(self.visits)).astype(float),
        )

    def _build(self) -> None:
        stations = np.concatenate([self.visits.station, self.datum.held])
        height, width = len(stations), 0
        whole = Entries()
        self._places: dict[Block, _Place] = {}
        for done, block in enumerate(self.blocks):
            self._progress("Setting up the equations", done, len(self.blocks) + 1)
            terms, priors = block.terms(), len(block.prior_sd())
            terms.require_sound(type(block).__name__, len(self.visits), priors)
            for first_row, entries in ((0, terms.design), (height, terms.priors)):
                rows, columns, values = entries.arrays()
                whole.add(first_row + rows, width + columns, values)
            unknowns = slice(width, width + terms.unknowns)
            self._places[block] = _Place(unknowns, slice(height, height + priors), terms.design)
            height, width = height + priors, unknowns.stop
        rows, columns, values = whole.arrays()
        design = sparse.coo_array((values, (rows, columns)), shape=(height, width))
        station_of_row = np.append(stations, np.full(height - len(stations), NO_STATION))
        self._progress("Setting up the equations", len(self.blocks), len(self.blocks) + 1)
        self._system = System(station_of_row, len(self.datum.group), design)
