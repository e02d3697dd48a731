"""Public files from real meters, against their published results."""

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from helpers import gravity, kinds

COUNTS = {
    "benin/cg5-2013-09-15.txt": 487, "riga/2010-03-17_S36.txt": 31, "riga/2010-03-17_G191.obs": 22,
    "austria/cg5-notes.txt": 45, "austria/cg5-stationary.txt": 2334, "south-africa/cg5-no-date.txt": 35,
    "moscow/cg5-0443.txt": 180, "moscow/cg5-0443.raw": 180, "moscow/cg5-0443.sgd": 180,
    "australia/cg6-stale-position.dat": 90, "calibration-line/cg6-0527.dat": 89, "calibration-line/cg6-0528.dat": 90,
    "usgs/cg6.dat": 43, "usgs/cg6-tsoft.dat": 319, "usgs/cg5-resaved-by-excel.csv": 95,
    "usgs/burris/B44_2017-12-05.txt": 708, "usgs/burris/B108_2017-12-05.txt": 536,
    "usgs/burris/B44_2018-02-27.txt": 794, "usgs/burris/B108_2018-02-27.txt": 540,
    "marine/dme28.m77t": 3945, "marine/at1m-laptop.dat": 1001, "gnss/rtk.nmea": 122,
}  # fmt: skip


def published(path, after, value):
    rows = [line.split() for line in path.read_text("latin-1").split(after)[1].splitlines()]
    rows = [row for row in rows if len(row) > value and row[value - 1].isdigit() and "." in row[value]]
    return pd.DataFrame([row[value : value + 2] for row in rows], [row[value - 1] for row in rows], ["g", "sd"]).astype(
        float
    )


def benin_misfit(data, survey):
    known = published(data / "benin/published-2013-09-15.txt", "Final results", 1)
    assert len(known) == 15
    return (gravity(survey).gravity_mgal - known.g).to_numpy()


def redu(path):
    rows = [line.split() for line in path.read_text("latin-1").splitlines() if "2010-03-17," in line]
    return pd.DataFrame(
        [row[4:13] for row in rows],
        columns=["reading", "sd", "tide", "pressure", "height", "pole", "gdot", "calibration", "reduced"],
    ).astype(float)


@pytest.mark.parametrize("name", COUNTS)
def test_counts_and_that_a_repeat_adds_nothing(data, name):
    summary = fieldgrav.import_files("s.sqlite", data / name, data / name)
    assert summary[["rows", "new", "set_aside"]].to_numpy().tolist() == [
        [COUNTS[name], COUNTS[name], 0],
        [COUNTS[name], 0, 0],
    ]


def test_benin_gives_the_published_values(data):
    fieldgrav.import_files("s.sqlite", data / "benin/cg5-2013-09-15.txt")
    misfit = benin_misfit(data, "s.sqlite")
    assert np.sqrt(np.mean(misfit**2)) < 0.002
    assert np.abs(misfit).max() < 0.004
    assert fieldgrav.reduce("s.sqlite", "loops").closed.tolist() == [True] * 4
    assert "error" not in set(fieldgrav.check("s.sqlite").severity)
    assert set(gravity().remark) == {"no position; no height"}


def test_three_forms_of_one_dump_are_the_same_readings(data):
    columns, tables = ["station", "time", "reading_mgal", "meter_tide_mgal", "corrected_mgal"], []
    for form in ("raw", "sgd", "txt"):
        for survey in (f"{form}.sqlite", "all.sqlite"):
            fieldgrav.import_files(survey, data / f"moscow/cg5-0443.{form}")
        tables.append(fieldgrav.readings(f"{form}.sqlite")[columns])
    for table in (*tables[1:], fieldgrav.readings("all.sqlite")[columns]):
        pd.testing.assert_frame_equal(table, tables[0], rtol=0, atol=1e-6)


def test_rows_without_a_date_find_it_from_the_tide(data):
    fieldgrav.import_files("s.sqlite", data / "south-africa/cg5-no-date.txt")
    times = fieldgrav.readings("s.sqlite").time
    assert str(times[0]) == "2019-08-16 10:08:32+00:00"
    assert set(times.dt.day) == {16, 19}


def test_our_tide_fits_a_stationary_record_better_than_the_meters(data):
    fieldgrav.import_files("s.sqlite", data / "austria/cg5-stationary.txt")
    scatter = {}
    for tide in ("meter", "astropy"):
        table = fieldgrav.readings("s.sqlite", tide=tide)
        days = (table.time - table.time[0]).dt.total_seconds() / 86400
        scatter[tide] = (
            np.std(table.corrected_mgal - np.polyval(np.polyfit(days, table.corrected_mgal, 3), days)) * 1000
        )
    assert scatter == pytest.approx({"meter": 1.46, "astropy": 1.32}, abs=0.02)


def test_a_wrong_sign_of_gmt_diff_is_found_and_mended(data):
    text = (data / "benin/cg5-2013-09-15.txt").read_text()
    with open("wrong.txt", "w") as file:
        file.write(text.replace("GMT DIFF.:   \t0.0", "GMT DIFF.:   \t2.0"))
    fieldgrav.import_files("s.sqlite", "wrong.txt")
    assert "shift -2h" in fieldgrav.check("s.sqlite").set_index("kind").remedy["meter tide"]
    fieldgrav.edit("s.sqlite", "shift", "-2h", everything=True)
    assert "meter tide" not in kinds()
    assert np.abs(benin_misfit(data, "s.sqlite")).max() < 0.004


def test_the_stale_position_is_found_and_not_used(data):
    fieldgrav.import_files("s.sqlite", data / "australia/cg6-stale-position.dat")
    assert fieldgrav.check("s.sqlite").set_index("kind").finding["stale position"].startswith("72 readings")
    assert "station id" in kinds()
    assert "station id" not in kinds(station_id="line")
    row, place = fieldgrav.readings("s.sqlite").iloc[0], gravity().iloc[0]
    middle = (row.time + pd.Timedelta(seconds=row.duration_s / 2)).isoformat()
    assert place.latitude == pytest.approx(-32.4536, abs=0.001)
    assert row.tide_mgal == pytest.approx(
        fieldgrav.tide(-32.4536, 118.8844, 335, middle, middle).tide_mgal[0], abs=2e-5
    )


def test_numbers_shared_by_lines_are_noticed_when_lines_identify(data):
    fieldgrav.import_files("s.sqlite", data / "benin/cg5-2013-09-15.txt")
    assert "station id" in kinds(station_id="line")


@pytest.fixture
def riga(data):
    folder = data / "riga"
    fieldgrav.import_files("s.sqlite", folder / "2010-03-17_S36.txt", folder / "2010-03-17_G191.obs")
    fieldgrav.load_stations("s.sqlite", folder / "coords.txt")
    fieldgrav.set_meter("s.sqlite", "G-191", table=folder / "LCRmeter.tab", sensor_depth=0.159)
    return folder


def test_riga_tides_and_converted_readings(riga):
    table = fieldgrav.readings("s.sqlite")
    cg5, lcr, known = table[table.meter != "G-191"], table[table.meter == "G-191"], redu(riga / "2010-03-17_G191.redu")
    assert np.abs(cg5.tide_mgal.to_numpy() - redu(riga / "2010-03-17_S36.redu").tide / 1000).max() < 0.001
    assert (cg5.meter_tide_mgal == 0).all()
    implied = known.reduced - known.calibration - (known.tide + known.height) / 1000
    assert np.abs(lcr.reading_mgal.to_numpy() - implied).max() < 0.001


def calibrate_riga(riga):
    cg5 = fieldgrav.readings("s.sqlite").meter[0]
    fieldgrav.set_meter("s.sqlite", "G-191", scale=1 - 673.86e-6, screw=[(70.9412, 0.0667742, 185.7637)])
    fieldgrav.set_meter("s.sqlite", cg5, scale=1 - 97.627e-6)
    fieldgrav.set_base("s.sqlite", "80006", 981772.192, 0.008)
    for line in (riga / "2010-03-17_S36.inf").read_text().splitlines()[1:]:
        _, day, clock, top, mark, _ = line.split()
        fieldgrav.edit("s.sqlite", "height", (int(top) + int(mark) - 211) / 1000, meter=cg5, at=f"{day}T{clock}Z")


def test_riga_joint_solution(riga):
    calibrate_riga(riga)
    # The authors dropped two readings, marked one tare, and fitted a quadratic drift.
    for moment in ("2010-03-17T14:08Z", "2010-03-17T15:41Z"):
        fieldgrav.edit("s.sqlite", "reject", meter="G-191", start=moment, end=moment)
    fieldgrav.edit("s.sqlite", "tare", meter="G-191", at="2010-03-17T16:07Z")
    fieldgrav.set_settings("s.sqlite", drift="polynomial")
    known = published(riga / "GoF2010.grav", "Adjusted results with", 2)
    assert len(known) == 11
    assert ((gravity().gravity_mgal[known.index] - known.g).abs() < known.sd).all()


def test_calibration_tables(data, run):
    said = {
        n: run("meter", "s.sqlite", f"G-{n}", "--table", data / f"lcr-tables/G-{n}.CAL").stderr for n in (410, 611, 92)
    }
    assert "row" not in said[410]
    assert "row 2900 is off by -5.00 mGal" in said[611]
    assert "rows 0 to 1400 are empty" in said[92]
    assert "row 6200 is off by +9.00 mGal" in said[92]


def test_the_worden_book_reduces_to_a_profile(data, run):
    run("import", "s.sqlite", data / "worden/field-book.csv", "--meter", "807", "--tz", "America/Toronto")
    run("meter", "s.sqlite", "807", "--constant-at", "0F=0.40514", "--constant-at", "120F=0.40546")
    table = fieldgrav.readings("s.sqlite")
    assert (len(table), str(table.time[0])) == (112, "1997-12-09 18:56:00+00:00")
    assert table.reading_mgal[0] == pytest.approx(1802.8 * (0.40514 + 0.00032 * 74 / 120))
    profile = gravity(latitude=46.8, longitude=-71.2).gravity_mgal
    assert profile.count() == 26
    assert profile["60"] == pytest.approx((1801.3 - 1802.45) * 0.40534, abs=0.08)


@pytest.mark.parametrize(("number", "scales"), [(1, [1]), (2, [1]), (3, [1.03]), (4, [1.05, 1.10])])
def test_usgs_synthetic(data, number, scales):
    fieldgrav.import_files("s.sqlite", data / f"usgs/synthetic/test{number}.txt")
    fieldgrav.set_settings("s.sqlite", tide="none", estimate_scale=number > 2)
    for station, value in (("sta1", 50), ("sta3", 45))[: 1 + (number > 2)]:
        fieldgrav.set_base("s.sqlite", station, value)
    assert list(gravity().sort_index().gravity_mgal) == pytest.approx([50, 48, 45, 48.5, 46], abs=0.005)
    assert list(1 / fieldgrav.reduce("s.sqlite", "meters").scale) == pytest.approx(scales, abs=0.002)


def test_calibration_line(data):
    folder = data / "calibration-line"
    fieldgrav.import_files("s.sqlite", folder / "cg6-0527.dat", folder / "cg6-0528.dat")
    assert fieldgrav.load_bases("s.sqlite", folder / "absolute.xlsx") == 8
    assert list(fieldgrav.reduce("s.sqlite", "meters", estimate_scale=True).scale) == pytest.approx(
        [1.000229, 0.999657], abs=0.00004
    )


def test_burris_campaigns_adjust_and_compare(data):
    for year in (2017, 2018):
        fieldgrav.import_files(
            f"{year}.sqlite", *data.glob(f"usgs/burris/*_{year}*"), *data.glob(f"usgs/absolute/*_{year}*")
        )
        assert fieldgrav.reduce(f"{year}.sqlite", "statistics").variance_factor[0] < 1.5
        assert gravity(f"{year}.sqlite").base.sum() == 4
        assert "base" not in kinds(f"{year}.sqlite")
    assert "dial" in kinds("2018.sqlite")
    change = fieldgrav.compare("2017.sqlite", "2018.sqlite")
    assert len(change) > 30
    assert change.change_mgal.abs().max() < 0.05
    assert change.change_sd_mgal.between(0.003, 0.015).all()


def test_an_absolute_report_is_brought_to_the_mark(data, run):
    path = data / "usgs/absolute/rg26_2017-12-01.project.txt"
    fields = {}
    for label, _, text in (line.partition(":") for line in path.read_text("latin-1").splitlines()):
        fields.setdefault(label, text.split()[:1])
    value, height, gradient = (float(fields[name][0]) for name in ("Gravity", "Transfer Height", "Gradient"))
    run("import", "s.sqlite", path)
    assert height * gradient < -100
    assert run("base", "s.sqlite").table().gravity_mgal[0] == pytest.approx(
        (value - height * gradient) / 1000, abs=1e-5
    )


def test_eotvos_from_the_fixes_of_a_real_cruise(data):
    table = fieldgrav.track(data / "marine/dme28.m77t", normal="1930", standard="classic")
    miss = (table.eotvos_mgal - table.file_eotvos_mgal).abs()
    assert miss.median() < 0.2
    assert miss[table.longitude.abs() > 179].median() < 0.3
    assert table.eotvos_mgal.abs().max() < 150
    # The file's gravity holds the correction already.
    assert (table.free_air_anomaly_mgal - table.file_free_air_anomaly_mgal).abs().median() < 0.2
