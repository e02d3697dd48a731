"""Torsion balance stations: from readings to observed values and anomalies. `field.py` integrates those."""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.adjustment.torsion import balance
from fieldgrav.arrays import Array, codes, first_known
from fieldgrav.errors import DataError, some, warn
from fieldgrav.reduction.anomalies import with_remark
from fieldgrav.reduction.model import Places
from fieldgrav.reduction.places import entered_places, located, settle_heights
from fieldgrav.reduction.terrain.datum import Geoid, geoid_of
from fieldgrav.reduction.terrain.notes import about_the_files
from fieldgrav.reduction.terrain.terms import rescaling
from fieldgrav.reduction.torsion.beams import Constants, edited_beams, with_constants
from fieldgrav.reduction.torsion.model import BalanceStations, Beams, CalibratedBeams
from fieldgrav.survey.settings import TerrainSettings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.units import HOUR

_UNPLACED = "no latitude, so no anomaly"
_WORST_RMS = 1.0
"""Scale divisions: twenty times what the eye can read."""
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Balances:
    stations: BalanceStations
    beams: Beams


def solve_stations(snapshot: Snapshot, curvature: Constants = (), gradient: Constants = ()) -> Balances:
    """Constants given here replace those of the survey's meters."""
    state, settings = snapshot.state, snapshot.settings
    beams = with_constants(edited_beams(snapshot.beam_readings, state.edits), state.meters, curvature, gradient)
    station_row, names = codes(beams.station)
    places = settle_heights(entered_places(names, state.stations), settings.anomaly, snapshot.folder)

    residual, misfit = np.full(len(beams), np.nan), np.zeros(len(beams), bool)
    solutions = []
    for station in range(len(places)):
        rows = np.flatnonzero((station_row == station) & ~beams.rejected)
        solution = _solve(beams.take(rows), settings.torsion.declination)
        if len(solution.residual):
            residual[rows] = solution.residual
            misfit[rows[list(solution.misfit)]] = True
        solutions.append(solution)

    density = settings.anomaly.density
    given = _given_terrain(places) * rescaling(places, density, settings.anomaly.terrain_density)[:, None]
    terrain = given
    if settings.terrain.dem:
        paths = (located(path, snapshot.folder, "dem") for path in settings.terrain.dem)
        geoid = geoid_of(settings.anomaly.geoid, snapshot.folder)
        terrain, places = _with_dem(
            given, places, tuple(paths), settings.terrain, geoid, density, settings.torsion.beam_height
        )

    anywhere = np.nan if settings.reading.latitude is None else settings.reading.latitude
    normal = balance.normal_values(first_known(places.latitude, anywhere))
    readings = np.bincount(station_row[~beams.rejected], minlength=len(places))
    stations = _stations(places, solutions, normal, terrain, np.isfinite(given).any(axis=1), readings)
    return Balances(stations, Beams(**CalibratedBeams.columns_of(beams), residual_div=residual, misfit=misfit))


def _solve(beams: CalibratedBeams, declination: float) -> balance.Solution:
    """One station's readings. The solution's remark says whatever is wrong."""
    constants = beams.curvature_constant, beams.gradient_constant
    if not len(beams):
        return balance.Solution(remark="every reading is rejected")
    if np.isnan(constants).any() or not np.any(constants):
        return balance.Solution(
            remark="no constants: give --curvature-constant and --gradient-constant (0 for a variometer)"
        )
    if len(set(beams.meter)) > 1:
        return balance.Solution(remark=f"read with {some(set(beams.meter))}: give each balance's visit its own name")

    timed = np.isfinite(beams.time).all()
    # Without times, each beam's readings are taken as evenly spaced.
    turn = np.where(beams.beam == 1, np.cumsum(beams.beam == 1), np.cumsum(beams.beam == 2))
    time = beams.time / HOUR if timed else turn
    solution = balance.solve(beams.beam, beams.azimuth + declination, beams.value, time, *constants)

    remark = solution.remark
    if solution.misfit:
        which = " or ".join(
            f"{beams.value[row]:g} (beam {beams.beam[row]:.0f}, azimuth {beams.azimuth[row]:g})"
            for row in solution.misfit
        )
        advice = "reject it" if len(solution.misfit) == 1 else "read again to tell which"
        remark = f"reading {which} does not fit: {advice}"
    elif solution.rms > _WORST_RMS:
        remark = f"the readings do not fit each other ({solution.rms:.1f} divisions rms): repeat the cycle"
    return replace(solution, remark=remark, drift=solution.drift if timed else np.nan)


def _given_terrain(places: Places) -> Array:
    return np.column_stack(
        [
            places.given_terrain_wzx_e,
            places.given_terrain_wzy_e,
            places.given_terrain_wdelta_e,
            places.given_terrain_w2xy_e,
        ]
    )


def _with_dem(
    given: Array,
    places: Places,
    paths: tuple[str, ...],
    settings: TerrainSettings,
    geoid: Geoid | None,
    density: float,
    beam_height: float,
) -> tuple[Array, Places]:
    from fieldgrav.reduction.terrain.layers import Points  # These load numba and rasterio.
    from fieldgrav.reduction.terrain.sums import terrain_model

    terrain = given.copy()
    placed = np.isfinite(places.latitude + places.height_m)
    if placed.any():
        inner = np.full(len(places), settings.inner)
        points = Points(latitude=places.latitude, longitude=places.longitude, height_m=places.height_m, inner_m=inner)
        model = terrain_model(paths, settings, geoid=geoid)
        terrain[placed] = model.gradients(points.take(placed), density, beam_height)
        for finding in about_the_files(model, places.take(placed), geoid):
            warn(str(finding))
        places = replace(places, ellipsoidal=places.ellipsoidal | any(own.vertical.ellipsoidal for own in model.files))
    lacking = places.station[np.isnan(terrain[:, 0])]
    if len(lacking):
        warn(f"no terrain effect at {some(lacking)}: no position or height, or beyond the DEM")
    return terrain, places


def _stations(
    places: Places,
    solutions: list[balance.Solution],
    normal: Array,
    terrain: Array,
    terrain_given: Array,
    readings: Array,
) -> BalanceStations:
    """`normal` and `terrain` have a row for each station, of Wzx, Wzy, WΔ and 2Wxy."""
    observed = np.reshape([solution.values for solution in solutions], (-1, 4))
    sd = np.reshape([solution.sd for solution in solutions], (-1, 4))
    anomaly = observed - normal - np.nan_to_num(terrain)
    whole, anomalous = balance.size_and_direction(observed), balance.size_and_direction(anomaly)
    remark = np.array([solution.remark for solution in solutions], object)
    return BalanceStations(
        **Places.columns_of(places),
        wzx_e=observed[:, 0],
        wzy_e=observed[:, 1],
        wdelta_e=observed[:, 2],
        w2xy_e=observed[:, 3],
        wzx_sd_e=sd[:, 0],
        wzy_sd_e=sd[:, 1],
        wdelta_sd_e=sd[:, 2],
        w2xy_sd_e=sd[:, 3],
        gradient_e=whole.gradient,
        gradient_azimuth_deg=whole.gradient_azimuth,
        curvature_e=whole.curvature,
        curvature_azimuth_deg=whole.curvature_azimuth,
        terrain_wzx_e=terrain[:, 0],
        terrain_wzy_e=terrain[:, 1],
        terrain_wdelta_e=terrain[:, 2],
        terrain_w2xy_e=terrain[:, 3],
        terrain_given=terrain_given,
        wzx_anomaly_e=anomaly[:, 0],
        wzy_anomaly_e=anomaly[:, 1],
        wdelta_anomaly_e=anomaly[:, 2],
        w2xy_anomaly_e=anomaly[:, 3],
        gradient_anomaly_e=anomalous.gradient,
        gradient_anomaly_azimuth_deg=anomalous.gradient_azimuth,
        curvature_anomaly_e=anomalous.curvature,
        curvature_anomaly_azimuth_deg=anomalous.curvature_azimuth,
        readings=readings,
        zero_drift_div_h=np.array([solution.drift for solution in solutions]),
        rms_div=np.array([solution.rms for solution in solutions]),
        remark=with_remark(remark, np.isnan(normal[:, 0]), _UNPLACED),
    )


def trouble_with_readings(remark: str) -> str:
    """A station's remark, without the part about its position."""
    return remark.removesuffix(_UNPLACED).rstrip("; ")


def require_solved(stations: BalanceStations, name: str) -> None:
    """Raise if no station of the source called `name` is solved, and otherwise warn of those that are not."""
    if not len(stations):
        raise DataError(f"{name} has no torsion balance readings. Give a table of station, beam, azimuth and reading")
    remarks = zip(stations.station, map(trouble_with_readings, stations.remark), strict=True)
    troubles = [f"{station}: {remark}" for station, remark in remarks if remark]
    if np.isnan(stations.wdelta_e).all() and np.isnan(stations.wzx_e).all():
        raise DataError(f"{name}: no station can be solved. {'; '.join(troubles[:3])}")
    for trouble in troubles[:_MOST_WARNINGS]:
        warn(f"station {trouble}")
