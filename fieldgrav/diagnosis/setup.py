"""One occupation's readings, as the causes within a set-up see them, and what those causes find."""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.records import TYPED_KINDS
from fieldgrav.units import HOUR

_CLEAR_SDS = 4.5


@dataclass(frozen=True)
class Setup:
    result: Reduction
    behaviour: Behaviour
    rows: Array
    """The readings that still count."""

    def __len__(self) -> int:
        return len(self.rows)

    def part(self, chosen: Array | slice) -> "Setup":
        return replace(self, rows=self.rows[chosen])

    @property
    def value(self) -> Array:
        return self.result.readings.corrected_mgal[self.rows]

    @property
    def floor(self) -> float:
        return float(self.behaviour.floor[self.rows[0]])

    @property
    def is_typed(self) -> bool:
        return self.result.readings.kind[self.rows[0]] in TYPED_KINDS

    def drift_until_the_end(self) -> Array:
        """What a healthy meter drifts, in mGal, from each reading to the last."""
        time = self.result.readings.time[self.rows]
        return self.behaviour.drift_sd[self.rows] * (time[-1] - time) / HOUR

    def tolerance(self) -> Array:
        """How far each reading can lie from the set-up's level with nothing wrong, in mGal."""
        noise = np.maximum(_CLEAR_SDS * self.behaviour.noise[self.rows], self.behaviour.settle[self.rows])
        return noise + self.drift_until_the_end()[0] / 2

    def is_steady(self) -> bool:
        return bool((np.abs(self.value - np.median(self.value)) <= self.tolerance() / np.sqrt(2)).all())


@dataclass(frozen=True)
class Flaw:
    """What is wrong with some readings of a set-up."""

    kind: str
    claim: str
    advice: str
    """What to do at the meter."""
    rows: Array
    doubt: float = 0.0
    """0 if the readings are to be rejected. Otherwise there are no better ones, and these may be this many mGal off."""
    least: str = "note"
    """The least severity, whatever its effect."""
