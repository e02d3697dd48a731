"""Whether stations make one line. Places are east + i north, in metres."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation import lines

STRAIGHT = 0.01
"""Stations within this share of its length from a line lie on it, in whatever order."""
_WIDEST_BEND = 0.15
_LONGEST_WAY = 1.5
"""A line that follows a road strays by at most the first share of its length, and the way from station to station is
at most the second times as long. Across a strip of several lines that way zigzags, and is longer."""
_MOST_ASIDE = 3
_STATIONS_FOR_EACH_ASIDE = 6
"""A few stations, such as bases, may lie off the line, if it has this many for each."""
_FAR_ASIDE = 5
"""A station that is this many times as far from the line as any other is not a bend of it."""
_FAR_OUT = 0.5
"""Of the line's length. A station beyond such a gap, if that is also so many times any other, is not of the line."""


@dataclass(frozen=True)
class OneLine:
    is_on: Array
    """Marks the stations that belong to it."""
    distance: Array
    offset: Array
    """Of those, along the straight line that fits best and from it, in metres."""
    azimuth: float
    """The direction of rising distance, in degrees clockwise from north."""


def one_line(places: Array) -> OneLine | None:
    """None if the stations cover an area."""
    is_on = np.ones(len(places), bool)
    found = _straightened(places, is_on)
    for _ in range(min(_MOST_ASIDE, len(places) // _STATIONS_FOR_EACH_ASIDE)):
        if found and found.offset.max() <= STRAIGHT * found.distance.max():
            break
        is_on = is_on & (np.arange(len(places)) != _most_apart(places, is_on))
        without = _straightened(places, is_on)
        if without and (not found or found.offset.max() > _FAR_ASIDE * without.offset.max()):
            found = without
    return found and _without_far_ends(places, found)


def _without_far_ends(places: Array, line: OneLine) -> OneLine:
    """A base may lie far out along the line itself."""
    order = np.argsort(line.distance)
    distance = line.distance[order]
    aside = min(_MOST_ASIDE, len(order) // _STATIONS_FOR_EACH_ASIDE)
    for first, last in product(range(aside + 1), repeat=2):
        inner = distance[first : len(order) - last]
        before = inner[0] - distance[first - 1] if first else np.inf
        after = distance[-last] - inner[-1] if last else np.inf
        least_gap = max(_FAR_OUT * np.ptp(inner), _FAR_ASIDE * np.diff(inner).max())
        if 0 < first + last <= aside and min(before, after) > least_gap:
            is_on = np.zeros(len(places), bool)
            is_on[np.flatnonzero(line.is_on)[order[first : len(order) - last]]] = True
            shorter = _straightened(places, is_on)
            return _without_far_ends(places, shorter) if shorter else line
    return line


def _straightened(places: Array, is_on: Array) -> OneLine | None:
    own = places[is_on]
    start, end = ends = lines.best_line(own)
    length = abs(end - start)
    if not length:
        return None
    distance, offset = lines.onto_line(own, ends)
    way = np.abs(np.diff(own[np.argsort(distance)])).sum()
    is_straight = offset.max() <= STRAIGHT * length
    is_a_road = offset.max() <= _WIDEST_BEND * length and way <= _LONGEST_WAY * length
    # Beside one far station, a whole area looks like a point on the line to it.
    is_one_far_station = _width_without_the_farthest(own) > _WIDEST_BEND
    if not (is_straight or is_a_road) or is_one_far_station:
        return None
    return OneLine(is_on, distance, offset, float(90 - np.angle(end - start, deg=True)) % 360)


def _width_without_the_farthest(places: Array) -> float:
    """The greatest offset from their line of all but the outermost few, as a share of its length."""
    from_middle = np.abs(places - complex(np.median(places.real), np.median(places.imag)))
    aside = min(_MOST_ASIDE, len(places) // _STATIONS_FOR_EACH_ASIDE)
    inner = places[np.argsort(from_middle)[: len(places) - aside]]
    distance, offset = lines.onto_line(inner, lines.best_line(inner))
    return float(offset.max() / (distance.max() or 1.0))


def _most_apart(places: Array, is_on: Array) -> int:
    """The station without which the others lie nearest to a straight line."""
    rows = np.flatnonzero(is_on)
    own = places[rows] - places[rows].mean()
    # The sum of squared offsets is (Σ|z|² − |Σz²|) / 2 about the mean. Leaving out z takes n/(n − 1) of its terms.
    share = len(own) / (len(own) - 1)
    squares = np.sum(np.abs(own) ** 2) - share * np.abs(own) ** 2 - np.abs(np.sum(own**2) - share * own**2)
    return int(rows[np.argmin(squares)])
