"""The ground near a station as a crew estimates it: Hammer's zones, or slopes."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from fieldgrav.errors import DataError
from fieldgrav.geodesy import SLAB


class Zone(NamedTuple):
    inner: float
    """In metres, as is `outer`."""
    outer: float
    sectors: int


ZONES = {
    "B": Zone(2.0, 16.6, 4),
    "C": Zone(16.6, 53.3, 6),
    "D": Zone(53.3, 170.1, 6),
    "E": Zone(170.1, 390.1, 8),
    "F": Zone(390.1, 894.9, 8),
}
EXAMPLE = "B 1 0 2 1; C 3 4 0 2 5 1 (metres), or slope 50 10 5 0 12 (radius, then degrees)"
_LARGEST = 5000.0
"""No height difference or radius that a crew can judge is as many metres as this."""
_JOINS = 0.5
"""Metres by which a slope's radius may miss the next zone's, so that 53 will do for 53.3."""


@lru_cache(maxsize=4096)
def inner_ring(text: str) -> tuple[float, float]:
    """The terrain correction of the ground that a crew has described.

    A sector of a zone, h above or below the station, gives 2πG (r₂ − r₁ + √(r₁² + h²) − √(r₂² + h²)) / n.
    A sector of a cone with the slope θ gives 2πG R (1 − cos θ) / n.

    Parameters
    ----------
    text
        Rings from the inside out, parted by semicolons. A zone's letter is followed by its sectors' mean height
        differences in metres, or one for all. `slope R` is followed by the slopes of equal sectors, in degrees.

    Returns
    -------
    correction
        In mGal per kg/m³; positive for hills and valleys alike.
    radius
        How far the rings reach, in metres.

    References
    ----------
    The zones are Hammer's (1939).

    Examples
    --------
    >>> per_density, radius = inner_ring("B 1 0 2 1; C 5")
    >>> round(2670 * per_density, 3), radius
    (0.088, 53.3)
    """
    total = reached = 0.0
    for part in filter(str.strip, text.split(";")):
        name, values = _parsed(part)
        if name == "SLOPE":
            total, reached = _cone(values, reached), values[0]
        else:
            total += _zone(name, values, reached)
            reached = ZONES[name].outer
    return SLAB * total, reached


def _parsed(part: str) -> tuple[str, list[float]]:
    name, *words = re.split(r"[\s:]+", part.strip().upper())
    try:
        values = [float(word.rstrip(",").replace(",", ".")) for word in words if word]
    except ValueError:
        values = []
    if not values or not all(abs(value) < _LARGEST for value in values) or name not in (*ZONES, "SLOPE"):
        raise DataError(f"{part.strip()[:40]!r} is no zone. Write, for example, {EXAMPLE}")
    return name, values


def _cone(values: list[float], reached: float) -> float:
    """The thickness in metres of the slab that pulls as much, as for `_zone`."""
    radius, *slopes = values
    if reached or radius <= 0 or not slopes or max(map(abs, slopes)) >= 90:
        raise DataError("slopes come first, with a radius and then angles below 90, as in slope 50 10 5 0 12")
    return radius * sum(1 - math.cos(math.radians(slope)) for slope in slopes) / len(slopes)


def _zone(name: str, heights: list[float], reached: float) -> float:
    inner, outer, sectors = ZONES[name]
    if abs(max(reached, ZONES["B"].inner) - inner) > _JOINS:
        raise DataError(
            f"zone {name} starts at {inner} m, and the entries before end at {reached:g} m. Give zones in order from B"
        )
    if len(heights) not in (1, sectors):
        raise DataError(f"zone {name} has {sectors} sectors, not {len(heights)}. Give each, or one value for all")
    return sum(outer - inner + math.hypot(inner, h) - math.hypot(outer, h) for h in heights) / len(heights)
