"""The datum of GNSS heights, dates that are 1,024 weeks early, and logs that serve no reading."""

import re
import shlex
from datetime import UTC, datetime

import numpy as np
import pytest

import fieldgrav
from fieldgrav_simulators.script import checked_line
from helpers import START, book, gravity, kinds, stamp, write
from made_up import clock, pos_at, pos_file

ROLLOVER = (datetime(2019, 4, 7, tzinfo=UTC) - datetime(1999, 8, 22, tzinfo=UTC)).total_seconds()
GEOID = 43.911
"""Metres: EGM96 at 47.5° N, 19° E, as NGA's grid has it."""
HERE = {"latitude": 47.5, "longitude": 19.0}
VISITS = [START, START + 900, START + 1800]


def nmea(moments, altitude=150.0, separation="43.9", place="4730.0000,N,01900.0000,E"):
    text = b""
    for moment in moments:
        text += checked_line(clock(moment, f"GPRMC,%H%M%S.00,A,{place},0.0,0.0,%d%m%y,,,D"), "$")
        text += checked_line(clock(moment, f"GPGGA,%H%M%S.00,{place},4,12,0.8,{altitude},M,{separation},M,,"), "$")
    return text.decode()


def survey(*logs, **options):
    book([("A", 10.0), ("B", 11.0), ("A", 10.0)])
    for number, log in enumerate(logs):
        fieldgrav.import_files("s.sqlite", write(f"log{number}.txt", log), **options)


def height(station="A", **settings):
    found = gravity(**settings).loc[station]
    return pytest.approx(found.height_m, abs=0.011), found.height_datum


def finding(kind):
    (found,) = fieldgrav.check("s.sqlite").query("kind == @kind").itertuples()
    return found


def follow(run, remedy):
    run(*shlex.split(re.search("`fieldgrav (.*?)`", remedy)[1].replace("SURVEY", "s.sqlite")))


@pytest.mark.parametrize("log", [nmea(VISITS, separation="0.0"), nmea(VISITS, separation=""), pos_at(VISITS, **HERE)])
def test_a_height_with_no_geoid_is_ellipsoidal(log):
    survey(log)
    assert height() == height(height_datum="ellipsoid") == (150, "ellipsoid")
    assert (height(geoid=40), height(geoid="egm96")) == ((110, "sea"), (150 - GEOID, "sea"))


def test_a_separation_of_0_is_believed_where_the_geoid_is_near_it():
    survey(nmea(VISITS, separation="0.0", place="0000.0000,N,10130.0000,E"))
    assert height() == (150, "sea")


def test_geodetic_heights_are_above_the_sea_whatever_geoid_is_given():
    survey(pos_at(VISITS, heights="geodetic", **HERE))
    assert height() == height(geoid="egm96") == height(height_datum="ellipsoid") == (150, "sea")
    assert "receiver geoid" not in kinds()


@pytest.mark.parametrize("moment", [VISITS[0] + 1, VISITS[2]])
def test_a_station_seen_with_both_kinds_of_height(moment):
    survey(nmea(VISITS[:1], 106.1), pos_at([moment, VISITS[1]], **HERE))
    assert (height("A"), height("B")) == ((106.1, "sea"), (150, "ellipsoid"))
    assert finding("height datum").severity == "error"
    assert height("A", geoid=44) == height("B", geoid=44) == (106, "sea")


def test_geodetic_and_ellipsoidal_heights_are_never_averaged():
    survey(pos_at(VISITS[:1], height=106.0, heights="geodetic", **HERE), pos_at([START + 1, VISITS[2]], **HERE))
    assert height() == height(geoid=44) == (106, "sea")


def test_a_rough_geoid_in_the_receiver(run):
    survey(nmea(VISITS, 112.0, "38.0"))
    found = finding("receiver geoid")
    assert found.severity == "note" and "5.9 m" in found.finding
    follow(run, found.remedy)
    assert height() == (150 - GEOID, "sea") and "receiver geoid" not in kinds()


def test_a_sound_log_draws_no_finding():
    survey(nmea(VISITS))
    assert not kinds() & {"receiver geoid", "unused fixes", "week rollover", "height datum"}


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("log", [nmea, pos_at])
def test_fixes_that_are_1024_weeks_early_are_used(log, times):
    survey(log([moment - times * ROLLOVER for moment in VISITS]))
    assert list(gravity().height_m) == [150, 150]
    assert f"{1024 * times:,} weeks early" in finding("week rollover").finding
    assert "unused fixes" not in kinds()


@pytest.mark.parametrize("log", [nmea, pos_at])
def test_a_date_mends_a_rollover_or_is_said_to_be_unused(log, run):
    name = write("log.txt", log([START - ROLLOVER]))
    said = run("import", "s.sqlite", name, "--date", stamp(START)[:10]).stderr
    assert "1,024 weeks" in said and stamp(START) in said and "no effect" not in said
    assert "--date is not used" in run("import", "t.sqlite", name, "--date", "2015-01-01").stderr


@pytest.mark.parametrize("shift", [450, 40 * 86400, -ROLLOVER + 450])
def test_a_log_that_covers_no_reading(shift):
    survey(nmea(VISITS), nmea([START + shift]))
    assert "log1.txt" in finding("unused fixes").finding


@pytest.mark.parametrize("shift, options", [(ROLLOVER, {}), (0, {"meter": "Other"})])
def test_the_remedy_for_an_unused_log_works(run, shift, options):
    survey(nmea([moment + shift for moment in VISITS]), **options)
    follow(run, finding("unused fixes").remedy)
    assert list(gravity().height_m) == [150, 150]


def flight(early=0.0, **form):
    """Five minutes eastwards at 2,000 m, whose position shows the time to a hundredth of a second."""
    write("line.csv", "time,lat,lon,gravity\n" + "".join(f"{stamp(START + n)},47,18,980200\n" for n in range(300)))
    stamps = [clock(START + n + 18 - early, "%Y/%m/%d %H:%M:%S") for n in range(-10, 310)]
    rows = [(text, ["47.5", f"{19 + (n - 10) * 8e-4:.9f}", "2000.0"], 1) for n, text in enumerate(stamps)]
    return write("nav.pos", pos_file(rows, **form))


def test_an_aircrafts_heights(run):
    as_logged = run("track", "line.csv", "--nav", flight())
    assert "ellipsoidal" in as_logged.stderr
    assert (set(as_logged.table().height_m), set(as_logged.table().height_datum)) == ({2000}, {"ellipsoid"})
    lowered = fieldgrav.track("line.csv", nav=["nav.pos"], geoid="egm96")
    assert (lowered.height_m[0], lowered.height_datum[0]) == (pytest.approx(2000 - GEOID, abs=0.01), "sea")
    assert np.abs(lowered.vertical_acceleration_mgal).max() < 0.001
    geodetic = fieldgrav.track("line.csv", nav=[flight(heights="geodetic")])
    assert (set(geodetic.height_m), set(geodetic.height_datum)) == ({2000}, {"sea"})


@pytest.mark.parametrize("more", [(), ("--date", stamp(START)[:10])])
def test_a_lines_navigation_that_is_1024_weeks_early(run, more):
    result = run("track", "line.csv", "--nav", flight(ROLLOVER), *more)
    assert "1,024 weeks" in result.stderr
    assert result.table().longitude[0] == 19


def test_navigation_of_another_day(run):
    result = run("track", "line.csv", "--nav", flight(86400), "--platform", "ship")
    assert "cover none of the line" in result.stderr
    assert result.table().longitude[0] == 18
