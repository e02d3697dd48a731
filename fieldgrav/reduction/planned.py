"""The plan: the stations that were loaded, in their order, and which of them have been read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, codes, first_known
from fieldgrav.files.tables.station_facts import OF_A_LIST_OF_BASES, PLANNED
from fieldgrav.geodesy import cartesian, distance
from fieldgrav.reduction.land.edited import first_readings
from fieldgrav.reduction.land.measured_places import MOVED, TYPED_HEIGHT, TYPED_POSITION
from fieldgrav.reduction.model import EditedReadings
from fieldgrav.reduction.places import Entered
from fieldgrav.reduction.result import Reduction
from fieldgrav.reduction.torsion.beams import edited_beams
from fieldgrav.survey.journal import Edit, in_force
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.state import State
from fieldgrav.typed_table import FLAG, TEXT, Column, TypedTable, column

_AT_A_STATION, _PLAINLY_NEARER, _FIX_SDS = 30.0, 4.0, 3.0
"""A fix is at a station within so many metres, if the next is so many times as far, and so many SDs farther."""


class Planned(TypedTable):
    """A row for each station that is loaded or read."""

    station: Column = column(TEXT, "The station's name.")
    read: Column = column(FLAG, "It has a reading that is not rejected.")
    loaded: Column = column(FLAG, "It was loaded, and so belongs to the plan.")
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
    has_lines: bool = False
    """Whether any loaded name may be LINE/NUMBER."""

    @classmethod
    def loaded(cls, state: State, journal: Sequence[Edit] = ()) -> "Plan":
        """Before anything has been read. With the whole `journal`, a renamed station keeps its place in the order."""
        entered = entered_in_order(state, journal)
        count = len(entered)

        def each(item: str) -> Array:
            return np.array([items.get(item) for items in entered.values()], float)

        stations = Planned(
            station=np.array(list(entered), object),
            read=np.zeros(count, bool),
            loaded=np.array([_is_loaded(items) for items in entered.values()], bool),
            latitude=each("latitude"),
            longitude=each("longitude"),
            height_m=each("height_m"),
            base=np.array([name in state.bases for name in entered], bool),
            doubtful=np.zeros(count, bool),
        )
        return cls(stations, dict(zip(entered, range(count), strict=True)), any("/" in name for name in entered))

    @classmethod
    def of(cls, result: Reduction) -> "Plan":
        snapshot = result.snapshot
        return cls.loaded(snapshot.state, snapshot.edits).after(result).after_balance(snapshot)

    def after(self, result: Reduction) -> "Plan":
        """With the stations of a reduction, which may be of the latest readings alone."""
        readings, found = result.readings, result.stations
        places = self.rows_of(result)
        own, rows = self._with_room_for(found.station, places)
        own["read"][places[readings.station_row[~readings.rejected]]] = True
        if self.has_lines or result.settings.reading.station_id == "line":
            own["read"][self._read_by_another_spelling(readings)] = True
        own["base"][places] |= found.base
        own["doubtful"][places] = found.doubtful
        for name in ("latitude", "longitude", "height_m"):
            own[name][places] = first_known(getattr(found, name), own[name][places])
        return Plan(Planned(**own), rows, self.has_lines)

    def after_balance(self, snapshot: Snapshot) -> "Plan":
        """With the stations that a torsion balance has stood on."""
        if not len(snapshot.beam_readings):
            return self
        beams = edited_beams(snapshot.beam_readings, snapshot.state.edits)
        station_row, names = codes(beams.station)
        places = np.array([self.rows.get(name, -1) for name in names.tolist()], int)
        own, rows = self._with_room_for(names, places)
        own["read"][places[station_row[~beams.rejected]]] = True
        return Plan(Planned(**own), rows, self.has_lines)

    @property
    def unread(self) -> Array:
        """The rows of the loaded stations that are still to be read."""
        return np.flatnonzero(self.stations.loaded & ~self.stations.read)

    def metres_from(self, latitude: float, longitude: float) -> Array:
        """To each station; NaN where it has no position."""
        offsets = self._points - cartesian(latitude, longitude)
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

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

    def rows_of(self, result: Reduction) -> Array:
        """-1 for a station that is not in the plan. Unless it was renamed, it may be there with or without its line."""
        readings, names = result.readings, result.stations.station
        places = np.array([self.rows.get(name, -1) for name in names.tolist()], int)
        if (places >= 0).all():
            return places
        taken = {-1, *places.tolist()}
        first = first_readings(readings)
        for station in np.flatnonzero((places < 0) & (readings.line[first] != "")).tolist():
            spellings = _spellings(names[station], readings.line[first[station]], readings.number[first[station]])
            row = next((self.rows[own] for own in spellings if own in self.rows), -1)
            if row not in taken:
                places[station] = row
                taken.add(row)
        return places

    def _with_room_for(self, names: Array, places: Array) -> tuple[dict[str, Array], dict[str, int]]:
        """Columns that can be written to, and the rows by name. Each -1 in `places` becomes a new row's number."""
        is_new = places < 0
        places[is_new] = len(self.stations) + np.arange(is_new.sum())
        rows = self.rows
        if is_new.any():
            rows = rows | dict(zip(names[is_new].tolist(), places[is_new].tolist(), strict=True))
        added = Planned.blank(int(is_new.sum()))
        own = {name: np.concatenate([item.of(self.stations), item.of(added)]) for name, item in added.declared.items()}
        own["station"][places[is_new]] = names[is_new]
        return own, rows

    def _read_by_another_spelling(self, readings: EditedReadings) -> list[int]:
        """One number that was read on two lines may be two rows of the plan."""
        rows = np.flatnonzero((readings.line != "") & ~readings.rejected)
        seen = set(zip(readings.station[rows], readings.line[rows], readings.number[rows], strict=True))
        return [self.rows[own] for names in seen for own in _spellings(*names) if own in self.rows]


def _is_loaded(items: dict[str, Any]) -> bool:
    """What a crew typed at a station does not put that in the plan."""
    was_typed = TYPED_POSITION in items or TYPED_HEIGHT in items or items.keys() == {"inner_zones"}
    return PLANNED in items or not was_typed


def _spellings(name: str, line: str, number: str) -> tuple[str, ...]:
    """None, if the station was renamed."""
    both = (f"{line}/{number}", number)
    return both if name in both else ()


def entered_in_order(state: State, journal: Sequence[Edit]) -> Entered:
    """What is known of each station of the plan: first those of the loaded files, in their order."""
    listed: Entered = {}
    for edit in in_force(list(journal)):
        if edit.kind == "stations":
            listed |= {name: items for name, items in edit.value["set"].items() if items.get(PLANNED)}
        elif edit.kind == "rename" and edit.value["select"].get("station") in listed:
            listed = _renamed(listed, edit.value["select"]["station"], edit.value["to"])
    return listed | {name: items for name, items in state.stations.items() if items.keys() - OF_A_LIST_OF_BASES}


def _renamed(listed: Entered, old: str, new: str) -> Entered:
    """Readings that go to another station of the plan leave the first one to be read, unless it is at that place."""
    if new not in listed:
        return {new if name == old else name: items for name, items in listed.items()}
    if old != new and distance(*_position(listed[old]), *_position(listed[new])) < MOVED:
        return {name: items for name, items in listed.items() if name != old}
    return listed


def _position(items: dict[str, Any]) -> tuple[float, float]:
    return items.get("latitude", np.nan), items.get("longitude", np.nan)
