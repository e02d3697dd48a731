"""Torsion balance readings in fieldgrav's own line format, since the instruments have none:

TB,station,beam,azimuth,reading[,temperature °C[,time]][*hh]
"""

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.hand_read import split, time_of
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, number, optional
from fieldgrav_drivers.quantities import LARGEST_NUMBER, LARGEST_TEMPERATURE
from fieldgrav_drivers.records import BeamReading, Record

_MOST_FIELDS = 7


class TorsionParser(LineParser):
    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        tag, station, beam, azimuth, value, temperature, time = split(line, _MOST_FIELDS)
        if tag != "TB" or not station or beam not in ("1", "2"):
            raise BadLine("the line does not start with TB, a station and beam 1 or 2")
        timed = bool(time) or self.context.live
        reading = BeamReading(
            meter=self.context.meter or "balance",
            station=station,
            beam=int(beam),
            azimuth=number(azimuth, "the azimuth", -360, 2 * 360) % 360,
            value=number(value, "the reading", -LARGEST_NUMBER, LARGEST_NUMBER),
            time=time_of(time, self.context) if timed else None,
            temperature=optional(temperature, "the temperature", -LARGEST_TEMPERATURE, LARGEST_TEMPERATURE),
            # Without a time, only its line tells a reading from an equal one.
            repeat=0 if timed else self.number,
        )
        return [reading]


DRIVER = Driver("torsion", "Eötvös torsion balance", TorsionParser, lambda head: head.startswith(b"TB,"), "torsion")
