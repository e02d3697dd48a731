"""Depths from the power spectrum, against point masses and against noise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fieldgrav import DataError, interpret
from helpers import grid_of, sphere
from trials import interpolated_noise, said

X = np.arange(-10_000, 10_001, 100.0)


def masses(random, count, depth, nodes=101):
    """Of either sign, at random places under the grid."""
    places, peaks = random.uniform(-50 * nodes, 50 * nodes, (count, 2)), random.normal(size=count)
    bodies = list(zip(*places.T, peaks, strict=True))
    return grid_of(lambda x, y: sum(sphere(x - east, y - north, depth, peak) for east, north, peak in bodies), nodes)


def line(values):
    return pd.DataFrame({"distance": X, "anomaly": values})


@pytest.fixture(scope="module")
def two_layers():
    random = np.random.default_rng(0)
    grid = 5 * masses(random, 30, 1200, 151) + masses(random, 100, 250, 151)
    return grid + random.normal(0, 0.05, grid.shape)


def test_one_mass_on_a_slope_with_oblong_cells():
    east, north = np.arange(-5000, 5001, 100.0), np.arange(-4000, 4001, 50.0)
    x, y = np.meshgrid(east, north)
    grid = xr.DataArray(sphere(x - 900, y, 500) + x / 1000, {"northing": north, "easting": east})
    found, words = said(lambda: interpret.spectrum(grid))
    assert found.depth_m.tolist() == pytest.approx([500], rel=0.01)
    assert not words


def test_two_layers_and_the_noise(two_layers):
    found = interpret.spectrum(two_layers)
    assert found.kind.tolist() == ["sources", "sources", "noise"]
    assert found.depth_m.tolist() == pytest.approx([1200, 250, np.nan], rel=0.1, nan_ok=True)
    assert (found.shortest_wavelength_m[:-1].to_numpy() > found.longest_wavelength_m[1:].to_numpy()).all()


def test_chosen_bands(two_layers):
    stacked = grid_of(lambda x, y: sphere(x, y, 1500) + sphere(x, y, 300), 101)
    assert interpret.spectrum(stacked, band=[(800, 300)]).depth_m[0] == pytest.approx(300, rel=0.01)
    found, words = said(lambda: interpret.spectrum(two_layers, band=[(1200, 600), (200, 260)]))
    assert abs(found.depth_m[0] - 250) < 1.5 * found.depth_sd_m[0]  # The deep layer tilts it, and the SD says so.
    assert found.kind.tolist() == ["sources", "noise"]
    assert "260 to 200 m has no slope" in words and "bend" not in words
    assert "spans a bend" in said(lambda: interpret.spectrum(two_layers, band=[(8000, 600)]))[1]
    with pytest.raises(DataError, match="Give a wider --band"):
        interpret.spectrum(two_layers, band=[(8000, 7000)])


def test_what_leaks_from_blanks_is_no_shallow_layer():
    grid = masses(np.random.default_rng(1), 30, 600)
    found = interpret.spectrum(grid.where(np.hypot(grid.easting - 1000, grid.northing) > 800))
    assert found.depth_m.dropna().tolist() == pytest.approx([600], rel=0.08)


def test_white_noise_has_its_variance_as_its_power_and_no_depth():
    random = np.random.default_rng(0)
    white = grid_of(lambda x, y: random.normal(0, 3, x.shape), 101)
    rings = interpret.spectrum(white, show="rings")
    assert np.average(rings.power_mgal2, weights=rings["count"]) == pytest.approx(9, rel=0.06)
    assert rings.wavelength_m.to_numpy() == pytest.approx(2 * np.pi / rings.wavenumber_rad_m)
    at_stations = interpolated_noise(random, 1, 1000, 101, 100.0)
    for source in (white, line(random.normal(size=len(X))), at_stations):
        found, words = said(lambda own=source: interpret.spectrum(own))
        assert found.kind.tolist() == ["noise"] and "gives no depth" in words
    assert found.shortest_wavelength_m[0] >= 3 * at_stations.attrs["station_spacing_m"]


def test_the_sds_hold_the_truth():
    errors = []
    for random in map(np.random.default_rng, range(12)):
        places = random.uniform(-12_000, 12_000, (200, 1))
        cylinders = random.normal(size=200) @ (1 / (1 + ((X - places) / 400) ** 2))
        found = interpret.spectrum(line(cylinders + random.normal(0, 0.01, len(X))))
        errors.append((found.depth_m[0] - 400) / found.depth_sd_m[0])
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.4


def test_a_step_seems_too_deep_without_its_exponent():
    found, words = said(lambda: interpret.spectrum(line(np.arctan(X / 600))))
    assert found.depth_m[0] > 750 and "--exponent 2" in words
    assert interpret.spectrum(line(np.arctan(X / 600)), exponent=2).depth_m[0] == pytest.approx(600, rel=0.03)


def test_a_depth_beyond_the_width_is_doubted():
    words = said(lambda: interpret.spectrum(grid_of(lambda x, y: sphere(x, y, 1000), 61)))[1]
    assert "6100 m wide show depths to about 610 m" in words


def test_depths_are_true_metres():
    """At 60° N a metre of Web Mercator is half a metre."""
    grid = grid_of(lambda x, y: sphere(x, y, 600), 81)
    grid = grid.assign_coords(northing=grid.northing + 8_399_738).assign_attrs(crs="EPSG:3857")
    assert interpret.spectrum(grid).depth_m[0] == pytest.approx(300, rel=0.01)


def test_what_cannot_be_done():
    with pytest.raises(DataError, match="are flat"):
        interpret.spectrum(line(3 + X / 1000))
    with pytest.raises(DataError, match="pairs of wavelengths"):
        interpret.spectrum(line(X), band=(8000, 2000))


def test_the_command_draws_and_replaces_its_own_tables(run):
    line(1 / (1 + (X / 400) ** 2)).to_csv("line.csv", index=False)
    for flags in ([], ["--show", "rings"], ["--band", "4000,500", "--figure", "chart.svg"]):
        run("interpret", "spectrum", "line.csv", "-o", "out.csv", *flags)
    assert "depth 400" in Path("chart.svg").read_text("utf-8")


def test_a_dense_line_keeps_its_depth_and_a_step_is_told_of():
    x = np.linspace(-10_000, 10_000, 8001)
    noise = np.random.default_rng(0).normal(0, 0.01, len(x))
    found = interpret.spectrum(pd.DataFrame({"distance": x, "anomaly": 800**2 / (x**2 + 800**2) + noise}))
    assert found.depth_m[0] == pytest.approx(800, rel=0.15)
    step = pd.DataFrame({"distance": x, "anomaly": np.arctan(x / 500) + noise})[::40]
    assert "--exponent 2" in said(lambda: interpret.spectrum(step))[1]
