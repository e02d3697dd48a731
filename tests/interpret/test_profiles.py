"""A line as the source of every method, against closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from fieldgrav import DataError, interpret
from fieldgrav.interpretation.profiles.noise import spikes
from fieldgrav.interpretation.profiles.profile import Profile
from helpers import G, grid_of
from trials import SLAB, point_mass, said, table_of

EVEN = np.arange(0, 2000, 25.0)
UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 2000, 80))


def step(x, depth=150.0):
    return np.arctan((x - 1000) / depth)


def ridge(x, depth=150.0):
    """A horizontal cylinder on a regional slope."""
    return 150 * depth / ((x - 800) ** 2 + depth**2) + x / 1000


def line(x, values, **more):
    return pd.DataFrame({"distance": x, "anomaly": values, **more})


def off_by(found, truth):
    return np.abs(found.to_numpy() - truth).max() / np.abs(truth).max()


@pytest.mark.parametrize("x", [EVEN, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize("field", [step, ridge])
def test_derivatives_and_continuation(x, field):
    table = line(x, field(x))
    along, down = 1e3 * (field(x + 0.5) - field(x - 0.5)), 1e3 * (field(x, 149.5) - field(x, 150.5))
    second = 1e6 * (field(x, 149) + field(x, 151) - 2 * field(x))
    assert off_by(interpret.derivative(table, "horizontal").derivative_mgal_km, along) < 0.003
    assert off_by(interpret.derivative(table, "vertical").derivative_mgal_km, down) < 0.05
    assert off_by(interpret.derivative(table).derivative_mgal_km2, second) < 0.06
    assert off_by(interpret.derivative(table, "total-gradient").derivative_mgal_km, np.hypot(along, down)) < 0.03
    assert off_by(interpret.filter(table, up=50).value_mgal, field(x, 200)) < 0.006
    assert off_by(interpret.filter(table, down=50).value_mgal, field(x, 100)) < 0.006


def test_the_tilt_angle_is_zero_over_a_step_and_45_degrees_a_depth_away():
    tilt = interpret.derivative(line(EVEN, step(EVEN)), "tilt").set_index("distance_m").tilt_deg
    assert tilt[[850, 1000, 1150]].tolist() == pytest.approx([-45, 0, 45], abs=1.5)


def test_tilt_and_total_gradient_of_a_grid():
    grid = grid_of(lambda x, y: point_mass(x, y, 500), 81, 100.0)
    x = grid.easting.to_numpy()[30:51]
    along, down = (
        point_mass(x + 0.5, 0, 500) - point_mass(x - 0.5, 0, 500),
        point_mass(x, 0, 499.5) - point_mass(x, 0, 500.5),
    )
    tilt, total = (interpret.derivative(grid, method) for method in ("tilt", "total-gradient"))
    assert tilt[40, 30:51].to_numpy() == pytest.approx(np.degrees(np.arctan2(down, abs(along))), abs=1)
    assert total[40, 30:51].to_numpy() == pytest.approx(1e3 * np.hypot(along, down), rel=0.01)
    assert (tilt.units, total.units) == ("degrees", "mGal/km")


@pytest.mark.parametrize("method", ["rings", "griffin", "elkins", "rosenbach", "hexagon", "peters"])
def test_rings_on_a_line_are_those_on_a_map_of_endless_ridges(method):
    grid = grid_of(lambda x, y: ridge(x + 1000) + 0 * y, 81, 25.0)
    table = line(grid.easting + 1000, grid[0])
    if method in ("rings", "griffin"):
        on_line = interpret.residual(table, method, radius=60).residual_mgal
        on_map = interpret.residual(grid, method, radius=60).residual
    else:
        on_line = interpret.derivative(table, method, radius=50).derivative_mgal_km2
        on_map = interpret.derivative(grid, method, radius=50)
    assert off_by(on_line[10:70], on_map[40, 10:70].to_numpy()) < 0.003


@pytest.mark.parametrize("method", ["rings", "griffin", "smoothing", "upward", "polynomial", "profile", "vajk"])
def test_a_slope_is_all_regional(method):
    assert interpret.residual(line(UNEVEN, 3 + UNEVEN / 500), method).residual_mgal.abs().max() < 1e-6


def test_the_passes_add_up_and_part_two_waves():
    long, short = np.sin(EVEN / 200), np.sin(EVEN / 25)
    low, high = (
        interpret.filter(line(EVEN, long + short), **{kind: 400}).value_mgal for kind in ("lowpass", "highpass")
    )
    assert (low + high).to_numpy() == pytest.approx(long + short)
    assert off_by(low[15:-15], long[15:-15]) < 0.03


def test_noise_relief_and_gaps_are_told_of():
    noisy = line(EVEN, step(EVEN) + np.random.default_rng(0).normal(0, 0.03, len(EVEN)))
    assert "mostly noise" in said(lambda: interpret.derivative(noisy))[1]
    assert not said(lambda: interpret.derivative(noisy, "horizontal"))[1]
    assert "80 m of relief" in said(lambda: interpret.filter(noisy.assign(height=np.linspace(100, 180, 80)), up=50))[1]
    assert "from 725 to 1125 m" in said(lambda: interpret.filter(noisy.drop(range(30, 45)), up=50))[1]
    down = interpret.filter(noisy, down=60)
    assert off_by(down.value_mgal[8:-8], step(EVEN, 90)[8:-8]) < 0.15


def test_a_station_read_again_nearby_does_not_swing_the_curve():
    x = np.sort(np.append(EVEN, [400.0, 500.1]))
    values = step(x) + 0.02 * (x == 500.1)
    found = interpret.derivative(line(x, values), "horizontal").derivative_mgal_km
    assert off_by(found, 1e3 * (step(x + 0.5) - step(x - 0.5))) < 0.15


@pytest.mark.parametrize(
    ("body", "values"),
    [("sphere", 150**3 / np.hypot(UNEVEN - 800, 150) ** 3), ("horizontal-cylinder", ridge(UNEVEN))],
    ids=["sphere", "cylinder"],
)
def test_the_half_width_is_measured_over_a_regional(body, values):
    row = interpret.half_width(line(UNEVEN, -values - UNEVEN / 900), body=body, figure="f.png").iloc[0]
    assert (row.depth_m, row.distance_m, row.peak_mgal) == pytest.approx((150, 800, -1), rel=0.01)
    assert row.filter(like="mass").item() == pytest.approx(
        -150 / (1e5 * G) * (150 if body == "sphere" else 0.5), rel=0.02
    )


@pytest.mark.parametrize("seed", range(8))
def test_noise_has_no_half_width(seed):
    with pytest.raises(DataError):
        interpret.half_width(line(EVEN, np.random.default_rng(seed).normal(0, 0.1, len(EVEN))))


def test_a_bad_station_is_named_and_does_not_move_the_half_width():
    values = ridge(UNEVEN) + np.random.default_rng(0).normal(0, 0.005, 80) + 1.5 * (np.arange(80) == 72)
    table, words = said(lambda: interpret.half_width(line(UNEVEN, values), body="horizontal-cylinder"))
    assert table.depth_m[0] == pytest.approx(150, rel=0.04)
    assert f"1 station lies far from the curve of the neighbours: 73 at {UNEVEN[72]:.0f} m" in words


@pytest.mark.parametrize("x", [EVEN, UNEVEN, EVEN[::5]], ids=["even", "uneven", "sparse"])
def test_noise_and_sharp_geology_are_no_bad_stations(x):
    for seed in range(30):
        random = np.random.default_rng(seed)
        values = step(x, 100) + ridge(x, 120) + random.normal(0, random.choice([0, 0.01, 0.3]), len(x))
        assert not spikes(Profile(x, values, 0 * x, 0 * x)).any()


def test_a_base_far_out_along_the_line_is_left_out():
    east = np.append(-6000, EVEN)
    table, words = said(
        lambda: interpret.half_width(table_of(east, 0 * east, np.append(3, ridge(EVEN))), body="horizontal-cylinder")
    )
    assert table.depth_m[0] == pytest.approx(150, rel=0.01) and "left out" in words


def test_the_tilt_of_quiet_ground_is_told_to_be_noise():
    grid = grid_of(lambda x, y: point_mass(x, y, 500), 61, 100.0)
    assert not said(lambda: interpret.derivative(grid, "tilt"))[1]
    noisy = grid + np.random.default_rng(0).normal(0, 0.005, grid.shape)
    assert "the tilt is noise" in said(lambda: interpret.derivative(noisy, "tilt"))[1]


def test_a_step_has_no_sound_half_width():
    assert "not that of one such body" in said(lambda: interpret.half_width(line(EVEN, step(EVEN))))[1]


def test_nettleton_takes_a_lines_regional_slope_out():
    height = 200 + 30 * np.sin(UNEVEN / 150) + UNEVEN / 40
    table = pd.DataFrame(
        {"distance": UNEVEN, "height": height, "free air anomaly": SLAB * 2300 * height + UNEVEN / 700}
    )
    assert interpret.density(table, "nettleton", figure="f.png").density_kg_m3[0] == pytest.approx(2300, abs=1)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Distance (km);Bouguer (µGal)\n", lambda x, g: f"{x / 1000:.3f};{g * 1000:.3f}".replace(".", ",")),
        ("# x\tg\n", lambda x, g: f"{x:e}\t{g:e}"),
        ("Station (m),dg\n", lambda x, g: f"{x:g},{g}"),
        ("Távolság,Anomália\n", lambda x, g: f"{x},{g}"),
        ("Chainage,Anomaly\n", lambda x, g: f"{x // 1000:.0f}+{x % 1000:05.1f},{g}"),
        ("", lambda x, g: f"{x} {g}"),
    ],
)
def test_profiles_as_people_save_them(header, row):
    Path("line.txt").write_text(header + "\n".join(map(row, EVEN[::-1], step(EVEN[::-1]))), "utf-8")
    table = interpret.profile("line.txt")
    assert pytest.approx(np.array([EVEN, step(EVEN)]), abs=1e-5) == table[["distance_m", "value_mgal"]].to_numpy().T
    assert table.easting.isna().all()


def test_distances_that_may_be_km_or_names_are_not_taken_silently():
    assert "If it is in km" in said(lambda: interpret.profile(line(EVEN / 1000, step(EVEN))))[1]
    assert "no rock can give" in said(lambda: interpret.filter(line(EVEN / 20, 9 * step(EVEN)), up=5))[1]
    with pytest.raises(DataError, match="holds the lines 0, 1"):
        interpret.profile(line(EVEN % 1000, step(EVEN), line=EVEN // 1000))
    np.savetxt("bare.txt", np.column_stack([np.arange(101, 181), step(EVEN)]))
    with pytest.raises(DataError, match="distance_m and anomaly_mgal"):
        interpret.profile("bare.txt")


def test_a_line_on_the_map_with_its_base_aside():
    table = table_of(np.append(4000, 0.6 * EVEN), np.append(-900, 0.8 * EVEN), np.append(9, step(EVEN)))
    found, words = said(lambda: interpret.derivative(table, "horizontal"))
    assert found.derivative_mgal_km.max() == pytest.approx(1000 / 150, rel=0.001)
    assert "1 station is left out, as far from the line" in words
    row = interpret.fit(table, "step").iloc[0]
    assert [row.easting, row.northing, row.distance_m, row.dense_side_deg] == pytest.approx(
        [600, 800, 1000, 36.87], abs=0.01
    )
    assert interpret.residual(table, "polynomial").residual_mgal.isna().tolist() == [True] + 80 * [False]


@pytest.mark.parametrize("kind", ["area", "area and a far base", "two lines"])
def test_what_is_not_one_line(kind):
    east, north = np.random.default_rng(0).uniform(0, 500, (2, 80))
    if kind == "two lines":
        east, north = EVEN, 150.0 * (np.arange(80) % 2)
    east[0] = 40_000 if "base" in kind else east[0]
    with pytest.raises(DataError, match=r"not one line.*interpret grid"):
        interpret.filter(table_of(east, north, step(east)), up=50)


def test_a_grid_that_its_first_bytes_do_not_show_is_still_a_grid():
    grid = grid_of(point_mass, 21, 100.0)
    place = rasterio.Affine(100, 0, -1050, 0, -100, 1050)
    with rasterio.open("grid.bil", "w", "EHdr", 21, 21, 1, transform=place, dtype="float32") as file:
        file.write(grid.to_numpy()[::-1].astype("float32"), 1)
    found, words = said(lambda: interpret.filter("grid.bil", up=50))
    assert found.to_numpy() == pytest.approx(interpret.filter(grid, up=50).to_numpy(), abs=1e-6) and not words


def test_one_commands_table_is_the_next_ones_source(run):
    line(EVEN, step(EVEN), height=100 + EVEN / 1000).to_csv("line.csv", index=False)
    for _ in range(2):  # Each may be written again.
        run("interpret", "filter", "line.csv", "--up", "50", "-o", "up.csv", "--figure", "up.svg")
        run("interpret", "derivative", "up.csv", "--method", "horizontal", "-o", "slope.csv")
        run("interpret", "derivative", "up.csv", "--method", "all", "-o", "all.csv")
        run("interpret", "residual", "up.csv", "-o", "residual.csv", "--figure", "residual.svg")
    assert pd.read_csv("slope.csv").derivative_mgal_km.max() == pytest.approx(5, rel=0.005)
    assert interpret.fit("up.csv", "step").eval("reference_height_m - depth_m")[0] == pytest.approx(-49, abs=2)
    assert "those of value_mgal" in run("interpret", "filter", "slope.csv", "--up", "5").stderr
    assert "needs gravity" in run("interpret", "fit", "slope.csv", "--value", "derivative_mgal_km", code=1).stderr
    for name in ("up.svg", "residual.svg"):
        assert "Distance (m)" in Path(name).read_text("utf-8") and "Height (m)" in Path(name).read_text("utf-8")
