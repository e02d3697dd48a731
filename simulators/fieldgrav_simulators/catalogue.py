"""Every simulator by name."""

import numpy as np

from fieldgrav_simulators import cg5, dials, gnss, platforms, torsion
from fieldgrav_simulators.script import Event, Script, crew_day
from fieldgrav_simulators.world import World

_ON_LAND = {
    "cg5": cg5.simulate,
    "lcr": dials.lacoste,
    "worden": dials.worden,
    "aliod": dials.aliod,
    "torsion": torsion.simulate,
}
_BALANCE_SPACING = 100.0
"""Metres. Gradients fall off faster than gravity does."""
_BYTES_A_SECOND, _PIECE = 960, 500


def simulate(kind: str, seed: int = 0, tare: float = 0.0, world: World | None = None) -> Script:
    """`tare` is a step in mGal halfway through the day."""
    random = np.random.default_rng(seed)
    if kind in ("ship", "aircraft"):
        return platforms.simulate(kind == "aircraft", random, world)
    if kind == "torsion":
        visits, world = crew_day(_BALANCE_SPACING), world or World(relief=0)
    else:
        visits, world = crew_day(), world or World()
    script = _ON_LAND.get(kind, cg5.simulate)(world, visits, random, tare)
    if kind not in ("torsion", "aliod"):
        gnss.add_fixes(script, visits, random)
    if kind == "gnss":
        script.events = [Event(time, "meter", data) for time, port, data in script.events if port == "gnss"]
        script.driver = "nmea"
    return script


def replay(driver: str, data: bytes) -> Script:
    """A file, at the pace of 9600 baud. A CG-5's is sent as it is; another's last line is ended if it is not."""
    if driver != "cg5" and not data.endswith((b"\n", b"\r")):
        data += b"\r\n"
    starts = range(0, len(data), _PIECE)
    events = [Event(start / _BYTES_A_SECOND, "meter", data[start : start + _PIECE]) for start in starts]
    return Script(driver, "", World(), events)
