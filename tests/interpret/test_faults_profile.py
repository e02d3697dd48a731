"""Boundaries along one profile, against piles of thin sheets and against lines that hold none."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fault_maps import LINE_NOISE, half_plane, half_planes, noisy, profile_of, thick_step, uneven
from fieldgrav import DataError, DataWarning, interpret

DISTANCE = uneven(50)
STEP = profile_of(DISTANCE, half_plane(DISTANCE - 8000, 900, 4), 0.02)


def test_a_step_on_a_line_with_positions():
    """The line runs to the north-east, and the dense side is at its start."""
    anomaly = half_plane(8000 - DISTANCE, 900, 4) + (DISTANCE / 10_000) ** 2
    table = pd.DataFrame({"easting": 400_000 + 0.6 * DISTANCE, "northing": 5.2e6 + 0.8 * DISTANCE, "anomaly": anomaly})
    table.to_csv("line.csv", index=False)
    (found,) = interpret.faults("line.csv", crs="EPSG:32634", figure="section.svg").itertuples()
    assert (found.easting, found.northing) == pytest.approx((404_800, 5_206_400), abs=5)
    assert (found.distance_m, found.depth_m, found.amplitude_mgal) == pytest.approx((8000, 900, 4), rel=0.002)
    assert (found.dense_side, found.remark, found.chance) == ("behind", "", 0.001)
    assert found.dense_side_deg == pytest.approx(216.87, abs=0.1)
    assert found.latitude == pytest.approx(47.0, abs=0.05)
    assert np.isnan([found.top_m, found.bottom_m]).all()
    assert "900 ±" in Path("section.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param([(8500, 1000, -6), (11_000, 1000, 6)], id="graben"),
        pytest.param([(5000, 600, 3), (9500, 900, 4), (14_000, 700, 3)], id="three steps"),
    ],
)
def test_neighbours_are_fitted_together(steps):
    anomaly = sum(half_plane(DISTANCE - place, depth, amplitude) for place, depth, amplitude in steps)
    found = interpret.faults(profile_of(DISTANCE, anomaly, 0.01))
    places, depths, amplitudes = np.transpose(steps)
    assert found.distance_m.tolist() == pytest.approx(places, abs=50)
    assert found.depth_m.tolist() == pytest.approx(depths, rel=0.08)
    signed = found.amplitude_mgal * found.dense_side.map({"ahead": 1, "behind": -1})
    assert signed.tolist() == pytest.approx(amplitudes, rel=0.08)
    assert set(found.remark) == {""}


@pytest.mark.parametrize(("dip", "remark"), [(90, ""), (50, "dips or is gradual")])
def test_a_thick_step_under_hills(dip, remark):
    """The depths count from the ground above the step, which is 150 m over the stations' mean."""
    height = 500 + 150 * np.cos((DISTANCE - 9000) / 1000)
    anomaly = thick_step(DISTANCE - 9000, 500, 2500, 20, dip, height - 650)
    (found,) = interpret.faults(profile_of(DISTANCE, anomaly, 0.01).assign(height=height)).itertuples()
    assert (found.depth_m, found.bottom_m, found.amplitude_mgal) == pytest.approx((1500, 2500, 20), rel=0.03)
    assert (found.distance_m, found.top_m) == pytest.approx((9000, 500), abs=30)
    assert found.remark == remark


@pytest.mark.parametrize("power", [pytest.param(1, id="horizontal cylinder"), pytest.param(1.5, id="sphere")])
def test_a_compact_body_is_not_two_faults(power):
    found = interpret.faults(profile_of(DISTANCE, 5 / (1 + ((DISTANCE - 9000) / 1500) ** 2) ** power, 0.01))
    assert len(found)
    assert found.remark.str.contains("a compact body fits as well").all()


@pytest.mark.parametrize("kind", LINE_NOISE)
def test_noise_holds_no_steps(kind):
    with pytest.warns(DataWarning, match="no boundary"):
        assert interpret.faults(LINE_NOISE[kind](30, 0)).empty


def test_a_faint_step_is_held_back():
    faint = profile_of(DISTANCE, half_plane(DISTANCE - 8000, 700, 0.25), 0.04)
    with pytest.warns(DataWarning, match="1 step is held back"):
        assert interpret.faults(faint, min_coincidence=0).empty
    (found,) = interpret.faults(faint, min_coincidence=0, max_chance=1).itertuples()
    assert found.distance_m == pytest.approx(8000, abs=500)
    assert "may be noise" in found.remark


def test_the_depths_sd_is_near_the_truth():
    distance, errors = uneven(30), []
    for seed, half in enumerate(np.linspace(0, 900, 7)):
        anomaly = thick_step(distance - 9000, 1200 - half, 1200 + half, 8)
        (found,) = interpret.faults(profile_of(distance, anomaly, 0.02, seed)).itertuples()
        errors.append((found.depth_m - 1200) / found.depth_sd_m)
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_a_step_beyond_the_limits_is_mentioned():
    with pytest.warns(DataWarning, match="1 step is fitted and not shown"):
        found = interpret.faults(STEP, max_depth=500, figure="section.svg")
    assert found.empty
    assert found.columns[0] == "distance_m"
    assert not {"easting", "dense_side_deg"} & set(found)


def test_options_for_the_other_kind_of_source():
    with pytest.warns(DataWarning, match="--stations, --lines, --shade have no effect"):
        assert len(interpret.faults(STEP, stations=STEP, lines="lines.geojson", shade=True)) == 1
    assert not Path("lines.geojson").exists()
    with pytest.warns(DataWarning, match="--value.*no effect"):
        interpret.faults(noisy(half_planes((0, 0, 1000, 3)), count=21), value="anomaly")


def test_sources_that_cannot_be_searched():
    with pytest.raises(DataError, match="needs 10"):
        interpret.faults(STEP[::7])
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, 30))
    with pytest.raises(DataError, match="not one line"):
        interpret.faults(pd.DataFrame({"easting": east, "northing": north, "anomaly": east / 1000}))


def test_hartousov_ends_at_the_basins_eastern_fault(data):
    found = interpret.faults(data / "hartousov/profile.txt")
    largest = found.loc[found.amplitude_mgal.idxmax()]
    assert largest.distance_m == pytest.approx(7100, abs=100)
    assert largest.dense_side == "ahead"
