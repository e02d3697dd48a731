"""The field model against known fields, a direct solution, Harmonica and Clear Lake."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import fieldgrav
from fieldgrav import interpret
from fieldgrav.interpretation.field.covariance import Covariance, Sheet
from fieldgrav.interpretation.field.sifting import sift
from fieldgrav.interpretation.field.sites import Sites
from fieldgrav.projection import from_degrees
from fields import SIDE, at, lines, masses, rough_ground, table, waves
from helpers import places, sphere


def rms(errors):
    return float(np.sqrt(np.nanmean(np.square(errors))))


def errors_of(grid, field, *more):
    return grid.to_numpy() - field(*np.meshgrid(grid.easting, grid.northing), *more)


def scattered(count, seed=0, noise=0.02, kind=masses):
    random = np.random.default_rng(seed)
    field, (east, north) = kind(random), random.uniform(0, SIDE, (2, count))
    return field, table(east, north, field(east, north) + random.normal(0, noise, count))


def test_a_sheets_covariance_obeys_laplaces_equation():
    covariance, station = Covariance({Sheet(300): 2.0}, 0, 0, 0), Sites.on_the_ground(np.zeros((1, 2)))
    steps = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]) + np.array([120, -80, 50])
    values = covariance.of_sheets(Sites(steps[:, :2], np.zeros(7), steps[:, 2]), station)[:, 0]
    curvatures = values[1:4] + values[4:] - 2 * values[0]
    assert abs(curvatures.sum()) < 1e-4 * np.abs(curvatures).max()
    assert covariance.of_sheets(station, station)[0, 0] == pytest.approx(2)


def test_leaving_out_by_the_inverse_is_leaving_out():
    random = np.random.default_rng(0)
    points = random.uniform(0, 3, (40, 2))
    matrix = np.exp(-cdist(points, points)) + 0.01 * np.eye(40)
    values = np.linalg.cholesky(matrix) @ random.normal(size=40)
    values[[7, 21]] += 15, -9
    found = sift(matrix, values)
    assert np.flatnonzero(found.is_aside).tolist() == [7, 21]
    for row in (0, 7, 8):
        rest = np.setdiff1d(np.arange(40), [row, 7, 21])
        weights = np.linalg.solve(matrix[np.ix_(rest, rest)], matrix[rest, row])
        assert found.off[row] == pytest.approx(values[row] - weights @ values[rest])
        assert found.variance[row] == pytest.approx(matrix[row, row] - weights @ matrix[rest, row])


@pytest.mark.parametrize("kind", [waves, masses])
def test_between_lines_the_sds_hold(kind):
    within = []
    for seed in range(30, 36):
        random = np.random.default_rng(seed)
        field, (east, north) = kind(random), lines(2000, 150)
        grids = interpret.grid(table(east, north, field(east, north) + random.normal(0, 0.02, len(east))), 230, sd=True)
        errors = errors_of(grids["value"], field)
        within.append(np.mean(np.abs(errors) < 2 * grids["sd"].to_numpy()))
        assert 0.5 < grids["value"].attrs["cross_validated_rms"] / rms(errors) < 2
    assert 0.92 < np.mean(within) < 0.97


@pytest.mark.parametrize("method", ["spline", "cubic", "linear"])
def test_the_other_methods_state_their_error_between_lines(method):
    random = np.random.default_rng(1)
    field, (east, north) = masses(random), lines(2000, 150)
    grid = interpret.grid(table(east, north, field(east, north)), 230, method=method)
    assert 0.67 < grid.attrs["cross_validated_rms"] / rms(errors_of(grid, field)) < 1.5


def test_a_lone_cavity_in_thousands_of_noisy_stations():
    def cavity(east, north):
        return sphere(east - 61, north - 133, 12, -0.1)

    random = np.random.default_rng(3)
    east, north = random.uniform(0, 200, (2, 4400))
    grids = interpret.grid(table(east, north, cavity(east, north) + random.normal(0, 0.01, 4400)), 2, sd=True)
    errors = errors_of(grids["value"], cavity)
    assert rms(errors) < 0.002
    assert np.nanmax(np.abs(errors)) < 0.02
    assert 0.5 < grids["sd"].attrs["rms_sd"] / rms(errors) < 2


def test_noise_alone_gives_a_flat_map_and_a_constant_itself():
    _, stations = scattered(400, noise=0.1, kind=lambda _: lambda east, north: 0 * east - 35)
    assert float(np.abs(interpret.grid(stations) + 35).max()) < 0.05
    assert float(np.abs(interpret.grid(stations.assign(anomaly=7.0)) - 7).max()) < 1e-9


def test_a_sharp_peak_in_precise_data_is_kept_and_patches_leave_no_seams():
    east, north = lines(250, 250)
    grid = interpret.grid(table(east, north, sphere(east - 5000, north - 5000, 400) + east / 3000), 50)
    assert float(grid.sel(easting=5000, northing=5000)) - 5 / 3 == pytest.approx(1, abs=0.01)
    far = (grid - grid.easting / 3000).sel(easting=slice(500, 3000))
    assert np.abs(np.diff(far, 2, axis=0)).max() < 2e-4


@pytest.mark.parametrize("heading", ["sd", "anomaly_sd_mgal"])
def test_a_station_counts_by_its_own_sd(heading):
    field, stations = scattered(500)
    sds = np.where(np.arange(500) % 4, 0.02, 1.0)
    stations["anomaly"] += np.random.default_rng(1).normal(0, sds)
    blind = rms(errors_of(interpret.grid(stations, 250), field))
    assert rms(errors_of(interpret.grid(stations.assign(**{heading: sds}), 250), field)) < blind / 2


@pytest.mark.parametrize(("heading", "no", "yes"), [("gap", False, True), ("Rejected", "", "x"), ("doubtful", 0, 1)])
def test_flagged_rows_are_left_out(heading, no, yes):
    _, stations = scattered(120)
    is_bad = np.arange(120) % 10 == 3
    spoilt = stations.assign(anomaly=stations.anomaly + 500 * is_bad, **{heading: np.where(is_bad, yes, no)})
    with pytest.warns(fieldgrav.DataWarning, match=f"12 skipped: flagged in the column '{heading}'"):
        grid = interpret.grid(spoilt, 500)
    assert np.allclose(grid, interpret.grid(stations[~is_bad], 500), equal_nan=True)


def test_other_codes_in_a_flag_column_are_not_guessed_at():
    _, stations = scattered(60)
    with pytest.warns(fieldgrav.DataWarning, match="columns not used: flag"):
        interpret.grid(stations.assign(flag=np.arange(60) % 3), 500)


def test_holes_are_blank_by_their_error():
    _, stations = scattered(700, kind=waves)
    stations = stations[np.hypot(stations.easting - 5000, stations.northing - 5000) > 2000]
    grids = interpret.grid(stations, sd=True)
    assert float(grids.easting[1] - grids.easting[0]) == 100
    from_middle = np.hypot(grids.northing - 5000, grids.easting - 5000)
    assert grids["value"].where(from_middle < 1000).count() == 0
    assert grids["value"].where(from_middle > 2000).count() > 0.98 * (from_middle > 2000).sum()
    assert (grids["value"].isnull() == grids["sd"].isnull()).all()
    assert float(interpret.grid(stations, sd=True, max_sd=0.05)["sd"].max()) <= 0.05
    assert interpret.grid(stations, 200, max_distance=3000).notnull().all()


@pytest.mark.parametrize("count", [4, 5, 9])
def test_a_handful_of_stations_and_repeats_of_them(count):
    _, stations = scattered(count, seed=count)
    for rows in (stations, pd.concat([stations] * 40)):
        grids = interpret.grid(rows, sd=True)
        assert stations.anomaly.min() - 3 < grids["value"].min() <= grids["value"].max() < stations.anomaly.max() + 3
        assert grids["sd"].max() > 0.1 * stations.anomaly.std()


def test_distances_are_true_in_web_mercator():
    field, stations = scattered(150)
    located = places(stations.easting, stations.northing, 0.0, anomaly=stations.anomaly)
    grid = interpret.grid(located, 400, crs="EPSG:3857")
    assert grid.attrs["station_spacing_m"] == pytest.approx(SIDE / np.sqrt(150), rel=0.1)
    east, north = from_degrees("EPSG:3857", located.latitude, located.longitude)
    assert rms(at(grid, east, north) - field(stations.easting, stations.northing)) < 0.15


def on_the_hills(count, sources):
    random = np.random.default_rng(count)
    field, (east, north) = masses(random, sources, draped=sources > 1), random.uniform(0, SIDE, (2, count))
    height = rough_ground(east, north)
    return field, table(east, north, field(east, north, height) + random.normal(0, 0.02, count), height=height)


@pytest.mark.parametrize("sources", [1, 40])
def test_from_rough_ground_to_a_level_as_well_as_harmonica(sources):
    import harmonica

    field, stations = on_the_hills(500, sources)
    grids = interpret.grid(stations, 250, level=1100, sd=True).sel(easting=slice(500, 9500), northing=slice(500, 9500))
    errors = errors_of(grids["value"], field, 1100)
    nodes = (*np.meshgrid(grids.easting, grids.northing), np.full(errors.shape, 1100.0))
    peer = harmonica.EquivalentSources(damping=1, parallel=False)
    peer.fit((stations.easting, stations.northing, stations.height), stations.anomaly)
    assert rms(errors) < 1.5 * rms(peer.predict(nodes) - field(*nodes))
    assert np.mean(np.abs(errors) < 2 * grids["sd"].to_numpy()) > 0.9


def test_a_level_that_cannot_be_had_says_why():
    _, stations = on_the_hills(100, 1)
    with pytest.warns(fieldgrav.DataWarning, match="m under the ground"):
        interpret.grid(stations, 500, level=200)
    for rows, options, words in (
        (stations, {"level": 36_000}, "tell nothing of the field at 36000 m"),
        (stations.drop(columns="height"), {"level": 1100}, "needs the stations' heights"),
        (stations, {"level": 1100, "method": "cubic"}, "need the field model"),
    ):
        with pytest.raises(fieldgrav.DataError, match=words):
            interpret.grid(rows, 500, **options)


def test_the_command_writes_both_grids_or_neither(run):
    on_the_hills(100, 1)[1].to_csv("t.csv", index=False)
    run("interpret", "grid", "t.csv", "-o", "g.tif", "--sd", "g.txt", code=1)
    run("interpret", "grid", "t.csv", "-o", "g.tif", "--sd", "g.tif", code=1)
    assert not Path("g.tif").exists()
    run("interpret", "grid", "t.csv", "-o", "g.tif", "--sd", "sd.nc", "--level", 1100)
    values, sds = interpret.read_grid("g.tif"), interpret.read_grid("sd.nc")
    assert values.shape == sds.shape
    assert 0 < sds.min() < sds.max() < values.max() / 5
    assert "level of 1100 m" in values.attrs["long_name"]


def test_every_fifth_station_at_clear_lake(data):
    stations = pd.read_csv(data / "clear-lake/principal-facts.csv")
    east, north, value = stations[["xWGS84_UTM10N", "yWGS84_UTM10N", "CBA"]].to_numpy().T
    out = np.arange(len(value)) % 5 == 0
    grids = interpret.grid(table(east[~out], north[~out], value[~out]), sd=True)
    errors = at(grids["value"], east[out], north[out]) - value[out]
    assert rms(errors) <= 1.05
    assert 0.92 <= np.mean(np.abs(errors) < 2 * at(grids["sd"], east[out], north[out])) <= 0.97


def test_blunders_are_named_and_left_out_but_a_far_base_is_not():
    field, stations = scattered(300)
    stations.loc[::15, "anomaly"] += 90
    with pytest.warns(fieldgrav.DataWarning, match="20 stations lie far from all the values around: 1, 16,"):
        assert rms(errors_of(interpret.grid(stations, 250), field)) < 0.3
    with_base = pd.concat([scattered(100)[1], table([90_000], [60_000], [25.0])])
    with pytest.warns(fieldgrav.DataWarning, match="of the grid is blank"):
        assert float(interpret.grid(with_base, 1000).max()) > 20


def test_a_detailed_patch_does_not_blank_the_regional_survey():
    field, regional = scattered(60)
    east, north = np.random.default_rng(1).uniform(5000, 5200, (2, 400))
    grid = interpret.grid(pd.concat([regional, table(east, north, field(east, north))]), 250)
    assert grid.notnull().mean() > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_cavity_under_a_few_stations_of_a_quiet_mesh(seed):
    east, north = (axis.ravel() for axis in np.meshgrid(np.arange(0, 40, 2.0), np.arange(0, 30, 2.0)))
    values = sphere(east - 20, north - 14, 4, -0.04) + np.random.default_rng(seed).normal(0, 0.004, len(east))
    grids = interpret.grid(table(east, north, values + east / 2000), 1, sd=True)
    assert float(grids["value"].sel(easting=20, northing=14)) - 0.01 == pytest.approx(-0.04, abs=0.013)
    assert grids["sd"].median() < 0.004


def test_a_smooth_field_in_noise_has_a_smooth_curvature():
    def field(east, north):
        return np.sin(east / 3000) * np.cos(north / 2500)

    _, stations = scattered(1500, noise=0.1, kind=lambda _: field)
    grid = interpret.grid(stations, 100)
    true = np.diff(field(*np.meshgrid(grid.easting, grid.northing)), 2, axis=0)
    assert rms(np.diff(errors_of(grid, field), 2, axis=0)) < 0.5 * rms(true)


def test_a_fit_to_a_grid_allows_for_the_rounded_peak():
    random, within = np.random.default_rng(0), []
    for _ in range(10):
        east, north = random.uniform(-1000, 1000, (2, 80))
        grid = interpret.grid(table(east, north, sphere(east, north, 250) + random.normal(0, 0.05, 80)), 100)
        row = interpret.fit(grid).iloc[0]
        within.append(abs(row.depth_m - 250) < 2 * row.depth_sd_m)
    assert sum(within) >= 8
