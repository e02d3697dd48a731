"""The mistakes of crews and meters. Each takes a day and changes it at a random place, by a random amount.

Sizes are in mGal for a CG-5. They are multiplied by the `coarseness` of a meter that is read by eye.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fieldgrav_simulators.script import STAY, Visit
from fieldgrav_simulators.world import HOUR, MINUTE, World

_BASE_SD = 0.005
_OTHER_METERS_LEVEL, _OTHER_CREW_LATER, _OTHER_NUMBERS = -1900.0, 290.0, 100
"""mGal, seconds, and what the other crew's station numbers are higher by."""
_ZONE = 2 * HOUR
_POTSDAM = 14.0


@dataclass
class Day:
    """What a crew does, and what is entered of it at base camp."""

    world: World
    visits: list[Visit]
    random: np.random.Generator
    coarseness: float = 1.0
    is_dial: bool = False
    base_errors: dict[str, float] = field(default_factory=dict)
    """For each station whose gravity is given as known, how wrong that is."""
    taken: set[int] = field(default_factory=set)
    """The visits that a mistake has used, or that lie beside one."""

    def size(self, least: float, most: float) -> float:
        """With either sign, and as likely in each decade."""
        amount = math.exp(self.random.uniform(math.log(least), math.log(most)))
        return self.coarseness * amount * float(self.random.choice([-1, 1]))

    def pick(self, fits: Callable[[int], bool] = lambda number: True, first: int = 0, last: int = 0) -> int:
        """A visit that `fits`, leaving out so many at the day's start and end."""
        possible = [number for number in range(first, len(self.visits) - last) if fits(number)]
        number = int(self.random.choice([number for number in possible if number not in self.taken] or possible))
        self.taken |= {number - 1, number, number + 1}
        return number

    def change(self, numbers: range | list[int], **changes: Any) -> None:
        for number in numbers:
            self.visits[number] = replace(self.visits[number], **changes)

    def add(self, name: str, numbers: range | list[int], amount: Callable[[Visit], float]) -> None:
        for number in numbers:
            self.change([number], **{name: getattr(self.visits[number], name) + amount(self.visits[number])})

    def onward(self, number: int) -> range:
        return range(number, len(self.visits))

    def gravity(self, visit: Visit) -> float:
        return float(self.world.gravity(visit.east, visit.north))

    def bases(self) -> list[dict[str, Any]]:
        values = {visit.station: self.gravity(visit) for visit in self.visits}
        return [
            {"station": name, "gravity_mgal": round(values[name] + error, 4), "gravity_sd_mgal": _BASE_SD}
            for name, error in self.base_errors.items()
        ]


def _in_a_setup(trouble: str, least: float = 1.0, most: float = 1.0) -> Callable[[Day], None]:
    def make(day: Day) -> None:
        number = day.pick(lambda number: not day.visits[number].trouble)
        day.change([number], trouble=trouble, size=day.size(least, most))
        day.add("time", day.onward(number + 1), lambda visit: 2 * STAY)

    return make


def _two_stations(day: Day) -> None:
    number = day.pick(first=1, last=1)
    day.change([number], booked=day.visits[number - 1].station)


def _misnamed(day: Day) -> None:
    number = day.pick(first=1, last=1)
    beside = {visit.station for visit in day.visits[number - 1 : number + 2]}
    day.change([number], booked=str(day.random.choice(sorted({visit.station for visit in day.visits} - beside))))


def _exchanged(day: Day) -> None:
    number = day.pick(first=1, last=2)
    one, other = day.visits[number : number + 2]
    day.change([number], booked=other.station)
    day.change([number + 1], booked=one.station)
    day.taken.add(number + 2)


def _similar_names(day: Day) -> None:
    names = [visit.station for visit in day.visits]
    number = day.pick(lambda number: names[number] in names[:number])
    day.change([number], booked=f"{names[number]}.0")


def _clock_back(day: Day) -> None:
    seconds = HOUR if day.random.random() < 0.5 else MINUTE * int(day.random.integers(25, 55))
    day.add("clock", day.onward(day.pick(first=4, last=2)), lambda visit: -seconds)


def _clock_jump(day: Day) -> None:
    day.add("clock", day.onward(day.pick(first=2, last=2)), lambda visit: HOUR)


def _zone(day: Day) -> None:
    """A CG-5 gets the wrong sign of GMT DIFF. A book's local times are taken for UTC."""
    if day.is_dial:
        day.add("clock", day.onward(0), lambda visit: _ZONE)
    else:
        day.change(day.onward(0), wrong_sign=True)


def _two_meters(day: Day) -> None:
    """Another crew walks a loop from the same base at the same time. Its dump follows, and neither has a header."""
    base, *others = {visit.station: visit for visit in day.visits}.values()
    route = [
        base,
        *(replace(one, station=str(int(one.station) + _OTHER_NUMBERS), east=-one.east + 50) for one in others),
        base,
    ]
    day.change(day.onward(0), crew=1)
    for place, visit in zip(route, day.visits[: len(route)], strict=False):
        time = visit.time + _OTHER_CREW_LATER
        day.visits.append(Visit(place.station, place.east, place.north, time, offset=_OTHER_METERS_LEVEL, crew=2))


def _tare(day: Day) -> None:
    size = day.size(0.08, 2.0)
    day.add("offset", day.onward(day.pick(first=1)), lambda visit: size)


def _outlier(day: Day) -> None:
    size = day.size(0.08, 0.5)
    day.add("offset", [day.pick()], lambda visit: size)


def _four_bases(day: Day) -> list[str]:
    """The first station, and those with the least, the most and the most middling gravity."""
    first, *others = {visit.station: visit for visit in day.visits if visit.crew < 2}.values()
    low, *between, high = sorted(others, key=day.gravity)
    middle = min(between, key=lambda visit: abs(2 * day.gravity(visit) - day.gravity(low) - day.gravity(high)))
    names = [visit.station for visit in (first, low, middle, high)]
    day.base_errors = dict.fromkeys(names, 0.0) | day.base_errors
    return names


def _base(day: Day) -> None:
    error = _POTSDAM if day.random.random() < 0.3 else day.size(0.2, 3.0)
    name = str(day.random.choice(_four_bases(day)))
    day.base_errors[name] = error


def _scale(day: Day) -> None:
    _four_bases(day)
    share, origin = day.size(0.02, 0.05) / math.sqrt(day.coarseness), day.gravity(day.visits[0])
    day.add("offset", day.onward(0), lambda visit: share * (day.gravity(visit) - origin))


def _drift(day: Day) -> None:
    rate, start = day.size(0.5, 1.5), day.visits[0].time
    day.change(day.onward(0), rate=rate, since=start)


@dataclass(frozen=True)
class Mistake:
    make: Callable[[Day], None]
    meters: tuple[str, ...] = ("cg5", "lcr", "worden")


_CG5, _DIALS = ("cg5",), ("lcr", "worden")
MISTAKES = {
    "off-scale": Mistake(_in_a_setup("off scale"), _CG5),
    "creep": Mistake(_in_a_setup("creep", 0.1, 0.6)),
    "blunder": Mistake(_in_a_setup("spike", 0.1, 5.0)),
    "slip": Mistake(_in_a_setup("blunder"), _DIALS),
    "turn": Mistake(_in_a_setup("turn"), _DIALS),
    "short": Mistake(_in_a_setup("short", 0.05, 0.15), _CG5),
    "tilt": Mistake(_in_a_setup("blunder"), _CG5),
    "scatter": Mistake(_in_a_setup("gust", 0.08, 0.3), _CG5),
    "two-stations": Mistake(_two_stations),
    "misnamed": Mistake(_misnamed),
    "exchanged": Mistake(_exchanged),
    "similar-names": Mistake(_similar_names, _DIALS),
    "tare": Mistake(_tare),
    "outlier": Mistake(_outlier),
    "base": Mistake(_base),
    "scale": Mistake(_scale),
    "drift": Mistake(_drift),
    "clock-back": Mistake(_clock_back),
    "clock-jump": Mistake(_clock_jump),
    "zone": Mistake(_zone),
    "two-meters": Mistake(_two_meters, _CG5),
}
"""In the order in which they are made."""
