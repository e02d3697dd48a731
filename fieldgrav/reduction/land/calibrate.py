"""Each reading in mGal, by the calibration that its meter had at the time."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, codes, first_known, no_text, spans
from fieldgrav.corrections.calibration import CounterTable, screw_error
from fieldgrav.errors import counted, quoted, some
from fieldgrav.reduction.calibrations import Entries, Period, periods
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import CalibratedReadings, EditedReadings
from fieldgrav_drivers.cg5_header import SENSOR_BELOW_TOP
from fieldgrav_drivers.registry import DRIVERS

_DIAL_METER = re.compile(r"(?i)lcr|l&r|lacoste|worden|^[gdw][- ]?\d{1,4}$")
"""A field book of a meter with such a name is in dial units, unless it says otherwise."""


def calibrate(readings: EditedReadings, meters: dict[str, Entries]) -> CalibratedReadings:
    """`meters` holds each meter's calibrations by its name. A sensor's depth is taken off the instrument height."""
    draft = _Draft(readings)
    for span in spans(readings.meter):
        own_periods = list(periods(meters.get(readings.meter[span.start], {})))
        draft.find_dial_readings(span, own_periods)
        for start, end, items in own_periods:
            time = readings.time[span]
            draft.apply(span, span.start + np.flatnonzero((time >= start) & (time < end)), items)

    kind_of_reading, kinds = codes(draft.kind)
    drivers = [DRIVERS.get(kind, DRIVERS["typed"]) for kind in kinds]
    return CalibratedReadings(
        **EditedReadings.columns_of(replace(readings, instrument_height=draft.instrument_height)),
        is_dial=draft.is_dial,
        reading_mgal=draft.mgal,
        unconverted=draft.unconverted,
        has_calibration=draft.has_calibration,
        scale=draft.scale,
        screw_error_mgal=draft.screw_error,
        floor=np.array([driver.sd_floor for driver in drivers])[kind_of_reading],
        drift_sd=np.array([driver.drift_limit for driver in drivers])[kind_of_reading],
    )


class _Draft:
    """The new columns, while they are filled meter by meter."""

    def __init__(self, readings: EditedReadings) -> None:
        self._readings = readings
        self.kind = readings.kind.copy()
        self.is_dial = readings.unit == "dial"
        self.mgal = readings.value.copy()
        self.unconverted = no_text(len(readings))
        self.has_calibration = np.zeros(len(readings), bool)
        self.scale = np.ones(len(readings))
        self.screw_error = np.zeros(len(readings))
        self.instrument_height = readings.instrument_height.copy()

    def find_dial_readings(self, span: slice, own_periods: list[Period]) -> None:
        """One meter's. They have no value in mGal until a calibration gives them one."""
        meter = self._readings.meter[span.start]
        has_table = any(period.items.get("table") for period in own_periods)
        converts = has_table or any(period.items.get("constant") for period in own_periods)
        if converts or _DIAL_METER.search(meter):
            self.is_dial[span] |= self._readings.unit[span] == "either"
        rows = span.start + np.flatnonzero(self.is_dial[span])
        self.mgal[rows] = np.nan
        self.unconverted[rows] = f"meter {meter} has no table or constant{' for this date' if converts else ''}"
        self.kind[rows[self.kind[rows] == "book"]] = "lcr" if has_table else "worden"

    def apply(self, span: slice, rows: Array, items: dict[str, Any]) -> None:
        """One calibration, to the `rows` that it covers among its meter's `span`."""
        readings = self._readings
        turned = rows[self.is_dial[rows]]
        if items.get("table"):
            table = CounterTable.checked(items["table"])
            self.mgal[turned], self.unconverted[turned] = table.convert(readings.value[turned])
        elif items.get("constant"):
            self.mgal[turned] = readings.value[turned] * self._constant(span, turned, items)
            no_temperature = "the constant depends on temperature, and none was recorded"
            self.unconverted[turned] = np.where(np.isnan(self.mgal[turned]), no_temperature, "")
        self.mgal[turned] += np.nan_to_num(readings.feedback[turned]) * items.get("feedback_factor", 1.0)

        self.has_calibration[rows] = True
        self.scale[rows] = items.get("scale", 1.0)
        counter = first_known(readings.dial[rows], readings.value[rows])
        self.screw_error[rows] = screw_error(counter, items.get("screw") or ())
        if "sensor_depth" in items:
            # A height that was edited is the sensor's own, and a CG-5's driver has taken the usual depth off already.
            to_the_top = rows[~readings.height_is_sensors[rows]]
            taken_off = np.where(readings.kind[to_the_top] == "cg5", SENSOR_BELOW_TOP, 0.0)
            self.instrument_height[to_the_top] += taken_off - items["sensor_depth"]

    def _constant(self, span: slice, rows: Array, items: dict[str, Any]) -> Array | float:
        """A Worden's mGal per division, at the latest temperature recorded; before any, at the first."""
        slope = items.get("temperature_coefficient")
        if not slope:
            return items["constant"]
        temperature = self._readings.temperature
        recorded = span.start + np.flatnonzero(np.isfinite(temperature[span]))
        if not len(recorded):
            return np.nan
        latest = recorded[np.maximum(np.searchsorted(recorded, rows, "right") - 1, 0)]
        return items["constant"] + slope * (temperature[latest] - items.get("reference_temperature", 0.0))


def calibration_notes(readings: CalibratedReadings, meters: dict[str, Entries], whole: bool) -> list[Finding]:
    """Readings that could not be converted, and a book taken as mGal while a calibration lies unused."""
    notes = []
    lost = np.flatnonzero((readings.unconverted != "") & ~readings.rejected)
    for reason in dict.fromkeys(readings.unconverted[lost]):
        rows = lost[readings.unconverted[lost] == reason]
        meter = readings.meter[rows[0]]
        where = some(dict.fromkeys(readings.station[rows]), 4)
        verb = "is" if len(rows) == 1 else "are"
        cause = f"{counted(len(rows), 'reading')} (at {where}) {verb} not converted: {reason}"
        command = f"`fieldgrav meter SURVEY {quoted(meter)} --table FILE` or `--constant X`"
        notes.append(
            Finding("error", "not converted", cause, f"Give or mend the calibration with {command}", meter=meter)
        )

    taken_as_mgal = (readings.unit == "either") & ~readings.is_dial
    unused = sorted(set(meters) - set(readings.meter)) if whole and taken_as_mgal.any() else []
    if unused:
        meter = readings.meter[taken_as_mgal][0]
        cause = (
            f"the field book of meter {meter} is taken to be in mGal, "
            f"while the calibration of {some(unused)} has no readings"
        )
        remedy = f"If it is that meter's, `fieldgrav edit SURVEY meter {quoted(unused[0])} --meter {quoted(meter)}`"
        notes.append(Finding("error", "calibration", cause, remedy, meter=meter))
    return notes
