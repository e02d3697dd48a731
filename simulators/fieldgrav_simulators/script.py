"""A simulated day: the bytes and when they are sent, and the truth behind them."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from fieldgrav_simulators.world import HOUR, World

START = 1_747_116_000.0
"""2025-05-13 06:00 UTC."""
STAY, WALK = 300.0, 360
"""Seconds at a station, and on the way to the next."""
SPACING = 160.0
"""Metres between stations."""
READINGS = 3
"""At each station."""
_CREEPING_READINGS, _CREEP_DIES = 8, 0.9
"""Creep falls by 1/e to this power from one reading to the next."""
_SIDE = 5
BASE, _BASE_AT = 100, (-2.7, -2.4)
"""Its number, and its place in spacings: off the grid, to the south-west."""
_LOOPS = (
    [*range(101, 109), 103],
    [108, *range(109, 118), 113],
    [113, *range(118, 126), 105],
)
_TROUBLE = {"104": "blunder", "115": "noise"}


class Event(NamedTuple):
    time: float
    port: str
    """`meter` or `gnss`."""
    data: bytes


@dataclass
class Script:
    driver: str
    meter: str
    world: World
    events: list[Event] = field(default_factory=list)
    truth: list[dict[str, Any]] = field(default_factory=list)
    """A row per station, or per second of a line."""
    calibration: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """What the crew knows of its equipment, by the names that fieldgrav gives those things."""

    bases: list[dict[str, Any]] = field(default_factory=list)
    """Known values as they would be entered, if a mistake needs them."""

    def sent(self, port: str) -> bytes:
        return b"".join(event.data for event in self.events if event.port == port)


@dataclass(frozen=True)
class Visit:
    station: str
    east: float
    north: float
    time: float
    trouble: str = ""
    """What goes wrong within the set-up, such as `blunder` or `noise`. Each meter's module says what it knows."""
    size: float = 0.0
    """Of that trouble, in mGal."""
    booked: str = ""
    """The name that the crew gives the station, if it is another."""
    offset: float = 0.0
    """mGal that the meter reads too much."""
    rate: float = 0.0
    since: float = 0.0
    """A further drift in mGal/h, and the time from which it acts."""
    clock: float = 0.0
    """Seconds that the clock is ahead."""
    wrong_sign: bool = False
    """Of a CG-5's GMT DIFF."""
    crew: int = 0
    """1 or 2 if two crews' dumps come without headers."""

    @property
    def name(self) -> str:
        return self.booked or self.station

    def error(self, time: float, count: int) -> float:
        """mGal that the reading with this number is off by, for the mistakes that any meter can have."""
        error = self.offset + self.rate * (time - self.since) / HOUR
        if self.trouble == "creep":
            return error + self.size * math.exp(-_CREEP_DIES * count)
        return error + (self.size if self.trouble == "spike" and count == int(self.time) % READINGS else 0.0)

    @property
    def readings(self) -> int:
        """The crew reads on until a creeping meter has settled."""
        return _CREEPING_READINGS if self.trouble == "creep" else READINGS


def grid_places(spacing: float) -> dict[int, tuple[float, float]]:
    """Metres east and north of the base and of a 5 × 5 grid above the sphere."""
    places = {BASE: (_BASE_AT[0] * spacing, _BASE_AT[1] * spacing)}
    for number in range(_SIDE**2):
        row, step = divmod(number, _SIDE)
        column = _SIDE - 1 - step if row % 2 else step  # The crew walks each row back the other way.
        places[BASE + 1 + number] = (spacing * (column - _SIDE // 2), spacing * (row - _SIDE // 2))
    return places


def crew_day(spacing: float = SPACING, start: float = START, stay: float = STAY) -> list[Visit]:
    """Three loops from base 100 over the whole grid, each repeating a station or two."""
    places, route = grid_places(spacing), [BASE]
    for loop in _LOOPS:
        route += [*loop, BASE]
    visits, time = [], start
    for station in route:
        trouble = _TROUBLE.get(str(station), "")
        visits.append(Visit(str(station), *places[station], time, trouble))
        time += (2 * stay if trouble == "blunder" else stay) + WALK
    return visits


def station_truth(world: World, visits: list[Visit]) -> list[dict[str, Any]]:
    rows = {}
    for visit in visits:
        latitude, longitude = world.place(visit.east, visit.north)
        height = float(world.ground(visit.east, visit.north))
        rows[visit.station] = {
            "station": visit.station,
            "latitude": round(float(latitude), 9),
            "longitude": round(float(longitude), 9),
            "height_m": round(height, 4),
            "gravity_mgal": round(float(world.gravity(visit.east, visit.north)), 5),
            "true_anomaly_mgal": round(float(world.anomaly(visit.east, visit.north, height)), 5),
        }
    return list(rows.values())


def tare_at(number: int, visits: list[Visit], tare: float) -> float:
    """What a step halfway through the day adds at a visit."""
    return tare if number >= len(visits) // 2 else 0.0


def stamp(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}Z"


def checked_line(text: str, start: str = "") -> bytes:
    """A line with NMEA's checksum."""
    return f"{start}{text}*{reduce(xor, text.encode()):02X}\r\n".encode()
