"""Byte transcripts, in any pieces and with any damage."""

import random
from dataclasses import astuple

import pytest

from fieldgrav.acquisition.formats import driver_context
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav_drivers.driver import FormatError
from fieldgrav_drivers.records import Damaged, Fix, Reading
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.script import checked_line

HEADER = b"/\tCG-5 SURVEY\r\n/\tInstrument S/N:\t77\r\n"
HEADER += b"/\tLONG:\t19.0 W\r\n/\tLAT:\t47.0 S\r\n/\tGMT DIFF.:\t3.0\r\n/\tTide Correction: %s\r\n"
ROW = b" 2.0000000  16.0000000   21.4355   4850.477 0.016    1.2   -3.4 -2.31 -0.031  60   0"
ROW += b" 08:00:00     45759.33280    0.0000  2025/05/13\r\n"


def parsed(driver, data, pieces=None, live=False, **options):
    parser, found, start = DRIVERS[driver].parser(driver_context(ReadOptions(**options), live)), [], 0
    while start < len(data):
        size = pieces.choice((1, 2, 7, 64, 1000)) if pieces else len(data)
        found += parser.feed(data[start : start + size])
        start += size
    return found + parser.close()


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


@pytest.mark.parametrize("option", [b"YES", b"NO"])
def test_a_cg5_row(option):
    (reading,) = parsed("cg5", HEADER % option + ROW)
    assert (reading.station, reading.line, reading.meter, reading.value) == ("16", "2", "CG5-77", 4850.477)
    assert reading.time % 86400 == 11 * 3600
    assert (reading.tide_latitude, reading.tide_longitude, reading.tide_applied) == (-47, -19, option == b"YES")


def test_rows_with_no_header_need_a_zone():
    with pytest.raises(FormatError, match="--tz"):
        parsed("cg5", ROW)
    assert parsed("cg5", ROW, tz="+02:00")[0].time % 86400 == 6 * 3600


def test_notes_name_stations_in_the_lat_long_layout():
    row = ROW.replace(b" 2.0000000  16.0000000", b"47.1234567  16.7654321")
    (reading,) = parsed("cg5", HEADER % b"YES" + b"/\tNote:\t007 46.1\r\n" + row)
    assert (reading.station, reading.latitude, reading.instrument_height) == ("007", 47.1234567, 0.25)


@pytest.mark.parametrize("kind", ["cg5", "lcr", "worden", "torsion", "aliod", "gnss"])
def test_any_pieces_give_the_same_records(kind):
    script = catalogue.simulate(kind)
    whole = parsed(script.driver, script.sent("meter"))
    assert len(whole) > 100
    assert not only(Damaged, whole)
    assert parsed(script.driver, script.sent("meter"), random.Random(1)) == whole


@pytest.mark.parametrize("form", ["raw", "sgd"])
def test_a_binary_dump_in_pieces_after_noise(data, form):
    dump = (data / f"moscow/cg5-0443.{form}").read_bytes()
    found = parsed("cg5", b"\xff\x00junk" + dump, random.Random(2), live=True)
    assert only(Reading, found) == only(Reading, parsed("cg5", dump))
    assert len(only(Reading, found)) == 180


def test_damage_never_becomes_a_plausible_number():
    """A lost byte, a lost stretch or a wild byte anywhere in a row."""
    lines = catalogue.simulate("cg5").sent("meter").splitlines(keepends=True)[:16]
    truth = {(r.time, r.value) for r in parsed("cg5", b"".join(lines))}
    row, damaged = lines[14], 0
    for at in range(len(row) - 2):
        for broken in (
            row[:at] + row[at + 1 :],
            row[:at] + row[at + 9 :],
            row[:at] + b"\xb7" + row[at + 1 :],
            row[at:],
            row[:at],
        ):
            found = parsed("cg5", b"".join([*lines[:14], broken, lines[15]]))
            assert {(r.time, r.value) for r in only(Reading, found)} <= truth, broken
            assert len(only(Reading, found)) == 3 or only(Damaged, found) or not broken.strip(), broken
            damaged += bool(only(Damaged, found))
    assert damaged > 400


def test_half_a_line_before_a_lost_link_is_set_aside():
    parser = DRIVERS["lcr"].parser(driver_context(ReadOptions(), live=True))
    assert parser.feed(b"DIAL,A,2025-05-13T08:00:00Z,23") == []
    assert [type(record) for record in parser.interrupt() + parser.feed(b"45.678\n")] == [Damaged, Damaged]


def test_nmea_dates_pass_midnight_and_checksums_count():
    gga = "GPGGA,%s,4712.0000,S,01924.0000,W,4,12,0.8,140.5,M,43.5,M,,"
    log = b"".join(checked_line(gga % time, "$") for time in ("235959", "000001"))
    first, second = only(Fix, parsed("nmea", log, date="2025-05-13"))
    assert (second.time - first.time, astuple(first)[1:6]) == (2, (-47.2, -19.4, 140.5, 43.5, 4))
    assert only(Damaged, parsed("nmea", log.replace(b"140.5", b"940.5", 1), date="2025-05-13"))
    with pytest.raises(FormatError, match="--date"):
        parsed("nmea", log)
