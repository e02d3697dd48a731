"""Scintrex CG-5 text dumps.

The format has no checksum, so a row must match the meter's own spelling digit for digit, and agree
with what is redundant in it: the width of GRAV and the decimal time.
"""

import re
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from fieldgrav_drivers.cg5_header import Header, Notes
from fieldgrav_drivers.driver import Context, FormatError
from fieldgrav_drivers.lines import BadLine, LineParser, day_start, scintrex_name, seconds_of_day
from fieldgrav_drivers.quantities import DAY, HOUR
from fieldgrav_drivers.records import Reading, Record, Remark

_ROW = re.compile(
    r"\s*()(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)(\s+-?\d{1,5}\.\d{3})\s+(\d+\.\d{3})"
    r"\s+(-?\d+\.\d)\s+(-?\d+\.\d)\s+(-?\d+\.\d\d)\s+(-?0\.\d{3})\s+(\d{1,4})\s+(\d{1,4})"
    r"\s+(\d\d:\d\d:\d\d)\s+(\d+\.\d{5})\s+(-?\d+\.\d{3,4})(?:\s+(\d{4}/[ \d]\d/[ \d]\d))?\s*",
    re.ASCII,
)
_NUMBER = r"(-?\d{1,12}(?:\.\d*)?(?:[eE]-\d\d?)?)"
_CELL = rf"{_NUMBER}\t"
_SHEET_ROW = re.compile(
    rf"\t*(?:([^\t]+)\t)??{_CELL * 11}(\d\d?:\d\d:\d\d)\t{_CELL}{_NUMBER}(?:\t(\d{{4}}[-/]\d\d?[-/]\d\d?))?\t*",
    re.ASCII,
)
_LINE_ROW = re.compile(r"Line\s+-?[\d.]+\s*+[NSEW]?\s*")
_HEADING = re.compile(r"(?>.*?GRAV\b)(?>.*?SD\b).*TILT")
_ROW_INSIDE = re.compile(r"(?>.*?\d\.\d{3} ).*\d\d:\d\d:\d\d +\d")
_LONGEST_ROW = 300
"""Characters. A longer line is not tried against the pattern."""
_TIDE_FITS = 0.0025
"""mGal. TIDE has three decimals, and is this close to Longman's tide if the time and place are right."""
_TIDES_TRIED = 100
"""Rows that are enough for that comparison."""
_AFTER_A_KNOWN_DAY, _AFTER_THE_HEADER = range(-4, 5), range(-1, 62)
"""Days by which a date may be out. The count slips at a month's end, and a header may be weeks old."""
_FAR_FROM_HEADER = 5
"""Degrees of latitude. A first row that is further off has lost its leading digit."""
_USUAL_WIDTH, _USUAL_VALUE = 11, 5000.0
"""Of GRAV, with the spaces before it, until a row has been seen."""
_DIGIT_JUMP = 500
"""mGal. A digit lost or gained changes GRAV by more than this."""
_DECIMAL_DAY_PER_HOUR = 0.0416
"""The meter's own figure for 1/24."""
_DECIMAL_FITS = 2e-5
"""Days. DEC.TIME+DATE has five decimals."""
_DATED_FROM = 30000
"""DEC.TIME+DATE is above this in the layouts that have a DATE column."""


def recognises(head: bytes) -> bool:
    lines = head.decode("latin-1").splitlines()
    return any(_ROW.fullmatch(line.lstrip("#")) for line in lines[:2000] if len(line) < _LONGEST_ROW)


def recognises_sheet(head: bytes) -> bool:
    return any(_SHEET_ROW.fullmatch(line) for line in head.decode("latin-1").splitlines()[:2000])


class TextParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.header = Header.resumed(context)
        self._notes = Notes()
        self._layout: str | None = None
        self._width, self._value = _USUAL_WIDTH, _USUAL_VALUE
        self._followed_rule = False
        self._held: list[tuple[Reading, Header]] = []
        self._held_day: int | None = None
        self._days: dict[int, float] = {}
        self._in_header = False

    def is_whole(self, line: str) -> bool:
        """DATE has a fixed width. Without it a row ends in TERRAIN, which has four decimals at most."""
        if not (match := _ROW.fullmatch(line)):
            return False
        *_, decimal, terrain, day = match.groups()
        return bool(day) or (float(decimal) <= _DATED_FROM and len(terrain.partition(".")[2]) == 4)

    def take(self, line: str) -> list[Record]:
        if match := (_SHEET_ROW if self.context.respelled else _ROW).fullmatch(line):
            self._in_header = False
            return self._row(*match.groups())
        text = line.strip()
        if text.startswith("#"):
            return [Remark("commented out with #, and not read")] if re.search(r"\d:\d\d:", text) else []
        if _LINE_ROW.fullmatch(text):
            return []
        try:
            if _HEADING.match(text.upper()):
                self._layout = _layout_of(text.upper())
                return []
            if not re.match(r"/(?! ?\d)", text) or _ROW_INSIDE.match(text):
                raise BadLine("not a CG-5 row: a field is missing, run together or garbled")
            return self._header_line(text[1:].strip())
        except BadLine:
            self.header.doubted |= self._in_header
            if "ote" in text:  # What is left of "Note:".
                self._notes.forget()
            raise

    def _header_line(self, text: str) -> list[Record]:
        label, _, value = (part.strip() for part in text.partition(":"))
        label = " ".join(label.lower().split())
        if label == "note":
            self._notes.add(" ".join(value.split()))
            return []
        if not label.isascii() or not label.isprintable():
            raise BadLine("a header line holds bytes that are not printable")
        records = self.release()
        if label == "cg-5 survey":
            # The options may have come first.
            options = self.header if self._in_header or not self.header.doubted else Header()
            self.header = Header(tide_applied=options.tide_applied, terrain_applied=options.terrain_applied)
            self._days = {}
            self._notes = Notes()
        self._in_header = True
        self.header.set(label, value)
        return records

    def _row(self, name: str | None, first: str, second: str, *fields: str) -> list[Record]:
        altitude, gravity, sd, tilt_x, tilt_y, temperature, tide, duration, _, time, decimal, terrain, day = fields
        value, seconds = float(gravity), seconds_of_day(time)
        clock = seconds + (day_start(day) if day else 0)
        if not day and float(decimal) > _DATED_FROM:
            raise BadLine("the row ends before its DATE")
        if not self.context.respelled:
            self._check_width(gravity, value)
            if day:
                self._check_decimal_time(float(decimal), clock, seconds)
        reading = Reading(
            kind="cg5",
            meter="",
            station="",
            time=clock,
            value=value,
            clock=clock,
            duration=float(duration),
            sd=float(sd),
            tilt_x=float(tilt_x),
            tilt_y=float(tilt_y),
            temperature=float(temperature),
            meter_tide=float(tide),
        )
        layout = self._layout or self._guess_layout(float(first), float(second))
        if layout == "number":
            reading.line, reading.station = _name(first), _name(second)
        elif layout == "grid":
            reading.station = f"{_name(first)},{_name(second)}"
        else:
            self._place(reading, float(first), float(second), float(altitude))
        reading.station = name or reading.station
        self._notes.apply(reading, named=bool(name) or layout == "number", in_degrees=layout == "degrees")
        self.header.take_out_terrain(reading, float(terrain))
        header = replace(self.header, doubted=True) if self.maybe_cut else self.header
        if day and (header.gmt_diff is not None or self.context.to_utc or self.context.live):
            return [header.stamp(reading, self.context)]
        day_number = None if day else int(float(decimal))
        records = self.release() if day_number != self._held_day else []
        self._held_day = day_number
        self._held.append((reading, header))
        return records

    def _place(self, reading: Reading, latitude: float, longitude: float, altitude: float) -> None:
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise BadLine("the position is not in degrees")
        if (
            self.maybe_cut
            and self.header.latitude is not None
            and abs(latitude - self.header.latitude) > _FAR_FROM_HEADER
        ):
            raise BadLine("the start of the row is missing")
        reading.station = f"{latitude:.5f},{longitude:.5f}"
        if latitude or longitude:
            reading.latitude, reading.longitude, reading.altitude = latitude, longitude, altitude

    @staticmethod
    def _guess_layout(first: float, second: float) -> str:
        """With no column header: line and station numbers are round, and degrees are not."""
        fine = any(abs(value * 100 - round(value * 100)) > 1e-6 for value in (first, second))
        return "degrees" if fine and abs(first) <= 90 and abs(second) <= 360 else "number"

    def _check_width(self, gravity: str, value: float) -> None:
        """A digit lost from GRAV, or added to it, narrows or widens its column."""
        padded = gravity.startswith("  ")
        four_digits = 1000 <= value < 10000
        if padded and len(gravity) != self._width and not four_digits and abs(value - self._value) > _DIGIT_JUMP:
            raise BadLine("GRAV has lost or gained a digit")
        self._width, self._value = len(gravity), value

    def _check_decimal_time(self, decimal: float, clock: float, seconds: float) -> None:
        """Once rows have followed the meter's rule for DEC.TIME+DATE, a lone exception is damage."""
        offset = decimal - _decimal_day(clock - seconds) - _DECIMAL_DAY_PER_HOUR * seconds / HOUR
        if abs(offset) > 0.5 and _date_of(clock).month == 1:
            offset -= round(offset)  # The rule has not been seen at work in January.
        followed, self._followed_rule = self._followed_rule, abs(offset) < _DECIMAL_FITS
        if followed and not self._followed_rule:
            raise BadLine("TIME and DATE disagree with DEC.TIME+DATE")

    def release(self) -> list[Record]:
        held, self._held = self._held, []
        if not held:
            return []
        readings = [reading for reading, _ in held]
        _, latest_header = held[-1]
        if self._held_day is not None:
            start = self._days.get(self._held_day) or self._find_day(readings, self._held_day, latest_header)
            self._days[self._held_day] = start
            for reading in readings:
                reading.clock += start
        elif self._kept_utc(readings, latest_header):
            utc = replace(self.header, gmt_diff=0.0)
            return [
                Remark("no GMT DIFF in the file; its TIDE column shows that the clock kept UTC"),
                *(utc.stamp(reading, self.context) for reading in readings),
            ]
        return [header.stamp(reading, self.context) for reading, header in held]

    def _kept_utc(self, readings: list[Reading], header: Header) -> bool:
        """Whether TIDE fits the clock as it stands. An hour's error would show as several times this misfit."""
        misfit = self._tide_misfit(readings, 0, header)
        return misfit is not None and misfit < 2 * _TIDE_FITS

    def _find_day(self, readings: list[Reading], day_number: int, header: Header) -> float:
        """The date of rows that have none: by day count from the header's date, verified against TIDE."""
        self.context.asked.add("date")
        if self._days:
            known = next(reversed(self._days))
            nominal = self._days[known] + (day_number - known) * DAY
        elif (first := self.context.date or header.date) is not None:
            nominal = first
        elif self.context.live:
            nominal, header.doubted = self.context.now // DAY * DAY, True
        else:
            raise FormatError("these rows have no DATE and no header. Give the first day with --date")
        shift = (header.gmt_diff or 0) * HOUR
        misfit = self._tide_misfit(readings, nominal + shift, header)
        if misfit is None or misfit < _TIDE_FITS or (self.context.date and not self._days):
            return nominal
        steps = _AFTER_A_KNOWN_DAY if self._days else _AFTER_THE_HEADER
        days = [nominal + step * DAY for step in steps]
        fitting = [day for day in days if (self._tide_misfit(readings, day + shift, header) or 0) < _TIDE_FITS]
        if len(fitting) > 1 and not self.context.live:
            raise FormatError("these rows have no DATE, and TIDE fits several. Give the first day with --date")
        return fitting[0] if len(fitting) == 1 else nominal

    def _tide_misfit(self, readings: list[Reading], shift: float, header: Header) -> float | None:
        """The largest difference between TIDE and Longman's tide, if the place is known."""
        latitude = header.latitude if header.latitude is not None else readings[0].latitude
        longitude = header.longitude if header.longitude is not None else readings[0].longitude
        if self.context.tide is None or latitude is None or longitude is None:
            return None
        some = readings[:: max(1, len(readings) // _TIDES_TRIED)]
        tides = self.context.tide([r.clock + shift + r.duration / 2 for r in some], latitude, longitude)
        return max(abs(tide - (r.meter_tide or 0)) for tide, r in zip(tides, some, strict=True))


_name = lru_cache(maxsize=256)(scintrex_name)


def _layout_of(heading: str) -> str:
    """What the first two columns hold: line and station `number`, `degrees`, or `grid` co-ordinates."""
    words = re.findall(r"[A-Z]+", heading.partition("ALT")[0])
    if "STATION" in words:
        return "number"
    return "degrees" if "LAT" in words else "grid"


def _date_of(time: float) -> date:
    return date(1970, 1, 1) + timedelta(seconds=time)


@lru_cache(maxsize=16)
def _decimal_day(start: float) -> int:
    """The whole part of DEC.TIME+DATE, which the meter counts from the month before."""
    day = _date_of(start)
    month_before = (day.replace(day=1) - timedelta(days=1)).replace(day=1)
    return (month_before - date(1899, 12, 31)).days + day.day - 1
