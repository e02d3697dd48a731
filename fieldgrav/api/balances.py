"""The torsion balance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.adjustment.torsion.balance import PARTS
from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.opening import as_snapshot
from fieldgrav.api.sources import Request, request
from fieldgrav.arrays import Columns, first_known
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.errors import DataError, no_effect
from fieldgrav.files.tables import stations as station_files
from fieldgrav.files.tables.idle_options import idle_for_table, warn_of_idle
from fieldgrav.files.tables.options import ReadOptions, split_options
from fieldgrav.reduction.output import tables
from fieldgrav.reduction.source import Source, open_table
from fieldgrav.reduction.torsion import pipeline as balances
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
_SETTINGS = (
    (relevance.TERRAIN - {"accuracy"})
    | relevance.HEIGHTS
    | relevance.FORMULAS
    | {"latitude", "declination", "beam_height"}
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
    snapshot, idle = as_snapshot([source], reading)
    if stations is not None:
        opened = open_table(stations, ReadOptions(crs=reading.crs, height_unit=reading.height_unit))
        snapshot.state.stations |= station_files.by_station(opened, station_files.read_stations(opened))
        used = opened.options.given().keys() - idle_for_table(opened, "stations").keys()
        idle = {name: why for name, why in idle.items() if name not in used}
    if tie is not None:
        idle.pop("crs", None)
    warn_of_idle(idle)
    settings = snapshot.state.settings.changed(overrides)
    constants = (
        tuple(checked("a constant", v, -1e3, 1e3) for v in np.ravel(c)) for c in (curvature_constant, gradient_constant)
    )
    result = balances.solve_stations(snapshot, settings, *constants)
    balances.require_solved(result, str(source))
    if show == "readings":
        why = "the readings and their residuals do not depend on that"
        no_effect(why, stations=stations, tie=tie, figure=figure)
        relevance.note_idle(overrides, settings, {"declination"}, why)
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
    ties = None if tie is None else request(tie, ReadOptions(crs=reading.crs), overrides, ())
    _note_idle(overrides, settings, result.stations, ties)
    balances.add_field(result, _tie_values(ties.found.columns) if ties else None)
    table = tables.frame({name: _with_gravity(result.stations, settings)[name] for name in _TORSION})
    if figure:
        from fieldgrav.projection import with_metres
        from fieldgrav.report.maps import torsion_map

        torsion_map(with_metres(table).dropna(subset="easting"), figure)
    if show == "sides" and result.sides is None:
        raise DataError("sides need two or more stations with positions. Give them with --stations")
    return table if show == "stations" else tables.frame(result.sides or {})


def _note_idle(overrides: dict[str, Any], settings: Settings, stations: Columns, ties: Request | None) -> None:
    """Gravimeter stations that tie the gradients bring their own settings into play."""
    own = _SETTINGS - relevance.lacking_in_stations(stations).keys()
    of_ties = relevance.OF_COLUMN["complete_bouguer_anomaly_mgal"] - ties.lacking().keys() if ties else set()
    relevance.note_idle(overrides, settings, own | of_ties, "neither these gradients nor their ties depend on that")


def _tie_values(stations: Columns) -> Columns:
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
