"""A simulated day: the bytes and when they are sent, and the truth behind them."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from fieldgrav_simulators.world import World

START = 1_747_116_000.0
"""2025-05-13 06:00 UTC."""
STAY, WALK = 300.0, 360
"""Seconds at a station, and on the way to the next."""
SPACING = 160.0
"""Metres between stations."""
_SIDE = 5
_BASE, _BASE_AT = 100, (-2.7, -2.4)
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

    def sent(self, port: str) -> bytes:
        return b"".join(event.data for event in self.events if event.port == port)


@dataclass(frozen=True)
class Visit:
    station: str
    east: float
    north: float
    time: float
    trouble: str = ""
    """`blunder` or `noise`."""


def crew_day(spacing: float = SPACING, start: float = START, stay: float = STAY) -> list[Visit]:
    """Three loops from base 100 over a 5 × 5 grid above the sphere, each repeating a station or two."""
    places = {_BASE: (_BASE_AT[0] * spacing, _BASE_AT[1] * spacing)}
    for number in range(_SIDE**2):
        row, step = divmod(number, _SIDE)
        column = _SIDE - 1 - step if row % 2 else step  # The crew walks each row back the other way.
        places[_BASE + 1 + number] = (spacing * (column - _SIDE // 2), spacing * (row - _SIDE // 2))
    route = [_BASE]
    for loop in _LOOPS:
        route += [*loop, _BASE]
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
