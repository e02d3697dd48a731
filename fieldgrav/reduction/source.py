"""A SOURCE is a survey or a station table. Either gives the same table of anomalies."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fieldgrav.arrays import Columns, Progress
from fieldgrav.errors import DataError
from fieldgrav.files import stations as station_files
from fieldgrav.files.headers import GRAVITY, LENGTH
from fieldgrav.files.options import ReadOptions
from fieldgrav.files.sheets import read_bytes
from fieldgrav.files.table import Table
from fieldgrav.files.write import csv_text
from fieldgrav.reduction.anomalies import add_anomalies, add_remark, make_relative
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.places import entered_places, settle_heights
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot, read_snapshot

Source: TypeAlias = str | Path | pd.DataFrame


def open_table(source: Source, options: ReadOptions) -> Table:
    if isinstance(source, pd.DataFrame):
        text = "".join(csv_text(source, places=lambda column: 9))
        return station_files.station_table("the table", text.encode(), replace(options, decimal="point"))
    return station_files.station_table(str(source), read_bytes(source), options)


def station_anomalies(
    source: Source, options: ReadOptions, overrides: Mapping[str, Any], progress: Progress, needs: tuple[str, ...]
) -> tuple[Columns, Settings, list[Finding]]:
    """`needs` names the columns that a table must have; with none, it may also be in plain metres."""
    if not isinstance(source, pd.DataFrame) and is_survey(source):
        snapshot = read_snapshot(source, progress)
        settings = snapshot.state.settings.changed(overrides)
        if len(snapshot.tables["readings"]["id"]):
            result = reduce_snapshot(snapshot, settings, progress)
            return result.stations, settings, result.notes
        stations, folder = unread_stations(snapshot), snapshot.folder
        if not len(stations["station"]):
            raise DataError(f"{source} has no readings and no stations. Add them with `import` or `stations`")
    else:
        stations, settings = _from_table(open_table(source, options), overrides, needs)
        folder = Path()
    settle_heights(stations, settings, folder)
    add_remark(stations, np.isnan(stations["gravity_mgal"]), "no gravity")
    notes = add_anomalies(stations, settings, folder, progress)
    if make_relative(stations, {}):
        notes.append(
            Finding("note", "relative", "gravity is not absolute, so anomalies are relative to the first station", "")
        )
    return stations, settings, notes


def unread_stations(snapshot: Snapshot) -> Columns:
    """The entered stations, with gravity where they are bases."""
    stations = entered_places(np.array(list(snapshot.state.stations), object), snapshot.state)
    known = [next(reversed(snapshot.state.bases.get(name, {"": {}}).values())) for name in stations["station"]]
    return stations | {
        f"gravity{tag}_mgal": np.array([v.get(item, np.nan) for v in known])
        for tag, item in (("", "gravity"), ("_sd", "sd"))
    }


def _from_table(table: Table, overrides: Mapping[str, Any], needs: tuple[str, ...]) -> tuple[Columns, Settings]:
    """A table that states its density was reduced with it, and its terrain corrections were made for it."""
    projected = "easting" in table and "northing" in table
    table.require(
        *(
            n
            for n in needs
            if not (n == "height" and "ellipsoidal_height" in table) and not (projected and n.endswith("itude"))
        )
    )
    planar = projected and not needs and not table.options.crs and "latitude" not in table
    stations = station_files.read_stations(table, planar)
    if planar:
        stations |= {name: table.numbers(name, units=LENGTH) for name in ("easting", "northing")}
    for field in ("anomaly", "free_air_anomaly"):
        if field in table:
            stations[f"given_{field}"] = table.numbers(
                field, units=None if table.unit(field) not in GRAVITY else GRAVITY
            )
    stated = np.unique(table.numbers("density", 0, 8000))
    own = {"density": stated[0], "terrain_density": stated[0]} if np.isfinite(stated).sum() == 1 else {}
    return stations, Settings().changed(own).changed(overrides)
