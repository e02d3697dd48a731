"""Meters that are read by eye. The observer's entries are sent in fieldgrav's own DIAL lines."""

import math
from datetime import UTC, datetime

import numpy as np

from fieldgrav_simulators.script import Event, Script, Visit, checked_line, station_truth
from fieldgrav_simulators.world import World

_SCREW = (7.8824, 0.018, 40.0)
"""Period in counter units, amplitude in mGal, and phase."""
_WORDEN = 0.40514, 0.00032 / 120 * 1.8, -160 / 9
"""mGal per division, its change per °C, and the temperature at which it holds."""


def _entry(visit: Visit, time: float, reading: str, temperature: str = "") -> Event:
    stamp = f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}Z"
    return Event(time, "meter", checked_line(f"DIAL,{visit.station},{stamp},{reading},{temperature}"))


def lacoste(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Counter units through a table, with a periodic screw error."""
    counter = np.arange(0, 7001, 100.0)
    factor = (1.045 + 0.0012 * np.sin(counter / 1500)).round(5)
    mgal = np.append(0, np.cumsum(100 * factor[:-1])).round(3)
    script = Script("lcr", "G-999", world, truth=station_truth(world, visits))
    script.calibration = {"table": np.array([counter, mgal, factor]).T.tolist(), "screw": [list(_SCREW)]}
    zero = 4512.6 - float(world.gravity(0, 0))
    for number, visit in enumerate(visits):
        level = (
            zero
            + world.gravity(visit.east, visit.north)
            + tare * (number >= len(visits) // 2)
            + random.normal(0, 0.007)
        )
        for count in range(3 + (visit.trouble == "blunder")):
            time = visit.time + 60 + 60 * count
            felt = level - world.tide(time) - 0.008 * (time - visits[0].time) / 3600 + random.normal(0, 0.003)
            felt += _SCREW[1] * math.sin(
                2 * math.pi * np.interp(felt, mgal, counter) / _SCREW[0] + math.radians(_SCREW[2])
            )
            text = f"{np.interp(felt, mgal, counter):.3f}"
            if visit.trouble == "blunder" and count == 2:
                text = text[0] + text[2] + text[1] + text[3:]
            script.events.append(_entry(visit, time, text))
    return script


def worden(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """A dial of 800 divisions, reset when it nears its end, and a zero that follows the day's warmth."""
    script = Script("worden", "W-999", world, truth=station_truth(world, visits))
    script.calibration = dict(
        zip(("constant", "temperature_coefficient", "reference_temperature"), _WORDEN, strict=True)
    )
    zero = 779.7 * _WORDEN[0] - float(world.gravity(visits[0].east, visits[0].north))
    for number, visit in enumerate(visits):
        level = world.gravity(visit.east, visit.north) + tare * (number >= len(visits) // 2) + random.normal(0, 0.015)
        time, left, slips = visit.time + 30, 3, visit.trouble == "blunder"
        while left:
            hours = (time - visits[0].time) / 3600
            warmth = 12 + 11 * math.sin(hours / 16 * math.pi)
            felt = zero + level - world.tide(time) + 0.03 * hours + 0.012 * warmth + random.normal(0, 0.012)
            dial = felt / (_WORDEN[0] + _WORDEN[1] * (warmth - _WORDEN[2]))
            if slips and left == 1:
                dial, slips, left = dial - 100, False, 2
            script.events.append(_entry(visit, time, f"{dial:.1f}", f"{warmth:.1f}"))
            time, left = time + 40, left - 1
            if not left and dial > 780:
                script.events.append(Event(time, "meter", checked_line("RESET")))
                zero, left = zero - random.uniform(140, 160), 3
    return script


def aliod(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Two minutes of a feedback unit as its beam comes to rest."""
    script = Script("aliod", "G-999", world)
    for step in range(240):
        value = 1.25 + 0.4 * math.exp(-step / 25) + random.normal(0, 0.002)
        line = f"$GRAVA,{value:.3f},{random.normal(0, 2):.1f},{random.normal(0, 2):.1f},12.4,49.8\r\n"
        script.events.append(Event(visits[0].time + step / 2, "meter", line.encode()))
    return script
