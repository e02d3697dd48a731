"""A double torsion balance, turned by the world's pull on each of its masses."""

import math
from datetime import UTC, datetime

import numpy as np

from fieldgrav_simulators.script import Event, Script, Visit, checked_line, station_truth
from fieldgrav_simulators.world import World

_ARM, _DROP, _TOP = 0.2, 0.6, 1.2
"""Metres: half the beam, the lower mass below it, and the beam above the ground."""
_GRADIENT_CONSTANT = 0.24
_WAIT = 1800.0


def deflection(world: World, east: float, north: float, azimuth: float) -> float:
    """In scale divisions, for the lower mass pointing to `azimuth`."""
    phi, torque = math.radians(world.latitude), 0.0
    for reach, drop in ((_ARM, _DROP), (-_ARM, 0.0)):
        x = reach * math.cos(math.radians(azimuth))
        y = reach * math.sin(math.radians(azimuth))
        to_east, to_north, _ = world.pull(east + y, north + x, world.ground(east, north) + _TOP - drop)
        # The normal field and the regional slope change evenly across the instrument.
        to_north += (8.14e-9 * math.sin(2 * phi) + 1e-8 * world.regional[1]) * drop
        to_east += 10.34e-9 * math.cos(phi) ** 2 * y + 1e-8 * world.regional[0] * drop
        torque += x * to_east - y * to_north
    return 1e9 * torque * _GRADIENT_CONSTANT / (_ARM * _DROP)


def simulate(world: World, visits: list[Visit], random: np.random.Generator, tare: float) -> Script:
    """Six settings at each station, twice round the three azimuths, and a third round after a misreading."""
    script = Script("torsion", "balance", world, truth=station_truth(world, visits))
    script.calibration = {
        "curvature_constant": [_GRADIENT_CONSTANT * _ARM / _DROP],
        "gradient_constant": [_GRADIENT_CONSTANT],
    }
    time = visits[0].time
    for visit in {visit.station: visit for visit in visits}.values():
        zeros, creep, before = random.uniform(150, 250, 2), random.normal(0, 0.15, 2), np.zeros(2)
        for setting in range(9 if visit.trouble == "blunder" else 6):
            time, azimuth = time + _WAIT, 120 * (setting % 3)
            rest = np.array([deflection(world, visit.east, visit.north, azimuth + turn) for turn in (0, 180)])
            swing = (before - rest) * math.exp(-_WAIT / 260) * math.cos(_WAIT / 190)
            readings = zeros + rest + swing + creep * setting * _WAIT / 3600 + random.normal(0, 0.03, 2)
            before = rest
            readings[0] += 5 * (visit.trouble == "blunder" and setting == 4)
            for beam, reading in enumerate(readings, 1):
                stamp = f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}Z"
                line = f"TB,{visit.station},{beam},{azimuth},{reading:.2f},{14 + 0.2 * setting:.1f},{stamp}"
                script.events.append(Event(time, "meter", checked_line(line)))
        time += 3600
    return script
