"""The results of a reduction as DataFrames. These column names are kept for good."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.adjustment.network import statistics
from fieldgrav.arrays import Array, Columns, changes, take
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.closure import loop_figures
from fieldgrav.reduction.land.correct import ADDED
from fieldgrav.reduction.result import Reduction

PLACE = ("station", "latitude", "longitude", "height_m")
TERMS = (
    "normal_gravity_mgal",
    "free_air_mgal",
    "atmosphere_mgal",
    "slab_mgal",
    "curvature_mgal",
    "terrain_mgal",
    "free_air_anomaly_mgal",
    "bouguer_anomaly_mgal",
    "complete_bouguer_anomaly_mgal",
    "free_air_anomaly_sd_mgal",
    "bouguer_anomaly_sd_mgal",
    "height_sd_m",
    "height_datum",
    "terrain_radius_m",
    "density_kg_m3",
)
_LOOPS = (
    "loop",
    "meter",
    "base",
    "end_station",
    "start",
    "end",
    "hours",
    "stations",
    "closed",
    "misclosure_mgal",
    "drift_mgal_h",
    "tare_mgal",
)
_METERS = ("meter", "scale", "scale_sd", "readings", "occupations", "rms_residual_mgal", "variance_factor", "remark")
_RESIDUALS = (
    "station",
    "time",
    "meter",
    "loop",
    "readings",
    "observed_mgal",
    "drift_mgal",
    "residual_mgal",
    "sd_mgal",
    "redundancy",
    "tau",
    "outlier",
    "weight",
)


def frame(columns: dict[str, Any], times: Sequence[str] = ("time",)) -> pd.DataFrame:
    for name in set(times) & set(columns):
        seconds = np.asarray(columns[name], float)
        stamps = np.where(
            np.isnan(seconds), np.iinfo(np.int64).min, np.rint(np.nan_to_num(seconds) * 1000).astype(np.int64)
        )
        columns = columns | {name: pd.DatetimeIndex(stamps.view("datetime64[ms]"), tz="UTC")}
    return pd.DataFrame(columns, copy=False)


def anomaly_table(stations: Columns, extra: Sequence[str] = ()) -> pd.DataFrame:
    isostatic = ("isostatic_mgal", "isostatic_anomaly_mgal") if "isostatic_anomaly_mgal" in stations else ()
    names = (*PLACE, "gravity_mgal", "gravity_sd_mgal", *TERMS, *isostatic, *extra, "remark")
    return frame({name: stations[name] for name in names})


def station_table(result: Reduction) -> pd.DataFrame:
    extra = ("position_source", "time", "visits", "readings", "base", "provisional", "gravity_datum", "relative_mgal")
    return anomaly_table(result.stations, extra)


def reading_table(result: Reduction) -> pd.DataFrame:
    r = result.readings
    names = {
        **{
            n: n
            for n in (
                "station",
                "time",
                "meter",
                "reading_mgal",
                "meter_tide_mgal",
                *ADDED,
                "corrected_mgal",
                "rejected",
                "reason",
                "id",
                "line",
            )
        },
        "duration_s": "duration",
        "sd_mgal": "sd",
        "tilt_x_arcsec": "tilt_x",
        "tilt_y_arcsec": "tilt_y",
        "meter_tide_listed_mgal": "meter_tide",
        "instrument_height_m": "instrument_height",
        "pressure_hpa": "pressure",
        "tare": "tare",
        "note": "note",
        "remark": "unconverted",
    }
    columns = {name: r[own] for name, own in names.items()} | {"dial": np.where(r["is_dial"], r["value"], r["dial"])}
    return frame(take(columns, np.argsort(r["time"], kind="stable")))


def loop_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return pd.DataFrame(columns=_LOOPS)
    visits, a, b, figures = result.visits, result.loops["first"], result.loops["last"], loop_figures(result)
    names = result.stations["station"][visits["station"]]
    offset = result.network.visits["offset"]
    values = (
        np.arange(len(a)) + 1,
        result.meters[visits["meter"][a]],
        names[a],
        names[b],
        visits["time"][a].round(),
        visits["time"][b].round(),
        figures["hours"].round(4),
        b - a - result.loops["closed"],
        result.loops["closed"],
        figures["misclosure"],
        figures["rate"],
        np.where(visits["level"][a] == visits["level"][b], np.nan, offset[b] - offset[a]),
    )
    return frame(dict(zip(_LOOPS, values, strict=True)), ("start", "end"))


def meter_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return pd.DataFrame(columns=_METERS)
    visits, own = result.visits, result.network.meters
    meter, count = visits["meter"], np.bincount(visits["meter"])
    stated = result.readings["scale"][visits["row"][np.roll(changes(meter), -1)]]
    values = (
        result.meters,
        stated * own["scale"],
        stated * own["scale_sd"],
        np.bincount(meter, visits["count"]).astype(int),
        count,
        np.sqrt(np.bincount(meter, result.network.visits["residual"] ** 2) / count),
        own["variance_factor"].round(4),
        np.where(
            own["held"],
            "the data cannot determine the scale",
            np.where(np.isnan(own["scale_sd"]), "scale not estimated", ""),
        ),
    )
    return frame(dict(zip(_METERS, values, strict=True)))


def residual_table(result: Reduction) -> pd.DataFrame:
    if not result.network:
        return pd.DataFrame(columns=_RESIDUALS)
    visits = result.visits
    fitted = result.network.visits
    tau = statistics.tau(result.network)
    values = (
        result.stations["station"][visits["station"]],
        result.readings["time"][visits["row"]],
        result.meters[visits["meter"]],
        pd.arrays.IntegerArray(visits["loop"] + 1, visits["loop"] < 0),
        visits["count"],
        visits["value"],
        -fitted["drift"],
        fitted["residual"],
        fitted["sd"],
        fitted["redundancy"].round(6),
        tau.round(3),
        statistics.fails_tau(result.network, result.settings.significance),
        fitted["weight"].round(6),
    )
    return frame(dict(zip(_RESIDUALS, values, strict=True)))


def statistics_table(result: Reduction) -> pd.DataFrame:
    names = (
        "occupations",
        "degrees_of_freedom",
        "variance_factor",
        "chi_square_low",
        "chi_square_high",
        "chi_square_test",
        "tau_limit",
    )
    if not (network := result.network):
        return pd.DataFrame(columns=names)
    level, factor = result.settings.significance, network.variance_factor
    low, high = statistics.chi_square_limits(network.freedom, level) if np.isfinite(factor) else (np.nan, np.nan)
    outcome = "no redundancy"
    if np.isfinite(factor):
        outcome = "too high" if factor > high else "too low" if factor < low else "passed"
    tau = statistics.tau_limit(network, level)
    values = (
        len(result.visits["run"]),
        round(network.freedom, 1),
        factor,
        low,
        high,
        outcome,
        tau if tau < np.inf else np.nan,
    )
    return pd.DataFrame([values], columns=names).round(4)


def finding_table(findings: Sequence[Finding]) -> pd.DataFrame:
    def column(name: str) -> Array:
        return np.array([getattr(finding, name) for finding in findings], float if name == "time" else object)

    return frame({name: column(name) for name in ("severity", "kind", "station", "meter", "time", "finding", "remedy")})


SHOWN = {
    "stations": station_table,
    "loops": loop_table,
    "meters": meter_table,
    "residuals": residual_table,
    "statistics": statistics_table,
}


def best_anomaly(stations: pd.DataFrame) -> tuple[str, str]:
    """The complete Bouguer anomaly if most stations have it."""
    if stations.complete_bouguer_anomaly_mgal.count() > stations.bouguer_anomaly_mgal.count() / 2:
        return "complete_bouguer_anomaly_mgal", "Complete Bouguer anomaly"
    return "bouguer_anomaly_mgal", "Bouguer anomaly"
