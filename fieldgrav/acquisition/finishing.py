"""Recording a survey's results as they stand, with what is still open."""

import re

import pandas as pd

from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.notes import unread
from fieldgrav.files.exports.tables import csv_text
from fieldgrav.reduction.output.stations import facts, station_table
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS
from fieldgrav.survey.store import Survey

_STILL_OPEN = ("open loop", "no height", "no position", "terrain")
"""Besides every error and every fault that matters, these are what a crew can still mend before it leaves."""


def record_finish(store: Survey, result: Judged) -> tuple[pd.DataFrame, list[str]]:
    """The station table, and the open points in words."""
    stations = station_table(result)
    stations.attrs = facts(result.settings, stations)
    still_open = open_points(result)
    entry = {
        "what": f"finish with {len(stations)} stations and {len(still_open)} open points",
        "settings": {key: result.settings.text(key) for key in FIELDS},
        "open": still_open,
        "stations_csv": "".join(csv_text(stations)),
    }
    journal.append(store, "finish", entry)
    return stations, still_open


def open_points(result: Judged) -> list[str]:
    """Worst first. Stations that are left to read are only a note, and open all the same."""
    kinds = {*_STILL_OPEN, *(fault.finding.kind for fault in result.faults)}
    points = []
    for found in all_findings(result):
        can_be_mended = found.kind in kinds and found.severity == "warning"
        if found.severity == "error" or can_be_mended or found.kind == unread.KIND:
            names_it = not found.station or found.station in re.split(r"[\s,:()]+", found.finding)
            points.append(found.finding if names_it else f"{found.finding} (at {found.station})")
    return points
