"""Scintrex CG-3 and CG-3M dumps, in field or cycling mode: blocks of a header and its rows.

One block can settle the zone of another, so the readings are given up when the file ends.
"""

import re
from collections import Counter
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from fieldgrav_drivers.cg3_times import Block, timed
from fieldgrav_drivers.cg6 import supply
from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, number, printable, scintrex_name, seconds_of_day
from fieldgrav_drivers.quantities import DAY, HOUR, LARGEST_GRAVITY, LARGEST_TIDE
from fieldgrav_drivers.records import Damaged, Reading, Record, Remark

_DECIMAL = r"[-+]?(?:\d{1,6}\.?\d{0,6}|\.\d{1,6})"
# A CG-3M's fourth decimal makes Grav. touch the point that ends the station's number.
_ROW = re.compile(
    r"\s*(?:(?P<station>-?\d{1,8}(?:\.\d{0,4})?[NSEW]?)\s+|(?P<touching>-?\d{1,8}\.))"
    r"(?P<gravity>-?\d{1,5}\.\d{0,5})(?:\s*(?P<star>\*)\s*|\s+)(?P<sd>\d{0,3}\.\d{0,4})"
    rf"\s+(?P<x>{_DECIMAL})\s+(?P<y>{_DECIMAL})\s+(?P<temperature>{_DECIMAL})\s+(?P<tide>{_DECIMAL})"
    r"\s+(?P<duration>\d{1,4})\.?\s+\d{1,4}\.?\s+(?P<time>\d\d?:\d\d:\d\d)[\s\x1a]*",
    re.ASCII,
)
_BANNER = re.compile(r"SCINTREX\s.{0,40}AUTOGRAV", re.IGNORECASE)
_HEADING = re.compile(r"\s*Station\s+Grav\b.*E\.?T\.?C", re.IGNORECASE)
_LABEL = re.compile(
    r"\b(Ser\.?\s*No|Line|Date|Deg\.?\s*Lat|Deg\.?\s*Long|GMT\s*Diff)[a-z.]*\s*:\s*([-+]?[\d./]*(?:(?<=/) [\d/]+)*\S*)",
    re.IGNORECASE,
)
_UNUSED_LABEL = re.compile(r"\b(GREF|GCAL|TEMPCO|Drift|Cycle\s+Time|Tilt\s+Corrected)\b", re.IGNORECASE)
_OF_THE_DRIFT = re.compile(r"Drift\s+Corr|Tilt\s+Corrected", re.IGNORECASE)
_ROW_INSIDE = re.compile(r"\d\s+\d+\s+\d\d:\d\d:\d\d")
_FIRST_YEAR = 1980
"""Years have two digits, and the first CG-3 was made in the 1980s."""
_DIGIT_JUMP = 500
"""mGal. A digit lost or gained before the point changes Grav. by more than this."""
_LONGEST_ROW = 200
"""Characters. A longer line is not tried against the pattern."""


class _Spelling(NamedTuple):
    """How a row wrote Grav., and what to report if that shows damage."""

    decimals: int
    last_column: int
    damaged: Damaged


class CG3Parser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._blocks = [Block()]
        self._spellings: list[list[_Spelling]] = [[]]
        self._drift_began = False
        """The header has reached the drift's start, whose `Date:` is not the survey's."""

    def take(self, line: str) -> list[Record]:
        if row := _ROW.fullmatch(line):
            self._row(row)
        elif line.lstrip().startswith("#"):
            return [Remark("commented out with #, and not read")] if _ROW_INSIDE.search(line) else []
        elif _ROW_INSIDE.search(line):
            raise BadLine("not a CG-3 row: a field is missing, run together or garbled")
        elif _BANNER.search(line):
            self._begin(Block(serial=self._blocks[-1].serial))
        elif _LABEL.search(line) or _UNUSED_LABEL.search(line):
            self._header_line(line)
        elif not _HEADING.match(line) and line.strip(" \t\f\0\x1a-"):
            raise BadLine("neither a CG-3 row nor a line of its header")
        return []

    def close(self) -> list[Record]:
        records = super().close()
        blocks: list[Block] = []
        for block, spellings in zip(self._blocks, self._spellings, strict=True):
            if not block.readings:
                continue
            if block.date is None and blocks:
                records += [replace(row.damaged, cause="the Date of its block is lost") for row in spellings]
                continue
            if block.date is None:
                block.date = self._first_day()
            records += _drop_misspelt(block, spellings)
            _settle_tide(block)
            blocks.append(block)
        self._blocks, self._spellings = [Block()], [[]]
        return records + timed([block for block in blocks if block.readings], self.context)

    def _first_day(self) -> float:
        if self.context.date is None:
            raise FormatError("the first rows have no header with a Date. Give their day with --date")
        self.context.asked.add("date")
        return self.context.date

    def _begin(self, block: Block) -> None:
        self._blocks.append(block)
        self._spellings.append([])
        self._drift_began = False

    def _header_line(self, line: str) -> None:
        if self._blocks[-1].readings:
            self._begin(replace(self._blocks[-1], date=None, readings=[]))
        block = self._blocks[-1]
        self._drift_began |= bool(_OF_THE_DRIFT.search(line))
        # The date is read first, so that a garbled neighbour does not cost the whole block.
        for label, text in sorted(_LABEL.findall(line), key=lambda found: found[0].lower() != "date"):
            match re.sub(r"[\s.]", "", label.lower()):
                case "date" if block.date is None and not self._drift_began:
                    block.date = _day(text)
                case "serno":
                    block.serial = str(int(number(text, "the serial number", 0)))
                case "line":
                    block.line = _name(text) or None
                case "deglat":
                    block.latitude = number(text, "the latitude", -90, 90)
                case "deglong":
                    west = number(text, "the longitude", -360, 360)
                    block.longitude = round((180 - west) % 360 - 180, 8)
                case "gmtdiff":
                    hours = text.lower().removesuffix("hr")
                    block.gmt_difference = number(hours, "GMT Difference", -DAY / HOUR, DAY / HOUR)

    def _row(self, row: re.Match[str]) -> None:
        block, seconds = self._blocks[-1], seconds_of_day(row["time"])
        reading = Reading(
            kind="cg3",
            meter=self.context.meter or (f"CG3-{block.serial}" if block.serial else "CG3"),
            station=_name(row["station"] or row["touching"]),
            time=seconds,
            value=number(row["gravity"], "Grav.", -LARGEST_GRAVITY, LARGEST_GRAVITY),
            clock=seconds,
            serial=block.serial,
            line=block.line,
            duration=float(row["duration"]),
            sd=number(row["sd"], "SD."),
            tilt_x=float(row["x"]),
            tilt_y=float(row["y"]),
            temperature=float(row["temperature"]),
            meter_tide=number(row["tide"], "E.T.C.", -LARGEST_TIDE, LARGEST_TIDE),
            tide_applied=None,
            tide_latitude=block.latitude,
            tide_longitude=block.longitude,
        )
        if not row["star"]:
            supply(reading, "tilt", None)
        block.readings.append(reading)
        damaged = Damaged(self.number, printable(row[0].encode()), "Grav. has lost or gained a digit")
        self._spellings[-1].append(_Spelling(len(row["gravity"].partition(".")[2]), row.end("gravity"), damaged))


def _drop_misspelt(block: Block, spellings: list[_Spelling]) -> list[Damaged]:
    """Take out the rows whose Grav. ends in another column than most do, for want of a digit or through one more."""
    ((usual, count),) = Counter((row.decimals, row.last_column) for row in spellings).most_common(1)
    if 2 * count <= len(spellings):
        return []
    decimals, last_column = usual
    middle = median(reading.value for reading in block.readings)
    sound, damaged = [], []
    for reading, row in zip(block.readings, spellings, strict=True):
        other_digits = len(f"{reading.value:.0f}") != len(f"{middle:.0f}") and abs(reading.value - middle) > _DIGIT_JUMP
        if row.last_column != last_column and (other_digits or row.decimals not in (0, decimals)):
            damaged.append(row.damaged)
        else:
            sound.append(reading)
    block.readings = sound
    return damaged


def _settle_tide(block: Block) -> None:
    """An E.T.C. of 0 throughout shows that the meter computed no tide. Otherwise nothing says if Grav. holds it."""
    if not any(reading.meter_tide for reading in block.readings):
        for reading in block.readings:
            reading.meter_tide, reading.tide_applied = None, False


def _name(text: str) -> str:
    """A station's or a line's number without its point: `12.` is 12, and `12.N` is 12N."""
    figures = text.rstrip("NSEW")
    return scintrex_name(figures[:20]) + text[len(figures) :]


def _day(text: str) -> float:
    """Midnight of YY/MM/DD."""
    if not (found := re.fullmatch(r"(\d\d?|\d{4})/ ?(\d\d?)/ ?(\d\d?)", text, re.ASCII)):
        raise BadLine(f"{text[:30]!r} is not a date")
    year, month, day = map(int, found.groups())
    return midnight(year if year >= 100 else _FIRST_YEAR + (year - _FIRST_YEAR) % 100, month, day)


def _recognises(head: bytes) -> bool:
    lines = [line for line in head.decode("latin-1").splitlines()[:2000] if len(line) < _LONGEST_ROW]
    has_banner = any(_BANNER.search(line) and not re.search("[,;]", line) for line in lines)
    rows = [row for line in lines if (row := _ROW.fullmatch(line))]
    has_heading = any(_HEADING.match(line) for line in lines)
    return (has_banner and has_heading) or (bool(rows) and (has_banner or has_heading or bool(rows[0]["star"])))


DRIVER = Driver("cg3", "Scintrex CG-3", CG3Parser, _recognises, sd_floor=0.01)
