"""One line of stations from west to east, across a buried valley that runs north without end."""

from dataclasses import dataclass

import numpy as np

from fieldgrav_simulators.script import BASE, START, STAY, WALK, Visit
from fieldgrav_simulators.world import G, Numbers, World

_STATIONS, _SPACING, _IN_A_LOOP = 30, 50.0, 10
"""Besides the base, which is the west end; the metres between them; and how many are read before the base again."""
_TOP = 120.0
_WEST_WALL = ((-300.0, 120.0), (-150.0, 20.0), (100.0, -10.0))
_EAST_WALL = ((300.0, 120.0), (100.0, -10.0))
"""The fill's outline as metres east of the origin and height, from its top down to its deepest point."""
FIRST_GUESS = (
    ("body", "distance_m", "depth_m", "contrast_kg_m3", "free"),
    ("fill", 400, 20, -500, "distance"),
    ("fill", 1100, 20, -500, "distance"),
    ("fill", 850, 80, -500, "depth"),
    ("fill", 600, 80, -500, "depth"),
)
"""A model for a learner to fit, with distances from the base and depths below the height 140 m."""
_SHEETS = 520
"""Level ones, which stand for the fill."""


@dataclass(frozen=True)
class Valley(World):
    """The fill takes the sphere's place, under about 20 m of cover."""

    contrast: float = -500.0

    def pull(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """The fill's attraction to the east, north and down, in m/s². Each sheet pulls by the angle that it spans."""
        east, _, height = (np.asarray(own, float)[..., None] for own in np.broadcast_arrays(east, north, height))
        thickness = (_TOP - _WEST_WALL[-1][1]) / _SHEETS
        levels = _TOP - thickness * (np.arange(_SHEETS) + 0.5)
        to_west, to_east = (_wall_at(wall, levels) - east for wall in (_WEST_WALL, _EAST_WALL))
        below = height - levels
        sideways = np.log(np.hypot(to_east, below) / np.hypot(to_west, below)).sum(axis=-1)
        down = (np.arctan2(to_east, below) - np.arctan2(to_west, below)).sum(axis=-1)
        return 2 * G * self.contrast * thickness * np.array([sideways, 0 * down, down])


def _wall_at(wall: tuple[tuple[float, float], ...], levels: Numbers) -> Numbers:
    east, height = np.transpose(wall[::-1])
    return np.interp(levels, height, east)


def line_day() -> list[Visit]:
    """Loops from the base, with nothing wrong."""
    route = [0]
    for first in range(1, _STATIONS + 1, _IN_A_LOOP):
        route += [*range(first, first + _IN_A_LOOP), 0]
    return [
        Visit(str(BASE + number), _SPACING * (number - _STATIONS / 2), 0.0, START + turn * (STAY + WALK))
        for turn, number in enumerate(route)
    ]
