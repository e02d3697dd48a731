"""Taking files as a survey, for the commands that need none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fieldgrav.acquisition.formats import parse
from fieldgrav.api.common import PathLike, progress
from fieldgrav.errors import DataError, counted, warn
from fieldgrav.files.tables.forms.gdf2 import with_definitions
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey import columns
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.snapshot import Snapshot, read_snapshot
from fieldgrav.survey.tables import BeamReadings, Fixes, Samples
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Record, Remark, Sample


def as_snapshot(paths: Sequence[PathLike], options: ReadOptions) -> tuple[Snapshot, dict[str, str]]:
    """A survey or a file, and any logs of its navigation, taken as one survey.

    Also returns the options that did nothing, each with the reason. Only the date applies to the logs.
    """
    snapshot, idle = Snapshot(), {}
    found: list[Record] = []
    for number, path in enumerate(paths):
        if is_survey(path) and number:
            raise DataError(f"{path} is a survey. Give a GNSS log with --nav, or merge the two surveys")
        if is_survey(path):
            snapshot = read_snapshot(path, progress())
            idle = dict.fromkeys(options.given(), f"{path} is a survey, whose files have been read already")
            continue
        own_options = ReadOptions(date=options.date, date_order=options.date_order) if number else options
        parsed = parse(str(path), with_definitions(path), own_options, progress())
        own = [record for batch in parsed.batches for record in batch]
        _tell_of(path, own)
        if not number:
            idle = parsed.idle
        elif not any(isinstance(record, Fix) for record in own):
            warn(f"--nav has no effect here: {path} holds no GNSS fix")
        elif "date" not in parsed.idle:
            idle = {name: why for name, why in idle.items() if name not in own_options.given()}
        snapshot = snapshot.with_stations(parsed.stations)
        found += own
    joined = replace(
        snapshot,
        beam_readings=BeamReadings.joined(snapshot.beam_readings, BeamReadings(**columns.unstored(BeamReading, found))),
        samples=Samples.joined(snapshot.samples, Samples(**columns.unstored(Sample, found))),
        fixes=Fixes.joined(snapshot.fixes, Fixes(**columns.unstored(Fix, found))),
    )
    return joined, idle


def _tell_of(path: PathLike, found: list[Record]) -> None:
    damaged = [record for record in found if isinstance(record, Damaged)]
    if damaged:
        first = damaged[0]
        warn(f"{path}: {counted(len(damaged), 'line', 'are')} skipped; the first is line {first.line}: {first.cause}")
    for text, times in Counter(record.text for record in found if isinstance(record, Remark)).items():
        warn(f"{path}: {text}" if times == 1 else f"{path}, {times} rows: {text}")
