"""What measured positions say of where each piece was taken."""

from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array, changes, previous
from fieldgrav.diagnosis.odds import place_odds
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.geodesy import METRES_PER_DEGREE, distance

_STALE_SDS = 2
"""A position this near to that of the station before may be left over from there, and says nothing."""
_ASTRAY_SDS = 8
_MOST_AT_ONE_PLACE = 4


class Places:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._pieces = sheet, sheet.pieces
        self.latitude, self.longitude = self._pieces.latitude, self._pieces.longitude
        if np.isfinite(self.latitude).any():
            moved = distance(self.latitude, self.longitude, previous(self.latitude), previous(self.longitude))
            stale = changes(self._pieces.name) & (moved < _STALE_SDS * self._pieces.place_sd)
            self.latitude = np.where(stale & ~changes(self._pieces.run), np.nan, self.latitude)

    @cached_property
    def astray(self) -> Array:
        """Whether each piece lies far from its station's entered position, or from its visit before or after."""
        pieces = self._pieces
        astray = np.zeros(len(pieces), bool)
        placed = np.flatnonzero(np.isfinite(self.latitude))
        if not len(placed):
            return astray
        placed = placed[np.argsort(pieces.name[placed], kind="stable")]
        here, limit = (self.latitude[placed], self.longitude[placed]), _ASTRAY_SDS * pieces.place_sd[placed]
        from_entered = distance(*here, *self._sheet.plan.positions(pieces.name[placed]))
        leaps = (distance(*here, *map(previous, here)) > limit) & ~changes(pieces.name[placed])
        astray[placed] = np.where(np.isnan(from_entered), leaps | np.roll(leaps, -1), from_entered > limit)
        return astray

    def odds(self, place: int, name: str, ignoring: Array | list[int] | None = None) -> float:
        """That this piece was taken at that station, by its entered position or else its other visits."""
        return float(place_odds(self.metres(place, name, ignoring), self._pieces.place_sd[place]))

    def metres(self, place: int, name: str, ignoring: Array | list[int] | None = None) -> float:
        if np.isnan(self.latitude[place]):
            return np.nan
        latitude, longitude = self._sheet.plan.positions([name])
        if np.isnan(latitude[0]):
            others = (self._pieces.name == name) & np.isfinite(self.latitude)
            others[place if ignoring is None else ignoring] = False
            latitude, longitude = self.latitude[others], self.longitude[others]
        away = distance(self.latitude[place], self.longitude[place], latitude, longitude)
        return float(away.min()) if len(away) else np.nan

    def nearest(self, place: int) -> list[str]:
        """The stations at this piece's position, if any, whether they were read or only entered."""
        if np.isnan(self.latitude[place]):
            return []
        reach, found = _ASTRAY_SDS * self._pieces.place_sd[place], []
        visited = (self._pieces.name, np.array([self.latitude, self.longitude]))
        for names, positions in (self._sheet.plan.everything, visited):
            in_line = np.abs(positions[0] - self.latitude[place]) * METRES_PER_DEGREE < 2 * reach
            away = distance(self.latitude[place], self.longitude[place], *positions[:, in_line])
            found += names[in_line][away < reach].tolist()
        return [name for name in dict.fromkeys(found) if name != self._pieces.name[place]][:_MOST_AT_ONE_PLACE]
