"""The instrument, its ports and its name, as the set-up form left them.

They belong to one copy of a survey on one computer. So each is a row of `sources`, which names that copy as its
author: undo does not reach it, and a survey that is merged or copied does not pass it on.
"""

import json
import uuid
from dataclasses import asdict
from typing import Any, NamedTuple

from fieldgrav.acquisition.logger import Setup
from fieldgrav.survey import records
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings

REVIEW = ""
"""In place of a driver: nothing is logged."""
_SETUP, _BASE = "log", "log base"


class Kept(NamedTuple):
    source: int
    """Its row in `sources`, which tells what came later."""
    setup: Setup


def keep_setup(survey: Survey, setup: Setup) -> None:
    entry: dict[str, Any] = {"driver": setup.driver, "meter": setup.meter, "tz": setup.tz}
    entry |= {"port": setup.port and asdict(setup.port), "gnss": setup.gnss and asdict(setup.gnss)}
    _keep(survey, _SETUP, entry)


def kept_setups(survey: Survey) -> list[Kept]:
    """This copy's, the latest first."""
    found = []
    with decoding(survey.path):
        for source, entry in _entries(survey, _SETUP):
            port, gnss = (PortSettings(**entry[role]) if entry[role] else None for role in ("port", "gnss"))
            if entry["driver"] in (REVIEW, *DRIVERS):
                found.append(Kept(source, Setup(entry["driver"], port, gnss, entry["meter"], entry["tz"])))
    return found


def keep_base_name(survey: Survey, station: str) -> None:
    """Of a base with no known value. It changes no result."""
    _keep(survey, _BASE, {"station": station})


def kept_base_name(survey: Survey) -> str:
    return next((entry["station"] for _, entry in _entries(survey, _BASE)), "")


def _keep(survey: Survey, purpose: str, entry: dict[str, Any]) -> None:
    if [entry] != [latest for _, latest in _entries(survey, purpose)[:1]]:
        records.add_source(survey, uuid.uuid4().hex, records.OPTIONS, "set-up", purpose, entry)


def _entries(survey: Survey, purpose: str) -> list[tuple[int, dict[str, Any]]]:
    sql = "SELECT id, options FROM sources WHERE kind = ? AND driver = ? AND author = ? ORDER BY id DESC"
    rows = survey.rows(sql, [records.OPTIONS, purpose, survey.author])
    with decoding(survey.path):
        return [(source, json.loads(entry)) for source, entry in rows]
