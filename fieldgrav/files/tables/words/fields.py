"""What a column can hold, and which words its heading may have beside its name."""

from typing import NamedTuple

from fieldgrav.units import FOOT, US_FOOT
from fieldgrav_drivers.records import KNOT

UNITS = {
    "length": {
        "m": 1.0, "ft": FOOT, "US ft": US_FOOT, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254,
        "fathom": 6 * FOOT,
    },
    "gravity": {"mGal": 1.0, "µGal": 0.001, "µm/s²": 0.1, "nm/s²": 1e-4, "Gal": 1000.0, "m/s²": 1e5},
    "gradient": {"mGal/m": 1.0, "µGal/m": 0.001, "µGal/cm": 0.1, "E": 1e-4},
    "speed": {"m/s": 1.0, "kn": KNOT, "km/h": 1 / 3.6},
    "pressure": {"hPa": 1.0, "kPa": 10.0, "Pa": 0.01, "mmHg": 1.333224, "inHg": 33.8639},
    "angle": {"degrees": 1.0, "gon": 0.9, "radians": 57.29577951308232},
}  # fmt: skip
"""Each unit's size in the first of its group."""
SIZES = {unit: size for group in UNITS.values() for unit, size in group.items()}

ASPECTS = {
    **dict.fromkeys((*UNITS, "dial", "temperature", "clock"), "unit"),
    **dict.fromkeys(("north_south", "east_west"), "hemisphere"),
}
"""A heading can say one thing of each aspect. Any other group of words is an aspect of its own."""


class Field(NamedTuple):
    """All of these refer to the sections and keys of the language files."""

    unit: str = ""
    """That in which its values are given to the rest of fieldgrav."""
    groups: tuple[str, ...] = ()
    """The groups of words that may qualify it."""
    plain: tuple[str, ...] = ()
    """The kinds of words that add nothing to it."""
    joined: tuple[str, ...] = ()
    """Names that stand for it when they come together, as `height` and `sd` do."""
    beside: tuple[str, ...] = ()
    """Names of other things that may stand in its heading, as `meter` does in "meter reading"."""


_LABEL = Field(plain=("label",))
_LENGTH = Field("m", ("length",))
_GRAVITY = Field("mGal", ("gravity", "power"))
_ANOMALY = _GRAVITY._replace(plain=("anomaly",), beside=("gravity",))
_CORRECTION = _GRAVITY._replace(plain=("correction",))
_ON_THE_MAP = Field("m", ("length", "map_datum", "utm", "epsg"), ("place",))
_BEARING = Field("degrees", ("angle",))
_OF_THE_DATE = Field(groups=("zone",), beside=("date",))
_OF_THE_TIME = Field(groups=("zone", "hours_of_day"), beside=("time",))

FIELDS = {
    "station": Field(groups=("length",), plain=("label",)),  # Along a profile, the distance is the name.
    "line": _LABEL,
    "meter": _LABEL,
    "beam": _LABEL,
    "latitude": Field("degrees", ("angle", "north_south", "map_datum", "epsg"), ("place",)),
    "longitude": Field("degrees", ("angle", "east_west", "map_datum", "epsg"), ("place",)),
    "easting": _ON_THE_MAP,
    "northing": _ON_THE_MAP,
    "height": Field("m", ("length", "height_datum"), ("place",)),
    "ellipsoidal_height": Field("m", ("length",), ("place",), joined=("height", "ellipsoid")),
    "height_datum": Field(),
    "height_sd": _LENGTH._replace(joined=("height", "sd")),
    "instrument_height": _LENGTH._replace(joined=("meter", "height")),
    "effective_height": _LENGTH,
    "geoid": Field("m", ("length", "height_datum")),
    "depth": _LENGTH,
    "distance": Field("m", ("length",), ("along",)),
    "gravity": Field("mGal", ("gravity", "power", "less"), ("gravity",)),
    "gravity_sd": _GRAVITY._replace(plain=("gravity",), joined=("sd",), beside=("gravity",)),
    "gradient": Field("mGal/m", ("gradient",), beside=("gravity",)),
    "a": Field("mGal/m", ("gradient",)),
    "terrain": _CORRECTION,
    "eotvos": _CORRECTION,
    "tide": _CORRECTION,
    "anomaly": _ANOMALY,
    "anomaly_sd": _ANOMALY._replace(joined=("anomaly", "sd")),
    "free_air_anomaly": _ANOMALY,
    "date": Field(groups=("date_order", "zone", "clock"), plain=("time",)),
    "time": Field(groups=("clock", "hours_of_day", "half_day", "zone", "date_order"), plain=("time",)),
    **dict.fromkeys(("year", "month", "day", "day_of_year"), _OF_THE_DATE),
    **dict.fromkeys(("hour", "minute", "second"), _OF_THE_TIME),
    "reading": Field("mGal", ("gravity", "power", "less", "dial", "number"), ("reading",), beside=("meter", "beam")),
    "reading_sd": _GRAVITY._replace(joined=("sd",), beside=("reading",)),
    "feedback": _GRAVITY._replace(plain=("feedback",)),
    "temperature": Field("°C", ("temperature",), beside=("meter",)),
    "pressure": Field("hPa", ("pressure",)),
    "azimuth": _BEARING,
    "course": _BEARING,
    "speed": Field("m/s", ("speed",)),
    "counter": Field(groups=("dial",)),
    "value": _GRAVITY,
    **{
        f"terrain_{part}": Field("E", ("gradient",), ("correction",), joined=("terrain", part))
        for part in ("wzx", "wzy", "wdelta", "w2xy")
    },
    **dict.fromkeys(
        (
            "b", "density", "kind", "inner_zones", "map_zone", "map_system", "fix", "gps_week", "gps_seconds",
            "time_zone", "reset", "note", "factor",
        ),
        Field(),
    ),
}  # fmt: skip


def base_of(field: str) -> str:
    """The field of which `reading 2` or `latitude minutes` is a further column."""
    return field.partition(" ")[0]


def is_measured(field: str) -> bool:
    """Whether it is a number with a unit."""
    return field in FIELDS and bool(FIELDS[field].unit)


def units_of(field: str) -> dict[str, float]:
    """The units that can be converted to the field's own."""
    return next((group for group in UNITS.values() if FIELDS[field].unit in group), {})


def typed(unit: str) -> str:
    """A unit as it can be typed on any keyboard and in any shell."""
    return unit.replace("µ", "u").replace("²", "2").replace(" ", "").replace("°", "")
