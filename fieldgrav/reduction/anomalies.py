"""From gravity at known places to anomalies, with a column for each term and a reason for each gap."""

from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array, Columns, Progress, no_progress
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.geodesy import FREE_AIR, SEA_WATER, SLAB
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.terrain.terms import add_terrain
from fieldgrav.survey.settings import Settings

ANOMALIES = ("free_air_anomaly_mgal", "bouguer_anomaly_mgal", "complete_bouguer_anomaly_mgal", "isostatic_anomaly_mgal")
_LAYER_DENSITY = {"water": SEA_WATER, "ice": 917.0}


def add_anomalies(
    stations: Columns, settings: Settings, folder: Path, progress: Progress = no_progress
) -> list[Finding]:
    gravity, height, kind = stations["gravity_mgal"], stations["height_m"], stations["kind"]
    on_layer = (kind == "water") | (kind == "ice")
    below = kind == "underground"
    depth = stations["depth_m"]
    terms = reduction_terms(
        stations["latitude"],
        height,
        settings.density,
        settings.standard,
        settings.normal,
        layer=np.where(on_layer, depth, 0),
        cover=np.where(below, depth, 0),
        layer_density=np.where(kind == "ice", _LAYER_DENSITY["ice"], _LAYER_DENSITY["water"]) * on_layer,
    )
    notes = add_terrain(stations, settings, folder, progress)
    free_air = gravity - terms["normal_gravity_mgal"] + terms["free_air_mgal"] + terms["atmosphere_mgal"]
    bouguer = free_air + terms["slab_mgal"] + terms["curvature_mgal"]
    stations |= terms | dict(zip(ANOMALIES, (free_air, bouguer, bouguer + stations["terrain_mgal"]), strict=False))
    if settings.isostasy:
        stations["isostatic_anomaly_mgal"] = bouguer + stations["terrain_mgal"] + stations["isostatic_mgal"]
    for name, rate in (("free_air", FREE_AIR), ("bouguer", FREE_AIR - SLAB * settings.density * np.where(below, 2, 1))):
        sd = np.hypot(stations["gravity_sd_mgal"], rate * stations["height_sd_m"])
        stations[f"{name}_anomaly_sd_mgal"] = sd + 0 * stations[f"{name}_anomaly_mgal"]
    stations["density_kg_m3"] = np.full(len(gravity), settings.density)
    reasons = (
        (np.isnan(stations["latitude"]), "no position"),
        (np.isnan(height), "no height"),
        ((on_layer | below) & np.isnan(depth), "no depth for a station on water, on ice or underground"),
        (stations["terrain_note"] != "", stations["terrain_note"]),
    )
    for rows, reason in reasons:
        add_remark(stations, rows, reason)
    if {"sea", "ellipsoid"} <= set(stations["height_datum"]):
        notes.append(
            Finding(
                "error",
                "height datum",
                "some heights are above sea level and some above the ellipsoid, so their anomalies cannot be compared",
                "Give the geoid with `set geoid=...`",
            )
        )
    elif "ellipsoid" in stations["height_datum"]:
        notes.append(
            Finding(
                "note",
                "height datum",
                "heights are ellipsoidal, and so are the anomalies",
                "For anomalies on sea level, give the geoid with --geoid",
            )
        )
    return notes


def is_absolute(gravity: Array) -> bool:
    return bool((gravity > 9e5).any())


def make_relative(stations: Columns, earlier: dict[str, float]) -> dict[str, float]:
    """Unless gravity is absolute, count each anomaly from its `earlier` origin or the first station. Returns those."""
    origins = {}
    if not is_absolute(stations["gravity_mgal"]):
        known = {name: stations[name][np.isfinite(stations[name])] for name in ANOMALIES if name in stations}
        origins = {name: float(values[0]) for name, values in known.items() if len(values)}
    origins |= {name: origin for name, origin in earlier.items() if name in stations}
    for name, origin in origins.items():
        stations[name] = stations[name] - origin
    return origins


def add_remark(stations: Columns, rows: Array, reason: str | Array) -> None:
    remark = stations.setdefault("remark", np.full(len(rows), "", object))
    own = reason if isinstance(reason, str) else reason[rows]
    remark[rows] = np.where(remark[rows] == "", "", remark[rows] + "; ") + own
