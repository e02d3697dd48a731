"""Any input gives records or a clear error. `FUZZ_ROUNDS=5000 pytest tests/test_fuzz.py` searches longer."""

import contextlib
import os
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
import test_table_forms
from books_as_kept import save_ods
from fieldgrav import interpret
from fieldgrav.acquisition.channel import DRIVER_FAULT, Channel
from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.files.tables.forms.text import MAX_FILE
from fieldgrav.tui.entries import position_entry
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_simulators import catalogue
from helpers import REFERENCE, dem, grid_of, places, rough, write
from test_gdf2 import DEFINITIONS
from test_tables import BOOKS, STATIONS

pytestmark = pytest.mark.filterwarnings("ignore:Exception ignored in.*rasterio:pytest.PytestUnraisableExceptionWarning")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 40))
SPICE = [
    b"",
    *(bytes([byte]) for byte in b'\0\xff\n\r,;\t "-.:/*#0'),
    b"9" * 20,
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


def test_tables_in_their_odder_forms():
    survives([text.encode() for text in test_table_forms.BOOKS.values()], imported)
    survives([text.encode() for text in test_table_forms.STATIONS.values()], fieldgrav.anomaly)
    write("f.dat", "A -32.2 146.1 1000.0 1 2 9794304.0\n")
    survives([DEFINITIONS.encode()], fieldgrav.anomaly, "f.dfn")
    with zipfile.ZipFile(
        save_ods("seed.ods", [["station", "time", "reading"], ["A", "2025-05-13 08:00", 5.5]])
    ) as seed:
        content = seed.read("content.xml")

    def read(name):
        with zipfile.ZipFile("f.ods", "w") as book:
            book.write(name, "content.xml")
        imported("f.ods")

    survives([content], read)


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


def test_elevation_models():
    seed = Path(dem("seed.tif", rough(16), 30)).read_bytes()
    survives([seed], lambda name: fieldgrav.terrain(places(0, 0, 1000.0), dem=name, radius=100), "f.tif")
    points = "lon;lat;height (m)\n" + "".join(f"19,00{n % 4};47,00{n // 4};{1000 + n}\n" for n in range(16))
    scattered = "".join(f"{19 + np.sin(n) / 300:.5f} {47 + np.cos(3 * n) / 300:.5f} {1000 + n}\n" for n in range(20))
    seeds = [points.encode(), scattered.encode()]
    survives(seeds, lambda name: fieldgrav.terrain(places(0, 0, 1000.0), dem=name, radius=100), "f.xyz")
    mars = dem("mars.tif", rough(16), 30, "+proj=tmerc +R=3396190")
    with pytest.raises(fieldgrav.DataError, match=r"mars\.tif: .* not tied to the Earth"):
        fieldgrav.terrain(places(0, 0, 1000.0), dem=mars, radius=100)


def test_workbooks():
    places([0, 9], [0, 0], 100.0, gravity_mgal=980000).to_excel("seed.xlsx")
    with zipfile.ZipFile("seed.xlsx") as seed:
        parts = {name: seed.read(name) for name in seed.namelist()}

    def read(name):
        with zipfile.ZipFile("f.xlsx", "w") as book:
            for part, data in (parts | {"xl/worksheets/sheet1.xml": Path(name).read_bytes()}).items():
                book.writestr(part, data)
        fieldgrav.anomaly("f.xlsx")

    survives([parts["xl/worksheets/sheet1.xml"]], read)


def test_damaged_surveys_are_named_as_such_and_kept_out_of_a_merge():
    sound, dice = (REFERENCE.parent / "surveys/format-1.sqlite").read_bytes(), random.Random(0)
    filled = [at for at, byte in enumerate(sound) if byte]
    for _ in range(ROUNDS):
        data = bytearray(sound)
        for at in dice.sample(filled, dice.choice((1, 3, 20))):
            data[at] = dice.randrange(256)
        Path("f.sqlite").write_bytes(data)
        with contextlib.suppress(fieldgrav.DataError):
            fieldgrav.check("f.sqlite")
    Path("f.sqlite").write_bytes(sound.replace(b'{"set": {"W"', b'{"set": ["W"'))
    Path("s.sqlite").write_bytes(sound)
    with pytest.raises(fieldgrav.DataError, match=r"f\.sqlite: the file is damaged"):
        fieldgrav.merge("new.sqlite", "s.sqlite", "f.sqlite")
    assert not Path("new.sqlite").exists()


LONG_RUNS = {
    "a number": b"station,time,reading\nA,2024-01-01T08:00Z," + b"1" * 99_000 + b"x.\n",
    "a word in a code page": b"station,time,reading\n\xe9 " + b"a" * 900_000,
    "a heading": b"CorrGrav " * 22_000 + b"\n",
    "a row's headings": catalogue.simulate("cg5").sent("meter")[:800] + (b"\nGRAV SD " + b"GRAV SD " * 500) * 3000,
    "a site": BLQ.encode().replace(b"1.0 9.0", b"1" * 900_000),
    "columns": b"station,time,reading" + b",x" * 40_000 + b"\nA,2024-01-01T08:00Z,1" * 40_000,
}


@pytest.mark.parametrize("what", LONG_RUNS)
def test_a_long_run_of_one_thing_does_not_hang_or_flood_the_message(what):
    """Each would take minutes, or all the memory, in a reader whose work grows as the square."""
    Path("f.txt").write_bytes(LONG_RUNS[what])
    try:
        said = fieldgrav.import_files("s.sqlite", "f.txt").remarks[0]
    except fieldgrav.DataError as error:
        said = str(error)
    assert len(said) < 1500


def test_what_is_typed():
    for data in mutants([b"B 1 0 2 1; C 3", b"slope 50 10 5", b"47.5 19.05 120", "47°30'N 19.1E 5".encode()]):
        for use in (inner_ring, lambda text: position_entry("A", text)):
            with contextlib.suppress(fieldgrav.DataError):
                use(data.decode(errors="replace"))


def test_limits():
    with open("huge.txt", "wb") as file:
        file.truncate(MAX_FILE + 1)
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
