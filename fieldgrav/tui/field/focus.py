"""Which reading is in view, which station is to come, and so which set-up a key acts on."""

from typing import NamedTuple

import numpy as np

from fieldgrav.acquisition.guide import Outlook, Place
from fieldgrav.diagnosis.model import Judged
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.edited import entered_later, setup_rows
from fieldgrav.reduction.land.measured_places import MOVED
from fieldgrav.reduction.land.selections import Select, anchor, of_a_setup
from fieldgrav.survey.journal import Edit
from fieldgrav.tui.session import TAKEN_BACK, Session
from fieldgrav.units import HOUR, MINUTE
from fieldgrav_drivers.hand_read import ENTERED_LATER
from fieldgrav_drivers.nmea import QUALITY

_A_STEP = 2.0
"""Metres that an antenna may be moved at one station."""
_LATEST_EDITS = 50
"""Among so many, those for the set-up to come are looked for."""


class Target(NamedTuple):
    """A set-up, made or to come."""

    station: str
    select: Select
    words: str
    """As in `104 (read at 09:15Z)`."""
    row: int | None
    """Of the reading in view; None for the set-up to come."""


class Focus:
    def __init__(self, session: Session, by_hand: bool) -> None:
        self.by_hand = by_hand
        self.chosen: int | None = None
        """The id of the reading in view, or None to follow the latest."""
        self.reset = False
        """The dial was reset since the latest reading."""
        self.reset_on_paper = False
        """It was reset before the next reading from the field book."""
        self._session = session
        self._named: tuple[str, int] | None = None
        """For typed readings: the station to come, and `latest_id` when it was named."""
        self._is_unread = False
        """Whether nothing has been typed since, with a meter that has no port."""
        self._latest: tuple[Judged | None, int, int] = (None, 0, 0)
        """What `latest` was last asked, and its answer."""
        self._arrived = (0, 0.0)
        """The id of the latest reading, and the laptop's time when it came."""

    @property
    def result(self) -> Judged | None:
        """None until this meter has a reading to show."""
        scheduler = self._session.scheduler
        result = scheduler.reduction
        return result if result and scheduler.newest and len(result.readings) else None

    @property
    def outlook(self) -> Outlook:
        """As the background last left it, which is good enough to show."""
        return self._session.scheduler.guide.outlook

    def current_outlook(self) -> Outlook:
        scheduler = self._session.scheduler
        return scheduler.guide.update(scheduler.reduction, scheduler.newest) if scheduler.reduction else self.outlook

    def latest(self, result: Judged) -> int:
        """The row of the reading last taken. One that was entered from paper may be newer, and of long ago."""
        newest = self._session.scheduler.newest
        if self._latest[0] is not result or self._latest[1] != newest:
            self._latest = result, newest, self._find_latest(result)
        return self._latest[2]

    def _find_latest(self, result: Judged) -> int:
        readings = result.readings
        found = np.flatnonzero(readings.id == self._session.scheduler.newest)
        row = int(found[0]) if len(found) else int(np.argmax(readings.id))
        if entered_later(readings, slice(row, row + 1))[0]:
            return int(np.flatnonzero(readings.meter == readings.meter[row])[-1])
        return row

    @property
    def latest_id(self) -> int:
        result = self.result
        return int(result.readings.id[self.latest(result)]) if result else 0

    def row(self, result: Judged) -> int:
        """Of the reading in view."""
        found = np.flatnonzero(result.readings.id == self.chosen).tolist() if self.chosen else []
        return found[0] if found else self.latest(result)

    def in_view(self) -> tuple[Judged, int]:
        result = self.result
        if not result:
            raise DataError("There is no reading yet")
        if self.chosen is None and self.is_new_day:
            raise DataError("There is no reading today. Press s to name the first station, or Up for an earlier day's")
        return result, self.row(result)

    def idle_for(self) -> float:
        """Seconds since the latest reading. A dump may bring old ones, so for those of this session since they came."""
        result, logger = self.result, self._session.logger
        if not (result and logger):
            return 0.0
        row = self.latest(result)
        latest = int(result.readings.id[row])
        if latest <= logger.earlier_readings or result.readings.note[row].startswith(ENTERED_LATER):
            return self._session.moment - result.readings.time[row]
        if latest != self._arrived[0]:
            self._arrived = latest, self._session.now()
        return self._session.moment - self._arrived[1]

    @property
    def is_new_day(self) -> bool:
        return self.idle_for() > self._session.settings.network.run_gap * HOUR

    @property
    def is_morning(self) -> bool:
        """Whether the day's first reading is still to come."""
        return not self.result or self.is_new_day

    @property
    def awaited(self) -> str | None:
        """The station that was named for the readings to come. A meter that names its own needs an edit for that."""
        if self.by_hand:
            # Readings that the disk takes late also change the latest, and are not those of this station.
            is_still_to_come = self._named and (self._named[1] == self.latest_id or self._is_unread)
            return self._named[0] if self._named and is_still_to_come else None
        names = [edit.value["to"] for edit in self.edits_to_come() if edit.kind == "rename"]
        return names[-1] if names else None

    def edits_to_come(self) -> list[Edit]:
        """What has been entered for the next set-up."""
        to_come, latest = self.to_come(), self._session.snapshot.state.edits[-_LATEST_EDITS:]
        return [edit for edit in latest if edit.value.get("select") == to_come]

    def await_typed(self, station: str | None) -> None:
        logger = self._session.logger
        self._named = (station, self.latest_id) if station else None
        self._is_unread = not (logger and logger.meter)

    def note_typed(self) -> None:
        """A reading has been typed, and has taken any reset with it."""
        self._is_unread = False
        self.drop_reset()
        self._session.forget(self.drop_reset)

    def drop_reset(self) -> None:
        self.reset = False

    def drop_reset_on_paper(self) -> None:
        self.reset_on_paper = False

    def to_come(self) -> Select:
        """The next set-up."""
        result, logger = self.result, self._session.logger
        meter = logger.setup.meter if logger else None
        if result and meter in (None, result.readings.logged_as[self.latest(result)]):
            return {"after": anchor(result.readings, self.latest(result))}
        return {"after": None, "first_of": meter} if meter else {"after": None}

    def target(self) -> Target:
        """The set-up that was chosen with Up; or else the one to come, if it is known; or else the latest."""
        if self.chosen is None:
            station = self.awaited or (self.station_by_gnss() if self.is_morning or self.has_moved_on() else "")
            if station:
                return Target(station, self.to_come(), f"{station} (still to be read)", None)
        return self.setup_in_view()

    def setup_in_view(self) -> Target:
        result, row = self.in_view()
        readings = result.readings
        rows = setup_rows(readings, row)
        words = f"{readings.station[row]} (read at {iso(readings.time[rows[0]])[11:16]}Z"
        if self.chosen is None and self.has_moved_on():
            words += ", and left since"
        return Target(readings.station[row], of_a_setup(readings, rows), f"{words})", row)

    def here(self) -> Place:
        """By GNSS, or else the station that was named or read last."""
        logger, result = self._session.logger, self.result
        if logger and (fix := logger.fix):
            return Place(fix.latitude, fix.longitude)
        latest = result.readings.station[self.latest(result)] if result and not self.is_new_day else ""
        return self.outlook.place_of(self.awaited or latest)

    def station_by_gnss(self) -> str:
        """The one that the receiver is plainly at, if any."""
        logger, plan = self._session.logger, self.outlook.plan
        fix = logger.fix if logger else None
        row = plan.station_at(fix.latitude, fix.longitude, QUALITY[fix.quality][1]) if fix else None
        return "" if row is None else plan.stations.station[row]

    def has_moved_on(self) -> bool:
        """Whether the receiver is no longer where the latest reading was taken."""
        logger, result = self._session.logger, self.result
        if not (logger and result and (fix := logger.fix)):
            return False
        readings, row = result.readings, self.latest(result)
        station = readings.station[row]
        there = Place(readings.fix_latitude[row], readings.fix_longitude[row])
        if np.isnan(there.latitude):
            there = self.outlook.place_of(station)
        away = there.metres_to(Place(fix.latitude, fix.longitude))
        return away > MOVED or (away > _A_STEP and self.station_by_gnss() not in ("", station))

    def station_of_a_typed_reading(self) -> str | None:
        """None if it must be asked for: on a new day, after a long pause, or where the crew has moved on."""
        result = self.result
        if (awaited := self.awaited) or not result:
            return awaited
        readings, row = result.readings, self.latest(result)
        is_taken_back = (readings.reason[setup_rows(readings, row)] == TAKEN_BACK).all()
        is_over = self.idle_for() > self._session.settings.network.occupation_gap * MINUTE
        return None if is_taken_back or is_over or self.has_moved_on() else readings.station[row]

    def proposal(self) -> str:
        """The likeliest station for the readings to come."""
        outlook, is_morning = self.current_outlook(), self.is_morning
        there = self.station_by_gnss()
        if there and (is_morning or self.has_moved_on()):
            return there
        return (outlook.base or outlook.next) if is_morning else (outlook.next or outlook.base)
