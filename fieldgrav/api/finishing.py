"""Finishing a survey, and taking it to a second drive with its field book and its stations."""

import os
from pathlib import Path

import pandas as pd

from fieldgrav.acquisition.finishing import record_finish
from fieldgrav.api.common import PathLike, reduced, require_readings
from fieldgrav.errors import DataError, warn
from fieldgrav.files.exports.tables import write_table
from fieldgrav.reduction.output.stations import station_table
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey import drives
from fieldgrav.survey.copies import require_destination, verified_copy
from fieldgrav.survey.store import Survey


def finish(survey: PathLike, *, copy: PathLike | None = None) -> pd.DataFrame:
    """Record the settings and results in the survey as they stand, and warn of what is still open.

    Parameters
    ----------
    survey
        The survey's file. It can still be added to afterwards.
    copy
        A folder on a second drive. It gets a copy of the survey, which is read back and compared row by row, and
        the field book and the station table.

    Returns
    -------
    pandas.DataFrame
        The stations, as `reduce` gives them. After a copy, `attrs["copied"]` says where it is and what it holds.

    Examples
    --------
    >>> len(fieldgrav.finish("day1.sqlite"))
    26
    """
    folder = None if copy is None else drives.typed_folder(os.fspath(copy))
    if folder:
        require_destination(Path(survey), folder)
    result = reduced(survey, {})
    require_readings(result.snapshot, survey)
    with Survey(survey) as store:
        stations, still_open = record_finish(store, result)
    for text in still_open:
        warn(f"still open: {text}")
    if folder:
        stations.attrs["copied"], cautions = copy_with_results(Path(survey), folder, result)
        for text in cautions:
            warn(text)
    return stations


def copy_with_results(survey: Path, folder: Path, result: Reduction) -> tuple[str, list[str]]:
    """What was done, and what the crew should know besides. The copy stands even if the other two files fail."""
    copy = verified_copy(survey, folder)
    drives.remember(survey, folder)
    cautions, along = [], []
    if copy.on_same_drive:
        cautions.append(f"{folder} is on the same drive as the survey, and would be lost with it. Copy to another too")
    if copy.path.name != survey.name:
        cautions.append(f"the {survey.name} in {folder} is in use or holds other data, and was left as it is")
    for write in (write_book_beside, write_stations_beside):
        try:
            along.append(write(copy.path, result).name)
        except DataError as error:
            cautions.append(f"the survey is copied, but {error}")
    done = f"Copied to {copy.path}, and verified there: {copy.contents}"
    return f"{done}. With it: {' and '.join(along)}" if along else done, cautions


def write_book_beside(survey: Path, result: Reduction) -> Path:
    from fieldgrav.report.field_book import write_field_book

    path = survey.with_name(f"{survey.stem}-field-book.html")
    write_field_book(result, survey.stem, path)
    return path


def write_stations_beside(survey: Path, result: Reduction) -> Path:
    path = survey.with_name(f"{survey.stem}-stations.csv")
    write_table(station_table(result), path)
    return path
