"""The corrections against reference values and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import fieldgrav
from fieldgrav.corrections import bouguer, environment, eotvos, hammer, tide
from helpers import REFERENCE, G, book, gravity, places, write


def seconds(column):
    return (pd.to_datetime(column) - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def test_tide_matches_eterna():
    known = pd.read_csv(REFERENCE / "tide.csv")
    ours = tide.earth_tide(seconds(known.time), known.latitude, known.longitude, known.height_m)
    assert np.abs(ours - known.tide_mgal).max() < 0.0003


def test_tide_table_has_both_ends_and_six_decimals(run):
    result = run(
        "tide",
        "--lat",
        47.5,
        "--lon",
        19.05,
        "--height",
        120,
        "--start",
        "2023-04-05T00:00Z",
        "--end",
        "2023-04-05T03:00Z",
        "--step",
        3600,
    )
    table = result.table()
    assert list(table.time[[0, 3]]) == ["2023-04-05T00:00:00Z", "2023-04-05T03:00:00Z"]
    assert table.tide_mgal[3] == pytest.approx(-0.072815, abs=0.0003)
    assert len(result.stdout.splitlines()[1].split(",")[1].split(".")[1]) == 6
    assert table.ocean_loading_mgal.isna().all()


def test_a_time_without_a_zone_is_refused(run):
    assert (
        "--tz"
        in run(
            "tide", "--lat", 0, "--lon", 0, "--start", "2023-04-05T00:00", "--end", "2023-04-05T03:00", code=1
        ).stderr
    )


def test_ocean_loading_matches_hardisp(data):
    known = pd.read_csv(REFERENCE / "ocean-loading.csv")
    ours = fieldgrav.tide(9.742, 1.606, 450, known.time.iloc[0], known.time.iloc[-1], blq=data / "benin/loading.blq")
    assert np.abs(ours.ocean_loading_mgal - known.ocean_loading_mgal).max() < 0.0002


def test_a_survey_keeps_its_blq_and_adds_the_loading(data):
    fieldgrav.import_files("s.sqlite", data / "benin/cg5-2013-09-15.txt")
    before = fieldgrav.readings("s.sqlite")
    fieldgrav.import_files("s.sqlite", data / "benin/loading.blq")
    after, known = fieldgrav.readings("s.sqlite"), pd.read_csv(REFERENCE / "ocean-loading.csv")
    expected = np.interp(seconds(after.time), seconds(known.time), known.ocean_loading_mgal)
    assert np.abs(after.corrected_mgal - before.corrected_mgal - expected).max() < 0.0003


def test_anomalies_match_the_reference(run):
    known, ours = (
        pd.read_csv(REFERENCE / "anomaly.csv"),
        run("anomaly", REFERENCE / "anomaly.csv", "--density", 2.67).table(),
    )
    for column in known.columns[5:]:
        assert np.abs(ours[column] - known[column]).max() < 0.001, column
    assert ours.complete_bouguer_anomaly_mgal.isna().all()


@pytest.mark.parametrize("name", ["GRS80", "WGS84"])
def test_normal_gravity_matches_boule(name):
    import boule

    latitude = np.linspace(-90, 90, 19)
    expected = getattr(boule, name).normal_gravity((0 * latitude, latitude, 0 * latitude))
    assert bouguer.normal_gravity(latitude, name.lower()) == pytest.approx(expected, abs=1e-4)


def test_clear_lake_free_air_anomalies(data):
    known = pd.read_csv(data / "clear-lake/principal-facts.csv").dropna(subset=["FAA", "SBA", "OG"])
    table = pd.DataFrame(
        {"lat": known.latWGS84, "lon": known.lonWGS84, "elevation": (known.FAA - known.SBA) / 0.1119, "OG": known.OG}
    )
    ours = fieldgrav.anomaly(table, standard="classic", normal="grs67")
    assert np.median(np.abs(ours.free_air_anomaly_mgal.to_numpy() - known.FAA)) < 0.03


def test_water_ice_and_underground_are_declared_not_inferred():
    table = places(
        [0] * 4,
        [0] * 4,
        [0, 1000, 200, -50],
        gravity_mgal=980800,
        kind=["water", "ice", "underground", ""],
        depth_m=[300, 400, 100, np.nan],
    )
    slab = fieldgrav.anomaly(table).slab_mgal / (2 * np.pi * G * 1e5)
    assert list(slab) == pytest.approx([300 * (2670 - 1030), -(600 * 2670 + 400 * 917), -2670 * (200 - 100), 2670 * 50])


def test_ellipsoidal_heights_come_down_by_a_geoid_value_or_grid():
    from helpers import centres, dem

    table = places([100.0], [0.0], 143.0, gravity_mgal=980800)
    dem("geoid.tif", 43 + (centres(10, 1000)[0] - 100) / 1000, 1000)
    assert fieldgrav.anomaly(table, height_datum="ellipsoid").height_datum[0] == "ellipsoid"
    for geoid in (43, "geoid.tif"):
        row = fieldgrav.anomaly(table, height_datum="ellipsoid", geoid=geoid).iloc[0]
        assert (row.height_m, row.height_datum) == (pytest.approx(100, abs=1e-3), "sea")


def test_pole_tide_follows_the_pole_and_is_skipped_beyond_the_table():
    # The pole on 2015-01-01, in arc seconds.
    x, y = np.radians(np.array([0.030767, 0.280801]) / 3600)
    expected = -1.16 * 7.292115e-5**2 * 6378137 * (x * np.cos(np.radians(100)) - y * np.sin(np.radians(100))) * 1e5
    found = environment.pole_tide(np.array([1420070400.0, 4e9]), 45.0, 100.0)
    assert found[0] == pytest.approx(expected, abs=1e-5)
    assert np.isnan(found[1])


def test_every_correction_reaches_the_corrected_reading():
    write("b.csv", "station,time,reading (mGal),instrument height (cm),pressure\nA,2015-01-01T00:00Z,3000,25,1023.25\n")
    fieldgrav.import_files("s.sqlite", "b.csv", meter="M")
    fieldgrav.load_stations(
        "s.sqlite", pd.DataFrame({"station": ["A"], "lat": 45, "lon": 100, "height": 0, "gradient (uGal/m)": 280})
    )
    fieldgrav.set_meter("s.sqlite", "M", scale=1.001)
    row = fieldgrav.readings("s.sqlite", pole_tide=True).iloc[0]
    assert (row.pressure_mgal, row.instrument_height_mgal, row.calibration_mgal) == pytest.approx((0.003, 0.07, 3))
    assert min(abs(row.pole_tide_mgal), abs(row.tide_mgal)) > 0.001
    assert row.corrected_mgal == pytest.approx(3003.073 + row.pole_tide_mgal + row.tide_mgal, abs=1e-9)


def test_height_error_carries_into_the_anomaly():
    book([("A", 10), ("B", 11), ("A", 10)])
    fieldgrav.load_stations("s.sqlite", places([0, 9], [0, 0], 100, height_sd_m=[0.01, 2]).assign(station=["A", "B"]))
    row = gravity().loc["B"]
    assert row.bouguer_anomaly_sd_mgal == pytest.approx(np.hypot(row.gravity_sd_mgal, 2 * (0.3086 - 0.11197)), abs=1e-4)


@pytest.mark.parametrize("course", [0, 45, 90, 270])
def test_eotvos_matches_the_rule_in_knots(course):
    speed, angle = 10 * 1852 / 3600, np.radians(course)
    expected = 7.503 * 10 * np.cos(np.radians(40)) * np.sin(angle) + 0.004154 * 100
    assert eotvos.eotvos_correction(40, speed * np.sin(angle), speed * np.cos(angle)) == pytest.approx(
        expected, abs=0.005
    )


def test_hammer_zones_and_slopes_match_integrals():
    def ring(rise, inner, outer):
        return 2 * np.pi * G * 1e5 * integrate.quad(lambda r: 1 - r / np.hypot(r, rise(r)), inner, outer)[0]

    assert hammer.inner_ring("B 3 0 -3 0; C 5") == pytest.approx(
        (ring(lambda r: 3, 2, 16.6) / 2 + ring(lambda r: 5, 16.6, 53.3), 53.3)
    )
    assert hammer.inner_ring("slope 50 20") == pytest.approx((ring(lambda r: r * np.tan(np.radians(20)), 0, 50), 50))
    for wrong in ("C 1", "B 1 2", "slope 50 10; B 1", "Q 1"):
        with pytest.raises(fieldgrav.DataError):
            hammer.inner_ring(wrong)
