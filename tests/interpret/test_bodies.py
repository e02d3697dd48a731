"""The horizontal cylinder, the thick step and the finite cylinder, against sums of simple masses; and the ranking."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fieldgrav import DataError, interpret
from helpers import G, grid_of
from trials import said, table_of

ALONG = np.linspace(-2000, 2000, 61)
HILLS = 80 * np.sin(ALONG / 450) - np.mean(80 * np.sin(ALONG / 450))


def sheets(x, top, bottom, dip=90, contrast=300, height=0.0):
    """Thin half-planes, whose edges lie on a dipping face through x = 0 at its middle."""
    depths = top + (bottom - top) * (np.arange(2000) + 0.5) / 2000
    edges = (depths - (top + bottom) / 2) / np.tan(np.radians(dip))
    angles = np.pi / 2 + np.arctan((np.ravel(x)[:, None] - edges) / (depths + np.reshape(height, (-1, 1))))
    return (2e5 * G * contrast * (bottom - top) * angles.mean(axis=1)).reshape(np.shape(x))


def rod(x, depth, radius, contrast, height=0.0):
    return 2e5 * G * np.pi * radius**2 * contrast * (depth + height) / (x**2 + (depth + height) ** 2)


def plug(east, north, top, length, radius, contrast, height=0.0):
    """Point masses at Gauss's nodes: gravity, and Wzx, Wzy, WΔ, 2Wxy and Wzz."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    r, z, angle = np.meshgrid(radius * (nodes + 1) / 2, top + length * (nodes + 1) / 2, np.arange(40) * np.pi / 20)
    mass = (contrast * r * np.outer(weights, weights)[..., None] * radius * length / 4 * np.pi / 20).ravel()
    x = (r * np.cos(angle)).ravel() - np.reshape(north, (-1, 1))
    y = (r * np.sin(angle)).ravel() - np.reshape(east, (-1, 1))
    z = z.ravel() + np.reshape(height, (-1, 1))
    d2 = x**2 + y**2 + z**2
    tensor = 3 * z * x, 3 * z * y, 3 * (y * y - x * x), 6 * x * y, 3 * z * z - d2
    return [1e5 * G * (z / d2**1.5) @ mass, *(1e9 * G * (part / d2**2.5) @ mass for part in tensor)]


def line(values, noise, seed=0, height=None):
    noisy = values + np.random.default_rng(seed).normal(0, noise, len(ALONG)) + 5 + ALONG / 4000
    table = pd.DataFrame({"distance_m": ALONG, "anomaly_mgal": noisy})
    return table if height is None else table.assign(height_m=height + 400)


@pytest.mark.parametrize("dip", [35, 90, 140])
def test_a_thick_step_is_a_pile_of_sheets(dip):
    def piled(shift=0.0, lift=0.0):
        return sheets(ALONG + shift, 150, 950, dip, height=HILLS + lift)

    found = interpret.forward("thick-step", 550, 800, 300, ALONG, dip=dip, height=HILLS)
    assert found.gravity_mgal.to_numpy() == pytest.approx(piled(), abs=1e-5)
    assert found.wzy_e.to_numpy() == pytest.approx(1e4 * (piled(0.5) - piled(-0.5)), abs=0.01)
    assert found.wzz_e.to_numpy() == pytest.approx(1e4 * (piled(0, -0.5) - piled(0, 0.5)), abs=0.01)
    assert found.wdelta_e.to_numpy() == pytest.approx(-found.wzz_e)


def test_a_finite_cylinder_is_a_heap_of_point_masses():
    east, north, height = np.array([0, 90, -240, 600.0]), np.array([0, 50, 100, -300.0]), np.array([0, 20, -30, -260.0])
    found = interpret.forward("finite-cylinder", 200, 250, -400, east, north, length=500, height=height)
    names = ["gravity_mgal", "wzx_e", "wzy_e", "wdelta_e", "w2xy_e", "wzz_e"]
    assert (
        pytest.approx(np.array(plug(east, north, 200, 500, 250, -400, height)), abs=1e-3) == found[names].to_numpy().T
    )
    on_axis = 2e5 * np.pi * G * -400 * (500 + np.hypot(200, 250) - np.hypot(700, 250))
    assert found.gravity_mgal[0] == pytest.approx(on_axis, abs=1e-9)


def test_a_horizontal_cylinder_and_its_gradients():
    found = interpret.forward("Horizontal cylinder", 300, 100, 500, 0.0, ALONG, strike=-90)
    assert found.gravity_mgal.to_numpy() == pytest.approx(rod(ALONG, 300, 100, 500))
    rise = rod(ALONG + 0.5, 300, 100, 500) - rod(ALONG - 0.5, 300, 100, 500)
    assert found.wzx_e.to_numpy() == pytest.approx(1e4 * rise, abs=1e-3)
    downward = rod(ALONG, 299.5, 100, 500) - rod(ALONG, 300.5, 100, 500)
    assert found.wdelta_e.to_numpy() == pytest.approx(1e4 * downward, abs=1e-3)


def test_a_tunnel():
    x = np.arange(-60, 61, 2.0)
    table = table_of(x, 0 * x, rod(x, 10, 3, -2000) + np.random.default_rng(1).normal(0, 0.003, len(x)))
    row = interpret.fit(table, "horizontal cylinder", contrast=-2000).iloc[0]
    assert abs(row.depth_m - 10) < 2.5 * row.depth_sd_m < 1
    assert row.radius_m == pytest.approx(3, abs=0.1)
    assert "a horizontal-cylinder at" in said(lambda: interpret.fit(table, "sphere"))[1]


def test_a_tunnel_in_a_hill_lies_above_the_stations_in_the_valleys():
    height = 150 * np.exp(-((ALONG / 500) ** 2))
    table = line(rod(ALONG, -70, 30, -2400, height), 0.005, height=height)
    row = interpret.fit(table, "horizontal-cylinder", contrast=-2400).iloc[0]
    assert row.reference_height_m - row.depth_m == pytest.approx(470, abs=1)
    assert (row.below_ground_m, row.radius_m) == pytest.approx((80, 30), abs=1)


@pytest.mark.parametrize("body", ["step", "thick-step"])
def test_a_thick_step_is_not_taken_for_a_thin_one(body):
    x = np.arange(-5000, 5001, 200.0)
    table = table_of(x, 0 * x, sheets(x, 100, 1900) + np.random.default_rng(0).normal(0, 0.02, len(x)))
    row = interpret.fit(table, body, contrast=300).iloc[0]
    assert [row.top_m, row.depth_m, row.bottom_m, row.thickness_m] == pytest.approx([100, 1000, 1900, 1800], abs=25)
    assert (row.amplitude_mgal, row.dip_deg) == pytest.approx((22.65, 90), rel=0.015)


def test_a_thickness_that_noise_hides_is_told_of_or_follows_from_the_contrast():
    table = line(sheets(ALONG, 150, 650), 0.06)
    thin, words = said(lambda: interpret.fit(table, "step").iloc[0])
    assert thin.depth_m < 400 < float(re.search(r"as deep as (\d+)", words)[1])
    for body in ("step", "auto"):
        row = interpret.fit(table, body, contrast=300).iloc[0]
        assert abs(row.depth_m - 400) < 2 * row.depth_sd_m < 80 and row.top_m > 100


@pytest.mark.parametrize("side", [1, -1])
def test_a_dip_is_counted_from_the_dense_side(side):
    row = interpret.fit(line(sheets(side * ALONG, 200, 700, 55, height=HILLS), 0.005, height=HILLS), "thick-step").iloc[
        0
    ]
    assert abs(row.dip_deg - 55) < 3 * row.dip_sd_deg < 10
    assert abs(row.contrast_kg_m3 - 300) < 3 * row.contrast_sd_kg_m3 < 100
    assert row.dense_side == ("ahead" if side > 0 else "behind")


def test_a_contrast_that_the_shape_denies_is_doubted():
    _, words = said(lambda: interpret.fit(line(sheets(ALONG, 50, 900), 0.005), "thick-step", contrast=600))
    assert float(re.search(r"the data ask for (\d+)", words)[1]) == pytest.approx(300, rel=0.03)


def test_long_bodies_under_a_map():
    def across(x, y):
        return (x - 200) * np.cos(np.radians(65)) - y * np.sin(np.radians(65))

    noise = np.random.default_rng(0).normal(0, 0.005, (25, 25))
    row = interpret.fit(grid_of(lambda x, y: rod(across(x, y), 250, 80, 600), 25, 150) + noise, "horizontal-cylinder")
    assert (row.depth_m[0], row.strike_deg[0]) == pytest.approx((250, 65), rel=0.01)
    row = interpret.fit(grid_of(lambda x, y: sheets(across(x, y), 100, 700, 120), 25, 150) + noise, "thick-step")
    assert [row.top_m[0], row.bottom_m[0], row.dip_deg[0], row.strike_deg[0]] == pytest.approx(
        [100, 700, 120, 65], rel=0.04
    )


@pytest.mark.parametrize("contrast", [-300, None])
def test_a_salt_stock(contrast):
    table = line(plug(ALONG, 0 * ALONG, 250, 900, 500, -300, HILLS)[0], 0.002, height=HILLS)
    row = interpret.fit(table, "finite-cylinder", contrast=contrast).iloc[0]
    for name, truth in (("depth", 250), ("length", 900), ("radius", 500)):
        assert abs(row[f"{name}_m"] - truth) < 3 * row[f"{name}_sd_m"] < 0.3 * truth


@pytest.mark.parametrize("seed", range(4))
def test_a_width_that_hardly_shows_is_in_the_sd(seed):
    random = np.random.default_rng(seed)
    east, north = random.uniform(-2000, 2000, (2, 120))
    table = table_of(east, north, plug(east, north, 150, 800, 300, -300)[0] + random.normal(0, 0.01, 120))
    row = interpret.fit(table, "finite-cylinder").iloc[0]
    assert abs(row.depth_m - 150) < 2.5 * row.depth_sd_m


@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("sphere", 300**2 * 300 / (ALONG**2 + 300**2) ** 1.5),
        ("horizontal-cylinder", rod(ALONG, 300, 150, 400)),
        ("step", np.arctan(ALONG / 300) / 2),
        ("thick-step", sheets(ALONG, 50, 800)),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_clear_data_choose_their_body_without_a_word(body, values):
    table, words = said(lambda: interpret.fit(line(values, 0.002), "auto"))
    assert (table.body[0], len(table), words) == (body, 6, "")
    assert table.probability.sum() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("body", ["auto", "finite-cylinder", "thick-step"])
def test_the_figure_of_a_line_has_the_body_under_its_hills(body):
    interpret.fit(line(rod(ALONG, 300, 150, 400, HILLS), 0.01, height=HILLS), body, figure="f.svg")
    drawn = Path("f.svg").read_text("utf-8")
    assert "Height (m)" in drawn and ("horizontal-cylinder" if body == "auto" else body) in drawn


def test_weak_data_do_not_choose():
    _, words = said(lambda: interpret.fit(line(rod(ALONG, 300, 100, 400), 0.07), "auto"))
    assert "cannot tell the bodies apart" in words and "horizontal-cylinder" in words and "sphere" in words


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_no_body(seed):
    assert "no body stands out" in said(lambda: interpret.fit(line(0 * ALONG, 0.05, seed), "auto"))[1]


def test_two_bodies_are_not_passed_off_as_one():
    _, words = said(
        lambda: interpret.fit(line(rod(ALONG - 700, 200, 99, 500) + rod(ALONG + 600, 300, 80, 500), 0.003), "auto")
    )
    assert "several bodies" in words


def test_what_forward_refuses_and_doubts():
    with pytest.raises(DataError, match="--length"):
        interpret.forward("finite-cylinder", 100, 10, 300, [0])
    with pytest.raises(DataError, match="the dip cannot be 0"):
        interpret.forward("thick-step", 100, 10, 300, [0], dip=0)
    for body, size in (("thick-step", 250), ("horizontal-cylinder", 120)):
        assert "above the ground" in said(lambda b=body, s=size: interpret.forward(b, 100, s, 300, [0]))[1]
