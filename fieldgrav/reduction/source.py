"""A SOURCE is a survey or a station table. Either gives the same table of anomalies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array, Progress, no_text
from fieldgrav.errors import DataError
from fieldgrav.files.tables.forms.gdf2 import with_definitions
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.kinds import profiles
from fieldgrav.files.tables.kinds import stations as station_files
from fieldgrav.files.tables.kinds.flags import skip_flagged
from fieldgrav.files.tables.limits import GRADIENT
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.where import plane
from fieldgrav.files.tables.words.fields import GRADIENTS
from fieldgrav.reduction.anomalies import make_relative, with_anomalies, with_remark
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Anomalies, GravityStations, Places
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.reduction.places import as_entered, entered_places, settle_heights
from fieldgrav.reduction.plausibility import Columns, implausible
from fieldgrav.reduction.result import Reduction
from fieldgrav.reduction.terrain.terms import terrain_terms
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot, read_snapshot

Source: TypeAlias = str | Path | pd.DataFrame
_NOT_ABSOLUTE = Finding(
    "note", "relative", "gravity is not absolute, so anomalies are relative to the first station", ""
)


@dataclass(frozen=True)
class Given:
    """Columns that only a table can have, each None if it has not."""

    easting: Array | None = None
    """In metres, as is `northing`, for a table with no degrees and no coordinate system."""
    northing: Array | None = None
    given_anomaly: Array | None = None
    given_free_air_anomaly: Array | None = None
    given_anomaly_sd: Array | None = None
    given_distance: Array | None = None
    """In metres along a line."""
    given_wzx: Array | None = None
    given_wzy: Array | None = None
    given_wdelta: Array | None = None
    given_w2xy: Array | None = None
    """In eötvös, if they were asked for."""
    is_integrated: Array | None = None
    """Marks gravity that was summed from those gradients, and so adds nothing to them."""

    def present(self) -> dict[str, Array]:
        return {name: values for name, values in vars(self).items() if values is not None}


@dataclass(frozen=True)
class Reduced:
    """A source's stations."""

    stations: Anomalies
    settings: Settings
    """The source's own, with the caller's in their place."""
    notes: list[Finding]
    reduction: Reduction | None = None
    """For a survey that has readings."""
    given: Given = field(default_factory=Given)


def is_survey_source(source: Source | Table) -> TypeGuard[str | Path]:
    return not isinstance(source, pd.DataFrame | Table) and is_survey(source)


def name_of(source: Source) -> str:
    """For messages."""
    return "the table" if isinstance(source, pd.DataFrame) else str(source)


def contents(source: Source) -> tuple[str, bytes | Rows]:
    """A table's name for messages, and what it holds."""
    return name_of(source), _rows_of(source) if isinstance(source, pd.DataFrame) else with_definitions(source)


def open_table(
    source: Source, options: ReadOptions, may_be_profile: bool = False, more_fields: Sequence[str] = ()
) -> Table:
    return station_files.station_table(*contents(source), options, may_be_profile, more_fields)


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
) -> Reduced:
    """`needs` names the columns that a table must have; with none, it may be in metres, and loses flagged rows."""
    if not is_survey_source(source):
        table = source if isinstance(source, Table) else open_table(source, options)
        return _from_table(table, overrides, needs, progress)
    snapshot = read_snapshot(source, progress).with_settings(overrides)
    if len(snapshot.readings):
        result = reduce_snapshot(snapshot, progress)
        return Reduced(result.stations, snapshot.settings, result.notes, result)
    if not snapshot.state.stations:
        raise DataError(f"{source} has no readings and no stations. Add them with `import` or `stations`")
    return _reduced(_unread_stations(snapshot), snapshot.settings, snapshot.folder, progress, {})


def _reduced(
    stations: GravityStations, settings: Settings, folder: Path, progress: Progress, columns: Columns
) -> Reduced:
    """The stages of `pipeline.py` that follow the adjustment."""
    terrain, terrain_notes = terrain_terms(
        stations,
        settings.terrain,
        density=settings.anomaly.density,
        made_for=settings.anomaly.terrain_density,
        folder=folder,
        geoid=settings.anomaly.geoid,
        progress=progress,
    )
    anomalies, datum_notes = with_anomalies(stations, terrain, settings.anomaly)
    notes = implausible(anomalies, columns) + terrain_notes + datum_notes
    anomalies, origins = make_relative(anomalies, {})
    return Reduced(anomalies, settings, notes + ([_NOT_ABSOLUTE] if origins else []))


def _with_gravity(places: Places, gravity: Array, sd: Array, base: Array) -> GravityStations:
    remark = with_remark(no_text(len(places)), np.isnan(gravity), "no gravity")
    return GravityStations(
        **Places.columns_of(places), gravity_mgal=gravity, gravity_sd_mgal=sd, base=base, remark=remark
    )


def _unread_stations(snapshot: Snapshot) -> GravityStations:
    """The entered stations, with their latest known value where they have one."""
    state = snapshot.state
    names = np.array(list(state.stations), object)
    places = settle_heights(entered_places(names, state.stations), snapshot.settings.anomaly, snapshot.folder)
    gravity, sd = np.full((2, len(names)), np.nan)
    for row, name in enumerate(names):
        if name in state.bases:
            *_, latest = state.bases[name].values()
            gravity[row], sd[row] = latest["gravity"], latest["sd"]
    return _with_gravity(places, gravity, sd, np.zeros(len(names), bool))


def _from_table(table: Table, overrides: Mapping[str, Any], needs: tuple[str, ...], progress: Progress) -> Reduced:
    projected = "easting" in table and "northing" in table
    supplied = {"height"} if "ellipsoidal_height" in table else set()
    if projected:
        supplied |= {"latitude", "longitude"}
    table.require(*(name for name in needs if name not in supplied))
    planar = not needs and plane.is_planar(table)
    listed = station_files.read_stations(table, planar)
    station_files.note_clashes(table, listed)
    if not needs:
        listed = listed.take(skip_flagged(table))
    given = Given() if needs else _given(table, planar)
    base = np.zeros(len(listed), bool)
    if "base" in table.headings:  # As `reduce` writes it.
        column = table.headings.index("base")
        base = np.array([cells[column] == "True" for cells in table.rows], bool)

    # A table that states one density was reduced with it, and its terrain corrections were made for it.
    stated = np.unique(listed.terrain_density_kg_m3)
    own = {"density": stated[0]} if np.isfinite(stated).sum() == 1 else {}
    settings = Settings().changed(own).changed(overrides)
    places = settle_heights(as_entered(listed), settings.anomaly, Path())
    stations = _with_gravity(places, listed.gravity_mgal, listed.gravity_sd_mgal, base)
    columns = {name: str(own.index + 1) for name, own in table.columns.items() if name in table.as_read}
    return replace(_reduced(stations, settings, Path(), progress, columns), given=given)


def _given(table: Table, planar: bool) -> Given:
    distance = profiles.distances(table)
    east, north = plane.plane_coordinates(table) if planar else (None, None)
    anomaly, free_air = (
        station_files.in_gravity_units(table, name) if name in table else None
        for name in ("anomaly", "free_air_anomaly")
    )
    sd = station_files.read_anomaly_sds(table) if "anomaly_sd" in table else None
    profiles.note_choice_among_results(table)
    gradients = {f"given_{name}": numbers_of(table, name, GRADIENT) for name in GRADIENTS if name in table}
    is_integrated = np.ones(len(table.rows), bool) if gradients and "delta_g_mgal" in table.headings else None
    return Given(east, north, anomaly, free_air, sd, distance, **gradients, is_integrated=is_integrated)
