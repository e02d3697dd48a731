"""Reading large typed tables, beside pandas merely parsing them."""

import tempfile
import warnings

import numpy as np
import pandas as pd

import fieldgrav
from common import timed

ROWS = 200_000


def tables():
    dice = np.random.default_rng(0)
    time = pd.Timestamp("2025-05-13") + pd.to_timedelta(np.arange(ROWS) * 7, "s")
    place = {"lat": 47 + dice.random(ROWS).round(6), "lon": 19 + dice.random(ROWS).round(6)}
    names = [f"S{number}" for number in range(ROWS)]
    gravity = 980_800 + dice.random(ROWS).round(3)
    yield "stations", pd.DataFrame({"station": names, **place, "elevation (ft)": 500.25, "gravity": gravity})
    yield "book", pd.DataFrame({"station": names, "date": time.date, "time": time.time, "reading": gravity - 977_000})
    yield "line", pd.DataFrame({"time": time, **place, "gravity": gravity})


def measure(kind, frame, folder):
    path = f"{folder}/{kind}.csv"
    frame.to_csv(path, index=False)
    if kind == "stations":
        own = timed(lambda: fieldgrav.anomaly(path))
    else:
        own = timed(lambda: fieldgrav.import_files(f"{folder}/{kind}.sqlite", path, tz="UTC"))
    peer = timed(lambda: pd.read_csv(path))
    print(f"{kind}, {ROWS:,} rows: {own[0]:.1f} s; read_csv {peer[0]:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in tables():
            measure(name, table, scratch)
