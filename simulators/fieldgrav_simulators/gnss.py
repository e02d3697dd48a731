"""An RTK receiver."""

from datetime import UTC, datetime

import numpy as np

from fieldgrav_simulators.script import STAY, WALK, Event, Script, Visit, checked_line

ANTENNA = 2.0
"""Metres above the mark."""
_EVERY = 15
"""Seconds between fixes."""
_LASTING_ERROR, _SCATTER = 0.015, 0.01
"""Metres: the error of height that lasts a whole visit, and that of each fix."""


def sentences(time: float, latitude: float, longitude: float, height: float) -> bytes:
    def angle(value: float, digits: int, letters: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, 8), 60)
        return f"{degrees:0{digits}.0f}{minutes:011.8f},{letters[int(value < 0)]}"

    moment = datetime.fromtimestamp(time, UTC)
    place = f"{angle(latitude, 2, 'NS')},{angle(longitude, 3, 'EW')}"
    date = checked_line(f"GPZDA,{moment:%H%M%S}.00,{moment:%d,%m,%Y},00,00", "$")
    return date + checked_line(f"GPGGA,{moment:%H%M%S}.00,{place},4,14,0.8,{height:.4f},M,43.500,M,1.0,0001", "$")


def add_fixes(script: Script, visits: list[Visit], random: np.random.Generator) -> None:
    """Fixes from just before the crew reaches each station until just after it leaves."""
    departures = [later.time - WALK for later in visits[1:]] + [
        visits[-1].time + STAY * (3 if visits[-1].trouble else 1)
    ]
    for visit, leaves in zip(visits, departures, strict=True):
        height = script.world.ground(visit.east, visit.north) + ANTENNA + random.normal(0, _LASTING_ERROR)
        for time in np.arange(visit.time - _EVERY, leaves + _EVERY + 1, _EVERY):
            east, north, up = random.normal(0, _SCATTER, 3)
            latitude, longitude = script.world.place(visit.east + east, visit.north + north)
            script.events.append(Event(time, "gnss", sentences(time, latitude, longitude, height + up)))
    script.events.sort(key=lambda event: event.time)
    script.settings["antenna_height"] = ANTENNA
