"""The plan: the stations that were loaded, in their order, and which of them have been read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.files.tables.station_facts import StationFacts
from fieldgrav.geodesy import cartesian
from fieldgrav.reduction.land.edited import first_readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.state import State
from fieldgrav.typed_table import FLAG, TEXT, Column, TypedTable, column

_OF_A_LIST_OF_BASES = {StationFacts.gradient_mgal_m.heading, StationFacts.gradient2_mgal_m2.heading}
"""A national list of bases gives these, and is no plan."""
_AT_A_STATION, _PLAINLY_NEARER, _FIX_SDS = 30.0, 4.0, 3.0
"""A fix is at a station within so many metres, if the next is so many times as far, and so many SDs farther."""


class Planned(TypedTable):
    """A row for each station that is loaded or read."""

    station: Column = column(TEXT, "The station's name.")
    read: Column = column(FLAG, "It has a reading that is not rejected.")
    loaded: Column = column(FLAG, "It was loaded or entered, and so belongs to the plan.")
    latitude: Column = column("°", "On WGS84, north positive.")
    longitude: Column = column("°", "On WGS84, east positive.")
    height_m: Column = column("m", "Height of the mark.")
    base: Column = column(FLAG, "The station's gravity was known beforehand.")
    doubtful: Column = column(FLAG, "A finding of `check` puts the gravity in doubt.")


@dataclass(frozen=True)
class Plan:
    stations: Planned
    """Those that were loaded come first."""
    rows: dict[str, int]
    """Each station's row, by name."""

    @classmethod
    def loaded(cls, state: State) -> "Plan":
        """Before anything has been read."""
        entered = {name: items for name, items in state.stations.items() if items.keys() - _OF_A_LIST_OF_BASES}
        count = len(entered)

        def each(item: str) -> Array:
            return np.array([items.get(item, np.nan) for items in entered.values()], float)

        stations = Planned(
            station=np.array(list(entered), object),
            read=np.zeros(count, bool),
            loaded=np.ones(count, bool),
            latitude=each("latitude"),
            longitude=each("longitude"),
            height_m=each("height_m"),
            base=np.array([name in state.bases for name in entered], bool),
            doubtful=np.zeros(count, bool),
        )
        return cls(stations, dict(zip(entered, range(count), strict=True)))

    @classmethod
    def of(cls, result: Reduction) -> "Plan":
        return cls.loaded(result.snapshot.state).after(result)

    def after(self, result: Reduction) -> "Plan":
        """With the stations of a reduction, which may be of the latest readings alone."""
        readings, found = result.readings, result.stations
        places = self._rows_of(result)
        is_new = places < 0
        places[is_new] = len(self.stations) + np.arange(is_new.sum())
        rows = self.rows
        if is_new.any():
            rows = rows | dict(zip(found.station[is_new].tolist(), places[is_new].tolist(), strict=True))

        added = Planned.blank(int(is_new.sum()))
        own = {name: np.append(item.of(self.stations), item.of(added)) for name, item in Planned.declared.items()}
        own["station"][places[is_new]] = found.station[is_new]
        own["read"][places[np.unique(readings.station_row[~readings.rejected])]] = True
        own["base"][places] = found.base
        own["doubtful"][places] = found.doubtful
        for name in ("latitude", "longitude", "height_m"):
            own[name][places] = first_known(getattr(found, name), own[name][places])
        return Plan(Planned(**own), rows)

    @property
    def unread(self) -> Array:
        """The rows of the loaded stations that are still to be read."""
        return np.flatnonzero(self.stations.loaded & ~self.stations.read)

    def metres_from(self, latitude: float, longitude: float) -> Array:
        """To each station; NaN where it has no position."""
        return np.linalg.norm(self._points - cartesian(latitude, longitude), axis=1)

    def station_at(self, latitude: float, longitude: float, sd: float) -> int | None:
        """The row of the station that a fix with this SD in metres is plainly at. Loaded stations come first."""
        away = np.nan_to_num(self.metres_from(latitude, longitude), nan=np.inf)
        for among in (np.where(self.stations.loaded, away, np.inf), away):
            nearest, second = np.partition(np.append(among, [np.inf, np.inf]), 1)[:2]
            if nearest < _AT_A_STATION and second > max(_PLAINLY_NEARER * nearest, nearest + _FIX_SDS * sd):
                return int(np.argmin(among))
        return None

    @cached_property
    def _points(self) -> Array:
        return cartesian(self.stations.latitude, self.stations.longitude)

    def _rows_of(self, result: Reduction) -> Array:
        """-1 for a station that is not in the plan. Unless it was renamed, it may be there with or without its line."""
        readings, names = result.readings, result.stations.station
        places = np.array([self.rows.get(name, -1) for name in names.tolist()], int)
        first = first_readings(readings)
        for station in np.flatnonzero((places < 0) & (readings.line[first] != "")).tolist():
            number = readings.number[first[station]]
            spellings = (f"{readings.line[first[station]]}/{number}", number)
            if names[station] in spellings:
                places[station] = next((self.rows[own] for own in spellings if own in self.rows), -1)
        return places
