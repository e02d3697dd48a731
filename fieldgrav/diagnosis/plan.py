"""The positions that were entered for stations, whether they have been read or not."""

from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.places import Entered


class Plan:
    def __init__(self, stations: Entered) -> None:
        self._stations = stations

    def positions(self, names: Array | list[str]) -> Array:
        """Two rows, latitude and longitude; NaN where none was entered."""
        items = [self._stations.get(name, {}) for name in names]
        return np.array([[own.get(key, np.nan) for own in items] for key in ("latitude", "longitude")], float)

    @cached_property
    def everything(self) -> tuple[Array, Array]:
        """The names, and their positions."""
        names = np.array(list(self._stations), object)
        return names, self.positions(names)
