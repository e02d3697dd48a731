"""What measured positions say of where each piece was taken."""

from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array, changes, previous
from fieldgrav.diagnosis.odds import place_odds
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.geodesy import distance

_STALE_SDS = 2
"""A position this near to that of the station before may be left over from there, and says nothing."""
_ASTRAY_SDS = 8


class Places:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._pieces = sheet, sheet.pieces
        self.latitude, self.longitude = self._pieces.latitude, self._pieces.longitude
        if np.isfinite(self.latitude).any():
            moved = distance(self.latitude, self.longitude, previous(self.latitude), previous(self.longitude))
            stale = changes(self._pieces.name) & (moved < _STALE_SDS * self._pieces.place_sd)
            self.latitude = np.where(stale & ~changes(self._pieces.run), np.nan, self.latitude)

    def entered(self, names: Array | list[str]) -> Array:
        """Two rows, the latitude and longitude that were entered for these stations."""
        stations = self._sheet.result.snapshot.state.stations
        items = [stations.get(name, {}) for name in names]
        return np.array([[own.get(key, np.nan) for own in items] for key in ("latitude", "longitude")], float)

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
        from_entered = distance(*here, *self.entered(pieces.name[placed]))
        leaps = (distance(*here, *map(previous, here)) > limit) & ~changes(pieces.name[placed])
        astray[placed] = np.where(np.isnan(from_entered), leaps | np.roll(leaps, -1), from_entered > limit)
        return astray

    def odds(self, place: int, name: str, ignoring: Array | list[int] | None = None) -> float:
        """That this piece was taken at that station, by its entered position or else its other visits."""
        return float(place_odds(self.metres(place, name, ignoring), self._pieces.place_sd[place]))

    def metres(self, place: int, name: str, ignoring: Array | list[int] | None = None) -> float:
        if np.isnan(self.latitude[place]):
            return np.nan
        latitude, longitude = self.entered([name])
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
        names, latitude, longitude = self._all_known
        away = distance(self.latitude[place], self.longitude[place], latitude, longitude)
        near = names[away < _ASTRAY_SDS * self._pieces.place_sd[place]]
        return [name for name in dict.fromkeys(near) if name != self._pieces.name[place]]

    @cached_property
    def _all_known(self) -> tuple[Array, Array, Array]:
        entered = list(self._sheet.result.snapshot.state.stations)
        latitude, longitude = self.entered(entered)
        names = np.concatenate([np.array(entered, object), self._pieces.name])
        return names, np.append(latitude, self.latitude), np.append(longitude, self.longitude)
