"""Torsion balance stations: observed values, anomalies, and the gravity field that they integrate to."""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.adjustment.torsion import balance
from fieldgrav.arrays import Array, Columns, codes, first_known, take
from fieldgrav.errors import DataError, some, warn
from fieldgrav.geodesy import centre, east_north
from fieldgrav.reduction.land.calibrate import periods
from fieldgrav.reduction.places import entered_places, located, settle_heights
from fieldgrav.reduction.terrain.terms import rescaling
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot

UNPLACED = "no latitude, so no anomaly"


@dataclass
class Balances:
    stations: Columns
    beams: Columns
    """The readings, with their constants, residual and misfit."""
    sides: Columns | None = None


def edited_beams(snapshot: Snapshot) -> Columns:
    raw = snapshot.tables["beam_readings"]
    beams = take(raw, np.lexsort((raw["id"], np.nan_to_num(raw["time"])))) | {
        "rejected": np.zeros(len(raw["id"]), bool)
    }
    for edit in (edit for edit in snapshot.state.edits if "beams" in edit.value):
        rows = np.isin(beams["key"], np.array(edit.value["beams"], np.int64))
        beams["station" if edit.kind == "rename" else "rejected"][rows] = edit.value.get("to", edit.kind == "reject")
    return beams


def solve_stations(
    snapshot: Snapshot, settings: Settings, curvature: tuple[float, ...] = (), gradient: tuple[float, ...] = ()
) -> Balances:
    """Constants given here, one for both beams or one for each, replace those of the survey's meters."""
    beams = edited_beams(snapshot)
    _add_constants(beams, snapshot, curvature, gradient)
    index, names = codes(beams["station"])
    beams |= {"residual": np.full(len(index), np.nan), "misfit": np.zeros(len(index), bool)}
    stations = entered_places(names, snapshot.state)
    settle_heights(stations, settings, snapshot.folder)
    solutions, remarks = [], []
    for number in range(len(names)):
        rows = np.flatnonzero((index == number) & ~beams["rejected"])
        solution, remark = _solve(take(beams, rows), settings)
        if len(solution.residual):
            beams["residual"][rows] = solution.residual
            beams["misfit"][rows] = np.isin(np.arange(len(rows)), solution.misfit)
        solutions.append(solution)
        remarks.append(remark)
    values, sd = (np.reshape([getattr(s, name) for s in solutions], (-1, 4)) for name in ("values", "sd"))
    terrain = _terrain(stations, snapshot, settings)
    normal = balance.normal_values(
        first_known(stations["latitude"], np.nan if settings.latitude is None else settings.latitude)
    )
    anomaly = values - normal - np.nan_to_num(terrain)
    for form, parts in (("{}_e", values), ("{}_sd_e", sd), ("terrain_{}_e", terrain), ("{}_anomaly_e", anomaly)):
        stations |= {form.format(name): column for name, column in zip(balance.PARTS, parts.T, strict=True)}
    for tag, parts in (("", values), ("_anomaly", anomaly)):
        labels = (f"gradient{tag}_e", f"gradient{tag}_azimuth_deg", f"curvature{tag}_e", f"curvature{tag}_azimuth_deg")
        stations |= dict(zip(labels, balance.size_and_direction(parts), strict=True))
    unplaced = ["" if known else UNPLACED for known in np.isfinite(normal[:, 0])]
    stations |= {
        "readings": np.bincount(index[~beams["rejected"]], minlength=len(names)),
        "zero_drift_div_h": np.array([solution.drift for solution in solutions]),
        "rms_div": np.array([solution.rms for solution in solutions]),
        "remark": np.array(["; ".join(filter(None, pair)) for pair in zip(remarks, unplaced, strict=True)], object),
    }
    return Balances(stations, beams)


def add_field(result: Balances, ties: Columns | None) -> None:
    """Integrate the gradient anomalies. `ties` are gravimeter stations with `value` and `sd`."""
    from fieldgrav.adjustment.torsion.integration import integrate

    stations = result.stations
    stations |= {
        name: np.full(len(stations["station"]), np.nan)
        for name in ("delta_g_mgal", "delta_g_sd_mgal", "misclosure_mgal")
    }
    rows = np.flatnonzero(np.isfinite(stations["latitude"] + stations["wzx_anomaly_e"]))
    if len(rows) < 2:
        return
    own = take(stations, rows)
    origin = centre(own["latitude"], own["longitude"])
    east, north = east_north(own["latitude"], own["longitude"], *origin)
    known, sd = _tied(own, east, north, ties, origin)
    if np.isnan(known).all():
        warn(f"no gravimeter station ties the gradients, so delta_g_mgal is relative to {own['station'][0]}")
    field = integrate(east, north, own["wzx_anomaly_e"], own["wzy_anomaly_e"], known, sd)
    worst = np.zeros(len(rows))
    np.maximum.at(worst, field.sides.ravel(), np.repeat(np.abs(field.misclosure), 2))
    stations["delta_g_mgal"][rows] = field.gravity
    stations["delta_g_sd_mgal"][rows] = field.sd
    stations["misclosure_mgal"][rows] = worst
    a, b = field.sides.T
    result.sides = {
        "from_station": own["station"][a],
        "to_station": own["station"][b],
        "length_m": np.hypot(east[b] - east[a], north[b] - north[a]),
        "difference_mgal": field.gravity[b] - field.gravity[a],
        "misclosure_mgal": field.misclosure,
    }


def _tied(
    own: Columns, east: Array, north: Array, ties: Columns | None, origin: tuple[float, float]
) -> tuple[Array, Array]:
    """A tie has the station's name, or lies within 10 m of it."""
    known, sd = np.full((2, len(east)), np.nan)
    if ties is not None and len((ties := take(ties, np.isfinite(ties["value"])))["value"]):
        x, y = east_north(ties["latitude"], ties["longitude"], *origin)
        for row, name in enumerate(own["station"]):
            away = np.hypot(x - east[row], y - north[row])
            away = np.where((ties["station"] == name) & ~(away > 100), 0, np.nan_to_num(away, nan=np.inf))
            if away[nearest := int(np.argmin(away))] < 10:
                known[row] = ties["value"][nearest]
                sd[row] = np.nan_to_num(ties["sd"][nearest], nan=0.01)
    return known, sd


def _add_constants(
    beams: Columns, snapshot: Snapshot, curvature: tuple[float, ...], gradient: tuple[float, ...]
) -> None:
    second = beams["beam"] == 2
    for item, given in (("curvature_constant", curvature), ("gradient_constant", gradient)):
        beams[item] = np.where(second, given[-1], given[0]) if given else np.full(len(second), np.nan)
        for meter, entries in () if given else snapshot.state.meters.items():
            for start, end, items in periods(entries):
                rows = (beams["meter"] == meter) & ~(beams["time"] < start) & ~(beams["time"] >= end)
                if item in items:
                    beams[item][rows] = np.where(second[rows], items[item][-1], items[item][0]) * (
                        -1 if items.get("reversed") else 1
                    )


def _solve(own: Columns, settings: Settings) -> tuple[balance.Solution, str]:
    constants = own["curvature_constant"], own["gradient_constant"]
    if not len(own["beam"]):
        return balance.Solution(), "every reading is rejected"
    if np.isnan(constants).any() or not np.any(constants):
        return (
            balance.Solution(),
            "no constants: give --curvature-constant and --gradient-constant (0 for a variometer)",
        )
    if len(set(own["meter"])) > 1:
        return balance.Solution(), f"read with {some(set(own['meter']))}: give each balance's visit its own name"
    timed = np.isfinite(own["time"]).all()
    # Without times, each beam's readings are taken as evenly spaced.
    time = (
        own["time"] / 3600
        if timed
        else np.where(own["beam"] == 1, np.cumsum(own["beam"] == 1), np.cumsum(own["beam"] == 2))
    )
    solution = balance.solve(own["beam"], own["azimuth"] + settings.declination, own["value"], time, *constants)
    remark = solution.missing
    if solution.misfit:
        which = " or ".join(
            f"{own['value'][n]:g} (beam {own['beam'][n]:.0f}, azimuth {own['azimuth'][n]:g})" for n in solution.misfit
        )
        remark = f"reading {which} does not fit: " + (
            "reject it" if len(solution.misfit) == 1 else "read again to tell which"
        )
    elif solution.rms > 1:
        remark = f"the readings do not fit each other ({solution.rms:.1f} divisions rms): repeat the cycle"
    return solution if timed else replace(solution, drift=np.nan), remark


def _terrain(stations: Columns, snapshot: Snapshot, settings: Settings) -> Array:
    terrain = np.array([stations[f"terrain_{name}_e"] for name in balance.PARTS]).T
    terrain *= rescaling(stations, settings)[:, None]
    stations["terrain_given"] = np.isfinite(terrain).any(axis=1)
    if settings.dem:
        from fieldgrav.reduction.terrain.sums import terrain_model

        if (rows := np.isfinite(stations["latitude"] + stations["height_m"])).any():
            model = terrain_model(settings, tuple(located(path, snapshot.folder, "dem") for path in settings.dem))
            places = take(stations | {"inner_m": np.full(len(rows), settings.inner)}, rows)
            terrain[rows] = model.gradients(places, settings)
        if (lacking := np.isnan(terrain[:, 0])).any():
            warn(f"no terrain effect at {some(stations['station'][lacking])}: no position or height, or beyond the DEM")
    return terrain


def require_solved(result: Balances, name: str) -> None:
    stations = result.stations
    if not len(stations["station"]):
        raise DataError(f"{name} has no torsion balance readings. Give a table of station, beam, azimuth and reading")
    troubles = [
        f"{s}: {r}"
        for s, r in zip(
            stations["station"], (r.removesuffix(UNPLACED).rstrip("; ") for r in stations["remark"]), strict=True
        )
        if r
    ]
    if np.isnan(stations["wdelta_e"]).all() and np.isnan(stations["wzx_e"]).all():
        raise DataError(f"{name}: no station can be solved. {'; '.join(troubles[:3])}")
    for trouble in troubles[:20]:
        warn(f"station {trouble}")
