"""Warnings of noise and of ignored relief: given when they are true, and only then."""

import re

import numpy as np
import pytest

from fieldgrav import interpret
from helpers import grid_of, sphere
from trials import geology, interpolated_noise, said

CLEAN = grid_of(lambda x, y: sphere(x, y, 400) + x / 5000, 121, 25.0)
WORKS = {
    method: lambda grid, method=method: interpret.derivative(grid, method)
    for method in ("fft", "elkins", "hexagon", "vertical", "east")
} | {"down": lambda grid: interpret.filter(grid, down=200, cutoff=150)}


@pytest.mark.parametrize("kind", ["white", "interpolated"])
@pytest.mark.parametrize("method", WORKS)
def test_the_share_of_noise_is_near_the_true_one(method, kind):
    random = np.random.default_rng(0)
    if kind == "white":
        noisy = CLEAN + random.normal(0, 0.01, CLEAN.shape)
    else:
        noise = interpolated_noise(random, 0.04, 600, 121, 25.0)
        noisy = (CLEAN + noise).assign_attrs(noise.attrs)
    result, words = said(lambda: WORKS[method](noisy))
    truth = float((result - WORKS[method](CLEAN)).var() / result.var())
    assert int(re.search(r"mostly noise: about (\d+)%", words)[1]) / 100 == pytest.approx(truth, abs=0.2)


@pytest.mark.parametrize("method", WORKS)
def test_clean_fields_get_no_warning(method):
    random = np.random.default_rng(0)
    shallow = CLEAN + grid_of(lambda x, y: sphere(x - 300, y, 40, 0.2), 121, 25.0)
    rolling = CLEAN + grid_of(lambda x, y: geology(random, x, y, 120, 0.1), 121, 25.0)
    faint_noise = CLEAN + random.normal(0, 1e-5, CLEAN.shape)
    for grid in (CLEAN, CLEAN.assign_attrs(station_spacing_m=100), shallow, rolling, faint_noise):
        assert not said(lambda grid=grid: WORKS[method](grid))[1]


def test_the_remedies_work():
    noisy = CLEAN + np.random.default_rng(0).normal(0, 0.005, CLEAN.shape)
    assert said(lambda: interpret.derivative(noisy, "all"))[1].count("mostly noise") == 1
    assert not said(lambda: interpret.derivative(noisy, "all", radius=150).elkins)[1].count("elkins")
    assert not said(lambda: interpret.derivative(interpret.filter(noisy, lowpass=400)))[1]


@pytest.mark.parametrize(
    "work",
    [
        lambda grid: interpret.filter(grid, up=200),
        lambda grid: interpret.filter(grid, down=50),
        lambda grid: interpret.derivative(grid, "vertical"),
        lambda grid: interpret.residual(grid, "upward").residual,
    ],
)
def test_ignored_relief_is_said(work):
    interpret.write_grid(CLEAN.assign_attrs(station_spacing_m=100.0, relief_m=180.0), "hills.tif")
    result, words = said(lambda: work("hills.tif"))
    assert "180 m of relief were ignored" in words
    assert result.attrs["relief_m"] == 180
    assert not said(lambda: work(CLEAN.assign_attrs(station_spacing_m=100.0, relief_m=4.0)))[1]
    assert not said(lambda: interpret.filter("hills.tif", lowpass=300))[1]
