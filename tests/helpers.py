"""Made-up surveys and grids whose truth is known, and ways to run the real program."""

import json
import struct
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from rasterio.transform import Affine

import fieldgrav
from fieldgrav.adjustment.network.loops import find_loops
from fieldgrav.adjustment.network.model import Observations
from fieldgrav.adjustment.network.occupations import occupy
from fieldgrav.projection import to_degrees

REFERENCE = Path(__file__).parent / "reference"
COMMAND = [sys.executable, "-m", "fieldgrav"]
CTRL_BREAK, CTRL_CLOSE = 1, 2
_WITH_CONSOLE_EVENTS = """
import ctypes, os, pathlib, sys, threading, time
from fieldgrav.cli import main

def deliver(trigger):
    while not (trigger.exists() and trigger.read_text()):
        time.sleep(0.05)
    event = int(trigger.read_text())
    ctypes.windll.kernelbase.CtrlRoutine(event)  # What Windows calls, in a thread of its own.
    if event == 2:
        os._exit(1)

threading.Thread(target=deliver, args=[pathlib.Path(sys.argv.pop(1))], daemon=True).start()
main()
"""
"""Windows sends such events only through a console, which a test run may lack. `terminate` is a hard kill there."""
START = 1_715_932_800
G = 6.6743e-11
LOCAL = "+proj=tmerc +lat_0=47 +lon_0=19 +datum=WGS84"


def stamp(seconds):
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}Z"


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def book(rows, survey="s.sqlite", meter="M", start=START, step=900):
    """A survey without tides, from (station, reading) pairs at even steps."""
    lines = [f'"{station}",{stamp(start + n * step)},{value:.5f}' for n, (station, value) in enumerate(rows)]
    fieldgrav.import_files(survey, write("book.csv", "\n".join(["station,time,reading (mGal)", *lines])), meter=meter)
    fieldgrav.set_settings(survey, tide="none")
    return survey


def gravity(survey="s.sqlite", **settings):
    return fieldgrav.reduce(survey, **settings).set_index("station")


def kinds(survey="s.sqlite", **settings):
    return set(fieldgrav.check(survey, **settings).kind)


def observations(station, value, moments, **columns):
    """One meter's readings with a floor of 5 µGal, unless the `columns` say otherwise."""
    usual = {"row": np.arange(len(station)), "meter": 0, "error": 0.0, "floor": 0.005, "drift_sd": 0.02}
    given = usual | {"tare": False, "close": False, "station": station, "value": value, "time": moments} | columns
    return Observations(**{name: np.broadcast_to(values, len(station)) for name, values in given.items()})


def occupations(station, value, moments, known, **columns):
    """What `adjust` takes."""
    occupied = occupy(observations(station, value, moments, **columns), 6 * 3600, 1800)[1]
    return find_loops(occupied, np.isfinite(known))[0]


def jpl_kernel(name, moon, sun, years=(2000, 2100)):
    """A kernel in which Moon and Sun stand still, at these positions in km from the Earth."""
    from jplephem.daf import DAF, FTPSTR

    first_free = 3 * 128 + 1  # After the file's record, one of summaries and one of names.
    form = "<8sII60sIII8s603s28s297s"
    head = struct.pack(form, b"DAF/SPK ", 2, 6, b"made up", 2, 2, first_free, b"LTL-IEEE", b"", FTPSTR, b"")
    Path(name).write_bytes(head + bytes(1024) + b" " * 1024)
    start, end = ((year - 2000) * 365.25 * 86400 for year in years)
    with open(name, "r+b") as file:
        kernel = DAF(file)
        for target, centre, position in ((3, 0, (0, 0, 0)), (399, 3, (0, 0, 0)), (301, 3, moon), (10, 0, sun)):
            chebyshev = [(start + end) / 2, (end - start) / 2, *np.column_stack([position, np.zeros(3)]).ravel()]
            kernel.add_array(b"still", (start, end, target, centre, 1, 2), [*chebyshev, start, end - start, 8, 1])
    return name


def network(random, loops, new, ties, noise=0.005, nearby=None):
    """A loop a day from base 0: `new` stations, and `ties` repeats of earlier or own ones, in any order."""
    truth, station, moments, value = np.append(0, random.normal(0, 20, loops * new)), [], [], []
    for loop in range(loops):
        last = 1 + (loop + 1) * new
        repeats = random.integers(max(1, last - (nearby or last)), last, ties)
        route = np.array([0, *random.permutation([*range(last - new, last), *repeats]), 0])
        route = route[np.diff(route, prepend=-1) != 0]
        hours = np.arange(len(route)) * 0.25
        station.append(route)
        moments.append(START + loop * 86400 + hours * 3600)
        value.append(
            truth[route] + random.normal(3000, 5) + random.normal(0, 0.01) * hours + random.normal(0, noise, len(route))
        )
    return truth, *map(np.concatenate, (station, value, moments))


def dem(name, heights, cell, crs=LOCAL, west=None, north=None, driver="GTiff", nodata=None):
    """Centred on the origin unless its corner is given."""
    rows, columns = heights.shape
    corner = Affine(
        cell, 0, -columns * cell / 2 if west is None else west, 0, -cell, rows * cell / 2 if north is None else north
    )
    with rasterio.open(name, "w", driver, columns, rows, 1, crs, corner, heights.dtype, nodata) as out:
        out.write(heights, 1)
    return name


def centres(count, cell):
    """East and north of the cells of a square DEM."""
    axis = (np.arange(count) + 0.5 - count / 2) * cell
    return np.meshgrid(axis, axis[::-1])


def rough(count, seed=0, relief=250.0):
    """Fractal terrain with this standard deviation, about 1000 m up."""
    from scipy import fft

    k = np.hypot(fft.fftfreq(count)[:, None], fft.rfftfreq(count)).astype(np.float32)
    noise = np.random.default_rng(seed).standard_normal((count, count), np.float32)
    heights = fft.irfft2(fft.rfft2(noise) / (k + 1 / 600) ** 1.9, (count, count))
    return (1000 + (heights - heights.mean()) * relief / heights.std()).astype(np.float32)


def places(east, north, height, **columns):
    latitude, longitude = to_degrees(LOCAL, np.atleast_1d(east) * 1.0, np.atleast_1d(north) * 1.0)
    names = [f"P{n}" for n in range(len(latitude))]
    return pd.DataFrame({"station": names, "latitude": latitude, "longitude": longitude, "height_m": height, **columns})


def grid_of(field, count=201, cell=100.0):
    axis = (np.arange(count) - count // 2) * cell
    return xr.DataArray(field(*np.meshgrid(axis, axis)), {"northing": axis, "easting": axis}, ("northing", "easting"))


def sphere(east, north, depth, peak=1.0):
    return peak * depth**3 / (east**2 + north**2 + depth**2) ** 1.5


def until(condition, seconds=60):
    """Waits for something that must happen; the limit only keeps a failure from hanging."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it did not happen"
        time.sleep(0.01)


def as_ordinary_user():
    """A `preexec_fn` after which even root must respect a file's mode."""
    import ctypes

    drop_capability, override_modes = 24, 1
    ctypes.CDLL(None).prctl(drop_capability, override_modes, 0, 0, 0)


class Logging:
    """`fieldgrav log --headless` in a process of its own, its output in files."""

    def __init__(self, survey, port, *more, driver="cg5", name="log", **options):
        self._out, self._err = Path(survey).with_name(f"{name}.out"), Path(survey).with_name(f"{name}.err")
        self._trigger = Path(survey).with_name(f"{name}.event")
        self._trigger.unlink(missing_ok=True)
        program = [sys.executable, "-c", _WITH_CONSOLE_EVENTS, self._trigger] if sys.platform == "win32" else COMMAND
        words = [*program, "log", str(survey), "--driver", driver, "--port", port, "--headless", *more]
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(words, stdout=out, stderr=err, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.console_event(CTRL_BREAK) if sys.platform == "win32" else self.process.terminate()
            self.process.wait(60)
        finally:
            self.process.kill()

    def console_event(self, event):
        self._trigger.write_text(str(event))

    def said(self):
        return self._err.read_text("utf-8", "replace")

    def shown(self):
        return [json.loads(line) for line in self._out.read_text().split("\n")[:-1]]
