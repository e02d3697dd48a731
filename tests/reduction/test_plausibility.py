"""Values that cannot be are named with their likely cause, by every way in, and sound ones draw no word."""

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav.files.grids import egm96
from helpers import dem, places, write

FOOT = 0.3048


def hills(seed=0, count=30, relief=80.0, density=2.67, anomalies=0.3):
    """Gravity by the 1980 series and a slab, over ground whose anomaly wanders by so many mGal a station."""
    dice = np.random.default_rng(seed)
    latitude, longitude = 47.2 + dice.uniform(0, 0.03, count), 19.4 + dice.uniform(0, 0.03, count)
    height = 300 + dice.uniform(0, relief, count)
    sine2 = np.sin(np.radians(latitude)) ** 2
    normal = 978032.7 * (1 + 0.0052790414 * sine2 + 0.0000232718 * sine2**2)
    gravity = normal - (0.3086 - 0.04193 * density) * height + np.cumsum(dice.normal(0, anomalies, count))
    names = [f"S{number}" for number in range(count)]
    return pd.DataFrame({"station": names, "lat": latitude, "lon": longitude, "height": height, "g (mGal)": gravity})


def doubts(source, **options):
    findings = fieldgrav.check(source, **options)
    findings = findings[findings.kind == "implausible"]
    return " | ".join(findings.finding + ". " + findings.remedy)


def changed(column, change, rows=slice(None), **ground):
    table = hills(**ground)
    table.loc[rows, column] = change(table.loc[rows, column])
    return table


MISREAD = {
    "g.u.": (changed("g (mGal)", lambda g: g * 10), "cannot be.*gravity=5:um/s2"),
    "Gal": (changed("g (mGal)", lambda g: g / 1000), "gravity=5:Gal"),
    "m/s2": (changed("g (mGal)", lambda g: g / 1e5), "gravity=5:m/s2"),
    "relative µGal": (changed("g (mGal)", lambda g: (g - 980700) * 1000), "gravity=5:uGal"),
    "relative g.u.": (changed("g (mGal)", lambda g: (g - 980700) * 10), "gravity=5:um/s2"),
    "lost digits": (changed("g (mGal)", lambda g: g - 980000, [4]), "at S4. .*leading digits"),
    "feet": (changed("height", lambda h: h / FOOT), "--height-unit ft"),
    "swapped": (hills().rename(columns={"lat": "lon", "lon": "lat"}), "swapped"),
    "one sign": (changed("lon", lambda lon: -lon, [7]), "other sign of longitude: S7"),
    "one zone": (changed("lon", lambda lon: lon + 6, [2, 3]), "zone to the west: S2, S3"),
}


@pytest.mark.parametrize("mistake", MISREAD)
def test_a_misreading_is_named(mistake):
    table, cause = MISREAD[mistake]
    assert pd.Series([doubts(table)]).str.contains(cause)[0], doubts(table)
    with pytest.warns(fieldgrav.DataWarning, match=cause):
        fieldgrav.anomaly(table)


def test_sound_ground_draws_no_doubt():
    dice = np.random.default_rng(1)
    for seed in range(150):
        relief, anomalies = 10 ** dice.uniform(0, 3.5), 10 ** dice.uniform(-2, 1)
        table = hills(seed, int(dice.integers(3, 60)), relief, dice.uniform(0.9, 3.3), anomalies)
        assert not doubts(table), seed


def test_real_stations_draw_no_doubt(data):
    assert not doubts(data / "clear-lake/principal-facts.csv")
    assert not doubts(data / "gdf2/springfield.dat")


def test_the_wrong_hemisphere_in_a_survey():
    write("b.csv", "station,time,reading\nA,2025-05-13T08:00Z,1\nB,2025-05-13T08:20Z,2\nA,2025-05-13T08:40Z,1")
    fieldgrav.import_files("s.sqlite", "b.csv")
    fieldgrav.set_base("s.sqlite", "A", 979300)
    table = pd.DataFrame({"station": ["A", "B"], "easting": [501000, 502000], "northing": 6680000, "height": 100})
    fieldgrav.load_stations("s.sqlite", table, crs="EPSG:32653")
    assert "--crs EPSG:32753" in doubts("s.sqlite")
    fieldgrav.load_stations("s.sqlite", table, crs="EPSG:32753")
    assert not doubts("s.sqlite")


def test_heights_that_the_dem_denies():
    flat = dem("d.tif", np.full((60, 60), 200.0), 30)
    stations = places([0, 100], [0, 50], 200.0, gravity_mgal=980780)
    geoid = egm96.geoid_height(stations.latitude.to_numpy(), stations.longitude.to_numpy())
    assert not doubts(stations, dem=flat, radius=500)
    assert "in feet" in doubts(stations.assign(height_m=200 / FOOT), dem=flat, radius=500)
    ellipsoidal = stations.assign(height_m=200 + geoid)
    assert "--height-datum ellipsoid --geoid egm96" in doubts(ellipsoidal, dem=flat, radius=500)
    assert not doubts(ellipsoidal, dem=flat, radius=500, height_datum="ellipsoid", geoid="egm96")


def test_entered_places_that_the_receiver_or_the_meter_denies(run):
    run("simulate", "cg5", "--save", "day")
    truth = pd.read_csv("day/truth.csv", dtype={"station": str})[["station", "latitude", "longitude", "height_m"]]
    fieldgrav.import_files("s.sqlite", "day/meter.txt")
    fieldgrav.load_stations("s.sqlite", truth.assign(longitude=-truth.longitude))
    assert "far from the position in the meter, and would not be with the other sign of longitude" in doubts("s.sqlite")
    fieldgrav.import_files("s.sqlite", "day/gnss.nmea")
    fieldgrav.load_stations("s.sqlite", truth)
    assert not doubts("s.sqlite")
    fieldgrav.load_stations("s.sqlite", truth.assign(height_m=truth.height_m + 43))
    assert "are ellipsoidal" in doubts("s.sqlite")


def test_a_line_with_its_axes_swapped():
    rows = "".join(f"2025-05-13T08:0{n}:00Z,10.0,{60 + n / 1000},981920\n" for n in range(9))
    with pytest.warns(fieldgrav.DataWarning, match="free-air anomaly of .* cannot be.*swapped"):
        fieldgrav.track(write("l.csv", "time,lat,lon,gravity\n" + rows), tide="none")


def test_relative_anomalies_share_one_zero():
    table = hills(count=3).assign(**{"g (mGal)": [0, -10, -15], "terrain": [np.nan, 0.25, 0.4]})
    found = fieldgrav.anomaly(table)
    assert (found.complete_bouguer_anomaly_mgal - found.bouguer_anomaly_mgal)[1:].tolist() == pytest.approx([0.25, 0.4])
