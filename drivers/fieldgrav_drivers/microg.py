"""Micro-g LaCoste absolute gravity reports (project.txt), brought down to the mark."""

import re

from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, number, seconds_of_day
from fieldgrav_drivers.records import KnownValue, Record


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
            gradient = -self._number("Gradient", "Gal/cm") / 10
            height = self._number("Transfer Height", "cm") / 100
            month, day, year = (int(number(part, "Date", 0, 2200)) for part in self._fields["Date"].split("/"))
            year += 0 if year > 100 else 2000 if year < 80 else 1900
            time = midnight(year, month, day) + seconds_of_day(self._fields["Time"])
            gravity = self._number("Gravity", "Gal", 9.7e8, 9.9e8) / 1000 + gradient * height
            sd = self._number("Total Uncertainty", "Gal", 0) / 1000
            return [*records, KnownValue(self._fields["Name"], round(gravity, 6), sd, time, gradient)]
        except KeyError as error:
            raise FormatError(f"the report has no {error.args[0]} line. Use the whole project.txt") from None
        except ValueError as error:
            raise FormatError(f"{error}. Use the project.txt as the g software wrote it") from None

    def _number(self, label: str, unit: str, low: float = -1e4, high: float = 1e4) -> float:
        if not (match := re.fullmatch(rf"(\S+)\s+\S{{0,2}}{unit}", self._fields[label])):
            raise BadLine(f"{label} is not a number in {unit}")
        return number(match[1], label, low, high)


DRIVER = Driver("microg", "Micro-g absolute report", ReportParser, lambda head: b"g Processing Report" in head[:400])
