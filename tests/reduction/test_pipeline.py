"""Each term reaches the corrected reading once, with its sign, at its time and place. No outside file is needed."""

import copy

import numpy as np
import pandas as pd
import pytest

import fieldgrav
from fieldgrav.reduction.pipeline import reduce_snapshot
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav_simulators import cg5
from fieldgrav_simulators.world import World
from helpers import REFERENCE, START, book, places, stamp, write

ETERNA = pd.read_csv(REFERENCE / "tide.csv")


def cg5_reading(start, duration=60, listed=0.05, applied=True):
    """A reading of 4850 mGal at station 1."""
    dump = cg5.header(World(), start) + cg5.row(1, start, 4850.0, 0.02, (1, 2), listed)
    dump = dump.replace(b"  60   0 ", b"%4d   0 " % duration).replace(b"YES", b"YES" if applied else b"NO")
    fieldgrav.import_files("s.sqlite", write("dump.txt", dump.decode()))


def place_station(name, latitude, longitude, height=0.0, **more):
    table = {"station": [name], "latitude": latitude, "longitude": longitude, "height": height}
    fieldgrav.load_stations("s.sqlite", pd.DataFrame(table | more))


def only_reading(**settings):
    return fieldgrav.readings("s.sqlite", **settings).iloc[0]


def at_a_known_tide():
    """The tide in the middle of a reading of ten minutes, and its start, when the tide was some 3 µGal higher."""
    known = ETERNA.iloc[0]
    place_station("1", known.latitude, known.longitude, known.height_m)
    return known.tide_mgal, pd.Timestamp(known.time).timestamp() - 300


def test_the_tide_is_that_of_the_readings_middle_and_takes_the_place_of_the_meters():
    tide, start = at_a_known_tide()
    cg5_reading(start, duration=600)
    reading = only_reading()
    assert reading.time.timestamp() == start
    assert reading.meter_tide_mgal == 0.05
    assert reading.corrected_mgal == pytest.approx(4850 - 0.05 + tide, abs=0.0003)


def test_a_tide_that_the_meter_listed_and_did_not_apply_is_not_taken_out():
    tide, start = at_a_known_tide()
    cg5_reading(start, duration=600, applied=False)
    assert only_reading().corrected_mgal == pytest.approx(4850 + tide, abs=0.0003)
    assert only_reading(tide="meter").corrected_mgal == pytest.approx(4850.05)


@pytest.mark.parametrize(("model", "expected"), [("meter", 4850), ("none", 4849.95)])
def test_the_meters_own_tide_is_there_once_or_not_at_all(model, expected):
    cg5_reading(START)
    assert only_reading(tide=model).corrected_mgal == pytest.approx(expected)


def test_a_tide_that_was_applied_and_not_listed_is_taken_out_as_longmans():
    fieldgrav.import_files(
        "s.sqlite", write("b.csv", f"station,time,reading (mGal)\nA,{stamp(START)},100\n"), tide_included=True
    )
    assert only_reading().corrected_mgal == 100, "with no position it has to stay in"
    place_station("A", 0, 90)
    assert abs(only_reading().meter_tide_mgal) > 0.01
    assert only_reading(tide="longman").corrected_mgal == pytest.approx(100, abs=1e-9)
    assert only_reading(tide="none").corrected_mgal == 100 - only_reading().meter_tide_mgal


def test_ocean_loading_is_added_as_blq_gives_it():
    """BLQ counts acceleration upward, so at a wave's crest the meter reads too little. S2 crests at noon UT."""
    amplitudes, lags = "0.0 100.0" + " 0.0" * 9, "0.0 60.0" + " 0.0" * 9
    zeros = "0.0 " * 11
    write("site.blq", "\n".join(["$$ AMPLITUDES (nm/s^2)", "site", amplitudes, zeros, zeros, lags, zeros, zeros]))
    midnight = START // 86400 * 86400
    book([("A", 100), ("B", 100)], start=midnight + 14 * 3600, step=6 * 3600)
    corrected = fieldgrav.readings("s.sqlite", blq="site.blq").corrected_mgal
    assert corrected.tolist() == pytest.approx([100.01, 99.99], abs=0.001)


def test_pressure_is_counted_from_the_standard_atmosphere_at_the_stations_height():
    # The standard atmosphere's table has 794.95 hPa at 2,000 m.
    fieldgrav.import_files(
        "s.sqlite", write("b.csv", f"station,time,reading (mGal),pressure\nA,{stamp(START)},100,784.95")
    )
    place_station("A", 47, 19, 2000)
    assert only_reading(tide="none").corrected_mgal == pytest.approx(100 - 0.003, abs=2e-5)


def test_a_sensors_depth_comes_off_the_recorded_height():
    text = f"station,time,reading (mGal),instrument height (m)\nA,{stamp(START)},100,0.50"
    fieldgrav.import_files("s.sqlite", write("b.csv", text), meter="M")
    fieldgrav.set_meter("s.sqlite", "M", sensor_depth=0.2)
    reading = only_reading(tide="none")
    assert (reading.instrument_height_m, reading.corrected_mgal) == pytest.approx((0.3, 100 + 0.3 * 0.3086))


def test_a_gradient_of_the_second_degree_brings_a_reading_to_the_mark():
    """Gravity above this mark is 980000 - 0.30 h + 0.01 h²."""
    write("bases.csv", "station,gravity,effective height,a,b\nA,979999.65440,1.2,-0.30,0.01\n")
    book([("A", 100)])
    fieldgrav.load_bases("s.sqlite", "bases.csv")
    assert only_reading(instrument_height=0.5).instrument_height_mgal == pytest.approx(0.15 - 0.0025)
    assert fieldgrav.reduce("s.sqlite").gravity_mgal[0] == pytest.approx(980000, abs=1e-6)


def test_the_screws_error_is_taken_off_and_the_scale_multiplies():
    book([("A", 1000.25)])
    fieldgrav.set_meter("s.sqlite", "M", scale=1.001, screw=[(1, 0.004, 0)])
    assert only_reading().corrected_mgal == pytest.approx(1000.25 * 1.001 - 0.004, abs=1e-9)


def test_a_reduction_changes_nothing_in_its_snapshot(run):
    run("demo", "d", "--headless", "--instrument", "lcr", "--tare", 0.2)
    fieldgrav.edit("d/demo.sqlite", "rename", "X", station="101")
    fieldgrav.edit("d/demo.sqlite", "shift", "90s", station="102")
    fieldgrav.load_stations("d/demo.sqlite", places([0], [0], 100.0, inner_zones="B 1").assign(station="X"))
    snapshot = read_snapshot("d/demo.sqlite")
    before = copy.deepcopy(snapshot)
    first, second = reduce_snapshot(snapshot), reduce_snapshot(snapshot)
    assert snapshot.state == before.state
    for name in ("readings", "fixes"):
        np.testing.assert_equal(vars(getattr(snapshot, name)), vars(getattr(before, name)))
    np.testing.assert_equal(vars(first.stations), vars(second.stations))
