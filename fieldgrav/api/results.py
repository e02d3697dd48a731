"""Results as DataFrames. `settings` override the survey's own for one call."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of, progress, reduced, tell
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.blq import read_blq
from fieldgrav.files.options import split_options
from fieldgrav.files.times import parse_moment
from fieldgrav.files.write import csv_text, write_table
from fieldgrav.reduction import listings, tables
from fieldgrav.reduction.checks import all_findings
from fieldgrav.reduction.compare import changes_between
from fieldgrav.reduction.pipeline import Reduction, correct_readings
from fieldgrav.reduction.source import Source, station_anomalies
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS, parse_setting
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey

_MOST_TIDES = 10_000_000
_STILL_OPEN = (
    "open loop",
    "no height",
    "no position",
    "not tied",
    "not converted",
    "conflict",
    "terrain",
    "tilt",
    "scatter",
    "spike",
)


def readings(survey: PathLike, **settings: Any) -> pd.DataFrame:
    """Every reading in order of time, with each correction apart."""
    snapshot = read_snapshot(survey, progress())
    result = correct_readings(snapshot, snapshot.state.settings.changed(settings))
    tell(result.notes)
    return tables.reading_table(result)


def reduce(survey: PathLike, show: str = "stations", **settings: Any) -> pd.DataFrame:
    """The adjusted stations with their anomalies; or the loops, meters, residuals or statistics."""
    one_of("show", show, tables.SHOWN)
    result = reduced(survey, settings)
    _require_readings(result, survey)
    tell(result.notes)
    if errors := [f.kind for f in all_findings(result) if f.severity == "error" and f not in result.notes]:
        warn(f"{len(errors)} findings need attention ({some(dict.fromkeys(errors))}). See `fieldgrav check`")
    if provisional := int(result.stations["provisional"].sum()):
        warn(f"{provisional} stations lie in an open loop, and are provisional")
    table = tables.SHOWN[show](result)
    table.attrs = listings.facts(result.settings, table) if show == "stations" else {}
    return table


def check(survey: PathLike, **settings: Any) -> pd.DataFrame:
    """Quality findings, worst first, each with its remedy."""
    return tables.finding_table(all_findings(reduced(survey, settings)))


def anomaly(source: Source, **options: Any) -> pd.DataFrame:
    """Anomalies of a survey or a station table. `options` are settings, and options for reading the table."""
    stations, settings, notes = station_anomalies(
        source, *split_options(options), progress(), ("latitude", "longitude", "height", "gravity")
    )
    tell(notes)
    table = tables.anomaly_table(stations, ["gravity_datum"] * ("gravity_datum" in stations))
    table.attrs = listings.facts(settings, table)
    return table


def terrain(source: Source, **options: Any) -> pd.DataFrame:
    """Terrain corrections of a survey's or a table's stations, from the DEMs given as `dem`."""
    stations, settings, notes = station_anomalies(
        source, *split_options(options), progress(), ("latitude", "longitude", "height")
    )
    if not settings.dem:
        raise DataError("there is no DEM. Give one with --dem")
    tell(note for note in notes if note.kind.startswith(("terrain", "isostasy", "height")))
    extra = ("isostatic_mgal",) * settings.isostasy
    names = (
        *tables.PLACE,
        "terrain_mgal",
        "terrain_inner_mgal",
        *extra,
        "terrain_radius_m",
        "dem_height_m",
        "density_kg_m3",
    )
    remark = np.where(
        np.isnan(stations["latitude"] + stations["height_m"]), "no position or height", stations["terrain_note"]
    )
    return tables.frame({name: stations[name] for name in names} | {"remark": remark})


def tide(
    latitude: float,
    longitude: float,
    height: float,
    start: str | datetime,
    end: str | datetime,
    step: float = 3600,
    *,
    blq: PathLike | None = None,
    station: str | None = None,
    model: str = "astropy",
    tz: str | None = None,
) -> pd.DataFrame:
    """The tide correction every `step` seconds, both ends included, and ocean loading from a BLQ file."""
    place = (
        checked("latitude", latitude, -90, 90),
        checked("longitude", longitude, -360, 360),
        checked("height", height, -12000, 1e5),
    )
    first, last, step = (
        parse_moment(start, tz, "the start"),
        parse_moment(end, tz, "the end"),
        checked("the step", step, 0.001),
    )
    if not 0 <= (last - first) / step < _MOST_TIDES:
        raise DataError(f"the end must follow the start by fewer than {_MOST_TIDES:,} steps. Check both, and --step")
    time = first + step * np.arange(int((last - first) / step + 1e-9) + 1)
    time = np.append(time, last) if last - time[-1] > 5e-4 else time
    loading = np.full(len(time), np.nan)
    if blq:
        sites = read_blq(parse_setting("blq", blq))
        if (station := station or (next(iter(sites)) if len(sites) == 1 else None)) not in sites:
            raise DataError(f"{blq} has the sites {some(sites)}. Choose one with --station")
        loading = ocean_loading(time, sites[station].amplitudes, sites[station].lags)
    compute = earth_tide if one_of("the model", model, ("astropy", "longman")) == "astropy" else longman_tide
    return tables.frame({"time": time, "tide_mgal": compute(time, *place), "ocean_loading_mgal": loading})


def compare(before: Source, after: Source, reference: str | None = None, **settings: Any) -> pd.DataFrame:
    """The change in gravity from one campaign to another, optionally relative to one station."""
    found = [
        station_anomalies(source, *split_options(settings), progress(), ("gravity",)) for source in (before, after)
    ]
    tell(note for _, _, notes in found for note in notes if note.severity == "error")
    names = ("station", "latitude", "longitude", "gravity_mgal", "gravity_sd_mgal", "gravity_datum")
    first, second = (
        pd.DataFrame({name: stations[name] for name in names if name in stations}) for stations, _, _ in found
    )
    return changes_between(first, second, reference, found[0][1].significance)


def export(survey: PathLike, path: PathLike, **settings: Any) -> None:
    """Write the station table as .csv, .xlsx, .geojson, .kml, .xyz (Oasis montaj) or .gmt."""
    table = reduce(survey, **settings)
    write_table(table.assign(crs="EPSG:4326"), path, table.attrs)


def write_report(survey: PathLike, path: PathLike, **settings: Any) -> None:
    """Write the report as one HTML file."""
    from fieldgrav.report.page import write_page

    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise DataError(f"{path}: the report is HTML. Give a name that ends in .html, and print it from a browser")
    result = reduced(survey, settings)
    _require_readings(result, survey)
    write_page(result, Path(survey).stem, path)


def finish(survey: PathLike) -> pd.DataFrame:
    """Record the settings and results as they stand, warn of what is still open, and return the stations."""
    result = reduced(survey, {})
    _require_readings(result, survey)
    with Survey(survey) as store:
        stations, still_open = record_finish(store, result)
    for text in still_open:
        warn(f"still open: {text}")
    return stations


def record_finish(store: Survey, result: Reduction) -> tuple[pd.DataFrame, list[str]]:
    stations = tables.station_table(result)
    stations.attrs = listings.facts(result.settings, stations)
    still_open = [f.finding for f in all_findings(result) if f.kind in _STILL_OPEN or f.severity == "error"]
    text = "".join(csv_text(stations))
    entry = {
        "what": f"finish with {len(stations)} stations and {len(still_open)} open points",
        "settings": {key: result.settings.text(key) for key in FIELDS},
        "open": still_open,
        "stations_csv": text,
    }
    journal.append(store, "finish", entry)
    return stations, still_open


def _require_readings(result: Reduction, survey: PathLike) -> None:
    if not len(result.readings["key"]):
        for table, what, command in (
            ("beam_readings", "a torsion balance's readings", "torsion"),
            ("samples", "a line under way", "track"),
        ):
            if len(result.snapshot.tables[table]["id"]):
                raise DataError(f"{survey} holds {what} and no gravimeter stations. Use `fieldgrav {command}`")
        warn(f"{survey} has no readings yet. Add some with `import` or `log`")
