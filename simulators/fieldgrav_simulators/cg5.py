"""A Scintrex CG-5 that sends each reading as text, with drift, settling, noise and tilt."""

import math
from datetime import UTC, date, datetime, timedelta

import numpy as np

from fieldgrav_simulators.script import Event, Script, Visit, station_truth
from fieldgrav_simulators.world import World

_GMT_DIFF, _SENSOR, _DRIFT, _NOISE = -2.0, 0.25, 0.012, 0.003


def header(world: World, time: float) -> bytes:
    clock = datetime.fromtimestamp(time - _GMT_DIFF * 3600, UTC)
    lines = [
        "/\tCG-5 SURVEY",
        "/\tSurvey name:   \tsimulated",
        "/\tInstrument S/N:\t40999",
        f"/\tDate:          \t{clock.year}/{clock.month:2}/{clock.day:2}",
        f"/\tTime:          \t{clock:%H:%M:%S}",
        f"/\tLONG:        \t{abs(world.longitude):.7f} {'EW'[world.longitude < 0]}",
        f"/\tLAT:         \t{abs(world.latitude):.7f} {'NS'[world.latitude < 0]}",
        f"/\tGMT DIFF.:   \t{_GMT_DIFF:.1f}",
        "",
        "/\tCG-5 OPTIONS",
        "/\tTide Correction:    YES",
        "Line\t   1.000N",
        "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN---DATE",
    ]
    return "\r\n".join([*lines, ""]).encode()


def row(station: float, time: float, gravity: float, sd: float, tilt: tuple[float, float], tide: float) -> bytes:
    clock = datetime.fromtimestamp(time - _GMT_DIFF * 3600, UTC)
    month_before = (clock.date().replace(day=1) - timedelta(days=1)).replace(day=1)
    decimal = (
        (month_before - date(1899, 12, 31)).days
        + clock.day
        - 1
        + 0.0416 * (clock.hour + clock.minute / 60 + clock.second / 3600)
    )
    return (
        f" 1.0000000 {station:12.7f}   21.4355 {gravity:10.3f} {sd:5.3f} "
        f"{tilt[0]:6.1f} {tilt[1]:6.1f} -2.31 {tide:5.3f}"
        f"  60   0 {clock:%H:%M:%S}     {decimal:.5f}    0.0000  {clock:%Y/%m/%d}\r\n"
    ).encode()


def simulate(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    script = Script(
        "cg5", "CG5-40999", world, truth=station_truth(world, visits), settings={"instrument_height": _SENSOR}
    )
    start = visits[0].time
    script.events.append(Event(start, "meter", header(world, start)))
    zero = 4850 - float(world.gravity(0, 0))
    for number, visit in enumerate(visits):
        level = zero + world.gravity(visit.east, visit.north) - 0.3086 * _SENSOR + random.normal(0, _NOISE)
        level += tare * (number >= len(visits) // 2)
        # A foot of the tripod sinks; the crew levels the meter and starts again.
        for count, sunk in enumerate([True] * 3 * (visit.trouble == "blunder") + [False] * 3):
            time = visit.time + 30 + 75 * count + 60 * (count > 2)
            windy = visit.trouble == "noise"
            tilt = random.normal(0, 3, 2) + np.array([95 + 20 * count, -40]) * sunk
            hours = (time - start) / 3600
            value = level + _DRIFT * hours - 0.0004 * hours**2 + 0.005 * math.exp(-(count % 3) * 1.2)
            value += random.normal(0, 0.003 if windy else 0.0015) - 980_000 * (
                1 - math.cos(math.radians(np.hypot(*tilt) / 3600))
            )
            sd = abs(random.normal(0.14 if windy else 0.018, 0.004))
            # The meter takes the tide out itself, and says how much that was.
            line = row(float(visit.station), time, value, sd, (tilt[0], tilt[1]), world.tide(time + 30))
            script.events.append(Event(time + 60, "meter", line))
    return script
