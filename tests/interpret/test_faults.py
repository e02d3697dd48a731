"""Boundaries against the half-plane's closed form, and against maps that hold none."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from fault_maps import NOISE, across, half_plane, half_planes, noisy, nothing, random_field, surveyed
from fieldgrav import DataError, DataWarning, interpret
from helpers import grid_of, sphere

UTM = "EPSG:32634"


@pytest.mark.parametrize(("seed", "strikes"), [(0, (20, 115)), (1, (170, 60)), (2, (0, 90)), (3, (45, 100))])
def test_two_crossing_half_planes(seed, strikes):
    planes = [(strikes[0], 300, 2.0, 400), (strikes[1], 800, 5.0, -900)]

    def across(east, north, strike, offset):
        return east * np.cos(np.radians(strike)) - north * np.sin(np.radians(strike)) - offset

    grid = grid_of(
        lambda x, y: sum(e * (0.5 + np.arctan(across(x, y, s, o) / h) / np.pi) for s, h, e, o in planes) + x / 1e4, 161
    )
    found = interpret.faults(grid + np.random.default_rng(seed).normal(0, 0.02, grid.shape))
    on_a_line = np.zeros(len(found), bool)
    for strike, depth, amplitude, offset in planes:
        turn = ((found.strike_deg - strike + 90) % 180 - 90).abs()
        away = across(found.easting, found.northing, strike, offset).abs()
        own = (away < 400) & (turn < 30)
        on_a_line |= own
        assert own.sum() > 10
        assert np.mean((away[own] < 100) & (turn[own] < 3) & ((found.depth_m[own] / depth - 1).abs() < 0.2)) > 0.85
        assert found.amplitude_mgal[own].median() == pytest.approx(amplitude, rel=0.15)
    assert on_a_line.mean() > 0.95


def test_noise_and_a_trend_hold_no_faults():
    assert interpret.faults(
        grid_of(lambda x, y: x / 1000, 101) + np.random.default_rng(0).normal(0, 0.05, (101, 101))
    ).empty


def assert_found(found, planes, share=0.1):
    """One line for each half-plane and no other, in its place and with its depth and amplitude."""
    assert found.line.nunique() == len(planes)
    for strike, offset, depth, amplitude in planes:
        own = found[across(found.easting, found.northing, strike, offset).abs() < share * depth]
        assert own.line.nunique() == 1
        assert len(own) > 10
        assert own.depth_m.median() == pytest.approx(depth, rel=share)
        assert own.amplitude_mgal.median() == pytest.approx(abs(amplitude), rel=share)
        to_dense_side = np.cos(np.radians(own.dense_side_deg - strike - 90)) * np.sign(amplitude)
        assert to_dense_side.median() > np.cos(np.radians(5))
    assert set(found.remark) == {""}


@pytest.mark.parametrize(
    "planes",
    [
        pytest.param([(0, 2000, 1000, 6.3), (0, -2000, 1000, -6.3)], id="wide graben"),
        pytest.param([(25, 1000, 1000, 6.3), (25, -1000, 1000, -6.3)], id="narrow graben"),
        pytest.param([(125, 1200, 600, -3), (125, -1200, 900, 6)], id="uneven horst"),
        pytest.param([(110, offset, 1000, 3) for offset in (-2500, 0, 2500)], id="flight of steps"),
    ],
)
def test_neighbours_are_resolved(planes):
    assert_found(interpret.faults(noisy(half_planes(*planes), count=81)), planes)


def test_a_second_degree_regional_changes_nothing():
    plane = (0, 0, 1000, 3)
    flat = noisy(half_planes(plane), count=61)
    x, y = flat.easting / 1000, flat.northing / 1000
    found = interpret.faults(flat + 0.05 * x**2 - 0.03 * x * y + y)
    assert_found(found, [plane])
    assert found.depth_m.median() == pytest.approx(interpret.faults(flat).depth_m.median(), rel=0.001)


def test_a_weak_boundary_is_found_across_a_strong_one():
    found = interpret.faults(noisy(half_planes((20, 0, 1000, 2), (100, 0, 800, 6)), 0.05, count=40))
    assert found.groupby("line").amplitude_mgal.median().sort_values().tolist() == pytest.approx([2, 6], rel=0.1)


def test_blanks_and_oblong_cells():
    plane = (50, 0, 1000, 3)
    grid = noisy(half_planes(plane), count=121)[::2]
    found = interpret.faults(grid.where(np.hypot(grid.easting, grid.northing) > 1500))
    assert_found(found, [plane])
    assert np.hypot(found.easting, found.northing).min() > 1500


def test_a_line_follows_a_bend():
    found = interpret.faults(noisy(lambda x, y: half_plane(np.hypot(x + 8000, y) - 10_000, 800, 4), count=61))
    assert set(found.line) == {1}
    assert np.hypot(found.easting + 8000, found.northing).to_numpy() == pytest.approx(10_000, abs=100)
    assert np.ptp(found.northing) > 14_000


def test_a_line_ends_with_its_boundary():
    def quarter_plane(x, y, h=800):
        """The solid angle of the sheet x > 0, y > 0."""
        return np.arctan(x / h) + np.arctan(y / h) + np.arctan(x * y / h / np.sqrt(x**2 + y**2 + h**2))

    found = interpret.faults(noisy(quarter_plane, count=61))
    assert found.line.nunique() == 2
    assert min(found.easting.min(), found.northing.min()) > -800


def test_the_depths_sd_is_near_the_truth():
    field = half_planes((30, 0, 1000, 3))
    maps = [noisy(field, 0.05, seed, 41) for seed in range(3)]
    maps += [noisy(field, 0, count=41) + 0.1 * random_field(lambda k: k**-1.5, seed, 41) for seed in range(3)]
    found = pd.concat(map(interpret.faults, maps))
    assert 0.6 < ((found.depth_m - 1000) / found.depth_sd_m).std() < 1.4


def test_a_boundary_between_scattered_stations():
    found = interpret.faults(surveyed(half_planes((20, 0, 1000, 3)), "cubic"))
    assert set(found.line) == {1}
    assert across(found.easting, found.northing, 20).abs().median() < 200
    assert ((found.depth_m - 1000).abs() < 2 * found.depth_sd_m).mean() > 0.85


@pytest.mark.parametrize("method", ["spline", "cubic", "linear"])
def test_gridded_noise_is_held_back(method):
    with pytest.warns(DataWarning, match="held back"):
        assert interpret.faults(NOISE[method](0)).empty


def test_the_note_counts_the_lines_that_were_held_back():
    grid = random_field(lambda k: k**-2.0, count=50)
    doubtful = interpret.faults(grid, max_chance=1)
    assert doubtful.remark.str.contains("may be noise").all()
    with pytest.warns(DataWarning, match=f"{doubtful.line.nunique()} lines are held back"):
        interpret.faults(grid)
    pd.testing.assert_frame_equal(interpret.faults(grid, max_chance=1), doubtful, check_exact=True)


def test_random_fields_reach_a_chance_no_more_often_than_it_says():
    maps = [random_field(lambda k: k**-2.0, seed, 32) for seed in range(8)]
    least = np.array([interpret.faults(grid, max_chance=1).chance.min() for grid in maps])
    assert np.isfinite(least).all()
    assert (least <= 0.3).mean() <= 0.3


@pytest.mark.parametrize(
    "grid",
    [
        pytest.param(noisy(nothing, 0, count=41), id="flat"),
        pytest.param(1e-6 * random_field(lambda k: np.exp(-5 * k), count=41) + 3, id="nearly flat"),
        pytest.param(noisy(lambda x, y: (x**2 - x * y) / 1e7, 0, count=41), id="quadratic"),
        pytest.param(noisy(lambda x, y: x / 3e5, 0, count=41).round(2), id="terraces of rounding"),
        pytest.param(noisy(lambda x, y: sphere(x, y, 3000, 5), count=41), id="sphere"),
        pytest.param(noisy(nothing, 1, count=4), id="least size"),
    ],
)
def test_maps_with_no_boundary(grid):
    found = interpret.faults(grid)
    assert found.empty
    assert found.columns[-5:].tolist() == ["line", "chance", "remark", "top_m", "bottom_m"]


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(lambda x, y: sphere(x, y / 1.5, 2500, 5), id="oval high"),
        pytest.param(lambda x, y: 5 / (1 + (x / 1500) ** 2), id="horizontal cylinder"),
    ],
)
def test_the_flank_of_a_compact_body_is_said_to_be_one(body):
    assert set(interpret.faults(noisy(body, count=61)).remark) == {"a compact body fits as well"}


@pytest.fixture
def graben():
    grid = noisy(half_planes((0, 2000, 1000, 6.3), (0, -2000, 1000, -6.3)), count=41)
    return grid.assign_coords(easting=grid.easting + 400_000, northing=grid.northing + 5_200_000).assign_attrs(crs=UTM)


def test_lines_for_a_gis(graben):
    found = interpret.faults(graben, lines="lines.geojson", figure="map.png")
    assert found.columns[-7:-2].tolist() == ["latitude", "longitude", "line", "chance", "remark"]
    features = json.loads(Path("lines.geojson").read_text("utf-8"))["features"]
    assert [feature["properties"]["line"] for feature in features] == [1, 2]
    for feature in features:
        assert feature["geometry"]["type"] == "LineString"
        to_utm = Transformer.from_crs("EPSG:4326", UTM, always_xy=True)
        east, north = to_utm.transform(*np.transpose(feature["geometry"]["coordinates"]))
        assert np.abs(east - 400_000) == pytest.approx(2000, abs=100)
        # The dense side is outside the graben, and on the line's right.
        assert np.sign(north[-1] - north[0]) == np.sign(east[0] - 400_000)
        assert feature["properties"]["length_m"] == pytest.approx(np.ptp(north), rel=0.01)
        assert feature["properties"]["depth_m"] == pytest.approx(1000, rel=0.1)

    interpret.faults(graben, lines="lines.kml")
    strings = ElementTree.parse("lines.kml").findall(".//{*}LineString/{*}coordinates")
    in_kml = [[list(map(float, pair.split(","))) for pair in string.text.split()] for string in strings]
    assert in_kml == [feature["geometry"]["coordinates"] for feature in features]

    interpret.faults(0 * graben, lines="lines.geojson", figure="map.png")
    assert json.loads(Path("lines.geojson").read_text("utf-8"))["features"] == []


def test_lines_that_cannot_be_written_as_asked(graben):
    theirs = Path("mapped.geojson")
    theirs.write_text('{"type": "LineString", "coordinates": [[19.1, 47.2], [19.3, 47.4]]}')
    with pytest.raises(DataError, match="did not write"):
        interpret.faults(graben, lines=theirs)
    with pytest.raises(DataError, match="input"):
        interpret.faults(graben, lines=theirs, stations=theirs, figure="map.png")
    with pytest.raises(DataError, match="no format for lines"):
        interpret.faults(graben, lines="lines.shp")
    with pytest.raises(DataError, match="needs degrees"):
        interpret.faults(graben.drop_attrs(), lines="lines.kml")
    with pytest.warns(DataWarning, match="own coordinates"):
        interpret.faults(graben.drop_attrs(), lines="lines.geojson")


def test_clear_lakes_clearest_line_runs_with_the_coast_ranges(data):
    grid = interpret.grid(data / "clear-lake/principal-facts.csv", 1000, value="CBA", method="cubic")
    clearest = interpret.faults(grid, max_chance=1).query("line == 1")
    assert len(clearest) > 5
    assert clearest.strike_deg.median() == pytest.approx(140, abs=20)
