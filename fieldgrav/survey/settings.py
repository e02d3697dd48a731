"""Every setting: its default, its meaning, and how it is read from text."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from fieldgrav.errors import DataError

Parse = Callable[[Any], Any]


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


def _whole(low: int, high: int) -> Parse:
    def parse(value: Any) -> int:
        if within(low, high)(value) % 1:
            raise ValueError(f"a whole number from {low} to {high}")
        return int(float(value))

    return parse


def _choice(*names: str) -> Parse:
    def parse(value: Any) -> str:
        if (name := str(value).lower()) not in names:
            raise ValueError(f"one of {', '.join(names)}")
        return name

    parse.names = names  # type: ignore[attr-defined]
    return parse


def _switch(value: Any) -> bool:
    if (word := str(value).lower()) not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise ValueError("yes or no")
    return word in ("yes", "true", "on", "1")


def _density(value: Any) -> float:
    try:
        number = within(0, 8000)(value)
        return within(500, 8000)(round(number * 1000, 6) if number <= 8 else number)
    except ValueError:
        raise ValueError("a density such as 2670 (kg/m³) or 2.67 (g/cm³)") from None


def _several(value: Any) -> list[Any]:
    return [part for part in value.split(";") if part] if isinstance(value, str) else list(value)


def _files(value: Any) -> tuple[str, ...]:
    return tuple(str(Path(path).absolute()) for path in _several(str(value) if isinstance(value, Path) else value))


def _geoid(value: Any) -> float | str:
    try:
        float(str(value).replace(",", "."))
    except ValueError:
        return _files(value)[0]
    return within(-120, 120)(value)


def _lakes(value: Any) -> tuple[tuple[float, ...], ...]:
    try:
        lakes = [lake.split(",") if isinstance(lake, str) else lake for lake in _several(value)]
        return tuple((within(-90, 90)(a), within(-360, 360)(b), float(level)) for a, b, level in lakes)
    except ValueError:
        raise ValueError("LATITUDE,LONGITUDE,LEVEL: a place on the lake and the height of its surface") from None


def _embedded(value: Any) -> str:
    """A small file is kept in the survey: its name, a line break, and its text."""
    if "\n" in str(value):
        return value
    try:
        with open(value, "rb") as file:
            data = file.read(20_000_000)
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
        return "\n".join([Path(value).name, *re.split("\r\n?|\n", text)])
    except OSError as error:
        raise ValueError(f"a file that can be read ({error.strerror})") from None


def _setting(group: str, default: Any, parse: Parse, meaning: str) -> Any:
    return field(default=default, metadata={"group": group, "parse": parse, "meaning": meaning})


@dataclass(frozen=True)
class Settings:
    # fmt: off
    tide: str = _setting("reading", "astropy", _choice("astropy", "longman", "meter", "none"),
                         "Which Earth tide to apply.")
    meter_tide_applied: bool | None = _setting("reading", None, _switch,
                                               "Whether readings hold the meter's tide, where the file does not say.")
    latitude: float | None = _setting("reading", None, within(-90, 90), "Place for the tide, where none is known.")
    longitude: float | None = _setting("reading", None, within(-360, 360), "Goes with latitude.")
    instrument_height: float = _setting("reading", 0.0, within(-10, 10),
                                        "Sensor above the mark in m, where none was recorded.")
    antenna_height: float = _setting("reading", 0.0, within(-10, 100), "GNSS antenna above the mark, in m.")
    blq: str | None = _setting("reading", None, _embedded, "BLQ file for ocean loading; its text is kept.")
    pressure: bool = _setting("reading", True, _switch, "Correct for air pressure where it was recorded.")
    pole_tide: bool = _setting("reading", False, _switch, "Correct for the pole tide.")
    station_id: str = _setting("reading", "number", _choice("number", "line"),
                               "Identify stations by number, or as LINE/NUMBER.")

    drift: str = _setting("network", "piecewise", _choice("none", "linear", "piecewise", "polynomial"),
                          "Drift model: piecewise is per loop, the others per run.")
    drift_degree: int = _setting("network", 2, _whole(1, 6), "Degree of polynomial drift.")
    estimate_scale: bool = _setting("network", False, _switch, "Estimate each meter's scale.")
    robust: bool = _setting("network", False, _switch, "Weight down occupations that do not fit.")
    datum: str = _setting("network", "weighted", _choice("weighted", "fixed", "free"),
                          "Weight bases by their SD, hold them fixed, or ignore them.")
    sd_floor: float | None = _setting("network", None, within(0.0001, 10),
                                      "Least SD of an occupation in mGal; by default the meter's own.")
    run_gap: float = _setting("network", 6.0, within(0.1, 1e5), "Hours without a reading that end a run.")
    occupation_gap: float = _setting("network", 30.0, within(0.1, 1e5), "Minutes that end an occupation.")

    tilt_limit: float = _setting("check", 20.0, within(0, 1e4), "Largest tilt, in arc seconds.")
    sd_limit: float = _setting("check", 0.1, within(0, 1e3), "Largest scatter of a reading, in mGal.")
    min_readings: int = _setting("check", 2, _whole(1, 100), "Readings before a station is accepted.")
    settle_limit: float | None = _setting("check", None, within(0, 1e3),
                                          "Largest step between readings in mGal; by default 2 floors.")
    repeat_limit: float | None = _setting("check", None, within(0, 1e3),
                                          "Largest difference from other visits in mGal; by default 6 floors.")
    drift_limit: float | None = _setting("check", None, within(0, 1e3),
                                         "Largest drift in mGal/h; by default the meter's own.")
    loop_hours: float = _setting("check", 4.0, within(0.01, 1e3), "Hours in which to be back at base.")
    significance: float = _setting("check", 0.05, within(1e-6, 0.5), "Level of the χ² and τ tests.")

    density: float = _setting("anomaly", 2670.0, _density, "Reduction density, as 2670 or 2.67.")
    standard: str = _setting("anomaly", "modern", _choice("modern", "classic"), "Set of reduction formulas.")
    normal: str = _setting("anomaly", "grs80", _choice("grs80", "wgs84", "grs67", "1930"), "Normal gravity.")
    height_datum: str = _setting("anomaly", "sea", _choice("sea", "ellipsoid"),
                                 "What heights are above, where a table does not say.")
    geoid: float | str | None = _setting("anomaly", None, _geoid,
                                         "Geoid height in m, or a grid of it, to bring heights to sea level.")
    height_sd: float = _setting("anomaly", 0.1, within(0, 1e3), "SD in m of heights that state none.")
    terrain_density: float | None = _setting("anomaly", None, _density,
                                             "Density for which a table's terrain corrections were made.")

    dem: tuple[str, ...] = _setting("terrain", (), _files, "Elevation model; repeat for tiles and finer models.")
    dem_crs: str | None = _setting("terrain", None, str, "Coordinate system of a DEM that names none.")
    radius: float | None = _setting("terrain", None, within(1, 200_000),
                                    "Outer radius in m; by default the largest that all stations have.")
    inner: float = _setting("terrain", 0.0, within(0, 200_000), "Inner radius of the DEM's part, in m.")
    surface: str = _setting("terrain", "smooth", _choice("smooth", "cells"), "The ground near the station.")
    accuracy: str = _setting("terrain", "normal", _choice("fast", "normal", "fine"), "Accuracy of the terrain sum.")
    sea: bool = _setting("terrain", False, _switch, "The DEM holds sea floor: below 0 m is under water.")
    lake: tuple[tuple[float, ...], ...] = _setting("terrain", (), _lakes,
                                                   "LAT,LON,LEVEL of a lake whose floor the DEM holds.")
    isostasy: bool = _setting("terrain", False, _switch, "Add the Airy isostatic correction and anomaly.")
    crust_thickness: float = _setting("terrain", 30000.0, within(5000, 100_000), "Crust at sea level, in m.")
    mantle_density: float = _setting("terrain", 3270.0, _density, "Density below the crust.")

    balance: str = _setting("torsion", "double", _choice("double", "single", "variometer"),
                            "The cycle that the screen guides.")
    declination: float = _setting("torsion", 0.0, within(-180, 180), "Added to magnetic azimuths; east positive.")
    beam_height: float = _setting("torsion", 0.9, within(0.1, 5), "Centre of the beam system above ground, in m.")
    settle_minutes: float = _setting("torsion", 30.0, within(0, 600), "Wait in each azimuth.")

    filter_seconds: float | None = _setting("track", None, within(0, 1e5),
                                            "Filter length; by default 120 s, or none for sparse records.")
    still: tuple[str, ...] = _setting("track", (), lambda value: tuple(_several(value)),
                                      "Still-reading tie: TIME,GRAVITY[,READING], with gravity at the meter.")
    lag: float = _setting("track", 0.0, within(-3600, 3600), "Seconds by which the meter lags its navigation.")
    platform: str = _setting("track", "auto", _choice("auto", "ship", "aircraft"),
                             "By default an aircraft if faster than 25 m/s.")
    # fmt: on

    def changed(self, values: Mapping[str, Any]) -> "Settings":
        """These settings with others in their place. None leaves one as it is."""
        given = {key_of(key): value for key, value in values.items()}
        return replace(self, **{key: parse_setting(key, value) for key, value in given.items() if value is not None})

    def text(self, key: str) -> str:
        """A setting as a user would type it."""
        value = getattr(self, key)
        if isinstance(value, tuple):
            return ";".join(v if isinstance(v, str) else ",".join(map(str, v)) for v in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value).split("\n")[0]


FIELDS = {item.name: item for item in fields(Settings)}


def places_of(path: str, folder: Path) -> tuple[Path, Path]:
    """Where a file that a setting names may be: there, or on another computer in the survey's own `folder`."""
    return Path(path), folder / path.replace("\\", "/").rpartition("/")[2]


def key_of(name: str) -> str:
    if (key := name.strip().lower().replace("-", "_")) not in FIELDS:
        near = "".join(f" Did you mean {match}?" for match in difflib.get_close_matches(key, FIELDS, 1))
        raise DataError(f"there is no setting {name!r}.{near} `fieldgrav set SURVEY` lists them all")
    return key


def parse_setting(key: str, value: Any) -> Any:
    """The value, checked. Empty text stands for the default."""
    if isinstance(value, str) and not value.strip():
        return FIELDS[key].default
    try:
        return FIELDS[key].metadata["parse"](value)
    except (ValueError, TypeError) as error:
        raise DataError(f"{key} cannot be {value!r}. Give {error}") from None
