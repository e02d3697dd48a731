"""CG-3 dumps and LynxLG files, made from known values."""

import pytest

import fieldgrav
from fieldgrav.corrections.longman import longman_tide
from fieldgrav_drivers.driver import FormatError
from fieldgrav_drivers.records import Damaged, Reading, Remark
from helpers import write
from made_up import NOON, cg3_block, lynx_header, lynx_row
from test_drivers import only, parsed

HOUR = 3600
LOOP = [(1, NOON, 4100.0), (2, NOON + HOUR, 4093.5), (1, NOON + 2 * HOUR, 4100.0), (3, NOON + 3 * HOUR, 4101.0)]
TIMES = [moment for _, moment, _ in LOOP]


def read(driver, text, **options):
    return parsed(driver, text.encode(), **options)


def times(records):
    return [reading.time for reading in only(Reading, records)]


def test_the_published_tide_of_a_cg3():
    """On 9 June 2004 at 06:39:29 UTC, at 43.94° N and Deg.Long. −5.484, a CG-3 listed −0.022 mGal."""
    text = cg3_block([(9, 1_086_763_169, 500.0)], place=(43.94, 5.484), tide=-0.022).replace("  -5.48", " -5.484")
    assert "04/06/09" in text and "06:39:29" in text
    (reading,) = read("cg3", text)
    assert (reading.time, reading.tide_longitude) == (1_086_763_169, 5.484)
    ours = longman_tide([reading.time], reading.tide_latitude, reading.tide_longitude)[0]
    assert ours == pytest.approx(reading.meter_tide, abs=0.0005)


@pytest.mark.parametrize("mode, spelt", [("Field", False), ("Cycling", True)])
@pytest.mark.parametrize("zone, difference", [(0, 0), (10, 10), (10, -10), (-3, 3), (-3, -3)])
def test_either_sign_of_gmt_difference_and_midnight(mode, spelt, zone, difference):
    found = read("cg3", cg3_block(LOOP, zone, difference, mode=mode, spelt=spelt))
    assert times(found) == TIMES and not only(Damaged, found)
    second = found[1]
    assert (second.meter, second.station, second.line, second.value) == ("CG3-8802", "2", "4", 4093.5)
    assert (second.sd, second.tilt_x, second.tilt_y, second.temperature, second.duration) == (0.031, 3, -2, 0.47, 90)
    assert (second.tide_latitude, second.tide_longitude) == (-33.9, 151.2)


def test_a_zone_that_the_tide_cannot_settle_is_asked_for():
    text = cg3_block(LOOP, 10, -10, tide=0)
    with pytest.raises(FormatError, match=r"--tz \+10:00"):
        read("cg3", text)
    found = read("cg3", text, tz="+10:00")
    assert times(found) == TIMES and found[0].tide_applied is False


def test_blocks_have_their_own_dates_and_share_the_sign():
    later = [(5, NOON + 3 * 86400, 4000.0)]
    found = read("cg3", cg3_block(later, 10, 10, tide=0, line=6) + cg3_block(LOOP, 10, 10))
    assert times(found) == [later[0][1], *TIMES]
    assert [reading.line for reading in found[:2]] == ["6", "4"]


def test_a_clock_that_is_set_back_is_no_midnight():
    rows = [*LOOP, (4, NOON + 1.5 * HOUR, 4000.0)]
    assert times(read("cg3", cg3_block(rows))) == [*TIMES, NOON + 1.5 * HOUR]


def test_the_drifts_date_never_stands_in_for_a_lost_one():
    lost = cg3_block(LOOP).replace("23/09/21", "23/0#/21")
    with pytest.raises(FormatError, match="--date"):
        read("cg3", lost)
    assert times(read("cg3", lost, date="2023-09-21")) == TIMES
    found = read("cg3", cg3_block([(5, NOON - 86400, 4000.0)]) + lost)
    assert (len(times(found)), len(only(Damaged, found))) == (1, 5)


@pytest.mark.parametrize("spelling", [" 493.500", " 4093.00", " 40933.500", " 4O93.500", " 4093 .500", ""])
def test_a_damaged_cg3_row_is_set_aside(spelling):
    found = read("cg3", cg3_block(LOOP).replace(" 4093.500", spelling))
    assert [reading.value for reading in only(Reading, found)] == [4100, 4100, 4101]
    assert [damaged.line for damaged in only(Damaged, found)] == [16]


def test_a_fourth_decimal_touches_the_station_and_a_missing_star_means_no_tilt_correction():
    text = cg3_block(LOOP[:1]).replace("1. 4100.000* 0.031     3.", "1.4100.0005  0.031   100.")
    (reading,) = read("cg3", text)
    assert reading.station == "1"
    assert reading.value == pytest.approx(4100.0005 + 980_000 * (100 / 206_265) ** 2 / 2, abs=2e-4)


@pytest.mark.parametrize("encoding, blank, end", [("utf-8-sig", " ", " \r\n"), ("utf-16", "\t", "\n")])
def test_files_as_people_save_them(encoding, blank, end):
    lynx = lynx_header() + "".join(lynx_row(*row) for row in LOOP)
    for name, text in (("cg3", cg3_block(LOOP, tide=0.01)), ("lynx", lynx)):
        write("dump.txt", text.replace(" ", blank).replace("\n", end), encoding)
        fieldgrav.import_files(f"{name}.sqlite", "dump.txt")
        assert list(fieldgrav.reduce(f"{name}.sqlite", tide="none").gravity_mgal) == pytest.approx([0, -6.5, 1])


@pytest.mark.parametrize("occupation, line", [("2", "5"), ("", "5"), ("2", ""), ("", "")])
def test_a_lynx_row(occupation, line):
    text = lynx_header() + "/ Notes: soft: peat\n" + lynx_row(occupation=occupation, line=line) + lynx_row()
    reading, following = read("lynx", text)
    assert (reading.meter, reading.station, reading.line) == ("CG6-412", "P7", line or None)
    assert (reading.time, reading.value, reading.sd, reading.duration) == (NOON + 0.25, 3120.4567, 0.0163, 60)
    assert (reading.latitude, reading.longitude, reading.altitude) == (52.10021, -1.30034, 91.4)
    assert (reading.tide_latitude, reading.instrument_height, reading.tilt_y) == (52.1, 0.215, -2.7)
    assert (reading.note, following.note) == ("soft: peat", None)


@pytest.mark.parametrize(
    "off, added, taken_out",
    [("drift", 0, 0.0442), ("load", 0, 0.0412), ("tide", 0, 0.003), ("heat", 0.26, 0.0442), ("level", 0.0003, 0.0442)],
)
def test_lynx_corrections_that_were_off(off, added, taken_out):
    (reading,) = read("lynx", lynx_header(**{off: False}) + lynx_row())
    assert (reading.value, reading.meter_tide) == pytest.approx((3120.4567 + added, taken_out), abs=1e-9)
    assert reading.tide_applied


def test_lynx_with_no_tide_and_no_listed_temperature_term():
    (reading,) = read("lynx", lynx_header(tide=False, load=False, heat=False) + lynx_row(heat=0))
    assert (reading.value, reading.tide_applied) == (pytest.approx(3120.4567 + 0.13 * 2), False)


@pytest.mark.parametrize("names", [("2", "5"), ("2", ""), ("", "")])
def test_a_lynx_row_that_lacks_a_number_is_never_read_askew(names):
    start, numbers = lynx_row(occupation=names[0], line=names[1]).split(" 52.100000")
    cells = ["52.100000", *numbers.split()]
    for lost in range(len(cells)):
        found = read("lynx", lynx_header() + " ".join([start, *cells[:lost], *cells[lost + 1 :]]))
        assert [type(record) for record in found] == [Damaged]


def test_a_lone_name_between_single_blanks_is_not_taken_for_the_line():
    reading, remark = read("lynx", lynx_header() + " ".join(lynx_row(line="").split()))
    assert (reading.station, reading.line, type(remark)) == ("P7", None, Remark)


@pytest.mark.parametrize("zone", [0, 2])
def test_a_zone_for_lynx_yields_to_a_tide_that_confirms_utc(zone):
    rows = [lynx_row(moment=at + zone * HOUR, tide=longman_tide([at], 52.1, -1.3)[0] - 0.003) for at in TIMES]
    assert times(read("lynx", lynx_header() + "".join(rows), tz="+02:00")) == [at + 0.25 for at in TIMES]
