"""The common ground of text formats: whole lines from pieces, and strict numbers and times."""

import math
import re
from datetime import date
from functools import lru_cache

from fieldgrav_drivers.driver import Context
from fieldgrav_drivers.quantities import DAY, FIRST_YEAR, HOUR, LAST_YEAR, METRES_PER_DEGREE, MINUTE
from fieldgrav_drivers.records import Damaged, Record

MAX_LINE = 4096
"""Bytes. The longest real line (AT1M) has about 360."""
_KEPT_OF_OVERLONG = 80
"""Bytes of a longer line that are kept, to show what it was."""
_MOST_SHOWN = 200
"""Bytes of a damaged line that a message quotes."""
_NO_LIMIT = 1e12
_LAST_HOUR, _LAST_MINUTE = 23, 59
_LONGEST_MINUTE = 61
"""Seconds, with a leap second."""

_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_DATE = re.compile(r"([0-9]{4})[-/] ?([0-9]{1,2})[-/] ?([0-9]{1,2})")
_TIME = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?)")
_PADDED = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_EPOCH = date(1970, 1, 1).toordinal()


class BadLine(ValueError):
    """Raised by `LineParser.take` to set its line aside."""


class LineParser:
    """A parser that hands each complete line to `take`. Lines end in CR, LF or both."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.number = 0
        self.maybe_cut = context.live
        """True for the first line after a port opens: its start may be missing."""
        self._rest = b""
        self._after_cr = False
        self._overlong = False
        self._end_owed = False
        """The last line was taken before its end came."""

    def take(self, line: str) -> list[Record]:
        raise NotImplementedError

    def is_whole(self, line: str) -> bool:
        """Whether the format proves that a line is complete although its end has not come."""
        return False

    def release(self) -> list[Record]:
        """Give up the records that were held back for more evidence."""
        return []

    def feed(self, data: bytes) -> list[Record]:
        if not data:
            return []
        after_cr, self._after_cr = self._after_cr, data.endswith(b"\r")
        if after_cr and data.startswith(b"\n"):
            data = data[1:]
        *lines, self._rest = (self._rest + data).replace(b"\r\n", b"\n").replace(b"\r", b"\n").split(b"\n")
        if self._end_owed and lines[:1] == [b""]:
            del lines[0]
        self._end_owed = False
        records: list[Record] = []
        for line in lines:
            records += self._line(line)
        if len(self._rest) > MAX_LINE:
            self._rest, self._overlong = self._rest[:_KEPT_OF_OVERLONG], True
        return records

    def pause(self) -> list[Record]:
        """A CG-5 ends its dump without a line end, so a quiet link is all that marks the end of its last row."""
        records: list[Record] = []
        if self._rest and not self._overlong and self.is_whole(self._rest.decode("latin-1")):
            rest, self._rest, self._end_owed = self._rest, b"", True
            records = self._line(rest)
        return records + self.release()

    def interrupt(self) -> list[Record]:
        records = self.pause()
        rest, self._rest, self._overlong, self.maybe_cut = self._rest, b"", False, True
        if rest.strip():
            self.number += 1
            records.append(Damaged(self.number, printable(rest), "the line was cut short"))
        return records

    def close(self) -> list[Record]:
        return (self.feed(b"\n") if self._rest else []) + self.release()

    def _line(self, raw: bytes) -> list[Record]:
        self.number += 1
        overlong = self._overlong or len(raw) > MAX_LINE
        self._overlong = False
        try:
            if overlong:
                raise BadLine(f"the line is longer than {MAX_LINE} bytes")
            try:
                line = raw.decode()
            except UnicodeDecodeError:
                line = raw.decode("latin-1")
            return self.take(line) if line.strip(" \t\x1a") else []
        except BadLine as error:
            return [Damaged(self.number, printable(raw[:_KEPT_OF_OVERLONG] if overlong else raw), str(error))]
        finally:
            self.maybe_cut = False


def printable(raw: bytes) -> str:
    """The bytes as text that is safe to show."""
    text = raw[:_MOST_SHOWN].decode("latin-1").replace("\t", " ")
    return "".join(letter if " " <= letter <= "~" else f"\\x{ord(letter):02x}" for letter in text)


def number(text: str, what: str, low: float = -_NO_LIMIT, high: float = _NO_LIMIT) -> float:
    """A finite decimal number within its limits."""
    if not _NUMBER.fullmatch(text.strip()):
        raise BadLine(f"{what} is {text.strip()[:30]!r}, not a number")
    value = float(text)
    if not low <= value <= high:
        raise BadLine(f"{what} is {value:g}, outside {low:g} to {high:g}")
    return value


def optional(text: str, what: str, low: float = -_NO_LIMIT, high: float = _NO_LIMIT) -> float | None:
    """As `number`, with None for an empty field or dashes."""
    return number(text, what, low, high) if text.strip(" -") else None


def midnight(year: int, month: int, day: int) -> float:
    """The POSIX time at which a day starts."""
    try:
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise ValueError
        return float((date(year, month, day).toordinal() - _EPOCH) * DAY)
    except (ValueError, OverflowError):
        raise BadLine(f"{year}-{month}-{day} is not a date") from None


@lru_cache(maxsize=256)
def day_start(text: str) -> float:
    """`midnight` of a date written year first."""
    if not (match := _DATE.fullmatch(text.strip())):
        raise BadLine(f"{text[:30]!r} is not a date")
    return midnight(*map(int, match.groups()))


@lru_cache(maxsize=DAY)
def seconds_of_day(text: str) -> float:
    """Seconds since midnight for h:mm:ss."""
    if match := _TIME.fullmatch(text.strip()):
        hour, minute, second = map(float, match.groups())
        if hour <= _LAST_HOUR and minute <= _LAST_MINUTE and second < _LONGEST_MINUTE:
            return hour * HOUR + minute * MINUTE + second
    raise BadLine(f"{text[:30]!r} is not a time")


def six_field_time(fields: list[str]) -> float:
    """A time given as year, month, day, hour, minute and second."""
    year, month, day = (int(number(text, "the date", 0, LAST_YEAR)) for text in fields[:3])
    hour = number(fields[3], "the hour", 0, _LAST_HOUR)
    minute = number(fields[4], "the minute", 0, _LAST_MINUTE)
    return (
        midnight(year, month, day) + hour * HOUR + minute * MINUTE + number(fields[5], "the second", 0, _LONGEST_MINUTE)
    )


def scintrex_name(text: str) -> str:
    """A Scintrex station or line number without its padding: 16.0000000 is 16."""
    if not _PADDED.fullmatch(text):
        return text
    whole, _, fraction = text.partition(".")
    fraction = fraction.rstrip("0")
    sign = "-" if whole.startswith("-") and (fraction or int(whole)) else ""
    return f"{sign}{abs(int(whole))}" + (f".{fraction}" if fraction else "")


def ends_in_checksum(line: str) -> bool:
    return bool(re.search(r"\*[0-9A-Fa-f]{2}\s*$", line))


def without_checksum(line: str) -> str:
    """The line less an optional `*hh`: the XOR of all bytes before the star, in hexadecimal."""
    line = line.strip()
    if not (match := re.fullmatch(r"(.*)\*([0-9A-Fa-f]{2})", line)):
        return line
    total = 0
    for byte in match[1].encode():
        total ^= byte
    if total != int(match[2], 16):
        raise BadLine("the checksum is wrong")
    return match[1]


def metres_apart(latitude: float, longitude: float, other_latitude: float, other_longitude: float) -> float:
    """Rough distance between two nearby places."""
    east = ((longitude - other_longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    return METRES_PER_DEGREE * math.hypot(latitude - other_latitude, east)
