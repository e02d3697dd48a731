"""Undeclared blanks are found in every kind of grid, and nothing is found in sound ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import fieldgrav
from fieldgrav import interpret
from fieldgrav.files.grids.dem import open_mosaics
from grounds import LATITUDE, LONGITUDE, is_right, terrain, tile, told
from helpers import centres, dem, grid_of, rough, sphere

MARKS = [-99999, -9999, -999, 99999, 9999, -32768, -32767, 32767, 1e30, -3.4e38]


def as_read(heights, cell):
    (mosaic,) = open_mosaics([dem("d.tif", heights.astype("float32"), cell)])
    return mosaic.read(0, len(heights), 0, len(heights)), mosaic.notes()


def marked(values, mark):
    values = values.copy()
    values[:6, :6] = values[30, 25] = values[60:62, 20:50] = mark
    return values


@pytest.mark.parametrize("mark", MARKS)
def test_marks(mark):
    heights = rough(100, relief=80)
    found, notes = as_read(marked(heights, mark), 30)
    assert np.array_equal(found, marked(heights, np.nan), equal_nan=True)
    assert len(notes) == 1

    grid = grid_of(lambda x, y: sphere(x, y, 1000, 2) - 30, 101)
    interpret.write_grid(grid.copy(data=marked(grid.values, mark)), "g.tif")
    assert np.array_equal(interpret.read_grid("g.tif"), marked(grid.values, np.nan), equal_nan=True)


@pytest.mark.parametrize("mark", [-32768, -9999, -999, 32767])
@pytest.mark.parametrize(("order", "zoom"), [(1, 1), (3, 1), (1, 3)], ids=["bilinear", "cubic", "finer"])
@pytest.mark.parametrize("size", [1, 12])
def test_smeared_voids(mark, order, zoom, size):
    def resampled(values):
        return ndimage.affine_transform(values, np.eye(2) / zoom, (5.3, 5.4), (90, 90), order=order, prefilter=False)

    east, north = centres(100, 100)
    for is_dem, field in ((True, 600 + 50 * np.sin(east / 900) + north / 50), (False, sphere(east, north, 2000, 5))):
        spoilt = field.copy()
        spoilt[15 : 15 + size, 15 : 15 + size] = mark
        if is_dem:
            found = as_read(resampled(spoilt), 30)[0]
        else:
            interpret.write_grid(grid_of(lambda x, y: x, 90).copy(data=resampled(spoilt)), "g.tif")
            found = interpret.read_grid("g.tif").values
        error = np.abs(found - resampled(field))
        assert np.nanmax(error) < (40 if is_dem else 0.3)
        assert not np.isnan(found[resampled(spoilt) == resampled(field)]).any()


def test_a_few_deep_cells_and_a_collar_leave_the_right_correction():
    def spoilt(heights):
        heights[30, 30:32], heights[70, 25], heights[25:27, 60] = (-300, -7000), -300, -999
        return np.pad(heights[4:-4, 4:-4], 4)

    row, said = terrain(tile("d.tif", change=spoilt), radius=1200)
    assert is_right(row)
    assert "-999" in said
    assert "pits" in said
    assert terrain("d.tif", radius=None)[0].terrain_radius_m == 1300
    assert terrain("d.tif", radius=None, sea=True)[0].terrain_radius_m > 1300


def test_a_collar_around_an_anomaly():
    grid = grid_of(lambda x, y: np.where(np.abs(x) + np.abs(y) < 6000, sphere(x, y, 1000, 5) - 40, 0), 101)
    interpret.write_grid(grid, "g.tif")
    assert np.array_equal(interpret.read_grid("g.tif"), grid.where(grid != 0), equal_nan=True)


@pytest.mark.parametrize("mark", [-88.8888, 9999, -999, 0])
def test_a_blank_in_a_geoid_lowers_no_station(mark):
    geoid = np.full((40, 40), 45, "float32")
    geoid[:, 20:] = mark
    dem("n.tif", geoid, 0.01, "EPSG:4326", LONGITUDE - 0.2, LATITUDE + 0.2)
    table = pd.DataFrame(
        {"lat": LATITUDE, "lon": LONGITUDE + np.array([-0.1, 0.001]), "height": 545.0, "gravity": 981e3}
    )
    found, said = told(fieldgrav.anomaly, table, height_datum="ellipsoid", geoid="n.tif")
    assert found.height_m.tolist() == [500, 545]
    assert "left blank" in said


def sound_grounds():
    east, north = centres(200, 30)
    away, noise = np.hypot(east, north), np.random.default_rng(0).standard_normal(east.shape)
    hills = rough(200, relief=100)
    return {
        "steep mountains": np.round(rough(200, relief=900) + 2000),
        "whole metres through 999": np.round(hills),
        "a spire": hills + np.maximum(900 - 5 * away, 0),
        "a cliff": hills + 900 * (east + north / 3 > 0),
        "a mesa": 300 + 400 * (away < 200),
        "a gorge": hills - 500 * (np.abs(east - 300 * np.sin(north / 700)) < 40),
        "a coast": np.maximum(np.round(hills - 1000), 0),
        "a steep island": np.maximum(np.round(1500 - 0.8 * away), 0),
        "a low cliffed island": 30.0 * (away < 2000),
        "a shelf's edge": np.where(east > 0, 100, -800),
        "sea floor through -999": np.round(-hills),
        "a trench through -9999": np.round(-9000 - hills),
        "an open pit": np.clip(np.floor(away / 45) * 60 - 500, -300, 250),
        "a pit with sheer walls": np.where(away < 300, -100, 250),
        "noise": np.round(1000 + 150 * noise),
        "noise about 0": np.round(2 * noise),
    }


@pytest.mark.parametrize("cell", [5, 30, 500])
def test_sound_ground_is_left_alone(cell):
    for name, heights in sound_grounds().items():
        found, notes = as_read(heights, cell)
        assert np.array_equal(found, heights.astype("float32")), name
        assert not notes, name


@pytest.mark.parametrize("low", [0, -2000])
def test_a_wall_that_may_be_a_coast_is_kept_with_a_warning(low):
    heights = np.where(centres(100, 30)[0] > 0, 150, low)
    found, (note,) = as_read(heights, 30)
    assert np.array_equal(found, heights)
    assert "no data" in note.remedy


@pytest.mark.parametrize("floor", [0, -5000])
def test_a_wide_hole_with_any_floor(floor):
    heights, hole = rough(100, relief=50), np.hypot(*centres(100, 30)) < 400
    found = as_read(np.where(hole, floor, heights), 30)[0]
    assert np.array_equal(found, np.where(hole, np.nan, heights), equal_nan=True)


def test_a_real_dem_is_left_alone(data):
    (mosaic,) = open_mosaics([str(data / "terrain/jacksboro.tif")])
    file = mosaic.tiles[0].heights.file
    whole = (0, file.shape[0], 0, file.shape[1])
    assert np.array_equal(mosaic.read(*whole), file.read(whole, np.float32), equal_nan=True)
    assert not mosaic.notes()


def test_sound_anomalies_are_left_alone():
    noise = np.random.default_rng(0).standard_normal((101, 101))
    for field in (
        lambda x, y: sphere(x, y, 1000, 2),
        lambda x, y: sphere(x, y, 60, 300),
        lambda x, y: np.round(sphere(x, y, 500, 2), 2),
        lambda x, y: np.round(x / 500 - 99),
        lambda x, y: np.minimum(np.hypot(x, y) / 100 - 30, 0),
        lambda x, y: noise,
        lambda x, y: np.round(100 * noise),
        lambda x, y: np.round(noise / 2),
    ):
        interpret.write_grid(grid := grid_of(field, 101), "g.tif")
        found, said = told(interpret.read_grid, "g.tif")
        assert np.array_equal(found, grid)
        assert not said
