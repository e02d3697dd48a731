"""How a setting's value is read from text. Each raises a ValueError that says what it wants."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fieldgrav.units import GRAM_PER_CM3

Parse = Callable[[Any], Any]
_LIGHTEST, _DENSEST = 500, 8000
"""kg/m³, from firn to ore. The range is narrow enough that g/cm³ cannot be mistaken for it."""
BUILT_IN_GEOID = "egm96"
_LARGEST_GEOID = 120
"""Metres. The geoid lies between −107 and 86."""
_LARGEST_EMBEDDED = 20_000_000
"""Bytes."""


def within(low: float, high: float) -> Parse:
    def parse(value: Any) -> float:
        try:
            number = float(str(value).replace(",", "."))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return number

    return parse


def whole(low: int, high: int) -> Parse:
    def parse(value: Any) -> int:
        if within(low, high)(value) % 1:
            raise ValueError(f"a whole number from {low} to {high}")
        return int(float(value))

    return parse


def choice(*names: str) -> Parse:
    def parse(value: Any) -> str:
        name = str(value).lower()
        if name not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return name

    parse.names = names  # type: ignore[attr-defined]
    return parse


def switch(value: Any) -> bool:
    word = str(value).lower()
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise ValueError("yes or no")
    return word in ("yes", "true", "on", "1")


def density(value: Any) -> float:
    try:
        number = within(0, _DENSEST)(value)
        in_g_cm3 = number <= _DENSEST / GRAM_PER_CM3
        return within(_LIGHTEST, _DENSEST)(round(number * GRAM_PER_CM3, 6) if in_g_cm3 else number)
    except ValueError:
        raise ValueError("a density such as 2670 (kg/m³) or 2.67 (g/cm³)") from None


def several(value: Any) -> list[Any]:
    return [part for part in value.split(";") if part] if isinstance(value, str) else list(value)


def files(value: Any) -> tuple[str, ...]:
    return tuple(str(Path(path).absolute()) for path in several(str(value) if isinstance(value, Path) else value))


def file(value: Any) -> str:
    return str(Path(value).absolute())


def geoid(value: Any) -> float | str:
    if str(value).strip().lower() == BUILT_IN_GEOID:
        return BUILT_IN_GEOID
    try:
        float(str(value).replace(",", "."))
    except ValueError:
        return files(value)[0]
    return within(-_LARGEST_GEOID, _LARGEST_GEOID)(value)


def lakes(value: Any) -> tuple[tuple[float, ...], ...]:
    try:
        lakes = [lake.split(",") if isinstance(lake, str) else lake for lake in several(value)]
        return tuple((within(-90, 90)(a), within(-360, 360)(b), float(level)) for a, b, level in lakes)
    except ValueError:
        raise ValueError("LATITUDE,LONGITUDE,LEVEL: a place on the lake and the height of its surface") from None


def embedded(value: Any) -> str:
    """A small file is kept in the survey: its name, a line break, and its text."""
    if "\n" in str(value):
        return value
    try:
        with open(value, "rb") as stream:
            data = stream.read(_LARGEST_EMBEDDED)
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
        return "\n".join([Path(value).name, *re.split("\r\n?|\n", text)])
    except OSError as error:
        raise ValueError(f"a file that can be read ({error.strerror})") from None
