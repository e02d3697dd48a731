"""Stated errors against the truth. benchmarks/error_bars.py has the long trials."""

import numpy as np
import pytest

from fieldgrav import DataError, interpret
from fieldgrav.interpretation.scatter import Scatter
from helpers import grid_of
from trials import geology, hilly_survey, interpolated_noise, point_mass, said, table_of


def test_a_sum_over_a_known_field_has_the_variance_of_the_closed_form():
    random = np.random.default_rng(0)
    places, influence = random.uniform(0, 1000, (300, 2)), random.normal(size=(1, 300))
    distance2 = np.sum((places - places[:, None]) ** 2, axis=2)
    covariance = 0.5 * np.eye(300) + 2 * np.exp(-distance2 / (2 * 60**2)) + 9 * np.exp(-distance2 / (2 * 700**2))
    known = Scatter(np.array([60.0, 700.0]), np.array([0.5, 2, 9]), np.zeros((3, 3)), 1.0, 1.0, 1e9)
    assert known.sd_of(places, influence) ** 2 == pytest.approx((influence @ covariance @ influence.T)[0], rel=0.001)


@pytest.mark.parametrize("sd", [0, 0.05], ids=["noise alone", "geology"])
def test_depths_scatter_as_stated(sd):
    scores = []
    for seed in range(25):
        random = np.random.default_rng(seed)
        east, north = random.uniform(-1000, 1000, (2, 100))
        values = point_mass(east, north) + geology(random, east, north, 300, sd) + random.normal(0, 0.02, 100)
        row = interpret.fit(table_of(east, north, values)).iloc[0]
        scores.append((row.depth_m - 250) / row.depth_sd_m)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_a_finer_grid_of_the_same_stations_is_no_surer():
    grid = grid_of(point_mass, 121, 15.0) + interpolated_noise(np.random.default_rng(0), 0.03, 150, 121, 15.0)
    fine, coarse = (interpret.fit(nodes).depth_sd_m[0] for nodes in (grid, grid[::8, ::8]))
    assert fine == pytest.approx(coarse, rel=0.35)


@pytest.mark.parametrize("truth", [1400, 2670, 3100])
def test_light_and_dense_rock(truth):
    table = hilly_survey(np.random.default_rng(truth), truth, count=150, width=2000, geology_sd=0.2)
    table.loc[7, "free air anomaly"] += 40
    row = interpret.density(table, "pairs").iloc[0]
    assert abs(row.density_kg_m3 - truth) < 3 * row.density_sd_kg_m3 < 250
    assert not row.remark


def test_the_papers_window_is_an_option_that_owns_its_bias():
    table = hilly_survey(np.random.default_rng(0), 2670, count=200, width=2000)
    row = interpret.density(table, "pairs", keep=(1500, 2700)).iloc[0]
    assert 100 < 2670 - row.density_kg_m3 < 2 * row.density_sd_kg_m3
    assert "biases the mean" in row.remark


def sloping(field=point_mass):
    return grid_of(lambda x, y: field(x, y) + x / 1000, 41, 50.0)


@pytest.mark.parametrize("depth", [250, None])
@pytest.mark.parametrize("degree", [1, 2])
def test_a_residual_with_no_mean_still_gives_its_mass(degree, depth):
    residual = interpret.residual(sloping(), "polynomial", degree=degree).residual.drop_attrs()
    row, words = said(lambda: interpret.excess_mass(residual, depth=depth).iloc[0])
    assert row.mass_kg == pytest.approx(1e10, rel=0.001)
    assert row.zero_level_mgal == pytest.approx(-float(grid_of(point_mass, 41, 50.0).mean()), rel=0.001)
    assert "zero level" in words


def test_a_wide_body_in_noise_is_weighed_without_a_word():
    def plate(x, y):
        return sum(point_mass(x - a, y - b) for a in range(-300, 301, 150) for b in range(-300, 301, 150)) / 25

    grid = grid_of(plate, 41, 100.0) + np.random.default_rng(0).normal(0, 0.002, (41, 41))
    row, words = said(lambda: interpret.excess_mass(grid, depth=250).iloc[0])
    assert abs(row.mass_kg - 1e10) < 3 * row.mass_sd_kg < 1e9
    assert not words


@pytest.mark.parametrize(("method", "radius"), [("rings", None), ("smoothing", None), ("upward", 1000)])
def test_a_filters_residual_is_refused_with_or_without_its_title(method, radius):
    residual = interpret.residual(sloping(), method, radius=radius).residual
    for name, cause in (("titled.tif", "removes the mass itself"), ("bare.asc", "rim of the opposite sign")):
        interpret.write_grid(residual, name)
        with pytest.raises(DataError, match=cause):
            interpret.excess_mass(name, depth=250)
