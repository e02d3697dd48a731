"""A ship or an aircraft with an AT1M. It runs east, back west over the same ground, then across.

The meter feels the upward acceleration of its path in the rotating Earth's frame, found by differencing
Cartesian positions. No formula for the Eötvös effect is used.
"""

from dataclasses import replace
from datetime import UTC, datetime

import erfa
import numpy as np

from fieldgrav_simulators.gnss import sentences
from fieldgrav_simulators.script import START, Event, Script, stamp
from fieldgrav_simulators.world import GRS80, HOUR, MGAL, World

LAG, NOISE = 6, 1.0
"""Seconds, and mGal in each second's value."""
_DRIFT, _OFFSET = 0.4, 970_000.0
"""mGal an hour, and what the meter's zero lacks."""
_ROTATION = 7.292115e-5
"""The Earth's, in radians a second."""
_NAUTICAL_MILE = 1852

_STILL, _GATHERING_SPEED, _LINE, _QUARTER_TURN = 420, 240, 900, 80
"""Seconds."""
_TIED_AT = 100
"""Seconds from either end at which gravity is known."""
_SHIP_SPEED = 5.0
"""m/s."""
_AIRCRAFT_SIZE = 12
"""An aircraft is so many times faster, and its buried sphere so many times larger."""
_FLYING_HEIGHT = 600


def _eased(seconds: int) -> np.ndarray:
    """From 0 to 1, with no jolt at either end."""
    t = (np.arange(seconds) + 0.5) / seconds
    return t - np.sin(2 * np.pi * t) / (2 * np.pi)


def _turn(quarters: int) -> np.ndarray:
    """Degrees to the right in each second."""
    return 90 * quarters * np.diff(_eased(_QUARTER_TURN * abs(quarters)), prepend=0)


def _straight(seconds: int) -> np.ndarray:
    return np.zeros(seconds)


def _path(speed: float) -> tuple[np.ndarray, np.ndarray]:
    """Position as east + i north for each second, and the share of full speed."""
    run_up = _STILL + _GATHERING_SPEED
    # A quarter turn one way and three the other lead back along the same line.
    turn_back = np.concatenate([_turn(1), _turn(-3)])
    to_the_cross_line = [_straight(200), _turn(1), _straight(250), _turn(1), _straight(450), _turn(1)]
    turning = np.concatenate(
        [_straight(run_up + _LINE), turn_back, _straight(_LINE), *to_the_cross_line, _straight(_LINE + run_up)]
    )
    starting = np.concatenate([np.zeros(_STILL), _eased(_GATHERING_SPEED)])
    pace = np.concatenate([starting, np.ones(len(turning) - 2 * run_up), starting[::-1]])
    heading = np.radians(90 + np.cumsum(turning))
    steps = speed * pace * (np.sin(heading) + 1j * np.cos(heading))
    # The turn's sideways miss is taken out gently, so that the lines coincide.
    in_turn = slice(run_up + _LINE, run_up + _LINE + len(turn_back))
    steps[in_turn] -= 1j * steps[in_turn].imag.sum() * np.diff(_eased(len(turn_back)), prepend=0)
    place = np.cumsum(steps)
    return place - place[run_up + _LINE // 2], pace


def _motion(latitude: np.ndarray, longitude: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each second: the upward acceleration in m/s², the speed in knots, and the course."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    up = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    east = np.column_stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    position = np.pad(erfa.gd2gc(GRS80, lam, phi, height), [(1, 1), (0, 0)], "edge")
    velocity = (position[2:] - position[:-2]) / 2
    coriolis = 2 * np.cross([0, 0, _ROTATION], velocity)
    upward = np.sum((np.diff(position, 2, axis=0) + coriolis) * up, axis=1)
    eastward, northward = np.sum(velocity * east, axis=1), np.sum(velocity * np.cross(up, east), axis=1)
    knots = np.hypot(eastward, northward) * HOUR / _NAUTICAL_MILE
    return upward, knots, np.degrees(np.arctan2(eastward, northward)) % 360


def simulate(flying: bool, random: np.random.Generator, world: World | None = None) -> Script:
    size = _AIRCRAFT_SIZE if flying else 1
    world = replace(
        world or World(),
        level=0,
        depth=1500 * size,
        radius=900 * size,
        contrast=600 / size**0.5,
        regional=(0.4 / size, 0.1),
    )
    place, pace = _path(_SHIP_SPEED * size)
    east, north, seconds = place.real, place.imag, np.arange(len(place))
    time = START + seconds
    latitude, longitude = world.place(east, north)
    height = np.zeros(len(time))
    if flying:
        # A few metres up and down, with periods of about four minutes and one.
        height = pace * (_FLYING_HEIGHT + 4 * np.sin(seconds / 37) + 1.5 * np.sin(seconds / 11))
    upward, knots, course = _motion(latitude, longitude, height)
    gravity, anomaly = world.in_air(east, north, height), world.anomaly(east, north, height)
    felt = gravity + MGAL * upward - world.tide(time)
    lagging = np.append(np.full(LAG, felt[0]), felt[:-LAG])
    reading = lagging - _OFFSET + _DRIFT * seconds / HOUR + random.normal(0, NOISE, len(time))

    script = Script("at1m", "AT1M", world)
    for n in seconds:
        clock = f"{datetime.fromtimestamp(time[n], UTC):%Y,%m,%d,%H,%M,%S}.00"
        row = f"{reading[n]:.4f},{reading[n]:.4f},0,0,0,60.0,1,0,0,35.0,0,0,0,0,"
        row += f"{latitude[n]:.9f},{longitude[n]:.9f},{knots[n]:.4f},{course[n]:.3f},0,{clock},{n}\r\n"
        script.events += [
            Event(time[n], "gnss", sentences(time[n], latitude[n], longitude[n], height[n])),
            Event(time[n], "meter", row.encode()),
        ]
        script.truth.append(
            {"time": time[n], "latitude": latitude[n], "longitude": longitude[n], "true_anomaly_mgal": anomaly[n]}
        )
    stills = (f"{stamp(time[n])},{gravity[n]:.3f}" for n in (_TIED_AT, -1 - _TIED_AT))
    script.settings = {"lag": LAG, "still": ";".join(stills)}
    return script
