"""Where to go: the plan as it stands, the next and the nearest station, the best repeat, and the way back."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fieldgrav.acquisition import way_back
from fieldgrav.acquisition.kept_setup import kept_base_name
from fieldgrav.acquisition.live import WHOLE_UP_TO, LiveReduction
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.repeats import best_repeat
from fieldgrav.geodesy import distance, east_north
from fieldgrav.reduction.planned import Plan
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.state import State
from fieldgrav.survey.store import Survey

_WAYS_KEPT = 128
"""The screen asks for the same few each time that it is drawn."""


class Place(NamedTuple):
    latitude: float
    longitude: float

    def metres_to(self, other: "Place") -> float:
        return float(distance(*self, *other))


NOWHERE = Place(np.nan, np.nan)


class Way(NamedTuple):
    """As the crow flies. The numbers are NaN if either end has no position."""

    station: str
    metres: float
    bearing: float
    """Degrees clockwise from true north."""


@dataclass(frozen=True)
class Outlook:
    """What does not change as the crew walks. A name is empty where there is no such station."""

    plan: Plan
    next: str = ""
    """The unread station that follows, in the plan's order."""
    repeat: str = ""
    base: str = ""
    due: float = np.nan
    """When the base should be read again."""
    pace: float = np.nan
    """m/s."""

    def place_of(self, station: str) -> Place:
        stations, row = self.plan.stations, self.plan.rows.get(station)
        return NOWHERE if row is None else Place(stations.latitude[row], stations.longitude[row])

    def way(self, start: Place, station: str) -> Way:
        return Way(station, *_distance_and_bearing(start, self.place_of(station)))

    def nearest_unread(self, start: Place) -> str:
        unread = self.plan.unread
        away = self.plan.metres_from(*start)[unread]
        return self.plan.stations.station[unread[np.nanargmin(away)]] if np.isfinite(away).any() else ""

    def seconds_to_base(self, start: Place) -> float:
        return self.way(start, self.base).metres / self.pace


class Guide:
    """Keeps the outlook current. What is slow in a large survey is done again only when it has changed."""

    def __init__(self, live: LiveReduction, survey: Survey) -> None:
        self.outlook = Outlook(Plan.loaded(State()))
        self._live, self._survey = live, survey
        self._loaded: tuple[Any, Plan] = (None, self.outlook.plan)
        self._after_whole: tuple[Any, Any, Plan] = (None, None, self.outlook.plan)
        self._made_from: Reduction | None = None

    def update(self, result: Reduction, newest: int, progress: Progress = no_progress) -> Outlook:
        """`newest` is the id of a reading by the meter that is followed, or 0."""
        if result is self._made_from and newest:
            return self.outlook
        plan, readings = self._plan(result), result.readings
        own = np.flatnonzero(readings.meter == (readings.meter[readings.id == newest].tolist() or [None])[0])
        visit = int(readings.visit[own].max(initial=-1))
        if visit < 0:
            outlook = Outlook(plan, _next(plan, result), base=self._first_base(result))
        else:
            loop, repeat = way_back.loop_of(result, visit), self.outlook.repeat
            if len(readings) <= WHOLE_UP_TO:
                repeat = best_repeat(result, visit, loop.base, progress)
            base = result.stations.station[loop.base]
            outlook = Outlook(plan, _next(plan, result), repeat, base, loop.due, way_back.pace(result, visit))
        self.outlook, self._made_from = outlook, result
        return outlook

    def is_made_from(self, result: Reduction) -> bool:
        return result is self._made_from

    def _first_base(self, result: Reduction) -> str:
        """Of a list of bases, nothing says which the crew will start at."""
        known = list(result.snapshot.state.bases)
        return known[0] if len(known) == 1 else kept_base_name(self._survey)

    def _plan(self, result: Reduction) -> Plan:
        state, whole = result.snapshot.state, self._live.whole
        if self._loaded[0] is not state.stations:
            self._loaded = state.stations, Plan.loaded(state, result.snapshot.edits)
        loaded = self._loaded[1]
        if not whole or (result.whole and result is not whole):
            return loaded.after(result)
        if self._after_whole[0] is not loaded or self._after_whole[1] is not whole:
            self._after_whole = loaded, whole, loaded.after(whole)
        return self._after_whole[2] if result is whole else self._after_whole[2].after(result)


@lru_cache(maxsize=_WAYS_KEPT)
def _distance_and_bearing(start: Place, end: Place) -> tuple[float, float]:
    east, north = east_north(*end, *start)
    return float(np.hypot(east, north)), float(np.degrees(np.arctan2(east, north)) % 360)


def _next(plan: Plan, result: Reduction) -> str:
    """After the station that was last read for the first time; backwards, if the crew walks the plan that way."""
    unread = plan.unread
    if not len(unread):
        return ""
    latest = result.stations.take(slice(-WHOLE_UP_TO, None))
    rows = [plan.rows.get(name, -1) for name in latest.station[~latest.base].tolist()]
    walked = [row for row in rows if row >= 0 and plan.stations.loaded[row] and plan.stations.read[row]]
    ahead = unread[unread > walked[-1]] if walked else unread
    if len(walked) > 1 and walked[-1] == walked[-2] - 1:
        ahead = unread[unread < walked[-1]][::-1]
    return plan.stations.station[ahead[0] if len(ahead) else unread[0]]
