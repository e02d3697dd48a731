"""RTKLIB's solution files (.pos). The last line of the `%` header names the time system and the columns."""

import re
from typing import NamedTuple

from fieldgrav_drivers import gps_time, wgs84
from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.fix_dates import GivenDate
from fieldgrav_drivers.lines import BadLine, LineParser, day_start, number, seconds_of_day
from fieldgrav_drivers.nmea import PPP, PPP_UNSETTLED
from fieldgrav_drivers.quantities import ARCSECONDS_PER_DEGREE, HOUR, LARGEST_HEIGHT
from fieldgrav_drivers.records import UNSTATED_GEOID, Fix, Record, Remark

_QUALITY = {1: 4, 2: 5, 3: 9, 4: 2, 5: 1, 6: PPP}
"""RTKLIB's Q (fixed, float, SBAS, DGPS, single, PPP) as the codes of `nmea.QUALITY`."""
_LARGEST_Q = 7
"""Dead reckoning, which like 0 is no measurement."""
_SETTLED = 0.3
"""Metres. PPP starts metres out, and has converged once its own SDs are below this."""
_JST = 9 * HOUR
"""Seconds by which Japan's clocks are ahead of UTC."""
_LAST_WEEK = 9999
_HIGHEST = 20_000.0
"""Metres. No survey aircraft flies so high."""
_MOST_SATELLITES = 255
_FEWEST_COLUMNS = 5
"""Three of the position, Q and the number of satellites."""
_PLAIN_FIELDS, _SEXAGESIMAL_FIELDS = 3, 7
"""Of a position. An angle in degrees, minutes and seconds takes three."""
_ARCMINUTES_PER_DEGREE = 60
_DEGREES, _SEXAGESIMAL, _ECEF, _BASELINE = "latitude(deg)", "latitude(d'\")", "x-ecef(m)", "e-baseline(m)"
_FIRST_COLUMN = re.compile(r"(latitude\(deg\)|latitude\(d'\"+\)|x-ecef\(m\)|e-baseline\(m\))(.*?)(?:longitude|y-e|n-b)")
_LEGEND = re.compile(r"lat/lon/height=(\w+)/(\w+)")
_REFERENCE = re.compile(r"%\s*ref\s+pos\s*:(.*)")
_USUAL_SEPARATORS = re.compile(r"[\s,;|\"]+")
_BARE_ROW = re.compile(
    r"\s*(\d{4}/\d\d/\d\d[\s,;]\d\d:\d\d:\d\d|\d{4}[\s,;]+\d{1,6})(\.\d+)?([\s,;]+-?\d+\.\d{4,}){3}"
    r"[\s,;]+[1-6][\s,;]+\d\d?([\s,;]+-?\d+\.\d{4}){6}([\s,;]+-?\d+\.\d+){2}\s*"
)
_USUAL_HEADING = (
    "% GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"
)
_NO_HEADING = (
    "the rows have no header, so neither their time system nor their heights' datum is known. Write the file "
    f"again with RTKLIB's option Output Header on, or start it with the line `{_USUAL_HEADING}` "
    "if its times are GPST and its heights ellipsoidal"
)


class _Layout(NamedTuple):
    time_system: str
    first_column: str
    separator: str
    """Empty if it is one of the usual ones."""
    position_fields: int
    fields: int
    """In a whole row. The time takes two."""


class PosParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._layout: _Layout | None = None
        self._above_sea: bool | None = None
        self._reference = ""
        """The base's position, as the header spells it."""
        self._in_rows = False
        self._given_date = GivenDate(context)

    def take(self, line: str) -> list[Record]:
        text = line.strip(" \t\x1a\ufeff").lstrip('"')
        if text.startswith("%"):
            return self._header_line(text)
        if text.startswith("#"):
            return [Remark("commented out with #, and not read")]
        if self._layout is None:
            if re.match(r"\d{3,4}\W.*\d\.\d{4}.*\d\.\d{4}", text):
                raise FormatError(_NO_HEADING)
            raise BadLine("neither a header line nor a row of a .pos file")
        self._in_rows = True
        return self._row(text, self._layout)

    def _header_line(self, text: str) -> list[Record]:
        if self._in_rows and re.match(r"%\s*program\s*:", text):  # Another file has been joined on.
            self._layout, self._above_sea, self._reference, self._in_rows = None, None, "", False
        if reference := _REFERENCE.match(text):
            self._reference = reference[1]
        elif legend := _LEGEND.search(text):
            if legend[1].upper() != "WGS84":
                raise FormatError(f"its positions are on the {legend[1]} datum. Write it again with the datum WGS84")
            if legend[2].lower() not in ("ellipsoidal", "geodetic"):
                raise BadLine("the heights are said to be neither ellipsoidal nor geodetic")
            self._above_sea = legend[2].lower() == "geodetic"
        elif found := _FIRST_COLUMN.search(text):
            self._layout = _layout_of(text, found)
            if self._above_sea is None and self._layout.first_column in (_DEGREES, _SEXAGESIMAL):
                return [Remark("the header does not say what the heights are above; they are taken as ellipsoidal")]
        return []

    def _row(self, text: str, layout: _Layout) -> list[Record]:
        cells = _cells(text, layout.separator)
        if len(cells) != layout.fields:
            raise BadLine(f"the row has {len(cells)} fields, and the header asks for {layout.fields}")
        time, remarks = self._time(cells[0], cells[1], layout.time_system)
        end = 2 + layout.position_fields
        place, (q, satellites, *rest) = cells[2:end], cells[end:]
        if not q.isdecimal() or not satellites.isdecimal():
            raise BadLine("Q and the number of satellites are not both whole numbers")
        quality = _QUALITY.get(int(number(q, "Q", 0, _LARGEST_Q)))
        if quality is None:
            return [*remarks, Remark("epochs without a measured position")]
        if quality == PPP and any(number(sd, "an SD") > _SETTLED for sd in rest[:3]):
            quality = PPP_UNSETTLED
        latitude, longitude, height = self._position(place, layout)
        if abs(height) > _HIGHEST:
            raise BadLine(f"the height is {height:.0f} m")
        above_sea = self._above_sea and layout.first_column in (_DEGREES, _SEXAGESIMAL)
        separation = UNSTATED_GEOID if above_sea else None
        used = int(number(satellites, "the number of satellites", 0, _MOST_SATELLITES))
        return [*remarks, Fix(round(time, 6), latitude, longitude, height, separation, quality, used)]

    def _time(self, first: str, second: str, system: str) -> tuple[float, list[Record]]:
        """UTC, from a date and a clock or from a week and its seconds, either of them in the file's time system."""
        if ":" in second:
            stated = day_start(first) + seconds_of_day(second)
        else:
            if not first.isdecimal():
                raise BadLine(f"{first[:30]!r} is not a week")
            week = number(first, "the week", 0, _LAST_WEEK)
            stated = gps_time.gps_of_week(week, number(second, "the second of the week", 0, gps_time.WEEK))
        if system != "GPST":
            # RTKLIB took off the leap seconds of the date that it wrote, which may yet be moved.
            stated = gps_time.gps_of_utc(stated - (_JST if system == "JST" else 0))
        moved, remarks = self._given_date.applied(stated)
        return gps_time.utc_of_gps(moved), remarks

    def _position(self, cells: list[str], layout: _Layout) -> wgs84.Point:
        if layout.first_column in (_DEGREES, _SEXAGESIMAL):
            return _geographic(cells)
        first, second, third = (number(cell, "a co-ordinate") for cell in cells)
        if layout.first_column == _ECEF:
            return wgs84.from_ecef(first, second, third)
        return wgs84.from_baseline(self._base(layout), first, second, third)

    def _base(self, layout: _Layout) -> wgs84.Point:
        """The header gives it in any of the other three layouts. Its height is ellipsoidal."""
        cells = _cells(self._reference, layout.separator)
        try:
            if len(cells) not in (_PLAIN_FIELDS, _SEXAGESIMAL_FIELDS):
                raise BadLine("no position")
            first, second, third = (number(cell, "ref pos") for cell in cells[:3])
            is_ecef = max(abs(first), abs(second)) > 360 or abs(third) > LARGEST_HEIGHT
            base = wgs84.from_ecef(first, second, third) if is_ecef else _geographic(cells)
            if abs(base[2]) > LARGEST_HEIGHT or not any(base):
                raise BadLine("not on the ground")
        except BadLine:
            raise FormatError(
                "its positions are counted from a base, and the header has no `ref pos` that can be read. "
                "Write it again as latitude, longitude and height, or add `% ref pos : LATITUDE LONGITUDE HEIGHT`"
            ) from None
        return base


def _layout_of(heading: str, found: re.Match[str]) -> _Layout:
    system = re.search(r"GPST|UTC|JST", heading[: found.start()])
    if not system:
        raise FormatError("the line that names the columns does not start with GPST, UTC or JST. Put the right one in")
    first_column = re.sub('"+', '"', found[1])
    separator = _USUAL_SEPARATORS.sub("", found[2])
    columns = len(_cells(heading[found.end(1) :].replace('"', ""), separator)) + 1
    if columns < _FEWEST_COLUMNS:
        raise FormatError("the header names no columns Q and ns. Write the file again with RTKLIB")
    of_position = _SEXAGESIMAL_FIELDS if first_column == _SEXAGESIMAL else _PLAIN_FIELDS
    return _Layout(system[0], first_column, separator, of_position, 2 + of_position + columns - _PLAIN_FIELDS)


def _cells(text: str, separator: str) -> list[str]:
    """Whatever the separator is, a blank may part date and clock."""
    if separator in (":", "/") and (stamp := re.match(r"(\d+/\d+/\d+)\s+(\d+:\d+:[\d.]+)", text)):
        return [*stamp.groups(), *_cells(text[stamp.end() :], separator)]
    if separator:
        text = text.replace(separator, " ")
    return _USUAL_SEPARATORS.sub(" ", text).split()


def _geographic(cells: list[str]) -> wgs84.Point:
    """Latitude, longitude and height from three fields, or from seven if the angles have minutes and seconds."""
    each = len(cells) // 2
    return _angle(cells[:each], "latitude", 90), _angle(cells[each:-1], "longitude", 180), number(cells[-1], "height")


def _angle(cells: list[str], what: str, limit: float) -> float:
    """The sign is that of the degrees, also if they are -0."""
    size = abs(number(cells[0], what))
    if len(cells) > 1:
        size += number(cells[1], "the minutes", 0, _ARCMINUTES_PER_DEGREE) / _ARCMINUTES_PER_DEGREE
        size += number(cells[2], "the seconds", 0, _ARCMINUTES_PER_DEGREE) / ARCSECONDS_PER_DEGREE
    if size > limit:
        raise BadLine(f"the {what} is {size:g}°")
    return -size if cells[0].startswith("-") else size


def _recognises(head: bytes) -> bool:
    lines = [line[:400] for line in head.decode("latin-1").splitlines()[:200]]
    header = [line for line in lines if line.lstrip(' \t"').startswith("%")]
    has_heading = any(_FIRST_COLUMN.search(line) or "Q=1:fix,2:float" in line for line in header)
    return has_heading or any(_BARE_ROW.fullmatch(line) for line in lines[:1])


DRIVER = Driver("rtklib", "GNSS solution (RTKLIB .pos)", PosParser, _recognises)
