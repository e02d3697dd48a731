"""Results as DataFrames. `settings` override the survey's own for one call."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.acquisition.finishing import record_finish
from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, note_idle, one_of, progress, reduced, tell
from fieldgrav.api.sources import request
from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.files.exports.tables import write_table
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import split_options
from fieldgrav.reduction.output import listings, tables
from fieldgrav.reduction.output.compare import changes_between
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.reduction.source import Source
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey


def readings(survey: PathLike, **settings: Any) -> pd.DataFrame:
    """Every reading in order of time, with each correction apart."""
    snapshot = read_snapshot(survey, progress())
    result = correct_readings(snapshot, snapshot.state.settings.changed(settings))
    note_idle(result, settings, relevance.READINGS, "readings come before the adjustment and the anomalies")
    tell(result.notes)
    return tables.reading_table(result)


def reduce(survey: PathLike, show: str = "stations", **settings: Any) -> pd.DataFrame:
    """The adjusted stations with their anomalies; or the loops, meters, residuals or statistics."""
    one_of("show", show, tables.SHOWN)
    result = reduced(survey, settings)
    _require_readings(result, survey)
    uses = relevance.STATIONS if show == "stations" else relevance.GRAVITY
    tested = {"significance"} if show in ("residuals", "statistics") else set()
    note_idle(result, settings, uses | tested, f"the {show} do not depend on that")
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
    result = reduced(survey, settings)
    note_idle(result, settings, relevance.FINDINGS, "no finding depends on that")
    return tables.finding_table(all_findings(result))


def anomaly(source: Source, **options: Any) -> pd.DataFrame:
    """Anomalies of a survey or a station table. `options` are settings, and options for reading the table."""
    asked = request(source, *split_options(options), ("latitude", "longitude", "height", "gravity"))
    asked.note_idle(relevance.STATIONS, "no anomaly depends on that")
    stations = asked.found.columns
    tell(asked.found.notes)
    table = tables.anomaly_table(stations, ["gravity_datum"] * ("gravity_datum" in stations))
    table.attrs = listings.facts(asked.found.settings, table)
    return table


def terrain(source: Source, **options: Any) -> pd.DataFrame:
    """Terrain corrections of a survey's or a table's stations, from the DEMs given as `dem`."""
    asked = request(source, *split_options(options), ("latitude", "longitude", "height"))
    stations, settings = asked.found.columns, asked.found.settings
    if not settings.dem:
        raise DataError("there is no DEM. Give one with --dem")
    asked.note_idle(relevance.OF_COLUMN["terrain_mgal"] | relevance.ISOSTASY, "the terrain does not depend on that")
    tell(note for note in asked.found.notes if note.kind.startswith(("terrain", "isostasy", "height")))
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
    first, second = (request(source, *split_options(settings), ("gravity",)) for source in (before, after))
    warn_of_idle({name: why for name, why in first.idle_options.items() if name in second.idle_options})
    lacking = {key: why for key, why in first.lacking().items() if key in second.lacking()}
    uses = relevance.GRAVITY if first.found.reduction or second.found.reduction else frozenset()
    why = "gravity as these sources give it does not depend on that"
    relevance.note_idle(first.overrides, first.found.settings, uses | {"significance"}, why, lacking)
    tell(note for asked in (first, second) for note in asked.found.notes if note.severity == "error")
    return changes_between(first.found, second.found, reference)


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
    uses = (relevance.STATIONS - relevance.ISOSTASY) | relevance.FINDINGS
    note_idle(result, settings, uses, "the report does not depend on that")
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
