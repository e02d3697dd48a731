"""A simulated day: the bytes and when they are sent, and the truth behind them."""

from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from fieldgrav_simulators.world import World

START = 1_747_116_000.0
"""2025-05-13 06:00 UTC."""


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


def crew_day(spacing: float = 160.0, start: float = START, stay: float = 300.0) -> list[Visit]:
    """Three loops from base 100 over a 5 × 5 grid above the sphere, each repeating a station or two."""
    places = {"100": (-2.7 * spacing, -2.4 * spacing)}
    for row in range(5):
        for step in range(5):
            places[str(101 + 5 * row + step)] = (spacing * ((4 - step if row % 2 else step) - 2), spacing * (row - 2))
    route = [100, *range(101, 109), 103, 100, 108, *range(109, 118), 113, 100, 113, *range(118, 126), 105, 100]
    trouble = {"104": "blunder", "115": "noise"}
    visits, time = [], start
    for name in map(str, route):
        visits.append(Visit(name, *places[name], time, trouble.get(name, "")))
        time += stay * (2 if trouble.get(name) == "blunder" else 1) + 360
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


def checked_line(text: str, start: str = "") -> bytes:
    """A line with NMEA's checksum."""
    return f"{start}{text}*{reduce(xor, text.encode()):02X}\r\n".encode()
