"""A point mass at true distances, on maps whose metres are not true."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import Geod, Transformer

from fieldgrav import interpret
from fieldgrav.interpretation.spacing import mean_spacing
from helpers import G
from trials import SLAB, point_mass, said, table_of

DEPTH, MASS = 1000.0, 3e11
PEAK = 1e5 * G * MASS / DEPTH**2
EARTH = Geod(ellps="WGS84")
MAPS = pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:3857", 10, 60),
        ("EPSG:4087", 10, 55),
        ("EPSG:6933", -70, -50),
        ("EPSG:3035", -17, 28),
        ("+proj=sinu +datum=WGS84", 40, 45),
    ],
)


def mapped(crs, longitude, latitude, cell=200.0):
    """The mass's field on the map's nodes, by distances along the ellipsoid; and the mass's place."""
    to_map = Transformer.from_crs(4326, crs, always_xy=True)
    middle = to_map.transform(longitude, latitude)
    east, north = (part + cell * np.arange(-50, 51) for part in middle)
    longitudes, latitudes = to_map.transform(*np.meshgrid(east, north), direction="INVERSE")
    distance = EARTH.inv(longitudes, latitudes, 0 * longitudes + longitude, 0 * latitudes + latitude)[2]
    values = point_mass(distance, 0, DEPTH, MASS)
    return xr.DataArray(values, {"northing": north, "easting": east}, attrs={"crs": crs}), middle


def stations(grid):
    table = grid[::5, ::5].to_dataframe("anomaly").reset_index()
    return table[["easting", "northing", "anomaly"]]


@MAPS
def test_filters_and_mass(crs, longitude, latitude):
    grid, _ = mapped(crs, longitude, latitude)
    vertical, words = said(lambda: interpret.derivative(grid, "vertical"))
    assert words.count("scale was applied") == 1
    assert vertical.easting.equals(grid.easting)
    assert vertical.max() == pytest.approx(2 * PEAK, rel=0.005)
    assert interpret.filter(grid, up=500).max() == pytest.approx(PEAK / 1.5**2, rel=0.01)
    assert interpret.derivative(grid, "rosenbach", radius=250).max() == pytest.approx(0.973 * 6 * PEAK, rel=0.005)
    assert interpret.derivative(grid, "horizontal").max() == pytest.approx(1.5 / 1.25**2.5 * PEAK, rel=0.005)
    assert interpret.excess_mass(grid[::2, ::2], depth=DEPTH).mass_kg[0] == pytest.approx(MASS, rel=0.002)


@MAPS
def test_fit_and_profile(crs, longitude, latitude):
    grid, middle = mapped(crs, longitude, latitude)
    ends = [(middle[0] - 3000, middle[1] - 3000), (middle[0] + 3000, middle[1] + 3000)]
    length = EARTH.line_length(*Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.transpose(ends)))
    for source, options in ((grid[::7, ::7], {}), (stations(grid)[::2], {"crs": crs, "value": "anomaly"})):
        row = interpret.fit(source, **options).iloc[0]
        assert (row.depth_m, row.mass_kg) == pytest.approx((DEPTH, MASS), rel=1e-4)
        assert (row.easting, row.northing) == pytest.approx(middle, abs=0.1)
        assert interpret.profile(source, ends, **options).distance_m.max() == pytest.approx(length, rel=1e-4)


def test_a_file_is_written_on_its_own_axes_and_read_in_true_metres():
    grid, _ = mapped("EPSG:3857", 10, 60)
    interpret.write_grid(grid, "g.tif")
    vertical = interpret.derivative("g.tif", "vertical")
    assert vertical.easting.values == pytest.approx(grid.easting.values, abs=1e-3)
    assert vertical.max() == pytest.approx(2 * PEAK, rel=0.005)


def test_utm_is_taken_as_it_is_and_a_changing_scale_is_said():
    grid, _ = mapped("EPSG:32632", 11.9, 10)
    found, words = said(lambda: interpret.filter(grid, up=100))
    assert not words
    assert (found == interpret.filter(grid.drop_attrs(), up=100)).all()
    wide, _ = mapped("EPSG:3857", 10, 60, cell=4000)
    assert "changes across the grid" in said(lambda: interpret.filter(wide, up=100))[1]


def test_pairs_are_chosen_by_true_distance():
    """500 m of Web Mercator at 60° N are 250 m, so each station pairs with the next, and with no other."""
    height = 100.0 + 20 * np.arange(12)
    table = pd.DataFrame({"easting": 1.1e6 + 500 * np.arange(12), "northing": 8.4e6, "height": height})
    table["free air anomaly"] = SLAB * 2400 * height
    assert interpret.density(table, "pairs", crs="EPSG:3857")["count"][0] == 11


def test_the_mean_spacing_is_the_root_of_each_stations_area():
    random = np.random.default_rng(0)
    east, north = random.uniform(0, 4000, (2, 1600))
    around_a_lake = np.hypot(east - 2000, north - 2000) > 1000
    along, across = (part.ravel() for part in np.meshgrid(np.arange(0, 4000, 25.0), np.arange(0, 4000, 400.0)))
    line = np.arange(0, 5000, 100.0)
    layouts = {
        "scattered": (east, north),
        "a lake": (east[around_a_lake], north[around_a_lake]),
        "a far base": (np.append(east, 90_000), np.append(north, -40_000)),
        "repeats": np.tile([east, north], 3) + random.normal(0, 0.3, (2, 4800)),
        "lines": (along, across + random.normal(0, 2, len(along))),
        "one line": (line, random.normal(0, 5, len(line))),
        "a bend": (np.append(line, 4900 + 0.8 * line[1:]), np.append(0 * line, 0.6 * line[1:])),
    }
    found = {name: mean_spacing(*layout) for name, layout in layouts.items()}
    assert found == pytest.approx(dict.fromkeys(layouts, 100), rel=0.05)


def test_rings_at_stations_have_the_mean_spacing():
    east, north = (part.ravel() for part in np.meshgrid(np.arange(-800, 801, 50.0), np.arange(-800, 801, 200.0)))
    table = table_of(east, north, point_mass(east, north))
    expected = interpret.residual(table, radius=100).residual_mgal[len(table) // 2]
    assert interpret.residual(table).residual_mgal[len(table) // 2] == pytest.approx(expected)


def test_a_faults_depth_and_place_in_web_mercator():
    grid, middle = mapped("EPSG:3857", 10, 60, cell=400.0)
    step = np.arctan((grid.easting - middle[0]) * np.cos(np.radians(60)) / DEPTH)
    found = interpret.faults(grid.copy(data=step.broadcast_like(grid).transpose(*grid.dims)))
    assert found.depth_m.median() == pytest.approx(DEPTH, rel=0.02)
    assert found.easting.median() == pytest.approx(middle[0], abs=50)
