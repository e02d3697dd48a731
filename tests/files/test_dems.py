"""One ground in the forms in which DEMs come, against its terrain correction by quadrature."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
from pyproj import CRS, Transformer

import fieldgrav
from fieldgrav.files.grids import egm96
from grounds import (
    EAST,
    HEIGHT,
    LATITUDE,
    LONGITUDE,
    NORTH,
    UTM,
    ground_at,
    in_degrees,
    in_utm,
    is_right,
    netcdf,
    terrain,
    tile,
)  # fmt: skip
from helpers import dem

US_FOOT = 1200 / 3937
DEGREES = {"crs": "EPSG:4326", "west": 11.975, "top": 50.02, "step": (1 / 2400, 1 / 3600), "shape": (140, 130)}


def test_a_plain_dem_draws_no_word():
    row, said = terrain(tile("d.tif"))
    assert is_right(row)
    assert not said


@pytest.mark.parametrize(
    ("metres", "form"),
    [
        (0.3048, {"units": "ft"}),
        (0.01, {"units": "cm"}),
        (0.1, {"units": "decimetres"}),
        (US_FOOT, {"stated": f"{UTM}+6360"}),
        (-1, {"stated": f"{UTM}+5715"}),
        (-US_FOOT, {"stated": f"{UTM}+6358"}),
    ],
)
def test_the_stated_unit_and_sign(metres, form):
    row, said = terrain(tile("d.tif", change=lambda heights: heights / metres, **form))
    assert is_right(row)
    assert "d.tif" in said


@pytest.mark.parametrize(("name", "driver"), [("d.asc", "AAIGrid"), ("d.grd", "GSBG"), ("d.tif", "GTiff")])
def test_feet_by_a_prj_file(name, driver):
    rasterio.shutil.copy(tile("f.tif", change=lambda heights: heights / US_FOOT, stated=None), name, driver=driver)
    Path("d.prj").write_text(CRS(f"{UTM}+6360").to_wkt("WKT1_ESRI"))
    assert is_right(terrain(name)[0])


def test_the_remedies_for_an_unstated_or_disputed_unit_work():
    said = terrain(tile("d.tif", change=lambda heights: heights / 0.3048))[1]
    flag = re.search(r"only if it is in feet.*--dem-crs (\S+)", said)[1]
    coarse = tile("r.tif", **DEGREES | {"step": (1 / 800, 1 / 1200), "shape": (60, 60)})
    assert is_right(terrain("d.tif", coarse, dem_crs=flag)[0])
    tile("both.tif", stated=f"{UTM}+6360", units="metre")
    with pytest.raises(fieldgrav.DataError, match="says both") as refusal:
        terrain("both.tif")
    assert is_right(terrain("both.tif", dem_crs=re.search(r"--dem-crs (\S+) for metres", str(refusal.value))[1])[0])


def test_ellipsoidal_heights_meet_the_stations():
    geoid = float(egm96.geoid_height(np.array([LATITUDE]), np.array([LONGITUDE]))[0])
    tile("d.tif", **DEGREES, stated="EPSG:4979", change=lambda heights: heights + geoid)
    small = dem("n.tif", np.full((4, 4), geoid), 0.002, "EPSG:4326", LONGITUDE - 0.004, LATITUDE + 0.004)
    for setting in (geoid, "egm96", small):
        row, said = terrain("d.tif", geoid=setting)
        assert is_right(row)
        assert said == "d.tif has ellipsoidal heights, which were brought to sea level with the geoid"
    assert is_right(terrain("d.tif", geoid="egm96", height=HEIGHT + geoid, height_datum="ellipsoid")[0])

    row, said = terrain("d.tif")
    assert row.dem_height_m == pytest.approx(HEIGHT + geoid, abs=0.25)
    assert "--geoid egm96" in said
    row, said = terrain("d.tif", height=HEIGHT + geoid, height_datum="ellipsoid")
    assert is_right(row.replace(row.dem_height_m, row.dem_height_m - geoid))
    assert "falsifies" not in said
    assert "--geoid egm96" in terrain(tile("sea.tif"), height=HEIGHT + geoid, height_datum="ellipsoid")[1]


def collared(heights):
    return np.pad(heights[5:-5, 5:-5], 5)


def in_zone_32(name, **more):
    east, north = Transformer.from_crs(4326, 32632, always_xy=True).transform(12, LATITUDE)
    return tile(name, "EPSG:32632", east - 1800, north + 1800, shape=(120, 70), **more)


TILES = {
    "Copernicus": lambda: (
        tile("a.tif", "EPSG:4326", 11.975, 50.02, (1 / 2400, 1 / 3600), (72, 130)),
        tile("b.tif", "EPSG:4326", 11.975, 50, (1 / 3600, 1 / 3600), (72, 200)),
    ),
    "12 m off": lambda: (
        tile("a.tif", shape=(100, 52)),
        tile("b.tif", west=EAST + 72, top=NORTH + 1512, shape=(100, 50)),
    ),
    "two zones": lambda: (in_zone_32("a.tif"), tile("b.tif", west=EAST + 60, shape=(100, 50))),
    "collars": lambda: (
        in_zone_32("a.tif", change=collared),
        tile("b.tif", west=EAST - 210, shape=(100, 60), change=collared),
    ),
    "a seam under the station": lambda: (tile("a.tif", shape=(49, 100)), tile("b.tif", top=NORTH - 30)),
    "a seam between grids": lambda: (tile("a.tif", shape=(100, 53)), tile("b.tif", west=EAST + 130)),
    "a wide seam": lambda: (tile("a.tif", shape=(100, 20)), tile("b.tif", west=EAST - 720)),
    "a seam in one file": lambda: (
        tile("a.tif", change=lambda heights: np.where(np.arange(100) == 53, -9999, heights), nodata=-9999),
    ),
    "10 m beside 30 m": lambda: (
        tile("a.tif", step=(10, 10), shape=(300, 180)),
        tile("b.tif", west=EAST + 300, shape=(100, 40)),
    ),
}


@pytest.mark.parametrize("kind", TILES)
def test_tiles_serve_as_one(kind):
    files = TILES[kind]()
    row, said = terrain(*files)
    assert is_right(row)
    assert "resampled" in said or "seams" in said
    assert terrain(*files[::-1], radius=None)[0].terrain_radius_m >= 1300


def test_tiles_serve_as_one_where_they_are_averaged(monkeypatch):
    monkeypatch.setattr("fieldgrav.reduction.terrain.layers._MOST_CELLS", 25)
    assert is_right(terrain(*TILES["two zones"]())[0], 0.01)


def test_a_wide_gap_is_the_end_and_a_nested_dem_a_layer():
    row = terrain(tile("a.tif", shape=(100, 60)), tile("b.tif", west=EAST + 912))[0]
    assert "reaches only 300 m" in row.remark
    row, said = terrain(tile("fine.tif", UTM, EAST - 407, NORTH + 400, (20, 20), (40, 40)), tile("coarse.tif"))
    assert is_right(row)
    assert not said


def in_single_precision(grid):
    return grid.assign_coords({name: grid[name].astype("float32") for name in grid.dims})


def in_units(grid, unit, metres):
    return grid.assign_coords({name: (name, grid[name].values / metres, {"units": unit}) for name in grid.dims})


NETCDF = {
    "single precision": lambda: in_single_precision(in_degrees()),
    "longitude first": lambda: in_degrees().T,
    "x first, falling": lambda: in_utm().T[::-1, ::-1],
    "km": lambda: in_units(in_utm(), "km", 1000),
    "feet": lambda: in_units(in_utm(), "ft", 0.3048),
    "a time": lambda: in_degrees().T.expand_dims(time=[0.0]),
    "a time last": lambda: in_degrees().expand_dims(time=[0.0], axis=2),
    "depths in feet": lambda: (in_degrees() / -0.3048).assign_attrs(units="feet", positive="down"),
    "a cell's size in the title": lambda: in_degrees().assign_attrs(long_name="Elevation (30 m)"),
    "GEBCO's names": lambda: in_degrees().assign_attrs(
        standard_name="height_above_reference_ellipsoid", long_name="Elevation relative to sea level"
    ),
}


@pytest.mark.parametrize("kind", NETCDF)
def test_netcdf(kind):
    row, said = terrain(netcdf(NETCDF[kind]()))
    assert is_right(row)
    assert "ellipsoid" not in said


@pytest.mark.parametrize("longitude", [-100, 0, 180])
def test_longitudes_to_360(longitude):
    grid = in_degrees()
    grid = grid.assign_coords(lon=(grid.lon - LONGITUDE + longitude) % 360).sortby("lon")
    station = pd.DataFrame({"latitude": [LATITUDE], "longitude": longitude, "height_m": HEIGHT})
    assert is_right(fieldgrav.terrain(station, dem=netcdf(grid), radius=1200).iloc[0])


@pytest.mark.parametrize("false_easting", [500.0, 500_000.0])
def test_axes_in_km_under_a_cf_grid_mapping(false_easting):
    grid = in_units(in_utm(), "km", 1000)
    grid.attrs = {"grid_mapping": "crs"}
    for name in "xy":
        grid[name].attrs["standard_name"] = f"projection_{name}_coordinate"
    mapping = {key: value for key, value in CRS(UTM).to_cf().items() if key != "crs_wkt"}
    data = grid.to_dataset().assign(crs=((), 0, mapping | {"false_easting": false_easting}))
    data.to_netcdf("g.nc", engine="scipy")
    assert is_right(terrain("g.nc")[0])


def test_netcdf_4_as_gdal_writes_it():
    rasterio.shutil.copy(tile("d.tif", **DEGREES), "d.nc", driver="netCDF", FORMAT="NC4")
    assert is_right(terrain("d.nc")[0])


def test_netcdf_that_is_not_one_even_grid_is_refused():
    with pytest.raises(fieldgrav.DataError, match=r"g\.nc holds 2 grids, along time"):
        terrain(netcdf(in_degrees().expand_dims(time=[0.0, 1.0])))
    with pytest.raises(fieldgrav.DataError, match=r"g\.nc: .* evenly spaced .* axis lat"):
        terrain(netcdf(in_degrees().assign_coords(lat=50 + np.linspace(1, 1.1, 121) ** 2)))


@pytest.mark.parametrize(
    ("heading", "line", "crs"),
    [
        ("", "{lon:.6f} {lat:.6f} {z:.2f}", "EPSG:4326"),
        ("", "{lon:.5f}, {lat:.5f}, {z:.2f}", None),
        ("# from a map\n# Latitude Longitude Height (ft)\n", "{lat:.6f}\t{lon:.6f}\t{ft:.2f}", None),
        ("id,elev_m,lat,lon\n", "P,{z:.2f},{lat:.6f},{lon:.6f}", None),
        ("lat lon height in feet\n", "{lat:.6f} {lon:.6f} {ft:.2f}", None),
        ("DEM of the valley\n", "{lon:.6f} {lat:.6f} {z:.2f}", "EPSG:4326"),
        ("Lat;Lon;Z\n", "{lat:.6f};{lon:.6f};{z:.2f}", None),
        ("", "{lon:.6f} {lat:.6f} {z:.2f};", "EPSG:4326"),
    ],
)
def test_regular_xyz_in_any_order(heading, line, crs):
    rows = in_degrees().to_series().sample(frac=1, random_state=0)
    lines = "\r\n".join(line.format(lat=lat, lon=lon, z=z, ft=z / 0.3048) for (lat, lon), z in rows.items())
    if ";" in line:
        lines = lines.replace(".", ",") if heading else lines.replace(".", ",").replace(";", "")
    Path("d.xyz").write_text(heading + lines)
    row, said = terrain("d.xyz", dem_crs=crs)
    assert is_right(row)
    assert "triangulated" not in said


def test_scattered_xyz_with_marks_and_a_hole():
    east, north = np.random.default_rng(0).uniform(-1500, 1500, (2, 15_000))
    heights = ground_at(UTM, EAST + east, NORTH + north)
    heights[::500] = -9999
    points = np.column_stack([EAST + east, NORTH + north, heights])
    np.savetxt("d.csv", points, "%.2f", ",", header="X,Y,Z", comments="")
    row, said = terrain("d.csv", dem_crs=UTM)
    assert is_right(row, 0.01)
    assert "-9999" in said
    assert "triangulated" in said
    np.savetxt("hole.xyz", points[np.hypot(east - 450, north + 250) > 400], "%.2f")
    assert "so no terrain correction" in terrain("hole.xyz", dem_crs=UTM)[0].remark


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 500 600 7\n2 510 600 8\n", "4 columns.*headings"),
        ("x y z\n500 600 7\n510 600 8\n500 610 high\n", "line 4: 'high' is not a number"),
        ("500 600 7\n510 600 8 9\n", "line 2"),
        ("500 600 7\n510 610 8\n520 620 8\n", "do not cover an area"),
    ],
)
def test_unclear_xyz_is_refused(text, message):
    Path("d.xyz").write_text(text)
    with pytest.raises(fieldgrav.DataError, match=rf"d\.xyz.*{message}"):
        terrain("d.xyz", dem_crs=UTM)
