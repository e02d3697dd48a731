"""Values against distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array

_SAME_PLACE = 1e-3
"""Stations that are nearer than this share of the mean spacing are one station, read again."""


@dataclass(frozen=True)
class Profile:
    """Stations in order along a line, at any spacing. Two may have the same distance."""

    distance: Array
    """In metres on the ground."""
    values: Array
    """All are known."""
    height: Array
    """In metres. Either all are known, or all are NaN."""
    sd: Array
    """NaN where none is stated."""

    def __len__(self) -> int:
        return len(self.distance)

    @property
    def length(self) -> float:
        return float(self.distance[-1] - self.distance[0])

    @cached_property
    def spacing(self) -> float:
        """The median distance between neighbours, in metres."""
        return float(np.median(np.diff(self.without_repeats().distance)))

    @property
    def has_heights(self) -> bool:
        return bool(np.isfinite(self.height).all())

    @cached_property
    def above_mean(self) -> Array:
        """Each station's height over their mean, in metres. Without heights the line is level."""
        return self.height - self.height.mean() if self.has_heights else np.zeros(len(self))

    def take(self, rows: Array) -> "Profile":
        """The stations that a mask or rising row numbers choose."""
        return Profile(self.distance[rows], self.values[rows], self.height[rows], self.sd[rows])

    def without_repeats(self) -> "Profile":
        """With the mean of the stations at each place, so that the distance rises strictly."""
        is_new = np.diff(self.distance, prepend=-np.inf) > _SAME_PLACE * self.length / len(self)
        return self._averaged(np.cumsum(is_new) - 1)

    def in_runs(self, together: int) -> "Profile":
        """With the mean of each run of so many stations."""
        return self._averaged(np.arange(len(self)) // together)

    def _averaged(self, place: Array) -> "Profile":
        count = np.bincount(place)
        distance, values, height, sd = (
            np.bincount(place, column) / count for column in (self.distance, self.values, self.height, self.sd)
        )
        return Profile(distance, values, height, sd / np.sqrt(count))
