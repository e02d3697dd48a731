"""Importing a file: all of it or none, and nothing twice."""

import hashlib
import json
import re
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldgrav.acquisition import remembered
from fieldgrav.acquisition.formats import parse
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.errors import DataError, quoted, warn
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.files.tables.forms.gdf2 import with_definitions
from fieldgrav.files.tables.forms.text import wide_encoding
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.times import iso
from fieldgrav.survey import journal, records
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import parse_setting
from fieldgrav.survey.store import Survey
from fieldgrav.units import HOUR
from fieldgrav_drivers.records import UNCORRECTED, Damaged, KnownValue, Reading, Record, Remark
from fieldgrav_drivers.registry import DRIVERS

_PIECE = 4 << 20
_AMENDMENT = re.compile(rf"(?:{UNCORRECTED}|the meter's) (?:terrain|temperature|tilt) correction[ ,\w]*\w")
"""In a reading's note, what a driver did about one of the meter's own corrections."""


@dataclass
class Summary:
    file: str
    format: str
    rows: int = 0
    new: int = 0
    stations: set[str] = field(default_factory=set)
    meters: set[str] = field(default_factory=set)
    start: float = float("inf")
    end: float = float("-inf")
    damaged: list[Damaged] = field(default_factory=list)
    remarks: Counter[str] = field(default_factory=Counter)

    def count(self, batch: list[Any]) -> None:
        data = []
        for record in batch:
            if type(record) is Damaged:
                self.damaged.append(record)
            elif type(record) is Remark:
                self.remarks[record.text] += 1
            else:
                data.append(record)
                if type(record) is Reading and record.note:
                    self.remarks.update(_AMENDMENT.findall(record.note))
        moments = [record.time for record in data if record.time is not None]
        self.rows += len(data)
        self.stations |= {getattr(record, "station", "") for record in data} - {""}
        self.meters |= {getattr(record, "meter", "") for record in data} - {""}
        self.start, self.end = min([self.start, *moments]), max([self.end, *moments])

    def skipped(self) -> list[str]:
        lines = [f"line {d.line} set aside: {d.cause}" if d.line else d.cause for d in self.damaged[:10]]
        if len(self.damaged) > 10:
            lines.append(f"{len(self.damaged) - 10} more lines set aside; `check` lists them")
        return lines + [text if times == 1 else f"{times} rows: {text}" for text, times in self.remarks.items()]


def is_blq(data: bytes) -> bool:
    return data[:1000].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff \t\r\n").startswith("$$")


def read_to_import(survey: Survey | str | Path, path: str | Path, typed: ReadOptions) -> tuple[bytes, ReadOptions, str]:
    """A file's bytes, its options with any that the survey remembers, and a note of those."""
    if is_survey(path):
        raise DataError(f"{path} is a survey. Join surveys with `fieldgrav merge`")
    data = with_definitions(path)
    return data, *remembered.recalled(survey, "import", str(path), data, typed)


def import_file(survey: Survey, path: str | Path, typed: ReadOptions, progress: Progress = no_progress) -> Summary:
    name = str(path)
    data, options, recalled = read_to_import(survey, path, typed)
    given = options.given()
    uid = hashlib.sha256(data).hexdigest() + ":" + hashlib.sha256(json.dumps(given).encode()).hexdigest()[:8]
    with survey.transaction():
        again = bool(survey.rows("SELECT 1 FROM sources WHERE uid = ?", [uid]))
        if is_blq(data):
            kept = parse_setting("blq", name)
            summary = Summary(name, "BLQ ocean loading", rows=len(read_blq(kept)))
            summary.new = summary.rows * journal.restate(
                survey, "settings", {"": {"blq": kept}}, f"load {Path(name).name}"
            )
            warn_of_idle(dict.fromkeys(given, f"{name} holds ocean loading coefficients"))
            return summary
        parsed = parse(name, data, options, progress)
        source = records.add_source(survey, uid, "file", Path(name).name, parsed.format, given)
        for number, start in enumerate(() if again else range(0, len(data), _PIECE)):
            records.add_raw(survey, source, number, time.time(), "data", data[start : start + _PIECE])
        summary = Summary(name, parsed.title, remarks=Counter([recalled] if recalled else []))
        for batch in parsed.batches:
            summary.count(batch)
            new = records.add_records(survey, source, batch, options.meter)
            summary.new += sum(not isinstance(record, Damaged) for record in new)
            summary.new += sum(not again and _set_base(survey, r) for r in batch if isinstance(r, KnownValue))
            _compare_with_stored(survey, batch, summary)
        if not summary.rows:
            why = "; ".join(summary.skipped()[:3]) or "it has no rows"
            raise DataError(f"{name} looks like {parsed.title}, but nothing could be read: {why}. Export it again")
        if any(parsed.stations.values()) and not again:
            journal.restate(survey, "stations", parsed.stations, f"positions from {Path(name).name}")
        if parsed.table:
            remembered.remember(survey, "import", parsed.table, parsed.idle)
    warn_of_idle(parsed.idle, typed)
    for meter in named_after_a_driver(summary, options) if summary.new else ():
        warn(
            f"{name} names no meter, so its readings are stored as meter {meter}, with those of any other such file. "
            f"To name it, `fieldgrav edit SURVEY meter NAME --meter {meter}`; next time, import with --meter NAME"
        )
    return summary


def named_after_a_driver(summary: Summary, options: ReadOptions) -> list[str]:
    """The meters that have a driver's name for want of their own. Two of them would share one drift and calibration."""
    return [] if options.meter else sorted(summary.meters & DRIVERS.keys())


def _set_base(survey: Survey, known: KnownValue) -> bool:
    value = {"gravity": known.gravity, "sd": known.sd, "time": known.time}
    what = f"absolute value of {known.station}"
    journal.restate(
        survey, "stations", {known.station: {"gradient_mgal_m": known.gradient}}, f"gradient of {known.station}"
    )
    return journal.restate(survey, "bases", {known.station: {iso(known.time): value}}, what)


def _compare_with_stored(survey: Survey, batch: list[Record], summary: Summary) -> None:
    """Importing again with another zone changes nothing, and that must not pass for a correction."""
    if reading := next((record for record in batch if isinstance(record, Reading)), None):
        sql = "SELECT time, meter FROM readings WHERE key = ? AND ? IN (serial, '') ORDER BY serial DESC"
        for stored, meter in survey.rows(sql, [records.reading_key(reading), reading.serial])[:1]:
            own = f"--meter {quoted(meter)}"
            if hours := (reading.time - stored) / HOUR:
                shift = f"fieldgrav edit SURVEY shift {hours:+g}h {own}"
                summary.remarks[
                    f"already stored with another zone, and unchanged. To move that meter's times, `{shift}`"
                ] = 1
            if meter != reading.meter and reading.serial:
                rename = f"fieldgrav edit SURVEY meter {quoted(reading.meter)} {own}"
                summary.remarks[f"already stored as meter {meter}, and unchanged. To rename it, `{rename}`"] = 1
