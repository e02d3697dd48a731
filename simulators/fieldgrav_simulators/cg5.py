"""A Scintrex CG-5 that sends each reading as text, with drift, settling, noise and tilt."""

import math
from datetime import UTC, date, datetime, timedelta

import numpy as np

from fieldgrav_simulators.script import READINGS, Event, Script, Visit, station_truth, tare_at
from fieldgrav_simulators.world import HOUR, MINUTE, World

_GMT_DIFF = -2.0
"""Hours, positive west."""
_DECIMAL_DAY_PER_HOUR = 0.0416
"""The meter's own figure for 1/24."""
_LEVEL, _GRAVITY = 4850, 980_000
"""mGal: what the meter shows at the origin, and what a tilt takes its share of."""
_SENSOR, _FREE_AIR = 0.25, 0.3086
"""Metres above the mark, and mGal lost for each."""
_DRIFT, _DRIFT_SLOWING = 0.012, 0.0004
"""mGal for each hour, and for each hour squared."""
_UNSETTLED, _SETTLING = 0.005, 1.2
"""mGal in the first reading, and the rate at which that dies away from one reading to the next."""
_SETUP_NOISE, _CALM_NOISE, _WINDY_NOISE = 0.003, 0.0015, 0.003
_CALM_SD, _WINDY_SD, _SD_SCATTER = 0.018, 0.14, 0.004
"""What the meter gives as a reading's SD."""
_TILT_NOISE, _SUNK, _SINKING = 3, (95, -40), (20, 0)
"""Arcseconds in x and y: of a level meter, of one whose tripod has sunk, and more at each reading."""
_ARCSECONDS = 3600
_STOP, _SHORT, _GUSTY_SD, _BAD_READINGS = 8020.5, 2, 0.4, 2
"""mGal off scale; seconds of a reading that is stopped; the SD in a gust; and how many readings either spoils."""
_FIRST_AFTER, _DURATION, _CYCLE, _LEVELLING = 30, 60, 75, 60
"""Seconds."""


def header(world: World, time: float, wrong_sign: bool = False) -> bytes:
    clock = datetime.fromtimestamp(time - _GMT_DIFF * HOUR, UTC)
    lines = [
        "/\tCG-5 SURVEY",
        "/\tSurvey name:   \tsimulated",
        "/\tInstrument S/N:\t40999",
        f"/\tDate:          \t{clock.year}/{clock.month:2}/{clock.day:2}",
        f"/\tTime:          \t{clock:%H:%M:%S}",
        f"/\tLONG:        \t{abs(world.longitude):.7f} {'EW'[world.longitude < 0]}",
        f"/\tLAT:         \t{abs(world.latitude):.7f} {'NS'[world.latitude < 0]}",
        f"/\tGMT DIFF.:   \t{-_GMT_DIFF if wrong_sign else _GMT_DIFF:.1f}",
        "",
        "/\tCG-5 OPTIONS",
        "/\tTide Correction:    YES",
        "Line\t   1.000N",
        "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN---DATE",
    ]
    return "\r\n".join([*lines, ""]).encode()


def row(
    station: float,
    time: float,
    gravity: float,
    sd: float,
    tilt: tuple[float, float],
    tide: float,
    duration: int = _DURATION,
) -> bytes:
    clock = datetime.fromtimestamp(time - _GMT_DIFF * HOUR, UTC)
    month_before = (clock.date().replace(day=1) - timedelta(days=1)).replace(day=1)
    days = (month_before - date(1899, 12, 31)).days + clock.day - 1
    decimal = days + _DECIMAL_DAY_PER_HOUR * (clock.hour + clock.minute / MINUTE + clock.second / HOUR)
    return (
        f" 1.0000000 {station:12.7f}   21.4355 {gravity:10.3f} {sd:5.3f} "
        f"{tilt[0]:6.1f} {tilt[1]:6.1f} -2.31 {tide:5.3f}"
        f" {duration:3}   0 {clock:%H:%M:%S}     {decimal:.5f}    0.0000  {clock:%Y/%m/%d}\r\n"
    ).encode()


def simulate(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    script = Script(
        "cg5", "CG5-40999", world, truth=station_truth(world, visits), settings={"instrument_height": _SENSOR}
    )
    start = visits[0].time
    if not visits[0].crew:
        script.events.append(Event(start, "meter", header(world, start, visits[0].wrong_sign)))
    zero = _LEVEL - float(world.gravity(0, 0))
    for number, visit in enumerate(visits):
        level = zero + world.gravity(visit.east, visit.north) - _FREE_AIR * _SENSOR + random.normal(0, _SETUP_NOISE)
        level += tare_at(number, visits, tare)
        events = _set_up(world, visit, level, start, random)
        if visit.crew == 2:  # Its dump is sent once the first crew's has ended.
            events = [event._replace(time=script.events[-1].time + 1) for event in events]
        script.events += events
    return script


def _set_up(world: World, visit: Visit, level: float, start: float, random: np.random.Generator) -> list[Event]:
    """In a `blunder` a foot of the tripod sinks, and then the crew levels the meter and starts again.

    It also reads again after readings `off scale` or in a `gust`, but not after `short` ones.
    """
    windy, sinks = visit.trouble == "noise", visit.trouble == "blunder"
    spoilt = _BAD_READINGS if visit.trouble in ("off scale", "gust") else 0
    events = []
    for count in range(2 * READINGS if sinks else visit.readings + spoilt):
        time = visit.time + _FIRST_AFTER + _CYCLE * count
        tilt = random.normal(0, _TILT_NOISE, 2)
        if sinks and count >= READINGS:
            time += _LEVELLING
        elif sinks:
            tilt += np.add(_SUNK, np.multiply(_SINKING, count))
        hours = (time - start) / HOUR
        value = level + _DRIFT * hours - _DRIFT_SLOWING * hours**2
        value += _UNSETTLED * math.exp(-(count % READINGS if sinks else count) * _SETTLING)
        value += random.normal(0, _WINDY_NOISE if windy else _CALM_NOISE)
        value -= _GRAVITY * (1 - math.cos(math.radians(np.hypot(*tilt) / _ARCSECONDS)))
        sd = abs(random.normal(_WINDY_SD if windy else _CALM_SD, _SD_SCATTER))
        duration = _SHORT if visit.trouble == "short" else _DURATION

        # The meter takes the tide out itself, by its own clock, and says how much that was.
        believed = time + visit.clock - (2 * _GMT_DIFF * HOUR if visit.wrong_sign else 0)
        tide = world.tide(believed + duration / 2)
        if believed != time:
            value += tide - world.tide(time + duration / 2)
        value += visit.error(time, count)
        if visit.trouble == "short" or (visit.trouble == "gust" and count < spoilt):
            value += visit.size * random.uniform(0.5, 1.5)
        if count < spoilt:
            value, sd = (_STOP, 0.0) if visit.trouble == "off scale" else (value, _GUSTY_SD)
        line = row(float(visit.name), time + visit.clock, value, sd, (tilt[0], tilt[1]), tide, duration)
        events.append(Event(time + _DURATION, "meter", line))
    return events
