"""An RTK receiver."""

from datetime import UTC, datetime

import numpy as np

from fieldgrav_simulators.script import Event, Script, Visit, checked_line

ANTENNA = 2.0


def sentences(time: float, latitude: float, longitude: float, height: float) -> bytes:
    def angle(value: float, digits: int, letters: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, 8), 60)
        return f"{degrees:0{digits}.0f}{minutes:011.8f},{letters[int(value < 0)]}"

    moment = datetime.fromtimestamp(time, UTC)
    place = f"{angle(latitude, 2, 'NS')},{angle(longitude, 3, 'EW')}"
    date = checked_line(f"GPZDA,{moment:%H%M%S}.00,{moment:%d,%m,%Y},00,00", "$")
    return date + checked_line(f"GPGGA,{moment:%H%M%S}.00,{place},4,14,0.8,{height:.4f},M,43.500,M,1.0,0001", "$")


def add_fixes(script: Script, visits: list[Visit], random: np.random.Generator) -> None:
    """A fix every 15 s while the crew is at a station. Most of the height's error lasts the whole visit."""
    for visit, leaves in zip(visits, [later.time - 360 for later in visits[1:]] + [visits[-1].time + 300], strict=True):
        height = script.world.ground(visit.east, visit.north) + ANTENNA + random.normal(0, 0.015)
        for time in np.arange(visit.time - 15, leaves + 16, 15):
            east, north, up = random.normal(0, 0.01, 3)
            script.events.append(
                Event(
                    time,
                    "gnss",
                    sentences(time, *script.world.place(visit.east + east, visit.north + north), height + up),
                )
            )
    script.events.sort(key=lambda event: event.time)
    script.settings["antenna_height"] = ANTENNA
