"""Taking files as a survey, for the commands that need none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldgrav.acquisition.formats import parse
from fieldgrav.api.common import PathLike, progress
from fieldgrav.errors import counted, warn
from fieldgrav.files.options import ReadOptions
from fieldgrav.files.sheets import read_bytes
from fieldgrav.survey import columns
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.snapshot import Snapshot, read_snapshot
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Record, Remark, Sample


def as_snapshot(paths: Sequence[PathLike], options: ReadOptions) -> Snapshot:
    """A survey, or files taken as one."""
    snapshot = read_snapshot(paths[0], progress()) if is_survey(paths[0]) else Snapshot()
    found: list[Record] = []
    for number, path in enumerate(paths):
        if not is_survey(path):
            parsed = parse(
                str(path), read_bytes(path), ReadOptions(date=options.date) if number else options, progress()
            )
            own = [record for batch in parsed.batches for record in batch]
            if damaged := [record for record in own if isinstance(record, Damaged)]:
                warn(
                    f"{path}: {counted(len(damaged), 'line', 'are')} skipped; the first is line "
                    f"{damaged[0].line}: {damaged[0].cause}"
                )
            for text, times in Counter(record.text for record in own if isinstance(record, Remark)).items():
                warn(f"{path}: {text}" if times == 1 else f"{path}, {times} rows: {text}")
            snapshot.state.stations |= parsed.stations
            found += own
    joined = {}
    for name, kind in (("beam_readings", BeamReading), ("samples", Sample), ("fixes", Fix)):
        new = columns.unstored(kind, found) | {"id": np.arange(sum(type(record) is kind for record in found)) + 1}
        joined[name] = {
            column: np.concatenate([values, new[column]]) for column, values in snapshot.tables[name].items()
        }
    return replace(snapshot, tables=snapshot.tables | joined)
