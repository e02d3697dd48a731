"""The gravity field that the gradient anomalies integrate to, tied to gravimeter stations where there are any."""

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.corrections.bouguer import reduction_terms
from fieldgrav.errors import warn
from fieldgrav.geodesy import centre, east_north
from fieldgrav.reduction.anomalies import LEAST_ABSOLUTE
from fieldgrav.reduction.model import Anomalies
from fieldgrav.reduction.torsion.model import BalanceStations, IntegratedStations, Sides, Ties
from fieldgrav.survey.settings import AnomalySettings

_SAME_PLACE = 10.0
"""Metres within which a gravimeter station is a tie, whatever it is called."""
_NAMESAKE = 100.0
"""Metres within which one of the same name is."""
_USUAL_TIE_SD = 0.01
"""mGal, for a tie that states none."""


def ties_of(stations: Anomalies, given_anomaly: Array | None) -> Ties:
    """Without any anomaly, gravity that is not absolute is taken for one."""
    given = np.nan if given_anomaly is None else given_anomaly
    anomaly = first_known(stations.complete_bouguer_anomaly_mgal, stations.bouguer_anomaly_mgal, given)
    if np.isnan(anomaly).all():
        anomaly = np.where(stations.gravity_mgal < LEAST_ABSOLUTE, stations.gravity_mgal, np.nan)
    ties = Ties(
        station=stations.station,
        latitude=stations.latitude,
        longitude=stations.longitude,
        anomaly_mgal=anomaly,
        sd_mgal=stations.gravity_sd_mgal,
    )
    return ties.take(np.isfinite(anomaly))


def integrated(
    stations: BalanceStations, ties: Ties, settings: AnomalySettings
) -> tuple[IntegratedStations, Sides | None]:
    """The sides are None if fewer than two stations have a position and a gradient."""
    from fieldgrav.adjustment.torsion.integration import integrate

    anomaly, sd, misclosure = np.full((3, len(stations)), np.nan)
    sides = None
    usable = np.isfinite(stations.latitude + stations.wzx_anomaly_e)
    if usable.sum() >= 2:
        own = stations.take(usable)
        origin = centre(own.latitude, own.longitude)
        east, north = east_north(own.latitude, own.longitude, *origin)
        known, known_sd = _tied(own.station, east, north, ties, origin)
        if np.isnan(known).all():
            warn(f"no gravimeter station ties the gradients, so delta_g_mgal is relative to {own.station[0]}")
        field = integrate(east, north, own.wzx_anomaly_e, own.wzy_anomaly_e, known, known_sd)

        start, end = field.sides.T
        worst = np.zeros(len(own))
        np.maximum.at(worst, start, np.abs(field.misclosure))
        np.maximum.at(worst, end, np.abs(field.misclosure))
        anomaly[usable], sd[usable], misclosure[usable] = field.gravity, field.sd, worst
        sides = Sides(
            from_station=own.station[start],
            to_station=own.station[end],
            length_m=np.hypot(east[end] - east[start], north[end] - north[start]),
            difference_mgal=field.gravity[end] - field.gravity[start],
            misclosure_mgal=field.misclosure,
        )

    terms = reduction_terms(stations.latitude, stations.height_m, settings.density, settings.standard, settings.normal)
    corrections = terms.free_air_mgal + terms.atmosphere_mgal + terms.slab_mgal + terms.curvature_mgal
    with_field = IntegratedStations(
        **BalanceStations.columns_of(stations),
        delta_g_mgal=anomaly,
        delta_g_sd_mgal=sd,
        misclosure_mgal=misclosure,
        gravity_mgal=anomaly + terms.normal_gravity_mgal - corrections,
    )
    return with_field, sides


def _tied(names: Array, east: Array, north: Array, ties: Ties, origin: tuple[float, float]) -> tuple[Array, Array]:
    """Each station's known anomaly and its SD; NaN where it has no tie."""
    known, sd = np.full((2, len(names)), np.nan)
    tie_east, tie_north = east_north(ties.latitude, ties.longitude, *origin)
    for row, name in enumerate(names if len(ties) else ()):
        away = np.hypot(tie_east - east[row], tie_north - north[row])
        is_namesake = (ties.station == name) & ~(away > _NAMESAKE)
        away = np.where(is_namesake, 0, np.nan_to_num(away, nan=np.inf))
        nearest = int(np.argmin(away))
        if away[nearest] < _SAME_PLACE:
            known[row] = ties.anomaly_mgal[nearest]
            sd[row] = np.nan_to_num(ties.sd_mgal[nearest], nan=_USUAL_TIE_SD)
    return known, sd
