"""Units of length and of gravity, as grid files spell them."""

import re

from fieldgrav.units import FOOT, US_FOOT

_METRE = "m|met(er|re)s?"
_LENGTHS = {
    r"(us|u s)( ?survey)? ?(ft|foot|feet)|(ft|foot|feet) ?(us|survey)( survey)?|survey (ft|foot|feet)": US_FOOT,
    r"(international |intl )?(ft|foot|feet)": FOOT,
    rf"(k|kilo)({_METRE})": 1000.0,
    rf"(d|deci)({_METRE})": 0.1,
    rf"(c|centi)({_METRE})": 0.01,
    rf"(m|milli)({_METRE})": 0.001,
    rf"{_METRE}|masl|mamsl": 1.0,
    r"fathoms?": 6 * FOOT,
}
_PREFIXES = {"": 1.0, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_PREFIXES |= {"centi": 1e-2, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_GAL, _METRE_PER_S2, _GRAVITY_UNIT = 1e3, 1e5, 0.1
"""In mGal."""
_SAYS_NOTHING = ("", "-", "1", "none", "unknown", "unspecified", "undefined", "n/a")


def is_stated(unit: str) -> bool:
    return unit.strip().lower() not in _SAYS_NOTHING


def metres_in(unit: str) -> float | None:
    """The metres in a unit of length, or None if it is not one. Words after it, such as a datum's, are passed over.

    >>> metres_in("feet above sea level"), metres_in("0.1 m"), metres_in("m s-2")
    (0.3048, 0.1, None)
    """
    if mgal_in(unit):
        return None
    multiple, name = _with_multiple(unit)
    if re.match(r"\s*[a-z]+[\^*]*-?\d", name):  # A power, as in m2 s-2.
        return None
    words = " ".join(re.findall(r"[a-z/]+", name))
    for pattern, metres in _LENGTHS.items():
        if re.fullmatch(rf"({pattern})( [a-z ]*)?", words):
            return multiple * metres
    return None


def mgal_in(unit: str) -> float | None:
    """The mGal in a unit of gravity, or None if it is not one.

    >>> [round(mgal_in(unit), 6) for unit in ("µGal", "um s-2", "1e-5 m/s^2")], mgal_in("mGal/km")
    ([0.001, 0.1, 1.0], None)
    """
    multiple, name = _with_multiple(unit)
    name = re.sub(r"[\s_^*.·(){}\[\]]", "", name)
    if re.fullmatch(r"gu|gravityunits?", name):
        return multiple * _GRAVITY_UNIT
    prefix = f"({'|'.join(_PREFIXES)})-?"
    if found := re.fullmatch(rf"{prefix}gals?", name):
        return multiple * _PREFIXES[found[1]] * _GAL
    second = "(s|sec|second)"
    per_s2 = rf"(/|per){second}(2|squared|/{second})|{second}-2"
    if found := re.fullmatch(rf"{prefix}({_METRE})({per_s2})", name):
        return multiple * _PREFIXES[found[1]] * _METRE_PER_S2
    return None


def unit_in_title(title: str) -> str:
    """The unit in brackets that ends a title, as in `z [mGal]`; empty if none does. `DEM (30 m)` has none."""
    found = re.search(r"[(\[]\s*([^()\[\]]*)[)\]]\s*$", title)
    is_unit = found and (mgal_in(found[1]) or (metres_in(found[1]) and found[1][0].isalpha()))
    return found[1] if found and is_unit else ""


def unit_in_name(name: str) -> str:
    """Likewise of a column or an axis, which need no brackets: `x_km`, `height in feet`."""
    words = re.split(r"[\s_/,-]+", name.strip())
    endings = (" ".join(words[start:]) for start in range(1, len(words)) if not words[start - 1].isdecimal())
    return unit_in_title(name) or next((end for end in endings if end[:1].isalpha() and metres_in(end)), "")


def _with_multiple(unit: str) -> tuple[float, str]:
    """A number before the unit, as in `0.1 mGal` or `10^-5 m/s^2`, and the rest in plain small letters."""
    text = unit.strip().lower().translate(str.maketrans("µμ²⁵⁶⁻−", "uu256--"))
    if power := re.match(r"10(?:\^|\*\*)?(-\d)(?!\d)", text):
        return 10.0 ** int(power[1]), text[power.end() :]
    if number := re.match(r"\d*\.?\d+(e-?\d\d?)?", text):
        return float(number[0]), text[number.end() :]
    return 1.0, text
