"""Thick and dipping steps on a grid, against piles of thin sheets."""

import numpy as np
import pandas as pd
import pytest

from fault_maps import half_planes, noisy, thick_step, thick_steps
from fieldgrav import interpret
from fieldgrav.interpretation.faults import step


@pytest.mark.parametrize("dip", [90, 60, 150])
def test_the_closed_form_is_a_pile_of_sheets(dip):
    distance, height = np.linspace(-5000, 5000, 41), np.linspace(0, 200, 41)
    half_face = 600 * (1 - 1j / np.tan(np.radians(dip)))
    field = step.response(distance, np.array(1000.0), np.array((half_face / 1000) ** 2), height).field
    assert field + 1 / 2 == pytest.approx(thick_step(distance, 400, 1600, 1, dip, height), abs=1e-4)


def assert_step(rows, top, bottom, amplitude):
    middle = (top + bottom) / 2
    assert len(rows) > 5
    assert rows.depth_m.median() == pytest.approx(middle, rel=0.05)
    assert ((rows.depth_m - middle).abs() < 2 * rows.depth_sd_m).mean() > 0.85
    assert rows.amplitude_mgal.median() == pytest.approx(amplitude, rel=0.04)
    assert rows.top_m.median() == pytest.approx(top, abs=0.04 * middle)
    assert rows.bottom_m.median() == pytest.approx(bottom, rel=0.06)


def test_a_thick_step_has_its_middle_and_its_whole_amplitude():
    found = interpret.faults(noisy(thick_steps((35, 0, 200, 2200, 20)), count=51))
    assert_step(found, 200, 2200, 20)
    assert (found.depth_sd_m / found.depth_m).median() < 0.05
    assert set(found.remark) == {""}


def test_a_limit_on_the_depth_is_for_the_middle():
    """The thin template finds this step at about 700 m."""
    grid = noisy(thick_steps((35, 0, 200, 2200, 20)), count=41)
    assert len(interpret.faults(grid, min_depth=1100)) > 5
    assert interpret.faults(grid, max_depth=900).empty


def test_a_graben_between_thick_steps():
    found = interpret.faults(noisy(thick_steps((0, 2500, 300, 1700, 15), (0, -2500, 300, 1700, -15)), count=51))
    assert_step(found[found.easting > 0], 300, 1700, 15)
    assert_step(found[found.easting < 0], 300, 1700, 15)


def test_a_dipping_face_is_said_to_dip():
    found = interpret.faults(noisy(thick_steps((0, 0, 400, 2000, 15, 40)), count=51))
    assert_step(found, 400, 2000, 15)
    assert found.easting.median() == pytest.approx(0, abs=50)
    assert set(found.remark) == {"dips or is gradual"}


def test_a_thin_step_has_no_top_or_bottom():
    found = interpret.faults(noisy(half_planes((35, 0, 1000, 6)), count=41))
    assert len(found) > 5
    assert found[["top_m", "bottom_m"]].isna().all(axis=None)


def test_the_sd_allows_for_a_thickness_that_the_noise_hides():
    """The thin template is 15 % too shallow here, which is several of its own SDs."""
    field = thick_steps((35, 0, 550, 1850, 5))
    found = pd.concat(interpret.faults(noisy(field, 0.04, seed, 41)) for seed in range(3))
    assert found.top_m.isna().any()
    assert ((found.depth_m - 1200).abs() < 2 * found.depth_sd_m).mean() > 0.8
