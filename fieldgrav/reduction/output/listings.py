"""What a survey holds besides readings, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.reduction.calibrations import periods, table_faults
from fieldgrav.reduction.model import Places
from fieldgrav.reduction.output import layouts
from fieldgrav.reduction.output.frames import frame, stamps
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.reduction.places import entered_places, settle_heights
from fieldgrav.survey import journal
from fieldgrav.survey.records import OPTIONS
from fieldgrav.survey.settings import FIELDS, Settings
from fieldgrav.survey.snapshot import Snapshot

_CALIBRATION = (
    "constant", "scale", "temperature_coefficient", "reference_temperature", "screw", "feedback_factor",
    "sensor_depth", "curvature_constant", "gradient_constant", "reversed",
)  # fmt: skip


def settings(snapshot: Snapshot) -> pd.DataFrame:
    own, defaults = snapshot.settings, Settings()
    rows = [(key, own.text(key), defaults.text(key), item.metadata["meaning"]) for key, item in FIELDS.items()]
    return _from_rows(rows, ("key", "value", "default", "meaning"))


def bases(snapshot: Snapshot) -> pd.DataFrame:
    rows = [
        (name, value["gravity"], value["sd"], value.get("time", np.nan))
        for name, values in snapshot.state.bases.items()
        for value in values.values()
    ]
    return _from_rows(rows, ("station", "gravity_mgal", "gravity_sd_mgal", "time"), times=("time",))


def calibrations(snapshot: Snapshot) -> pd.DataFrame:
    """A row for each period of each meter that has readings or a calibration."""
    meters = {*snapshot.readings.meter, *snapshot.beam_readings.meter, *snapshot.samples.meter, *snapshot.state.meters}
    rows = []
    for meter in sorted(meters):
        for start, end, items in periods(snapshot.state.meters.get(meter, {"": {}})):
            valid = [np.nan if np.isinf(moment) else moment for moment in (start, end)]
            table = items.get("table")
            extent = f"{len(table)} rows, {table[0][0]:g} to {table[-1][0]:g}" if table else ""
            faults = "; ".join(table_faults(table)) if table else ""
            rows.append((meter, *valid, extent, *(_as_typed(items.get(name)) for name in _CALIBRATION), faults))
    times = ("valid_from", "valid_until")
    return _from_rows(rows, ("meter", *times, "table", *_CALIBRATION, "bad_rows"), times)


def edits(snapshot: Snapshot) -> pd.DataFrame:
    standing = {edit.uid for edit in journal.in_force(snapshot.edits)}
    rows = []
    for edit in sorted(snapshot.edits, key=lambda edit: edit.stamp):
        state = "" if edit.uid in standing or edit.kind == "undo" else "undone"
        rows.append((edit.id, round(edit.stamp), journal.describe(edit), edit.reason, state, edit.author))
    return _from_rows(rows, ("number", "time", "edit", "reason", "state", "author"), times=("time",))


def sources(snapshot: Snapshot) -> pd.DataFrame:
    own = snapshot.sources.take(snapshot.sources.kind != OPTIONS)
    has_options = (own.kind == "file") & (own.options != "{}")
    return pd.DataFrame(
        {
            "kind": own.kind,
            "name": own.name,
            "format": [_format(snapshot, *source) for source in zip(own.id, own.driver, strict=True)],
            "time": stamps(own.started.round()),
            "options": np.where(has_options, own.options, ""),
            "sha256": [uid.partition(":")[0] if ":" in uid else "" for uid in own.uid],
        }
    )


def _format(snapshot: Snapshot, source: int, driver: str) -> str:
    """The driver `typed` reads every hand-read meter's file, also one with no value in mGal."""
    if driver != "typed":
        return driver
    units = set(snapshot.readings.unit[snapshot.readings.source == source])
    if "dial" not in units:
        return driver
    return "dial readings" if len(units) == 1 else "dial readings and typed mGal"


def stations(snapshot: Snapshot) -> pd.DataFrame:
    """The stations that were read, then those that were only entered."""
    read = correct_readings(snapshot.with_settings({"tide": "none"})).stations
    seen = set(read.station)
    unread = np.array([name for name in snapshot.state.stations if name not in seen], object)
    rest = settle_heights(entered_places(unread, snapshot.state.stations), snapshot.settings.anomaly, snapshot.folder)
    table = frame(Places.joined(read, rest), layouts.PLACES)
    # Under this heading the listing can be loaded again as a station table.
    return table.rename(columns={Places.terrain_density_kg_m3.heading: "density_kg_m3"})


def _from_rows(rows: list[tuple[Any, ...]], names: tuple[str, ...], times: tuple[str, ...] = ()) -> pd.DataFrame:
    columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    return pd.DataFrame({name: stamps(values) if name in times else values for name, values in columns.items()})


def _as_typed(value: Any) -> str:
    """A calibration's item as its flag takes it."""
    if value is None or value is False:
        return ""
    if isinstance(value, list):
        separator = ";" if value and isinstance(value[0], list) else ","
        return separator.join(map(_as_typed, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
