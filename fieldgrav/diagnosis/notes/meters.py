"""Findings about what had to be assumed of a meter, and about its calibration."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import spans
from fieldgrav.diagnosis.model import whereabouts
from fieldgrav.errors import counted, quoted, some
from fieldgrav.geodesy import distance
from fieldgrav.reduction.calibrations import table_faults
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import KILOMETRE

_STALE = 50_000.0
"""Metres, over which the tide changes by about 2 µGal."""


def check(result: Reduction) -> Iterator[Finding]:
    for span in spans(result.readings.meter):
        yield from _stale_position(result.readings.take(span), result.settings.reading.tide)
        yield from _assumptions(result.readings.take(span))
    yield from _calibrations(result)


def _stale_position(readings: Readings, model: str) -> Iterator[Finding]:
    """Of one meter's readings. `model` is the setting `tide`."""
    if model == "none" or not np.nan_to_num(readings.meter_tide).any():
        return
    away = distance(readings.tide_latitude, readings.tide_longitude, readings.at_latitude, readings.at_longitude)
    stale = np.flatnonzero((away > _STALE) & ~readings.rejected)
    if len(stale):
        cause = (
            f"{counted(len(stale), 'reading', 'have')} a stale position for the meter's tide, up to "
            f"{away[stale].max() / KILOMETRE:.0f} km from the station"
        )
        remedy = "Set the position on the meter. Only --tide meter is affected"
        severity = "warning" if model == "meter" else "note"
        yield Finding(severity, "stale position", cause, remedy, *whereabouts(readings, stale[0]))


def _assumptions(readings: Readings) -> Iterator[Finding]:
    """Of one meter's readings."""
    meter = readings.meter[0]
    taken_as_utc = (readings.zone_assumed == 1) & (readings.shift == 0)
    if taken_as_utc.any():
        cause = f"{taken_as_utc.sum()} readings came without GMT DIFF, and are taken as UTC"
        yield Finding("warning", "zone", cause, "Send the dump again with its header, or log with --tz", meter=meter)
    if ((readings.unit == "either") & ~readings.is_dial).any():
        cause = f"meter {meter} has no table or constant, so its field book is taken to be in mGal"
        yield Finding("note", "unit", cause, "If those are dial units, use `fieldgrav meter`", meter=meter)


def _calibrations(result: Reduction) -> Iterator[Finding]:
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
