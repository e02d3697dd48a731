"""A ship or an aircraft with an AT1M. It runs east, back west over the same ground, then across.

The meter feels the upward acceleration of its path in the rotating Earth's frame, found by differencing
Cartesian positions. No formula for the Eötvös effect is used.
"""

from dataclasses import replace
from datetime import UTC, datetime

import erfa
import numpy as np

from fieldgrav_simulators.gnss import sentences
from fieldgrav_simulators.script import START, Event, Script
from fieldgrav_simulators.world import World

LAG, NOISE = 6, 1.0
"""Seconds, and mGal in each second's value."""
_DRIFT, _OFFSET, _STILL = 0.4, 970_000.0, 420


def _path(speed: float) -> tuple[np.ndarray, np.ndarray]:
    """Position as east + i north for each second, and the share of full speed."""

    def eased(seconds: int) -> np.ndarray:
        t = (np.arange(seconds) + 0.5) / seconds
        return t - np.sin(2 * np.pi * t) / (2 * np.pi)

    def turn(degrees: float, seconds: int) -> np.ndarray:
        return degrees * np.diff(eased(seconds), prepend=0)

    straight = np.zeros(900)
    # A quarter turn one way and three the other lead back along the same line.
    rates = np.concatenate(
        [
            np.zeros(_STILL + 240),
            straight,
            turn(90, 80),
            turn(-270, 240),
            straight,
            np.zeros(200),
            turn(90, 80),
            np.zeros(250),
            turn(90, 80),
            np.zeros(450),
            turn(90, 80),
            straight,
            np.zeros(240 + _STILL),
        ]
    )
    pace = np.concatenate(
        [np.zeros(_STILL), eased(240), np.ones(len(rates) - 2 * (_STILL + 240)), eased(240)[::-1], np.zeros(_STILL)]
    )
    heading = np.radians(90 + np.cumsum(rates))
    steps = speed * pace * (np.sin(heading) + 1j * np.cos(heading))
    back = _STILL + 240 + 900
    # The turn's sideways miss is taken out gently, so that the lines coincide.
    steps[back : back + 320] -= 1j * steps[back : back + 320].imag.sum() * np.diff(eased(320), prepend=0)
    place = np.cumsum(steps)
    return place - place[_STILL + 240 + 450], pace


def simulate(flying: bool, random: np.random.Generator, world: World | None = None) -> Script:
    size = 12 if flying else 1
    world = replace(
        world or World(),
        level=0,
        depth=1500 * size,
        radius=900 * size,
        contrast=600 / size**0.5,
        regional=(0.4 / size, 0.1),
    )
    place, pace = _path(5.0 * size)
    east, north, seconds = place.real, place.imag, np.arange(len(place))
    time, (latitude, longitude) = START + seconds, world.place(east, north)
    height = pace * (600 + 4 * np.sin(seconds / 37) + 1.5 * np.sin(seconds / 11)) * flying
    phi, lam = np.radians(latitude), np.radians(longitude)
    up = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    position = np.pad(erfa.gd2gc(2, lam, phi, height), [(1, 1), (0, 0)], "edge")
    velocity = (position[2:] - position[:-2]) / 2
    felt = np.sum((np.diff(position, 2, axis=0) + 2 * np.cross([0, 0, 7.292115e-5], velocity)) * up, axis=1)
    gravity = world.in_air(east, north, height)
    reading = gravity + 1e5 * felt - world.tide(time)
    reading = (
        np.append(np.full(LAG, reading[0]), reading[:-LAG])
        - _OFFSET
        + _DRIFT * seconds / 3600
        + random.normal(0, NOISE, len(time))
    )
    eastward = velocity[:, 1] * np.cos(lam) - velocity[:, 0] * np.sin(lam)
    northward = np.sum(velocity * np.cross(up, np.column_stack([-np.sin(lam), np.cos(lam), 0 * lam])), axis=1)
    knots = np.hypot(eastward, northward) * 3600 / 1852
    course = np.degrees(np.arctan2(eastward, northward)) % 360
    script = Script("at1m", "AT1M", world)
    anomaly = world.anomaly(east, north, height)
    for n in seconds:
        stamp = f"{datetime.fromtimestamp(time[n], UTC):%Y,%m,%d,%H,%M,%S}.00"
        row = f"{reading[n]:.4f},{reading[n]:.4f},0,0,0,60.0,1,0,0,35.0,0,0,0,0,"
        row += f"{latitude[n]:.9f},{longitude[n]:.9f},{knots[n]:.4f},{course[n]:.3f},0,{stamp},{n}\r\n"
        script.events += [
            Event(time[n], "gnss", sentences(time[n], latitude[n], longitude[n], height[n])),
            Event(time[n], "meter", row.encode()),
        ]
        script.truth.append(
            {"time": time[n], "latitude": latitude[n], "longitude": longitude[n], "true_anomaly_mgal": anomaly[n]}
        )
    stills = (f"{datetime.fromtimestamp(time[n], UTC):%Y-%m-%dT%H:%M:%S}Z,{gravity[n]:.3f}" for n in (100, -101))
    script.settings = {"lag": LAG, "still": ";".join(stills)}
    return script
