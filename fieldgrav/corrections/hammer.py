"""The ground near a station as a crew estimates it: Hammer's zones, or slopes."""

import math
import re
from functools import lru_cache

from fieldgrav.errors import DataError
from fieldgrav.geodesy import SLAB

ZONES = {
    "B": (2.0, 16.6, 4),
    "C": (16.6, 53.3, 6),
    "D": (53.3, 170.1, 6),
    "E": (170.1, 390.1, 8),
    "F": (390.1, 894.9, 8),
}
"""Inner radius, outer radius and number of sectors."""
EXAMPLE = "B 1 0 2 1; C 3 4 0 2 5 1 (metres), or slope 50 10 5 0 12 (radius, then degrees)"


@lru_cache(maxsize=4096)
def inner_ring(text: str) -> tuple[float, float]:
    """The correction in mGal per kg/m³, and the radius that it reaches.

    Each zone lists its sectors' mean height differences, or one for all. `slope R` lists the slopes of
    equal sectors of a cone out to R. Rings follow each other without gap or overlap.
    """
    total = reached = 0.0
    for part in filter(str.strip, text.split(";")):
        name, *words = re.split(r"[\s:]+", part.strip().upper())
        try:
            values = [float(word.rstrip(",").replace(",", ".")) for word in words if word]
        except ValueError:
            values = []
        if not values or not all(abs(value) < 5000 for value in values) or name not in (*ZONES, "SLOPE"):
            raise DataError(f"{part.strip()[:40]!r} is no zone. Write, for example, {EXAMPLE}")
        if name == "SLOPE":
            radius, *slopes = values
            if reached or radius <= 0 or not slopes or max(map(abs, slopes)) >= 90:
                raise DataError("slopes come first, with a radius and then angles below 90, as in slope 50 10 5 0 12")
            total = radius * sum(1 - math.cos(math.radians(s)) for s in slopes) / len(slopes)
            reached = radius
            continue
        inner, outer, sectors = ZONES[name]
        if abs(max(reached, 2.0) - inner) > 0.5:
            raise DataError(
                f"zone {name} starts at {inner} m, and the entries before end at "
                f"{reached:g} m. Give zones in order from B"
            )
        if len(values) not in (1, sectors):
            raise DataError(f"zone {name} has {sectors} sectors, not {len(values)}. Give each, or one value for all")
        total += sum(outer - inner + math.hypot(inner, h) - math.hypot(outer, h) for h in values) / len(values)
        reached = outer
    return SLAB * total, reached
