"""The stations of a SOURCE, with a word about each option that cannot apply to it."""

from dataclasses import dataclass, replace
from typing import Any

from fieldgrav.api import relevance
from fieldgrav.api.common import limits_at_work, progress
from fieldgrav.errors import counted, some, warn
from fieldgrav.files.tables import account
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.reduction.source import Reduced, Source, is_survey_source, open_table, station_anomalies


@dataclass(frozen=True)
class Request:
    """A source's stations, and what was asked for."""

    found: Reduced
    overrides: dict[str, Any]
    idle_options: dict[str, str]
    """The options for reading that were given and did nothing, each with the reason."""

    def lacking(self) -> dict[str, str]:
        """The settings that have nothing to act on in this source, each with the reason."""
        lacking = relevance.lacking_in_stations(self.found.stations)
        if self.found.reduction:
            return lacking | relevance.lacking_in_survey(self.found.reduction.snapshot)
        return lacking | dict.fromkeys(relevance.OF_SURVEYS, "the source has no readings")

    def limits_at_work(self) -> frozenset[str]:
        return limits_at_work(self.found.reduction, self.overrides)

    def note_idle(self, uses: frozenset[str], why: str) -> None:
        warn_of_idle(self.idle_options)
        relevance.note_idle(self.overrides, self.found.settings, uses, why, self.lacking())


def request(source: Source, reading: ReadOptions, overrides: dict[str, Any], needs: tuple[str, ...]) -> Request:
    """`needs` is as for `station_anomalies`."""
    if is_survey_source(source):
        idle = dict.fromkeys(reading.given(), f"{source} is a survey, whose files have been read already")
        return Request(_judged(station_anomalies(source, reading, overrides, progress(), needs)), overrides, idle)
    table = open_table(source, reading, may_be_profile=not needs)
    found = station_anomalies(table, reading, overrides, progress(), needs)
    account.tell(table)
    return Request(found, overrides, idle_for_table(table, "stations"))


def _judged(found: Reduced) -> Reduced:
    """A survey's doubtful stations get their wider SDs here too."""
    from fieldgrav.diagnosis.engine import judge

    if not found.reduction:
        return found
    result = judge(found.reduction, progress())
    doubtful = result.stations.station[result.stations.doubtful]
    if len(doubtful):
        warn(f"{counted(len(doubtful), 'station', 'are')} doubtful: {some(doubtful)}. See `fieldgrav check`")
    return replace(found, stations=result.stations, reduction=result)
