"""Bringing records into a survey: from files, other surveys, or its own raw bytes."""

from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.acquisition import importer
from fieldgrav.acquisition.rebuild import rebuild as rebuild_into
from fieldgrav.api.common import PathLike, progress, read_options, tell
from fieldgrav.api.keywords import ReadKeywords
from fieldgrav.diagnosis.notes.records import conflict_finding
from fieldgrav.diagnosis.notes.stations import two_places
from fieldgrav.errors import DataError
from fieldgrav.reduction.output.frames import stamps
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.survey.merge import copy_rows, require_sound
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey


def import_files(survey: PathLike, *files: PathLike, **options: Unpack[ReadKeywords]) -> pd.DataFrame:
    """Add meter files, field books, GNSS logs or absolute reports. Each goes in whole or not at all.

    Parameters
    ----------
    survey
        The survey's file, which is made if need be.
    *files
        Their formats are told from their content. What the survey has already is not added again.
    **options
        Options for reading, such as `meter`, `tz` and `date`.

    Returns
    -------
    pandas.DataFrame
        For each file: its format, its rows and how many are new, its stations, meters and period, and what was
        set aside.

    Examples
    --------
    >>> fieldgrav.import_files("day2.sqlite", "sample/meter.txt", "sample/meter.txt").new.tolist()
    [105, 0]
    """
    reading = read_options(options)
    with Survey(survey, create=True) as store:
        found = [importer.import_file(store, path, reading, progress()) for path in files]
    return summary_table(found)


def summary_table(found: list[importer.Summary]) -> pd.DataFrame:
    def to_the_second(times: list[float]) -> pd.DatetimeIndex:
        return stamps(np.where(np.isfinite(times), np.round(times), np.nan))

    return pd.DataFrame(
        {
            "file": [summary.file for summary in found],
            "format": [summary.format for summary in found],
            "rows": [summary.rows for summary in found],
            "new": [summary.new for summary in found],
            "stations": [len(summary.stations) for summary in found],
            "meters": [", ".join(sorted(summary.meters)) for summary in found],
            "start": to_the_second([summary.start for summary in found]),
            "end": to_the_second([summary.end for summary in found]),
            "set_aside": [len(summary.damaged) for summary in found],
            "remarks": ["\n".join(summary.skipped()) for summary in found],
        }
    )


def merge(survey: PathLike, *others: PathLike) -> pd.DataFrame:
    """Add other crews' surveys, all or none. Conflicts are warned of, and kept for `check`.

    Parameters
    ----------
    survey
        The survey to add to, which is made if need be.
    *others
        Surveys in any order. One that was merged before adds only what is new in it.

    Returns
    -------
    pandas.DataFrame
        For each of the others, how many records of each kind it added.

    Examples
    --------
    >>> fieldgrav.merge("season.sqlite", "day1.sqlite").readings.tolist()
    [105]
    """
    rows = []
    with Survey(survey, create=True) as store, store.transaction():
        for done, path in enumerate(others):
            progress()("Merging", done, len(others))
            if Path(path).exists() and Path(path).samefile(survey):
                continue
            with Survey(path) as other:
                require_sound(other)
                rows.append({"survey": str(path), **copy_rows(store, other)})
        progress()("Merging", 1, 1)
        snapshot = Snapshot().updated(store, progress())
    tell(map(conflict_finding, snapshot.state.conflicts))
    tell(two_places(correct_readings(snapshot.with_settings({"tide": "none", "geoid": ""}))))
    return pd.DataFrame(rows, columns=["survey", "readings", "fixes", "samples", "beam_readings", "edits"])


def rebuild(survey: PathLike, target: PathLike) -> None:
    """Make a new survey by parsing this one's raw bytes again, as after a driver has been mended.

    Parameters
    ----------
    survey
        The survey's file, which is left as it is. Its edits and settings carry over.
    target
        The new file, which must not exist.

    Examples
    --------
    >>> fieldgrav.rebuild("day1.sqlite", "again.sqlite")
    >>> len(fieldgrav.readings("again.sqlite"))
    105
    """
    if Path(target).exists():
        raise DataError(f"{target} exists already. Give a new name")
    with Survey(survey) as old, Survey(target, create=True) as new:
        rebuild_into(old, new, progress())
