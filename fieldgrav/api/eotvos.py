"""Eötvös's two measurements: the torsion balance, and gravity under way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.acquisition.formats import parse
from fieldgrav.adjustment.balance import PARTS
from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.arrays import Columns, first_known
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.errors import DataError, warn
from fieldgrav.files import stations as station_files
from fieldgrav.files.options import ReadOptions, split_options
from fieldgrav.files.sheets import read_bytes
from fieldgrav.reduction import tables
from fieldgrav.reduction import torsion as balances
from fieldgrav.reduction import track as lines
from fieldgrav.reduction.source import Source, open_table, station_anomalies
from fieldgrav.survey import records
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot, read_snapshot
from fieldgrav.survey.store import is_survey
from fieldgrav_drivers.records import BeamReading, Damaged, Fix, Record, Sample

_TORSION = (
    *tables.PLACE,
    *(f"{part}{tag}_e" for tag in ("", "_sd") for part in PARTS),
    "gradient_e",
    "gradient_azimuth_deg",
    "curvature_e",
    "curvature_azimuth_deg",
    *(f"terrain_{part}_e" for part in PARTS),
    *(f"{part}_anomaly_e" for part in PARTS),
    "gradient_anomaly_e",
    "gradient_anomaly_azimuth_deg",
    "curvature_anomaly_e",
    "curvature_anomaly_azimuth_deg",
    "delta_g_mgal",
    "delta_g_sd_mgal",
    "misclosure_mgal",
    "gravity_mgal",
    "readings",
    "zero_drift_div_h",
    "rms_div",
    "remark",
)
_TRACK = (
    "time",
    "latitude",
    "longitude",
    "height_m",
    "line",
    "speed_m_s",
    "course_deg",
    "reading_mgal",
    "tie_mgal",
    "tide_mgal",
    "eotvos_mgal",
    "eotvos_applied_mgal",
    "vertical_acceleration_mgal",
    "gravity_mgal",
    "normal_gravity_mgal",
    "free_air_mgal",
    "atmosphere_mgal",
    "free_air_anomaly_mgal",
    "depth_m",
    "slab_mgal",
    "curvature_mgal",
    "bouguer_anomaly_mgal",
    "turn",
    "gap",
    "file_eotvos_mgal",
    "file_free_air_anomaly_mgal",
)


def torsion(
    source: PathLike,
    *,
    curvature_constant: float | Sequence[float] = (),
    gradient_constant: float | Sequence[float] = (),
    stations: Source | None = None,
    tie: Source | None = None,
    show: str = "stations",
    figure: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve a survey's or a file's azimuth readings, and integrate the gradients.

    `stations` gives positions, and `tie` gravimeter stations. `show` is stations, readings or sides.
    """
    one_of("show", show, ("stations", "readings", "sides"))
    reading, overrides = split_options(options)
    snapshot = _opened([source], reading)
    if stations is not None:
        table = open_table(stations, ReadOptions(crs=reading.crs))
        snapshot.state.stations |= station_files.by_station(table, station_files.read_stations(table))
    settings = snapshot.state.settings.changed(overrides)
    constants = (
        tuple(checked("a constant", v, -1e3, 1e3) for v in np.ravel(c)) for c in (curvature_constant, gradient_constant)
    )
    result = balances.solve_stations(snapshot, settings, *constants)
    balances.require_solved(result, str(source))
    if show == "readings":
        names = {"reading": "value", "temperature_c": "temperature", "residual_div": "residual"}
        wanted = (
            "id",
            "station",
            "time",
            "beam",
            "azimuth",
            "reading",
            "temperature_c",
            "residual_div",
            "misfit",
            "rejected",
        )
        return tables.frame({name: result.beams[names.get(name, name)] for name in wanted})
    if tie is None and (len(snapshot.tables["readings"]["id"]) or snapshot.state.bases):
        tie = source
    balances.add_field(result, None if tie is None else _ties(tie, reading, overrides))
    table = tables.frame({name: _with_gravity(result.stations, settings)[name] for name in _TORSION})
    if figure:
        from fieldgrav.projection import with_metres
        from fieldgrav.report.maps import torsion_map

        torsion_map(with_metres(table).dropna(subset="easting"), figure)
    if show == "sides" and result.sides is None:
        raise DataError("sides need two or more stations with positions. Give them with --stations")
    return table if show == "stations" else tables.frame(result.sides or {})


def track(source: PathLike, *, nav: Sequence[PathLike] = (), show: str = "fixes", **options: Any) -> pd.DataFrame:
    """Reduce a ship's or an aircraft's line: a row per fix, or with `show` its crossovers.

    `nav` are NMEA logs. `options` are settings, such as still and lag, and options for reading a table.
    """
    one_of("show", show, ("fixes", "crossovers"))
    reading, overrides = split_options(options)
    snapshot = _opened([source, *([nav] if isinstance(nav, PathLike) else nav)], reading)
    samples = lines.line_samples(snapshot, reading.meter if is_survey(source) else None)
    if not len(samples["time"]):
        raise DataError(
            f"{source} holds no line. Give M77T, an AT1M file, or a table of time, latitude, longitude and gravity"
        )
    settings = snapshot.state.settings.changed(overrides)
    result = lines.reduce_track(snapshot, settings, samples, lines.still_readings(settings, reading.tz))
    if show == "crossovers":
        return tables.frame(lines.crossovers(result), ("time_a", "time_b"))
    return tables.frame({name: result[name] for name in _TRACK})


def _opened(paths: Sequence[PathLike], options: ReadOptions) -> Snapshot:
    """A survey, or files taken as one."""
    snapshot = read_snapshot(paths[0], progress()) if is_survey(paths[0]) else Snapshot()
    found: list[Record] = []
    for number, path in enumerate(paths):
        if not is_survey(path):
            parsed = parse(
                str(path), read_bytes(path), ReadOptions(date=options.date) if number else options, progress()
            )
            own = [record for batch in parsed.batches for record in batch]
            if damaged := [record for record in own if isinstance(record, Damaged)]:
                warn(
                    f"{path}: {len(damaged)} lines were skipped; the first is line "
                    f"{damaged[0].line}: {damaged[0].cause}"
                )
            snapshot.state.stations |= parsed.stations
            found += own
    joined = {}
    for name, kind in (("beam_readings", BeamReading), ("samples", Sample), ("fixes", Fix)):
        new = records.unstored(kind, found) | {"id": np.arange(sum(type(record) is kind for record in found)) + 1}
        joined[name] = {
            column: np.concatenate([values, new[column]]) for column, values in snapshot.tables[name].items()
        }
    return replace(snapshot, tables=snapshot.tables | joined)


def _ties(source: Source, options: ReadOptions, overrides: dict[str, Any]) -> Columns:
    stations, _, _ = station_anomalies(source, ReadOptions(crs=options.crs), overrides, progress(), ())
    value = first_known(
        stations["complete_bouguer_anomaly_mgal"],
        stations["bouguer_anomaly_mgal"],
        stations.get("given_anomaly", np.nan),
    )
    value = (
        value
        if np.isfinite(value).any()
        else np.where(stations["gravity_mgal"] < 9e5, stations["gravity_mgal"], np.nan)
    )
    return {name: stations[name] for name in ("station", "latitude", "longitude")} | {
        "value": value,
        "sd": stations["gravity_sd_mgal"],
    }


def _with_gravity(stations: Columns, settings: Settings) -> Columns:
    """The gravity whose Bouguer anomaly is Δg, so that the table serves as any other."""
    if "gravity_mgal" not in stations:
        terms = reduction_terms(
            stations["latitude"], stations["height_m"], settings.density, settings.standard, settings.normal
        )
        stations["gravity_mgal"] = stations["delta_g_mgal"] + terms.pop("normal_gravity_mgal") - sum(terms.values())
    return stations
