"""Recording a survey's results as they stand, with what is still open."""

import pandas as pd

from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.files.exports.tables import csv_text
from fieldgrav.reduction.output import listings, tables
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS
from fieldgrav.survey.store import Survey

_STILL_OPEN = (
    "open loop",
    "no height",
    "no position",
    "not tied",
    "not converted",
    "conflict",
    "terrain",
    "tilt",
    "scatter",
    "spike",
)


def record_finish(store: Survey, result: Reduction) -> tuple[pd.DataFrame, list[str]]:
    stations = tables.station_table(result)
    stations.attrs = listings.facts(result.settings, stations)
    still_open = [
        f"{found.finding} (at {found.station})" if found.station else found.finding
        for found in all_findings(result)
        if found.kind in _STILL_OPEN or found.severity == "error"
    ]
    text = "".join(csv_text(stations))
    entry = {
        "what": f"finish with {len(stations)} stations and {len(still_open)} open points",
        "settings": {key: result.settings.text(key) for key in FIELDS},
        "open": still_open,
        "stations_csv": text,
    }
    journal.append(store, "finish", entry)
    return stations, still_open
