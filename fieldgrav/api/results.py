"""Results as DataFrames and files."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.acquisition import fixing
from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, limits_at_work, note_idle, one_of, progress, reduced, require_readings, tell
from fieldgrav.api.keywords import SettingKeywords, SourceKeywords
from fieldgrav.api.sources import request
from fieldgrav.diagnosis import neighbours
from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.diagnosis.confirming import confirmed
from fieldgrav.diagnosis.model import Judged
from fieldgrav.errors import DataError, counted, no_effect, some, warn
from fieldgrav.files.exports.tables import write_table
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import ReadOptions, split_options
from fieldgrav.reduction.findings import SEVERITIES
from fieldgrav.reduction.output import network
from fieldgrav.reduction.output.compare import changes_between
from fieldgrav.reduction.output.findings import finding_table
from fieldgrav.reduction.output.readings import reading_table
from fieldgrav.reduction.output.stations import anomaly_table, facts, station_table, terrain_table
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.reduction.source import Source
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey

_SHOWN = {
    "stations": station_table,
    "loops": network.loop_table,
    "meters": network.meter_table,
    "residuals": network.residual_table,
    "statistics": network.statistics_table,
}


def readings(survey: PathLike, **settings: Unpack[SettingKeywords]) -> pd.DataFrame:
    """Every reading in order of time, with each correction apart.

    corrected_mgal = reading_mgal − meter_tide_mgal + the corrections. Each correction is what is added.

    Parameters
    ----------
    survey
        The survey's file.
    **settings
        Settings in place of the survey's own, for this call.

    Returns
    -------
    pandas.DataFrame
        A row for each reading, the rejected ones too.

    Examples
    --------
    >>> table = fieldgrav.readings("day1.sqlite", tide="longman")
    >>> len(table), table.station[0]
    (105, '100')
    """
    result = correct_readings(read_snapshot(survey, progress()).with_settings(settings), progress())
    note_idle(result, settings, relevance.READINGS, "readings come before the adjustment and the anomalies")
    tell(result.notes)
    return reading_table(result)


def reduce(survey: PathLike, show: str = "stations", **settings: Unpack[SettingKeywords]) -> pd.DataFrame:
    """Adjust a survey's readings, and reduce its stations to anomalies.

    The adjustment is scale × occupation = gravity + level + drift, by weighted least squares.

    Parameters
    ----------
    survey
        The survey's file.
    show
        Which table: stations, loops, meters, residuals or statistics.
    **settings
        Settings in place of the survey's own, for this call.

    Returns
    -------
    pandas.DataFrame
        For the stations, `attrs` says what the datums and the formulas are.

    Examples
    --------
    >>> stations = fieldgrav.reduce("day1.sqlite", density=2.67)
    >>> print(stations.gravity_mgal[0].round(3))
    980791.243
    """
    one_of("show", show, _SHOWN)
    result = reduced(survey, settings)
    require_readings(result.snapshot, survey)
    uses = relevance.STATIONS | limits_at_work(result, settings) if show == "stations" else relevance.GRAVITY
    tested = {"significance"} if show in ("residuals", "statistics") else set()
    note_idle(result, settings, uses | tested, f"the {show} do not depend on that")
    tell(result.notes)
    _warn_of_what_is_open(result)
    table = _SHOWN[show](result)
    if show == "stations":
        table.attrs = facts(result.settings, table)
    return table


def check(survey: Source, *, fix: bool = False, **settings: Unpack[SourceKeywords]) -> pd.DataFrame:
    """Quality findings, worst first: each suspected mistake with its cause, its cost and its remedy.

    A finding has a `command` only if that has been tried on a copy, and no other explanation comes near.

    Parameters
    ----------
    survey
        The survey's file. A file or DataFrame of stations is checked for values that cannot be, and for
        stations that their neighbours contradict.
    fix
        Carry out those commands, each as an edit that can be undone, and give the findings that are left.
    **settings
        Settings in place of the survey's own, for this call. The limits are settings too. For a table, also the
        options for reading it.

    Returns
    -------
    pandas.DataFrame
        A row for each finding. `attrs["fixed"]` lists what was done.

    Examples
    --------
    >>> findings = fieldgrav.check("day1.sqlite")
    >>> findings[findings.kind == "tilt"].station.tolist()
    ['104']
    """

    reading, overrides = split_options(settings)
    if isinstance(survey, pd.DataFrame) or _is_a_table(Path(survey)):
        no_effect("a table has no readings to mend", fix=fix or None)
        return _check_table(survey, reading, overrides)
    warn_of_idle(dict.fromkeys(reading.given(), f"{survey} is a survey, whose files have been read already"))

    def diagnose() -> Judged:
        return confirmed(reduced(survey, overrides), progress())

    if fix:
        with Survey(survey) as store:
            mended, result = fixing.fix(store, diagnose)
    else:
        mended, result = [], diagnose()
    note_idle(result, overrides, relevance.FINDINGS, "no finding depends on that")
    table = finding_table(all_findings(result), str(survey))
    table.attrs["fixed"] = [f"{fault.mend.what}: {fault.brief}" for fault in mended if fault.mend]
    return table


def _is_a_table(path: Path) -> bool:
    """A survey that is missing or damaged gets its own message."""
    return path.is_file() and not is_survey(path) and path.suffix.lower() not in (".sqlite", ".db")


def _check_table(source: Source, reading: ReadOptions, overrides: dict[str, Any]) -> pd.DataFrame:
    asked = request(source, reading, overrides, ())
    if asked.found.given.easting is None and np.isnan(asked.found.stations.latitude).all():
        raise DataError("the table has no positions. Say which columns hold them, as in --column latitude=HEADING")
    asked.note_idle(relevance.FINDINGS - relevance.LIMITS - {"loop_hours"}, "no finding depends on that")
    found = asked.found.notes + neighbours.in_a_table(asked.found, progress())
    findings = sorted(found, key=lambda finding: SEVERITIES.index(finding.severity))
    table = finding_table(findings, "")
    table.attrs["fixed"] = []
    return table


def anomaly(source: Source, **options: Unpack[SourceKeywords]) -> pd.DataFrame:
    """Free-air and Bouguer anomalies, after Hinze and others (2005).

    The free-air anomaly is gravity − normal gravity + free air + atmosphere. The Bouguer anomaly adds the slab
    and the curvature, and the complete one adds terrain. All are in mGal.

    Parameters
    ----------
    source
        A survey, or a file or DataFrame of stations with latitude, longitude, height and gravity.
    **options
        Settings, and options for reading the table.

    Returns
    -------
    pandas.DataFrame
        A row for each station, with each term apart.

    Examples
    --------
    >>> station = pd.DataFrame({"latitude": [45], "longitude": [19], "height": [100], "gravity": [980600]})
    >>> print(fieldgrav.anomaly(station, density=2670).bouguer_anomaly_mgal[0].round(2))
    0.46
    """
    asked = request(source, *split_options(options), ("latitude", "longitude", "height", "gravity"))
    asked.note_idle(relevance.STATIONS | asked.limits_at_work(), "no anomaly depends on that")
    tell(asked.found.notes)
    table = anomaly_table(asked.found.stations, asked.found.settings.terrain.isostasy)
    table.attrs = facts(asked.found.settings, table)
    return table


def terrain(source: Source, **options: Unpack[SourceKeywords]) -> pd.DataFrame:
    """Terrain corrections from the elevation models that the setting `dem` names.

    The correction is the upward pull of the ground above the station's level, plus the downward pull that the
    ground below that level lacks. It is added to the Bouguer anomaly, and is positive except for far terrain.

    Parameters
    ----------
    source
        A survey, or a file or DataFrame of stations with latitude, longitude and height.
    **options
        Settings, such as `dem` and `radius` in metres, and options for reading the table.

    Returns
    -------
    pandas.DataFrame
        A row for each station, in mGal.

    Examples
    --------
    >>> table = fieldgrav.terrain("day1.sqlite", dem="dem.tif", radius=50)
    >>> print(table.station[12], table.terrain_mgal[12].round(3))
    112 0.001
    """
    asked = request(source, *split_options(options), ("latitude", "longitude", "height"))
    settings = asked.found.settings.terrain
    if not settings.dem:
        raise DataError("there is no DEM. Give one with --dem")
    asked.note_idle(relevance.OF_COLUMN["terrain_mgal"] | relevance.ISOSTASY, "the terrain does not depend on that")
    tell(note for note in asked.found.notes if note.kind.startswith(("terrain", "isostasy", "height")))
    return terrain_table(asked.found.stations, settings.isostasy)


def compare(
    before: Source, after: Source, reference: str | None = None, **settings: Unpack[SourceKeywords]
) -> pd.DataFrame:
    """The change in gravity from one campaign to another: after less before, in mGal.

    Parameters
    ----------
    before, after
        Each a survey, or a file or DataFrame of stations with gravity.
    reference
        A station that is taken as unchanged. The SDs are then those of the differences from it.
    **settings
        Settings for both, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        A row for each station that both have.

    Examples
    --------
    >>> changes = fieldgrav.compare("sample/truth.csv", "day1.sqlite", reference="100")
    >>> bool(changes.change_mgal.abs().max() < 0.1)
    True
    """
    first, second = (request(source, *split_options(settings), ("gravity",)) for source in (before, after))
    warn_of_idle({name: why for name, why in first.idle_options.items() if name in second.idle_options})
    lacking = {key: why for key, why in first.lacking().items() if key in second.lacking()}
    uses = relevance.GRAVITY if first.found.reduction or second.found.reduction else frozenset()
    uses |= first.limits_at_work() | second.limits_at_work()
    why = "gravity as these sources give it does not depend on that"
    relevance.note_idle(first.overrides, first.found.settings, uses | {"significance"}, why, lacking)
    tell(note for asked in (first, second) for note in asked.found.notes if note.severity == "error")
    return changes_between(first.found, second.found, reference)


def export(survey: PathLike, path: PathLike, **settings: Unpack[SettingKeywords]) -> None:
    """Write the table of `reduce` for other programs.

    Parameters
    ----------
    survey
        The survey's file.
    path
        Its extension picks the format: .csv, .xlsx, .geojson, .kml, .xyz (Oasis montaj), .gmt or .dat (ASEG-GDF2).
    **settings
        Settings in place of the survey's own, for this call.

    Examples
    --------
    >>> fieldgrav.export("day1.sqlite", "stations.geojson", density=2.4)
    """
    table = reduce(survey, **settings)
    write_table(table.assign(crs="EPSG:4326"), path, table.attrs)


def _warn_of_what_is_open(result: Judged) -> None:
    errors = [found.kind for found in all_findings(result) if found.severity == "error" and found not in result.notes]
    if errors:
        kinds = some(dict.fromkeys(errors))
        warn(f"{counted(len(errors), 'finding', 'need')} attention ({kinds}). See `fieldgrav check`")
    doubtful = result.stations.station[result.stations.doubtful]
    if len(doubtful):
        warn(f"{counted(len(doubtful), 'station', 'are')} doubtful, with a wider SD: {some(doubtful)}")
    provisional = int(result.stations.provisional.sum())
    if provisional:
        warn(f"{counted(provisional, 'station', 'are')} provisional, in an open loop")
