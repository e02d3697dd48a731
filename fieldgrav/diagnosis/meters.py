"""Findings about what had to be assumed of a meter, and about its calibration."""

from collections.abc import Iterator

from fieldgrav.arrays import spans
from fieldgrav.errors import quoted, some
from fieldgrav.reduction.calibrations import table_faults
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction


def each_meter(result: Reduction) -> list[slice]:
    """The rows of each meter's readings."""
    return spans(result.readings.meter)


def assumptions(readings: Readings) -> Iterator[Finding]:
    """Of one meter's readings."""
    meter = readings.meter[0]
    taken_as_utc = (readings.zone_assumed == 1) & (readings.shift == 0)
    if taken_as_utc.any():
        cause = f"{taken_as_utc.sum()} readings came without GMT DIFF, and are taken as UTC"
        yield Finding("warning", "zone", cause, "Send the dump again with its header, or log with --tz", meter=meter)
    if ((readings.unit == "either") & ~readings.is_dial).any():
        cause = f"meter {meter} has no table or constant, so its field book is taken to be in mGal"
        yield Finding("note", "unit", cause, "If those are dial units, use `fieldgrav meter`", meter=meter)


def calibrations(result: Reduction) -> Iterator[Finding]:
    snapshot = result.snapshot
    in_use = {*result.readings.meter, *snapshot.beam_readings.meter, *snapshot.samples.meter}
    for meter, entries in snapshot.state.meters.items():
        if in_use and meter not in in_use:
            cause = f"meter {meter} has a calibration and no readings; the readings are by {some(sorted(in_use))}"
            yield Finding("warning", "calibration", cause, _how_to_match(result, meter), meter=meter)
        for items in entries.values():
            faults = table_faults(items["table"]) if items.get("table") else []
            if faults:
                cause = f"the table of {meter} has bad rows: {'; '.join(faults)}"
                remedy = "Readings in those rows are not converted; check them against the maker's sheet"
                yield Finding("note", "calibration", cause, remedy, meter=meter)


def _how_to_match(result: Reduction, calibrated: str) -> str:
    """A command is offered only if just one dial meter lacks a calibration."""
    readings = result.readings
    wanting = set(readings.meter[readings.is_dial]) - set(result.snapshot.state.meters)
    if len(wanting) != 1:
        return "Calibrate the name that the readings have, or give them to this meter"
    edit = f"fieldgrav edit SURVEY meter {quoted(calibrated)} --meter {quoted(wanting.pop())}"
    return f"Calibrate the name that the readings have. Or, if they are this meter's, `{edit}`"
