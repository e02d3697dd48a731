"""What can be wrong with a section's outlines.

Go down an upright line through a polygon, and count +1 at each side that runs to the right and −1 at each that runs to
the left. Inside a sound one the count is 1, and elsewhere 0. Sides keep their order between two neighbouring vertices
unless they cross, so it is enough to try a line just beside each vertex.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.section import polygons
from fieldgrav.interpretation.section.model import Outline, Terrain, slack_of

_BESIDE = 1e-3
"""Of the way to the next vertex."""
_SAME_DISTANCE = 1e-10
"""Vertices whose distances differ by less than this share are one above the other."""
_SLIVER = 1e-4
"""Of the thickness. A thinner flaw comes of rounded coordinates."""
_CROSSINGS_AT_A_TIME = 500_000
"""Limits the memory."""


def flaw_of(outline: Outline, terrain: Terrain) -> tuple[int, str] | None:
    """The file's line and the cause with its remedy, or None for a sound body."""
    return _crossing(outline) or _no_area(outline) or _above_the_ground(outline, terrain)


def overlaps(outlines: Sequence[Outline]) -> Iterator[tuple[str, str]]:
    """The names of each two sound bodies that share some of the section."""
    for one, other in combinations(outlines, 2):
        is_apart = any(
            part(one.places).min() >= part(other.places).max() or part(other.places).min() >= part(one.places).max()
            for part in (np.real, np.imag)
        )
        if not is_apart and _first_miscount([one, other]):
            yield one.name, other.name


def _no_area(outline: Outline) -> tuple[int, str] | None:
    places = outline.places
    if abs(polygons.area(places)) > _SLIVER**2 * np.ptp(places.real) * np.ptp(places.imag):
        return None
    return outline.lines[0], "has no area, since its vertices lie on one line. Give the corners all around it"


def _crossing(outline: Outline) -> tuple[int, str] | None:
    found = _first_miscount([outline])
    if not found:
        return None
    distance, sides = _intersection(outline.places) or found
    one, other = sorted(outline.lines[sides])
    return one, (
        f"crosses itself near the distance {distance:.6g} m, by the sides that begin on the lines {one} and {other}. "
        "List its vertices in order around it; under hills, a straight side may need more of them"
    )


def _intersection(places: Array) -> tuple[float, Array] | None:
    """The distance at which two sides cut each other, and those sides. None if they only meet at a vertex."""
    sides = np.roll(places, -1) - places
    for one in np.flatnonzero(sides):
        starts = (places - places[one]) / sides[one]  # That side now runs from 0 to 1.
        ends = np.roll(starts, -1)
        for other in np.flatnonzero(starts.imag * ends.imag < -_SAME_DISTANCE):
            start, end = starts[other], ends[other]
            share = start.real + (end - start).real * start.imag / (start - end).imag
            if 0 < share < 1:
                return float((places[one] + share * sides[one]).real), np.array([one, other])
    return None


def _above_the_ground(outline: Outline, terrain: Terrain) -> tuple[int, str] | None:
    """Beyond the line's ends the ground is unknown, and taken to be as high as anywhere on it."""
    places = outline.places
    distance = np.concatenate([places.real, terrain.distance])
    is_beyond = (distance < terrain.distance[0]) | (distance > terrain.distance[-1])
    ground = np.where(is_beyond, terrain.height.max(), terrain.height_at(distance))
    tops, sides = [places.imag], [np.arange(len(places))]
    for part in _in_parts(terrain.distance, len(places)):
        depths = _depths_at(part, places, np.roll(places, -1))
        tops.append(depths.min(axis=1))
        sides.append(depths.argmin(axis=1))
    excess = -np.concatenate(tops) - ground
    is_above = excess > slack_of(places.imag)
    if not is_above.any():
        return None
    worst = int(np.argmax(excess if not is_above[: len(places)].any() else excess[: len(places)]))
    depth = float(terrain.datum_at(distance[worst]) - ground[worst])
    return outline.lines[np.concatenate(sides)[worst]], (
        f"rises {excess[worst]:.3g} m above the ground at the distance {distance[worst]:.6g} m, where the ground is at "
        f"the depth {depth:z.6g} m. Depth is positive down, and sides are straight. Lower it or add "
        "a vertex there, and check --depth-from"
    )


def _first_miscount(outlines: Sequence[Outline]) -> tuple[float, Array] | None:
    """A distance where the count is neither 0 nor 1, and the two sides between which it is so."""
    starts = np.concatenate([outline.places for outline in outlines])
    ends = np.concatenate([np.roll(outline.places, -1) for outline in outlines])
    turn = np.concatenate([np.full(len(own.places), -1 if polygons.area(own.places) < 0 else 1) for own in outlines])
    counts = turn * np.sign(ends.real - starts.real)
    stops = np.unique(starts.real)
    stops = stops[np.diff(stops, prepend=-np.inf) > _SAME_DISTANCE * np.abs(stops).clip(1)]
    beside = np.column_stack([stops[:-1] + _BESIDE * np.diff(stops), stops[1:] - _BESIDE * np.diff(stops)]).ravel()
    sliver = _SLIVER * np.ptp(starts.imag)
    for part in _in_parts(beside, len(starts)):
        depths = _depths_at(part, starts, ends)
        order = np.argsort(depths, axis=1)
        depths = np.take_along_axis(depths, order, axis=1)
        count = np.cumsum(counts[order], axis=1)[:, :-1]
        is_room = np.isfinite(depths[:, 1:]) & (depths[:, 1:] > depths[:, :-1] + sliver)
        for row, place in np.argwhere(is_room & ((count < 0) | (count > 1))):
            return float(part[row]), order[row, place : place + 2]
    return None


def _depths_at(distance: Array, starts: Array, ends: Array) -> Array:
    """A row for each distance, with each side's depth there, or infinity if it does not pass."""
    run = (ends - starts).real
    share = (distance[:, None] - starts.real) / np.where(run, run, np.nan)
    return np.where((share >= 0) & (share <= 1), starts.imag + share * (ends - starts).imag, np.inf)


def _in_parts(distance: Array, sides: int) -> list[Array]:
    return np.array_split(distance, len(distance) * sides // _CROSSINGS_AT_A_TIME + 1)
