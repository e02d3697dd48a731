"""Bringing records into a survey: from files, other surveys, or its own raw bytes. Each call is all or nothing."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.acquisition import importer
from fieldgrav.acquisition.rebuild import rebuild as rebuild_into
from fieldgrav.api.common import PathLike, progress, read_options, tell
from fieldgrav.diagnosis import records as record_checks
from fieldgrav.diagnosis import stations as station_checks
from fieldgrav.errors import DataError
from fieldgrav.reduction.output import tables
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.survey.merge import copy_rows, require_sound
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.store import Survey


def import_files(survey: PathLike, *files: PathLike, **options: Any) -> pd.DataFrame:
    """Add meter files, field books, GNSS logs or absolute reports, and return a summary row for each.

    `options` are the flags of `fieldgrav import`, such as meter, tz and date.
    """
    reading = read_options(options)
    with Survey(survey, create=True) as store:
        found = [importer.import_file(store, path, reading, progress()) for path in files]
    columns = {name: [getattr(s, name) for s in found] for name in ("file", "format", "rows", "new")}
    columns |= {"stations": [len(s.stations) for s in found], "meters": [", ".join(sorted(s.meters)) for s in found]}
    columns |= {
        name: [round(t) if np.isfinite(t := getattr(s, name)) else np.nan for s in found] for name in ("start", "end")
    }
    columns |= {"set_aside": [len(s.damaged) for s in found], "remarks": ["\n".join(s.skipped()) for s in found]}
    return tables.frame(columns, ("start", "end"))


def merge(survey: PathLike, *others: PathLike) -> pd.DataFrame:
    """Add other crews' surveys, and return how many rows each added. Conflicts are warned of, and kept for `check`."""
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
    tell(record_checks.conflicts(snapshot))
    tell(
        station_checks.two_places(
            correct_readings(snapshot, snapshot.state.settings.changed({"tide": "none", "geoid": ""}))
        )
    )
    return pd.DataFrame(rows, columns=["survey", "readings", "fixes", "samples", "beam_readings", "edits"])


def rebuild(survey: PathLike, target: PathLike) -> None:
    """Make a new survey by parsing this one's raw bytes again. Its edits and settings carry over."""
    if Path(target).exists():
        raise DataError(f"{target} exists already. Give a new name")
    with Survey(survey) as old, Survey(target, create=True) as new:
        rebuild_into(old, new, progress())
