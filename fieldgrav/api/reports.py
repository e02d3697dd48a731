"""The report and the field book."""

from pathlib import Path
from typing import Any, Unpack

from fieldgrav.api import relevance
from fieldgrav.api.common import WITHOUT_TERRAIN, PathLike, note_idle, progress, reduced, require_readings
from fieldgrav.api.keywords import SettingKeywords
from fieldgrav.diagnosis.confirming import confirmed
from fieldgrav.errors import DataError, warn
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot


def write_report(
    survey: PathLike, path: PathLike, *, field_book: bool = False, **settings: Unpack[SettingKeywords]
) -> None:
    """Write the report, as one HTML file that needs no network.

    Parameters
    ----------
    survey
        The survey's file.
    path
        A name that ends in .html.
    field_book
        Write the raw readings in place of the results, on a printed page for each loop.
    **settings
        Settings in place of the survey's own, for this call.

    Examples
    --------
    >>> fieldgrav.write_report("day1.sqlite", "report.html")
    >>> fieldgrav.write_report("day1.sqlite", "book.html", field_book=True)
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise DataError(f"{path}: the report is HTML. Give a name that ends in .html, and print it from a browser")
    if field_book:
        return _write_field_book(survey, path, dict(settings))
    from fieldgrav.report.page import write_page

    result = reduced(survey, settings)
    require_readings(result.snapshot, survey)
    uses = (relevance.STATIONS - relevance.ISOSTASY) | relevance.FINDINGS
    note_idle(result, settings, uses, "the report does not depend on that")
    write_page(confirmed(result, progress()), Path(survey).stem, path)


def _write_field_book(survey: PathLike, path: PathLike, settings: dict[str, Any]) -> None:
    from fieldgrav.report.field_book import write_field_book

    snapshot = read_snapshot(survey, progress()).with_settings(settings).with_settings(WITHOUT_TERRAIN)
    for records, what, command in (
        (snapshot.beam_readings, "a torsion balance's readings", "torsion SURVEY --show readings"),
        (snapshot.samples, "a line under way", "track SURVEY"),
    ):
        if len(records):
            cause = f"{survey} holds {what}, and the field book has only a gravimeter's loops"
            message = f"{cause}. For a table, use `fieldgrav {command} -o FILE.xlsx`"
            if not len(snapshot.readings):
                raise DataError(message)
            warn(message)
    require_readings(snapshot, survey)
    result = reduce_snapshot(snapshot, progress())
    note_idle(result, settings, relevance.GRAVITY, "the field book does not depend on that")
    write_field_book(result, Path(survey).stem, path)
