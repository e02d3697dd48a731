"""Every setting, with its default and its meaning. They come in groups, and a stage is given only its own."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from fieldgrav.errors import DataError
from fieldgrav.survey import parsers
from fieldgrav.survey.parsers import Parse, within


def _setting(default: Any, parse: Parse, meaning: str) -> Any:
    return field(default=default, metadata={"parse": parse, "meaning": meaning})


@dataclass(frozen=True)
class ReadingSettings:
    """What acts on single readings."""

    tide: str = _setting("astropy", parsers.choice("astropy", "longman", "meter", "none"), "Which Earth tide to apply.")
    meter_tide_applied: bool | None = _setting(
        None, parsers.switch, "Whether readings hold the meter's tide, where the file does not say."
    )
    latitude: float | None = _setting(None, within(-90, 90), "Place for the tide, where none is known.")
    longitude: float | None = _setting(None, within(-360, 360), "Goes with latitude.")
    instrument_height: float = _setting(0.0, within(-10, 10), "Sensor above the mark in m, where none was recorded.")
    antenna_height: float = _setting(0.0, within(-10, 100), "GNSS antenna above the mark, in m.")
    positions: str = _setting(
        "entered", parsers.choice("entered", "gnss"), "What comes first: loaded positions and heights, or GNSS."
    )
    blq: str | None = _setting(None, parsers.embedded, "BLQ file for ocean loading; its text is kept.")
    pressure: bool = _setting(True, parsers.switch, "Correct for air pressure where it was recorded.")
    pole_tide: bool = _setting(False, parsers.switch, "Correct for the pole tide.")
    station_id: str = _setting(
        "number", parsers.choice("number", "line"), "Identify stations by number, or as LINE/NUMBER."
    )
    ephemeris: str | None = _setting(
        None, parsers.file, "JPL kernel file for the Moon and Sun; by default astropy's own."
    )


@dataclass(frozen=True)
class NetworkSettings:
    """The network adjustment."""

    drift: str = _setting(
        "piecewise",
        parsers.choice("none", "linear", "piecewise", "polynomial"),
        "Drift model: piecewise is per loop, the others per run.",
    )
    drift_degree: int = _setting(2, parsers.whole(1, 6), "Degree of polynomial drift.")
    estimate_scale: bool = _setting(False, parsers.switch, "Estimate each meter's scale.")
    robust: bool = _setting(False, parsers.switch, "Weight down occupations that do not fit.")
    datum: str = _setting(
        "weighted",
        parsers.choice("weighted", "fixed", "free"),
        "Weight bases by their SD, hold them fixed, or ignore them.",
    )
    sd_floor: float | None = _setting(
        None, within(0.0001, 10), "Least SD of an occupation in mGal; by default the meter's own."
    )
    run_gap: float = _setting(6.0, within(0.1, 1e5), "Hours without a reading that end a run.")
    occupation_gap: float = _setting(30.0, within(0.1, 1e5), "Minutes that end an occupation.")


@dataclass(frozen=True)
class CheckSettings:
    """The limits that readings and loops are held to. None changes a gravity value, but a finding can widen an SD."""

    tilt_limit: float = _setting(20.0, within(0, 1e4), "Largest tilt, in arc seconds.")
    sd_limit: float = _setting(
        0.1, within(0, 1e3), "Largest scatter of a reading in mGal; unless set, more on noisy ground."
    )
    min_readings: int = _setting(
        2, parsers.whole(1, 100), "Readings before a station is accepted; unless set, one long one will do."
    )
    settle_limit: float | None = _setting(
        None, within(0, 1e3), "Largest step between readings in mGal; by default the meter's own."
    )
    repeat_limit: float | None = _setting(
        None, within(0, 1e3), "Largest difference from other visits in mGal; by default the diagnosis decides."
    )
    drift_limit: float | None = _setting(None, within(0, 1e3), "Largest drift in mGal/h; by default the meter's own.")
    loop_hours: float = _setting(4.0, within(0.01, 1e3), "Hours in which to be back at base.")
    significance: float = _setting(0.05, within(1e-6, 0.5), "Level of the χ² and τ tests, and of naming a mistake.")


@dataclass(frozen=True)
class AnomalySettings:
    """From gravity and height to anomalies."""

    density: float = _setting(2670.0, parsers.density, "Reduction density, as 2670 or 2.67.")
    standard: str = _setting("modern", parsers.choice("modern", "classic"), "Set of reduction formulas.")
    normal: str = _setting("grs80", parsers.choice("grs80", "wgs84", "grs67", "1930"), "Normal gravity.")
    height_datum: str = _setting(
        "sea", parsers.choice("sea", "ellipsoid"), "What heights are above, where a table does not say."
    )
    geoid: float | str | None = _setting(
        None, parsers.geoid, "egm96, a geoid height in m, or a grid of it, to bring heights to sea level."
    )
    height_sd: float = _setting(0.1, within(0, 1e3), "SD in m of heights that state none.")
    terrain_density: float | None = _setting(
        None, parsers.density, "Density for which a table's terrain corrections were made."
    )


@dataclass(frozen=True)
class TerrainSettings:
    """Terrain and isostatic corrections from DEMs."""

    dem: tuple[str, ...] = _setting((), parsers.files, "Elevation model; repeat for tiles and finer models.")
    dem_crs: str | None = _setting(None, str, "Coordinate system of a DEM that names none.")
    radius: float | None = _setting(
        None, within(1, 200_000), "Outer radius in m; by default the largest that all stations have."
    )
    inner: float = _setting(0.0, within(0, 200_000), "Inner radius of the DEM's part, in m.")
    surface: str = _setting("smooth", parsers.choice("smooth", "cells"), "The ground near the station.")
    accuracy: str = _setting("normal", parsers.choice("fast", "normal", "fine"), "Accuracy of the terrain sum.")
    sea: bool = _setting(False, parsers.switch, "The DEM holds sea floor: below 0 m is under water.")
    lake: tuple[tuple[float, ...], ...] = _setting(
        (), parsers.lakes, "LAT,LON,LEVEL of a lake whose floor the DEM holds."
    )
    isostasy: bool = _setting(False, parsers.switch, "Add the Airy isostatic correction and anomaly.")
    crust_thickness: float = _setting(30000.0, within(5000, 100_000), "Crust at sea level, in m.")
    mantle_density: float = _setting(3270.0, parsers.density, "Density below the crust.")


@dataclass(frozen=True)
class TorsionSettings:
    """The torsion balance."""

    balance: str = _setting(
        "double", parsers.choice("double", "single", "variometer"), "The cycle that the screen guides."
    )
    declination: float = _setting(0.0, within(-180, 180), "Added to magnetic azimuths; east positive.")
    beam_height: float = _setting(0.9, within(0.1, 5), "Centre of the beam system above ground, in m.")
    settle_minutes: float = _setting(30.0, within(0, 600), "Wait in each azimuth.")


@dataclass(frozen=True)
class TrackSettings:
    """Lines under way."""

    filter_seconds: float | None = _setting(
        None, within(0, 1e5), "Filter length; by default 120 s, or none for sparse records."
    )
    still: tuple[str, ...] = _setting(
        (),
        lambda value: tuple(parsers.several(value)),
        "Still-reading tie: TIME,GRAVITY[,READING], with gravity at the meter.",
    )
    lag: float = _setting(0.0, within(-3600, 3600), "Seconds by which the meter lags its navigation.")
    platform: str = _setting(
        "auto", parsers.choice("auto", "ship", "aircraft"), "By default an aircraft if faster than 25 m/s."
    )


@dataclass(frozen=True)
class Settings:
    """All the groups. Users know only the keys within them, which are all different."""

    reading: ReadingSettings = field(default_factory=ReadingSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    check: CheckSettings = field(default_factory=CheckSettings)
    anomaly: AnomalySettings = field(default_factory=AnomalySettings)
    terrain: TerrainSettings = field(default_factory=TerrainSettings)
    torsion: TorsionSettings = field(default_factory=TorsionSettings)
    track: TrackSettings = field(default_factory=TrackSettings)

    def changed(self, values: Mapping[str, Any]) -> "Settings":
        """These settings with others in their place. None leaves one as it is."""
        given = {key_of(key): value for key, value in values.items()}
        groups: dict[str, Any] = {}
        for key, value in given.items():
            if value is not None:
                name = GROUP_OF[key]
                group = groups.get(name, getattr(self, name))
                groups[name] = replace(group, **{key: parse_setting(key, value)})
        return replace(self, **groups)

    def value(self, key: str) -> Any:
        return getattr(getattr(self, GROUP_OF[key]), key)

    def files(self) -> list[tuple[str, str]]:
        """The key and the path of each file that a reduction opens."""
        named = [("dem", path) for path in self.terrain.dem]
        if isinstance(self.anomaly.geoid, str) and self.anomaly.geoid != parsers.BUILT_IN_GEOID:
            named.append(("geoid", self.anomaly.geoid))
        if self.reading.ephemeris:
            named.append(("ephemeris", self.reading.ephemeris))
        return named

    def text(self, key: str) -> str:
        """A setting as a user would type it."""
        value = self.value(key)
        if isinstance(value, tuple):
            return ";".join(v if isinstance(v, str) else ",".join(map(str, v)) for v in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:.10g}"
        return "" if value is None else str(value).split("\n")[0]


FIELDS = {item.name: item for group in vars(Settings()).values() for item in fields(group)}
"""Each setting's declaration, by its key."""
GROUP_OF = {item.name: name for name, group in vars(Settings()).items() for item in fields(group)}


def places_of(path: str, folder: Path) -> tuple[Path, Path]:
    """Where a file that a setting names may be: there, or on another computer in the survey's own `folder`."""
    return Path(path), folder / path.replace("\\", "/").rpartition("/")[2]


def key_of(name: str) -> str:
    key = name.strip().lower().replace("-", "_")
    if key not in FIELDS:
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
