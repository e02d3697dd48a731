"""Micro-g LaCoste absolute gravity reports (project.txt), brought down to the mark."""

import re

from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, number, seconds_of_day
from fieldgrav_drivers.quantities import CM_PER_METRE, LAST_YEAR, MICROGAL_PER_MGAL
from fieldgrav_drivers.records import KnownValue, Record

_LEAST_GRAVITY, _MOST_GRAVITY = 9.7e8, 9.9e8
"""µGal, anywhere on the Earth's surface."""
_LARGEST_OTHER = 1e4
_FIRST_TWO_DIGIT_YEAR = 1980
"""A year of two digits lies in the century that starts here."""


class ReportParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._fields: dict[str, str] = {}

    def take(self, line: str) -> list[Record]:
        # Gradient and Transfer Height come again further down, as an uncertainty and a correction.
        label, _, text = line.partition(":")
        self._fields.setdefault(label.strip(), text.strip())
        return []

    def close(self) -> list[Record]:
        records = super().close()
        try:
            gradient = -self._number("Gradient", "Gal/cm") / (MICROGAL_PER_MGAL / CM_PER_METRE)
            height = self._number("Transfer Height", "cm") / CM_PER_METRE
            month, day, year = (int(number(part, "Date", 0, LAST_YEAR)) for part in self._fields["Date"].split("/"))
            if year <= 100:
                year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
            time = midnight(year, month, day) + seconds_of_day(self._fields["Time"])
            at_height = self._number("Gravity", "Gal", _LEAST_GRAVITY, _MOST_GRAVITY) / MICROGAL_PER_MGAL
            gravity = at_height + gradient * height
            sd = self._number("Total Uncertainty", "Gal", 0) / MICROGAL_PER_MGAL
            return [*records, KnownValue(self._fields["Name"], round(gravity, 6), sd, time, gradient)]
        except KeyError as error:
            raise FormatError(f"the report has no {error.args[0]} line. Use the whole project.txt") from None
        except ValueError as error:
            raise FormatError(f"{error}. Use the project.txt as the g software wrote it") from None

    def _number(self, label: str, unit: str, low: float = -_LARGEST_OTHER, high: float = _LARGEST_OTHER) -> float:
        if not (match := re.fullmatch(rf"(\S+)\s+\S{{0,2}}{unit}", self._fields[label])):
            raise BadLine(f"{label} is not a number in {unit}")
        return number(match[1], label, low, high)


DRIVER = Driver("microg", "Micro-g absolute report", ReportParser, lambda head: b"g Processing Report" in head[:400])
