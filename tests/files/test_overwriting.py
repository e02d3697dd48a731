"""No command replaces its input, or data that fieldgrav did not write. Its own results it does replace."""

import os
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import fieldgrav
import interface
from fieldgrav import interpret
from fieldgrav.files.exports.signatures import is_result_heading
from fieldgrav_simulators import catalogue
from helpers import REFERENCE, book, dem, grid_of, places, sphere, stamp, write

STATIONS = places([0, 500, 0, 400, 200], [0, 0, 400, 600, 100], 100.0, gravity_mgal=980800 + np.arange(5.0))
CONSTANTS = ("--curvature-constant", 0.08, "--gradient-constant", 0.24)


@pytest.fixture
def survey():
    fieldgrav.load_stations(book([(f"P{n % 5}", n % 5) for n in range(6)]), STATIONS)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refused(run, *words):
    before = files()
    said = run(*words, code=1).stderr
    assert files() == before
    return said


def test_each_command_refuses_its_own_input(run):
    shutil.copy(REFERENCE / "torsion-readings.csv", "beams.csv")
    write("line.csv", "time,lat,lon,gravity\n" + "".join(f"{stamp(1.7e9 + n)},47,19.0{n},980800\n" for n in range(5)))
    STATIONS.to_csv("typed.csv", index=False)
    run("anomaly", "typed.csv", "-o", "ours.csv")
    interpret.write_grid(grid_of(lambda x, y: sphere(x, y, 300), 21), "g.tif")
    for words in (
        ("torsion", "beams.csv", *CONSTANTS, "-o", "beams.csv"),
        ("torsion", "beams.csv", *CONSTANTS, "--stations", "ours.csv", "-o", "ours.csv"),
        ("track", "line.csv", "-o", "line.csv"),
        ("anomaly", "ours.csv", "-o", "ours.csv"),
        ("compare", "typed.csv", "ours.csv", "-o", "ours.csv"),
        ("stations", "new.sqlite", "ours.csv", "-o", "ours.csv"),
        ("interpret", "filter", "g.tif", "--up", 10, "-o", "g.tif"),
        ("interpret", "residual", "g.tif", "-o", "r.tif", "--regional", "g.tif"),
        ("interpret", "grid", "ours.csv", "--spacing", 50, "--dem", "g.tif", "-o", "g.tif"),
    ):
        assert "is this command's input" in refused(run, *words)


@pytest.mark.parametrize("spelling", ["absolute", "roundabout", "hard link", "symbolic link"])
def test_an_input_is_known_by_any_spelling(run, survey, spelling):
    run("reduce", "s.sqlite", "-o", "ours.csv")
    Path("folder").mkdir()
    other = {"absolute": Path("ours.csv").absolute(), "roundabout": "folder/../ours.csv"}.get(spelling, "link.csv")
    if spelling.endswith("link"):
        try:
            (os.link if spelling == "hard link" else os.symlink)("ours.csv", other)
            os.stat(other)
        except OSError:
            pytest.skip("this system, or Wine, makes no such link")
    assert "input" in refused(run, "anomaly", "ours.csv", "-o", other)
    assert "input" in refused(run, "anomaly", other, "-o", "ours.csv")


def test_names_that_a_command_makes_up_are_checked_before_anything_is_written(run):
    for name in ("r-regional.tif", "d-hexagon.tif"):
        interpret.write_grid(grid_of(lambda x, y: sphere(x, y, 300), 21), name)
    assert "input" in refused(run, "interpret", "residual", "r-regional.tif", "-o", "r.tif")
    assert "input" in refused(run, "interpret", "derivative", "d-hexagon.tif", "--method", "all", "-o", "d.tif")
    assert "twice" in refused(run, "interpret", "residual", "d-hexagon.tif", "-o", "r.tif", "--regional", "./r.tif")


def test_a_surveys_own_dem_is_its_input(run, survey):
    fieldgrav.set_settings("s.sqlite", dem=dem("d.tif", np.full((50, 50), 100.0), 100))
    assert "input" in refused(run, "interpret", "grid", "s.sqlite", "--spacing", 50, "-o", "d.tif")


def test_raw_data_are_never_replaced(run, survey):
    for name in ("dump.txt", "dump.asc", "dump.html", "dump.png"):
        Path(name).write_bytes(catalogue.simulate("cg5").sent("meter"))
    write("wide.csv", "Állomás;Idő;Leolvasás\nA;8:05;2345,6\n", "utf-16")
    write("levels.csv", "station,height_m,gravity_mgal\nA,101.25,980800.1\n")
    write("waypoints.kml", "<kml><coordinates>19.4,47.2,140</coordinates></kml>")
    STATIONS.to_excel("typed.xlsx")
    dem("lidar.tif", np.full((5, 5), 100, np.int16), 10)
    Image.new("RGB", (9, 9)).save("page.pdf")
    commands = {".html": ("report",), ".png": ("interpret", "profile"), ".pdf": ("interpret", "profile")}
    commands |= dict.fromkeys((".asc", ".tif"), ("interpret", "grid", "--spacing", 50))
    for path in files().keys() - {Path("s.sqlite")}:
        said = refused(run, *commands.get(path.suffix, ("export",)), "s.sqlite", "-o", path)
        assert "holds data that fieldgrav did not write" in said
    with pytest.raises(fieldgrav.DataError, match="did not write"):
        fieldgrav.export("s.sqlite", "book.csv")


def test_our_own_results_and_empty_files_are_replaced(run, survey):
    tables = [("export", suffix) for suffix in ("csv", "tsv", "txt", "xlsx", "json", "geojson", "kml", "xyz", "gmt")]
    grids = [("interpret grid --spacing 50", suffix) for suffix in ("tif", "nc", "grd", "asc")]
    figures = [("interpret profile", suffix) for suffix in ("png", "pdf", "svg", "jpg")]
    for command, suffix in (*tables, *grids, *figures, ("report", "html")):
        path = Path(write(f"out.{suffix}", ""))
        run(*command.split(), "s.sqlite", "-o", path)
        before = path.read_bytes()
        run(*command.split(), "s.sqlite", "-o", path, "--normal", 1930, "--drift", "none")
        assert path.read_bytes() != before
    run("readings", "s.sqlite", "-o", "out.csv")
    assert "corrected_mgal" in pd.read_csv("out.csv")


def test_a_workbook_of_ours_that_somebody_has_worked_in_is_kept(run, survey):
    run("export", "s.sqlite", "-o", "out.xlsx")
    workbook = openpyxl.load_workbook("out.xlsx")
    workbook.properties.lastModifiedBy = "a spreadsheet"
    workbook.save("out.xlsx")
    refused(run, "export", "s.sqlite", "-o", "out.xlsx")


def test_every_released_table_that_can_go_to_a_file_is_known_as_ours():
    never_in_files = ("base", "meter", "set", "edit", "ports", "interpret half-width", "interpret mass")
    for line in interface.RELEASED.with_name("columns.txt").read_text("utf-8").splitlines():
        command, columns = line.split(" | ")
        assert command.startswith(never_in_files) or is_result_heading(columns.split()), command


def test_a_simulated_day_replaces_only_an_earlier_one(run):
    run("simulate", "cg5", "--save", "day")
    run("simulate", "lcr", "--save", "day")
    assert Path("day/meter.txt").read_bytes().startswith(b"DIAL")
    assert "input" in refused(run, "simulate", "lcr", "--replay", "day/meter.txt", "--save", "day")
    for name in ("meter.txt", "table.csv", "truth.csv"):
        ours = Path("day", name).read_bytes()
        write(f"day/{name}", "a real one")
        assert f"{name} exists" in refused(run, "simulate", "lcr", "--seed", 1, "--save", "day")
        Path("day", name).write_bytes(ours)
