"""From gravity at known places to anomalies, with a column for each term and a reason for each gap."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.bouguer import ReductionTerms, bouguer_gradient, reduction_terms
from fieldgrav.files.grids import egm96
from fieldgrav.geodesy import FREE_AIR, ICE, SEA_WATER
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Anomalies, GravityStations, TerrainTerms
from fieldgrav.survey.parsers import BUILT_IN_GEOID
from fieldgrav.survey.settings import AnomalySettings
from fieldgrav.typed_table import Column

ANOMALIES = (
    Anomalies.free_air_anomaly_mgal,
    Anomalies.bouguer_anomaly_mgal,
    Anomalies.complete_bouguer_anomaly_mgal,
    Anomalies.isostatic_anomaly_mgal,
)
LEAST_ABSOLUTE = 9e5
"""mGal. The Earth's gravity is about 980,000, and no relative meter reads anywhere near this."""


def with_anomalies(
    stations: GravityStations, terrain: TerrainTerms, settings: AnomalySettings
) -> tuple[Anomalies, list[Finding]]:
    """The anomalies, and what must be said of the heights' datum."""
    on_water, on_ice, underground = (stations.kind == kind for kind in ("water", "ice", "underground"))
    terms = reduction_terms(
        stations.latitude,
        stations.height_m,
        settings.density,
        settings.standard,
        settings.normal,
        layer=np.where(on_water | on_ice, stations.depth_m, 0),
        layer_density=np.where(on_ice, ICE, np.where(on_water, SEA_WATER, 0)),
        cover=np.where(underground, stations.depth_m, 0),
    )
    free_air = stations.gravity_mgal - terms.normal_gravity_mgal + terms.free_air_mgal + terms.atmosphere_mgal
    bouguer = free_air + terms.slab_mgal + terms.curvature_mgal
    complete = bouguer + terrain.terrain_mgal

    def sd_of(anomaly: Array, per_metre: Array | float) -> Array:
        sd = np.hypot(stations.gravity_sd_mgal, per_metre * stations.height_sd_m)
        return np.where(np.isnan(anomaly), np.nan, sd)

    # Going up underground, a metre of rock leaves the cover and joins the slab, so it counts twice.
    bouguer_per_metre = bouguer_gradient(settings.density * np.where(underground, 2, 1))
    lacks_depth = (on_water | on_ice | underground) & np.isnan(stations.depth_m)
    remark = with_remark(stations.remark, np.isnan(stations.latitude), "no position")
    remark = with_remark(remark, np.isnan(stations.height_m), "no height")
    remark = with_remark(remark, lacks_depth, "no depth for a station on water, on ice or underground")
    remark = with_remark(remark, terrain.terrain_note != "", terrain.terrain_note)
    ellipsoidal = stations.ellipsoidal | terrain.dem_ellipsoidal
    anomalies = Anomalies(
        **GravityStations.columns_of(replace(stations, remark=remark, ellipsoidal=ellipsoidal)),
        **ReductionTerms.columns_of(terms),
        **TerrainTerms.columns_of(terrain),
        density_kg_m3=np.full(len(stations), settings.density),
        free_air_anomaly_mgal=free_air,
        bouguer_anomaly_mgal=bouguer,
        complete_bouguer_anomaly_mgal=complete,
        isostatic_anomaly_mgal=complete + terrain.isostatic_mgal,
        free_air_anomaly_sd_mgal=sd_of(free_air, FREE_AIR),
        bouguer_anomaly_sd_mgal=sd_of(bouguer, bouguer_per_metre),
    )
    by_egm96 = settings.geoid == BUILT_IN_GEOID and bool((stations.ellipsoidal & np.isnan(stations.geoid_m)).any())
    return anomalies, _datum_notes(set(stations.height_datum), by_egm96)


def _datum_notes(datums: set[str], by_egm96: bool) -> list[Finding]:
    if {"sea", "ellipsoid"} <= datums:
        cause = "some heights are above sea level and some above the ellipsoid, so their anomalies cannot be compared"
        return [
            Finding(
                "error", "height datum", cause, "Bring all to sea level with `set SURVEY geoid=egm96`, or a local geoid"
            )
        ]
    if "ellipsoid" in datums:
        cause = "heights are ellipsoidal, and so are the anomalies"
        remedy = f"For sea level, give --geoid egm96, good to about {egm96.ERROR:g} m, or a local geoid"
        return [Finding("note", "height datum", cause, remedy)]
    if by_egm96:
        cause = (
            f"heights are brought to sea level by EGM96, which may be off by about {egm96.ERROR:g} m. That is "
            f"{egm96.ERROR * bouguer_gradient(AnomalySettings.density):.1f} mGal of Bouguer anomaly, which nearby "
            "stations share and their SDs leave out"
        )
        return [Finding("note", "geoid", cause, "")]
    return []


def is_absolute(gravity: Array) -> bool:
    return bool((gravity > LEAST_ABSOLUTE).any())


def make_relative(stations: Anomalies, earlier: dict[Column, float]) -> tuple[Anomalies, dict[Column, float]]:
    """Unless gravity is absolute, count each anomaly from its `earlier` origin or from the first station's value.

    Also returns the origins.
    """
    origins = {}
    if not is_absolute(stations.gravity_mgal):
        known = np.flatnonzero(np.isfinite(stations.bouguer_anomaly_mgal))
        known = known if len(known) else np.flatnonzero(np.isfinite(stations.free_air_anomaly_mgal))
        # All share one station's zero. Where that lacks a term, such as terrain, the term counts as 0 there.
        origin = np.nan
        for anomaly in ANOMALIES if len(known) else ():
            own = float(anomaly.of(stations)[known[0]])
            origins[anomaly] = origin = origin if np.isnan(own) else own
    origins |= earlier
    relative = {anomaly.name: anomaly.of(stations) - origin for anomaly, origin in origins.items()}
    return replace(stations, **relative), origins


def is_mostly_complete(complete: Array, simple: Array) -> bool:
    """Whether most stations that have a simple Bouguer anomaly have the complete one, which is then the one to use."""
    return bool(np.isfinite(complete).sum() > np.isfinite(simple).sum() / 2)


def with_remark(remarks: Array, rows: Array, reason: str | Array) -> Array:
    """The remarks with a reason added to those that the mask `rows` chooses."""
    if not rows.any():
        return remarks
    remarks = remarks.copy()
    so_far = np.where(remarks[rows] == "", "", remarks[rows] + "; ")
    remarks[rows] = so_far + (reason if isinstance(reason, str) else reason[rows])
    return remarks
