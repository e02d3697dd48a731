"""The orders in which crews visit their stations."""

from collections.abc import Callable

import numpy as np

from fieldgrav_simulators.script import BASE, SPACING, START, STAY, WALK, Visit, grid_places

_STATIONS = (6, 10)
"""The fewest and one more than the most, besides the base."""
_SLOWER = 0.5
"""A walk takes up to this share longer than the shortest."""
_FIRST_START = 4 * 3600
"""Seconds within which the day starts, so that it meets all phases of the tide."""
_DAYS = 28


def _single(stations: list[int]) -> list[int]:
    return [BASE, *stations, BASE]


def _double(stations: list[int]) -> list[int]:
    return [BASE, *stations, BASE, *stations, BASE]


def _star(stations: list[int]) -> list[int]:
    """Back to the base after every station, and all of it twice."""
    return [BASE, *(visit for station in 2 * stations for visit in (station, BASE))]


def _ladder(stations: list[int]) -> list[int]:
    """A B A B C B C D C D, and back to the base: each step is made three times."""
    route = [BASE]
    for behind, ahead in zip([BASE, *stations], stations, strict=False):
        route += [ahead, behind, ahead]
    return [*route, BASE]


PATTERNS: dict[str, Callable[[list[int]], list[int]]] = {
    "single": _single,
    "double": _double,
    "star": _star,
    "ladder": _ladder,
}


def day(pattern: str, random: np.random.Generator) -> list[Visit]:
    """A day with nothing wrong, over the first stations of the grid."""
    places = grid_places(SPACING)
    route = PATTERNS[pattern]([BASE + 1 + number for number in range(random.integers(*_STATIONS))])
    time = START + 86400 * int(random.integers(_DAYS)) + int(random.integers(_FIRST_START))
    visits = []
    for station in route:
        visits.append(Visit(str(station), *places[station], time))
        time += STAY + round(WALK * (1 + _SLOWER * random.random()))
    return visits
