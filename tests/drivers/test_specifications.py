"""What the formats' own descriptions say, where the real files at hand do not show it."""

import struct
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from fieldgrav.acquisition.channel import Channel
from fieldgrav_drivers.records import Damaged, Fix, Reading, Remark
from fieldgrav_simulators.script import START, checked_line
from helpers import kinds, write
from test_drivers import HEADER, ROW, only, parsed

PLACE = "4712.0000,N,01924.0000,E"


def sentence(form, moment):
    return checked_line(datetime.fromtimestamp(moment, UTC).strftime(form), "$")


def gga(moment, quality=4):
    return sentence(f"GPGGA,%H%M%S.00,{PLACE},{quality},12,0.8,140.5,M,43.5,M,,", moment)


def rmc(moment, mode="A"):
    return sentence(f"GPRMC,%H%M%S.00,A,{PLACE},0.0,0.0,%d%m%y,,,{mode}", moment)


def gns(moment, modes):
    return sentence(f"GNGNS,%H%M%S.00,{PLACE},{modes},12,0.8,140.5,43.5,,", moment)


def times(records):
    return [fix.time for fix in only(Fix, records)]


def through_a_port(driver, *arrivals):
    channel = Channel("COM3", driver, {})
    return [record for arrival in arrivals for record in channel.parse(*arrival)]


@pytest.mark.parametrize("hours", [0.5, 11, 13, 23.99, 24, 61, 72])
@pytest.mark.parametrize("order", [(gga, rmc), (rmc, gga)])
def test_fixes_after_any_gap_have_their_own_date(hours, order):
    moments = [START + n + round(hours * 3600) * (n >= 3) for n in range(6)]
    epochs = [(moment, "data", b"".join(make(moment) for make in order)) for moment in moments]
    assert times(parsed("nmea", b"".join(data for *_, data in epochs))) == moments
    assert times(through_a_port("nmea", *epochs)) == moments


def test_a_log_with_no_dates_runs_forwards_and_says_what_it_assumed():
    moments = [START, START + 1, START + 14 * 3600, START + 14 * 3600 + 1, START + 33 * 3600]
    found = parsed("nmea", b"".join(map(gga, moments)), date="2025-05-13")
    assert times(found) == moments
    assert len(only(Remark, found)) == 2


def test_a_loggers_stamps_and_a_laptops_clock_date_a_gap_of_days():
    moments = [START + n + 3 * 86400 * (n >= 3) + 7200 * (n >= 3) for n in range(6)]
    stamped = [
        f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ} ".encode() + gga(moment) for moment in moments
    ]
    assert times(parsed("nmea", b"".join(stamped))) == moments
    assert times(through_a_port("nmea", *((moment + 40, "data", gga(moment)) for moment in moments))) == moments


def test_only_measured_qualities_are_fixes():
    log = rmc(START) + b"".join(gga(START + quality, quality) for quality in range(10))
    assert [fix.quality for fix in only(Fix, parsed("nmea", log))] == [1, 2, 3, 4, 5, 9]


def test_gns_gives_the_best_mode_and_does_not_double_a_gga():
    modes = ["AN", "DA", "FR", "NN", "EN", "PNNN"]
    log = rmc(START) + b"".join(gns(START + n, letters) for n, letters in enumerate(modes))
    found = only(Fix, parsed("nmea", log + gga(START + 9) + gns(START + 9, "RR")))
    assert [fix.quality for fix in found] == [1, 2, 4, 3, 4]
    assert (found[0].latitude, found[0].altitude, found[0].separation, found[0].satellites) == (47.2, 140.5, 43.5, 12)


def test_rmc_alone_gives_every_fix_that_was_measured():
    log = b"".join(rmc(START + n, mode) for n, mode in enumerate("AEDMSNRE"))
    assert [(fix.time - START, fix.quality) for fix in only(Fix, parsed("nmea", log))] == [(0, 1), (2, 2), (6, 4)]


def test_frequent_rmc_does_not_hide_the_height_of_a_rarer_gga():
    log = b"".join(rmc(START + n) + gga(START + n) * (n % 5 == 0) for n in range(16))
    assert [fix.altitude for fix in only(Fix, parsed("nmea", log))] == [140.5] * 4


def test_an_sbas_fix_places_a_station():
    write("book.csv", "station,time,reading\nA,2025-05-13T06:00:00Z,1\n")
    Path("fixes.nmea").write_bytes(rmc(START) + gga(START, 9))
    fieldgrav.import_files("s.sqlite", "book.csv", "fixes.nmea")
    station = fieldgrav.reduce("s.sqlite").iloc[0]
    assert (station.position_source, station.height_m) == ("GNSS SBAS", 140.5)


UNDATED = ROW.replace(b"45759.33280", b" 7002.33280").replace(b"  2025/05/13", b"")
WHOLE = {
    "with a date": ("cg5", HEADER % b"YES", ROW),
    "without one": ("cg5", HEADER % b"YES", UNDATED),
    "a fix": ("nmea", rmc(START), gga(START)),
    "a dial": ("lcr", b"\n", checked_line("DIAL,A,2025-05-13T08:00:00Z,2345.678")),
    "a beam": ("torsion", b"\n", checked_line("TB,A,1,0,250.4")),
}


@pytest.mark.parametrize("form", WHOLE)
def test_a_quiet_port_gives_up_a_whole_row_and_no_part_of_one(form):
    driver, before, row = WHOLE[form]
    row = row.rstrip()
    expected = through_a_port(driver, (START, "data", before + row + b"\r\n"), (START, "quiet", b""))
    assert len(expected) == 1
    for cut in range(len(row) + 1):
        first = [(START, "data", before + row[:cut]), (START, "quiet", b"")]
        assert through_a_port(driver, *first) == expected * (cut == len(row))
        assert through_a_port(driver, *first, (START, "data", row[cut:] + b"\r\n"), (START, "quiet", b"")) == expected


def test_a_row_that_nothing_proves_whole_waits_and_is_set_aside_in_the_end():
    arrivals = [(START, "data", b"DIAL,A,2025-05-13T08:00:00Z,2345.6"), (START, "quiet", b"")]
    assert through_a_port("lcr", *arrivals) == []
    assert only(Damaged, through_a_port("lcr", *arrivals, (START, "lost", b"")))


@pytest.mark.parametrize(("option", "gravity"), [(b"YES", 4850.352), (b"NO", 4850.477), (None, 4850.352)])
def test_a_cg5s_own_terrain_correction_is_taken_out(run, option, gravity):
    header = HEADER % b"YES" + (b"/\tTerrain Corr.:      %s\r\n" % option if option else b"")
    Path("plain.txt").write_bytes(header + ROW)
    Path("dump.txt").write_bytes(header + ROW.replace(b"0.0000  2025", b"0.1250  2025"))
    said = run("import", "s.sqlite", "dump.txt").stderr
    assert ("the meter's terrain correction was taken out" in said) == (option != b"NO")
    # It is still the reading that the meter's own figure identifies, as in a survey that holds it unamended.
    run("import", "s.sqlite", "plain.txt")
    assert fieldgrav.readings("s.sqlite").reading_mgal.tolist() == [gravity]


def test_the_terrain_option_of_a_binary_dump(data):
    dump = bytearray((data / "moscow/cg5-0443.raw").read_bytes())
    plain = only(Reading, parsed("cg5", bytes(dump)))[0].value
    at = dump.index(struct.pack(">f", plain)[:2], 400) - 20
    assert dump[at : at + 2] == b"\x08\x00"
    struct.pack_into(">f", dump, at + 40, 0.125)
    assert only(Reading, parsed("cg5", bytes(dump)))[0].value == plain
    dump[dump.rindex(b"\x48\x00\x00", 0, at) + 77] |= 8
    assert only(Reading, parsed("cg5", bytes(dump)))[0].value == pytest.approx(plain - 0.125)


def cg6_with(text, switches, listed):
    """The file as it would be with temperature and tilt off. Their columns are kept, or 0 if not `listed`."""
    lines = []
    for line in text.splitlines():
        cells = line.split("\t")
        if line.endswith("11011"):
            cells[3] = f"{float(cells[3]) - float(cells[12]) - float(cells[13]):.4f}"
            cells[12:14] = cells[12:14] if listed else ["0.0000"] * 2
            cells[-1] = switches
        lines.append("\t".join(cells))
    return "\n".join(lines)


@pytest.mark.parametrize(("listed", "tolerance"), [(True, 1e-9), (False, 0.002)])
def test_cg6_corrections_that_were_off_are_supplied(data, listed, tolerance):
    """The file's SensorTemp scatters by 0.014 mK about what its TempCorr implies, which is 2 µGal."""
    text = (data / "usgs/cg6.dat").read_text()
    expected = [reading.value for reading in parsed("cg6", text.encode())]
    found = [reading.value for reading in parsed("cg6", cg6_with(text, "10010", listed).encode())]
    assert len(found) == 43
    assert found == pytest.approx(expected, abs=tolerance)


def test_a_cg6_correction_that_cannot_be_supplied_is_a_finding():
    heading = "/Station\tDate\tTime\tCorrGrav\tTideCorr\tTempCorr\tTiltCorr\tCorrections[drift-temp-na-tide-tilt]\n"
    fieldgrav.import_files(
        "s.sqlite", write("a.dat", heading + "A\t2025-05-13\t08:00:00\t2000.0000\t0.01\t5.5\t0\t10011")
    )
    assert fieldgrav.readings("s.sqlite").reading_mgal[0] == 2005.5
    assert "uncorrected" not in kinds()
    fieldgrav.import_files(
        "s.sqlite", write("b.dat", heading + "A\t2025-05-13\t08:01:00\t2000.0000\t0.01\t0\t0\t10011")
    )
    assert "uncorrected" in kinds()


def test_tsoft_corrections_that_were_off_are_supplied(data):
    text = (data / "usgs/cg6-tsoft.dat").read_text()
    before = parsed("cg6-tsoft", text.encode())[0].value
    for name in ("Level", "Temperature"):
        text = text.replace(f"{name} Correction: Enabled", f"{name} Correction: Disabled")
    assert parsed("cg6-tsoft", text.encode())[0].value == pytest.approx(before + 0.000162763 + 7.6663935, abs=1e-8)


def test_m77t_values_marked_bad_are_left_out_and_counted(run):
    heading = "SURVEY_ID\tDATE\tTIME\tLAT\tLON\tNAV_QUALCO\tCORR_DEPTH\tBAT_QUALCO\tGRA_OBS\tGRA_QUALCO"
    codes = [("", "", ""), (1, 2, 3), ("", "", 4), ("", 5, ""), (6, "", ""), ("", "", 6), (1, 1, 1)]
    rows = [
        f"X\t20250513\t08{n:02}\t47\t{19 + n / 1000}\t{place}\t1000\t{depth}\t"
        f"{980800 + 500 * (gravity in (4, 6))}\t{gravity}"
        for n, (place, depth, gravity) in enumerate(codes)
    ]
    done = run("track", write("x.m77t", "\n".join([heading, *rows])), "--filter-seconds", 200)
    table = done.table()
    assert np.flatnonzero(table.reading_mgal.isna()).tolist() == [2, 5]
    assert np.flatnonzero(table.depth_m.isna()).tolist() == [3]
    assert np.flatnonzero(table.latitude.isna()).tolist() == [4]
    assert table.reading_mgal.max() == pytest.approx(980800)
    for words in ("gravity is marked bad", "gravity is marked poor", "position is marked suspect"):
        assert words in done.stderr
