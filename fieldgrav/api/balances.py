"""The torsion balance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.adjustment.balance import PARTS
from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.api.opening import as_snapshot
from fieldgrav.arrays import Columns, first_known
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.errors import DataError
from fieldgrav.files import stations as station_files
from fieldgrav.files.options import ReadOptions, split_options
from fieldgrav.reduction import tables
from fieldgrav.reduction import torsion as balances
from fieldgrav.reduction.source import Source, open_table, station_anomalies
from fieldgrav.survey.settings import Settings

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
    snapshot = as_snapshot([source], reading)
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
