"""The interpretation methods against closed forms and the papers' figures."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import CRS

import fieldgrav
from fieldgrav import interpret
from fieldgrav.corrections.bouguer import normal_gravity
from fieldgrav.interpretation.bodies import BODIES, SPHERE
from fieldgrav.interpretation.spline import Spline
from helpers import LOCAL, G, book, grid_of, places, sphere

INSIDE = {"easting": slice(50, 151), "northing": slice(50, 151)}


def centre(grid):
    return float(grid.sel(easting=0, northing=0))


@pytest.mark.parametrize(
    ("method", "ratio", "bowl"),
    [("elkins", 0.715, -4), ("rosenbach", 0.973, -4), ("hexagon", 0.968, -4), ("peters", 0.829, -3.811)],
)
def test_ring_operators(method, ratio, bowl):
    for count, cell in ((41, 100.0), (131, 31.0)):
        found = interpret.derivative(grid_of(lambda x, y: 980_000 + sphere(x, y, 400), count, cell), method, radius=100)
        assert centre(found) / (6e6 / 400**2) == pytest.approx(ratio, abs=0.002)
    values = interpret.derivative(grid_of(lambda x, y: (x * x + y * y) / 1e6, 41), method).values
    assert values[np.isfinite(values)] == pytest.approx(bowl, abs=0.001)


def test_peters_graph_and_the_three_rings():
    assert centre(
        interpret.derivative(grid_of(lambda x, y: (x * x + y * y) / 1e6, 41), "peters-graphical")
    ) == pytest.approx(-4)
    parts = interpret.residual(grid_of(lambda x, y: sphere(x, y, 500) + x / 1000), "rings", radius=500)
    assert centre(parts.residual) == pytest.approx(0.873, abs=0.001)
    assert -0.08 < parts.residual.min() / centre(parts.residual) < -0.06


@pytest.mark.parametrize("method", ["rings", "griffin", "smoothing", "profile", "vajk", "polynomial", "upward"])
def test_a_plane_is_all_regional_and_the_parts_add_up(method):
    grid = grid_of(lambda x, y: 5 + x / 900 - y / 2000 + sphere(x, y, 200), 121)
    grid[:9, :20] = np.nan
    parts = interpret.residual(grid, method, radius=800)
    assert np.allclose(parts.regional + parts.residual, grid, equal_nan=True)
    assert 0.85 < centre(parts.residual) < 1.01
    assert np.abs(parts.residual[-10:]).max() < 0.01


@pytest.mark.parametrize(
    "arrange", [lambda g: g, lambda g: g[::-1], lambda g: g.T[::-1, ::2]], ids=["north up", "north down", "turned"]
)
def test_fft_matches_closed_forms(arrange):
    depth = 1000

    def field(function):
        return arrange(
            grid_of(
                lambda x, y: function(x - 300, y + 700, (x - 300) ** 2 + (y + 700) ** 2 + depth**2, x / 2000 - y / 5000)
            )
        )

    grid = field(lambda x, y, s2, plane: sphere(x, y, depth) + plane + 30)
    cases = [
        (interpret.filter(grid, up=400), lambda x, y, s2, plane: sphere(x, y, 1400, 1.4**-2) + plane + 30, 1.4**-2),
        (interpret.filter(grid, down=300), lambda x, y, s2, plane: sphere(x, y, 700, 0.7**-2) + plane + 30, 0.7**-2),
        (interpret.derivative(grid), lambda x, y, s2, plane: 1e6 * depth**3 * (15 * depth**2 - 9 * s2) / s2**3.5, 6),
        (
            interpret.derivative(grid, "vertical"),
            lambda x, y, s2, plane: 1e3 * depth**2 * (3 * depth**2 - s2) / s2**2.5,
            2,
        ),
        (interpret.derivative(grid, "north"), lambda x, y, s2, plane: -3e3 * depth**3 * y / s2**2.5 - 0.2, 0.86),
    ]
    for found, closed, peak in cases:
        assert found.dims == grid.dims
        inside = (np.abs(grid.easting) < 6000) & (np.abs(grid.northing) < 6000)
        assert np.abs(found - field(closed)).where(inside).max() < 0.01 * peak


def test_blanks_stay_blank_and_do_not_ring():
    whole = grid_of(lambda x, y: sphere(x, y, 1000) + x / 2000)
    holed = whole.where(np.hypot(whole.easting - 2500, whole.northing) > 500).where(
        whole.easting + whole.northing < 13_000
    )
    found = interpret.derivative(holed)
    assert (found.isnull() == holed.isnull()).all()
    assert np.abs(found - interpret.derivative(whole)).max() < 0.06


def test_downward_continuation_does_not_blow_up_noise():
    grid = grid_of(lambda x, y: sphere(x, y, 1000)) + np.random.default_rng(0).normal(0, 0.002, (201, 201))
    assert (
        np.abs(interpret.filter(grid, down=400) - grid_of(lambda x, y: sphere(x, y, 600, 0.6**-2))).isel(INSIDE).max()
        < 0.15 * 0.6**-2
    )


def test_low_and_high_pass():
    long, short = grid_of(lambda x, y: np.sin(x / 1500)), grid_of(lambda x, y: np.sin(y / 100))
    assert np.abs(interpret.filter(long + short, lowpass=2500) - long).isel(INSIDE).max() < 0.01
    assert np.abs(interpret.filter(long + short, highpass=2500) - short).isel(INSIDE).max() < 0.01


@pytest.mark.parametrize("suffix", ["tif", "nc", "grd", "asc"])
def test_grid_files_keep_values_places_and_system(suffix):
    grid = grid_of(lambda x, y: 980_000 + x / 7000 + y * y / 1e6 + y / 300, 21)[:, 3:].assign_attrs(crs="EPSG:32634")
    grid[2, 3] = np.nan
    interpret.write_grid(grid[::-1], f"g.{suffix}")
    back = interpret.read_grid(f"g.{suffix}")
    assert np.allclose(back, grid, rtol=0, atol=1e-5, equal_nan=True)
    assert np.allclose(back.easting, grid.easting)
    assert CRS(back.attrs["crs"]).to_epsg() == 32634
    with rasterio.open(f"g.{suffix}") as other:
        assert (next(other.sample([(300, 800)]))[0], other.crs.to_epsg()) == (
            pytest.approx(float(grid.sel(easting=300, northing=800)), abs=1e-5),
            32634,
        )


def test_grids_from_xarray_and_in_degrees():
    from helpers import dem

    grid = grid_of(lambda x, y: x + 2 * y, 21)
    grid.to_dataset(name="g").to_netcdf("plain.nc", engine="scipy")
    assert np.allclose(interpret.read_grid("plain.nc"), grid)
    with pytest.warns(fieldgrav.DataWarning, match="resampled to WGS 84 / UTM zone 34N"):
        assert float(
            interpret.read_grid(dem("d.tif", np.ones((40, 40)), 0.01, "EPSG:4326", 19, 47)).mean()
        ) == pytest.approx(1)


def test_gridding_blanks_cross_validates_and_profiles():
    random = np.random.default_rng(0)
    east, north = random.uniform(-3000, 3000, (2, 500))
    east, north = east[kept := (east < 1000) | (north < 1000)], north[kept]
    table = places(east, north, 0.0, anomaly=sphere(east, north, 1000) + random.normal(0, 0.01, len(east)))
    grid = interpret.grid(table, 100, crs=LOCAL)
    assert np.diff(grid.easting).tolist() == [100] * (grid.easting.size - 1)
    assert 0.008 < grid.attrs["cross_validated_rms"] < 0.02
    assert np.isnan(grid.sel(easting=2500, northing=2500))
    line = interpret.profile(grid, [(-2000, -1500), (0, 0), (2000, 0)])
    assert line.distance_m.iloc[-1] == 4500
    assert np.abs(line.value_mgal - sphere(line.easting, line.northing, 1000)).max() < 0.04
    parts = interpret.residual(table, "rings", radius=400, crs=LOCAL).dropna()
    exact = interpret.residual(grid_of(lambda x, y: sphere(x, y, 1000)), "rings", radius=400).residual
    assert (
        np.median(
            np.abs(
                parts.residual_mgal
                - exact.interp(easting=parts.easting.to_xarray(), northing=parts.northing.to_xarray())
            )
        )
        < 0.015
    )


def hills(geology, count=2500):
    random = np.random.default_rng(0)
    east, north = random.uniform(-4000, 4000, (2, count))
    large = 120 * np.sin(east / 2200) * np.cos(north / 2600)
    height = 400 + large + 22 * np.sin(east / 130) * np.sin(north / 110)
    table = places(east, north, height, terrain_mgal=2670 * 1e-4 * (1 + np.sin(east / 130)))
    rock = 2130 * (2e5 * np.pi * G * height - table.terrain_mgal / 2670)
    return table.assign(
        gravity_mgal=normal_gravity(table.latitude)
        - 0.3086 * height
        + rock
        + geology * large
        + random.normal(0, 0.02, count)
    )


def test_pairs_find_the_density_where_regressions_miss_it():
    with pytest.warns(fieldgrav.DataWarning, match="disagree"):
        table = interpret.density(hills(0.02), parts=2, figure="d.png").set_index(["area", "method"])
    assert table.density_kg_m3["all", "pairs"] == pytest.approx(2130, abs=60)
    assert table.most_frequent_kg_m3["all", "pairs"] == pytest.approx(2130, abs=60)
    assert min(table.density_kg_m3["all", "parasnis"], table.density_kg_m3["all", "nettleton"]) > 2430
    assert len(table) == 15
    assert interpret.density(hills(0.02), histogram=True)["count"].sum() == table["count"]["all", "pairs"]


def test_all_methods_agree_without_geology_also_on_a_profile():
    for options in ({}, {"line": [(-4000, 0), (4000, 0)], "width": 150, "crs": LOCAL, "figure": "p.png"}):
        assert interpret.density(hills(0), **options).density_kg_m3.tolist() == pytest.approx([2130] * 3, abs=10)
    with pytest.warns(fieldgrav.DataWarning, match="relief is only"):
        interpret.density(hills(0, 50).assign(height_m=np.linspace(100, 103, 50)))


def test_the_density_can_become_the_surveys(run):
    table = hills(0, 300)
    book([*zip(table.station, table.gravity_mgal - 978000, strict=True), ("P0", table.gravity_mgal[0] - 978000)])
    fieldgrav.load_stations("s.sqlite", table)
    run("interpret", "density", "s.sqlite", "--method", "parasnis", "--adopt")
    assert fieldgrav.reduce("s.sqlite").density_kg_m3[0] == pytest.approx(2130, abs=5)


def test_the_mors_dome(run):
    row = run("interpret", "half-width", "--peak", -16.65, "--half-width", 3679, "--contrast", -250).table().iloc[0]
    assert (row.depth_m, row.radius_m) == pytest.approx((4800, 3800), abs=5)
    curve = run("interpret", "forward", "--depth", 4800, "--size", 3800, "--contrast", -250).table()
    assert curve.gravity_mgal.min() == pytest.approx(-16.65, abs=0.01)
    fitted = interpret.fit(curve[["easting", "northing", "gravity_mgal"]], contrast=-250).iloc[0]
    assert (fitted.depth_m, fitted.radius_m) == pytest.approx((4800, 3800), abs=1)


@pytest.mark.parametrize(("body", "strength"), [("sphere", 1e11), ("cylinder", 1e8), ("step", 2.0)])
def test_bodies_gradients_and_fits(body, strength):
    def field(east, north, depth=600.0):
        return BODIES[body].gravity(east, north, depth, strength, 35)

    east, north = np.array([250.0, -900]), np.array([-400.0, 100])
    found = BODIES[body].gradients(east, north, 600.0, strength, 35)
    assert found.wzx_e == pytest.approx(1e4 * (field(east, north + 0.5) - field(east, north - 0.5)), rel=1e-4)
    assert found.wzz_e == pytest.approx(1e4 * (field(east, north, 599.5) - field(east, north, 600.5)), rel=1e-4)
    # Mixed derivatives commute: going down changes WΔ and 2Wxy as the second differences of gravity say.
    deeper, higher = (BODIES[body].gradients(east, north, depth, strength, 35) for depth in (599.5, 600.5))
    bend = field(east + 1, north) + field(east - 1, north) - field(east, north + 1) - field(east, north - 1)
    twist = sum(a * b * field(east + a / 2, north + b / 2) for a in (1, -1) for b in (1, -1))
    assert deeper.wdelta_e - higher.wdelta_e == pytest.approx(1e4 * bend, rel=1e-3)
    assert deeper.w2xy_e - higher.w2xy_e == pytest.approx(2e4 * twist, rel=1e-3)
    grid = grid_of(lambda x, y: field(x - 300, y + 200) + 3 + x / 5000, 41, 150) + np.random.default_rng(0).normal(
        0, 0.01, (41, 41)
    )
    row = interpret.fit(grid, body, figure="f.png").iloc[0]
    assert abs(row.depth_m - 600) < 3 * row.depth_sd_m < 15
    if body == "step":
        assert (row.strike_deg, row.dense_side_deg) == pytest.approx((35, 125), abs=0.2)
    else:
        assert abs(row.easting - 300) < 5


def test_excess_mass():
    grid = grid_of(lambda x, y: SPHERE.gravity(x, y, 800.0, 1e12))
    row = interpret.excess_mass(grid, depth=800).iloc[0]
    assert (row.mass_kg, row.mass_in_grid_kg) == pytest.approx((1e12, 0.93e12), rel=0.005)


def test_clear_lake_from_table_to_maps(data, run):
    run(
        "interpret",
        "grid",
        data / "clear-lake/principal-facts.csv",
        "--value",
        "CBA",
        "--spacing",
        1000,
        "--method",
        "cubic",
        "-o",
        "b.tif",
    )
    run("interpret", "residual", "b.tif", "--method", "upward", "--radius", 5000, "-o", "r.nc", "--figure", "r.png")
    run("interpret", "derivative", "b.tif", "--method", "all", "-o", "d.png")
    run("interpret", "faults", "b.tif", "--figure", "f.png")
    low = interpret.read_grid("r.nc").to_series().idxmin()
    # The well-known low lies under Mount Hannah.
    assert low == pytest.approx((4_304_000, 522_000), abs=4000)
    assert Path("f.png").exists()
    assert Path("r-regional.nc").exists()


@pytest.mark.parametrize("damping", [1e-7, 1e-4])
def test_the_spline_agrees_with_verdes(damping):
    import verde

    points, between = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 200, 2))
    values = sphere(*points.T, 0.2) + 3 * points[:, 0]
    theirs = verde.Chain([("trend", verde.Trend(1)), ("spline", verde.Spline(damping=damping))])
    expected = theirs.fit(tuple(points.T), values).predict(tuple(between.T))
    assert Spline(points, values, damping)(between) == pytest.approx(expected, abs=1e-6)
