"""What a survey holds besides readings, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.reduction.land.calibrate import periods, table_faults
from fieldgrav.reduction.output.tables import frame
from fieldgrav.reduction.pipeline import correct_readings
from fieldgrav.reduction.places import NUMBERS, entered_places, settle_heights
from fieldgrav.survey import journal
from fieldgrav.survey.settings import FIELDS, Settings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.version import __version__

_CALIBRATION = (
    "constant", "scale", "temperature_coefficient", "reference_temperature", "screw", "feedback_factor",
    "sensor_depth", "curvature_constant", "gradient_constant", "reversed",
)  # fmt: skip


def _rows(rows: list[tuple[Any, ...]], names: tuple[str, ...], times: tuple[str, ...] = ("time",)) -> pd.DataFrame:
    return frame({name: [row[n] for row in rows] for n, name in enumerate(names)}, times)


def settings(values: Settings) -> pd.DataFrame:
    rows = [(key, values.text(key), Settings().text(key), item.metadata["meaning"]) for key, item in FIELDS.items()]
    return _rows(rows, ("key", "value", "default", "meaning"))


def bases(snapshot: Snapshot) -> pd.DataFrame:
    rows = [
        (name, v["gravity"], v["sd"], v.get("time", np.nan))
        for name, values in snapshot.state.bases.items()
        for v in values.values()
    ]
    return _rows(rows, ("station", "gravity_mgal", "gravity_sd_mgal", "time"))


def calibrations(snapshot: Snapshot) -> pd.DataFrame:
    def shown(value: Any) -> str:
        if isinstance(value, list):
            return (";" if value and isinstance(value[0], list) else ",").join(map(shown, value))
        return "" if value is None or value is False else f"{value:.10g}" if isinstance(value, float) else str(value)

    rows = []
    read = {
        str(name) for table in ("readings", "beam_readings", "samples") for name in set(snapshot.tables[table]["meter"])
    }
    for meter in sorted(read | set(snapshot.state.meters)):
        for start, end, items in periods(snapshot.state.meters.get(meter, {"": {}})):
            table = items.get("table") or []
            extent = f"{len(table)} rows, {table[0][0]:g} to {table[-1][0]:g}" if table else ""
            valid = [np.nan if np.isinf(moment) else moment for moment in (start, end)]
            rows.append(
                (
                    meter,
                    *valid,
                    extent,
                    *(shown(items.get(name)) for name in _CALIBRATION),
                    "; ".join(table_faults(table)) if table else "",
                )
            )
    return _rows(
        rows, ("meter", "valid_from", "valid_until", "table", *_CALIBRATION, "bad_rows"), ("valid_from", "valid_until")
    )


def edits(snapshot: Snapshot) -> pd.DataFrame:
    standing = {edit.uid for edit in journal.in_force(snapshot.edits)}
    rows = [
        (
            edit.id,
            round(edit.stamp),
            journal.describe(edit),
            edit.reason,
            "" if edit.uid in standing or edit.kind == "undo" else "undone",
            edit.author,
        )
        for edit in sorted(snapshot.edits, key=lambda edit: edit.stamp)
    ]
    return _rows(rows, ("number", "time", "edit", "reason", "state", "author"))


def sources(snapshot: Snapshot) -> pd.DataFrame:
    own = snapshot.tables["sources"]
    digests = [uid.partition(":")[0] if ":" in uid else "" for uid in own["uid"]]
    options = [
        text if kind == "file" and text != "{}" else "" for text, kind in zip(own["options"], own["kind"], strict=True)
    ]
    return frame({"kind": own["kind"], "name": own["name"], "format": own["driver"], "time": own["started"].round(),
                  "options": options, "sha256": digests, "author": own["author"]})  # fmt: skip


def facts(values: Settings, stations: pd.DataFrame) -> dict[str, str]:
    """What a reader of an exported table needs in order to use it."""
    datums = {"sea": "above sea level", "ellipsoid": "above the ellipsoid"}
    heights = " and ".join(text for name, text in datums.items() if (stations.height_datum == name).any())
    found = {"height_datum": heights or "no heights"}
    if "gravity_datum" in stations and len(stations):
        found["gravity_datum"] = stations.gravity_datum.iloc[0].replace("absolute", "that of the known bases")
        found["corrections"] = f"tide {values.tide}, drift {values.drift}"
    density = stations.density_kg_m3.iloc[0] if len(stations) else values.density
    found["reduction"] = (
        f"{values.standard} formulas, normal gravity {values.normal.upper()}, density {density:g} kg/m3"
    )
    return found | {"software": f"fieldgrav {__version__}"}


def stations(snapshot: Snapshot) -> pd.DataFrame:
    """The stations that were read, then those that were only entered."""
    read = correct_readings(snapshot, snapshot.state.settings.changed({"tide": "none"})).stations
    seen = set(read["station"])
    rest = entered_places(
        np.array([name for name in snapshot.state.stations if name not in seen], object), snapshot.state
    )
    settle_heights(rest, snapshot.state.settings, snapshot.folder)
    names = ("station", *NUMBERS[:4], "height_datum", "position_source", *NUMBERS[5:], "kind", "inner_zones")
    columns = {name: name for name in (*names, "fix_count")} | {"density_kg_m3": "terrain_density_kg_m3"}
    parts = [pd.DataFrame({name: part[own] for name, own in columns.items() if own in part}) for part in (read, rest)]
    return pd.concat(parts, ignore_index=True)
