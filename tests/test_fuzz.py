"""Any input gives records or a clear error. `FUZZ_ROUNDS=5000 pytest tests/test_fuzz.py` searches longer."""

import contextlib
import os
import random
from pathlib import Path

import pytest

import fieldgrav
from fieldgrav import interpret
from fieldgrav.acquisition.channel import DRIVER_FAULT, Channel
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.files import sheets
from fieldgrav.tui.entries import position_entry
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_simulators import catalogue
from helpers import REFERENCE, grid_of, write
from test_tables import BOOKS, STATIONS

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 40))
SPICE = [
    b"",
    b"\0",
    b"\xff",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"-",
    b".",
    b":",
    b"/",
    b"*",
    b"#",
    b"0",
    b"99999999999999999999",
    b"1e999",
    b"nan",
    b"inf",
    "²٣".encode(),
]
BLQ = "$$ AMPLITUDES (nm/s^2)\nsite\n$$ lon/lat: 1.0 9.0\n" + (" 1.00" * 11 + "\n") * 6


def mutants(seeds):
    dice = random.Random(0)
    for _ in range(ROUNDS):
        data = bytearray(dice.choice(seeds))
        for _ in range(dice.choice((1, 1, 2, 5, 30))):
            at, other = dice.randrange(len(data) + 1), dice.randrange(len(data) + 1)
            data[at : at + dice.choice((0, 1, 1, 4, 12, 300))] = dice.choice(
                (dice.choice(SPICE), dice.choice(SPICE), dice.randbytes(2), data[other : other + 40])
            )
        yield bytes(data)


def survives(seeds, use, name="f.txt"):
    for data in mutants(seeds):
        Path(name).write_bytes(data)
        Path("s.sqlite").unlink(missing_ok=True)
        with contextlib.suppress(fieldgrav.DataError):
            use(name)


def imported(name):
    fieldgrav.import_files("s.sqlite", name, tz="UTC")
    fieldgrav.check("s.sqlite")


def simulated():
    return [
        catalogue.simulate(kind).sent("meter")[:2500]
        for kind in ("cg5", "lcr", "worden", "torsion", "aliod", "gnss", "ship")
    ]


def test_ports():
    for data in mutants(simulated()):
        for driver in (name for name, found in DRIVERS.items() if found.screen or name == "nmea"):
            channel = Channel("port", driver, {})
            for event in ("data", "quiet", "data", "lost"):
                assert DRIVER_FAULT not in repr(channel.parse(1.7e9, event, data)), (driver, data)


def test_meter_files_and_books():
    survives(simulated() + [text.encode() for text in BOOKS.values()] + [BLQ.encode()], imported)


def test_real_files(data):
    names = (
        "moscow/cg5-0443.raw moscow/cg5-0443.sgd austria/cg5-notes.txt "
        "south-africa/cg5-no-date.txt usgs/cg6.dat usgs/cg6-tsoft.dat"
    )
    names += (
        " usgs/cg5-resaved-by-excel.csv usgs/synthetic/test1.txt "
        "usgs/absolute/rg26_2017-12-01.project.txt marine/dme28.m77t"
    )
    names += " worden/field-book.csv riga/2010-03-17_G191.obs calibration-line/absolute.xlsx"
    survives([(data / name).read_bytes()[:7000] for name in names.split()], imported)


def test_station_and_calibration_tables():
    seeds = [text.encode() for text, _ in STATIONS.values()] + [(REFERENCE / "anomaly.csv").read_bytes()]
    survives(seeds, lambda name: fieldgrav.load_stations("s.sqlite", name, crs="EPSG:32627"))
    survives(seeds, fieldgrav.anomaly)
    survives(seeds, lambda name: fieldgrav.load_bases("s.sqlite", name))
    survives(
        [b"# G-1\n0 0 1.05\n100 105 1.04\n200 209 1.03\n300 312 0\n", b"counter,factor\n0,1.1\n10,1.2\n"],
        lambda name: fieldgrav.set_meter("s.sqlite", "G-1", table=name),
    )


def test_torsion_and_track_files():
    survives(
        [(REFERENCE / "torsion-readings.csv").read_bytes(), simulated()[3]],
        lambda name: fieldgrav.torsion(name, curvature_constant=0.08, gradient_constant=0.24),
    )
    table = "time,lat,lon,gravity,depth\n" + "".join(f"2024-05-17T08:0{n}Z,47,19.0{n},980800,10\n" for n in range(9))
    survives(
        [simulated()[6], table.encode()], lambda name: (fieldgrav.track(name), fieldgrav.track(name, show="crossovers"))
    )


@pytest.mark.parametrize("suffix", ["tif", "nc", "grd", "asc"])
def test_grids(suffix):
    interpret.write_grid(grid_of(lambda x, y: x / 100 + y, 7), f"seed.{suffix}")
    survives([Path(f"seed.{suffix}").read_bytes()], lambda name: interpret.filter(name, up=10), f"f.{suffix}")


def test_what_is_typed():
    for data in mutants([b"B 1 0 2 1; C 3", b"slope 50 10 5", b"47.5 19.05 120", "47°30'N 19.1E 5".encode()]):
        for use in (inner_ring, lambda text: position_entry("A", text)):
            with contextlib.suppress(fieldgrav.DataError):
                use(data.decode(errors="replace"))


def test_limits():
    with open("huge.txt", "wb") as file:
        file.truncate(sheets.MAX_FILE + 1)
    write("long.csv", "station,time,reading\n" + "9" * 200_000)
    write("vast.asc", "ncols 90000\nnrows 90000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n")
    for use, name, message in (
        (imported, "huge.txt", "limit of 1024 MB"),
        (imported, "long.csv", "line 2: longer"),
        (interpret.read_grid, "vast.asc", "limit|cannot be read"),
    ):
        with pytest.raises(fieldgrav.DataError, match=message):
            use(name)
    channel = Channel("port", "cg5", {})
    assert "longer than 4096" in (channel.parse(0, "data", b"1" * 10**6) + channel.parse(0, "data", b"\n"))[0].cause


def test_a_netcdf_header_that_would_crash_its_library():
    Path("g.nc").write_bytes(b"CDF\x01\0\0\0\0\0\0\0\x0a\x7f\xff\xff\xff" + bytes(range(256)))
    with pytest.raises(fieldgrav.DataError, match="damaged netCDF"):
        interpret.read_grid("g.nc")
