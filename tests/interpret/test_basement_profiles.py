"""Depth to basement under a profile, against long prisms of Harmonica's and a real profile."""

import warnings

import numpy as np
import pandas as pd
import pytest

from basins import NOISE, rms, with_noise
from fieldgrav import DataError, DataWarning, interpret

DISTANCE = np.sort(np.append(np.random.default_rng(0).uniform(0, 20_000, 100), [0, 20_000]))


def floor_at(distance):
    return 1800 * np.exp(-(((distance - 9000) / 3000) ** 2))


def profile(relief=0.0, fading_depth=np.inf, layers=1):
    """Uneven stations over a basin of −400 kg/m³, whose middle is on a hill of this height."""
    import harmonica

    sides = np.unique(np.concatenate([np.arange(0, 20_001, 50), DISTANCE - 1, DISTANCE + 1]))
    middle = (sides[1:] + sides[:-1]) / 2
    ground, height = (relief * np.exp(-(((x - 9000) / 2000) ** 2)) for x in (middle, DISTANCE))
    field, far = 0, np.full(len(middle), 1e7)
    for layer in range(layers):
        top, bottom = (floor_at(middle) * share / layers for share in (layer, layer + 1))
        prisms = np.column_stack([sides[:-1], sides[1:], -far, far, ground - bottom, ground - top])
        density = -400 * np.exp(-(top + bottom) / 2 / fading_depth)
        field += harmonica.prism_gravity((DISTANCE, 0 * DISTANCE, height + 0.1), prisms, density, "g_z")
    return pd.DataFrame({"distance": DISTANCE, "anomaly": with_noise(field), "height": height})


def error_of(table):
    return rms(table.depth_m - floor_at(DISTANCE))


@pytest.mark.parametrize("fading_depth", [None, 2500])
def test_a_basin_is_found_under_uneven_stations(fading_depth):
    stations = profile(fading_depth=fading_depth or np.inf, layers=10 if fading_depth else 1).drop(columns="height")
    with warnings.catch_warnings(action="error"):
        table = interpret.basement(stations, -400, fading_depth=fading_depth)
    assert list(table)[-5:] == ["distance_m", "depth_m", "observed_mgal", "model_mgal", "misfit_mgal"]
    assert error_of(table) < 40
    assert rms(table.observed_mgal - table.model_mgal) == pytest.approx(NOISE, rel=0.3)


def test_a_basin_under_few_stations_is_not_taken_for_noise():
    assert interpret.basement(profile()[::17], -400).depth_m.max() > 1000


def test_the_stations_heights_are_used():
    stations = profile(relief=600)
    assert error_of(interpret.basement(stations, -400)) < 40
    assert error_of(interpret.basement(stations.drop(columns="height"), -400)) > 60


def test_values_of_the_wrong_sign_have_the_zero_level_found():
    raised = profile().eval("anomaly = anomaly + 3")
    with pytest.warns(DataWarning, match="That puts the zero level at (2.9|3)"):
        assert error_of(interpret.basement(raised, -400)) < 40
    assert interpret.basement(raised, -400, zero_level=0).attrs["zero_level_mgal"] == 0
    with pytest.raises(DataError, match="Check the sign of --contrast"):
        interpret.basement(raised, 400)


def test_holes_are_placed_by_distance_or_position():
    stations = profile().assign(easting=0.6 * DISTANCE, northing=0.8 * DISTANCE)
    along = np.array([9000, 12_000])
    by_distance = pd.DataFrame({"hole": ["A", "B"], "distance (km)": along / 1000, "depth": floor_at(along) + 30})
    by_position = by_distance.drop(columns="distance (km)").assign(x=0.6 * along + 80, y=0.8 * along - 60)
    first, second = (interpret.basement(stations, -400, boreholes=holes) for holes in (by_distance, by_position))
    assert np.interp(12_000, DISTANCE, first.depth_m) == pytest.approx(floor_at(12_000) + 30, abs=5)
    assert np.allclose(first.depth_m, second.depth_m, atol=0.1)


def test_the_command_writes_a_table_and_a_section(run, tmp_path):
    profile(relief=300).to_csv("line.csv", index=False)
    (tmp_path / "holes.csv").write_text("hole,x,total depth,reached\nA,9000,1790,yes\nB,12000,400,no")
    flags = "--contrast -400 --contrast-range -500,-350 --boreholes holes.csv -o depth.csv --figure section.svg"
    assert "Borehole B: stopped short" in run("interpret", "basement", "line.csv", *flags.split()).stderr
    table = pd.read_csv("depth.csv", comment="#")
    assert error_of(table) < 40
    assert table.least_depth_m.mean() < table.depth_m.mean() < table.greatest_depth_m.mean()
    assert "Height (m)" in (tmp_path / "section.svg").read_text("utf-8")


@pytest.mark.parametrize("contrast", [-350, -450, -600])
def test_the_hartousov_profile_is_fitted(data, contrast):
    with pytest.warns(DataWarning, match=r"the zero level at 1\.[3-6]"):
        table = interpret.basement(data / "hartousov/profile.txt", contrast)
    assert rms(table.misfit_mgal) < 0.2
    slab = np.ptp(table.observed_mgal) / (4.1936e-5 * -contrast)
    assert slab < table.depth_m.max() < 2 * slab


def test_the_hartousov_profile_ends_too_steeply_for_a_small_contrast(data):
    with pytest.warns(DataWarning, match="steeper or sharper than a basin of -300"):
        interpret.basement(data / "hartousov/profile.txt", -300)
