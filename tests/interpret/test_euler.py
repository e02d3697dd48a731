"""Euler deconvolution, against bodies of known depth and against noise."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import Geod, Transformer

from fieldgrav import DataError, DataWarning, interpret
from fieldgrav.interpretation.euler import windows
from helpers import grid_of, sphere
from trials import geology, said

X = np.arange(-5000, 5001, 100.0)


def cylinder(x, depth=500.0):
    return depth**2 / (x**2 + depth**2)


def step(x, depth=500.0):
    return np.arctan(x / depth)


def line(values, x=X):
    return pd.DataFrame({"distance": x, "anomaly": values})


def test_a_sphere_on_a_regional_slope_with_oblong_cells_and_a_blank():
    east, north = np.arange(-3000, 3001, 100.0), np.arange(2400, -2401, -60.0)
    x, y = np.meshgrid(east, north)
    values = sphere(x - 430, y + 270, 500) + 7 + 1e-3 * x - 2e-3 * y
    values[np.hypot(x + 1200, y - 900) < 400] = np.nan
    with warnings.catch_warnings(action="error"):
        found = interpret.euler(xr.DataArray(values, {"northing": north, "easting": east}), index=2, window=1500)
    assert len(found) >= 4
    assert found[["easting", "northing", "depth_m"]].to_numpy() - [430, -270, 500] == pytest.approx(0, abs=2)
    assert found.base_level_mgal.to_numpy() == pytest.approx(7 + 0.43 + 0.54, abs=0.01)
    assert found.fitted_index.to_numpy() == pytest.approx(2, abs=0.02)
    assert found.strike_deg.isna().all()


@pytest.mark.parametrize(("field", "index", "strike"), [(cylinder, 1, 0), (cylinder, 1, 30), (step, 0, 120)])
def test_bodies_without_end(field, index, strike):
    def across(x, y):
        return x * np.cos(np.radians(strike)) - y * np.sin(np.radians(strike)) - 130

    found = interpret.euler(grid_of(lambda x, y: field(across(x, y)) + 1e-4 * y, 61), index=index, window=1600)
    assert len(found) > 20
    assert found.depth_m.median() == pytest.approx(500, rel=0.02)
    assert np.abs(across(found.easting, found.northing)).median() < 10
    assert np.abs((found.strike_deg - strike + 90) % 180 - 90).median() < 1
    assert found.base_level_mgal.isna().all() == (index == 0)


def test_each_of_several_bodies_in_noise_and_nothing_else():
    bodies = np.array([(-1700, 1500, 300), (1500, 1200, 700), (0, -1800, 450)])
    grid = grid_of(lambda x, y: sum(sphere(x - east, y - north, depth) for east, north, depth in bodies), 61)
    found, words = said(lambda: interpret.euler(grid + np.random.default_rng(0).normal(0, 0.01, grid.shape), index=2))
    apart = np.linalg.norm(found[["easting", "northing", "depth_m"]].to_numpy()[:, None] - bodies, axis=2)
    assert (apart.min(axis=1) < 100).all()
    assert found.depth_m.groupby(apart.argmin(axis=1)).median().tolist() == pytest.approx(bodies[:, 2], rel=0.03)
    assert not words


def test_a_wrong_index_is_named_and_widens_the_sd():
    found, words = said(lambda: interpret.euler(grid_of(lambda x, y: sphere(x, y, 500), 41), window=1500))
    assert "too shallow" in words and "try --index 2" in words
    assert (found.depth_m < 350).all()
    assert (found.depth_m + found.depth_sd_m).to_numpy() == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize(("crs", "longitude", "latitude"), [("EPSG:3857", 10, 60), ("+proj=sinu +datum=WGS84", 40, 45)])
def test_depths_are_true_metres_and_places_the_maps(crs, longitude, latitude):
    to_map = Transformer.from_crs(4326, crs, always_xy=True)
    middle = to_map.transform(longitude, latitude)
    east, north = (part + 200.0 * np.arange(-20, 24) for part in middle)
    places = to_map.transform(*np.meshgrid(east, north), direction="INVERSE")
    distance = Geod(ellps="WGS84").inv(*places, 0 * places[0] + longitude, 0 * places[0] + latitude)[2]
    grid = xr.DataArray(sphere(distance, 0, 600), {"northing": north, "easting": east}, attrs={"crs": crs})
    best = interpret.euler(grid, index=2, window=2000).iloc[0]
    assert best.depth_m == pytest.approx(600, rel=0.005)
    assert (best.easting, best.northing) == pytest.approx(middle, abs=5)
    assert (best.longitude, best.latitude) == pytest.approx((longitude, latitude), abs=1e-4)


@pytest.mark.parametrize(("field", "index"), [(cylinder, 1), (step, 0)])
def test_an_uneven_line(field, index):
    x = np.sort(np.random.default_rng(0).uniform(-5000, 5000, 150))
    found = interpret.euler(line(field(x - 700) + x / 2000, x), index=index)
    assert found.depth_m.median() == pytest.approx(500, rel=0.02)
    assert found.distance_m.median() == pytest.approx(700, abs=10)


def test_noise_biases_no_depth_and_the_sds_hold_the_truth():
    noisy = (cylinder(X) + np.random.default_rng(seed).normal(0, 0.02, len(X)) for seed in range(12))
    found = pd.concat([interpret.euler(line(values)) for values in noisy])
    errors = np.abs(found.depth_m - 500) / found.depth_sd_m
    assert found.depth_m.mean() == pytest.approx(500, rel=0.02)
    assert (errors < 2).mean() > 0.9
    assert errors.median() > 0.2


def test_noise_gives_no_solution_or_a_note():
    random = np.random.default_rng(0)
    white = grid_of(lambda x, y: random.normal(size=x.shape), 41)
    for source in (white, white.cumsum("easting").cumsum("northing"), white * 0 + 3, line(random.normal(size=len(X)))):
        found, words = said(lambda own=source: interpret.euler(own))
        assert found.empty and "no window gives a sound solution" in words
    smooth = grid_of(lambda x, y: geology(random, x, y, 600, 1), 61)
    for source in (smooth, line(geology(random, X, 0 * X, 600, 1))):
        found, words = said(lambda own=source: interpret.euler(own))
        assert "Do not trust" in words


def test_of_too_many_windows_the_strongest_are_solved(monkeypatch):
    monkeypatch.setattr(windows, "MOST_WINDOWS", 6)
    grid = grid_of(lambda x, y: sphere(x - 1500, y, 300) + 0.1 * sphere(x + 1500, y, 300), 61)
    found, words = said(lambda: interpret.euler(grid, index=2, window=1000))
    assert found.easting.to_numpy() == pytest.approx(1500, abs=5)
    assert "weaker sources are missed" in words and "too weak to be solved" in found.attrs["dropped"]


def test_what_cannot_be_done():
    with pytest.raises(DataError, match="from 0 to 2"):
        interpret.euler(line(cylinder(X)), index=3)
    with pytest.raises(DataError, match="--window from 600 to 10000 m"):
        interpret.euler(line(cylinder(X)), window=300)
    with pytest.raises(DataError, match="7 nodes or stations"):
        interpret.euler(line(X[:6], X[:6]))
    with pytest.raises(DataError, match="needs gravity"):
        interpret.euler(grid_of(np.hypot, 11).assign_attrs(units="mGal/km"))
    with pytest.warns(DataWarning, match="index above 1"):
        interpret.euler(line(sphere(X, 0, 500)), index=2)


def test_the_command_counts_draws_and_replaces_its_own_table(run):
    interpret.write_grid(grid_of(lambda x, y: sphere(x, y, 400), 31), "g.tif")
    run("interpret", "euler", "g.tif", "-o", "solutions.csv")
    done = run("interpret", "euler", "g.tif", "--index", 2, "-o", "solutions.csv", "--figure", "map.svg")
    assert "off their window's middle" in done.stderr
    assert f"Kept {len(pd.read_csv('solutions.csv', comment='#'))} solutions" in done.stderr
    assert "Euler solutions for the index 2" in Path("map.svg").read_text("utf-8")
