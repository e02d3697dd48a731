"""A SOURCE is a survey or a station table. Either gives the same table of anomalies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from fieldgrav.arrays import Columns, Progress
from fieldgrav.errors import DataError
from fieldgrav.files.tables import stations as station_files
from fieldgrav.files.tables.headers import GRAVITY, LENGTH
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.sheets import Rows, read_bytes
from fieldgrav.files.tables.table import Table
from fieldgrav.reduction.anomalies import add_anomalies, add_remark, make_relative
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.places import entered_places, settle_heights
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot, read_snapshot

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class Stations:
    columns: Columns
    settings: Settings
    notes: list[Finding]
    reduction: Reduction | None = None
    """For a survey that has readings."""


def is_survey_source(source: Source | Table) -> TypeGuard[str | Path]:
    return not isinstance(source, pd.DataFrame | Table) and is_survey(source)


def open_table(source: Source, options: ReadOptions) -> Table:
    if isinstance(source, pd.DataFrame):
        return station_files.station_table("the table", _rows_of(source), replace(options, decimal="point"))
    return station_files.station_table(str(source), read_bytes(source), options)


def _rows_of(frame: pd.DataFrame) -> Rows:
    """The heading and the cells, numbered as a file's lines would be. Numbers keep every digit."""
    named_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    columns = [_cells_of(column) for _, column in frame.items()]
    rows = [[str(name).strip() for name in frame.columns], *map(list, zip(*columns, strict=True))]
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]


def _cells_of(column: pd.Series) -> list[str]:
    """pandas makes floats of whole numbers beside a gap, and station 7 must not become 7.0."""
    known = column.notna().tolist()
    whole = column.dtype.kind == "f"
    texts = (str(value).removesuffix(".0") if whole else str(value).strip() for value in column.tolist())
    return [text if is_known else "" for text, is_known in zip(texts, known, strict=True)]


def station_anomalies(
    source: Source | Table,
    options: ReadOptions,
    overrides: Mapping[str, Any],
    progress: Progress,
    needs: tuple[str, ...],
) -> Stations:
    """`needs` names the columns that a table must have; with none, it may also be in plain metres."""
    if is_survey_source(source):
        snapshot = read_snapshot(source, progress)
        settings = snapshot.state.settings.changed(overrides)
        if len(snapshot.tables["readings"]["id"]):
            result = reduce_snapshot(snapshot, settings, progress)
            return Stations(result.stations, settings, result.notes, result)
        stations, folder = unread_stations(snapshot), snapshot.folder
        if not len(stations["station"]):
            raise DataError(f"{source} has no readings and no stations. Add them with `import` or `stations`")
    else:
        table = source if isinstance(source, Table) else open_table(source, options)
        stations, settings = _from_table(table, overrides, needs)
        folder = Path()
    settle_heights(stations, settings, folder)
    add_remark(stations, np.isnan(stations["gravity_mgal"]), "no gravity")
    notes = add_anomalies(stations, settings, folder, progress)
    if make_relative(stations, {}):
        notes.append(
            Finding("note", "relative", "gravity is not absolute, so anomalies are relative to the first station", "")
        )
    return Stations(stations, settings, notes)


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
    if "base" in table.headings:  # As `reduce` writes it.
        column = table.headings.index("base")
        stations["base"] = np.array([cells[column] == "True" for cells in table.rows])
    stated = np.unique(stations["terrain_density_kg_m3"])
    own = {"density": stated[0]} if np.isfinite(stated).sum() == 1 else {}
    return stations, Settings().changed(own).changed(overrides)
