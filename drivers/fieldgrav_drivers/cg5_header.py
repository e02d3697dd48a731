"""The state that a CG-5's header blocks and notes set for the rows after them."""

import re
from dataclasses import dataclass

from fieldgrav_drivers.cg5_setups import MOVED, Setup
from fieldgrav_drivers.driver import Context, FormatError
from fieldgrav_drivers.lines import BadLine, day_start, metres_apart, number
from fieldgrav_drivers.quantities import CM_PER_METRE, DAY, HOUR
from fieldgrav_drivers.records import REFRESHED, Reading

SENSOR_BELOW_TOP = 0.211
"""Metres from the top of the case down to the sensor."""
_LARGEST_SERIAL = 1e10
_HOURS_A_DAY = DAY // HOUR
_MOST_NOTES = 20
"""Kept for one reading or set-up."""
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 500, 1100
"""hPa, from above 5,000 m to below sea level."""


@dataclass
class Header:
    serial: str | None = None
    gmt_diff: float | None = None
    """Hours, positive west: UTC = clock + GMT DIFF."""
    latitude: float | None = None
    longitude: float | None = None
    tide_applied: bool | None = None
    terrain_applied: bool | None = None
    date: float | None = None
    doubted: bool = False
    """Part of the header was lost, so that some of these values may be left from an earlier one."""

    @classmethod
    def resumed(cls, context: Context) -> "Header":
        """The header to start from: the one this survey saw last, in doubt until it is sent again."""
        return cls(**context.resume, doubted=True) if context.resume else cls()  # type: ignore[arg-type]

    def set(self, label: str, text: str) -> None:
        """Take in one `label: text` line."""
        if label == "instrument s/n":
            self.serial = str(int(number(text, "the serial number", 0, _LARGEST_SERIAL)))
        elif label == "gmt diff.":
            self.gmt_diff = number(text, "GMT DIFF", -_HOURS_A_DAY, _HOURS_A_DAY)
        elif label == "lat":
            self.latitude = _signed(text, "NS", 90)
        elif label == "long":
            self.longitude = _signed(text, "EW", 360)
        elif label == "date":
            self.date = day_start(text.replace(" ", ""))
        elif label == "tide correction":
            self.tide_applied = _option(text, "tide")
        elif label.startswith("terrain corr"):
            self.terrain_applied = _option(text, "terrain")

    def take_out_terrain(self, reading: Reading, terrain: float) -> None:
        """With the option on GRAV holds TERRAIN, in mGal. That is no gravity, and ours would come on top of it.

        A value in TERRAIN is taken to show that the option was on, unless the header says that it was not.
        """
        if terrain and self.terrain_applied is not False:
            reading.amend(-terrain, "the meter's terrain correction was taken out")

    def stamp(self, reading: Reading, context: Context) -> Reading:
        """Complete a reading whose `clock` is set: meter, UTC, tide option and tide position."""
        reading.meter = context.meter or (f"CG5-{self.serial}" if self.serial else "CG5")
        reading.tide_applied = self.tide_applied
        reading.tide_latitude, reading.tide_longitude = self.latitude, self.longitude
        if self.gmt_diff is not None:
            reading.time = reading.clock + self.gmt_diff * HOUR
        elif context.to_utc:
            context.asked.add("tz")
            reading.time = context.to_utc(reading.clock)
        elif context.live:
            reading.time, reading.zone_assumed = reading.clock, True
        else:
            raise FormatError(
                "the meter's GMT DIFF is not in the file, so its times have no zone. "
                "Give the zone of the meter's clock with --tz, for example --tz UTC"
            )
        if not (self.doubted or reading.zone_assumed):
            reading.serial = self.serial or ""
        return reading


def _option(text: str, name: str) -> bool:
    if text.upper() not in ("YES", "NO"):
        raise BadLine(f"the {name} option is neither YES nor NO")
    return text.upper() == "YES"


def _signed(text: str, letters: str, limit: float) -> float:
    match = re.fullmatch(rf"([0-9.]+)\s*([{letters}])", text.upper())
    if not match:
        raise BadLine(f"the header position needs a number and one of {' or '.join(letters)}")
    return number(match[1], "the header position", 0, limit) * (1 if match[2] == letters[0] else -1)


class Notes:
    """Station names, instrument heights and pressures, as crews write them in `Note:` lines.

    In the layouts that have no station number a note is `NAME [TOP_ABOVE_GROUND] [TOP_ABOVE_MARK]`,
    heights in cm. A bare number from 500 to 1100 is a pressure in hPa, unless it is whole and the meter
    has moved or has no name yet.

    A row that brings a set-up a new fix stays in it. The rows before it may have been stored already, so its note
    says how many they are, and the reduction gives them its station and its position.
    """

    def __init__(self) -> None:
        self._waiting: list[str] = []
        self._name: str | None = None
        self._height: float | None = None
        self._pressure: float | None = None
        self._place: tuple[float, float] | None = None
        self._number: str | None = None
        self._setup = Setup()

    def add(self, text: str) -> None:
        if text:
            self._waiting = [*self._waiting[-_MOST_NOTES:], text]

    def forget(self) -> None:
        """A note may have been lost: the old name must not pass to the next station."""
        self._name = self._height = self._pressure = None
        self._setup = Setup()

    def apply(self, reading: Reading, named: bool, in_degrees: bool = False) -> None:
        """Fill in a reading. `named` says that its row already gave the station, and `in_degrees` that it has a fix."""
        renamed = not all(_is_pressure(text, bool(self._name)) for text in self._waiting)
        refreshed = in_degrees and not named and self._setup.refreshes(reading, renamed)
        fix_lost = in_degrees and reading.latitude is None and self._setup.count > 1
        self._setup.notes = self._setup.notes[-_MOST_NOTES:] + self._waiting
        if (self._has_moved(reading, named) and not fix_lost) or refreshed:
            self._name = self._height = self._pressure = None
        # Only the set-up's own notes hold at its new position: a name from before it was the last station's.
        for text in self._setup.notes if refreshed else self._waiting:
            self._read(text, reading.station if named else None)
        if self._waiting:
            reading.note, self._waiting = "; ".join(self._waiting), []
        if refreshed:
            reading.annotate(f"{REFRESHED}{self._setup.count - 1}")
        if not named:
            self._name = self._name or reading.station
            reading.station = self._name
        reading.instrument_height, reading.pressure = self._height, self._pressure

    def _has_moved(self, reading: Reading, named: bool) -> bool:
        """Judged by the position where the row has no name, and otherwise by the name. Remembers both."""
        moved = reading.station != self._number
        self._number = reading.station
        if reading.latitude is not None and reading.longitude is not None and not named:
            here = (reading.latitude, reading.longitude)
            moved = self._place is None or metres_apart(*here, *self._place) > MOVED
            if moved or self._waiting:
                self._place = here
        return moved

    def _read(self, note: str, row_station: str | None) -> None:
        """Take in one note. `row_station` is None if the row gives no station."""
        first, *rest = note.split()
        if _is_pressure(note, station_known=row_station is not None or bool(self._name)):
            self._pressure = float(first)
        elif row_station in (None, first):
            self._name, self._height, self._pressure = first, _sensor_height(rest), None


def _is_pressure(note: str, station_known: bool) -> bool:
    is_number = re.fullmatch(r"[0-9]{3,4}(\.[0-9]+)?", note) is not None
    return is_number and _LOWEST_PRESSURE <= float(note) <= _HIGHEST_PRESSURE and ("." in note or station_known)


def _sensor_height(words: list[str]) -> float | None:
    """Metres above the mark, if the words after a station's name are one or two heights."""
    if len(words) not in (1, 2) or not all(re.fullmatch(r"-?[0-9]{1,3}([.,][0-9]+)?", word) for word in words):
        return None
    top = float(words[-1].replace(",", ".")) / CM_PER_METRE
    return round(top - SENSOR_BELOW_TOP, 4)
