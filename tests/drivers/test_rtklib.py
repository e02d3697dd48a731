"""RTKLIB's .pos files and GPS time. ERFA gives the leap seconds and the Earth-centred co-ordinates."""

from datetime import UTC, datetime

import erfa
import numpy as np
import pytest

import fieldgrav
from fieldgrav_drivers import gps_time
from fieldgrav_drivers.driver import FormatError
from fieldgrav_drivers.nmea import QUALITY
from fieldgrav_drivers.records import Damaged, Fix, Remark
from helpers import write
from made_up import NOON, pos_at, pos_file
from test_drivers import only, parsed

PLACE = (-0.51, -78.2575, 2811.25)
DEGREES = ["-0.510000000", "-78.257500000", "2811.2500"]
STAMP = "2023/09/21 12:00:18.000"


def read(text, **options):
    return parsed("rtklib", text.encode(), **options)


def ecef(latitude, longitude, height):
    return erfa.gd2gc(1, np.radians(longitude), np.radians(latitude), height)


def test_leap_seconds():
    for year in range(1981, 2025):
        for month in (1, 7):
            start = datetime(year, month, 1, tzinfo=UTC).timestamp()
            for moment in (start - 1, start):
                day = datetime.fromtimestamp(moment, UTC)
                ahead = erfa.dat(day.year, day.month, day.day, 0.0) - 19
                assert (gps_time.utc_of_gps(moment + ahead), gps_time.gps_of_utc(moment)) == (moment, moment + ahead)
    assert gps_time.utc_of_week(2048, 18) == datetime(2019, 4, 7, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t", "|", ":", "_", ", "])
@pytest.mark.parametrize(
    "system, stamp",
    [
        ("GPST", STAMP),
        ("UTC", "2023/09/21 12:00:00"),
        ("JST", "2023/09/21 21:00:00.0"),
        ("GPST", "2280{}388818.000"),
        ("UTC", "2280{}388800.000"),
    ],
)
def test_time_systems_and_separators(system, stamp, separator):
    (fix,) = read(pos_file([(stamp.format(separator), DEGREES, 1)], system=system, separator=separator))
    assert fix == Fix(NOON, *PLACE, None, 4, 14)


@pytest.mark.parametrize("layout", ["sexagesimal", "ecef", "baseline", "baseline from ecef", "baseline from angles"])
def test_layouts(layout):
    base = (-0.6, -78.2, 2500.0)
    phi, lam = np.radians(base[:2])
    up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    east = np.array([-np.sin(lam), np.cos(lam), 0])
    baseline = np.array([east, np.cross(up, east), up]) @ (ecef(*PLACE) - ecef(*base))
    cells = [f"{metres:.4f}" for metres in (ecef(*PLACE) if layout == "ecef" else baseline)]
    if layout == "sexagesimal":
        cells = ["-0", "30", "36.00000", "-78", "15", "27.00000", "2811.2500"]
    spelt = {"ecef": " ".join(map(str, ecef(*base))), "angles": "-0 36 00.0 -78 12 00.0 2500.0"}
    reference = spelt.get(layout.split()[-1], "-0.6 -78.2 2500.0")
    (fix,) = read(pos_file([(STAMP, cells, 1)], layout.split()[0], base=reference))
    assert (fix.latitude, fix.longitude) == pytest.approx(PLACE[:2], abs=1e-8)
    assert (fix.altitude, fix.separation) == (pytest.approx(PLACE[2], abs=2e-4), None)


def test_qualities():
    text = pos_file([(STAMP, DEGREES, q) for q in range(8)])
    found = read(text + text.splitlines()[-2].replace("0.0120", "1.9000"))
    names = ["RTK fixed", "RTK float", "SBAS", "differential", "autonomous", "PPP", "PPP, not converged"]
    assert [QUALITY[fix.quality][0] for fix in only(Fix, found)] == names
    assert len(only(Remark, found)) == 2


def test_what_cannot_be_settled_is_refused():
    text = pos_at([NOON])
    with pytest.raises(FormatError, match="Tokyo"):
        read(text.replace("WGS84", "Tokyo"))
    with pytest.raises(FormatError, match="ref pos"):
        read(pos_file([(STAMP, ["1.0", "2.0", "3.0"], 1)], "baseline"))
    row = text.splitlines()[-1]
    with pytest.raises(fieldgrav.DataError, match="no header") as refusal:
        fieldgrav.import_files("s.sqlite", write("bare.pos", row))
    assert only(Fix, read(str(refusal.value).split("`")[1] + "\n" + row)) == read(text)


def test_a_cut_row_is_set_aside_and_joined_files_keep_their_own_headers():
    found = read(pos_at([NOON, NOON + 1])[:-70] + "\n" + pos_at([NOON + 2], system="UTC", ahead=0))
    assert [fix.time for fix in only(Fix, found)] == [NOON, NOON + 2]
    assert len(only(Damaged, found)) == 1


def test_a_real_file_places_a_station(data, run):
    rows = [f"A,2020-12-24T21:{minute}:{second}Z,1000\n" for minute in range(28, 34) for second in (10, 40)]
    run("import", "s.sqlite", write("book.csv", "station,time,reading\n" + "".join(rows)), data / "gnss/rtklib.pos")
    station = run("reduce", "s.sqlite").table().iloc[0]
    assert (station.latitude, station.longitude) == pytest.approx((40.0970238, -105.1472498), abs=6e-8)
    assert (station.height_m, station.height_datum) == (1578.124, "ellipsoid")
    station = run("reduce", "s.sqlite", "--geoid", "egm96").table().iloc[0]
    assert (station.height_m, station.height_datum) == (pytest.approx(1578.124 + 16.1, abs=0.1), "sea")
    fixes = parsed("rtklib", (data / "gnss/rtklib.pos").read_bytes())
    assert [sum(fix.quality == quality for fix in fixes) for quality in (4, 5)] == [231, 68]
    assert fixes[0].time % 86400 == 21 * 3600 + 28 * 60 + 24
