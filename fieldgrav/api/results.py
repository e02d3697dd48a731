"""Results as DataFrames. `settings` override the survey's own for one call."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, one_of, progress, reduced, tell
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.files.options import split_options
from fieldgrav.files.write import write_table
from fieldgrav.reduction import listings, tables
from fieldgrav.reduction.checks import all_findings
from fieldgrav.reduction.compare import changes_between
from fieldgrav.reduction.finishing import record_finish
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.reduction.source import Source, station_anomalies
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey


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
        warn(
            f"{counted(len(errors), 'finding', 'need')} attention "
            f"({some(dict.fromkeys(errors))}). See `fieldgrav check`"
        )
    if provisional := int(result.stations["provisional"].sum()):
        warn(f"{counted(provisional, 'station', 'are')} provisional, in an open loop")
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


def _require_readings(result: Reduction, survey: PathLike) -> None:
    if not len(result.readings["key"]):
        for table, what, command in (
            ("beam_readings", "a torsion balance's readings", "torsion"),
            ("samples", "a line under way", "track"),
        ):
            if len(result.snapshot.tables[table]["id"]):
                raise DataError(f"{survey} holds {what} and no gravimeter stations. Use `fieldgrav {command}`")
        warn(f"{survey} has no readings yet. Add some with `import` or `log`")
