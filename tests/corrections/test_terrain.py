"""Terrain against Harmonica, closed forms, and itself in other formats."""

import harmonica
import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
import rasterio.warp
from scipy import integrate

import fieldgrav
from fieldgrav.reduction.terrain.sums import terrain_model
from fieldgrav.survey.settings import TerrainSettings
from helpers import LOCAL, REFERENCE, G, book, centres, dem, gravity, places, rough

R = 6371000.0


def correction(stations, *files, **options):
    return fieldgrav.terrain(stations, dem=files, **options).terrain_mgal.to_numpy()


@pytest.mark.parametrize(("inner", "column"), [(0, "expected_0_10km_mgal"), (500, "expected_500m_10km_mgal")])
def test_cells_match_the_reference(data, run, inner, column):
    words = ["--dem", data / "terrain/jacksboro.tif", "--radius", 10000, "--inner", inner, "--surface", "cells"]
    table = run("terrain", REFERENCE / "terrain.csv", *words).table()
    assert (table.terrain_mgal - pd.read_csv(REFERENCE / "terrain.csv")[column]).abs().max(skipna=False) < 0.002


@pytest.mark.parametrize("cell", [10, 30, 90])
@pytest.mark.parametrize(("slope", "expected"), [(10, 0.8554), (20, 3.4550), (30, 7.9047)])
def test_an_inclined_plane_off_a_cells_centre(cell, slope, expected):
    def plane(east, north):
        return 1500 + np.tan(np.radians(slope)) * (0.8 * east + 0.6 * north)

    dem("d.tif", plane(*centres(3000 // cell, cell)), cell)
    assert correction(places(7, -4, plane(7, -4)), "d.tif", radius=1000)[0] == pytest.approx(expected, rel=0.005)


def prisms(heights, cell, station, inner, outer):
    east, north = centres(len(heights), cell)
    r = np.hypot(east - station[0], north - station[1])
    x, y, top, drop = (
        part[(r >= inner) & (r <= outer)] for part in (east, north, heights.astype(float), r * r / 2 / R)
    )
    blocks = np.column_stack(
        [
            x - cell / 2,
            x + cell / 2,
            y - cell / 2,
            y + cell / 2,
            np.minimum(top, station[2]) - drop,
            np.maximum(top, station[2]) - drop,
        ]
    )
    return blocks, 2670 * np.sign(top - station[2])


@pytest.mark.parametrize(("accuracy", "limit"), [("fast", 0.005), ("normal", 0.001), ("fine", 0.0003)])
def test_rough_ground_against_harmonicas_prisms(accuracy, limit):
    heights = rough(512)
    dem("d.tif", heights, 30)
    for east, north, inner in ((7.0, -11.0, 0), (400.0, 333.0, 1700)):
        station = (east, north, float(heights[int(256 - north / 30), int(256 + east / 30)]))
        expected = -harmonica.prism_gravity(station, *prisms(heights, 30, station, inner, 7000), "g_z", parallel=False)
        found = correction(places(*station), "d.tif", radius=7000, inner=inner, surface="cells", accuracy=accuracy)
        assert found[0] == pytest.approx(float(expected), abs=limit)


def test_a_geographic_dem_and_its_projected_copy_agree(data):
    with rasterio.open(data / "terrain/jacksboro.tif") as source:
        shape = rasterio.warp.calculate_default_transform(
            source.crs, "EPSG:32616", *source.shape[::-1], *source.bounds, resolution=30
        )
        with rasterio.open("utm.tif", "w", "GTiff", *shape[1:], 1, "EPSG:32616", shape[0], "float32", -9999) as copy:
            rasterio.warp.reproject(
                source.read(1).astype("float32"),
                rasterio.band(copy, 1),
                source.transform,
                src_crs=source.crs,
                resampling=rasterio.warp.Resampling.cubic,
            )
    one, other = (
        correction(REFERENCE / "terrain.csv", path, radius=9000) for path in (data / "terrain/jacksboro.tif", "utm.tif")
    )
    assert other == pytest.approx(one, rel=0.015)


def test_tiles_formats_and_nesting_give_one_answer(run):
    def ground(east, north):
        return (800 + 200 * np.sin(east / 900) * np.cos(north / 1300)).astype("float32")

    heights, stations = (
        ground(*centres(400, 30)),
        places([35, -700], [10, 250], ground(np.array([35, -700]), np.array([10, 250]))),
    )
    whole = correction(stations, dem("all.tif", heights, 30), radius=5000)
    tiles = dem("w.tif", heights[:, :201], 30, west=-6000), dem("e.tif", heights[:, 200:], 30, west=0)
    stations.to_csv("p.csv")
    assert run("terrain", "p.csv", "--dem", *tiles, "--radius", 5000).table().terrain_mgal.to_numpy() == pytest.approx(
        whole, abs=1e-5
    )
    for name, driver in (("d.asc", "AAIGrid"), ("d.nc", "netCDF")):
        rasterio.shutil.copy("all.tif", name, driver=driver)
        assert correction(stations, name, radius=5000) == pytest.approx(whole, abs=1e-4)
    nested = dem("coarse.tif", ground(*centres(100, 120)), 120), dem("fine.tif", ground(*centres(200, 10)), 10)
    assert correction(stations, *nested, radius=5000) == pytest.approx(whole, rel=0.002)
    assert correction(
        stations, dem("lidar.tif", ground(*centres(4000, 1.5)), 1.5), nested[0], radius=5000
    ) == pytest.approx(whole, rel=0.002)


def test_srtm_tiles_across_180():
    for name in ("S17E179.hgt", "S17W180.hgt"):
        np.full((1201, 1201), 100, ">i2").tofile(name)
    stations = pd.DataFrame({"lat": -16.5, "lon": [179.99, -179.99, 179.5], "height": 150.0})
    found = correction(stations, "S17E179.hgt", "S17W180.hgt", radius=20000, inner=1000)
    expected = (
        2e5
        * np.pi
        * G
        * 2670
        * integrate.quad(lambda r: r / np.hypot(r, r * r / 2 / R) - r / np.hypot(r, 50 + r * r / 2 / R), 1000, 20000)[0]
    )
    assert found == pytest.approx([expected] * 3, rel=0.003)


def regional():
    """Mountains to the east and sea to the west, in cells of 0.02°, with the cells in range as tesseroids."""
    latitude, longitude = np.meshgrid(48.99 - 0.02 * np.arange(200), 16.01 + 0.02 * np.arange(300), indexing="ij")
    heights = 1500 * np.tanh((longitude - 18.6) * 1.5) + 500 * np.sin(latitude * 5)
    dem("r.tif", heights, 0.02, "EPSG:4326", 16, 49)
    # On a sphere of the ellipsoid's local radius, distances are nearly the ellipsoid's.
    away = R * np.hypot(np.radians(latitude - 47), np.radians(longitude - 19) * np.cos(np.radians((latitude + 47) / 2)))
    return heights, away, np.stack([longitude - 0.01, longitude + 0.01, latitude - 0.01, latitude + 0.01], axis=-1)


def pull(sides, low, high, density):
    blocks = np.column_stack([sides, R + np.minimum(low, high), R + np.maximum(low, high)])
    return float(
        harmonica.tesseroid_gravity((19, 47, R + 900), blocks, density * np.sign(high - low), "g_z", parallel=False)
    )


def test_far_zone_sea_and_isostasy_against_tesseroids():
    heights, away, sides = regional()
    station, far, near = places(0, 0, 900.0), (away > 20000) & (away < 166735), away < 166735
    rock = -pull(sides[far], 900 + 0 * heights[far], heights[far], 2670)
    water = -pull(sides[far & (heights < 0)], heights[far & (heights < 0)], 0, 1030)
    assert correction(station, "r.tif", inner=20000)[0] == pytest.approx(rock, rel=0.01)
    table = fieldgrav.anomaly(
        station.assign(gravity_mgal=980600), dem="r.tif", inner=20000, sea=True, isostasy=True
    ).iloc[0]
    assert (table.terrain_mgal, table.terrain_radius_m) == (pytest.approx(rock + water, rel=0.01), 166735)
    roots = np.where(heights < 0, heights * (2670 - 1030), heights * 2670)[near] / 600
    assert table.isostatic_mgal == pytest.approx(pull(sides[near], -30000 - roots, -30000 + 0 * roots, 600), rel=0.01)
    assert table.isostatic_anomaly_mgal == pytest.approx(table.complete_bouguer_anomaly_mgal + table.isostatic_mgal)


def test_terrain_and_curvature_agree_that_no_rock_is_no_correction():
    """High above a sea-level plain, the terrain takes away just what slab and curvature put in."""
    dem("d.tif", np.zeros((700, 700), "float32"), 500)
    row = fieldgrav.anomaly(places(0, 0, 1000.0, gravity_mgal=980600), dem="d.tif", surface="cells").iloc[0]
    assert row.terrain_mgal + row.slab_mgal + row.curvature_mgal == pytest.approx(0, abs=0.05)
    assert "1000 m above the DEM" in row.remark


def test_a_lake_is_water_only_where_declared():
    east, north = centres(200, 30)
    dem("d.tif", np.where(np.hypot(np.abs(east) - 1000, north) < 600, 200.0, 300.0), 30)
    station, lake = places(0, 0, 300.0), places(1000, 0, 0).iloc[0]
    dry, wet = (
        correction(station, "d.tif", radius=2500, lake=lakes)[0]
        for lakes in ((), [(lake.latitude, lake.longitude, 300)])
    )
    assert wet / dry == pytest.approx(1 - 1000 / 2670 / 2, rel=1e-3)


@pytest.mark.parametrize(("cell", "nearness"), [(2, 1), (0.125, 16)], ids=["hills", "a steep bank a few metres off"])
def test_gradient_terms_against_harmonicas_prisms(cell, nearness):
    east, north = centres(400, 2)
    heights = (
        100
        + 25 * np.exp(-((east - 90) ** 2 + (north - 60) ** 2) / 30**2)
        - 10 * np.exp(-((east + 50) ** 2 + (north - 120) ** 2) / 30**2)
    )
    heights, radius = 100 + (heights - 100) / np.sqrt(nearness), 380 / nearness
    fieldgrav.import_files("s.sqlite", REFERENCE / "torsion-readings.csv")
    fieldgrav.load_stations("s.sqlite", places(0, 0, 100.0).assign(station="single"))
    row = fieldgrav.torsion(
        "s.sqlite", curvature_constant=0.08, gradient_constant=0.24, dem=dem("d.tif", heights, cell), radius=radius
    ).iloc[0]
    blocks = prisms(heights, cell, (0, 0, 100.0), 0, radius)
    g = {
        name: float(harmonica.prism_gravity((0, 0, 100.9), *blocks, f"g_{name}", parallel=False))
        for name in ("nz", "ez", "ee", "nn", "en")
    }
    found = row.terrain_wzx_e, row.terrain_wzy_e, row.terrain_wdelta_e, row.terrain_w2xy_e
    assert found == pytest.approx((g["nz"], g["ez"], g["ee"] - g["nn"], 2 * g["en"]), rel=0.01)


def test_voids_and_edges_are_reported_per_station():
    heights = rough(400, relief=100)
    heights[100:130, 100:130] = heights[330, 300] = -32768
    dem("d.tif", heights, 30, nodata=-32768)
    stations = places([-2000, 2600, 5500, 9000, 2000], [2500, -3000, 0, 0, 2500], 1000.0)
    table = fieldgrav.terrain(stations, dem="d.tif", radius=1500)
    assert table.terrain_mgal.notna().tolist() == [False, True, False, False, True]
    for remark, words in zip(
        table.remark,
        ("so no terrain correction", "interpolated", "reaches only 500 m", "outside the DEM"),
        strict=False,
    ):
        assert words in remark
    assert "void" not in table.remark[4]
    with pytest.warns(fieldgrav.DataWarning, match="radius of (29|30)00 m"):
        assert fieldgrav.terrain(stations.iloc[[1, 4]], dem="d.tif").terrain_radius_m.nunique() == 1


def test_the_crews_ring_replaces_the_dems_and_only_moves_redo_the_sum(tmp_path):
    east, _ = centres(100, 30)
    path = dem(str(tmp_path / "d.tif"), 500 + 0.3 * east, 30)
    book([("P0", 10), ("P1", 11), ("P0", 10)])
    fieldgrav.load_stations("s.sqlite", places([0, 100], [0, 0], [500, 530], inner_zones=["B 2; C 0", ""]))
    fieldgrav.set_settings("s.sqlite", dem=path, radius=1000)
    outer, table = correction(places(0, 0, 500.0), path, radius=1000, inner=53.3)[0], gravity()
    ring = 0.111969 * (14.6 + np.hypot(2, 2) - np.hypot(16.6, 2))
    assert table.terrain_mgal["P0"] == pytest.approx(outer + ring, abs=1e-4)
    model = terrain_model((path,), TerrainSettings(radius=1000))
    done = model.summed
    assert gravity(density=1335).terrain_mgal.tolist() == pytest.approx((table.terrain_mgal / 2).tolist())
    assert model.summed == done > 0
    fieldgrav.load_stations("s.sqlite", places([0, 130], [0, 0], [500, 539]))
    gravity()
    assert model.summed == done + 1
    dem(path, 500 + 0 * east, 30)
    assert gravity().terrain_mgal["P0"] == pytest.approx(ring, abs=1e-4)


def test_a_dem_without_a_coordinate_system_asks_for_one():
    dem("d.tif", np.full((100, 100), 5.0), 30, crs=None)
    with pytest.raises(fieldgrav.DataError, match="--dem-crs"):
        correction(places(0, 0, 5.0), "d.tif")
    with pytest.raises(fieldgrav.DataError, match="smaller --inner"):
        correction(places(0, 0, 5.0), "d.tif", dem_crs=LOCAL, inner=2000)
    assert correction(places(0, 0, 5.0), "d.tif", dem_crs=LOCAL)[0] == pytest.approx(0, abs=1e-6)
