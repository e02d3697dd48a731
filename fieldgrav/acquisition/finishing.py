"""Recording a survey's results as they stand, with what is still open."""

import pandas as pd

from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.files.exports.tables import csv_text
from fieldgrav.reduction.output.stations import facts, station_table
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS
from fieldgrav.survey.store import Survey

_STILL_OPEN = ("open loop", "no height", "no position", "terrain", "tilt", "scatter", "spike")
"""Besides every error, these kinds of finding are what a crew can still mend before it leaves."""


def record_finish(store: Survey, result: Reduction) -> tuple[pd.DataFrame, list[str]]:
    """The station table, and the open points in words."""
    stations = station_table(result)
    stations.attrs = facts(result.settings, stations)
    still_open = [
        f"{found.finding} (at {found.station})" if found.station else found.finding
        for found in all_findings(result)
        if found.kind in _STILL_OPEN or found.severity == "error"
    ]
    entry = {
        "what": f"finish with {len(stations)} stations and {len(still_open)} open points",
        "settings": {key: result.settings.text(key) for key in FIELDS},
        "open": still_open,
        "stations_csv": "".join(csv_text(stations)),
    }
    journal.append(store, "finish", entry)
    return stations, still_open
