"""Torsion balance readings in fieldgrav's own line format, since the instruments have none:

TB,station,beam,azimuth,reading[,temperature °C[,time]][*hh]
"""

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.hand_read import split, time_of
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, number, optional
from fieldgrav_drivers.records import BeamReading, Record


class TorsionParser(LineParser):
    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        tag, station, beam, azimuth, value, temperature, time = split(line, 7)
        if tag != "TB" or not station or beam not in ("1", "2"):
            raise BadLine("the line does not start with TB, a station and beam 1 or 2")
        return [
            BeamReading(
                self.context.meter or "balance",
                station,
                int(beam),
                number(azimuth, "the azimuth", -360, 720) % 360,
                number(value, "the reading", -1e6, 1e6),
                time_of(time, self.context) if time or self.context.live else None,
                optional(temperature, "the temperature", -80, 80),
                0 if time or self.context.live else self.number,
            )
        ]


DRIVER = Driver("torsion", "Eötvös torsion balance", TorsionParser, lambda head: head.startswith(b"TB,"), "torsion")
