"""Each reading in mGal, by the calibration that its meter had at the time."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldgrav.arrays import Array, Columns, codes, first_known, spans
from fieldgrav.corrections.calibration import CounterTable, screw_error
from fieldgrav.files.tables.times import parse_moment
from fieldgrav.survey.state import State
from fieldgrav_drivers.cg5_header import SENSOR_BELOW_TOP
from fieldgrav_drivers.registry import DRIVERS

_DIAL_METER = re.compile(r"(?i)lcr|l&r|lacoste|worden|^[gdw][- ]?\d{1,4}$")


def periods(entries: dict[str, dict[str, Any]]) -> Iterator[tuple[float, float, dict[str, Any]]]:
    """Start, end and items of each calibration. A later one keeps what it does not restate."""
    starts = sorted(entries)
    times = [parse_moment(start, None) if start else -np.inf for start in starts] + [np.inf]
    items: dict[str, Any] = {}
    for number, start in enumerate(starts):
        items = items | {"until": None} | entries[start]
        until = parse_moment(items["until"], None) if items["until"] else np.inf
        yield times[number], min(times[number + 1], until), items


def calibrate(readings: Columns, state: State) -> None:
    """Add reading_mgal, calibration_mgal, scale, is_dial, floor, drift_sd, and why a reading has no value."""
    count = len(readings["key"])
    readings |= {
        "reading_mgal": readings["value"].copy(),
        "calibration_mgal": np.zeros(count),
        "scale": np.ones(count),
        "is_dial": readings["unit"] == "dial",
        "unconverted": np.full(count, "", object),
    }
    kind = readings["kind"].copy()
    for span in spans(readings["meter"]):
        own = {name: column[span] for name, column in readings.items()}
        meter = own["meter"][0]
        found = list(periods(state.meters.get(own["meter"][0], {})))
        converts = any(items.get("table") or items.get("constant") for _, _, items in found)
        if converts or _DIAL_METER.search(meter):
            own["is_dial"] |= own["unit"] == "either"
        own["reading_mgal"][own["is_dial"]] = np.nan
        own["unconverted"][own["is_dial"]] = f"meter {meter} has no table or constant" + " for this date" * converts
        kind[span][own["is_dial"] & (kind[span] == "book")] = (
            "lcr" if any(i.get("table") for *_, i in found) else "worden"
        )
        for start, end, items in found:
            _convert(own, np.flatnonzero((own["time"] >= start) & (own["time"] < end)), items)
    number, kinds = codes(kind)
    drivers = [DRIVERS.get(name, DRIVERS["typed"]) for name in kinds]
    readings["floor"] = np.array([driver.sd_floor for driver in drivers])[number]
    readings["drift_sd"] = np.array([driver.drift_limit for driver in drivers])[number]


def _convert(own: Columns, rows: Array, items: dict[str, Any]) -> None:
    turned = rows[own["is_dial"][rows]]
    dial, mgal, why = own["value"][turned], own["reading_mgal"], own["unconverted"]
    if items.get("table"):
        mgal[turned], why[turned] = CounterTable.checked(items["table"]).convert(dial)
    elif constant := items.get("constant"):
        if slope := items.get("temperature_coefficient"):
            known = np.flatnonzero(np.isfinite(own["temperature"]))
            latest = (
                own["temperature"][known[np.maximum(np.searchsorted(known, turned, "right") - 1, 0)]]
                if len(known)
                else np.nan
            )
            constant = constant + slope * (latest - items.get("reference_temperature", 0.0))
        mgal[turned] = dial * constant
        why[turned] = np.where(np.isnan(mgal[turned]), "the constant depends on temperature, and none was recorded", "")
    mgal[turned] += np.nan_to_num(own["feedback"][turned]) * items.get("feedback_factor", 1.0)
    own["scale"][rows] = items.get("scale", 1.0)
    counter = first_known(own["dial"][rows], own["value"][rows])
    own["calibration_mgal"][rows] = (own["scale"][rows] - 1) * mgal[rows] - screw_error(
        counter, items.get("screw") or ()
    )
    if "sensor_depth" in items:
        # A height that was edited is the sensor's own, and a CG-5's driver has taken the usual depth off already.
        to_the_top = rows[~own["height_is_sensors"][rows]]
        taken_off = np.where(own["kind"][to_the_top] == "cg5", SENSOR_BELOW_TOP, 0.0)
        own["instrument_height"][to_the_top] += taken_off - items["sensor_depth"]


def table_faults(rows: list[list[float | None]]) -> list[str]:
    table = CounterTable.checked(rows)
    empty = [row for row, fault in table.faults.items() if fault == "is empty"]
    runs = [part for part in np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1) if len(part)]
    found = [f"rows {table.counter[run[0]]:g} to {table.counter[run[-1]]:g} are empty" for run in runs]
    return found + [f"row {table.counter[row]:g} {fault}" for row, fault in table.faults.items() if fault != "is empty"]
