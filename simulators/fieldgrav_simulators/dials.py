"""Meters that are read by eye. The observer's entries are sent in fieldgrav's own DIAL lines.

Gravity is in mGal, drifts are per hour, and each noise is a standard deviation.
"""

import math

import numpy as np

from fieldgrav_simulators.script import READINGS, Event, Script, Visit, checked_line, stamp, station_truth, tare_at
from fieldgrav_simulators.world import HOUR, MINUTE, World

_LACOSTE_LEVEL, _LACOSTE_DRIFT = 4512.6, -0.008
_LACOSTE_SETUP_NOISE, _LACOSTE_NOISE = 0.007, 0.003
_TABLE_END, _TABLE_STEP = 7000, 100.0
_FACTOR, _FACTOR_SWING, _FACTOR_LENGTH = 1.045, 0.0012, 1500
"""mGal for each counter unit, which varies slowly along the screw."""
_SCREW_PERIOD, _SCREW_AMPLITUDE, _SCREW_PHASE = 7.8824, 0.018, 40.0
"""In counter units, mGal and degrees."""

_WORDEN_CONSTANT, _WORDEN_PER_DEGREE, _WORDEN_REFERENCE = 0.40514, 0.00032 / 120 * 1.8, -160 / 9
"""mGal per division, its change per °C, and the temperature at which it holds: 0.00032 in 120 °F, and 0 °F."""
_WORDEN_DRIFT, _WORDEN_WITH_WARMTH = 0.03, 0.012
_WORDEN_SETUP_NOISE, _WORDEN_NOISE = 0.015, 0.012
_FIRST_DIAL, _RESET_ABOVE = 779.7, 780
_RESET_BY = (140, 160)
_TURN = 100
"""Divisions in a turn of the dial."""
_FIRST_AFTER, _BETWEEN = 30, 40
"""Seconds."""
_MORNING, _WARMER_AT_NOON, _DAYLIGHT = 12, 11, 16
"""°C, °C and hours."""

_ALIOD_VALUES, _ALIOD_PER_SECOND, _ALIOD_SETTLES_IN = 240, 2, 25
_ALIOD_REST, _ALIOD_SWING, _ALIOD_NOISE = 1.25, 0.4, 0.002


def _entry(visit: Visit, time: float, reading: str, temperature: str = "") -> Event:
    return Event(time, "meter", checked_line(f"DIAL,{visit.name},{stamp(time + visit.clock)},{reading},{temperature}"))


def lacoste(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Counter units through a table, with a periodic screw error. A `blunder` is two digits swapped.

    With `turn`, all of a set-up's readings are a turn out.
    """
    counter = np.arange(0, _TABLE_END + 1, _TABLE_STEP)
    factor = (_FACTOR + _FACTOR_SWING * np.sin(counter / _FACTOR_LENGTH)).round(5)
    mgal = np.append(0, np.cumsum(_TABLE_STEP * factor[:-1])).round(3)
    script = Script("lcr", "G-999", world, truth=station_truth(world, visits))
    script.calibration = {
        "table": np.column_stack([counter, mgal, factor]).tolist(),
        "screw": [[_SCREW_PERIOD, _SCREW_AMPLITUDE, _SCREW_PHASE]],
    }
    zero = _LACOSTE_LEVEL - float(world.gravity(0, 0))
    for number, visit in enumerate(visits):
        level = zero + world.gravity(visit.east, visit.north) + tare_at(number, visits, tare)
        level += random.normal(0, _LACOSTE_SETUP_NOISE)
        slips = visit.trouble == "blunder"
        for count in range(READINGS + 1 if slips else visit.readings):
            time = visit.time + MINUTE * (count + 1)
            drift = _LACOSTE_DRIFT * (time - visits[0].time) / HOUR
            felt = level - world.tide(time) + drift + visit.error(time, count) + random.normal(0, _LACOSTE_NOISE)
            angle = 2 * math.pi * np.interp(felt, mgal, counter) / _SCREW_PERIOD + math.radians(_SCREW_PHASE)
            felt += _SCREW_AMPLITUDE * math.sin(angle)
            turns = math.copysign(1, visit.size) if visit.trouble == "turn" else 0
            text = f"{np.interp(felt, mgal, counter) + turns:.3f}"
            if slips and count == READINGS - 1:
                text = text[0] + text[2] + text[1] + text[3:]
            script.events.append(_entry(visit, time, text))
    return script


def worden(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """A dial of 800 divisions, reset when it nears its end, and a zero that follows the day's warmth.

    A `blunder` is one reading that is a whole turn out, and a `turn` all of a set-up's.
    """
    script = Script("worden", "W-999", world, truth=station_truth(world, visits))
    script.calibration = {
        "constant": _WORDEN_CONSTANT,
        "temperature_coefficient": _WORDEN_PER_DEGREE,
        "reference_temperature": _WORDEN_REFERENCE,
    }
    zero = _FIRST_DIAL * _WORDEN_CONSTANT - float(world.gravity(visits[0].east, visits[0].north))
    for number, visit in enumerate(visits):
        level = world.gravity(visit.east, visit.north) + tare_at(number, visits, tare)
        level += random.normal(0, _WORDEN_SETUP_NOISE)
        time, left, slips = visit.time + _FIRST_AFTER, visit.readings, visit.trouble == "blunder"
        while left:
            hours = (time - visits[0].time) / HOUR
            warmth = _MORNING + _WARMER_AT_NOON * math.sin(hours / _DAYLIGHT * math.pi)
            felt = zero + level - world.tide(time) + _WORDEN_DRIFT * hours + _WORDEN_WITH_WARMTH * warmth
            felt += visit.error(time, visit.readings - left) + random.normal(0, _WORDEN_NOISE)
            dial = felt / (_WORDEN_CONSTANT + _WORDEN_PER_DEGREE * (warmth - _WORDEN_REFERENCE))
            misread = math.copysign(_TURN, visit.size) if visit.trouble == "turn" else 0
            if slips and left == 1:
                dial, slips = dial - _TURN, False
            else:
                left -= 1
            script.events.append(_entry(visit, time, f"{dial + misread:.1f}", f"{warmth:.1f}"))
            time += _BETWEEN
            if not left and dial > _RESET_ABOVE:
                script.events.append(Event(time, "meter", checked_line("RESET")))
                zero -= random.uniform(*_RESET_BY)
                left = READINGS
    return script


def aliod(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Two minutes of a feedback unit as its beam comes to rest."""
    script = Script("aliod", "G-999", world)
    for step in range(_ALIOD_VALUES):
        value = _ALIOD_REST + _ALIOD_SWING * math.exp(-step / _ALIOD_SETTLES_IN) + random.normal(0, _ALIOD_NOISE)
        cross, long = random.normal(0, 2, 2)
        line = f"$GRAVA,{value:.3f},{cross:.1f},{long:.1f},12.4,49.8\r\n"
        script.events.append(Event(visits[0].time + step / _ALIOD_PER_SECOND, "meter", line.encode()))
    return script
