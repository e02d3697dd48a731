"""A point mass's anomaly in many forms, as a file and as a DataArray, against its closed forms."""

import numpy as np
import pytest
import xarray as xr
from pyproj import Transformer

import fieldgrav
from fieldgrav import interpret
from grounds import netcdf, told
from helpers import G, sphere

MASS, DEPTH, EAST, NORTH = 3e11, 1000, 500_600, 5_199_000
PEAK = 1e5 * G * MASS / DEPTH**2
EITHER_WAY = pytest.mark.parametrize("given", [netcdf, lambda grid: grid], ids=["file", "array"])


def plain(step=200.0):
    east, north = 500_000 + step * np.arange(-30, 31), 5_200_000 + step * np.arange(-30, 31)
    values = sphere(east - EAST, north[:, None] - NORTH, DEPTH, PEAK)
    return xr.DataArray(values, {"y": north, "x": east}, attrs={"crs": "EPSG:32633"})


def in_units(unit, metres):
    grid = plain()
    return grid.assign_coords({name: (name, grid[name].values / metres, {"units": unit}) for name in grid.dims})


FORMS = {
    "km": lambda: in_units("km", 1000),
    "feet": lambda: in_units("US_survey_foot", 1200 / 3937),
    "x first, falling": lambda: plain().T[::-1, ::-1],
    "a time": lambda: plain().expand_dims(time=[0.0]),
    "other names": lambda: plain().rename(x="Easting", y="Northing").T,
    "a mark": lambda: plain().where(plain().x > 494_100, -99999),
} | {
    unit: lambda unit=unit, mgal=mgal: plain().copy(data=plain().values / mgal).assign_attrs(units=unit)
    for unit, mgal in {
        "um/s^2": 0.1,
        "gu": 0.1,
        "µGal": 1e-3,
        "m s-2": 1e5,
        "nm/s²": 1e-4,
        "Gal": 1e3,
        "mgal": 1,
    }.items()
}


@EITHER_WAY
@pytest.mark.parametrize("form", FORMS)
def test_mass_place_and_gradient(form, given):
    grid = FORMS[form]()
    before, source = grid.copy(deep=True), given(grid)
    assert interpret.excess_mass(source, depth=DEPTH).mass_kg[0] == pytest.approx(MASS, rel=1e-4)
    gradient = interpret.derivative(source, "vertical")
    assert gradient.attrs["units"] == "mGal/km"
    assert gradient.max() == pytest.approx(2 * PEAK, rel=0.002)
    assert sorted(gradient.to_series().idxmax()) == pytest.approx([EAST, NORTH], abs=0.01)
    assert grid.identical(before)


@EITHER_WAY
@pytest.mark.parametrize("longitude", [15, -100, 0, 180])
def test_degrees_in_single_precision_to_360(longitude, given):
    lon, lat = longitude + np.arange(-40, 41) / 500, 47 + np.arange(-40, 41) / 700
    local = Transformer.from_crs(4326, f"+proj=tmerc +lat_0=47.01 +lon_0={longitude + 0.02}", always_xy=True)
    values = sphere(*local.transform(*np.meshgrid(lon, lat)), DEPTH, PEAK)
    grid = xr.DataArray(values, {"lat": lat.astype("float32"), "lon": (lon % 360).astype("float32")}).sortby("lon")
    found = interpret.fit(given(grid.T)).iloc[0]
    assert found.mass_kg == pytest.approx(MASS, rel=0.004)
    assert (found.latitude, found.longitude % 360) == pytest.approx((47.01, (longitude + 0.02) % 360), abs=1e-4)
    assert found["count"] > 0.9 * grid.size


@EITHER_WAY
def test_northings_that_single_precision_rounds(given):
    grid = plain(2.3)
    grid = grid.copy(data=0.001 * (grid.y - grid.y[0] + 0 * grid.x).values).assign_coords(y=grid.y.astype("float32"))
    assert interpret.derivative(given(grid), "north").values == pytest.approx(1, rel=0.001)


@EITHER_WAY
@pytest.mark.parametrize("unit", ["E", "mGal/km", "m"])
def test_other_units_are_kept_and_not_taken_for_gravity(unit, given):
    source = given(plain().assign_attrs(units=unit))
    assert interpret.filter(source, up=100).attrs["units"] == unit
    for method in (interpret.excess_mass, interpret.fit, interpret.faults):
        with pytest.raises(fieldgrav.DataError, match=f"is in {unit}, and .* needs gravity"):
            method(source)


@EITHER_WAY
@pytest.mark.parametrize(("scale", "offset", "words"), [(1000, 0, "µGal"), (1e-5, 0, "m/s²"), (1, 980e3, "itself")])
def test_what_cannot_be_an_anomaly_is_said(scale, offset, words, given):
    result, said = told(interpret.filter, given(plain() * scale + offset), up=100)
    assert words in said
    assert result.count() == result.size


def test_a_grid_in_km_is_written_in_metres():
    interpret.write_grid(in_units("km", 1000), "g.tif")
    assert interpret.read_grid("g.tif").to_series().idxmax() == pytest.approx((NORTH, EAST))


@EITHER_WAY
def test_axes_in_km_that_do_not_say_so_are_doubted(given):
    grid = plain()
    assert "in km" in told(interpret.filter, given(grid.assign_coords(x=grid.x / 1000, y=grid.y / 1000)), up=100)[1]
