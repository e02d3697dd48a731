"""Every simulator by name."""

from collections.abc import Collection

import numpy as np

from fieldgrav_simulators import cg5, dials, gnss, patterns, platforms, torsion
from fieldgrav_simulators.mistakes import MISTAKES, Day
from fieldgrav_simulators.script import Event, Script, crew_day
from fieldgrav_simulators.valley import Valley, line_day
from fieldgrav_simulators.world import World

_ON_LAND = {
    "cg5": cg5.simulate,
    "lcr": dials.lacoste,
    "worden": dials.worden,
    "aliod": dials.aliod,
    "torsion": torsion.simulate,
}
_COARSENESS = {"cg5": 1.0, "lcr": 2.0, "worden": 6.0}
"""How much less precise than a CG-5 each land meter is."""
_HILLS, _RATES_VARY = 40.0, 0.008
"""For a day with mistakes: metres of relief, and the SD in mGal/h of a CG-5's drift from day to day."""
_BALANCE_SPACING = 100.0
"""Metres. Gradients fall off faster than gravity does."""
_BYTES_A_SECOND, _PIECE = 960, 500


def simulate(
    kind: str,
    seed: int = 0,
    tare: float = 0.0,
    world: World | None = None,
    pattern: str | None = None,
    mistakes: Collection[str] = (),
    line: bool = False,
) -> Script:
    """`tare` is a step in mGal halfway through the day. With a `pattern` or `mistakes`, nothing else goes wrong.

    `line` is one line across a valley, in place of the grid over the sphere.
    """
    random = np.random.default_rng(seed)
    if kind in _COARSENESS and (pattern or mistakes):
        return _with_mistakes(kind, random, tare, world or World(relief=_HILLS), pattern or "double", mistakes)
    if kind in ("ship", "aircraft"):
        return platforms.simulate(kind == "aircraft", random, world)
    if line:
        visits, world = line_day(), world or Valley()
    elif kind == "torsion":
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


def _with_mistakes(
    kind: str, random: np.random.Generator, tare: float, world: World, pattern: str, mistakes: Collection[str]
) -> Script:
    day = Day(world, patterns.day(pattern, random), random, _COARSENESS[kind], is_dial=kind != "cg5")
    day.change(day.onward(0), rate=random.normal(0, _RATES_VARY * day.coarseness), since=day.visits[0].time)
    for name, mistake in MISTAKES.items():
        if name in mistakes:
            mistake.make(day)
    script = _ON_LAND[kind](world, day.visits, random, tare)
    script.bases = day.bases()
    if not day.visits[0].crew:
        gnss.add_fixes(script, day.visits, random)
    return script


def replay(driver: str, data: bytes) -> Script:
    """A file, at the pace of 9600 baud. A CG-5's is sent as it is; another's last line is ended if it is not."""
    if driver != "cg5" and not data.endswith((b"\n", b"\r")):
        data += b"\r\n"
    starts = range(0, len(data), _PIECE)
    events = [Event(start / _BYTES_A_SECOND, "meter", data[start : start + _PIECE]) for start in starts]
    return Script(driver, "", World(), events)
