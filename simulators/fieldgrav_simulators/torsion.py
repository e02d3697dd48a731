"""A double torsion balance, turned by the world's pull on each of its masses."""

import math

import numpy as np

from fieldgrav_simulators.script import Event, Script, Visit, checked_line, stamp, station_truth
from fieldgrav_simulators.world import HOUR, KILOMETRE, MGAL, World

_ARM, _DROP, _TOP = 0.2, 0.6, 1.2
"""Metres: half the beam, the lower mass below it, and the beam above the ground."""
_GRADIENT_CONSTANT = 0.24
"""Scale divisions for each eötvös."""
_EOTVOS = 1e-9
_NORMAL_GRADIENT, _NORMAL_CURVATURE = 8.14 * _EOTVOS, 10.34 * _EOTVOS
"""The ellipsoid's, where each is largest."""

_AZIMUTHS = (0, 120, 240)
_WAIT = 1800.0
"""Seconds in each azimuth."""
_DAMPING, _SECONDS_A_RADIAN = 260, 190
"""The beam's swing dies away by 1/e in the first of these, and has a period of 20 minutes."""
_ZEROS, _CREEP, _NOISE, _MISREAD_BY = (150, 250), 0.15, 0.03, 5
"""In scale divisions; the creep's SD is per hour."""
_MISREAD_SETTING = 4
_MORNING, _WARMING = 14, 0.2
"""°C, and its rise from one setting to the next."""


def deflection(world: World, east: float, north: float, azimuth: float) -> float:
    """In scale divisions, for the lower mass pointing to `azimuth`."""
    phi, torque = math.radians(world.latitude), 0.0
    slope_east, slope_north = (slope / MGAL / KILOMETRE for slope in world.regional)
    for reach, drop in ((_ARM, _DROP), (-_ARM, 0.0)):
        x = reach * math.cos(math.radians(azimuth))
        y = reach * math.sin(math.radians(azimuth))
        to_east, to_north, _ = world.pull(east + y, north + x, world.ground(east, north) + _TOP - drop)
        # The normal field and the regional slope change evenly across the instrument.
        to_north += (_NORMAL_GRADIENT * math.sin(2 * phi) + slope_north) * drop
        to_east += _NORMAL_CURVATURE * math.cos(phi) ** 2 * y + slope_east * drop
        torque += x * to_east - y * to_north
    return torque / _EOTVOS * _GRADIENT_CONSTANT / (_ARM * _DROP)


def simulate(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Six settings at each station, twice round the three azimuths, and a third round after a misreading."""
    script = Script("torsion", "balance", world, truth=station_truth(world, visits))
    script.calibration = {
        "curvature_constant": [_GRADIENT_CONSTANT * _ARM / _DROP],
        "gradient_constant": [_GRADIENT_CONSTANT],
    }
    time = visits[0].time
    for visit in {visit.station: visit for visit in visits}.values():
        zeros, creep, before = random.uniform(*_ZEROS, 2), random.normal(0, _CREEP, 2), np.zeros(2)
        misread = visit.trouble == "blunder"
        rounds = 3 if misread else 2
        for setting, azimuth in enumerate(_AZIMUTHS * rounds):
            time += _WAIT
            rest = np.array([deflection(world, visit.east, visit.north, azimuth + turn) for turn in (0, 180)])
            swing = (before - rest) * math.exp(-_WAIT / _DAMPING) * math.cos(_WAIT / _SECONDS_A_RADIAN)
            readings = zeros + rest + swing + creep * setting * _WAIT / HOUR + random.normal(0, _NOISE, 2)
            before = rest
            if misread and setting == _MISREAD_SETTING:
                readings[0] += _MISREAD_BY
            warmth = _MORNING + _WARMING * setting
            for beam, reading in enumerate(readings, 1):
                line = f"TB,{visit.station},{beam},{azimuth},{reading:.2f},{warmth:.1f},{stamp(time)}"
                script.events.append(Event(time, "meter", checked_line(line)))
        time += HOUR
    return script
