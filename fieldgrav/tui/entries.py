"""Reading what the observer types at a prompt."""

import re
from typing import Any

from fieldgrav.errors import DataError
from fieldgrav.files.tables import limits
from fieldgrav.files.tables.cells.angles import parse_angle
from fieldgrav.geodesy import wrap
from fieldgrav.reduction.land.measured_places import TYPED_HEIGHT, TYPED_POSITION

POSITION = "latitude longitude height, or the height alone"
_NO_LIMIT = 1e6


def numbers(text: str, least: int, most: int, limit: float = _NO_LIMIT) -> list[float]:
    """From `least` to `most` numbers, none further from zero than `limit`."""
    try:
        values = [float(word.replace(",", ".")) for word in text.split()]
    except ValueError:
        values = []
    if not least <= len(values) <= most or not all(abs(value) <= limit for value in values):
        wanted = "one number" if most == 1 else f"{least} to {most} numbers, with spaces between"
        if limit < _NO_LIMIT:
            wanted += f", of at most {limit:g}"
        raise DataError(f"Type {wanted}")
    return values


def position_entry(station: str, text: str) -> dict[str, Any]:
    """The journal entry for a position typed in degrees, or as 47°12'30"N, and a height."""
    words = [word.rstrip(",;") for word in re.split(r"\s+|(?<=\d),(?=-?\d+\.)", text)]
    try:
        if len(words) > 3:
            raise ValueError(f"Type {POSITION}, with no space inside an angle")
        items: dict[str, Any] = {}
        if len(words) > 1:
            items = {"latitude": parse_angle(words[0], "NS"), "longitude": parse_angle(words[1], "EW")}
            if not (abs(items["latitude"]) <= 90 and abs(items["longitude"]) <= 360):
                raise ValueError("The latitude is within ±90, and the longitude within ±360")
            items["longitude"] = float(wrap(items["longitude"]))
            items[TYPED_POSITION] = True
    except ValueError as error:
        raise DataError(str(error)) from None
    if len(words) != 2:
        (height,) = numbers(words[-1], 1, 1, limit=limits.DEPTH.high)
        items |= {"height_m": height, "height_sd_m": None, "height_datum": None, TYPED_HEIGHT: True}
    return {"set": {station: items}, "what": f"position of {station}: {text}"}
