"""Files on which every flag has something to act, and a value for each flag that differs from its default."""

import re
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import fieldgrav
from fieldgrav import interpret
from fieldgrav.survey import journal
from fieldgrav.survey.store import Survey
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.script import START
from helpers import REFERENCE, dem, grid_of, jpl_kernel, sphere, stamp, write

DEM = "--dem d.tif --radius 900"
VALUES = {
    # Settings. What stands before a | is needed for the flag to matter, and is given in both runs.
    "--tide": "longman",
    "--meter-tide-applied": "--no-meter-tide-applied",
    "--latitude": "--latitude 10 --longitude 10 | -40",
    "--longitude": "--latitude 10 --longitude 10 | 100",
    "--instrument-height": "9",
    "--antenna-height": "30",
    "--positions": "gnss",
    "--blq": "site.blq",
    "--ephemeris": "near.bsp",
    "--pressure": "--no-pressure",
    "--station-id": "line",
    "--drift": "none",
    "--drift-degree": "--drift polynomial | 4",
    "--datum": "free",
    "--sd-floor": "0.1",
    "--run-gap": "500",
    "--occupation-gap": "0.2",
    "--tilt-limit": "2",
    "--sd-limit": "0.01",
    "--min-readings": "9",
    "--settle-limit": "0.001",
    "--repeat-limit": "5",
    "--drift-limit": "--repeat-limit 0.001 | 0",
    "--loop-hours": "0.5",
    "--significance": "0.5",
    "--density": "1500",
    "--standard": "classic",
    "--normal": "1930",
    "--height-datum": "--geoid 30 | ellipsoid",
    "--geoid": "--height-datum ellipsoid | 30",
    "--height-sd": "9",
    "--terrain-density": "1500",
    "--dem": "d.tif",
    "--dem-crs": "--dem bare.tif --dem-crs EPSG:4326 --radius 900 | EPSG:4237",
    "--radius": f"{DEM} | 9000",
    "--inner": f"{DEM} | 400",
    "--surface": f"{DEM} | cells",
    "--accuracy": f"{DEM} | fast",
    "--sea": "--dem sunk.tif --radius 900 |",
    "--lake": f"{DEM} | 47.2,19.4,600",
    "--isostasy": f"{DEM} |",
    "--crust-thickness": f"{DEM} --isostasy | 5000",
    "--mantle-density": f"{DEM} --isostasy | 2800",
    "--balance": "single",
    "--declination": "20",
    "--beam-height": f"{DEM} | 3",
    "--settle-minutes": "5",
    "--filter-seconds": "10",
    "--still": "2025-05-13T06:01:00Z,980900",
    "--lag": "3",
    "--platform": "aircraft",
    # Reading files
    "--meter": "other",
    "--tz": "+05:00",
    "--date": "2025-06-01",
    "--date-order": "mdy",
    "--dst": "later",
    "--crs": "EPSG:23034",
    "--height-unit": "ft",
    "--sheet": "second",
    "--encoding": "cp500",
    "--decimal": "comma",
    "--unit": "dial",
    "--format": "table",
    # Outputs
    "--output": "other.csv",
    "--figure": "figure.png",
    "--stations": "--figure figure.png | table.csv",
}


def _workbook(name, table):
    """Two sheets that could each be meant, so that nothing is read without --sheet."""
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("second")):
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append(list(row))
    book.save(name)


def _forms(name, table, number):
    """A table as it is, and in the forms that each option for reading is there for."""
    table.to_csv(f"{name}.csv", index=False)
    _workbook(f"{name}.xlsx", table)
    table.rename(columns={number: "odd"}).to_csv(f"{name}-odd.csv", index=False)
    doubtful = table.astype(str).replace(r"(\.\d{3})$", r"\g<1>0", regex=True)
    doubtful[number] = [f"{1 + n},250" for n in range(len(table))]
    doubtful.to_csv(f"{name}-comma.csv", index=False, sep="\t")
    table.to_csv(f"{name}-ebcdic.csv", index=False, encoding="cp500")
    if "latitude" in table:
        east, north = 379_000 + (table.longitude - 19.4) * 75_000, 5_229_000 + (table.latitude - 47.2) * 111_000
        projected = table.drop(columns=["latitude", "longitude"]).assign(easting=east, northing=north)
        projected.to_csv(f"{name}-utm.csv", index=False)
    if "time" in table:
        clock = table.time.str[11:19]
        table.assign(time=clock).to_csv(f"{name}-undated.csv", index=False)
        table.assign(time="05/06/2025 " + clock).to_csv(f"{name}-either.csv", index=False)
        table.assign(time="2025-10-26 02" + clock.str[2:]).to_csv(f"{name}-autumn.csv", index=False)


def _survey(truth):
    """Two meters with GNSS and a tare, and a third that reads unplaced stations and the air pressure."""
    cg5, lcr = catalogue.simulate("cg5", tare=0.08), catalogue.simulate("lcr", 1)
    Path("cg5.txt").write_bytes(re.sub(rb"/\tTide Correction.*\n", b"", cg5.sent("meter")))
    Path("gnss.nmea").write_bytes(cg5.sent("gnss"))
    fieldgrav.import_files("s.sqlite", "cg5.txt", "gnss.nmea")
    Path("lcr.txt").write_bytes(lcr.sent("meter"))
    fieldgrav.import_files("s.sqlite", "lcr.txt", meter="G-999")
    _forms("calibration", pd.DataFrame(lcr.calibration["table"], columns=["counter", "mgal", "factor"]), "counter")
    fieldgrav.set_meter("s.sqlite", "G-999", table="calibration.csv")
    visits = [("U1", 0, 0), ("U2", 3, 1), ("U1", 6, 0), ("U2", 48, 1), ("105", 51, 2), ("U2", 54, 1), ("106", 5000, 2)]
    rows = [f"{name},{stamp(START + (100 + hours) * 3600)},{value},{900 + 20 * value}" for name, hours, value in visits]
    fieldgrav.import_files("s.sqlite", write("far.csv", "\n".join(["station,time,reading,pressure", *rows])), meter="M")
    fieldgrav.set_base("s.sqlite", "100", truth.gravity[0], 0.005)
    fieldgrav.set_base("s.sqlite", "U1", truth.gravity[5] - 2.02, 0.01)
    with Survey("s.sqlite") as survey:  # As the screen's key h does it, for a whole set-up.
        ((serial, key),) = survey.rows("SELECT serial, key FROM readings WHERE id = 7")
        journal.append(survey, "height", {"select": {"setup": [serial, key]}, "metres": 0.1})
    fieldgrav.load_stations("s.sqlite", truth[::2])
    fieldgrav.load_stations("s.sqlite", truth[["station", "terrain"]])


def _late_survey(truth):
    """Small, with a blunder and rough heights, and dated beyond the table of the pole."""
    visits = enumerate([(100, 0), (101, 1), (100, 0), (101, 1.2)])
    rows = [f"{name},2090-01-01T08:{5 * n:02}Z,{value}" for n, (name, value) in visits]
    fieldgrav.import_files("late.sqlite", write("late.csv", "\n".join(["station,time,reading", *rows])))
    fieldgrav.load_stations("late.sqlite", truth.assign(height_sd=2.0))


def _instruments(truth):
    Path("beams.txt").write_bytes(b"".join(catalogue.simulate("torsion").sent("meter").splitlines(True)[:36]))
    fieldgrav.import_files("t.sqlite", "beams.txt")
    fieldgrav.set_meter("t.sqlite", "balance", curvature_constant=0.08, gradient_constant=0.24)
    fieldgrav.load_stations("t.sqlite", truth[:-1].assign(terrain_wzx=3.0))
    beams = pd.read_csv(REFERENCE / "torsion-readings.csv")[["station", "beam", "azimuth", "reading"]]
    moments = [stamp(START + 120 * n) for n in range(len(beams))]
    _forms("beams", beams.assign(time=moments, latitude=47.2, longitude=19.4, height=140.0), "reading")
    beams.assign(meter=["one", "two"] * 5 + ["one"]).to_csv("two-balances.csv", index=False)
    second = np.arange(300)
    line = {"time": [stamp(START + n) for n in second], "latitude": 47.2, "longitude": 19.4 + second / 1e4}
    line |= {"height": 100 + np.sin(second / 30), "gravity": 980800 + np.sin(second / 9), "depth": 50.0, "line": "A"}
    _forms("line", pd.DataFrame(line), "gravity")
    for name in ("ship", "other"):
        fieldgrav.import_files(
            "two-ships.sqlite", f"line{'-undated' * (name == 'other')}.csv", meter=name, tz="UTC", date="2025-01-01"
        )


def _grids():
    heights = 140 + 40 * np.random.default_rng(0).random((300, 300))
    place = {"west": 19.34, "north": 47.26}
    dem("d.tif", heights, 0.0004, 4326, **place)
    dem("sunk.tif", heights - 200, 0.0004, 4326, **place)
    dem("bare.tif", heights, 0.0004, None, **place)
    field = grid_of(lambda x, y: sphere(x, y, 300) + np.arctan((x - 500) / 200) + 1e-7 * y**2, 41, 80.0)
    field = field.assign_coords(easting=field.easting + 379_000, northing=field.northing + 5_229_000)
    interpret.write_grid(field.assign_attrs(crs="EPSG:32634"), "g.tif")
    interpret.write_grid(field, "plain.tif")


def _profiles():
    x = np.arange(0, 1500, 50.0)
    line = pd.DataFrame({"distance": x, "height": 9 * np.sin(x / 200), "anomaly": 1 / (1 + (x / 150 - 5) ** 2)})
    line = line.assign(other=np.arctan(x / 150 - 4), latitude=47.2, longitude=19.4 + x / 75_700)
    _forms("profile", line.assign(anomaly=line.anomaly + line.other / 9), "anomaly")
    line.assign(anomaly=[f"{1 + 90 * own:.0f},250" for own in line.anomaly]).to_csv("peak-comma.csv", sep="\t")
    _forms("scarp", line.assign(anomaly=line.other, other=2 * line.other), "anomaly")
    line.assign(wzx=np.cos(x / 99), wzy=np.sin(x / 99)).drop(columns=["anomaly", "other"]).to_csv("balance.csv")
    for name, depth in (("model", 100), ("deeper", 200)):
        body = {"body": "a", "distance_m": [600, 900, 750], "depth_m": [depth, depth, 300], "contrast_kg_m3": 500}
        pd.DataFrame(body).to_csv(f"{name}.csv", index=False)


def _basin():
    low = grid_of(lambda x, y: -sphere(x, y, 1500, 4.0), 11, 800.0)
    interpret.write_grid(low, "basin.tif")
    row = low[5].to_numpy()
    pd.DataFrame({"distance": low.easting, "anomaly": row, "other": row / 2}).to_csv("basin.csv", index=False)
    _forms("holes", pd.DataFrame({"x": [0, 1600], "y": 0, "basement": [330, 90]}), "basement")


def build():
    """In the current folder."""
    with warnings.catch_warnings(action="ignore"):
        truth = pd.DataFrame(catalogue.simulate("cg5").truth).drop(columns="true_anomaly_mgal")
        truth = truth.rename(columns={"height_m": "height", "gravity_mgal": "gravity"})
        truth = truth.assign(terrain=np.linspace(0.1, 0.9, len(truth)), gravity_sd=0.01)
        _survey(truth)
        _late_survey(truth)
        _forms("table", truth, "height")
        _forms("bases", truth[["station", "gravity"]], "gravity")
        moments = [stamp(START + 120 * n) for n in range(len(truth))]
        _forms(
            "book",
            truth.drop(columns=["terrain", "gravity_sd"]).rename(columns={"gravity": "reading"}).assign(time=moments),
            "reading",
        )
        _instruments(truth)
        _grids()
        _profiles()
        _basin()
    jpl_kernel("near.bsp", moon=(1e5, 0, 5e4), sun=(0, 1.5e8, 0))
    write("site.blq", "$$ AMPLITUDES (nm/s^2)\nsite\n" + (" 90.00" * 11 + "\n") * 6)
    write(
        "sites.blq",
        "$$ AMPLITUDES (nm/s^2)\n" + "".join(f"{name}\n" + (" 9.00" * 11 + "\n") * 6 for name in ("one", "two")),
    )
