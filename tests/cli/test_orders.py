"""An order is carried out as it was meant, or the user is told that it was not."""

import os
import re
import shlex
import subprocess
import sys
from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fieldgrav
from fieldgrav import cli, interpret
from fieldgrav.errors import quoted
from fieldgrav_simulators import catalogue
from helpers import REFERENCE, START, book, gravity, grid_of, kinds, places, sphere, stamp, write
from test_drivers import HEADER, ROW

LOOP = [("A", 10), ("B", 11), ("C", 12.5), ("B", 11), ("A", 10)]
ODD_NAMES = [
    "#base",
    "---",
    "// x",
    "a b",
    "a_b",
    "a%20b",
    "[2]x",
    "(3)",
    "NA",
    "*",
    'say "so"',
    "it's",
    "a;b,c",
    "007",
]


@pytest.mark.parametrize(("shift", "seconds"), [("-4h", -14400), ("-1.5h", -5400), ("-240min", -14400), ("+1d", 86400)])
def test_a_shift_may_be_negative(run, shift, seconds):
    run("edit", book(LOOP), "shift", shift, "--all")
    assert fieldgrav.readings("s.sqlite").time[0].timestamp() == START + seconds


def test_other_words_that_start_with_a_minus_and_hold_an_h(run):
    run("edit", book(LOOP), "rename", "B", "-south", "--reason", "-h")
    run("base", "s.sqlite", "-south", -12.5)
    assert gravity().gravity_mgal["-south"] == -12.5
    assert "Usage:" in run("edit", "-h").stdout


def rename(old, new):
    fieldgrav.edit("s.sqlite", "rename", new, station=old)


def test_a_value_given_between_two_renames_stands():
    fieldgrav.set_base(book(LOOP), "A", 980000)
    fieldgrav.load_stations("s.sqlite", places(0, 0, 100).assign(station="A"))
    rename("A", "X")
    fieldgrav.set_base("s.sqlite", "X", 980005)
    fieldgrav.load_stations("s.sqlite", places(0, 0, 120).assign(station="X"))
    rename("X", "A")
    assert gravity().loc["A", ["gravity_mgal", "height_m"]].tolist() == [980005, 120]


def test_renaming_onto_a_known_station_and_back_restores_both(run):
    fieldgrav.load_stations(book(LOOP), places([0, 0], [0, 0], [100, 200]).assign(station=["A", "X"]))
    rename("A", "X")
    assert gravity().height_m["X"] == 200
    rename("X", "A")
    assert run("stations", "s.sqlite").table().set_index("station").height_m[["A", "X"]].tolist() == [100, 200]


def test_two_names_can_be_exchanged_with_all_that_is_known_of_them():
    fieldgrav.load_stations(book(LOOP), places([0, 0], [0, 0], [100, 200]).assign(station=["A", "B"]))
    for old, new in ("AT", "BA", "TB"):
        rename(old, new)
    assert gravity().height_m[["A", "B"]].tolist() == [200, 100]


def test_after_a_rename_the_same_entry_for_the_old_name_is_no_repeat(run):
    run("base", book(LOOP), "A", 980000)
    rename("A", "X")
    assert "A has been renamed X" in run("base", "s.sqlite", "A", 980000).stderr
    assert sorted(run("base", "s.sqlite").table().station) == ["A", "X"]


def test_a_renamed_torsion_station_keeps_its_position():
    fieldgrav.import_files("s.sqlite", REFERENCE / "torsion-readings.csv")
    name = pd.read_csv(REFERENCE / "torsion-readings.csv", dtype=str).station[0]
    fieldgrav.load_stations("s.sqlite", places(0, 0, 100).assign(station=name))
    rename(name, "X")
    row = fieldgrav.torsion("s.sqlite", curvature_constant=0.08, gradient_constant=0.24).iloc[0]
    assert (row.station, row.height_m) == ("X", 100)


def test_a_renamed_meter_keeps_its_fixes(run):
    run("simulate", "cg5", "--save", ".")
    run("import", "s.sqlite", "meter.txt", "gnss.nmea", "--meter", "wrong")
    run("edit", "s.sqlite", "meter", "right", "--all")
    assert set(gravity().position_source) == {"GNSS RTK fixed"}


def test_undo_takes_back_only_what_it_is_told_to(run):
    fieldgrav.edit(book(LOOP), "reject", station="C")
    with pytest.raises(fieldgrav.DataError, match="no edit 0"):
        fieldgrav.undo("s.sqlite", 0)
    assert fieldgrav.readings("s.sqlite").rejected.any()
    run("edit", "s.sqlite", "undo", 2, "--reason", "it was sound")
    assert "undone already" in run("edit", "s.sqlite", "undo", 2).stderr
    assert run("edit", "s.sqlite", "list").table().reason.tolist()[2:] == ["it was sound"]


def test_an_empty_time_does_not_choose_every_reading(run):
    assert "--at is empty" in run("edit", book(LOOP), "reject", "--at", "", code=1).stderr


@pytest.mark.parametrize("reference", ["A", "B"])
def test_a_change_from_a_reference_is_free_of_the_bases_error(run, reference):
    for name in ("a.sqlite", "b.sqlite"):
        fieldgrav.set_base(book(LOOP, name), "A", 980000, 0.05)
    # With the reference as the only base, and fixed, each SD is that of a difference from it.
    fieldgrav.set_base(book(LOOP, "held.sqlite"), reference, 980000)
    expected = np.sqrt(2) * gravity("held.sqlite").gravity_sd_mgal.to_numpy()
    assert 0.005 < expected[2] < 0.02
    assert fieldgrav.compare("a.sqlite", "b.sqlite", reference).change_sd_mgal.to_numpy() == pytest.approx(
        expected, abs=2e-5
    )
    for name in "ab":
        fieldgrav.export(f"{name}.sqlite", f"{name}.csv")
    done = run("compare", "a.csv", "b.csv", "--reference", reference)
    assert ("no covariances" in done.stderr) == (reference != "A")
    assert (done.table().change_sd_mgal >= expected - 2e-5).all()
    assert (done.table().change_sd_mgal <= expected * (1.01 if reference == "A" else 2)).all()


def test_the_errors_of_changes_hold_against_the_truth():
    random, ratios = np.random.default_rng(0), []
    for trial in range(40):
        for name in "ab":
            noisy = [(station, value + random.normal(0, 0.01)) for station, value in LOOP * 2 + LOOP[1:]]
            del noisy[5]
            fieldgrav.set_base(book(noisy, f"{name}{trial}.sqlite"), "A", 980000, 0.05)
        ratios += fieldgrav.compare(f"a{trial}.sqlite", f"b{trial}.sqlite", "B").z.dropna().tolist()
    assert 0.75 < np.std(ratios) < 1.25


def test_a_dataframes_names_are_text_and_its_numbers_whole():
    table = places(
        np.arange(len(ODD_NAMES)) * 100, 0 * np.arange(len(ODD_NAMES)), 100.123456789012, gravity_mgal=980800
    )
    for frame in (table.assign(station=ODD_NAMES), table.assign(station=ODD_NAMES).set_index("station")):
        found = fieldgrav.anomaly(frame)
        assert (found.station.tolist(), found.height_m[0]) == (ODD_NAMES, 100.123456789012)
    assert fieldgrav.anomaly(table[:2].assign(station=[7.0, 1.5])).station.tolist() == ["7", "1.5"]
    assert fieldgrav.anomaly(table[:1].assign(station="'=2")).station[0] == "'=2"


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "xyz", "gmt"])
def test_every_name_comes_back_from_an_export(run, suffix):
    table = places(np.arange(len(ODD_NAMES)) * 100, 0 * np.arange(len(ODD_NAMES)), 100.0, gravity_mgal=980800)
    cli.output.show_table(fieldgrav.anomaly(table.assign(station=ODD_NAMES)), f"e.{suffix}")
    assert fieldgrav.anomaly(f"e.{suffix}").station.tolist() == ODD_NAMES


def test_a_row_that_is_commented_out_of_an_export_stays_out_and_is_named(run):
    cli.output.show_table(fieldgrav.anomaly(places([0, 9], [0, 9], 100.0, gravity_mgal=980800)), "e.csv")
    write("f.csv", Path("e.csv").read_text().replace("\nP1", "\n#P1"))
    done = run("anomaly", "f.csv")
    assert done.table().station.tolist() == ["P0"]
    assert "1 skipped: commented out" in done.stderr


def test_a_tables_terrain_follows_the_density_by_either_way_in(run):
    table = places([0, 99], [0, 0], 100.0, gravity_mgal=980800, terrain_mgal=2.67, density_kg_m3=2670)
    table.assign(station=["A", "B"]).to_csv("t.csv", index=False)
    run("stations", book(LOOP), "t.csv")
    for command, source in (("anomaly", "t.csv"), ("reduce", "s.sqlite")):
        assert run(command, source, "--density", 2000).table().terrain_mgal[0] == 2.0
    assert run("stations", "s.sqlite").table().density_kg_m3[0] == 2670
    assert "though their table says 2670" in run("reduce", "s.sqlite", "--terrain-density", 2000).stderr
    fieldgrav.load_stations("s.sqlite", table.assign(station=["A", "B"]).drop(columns="density_kg_m3"))
    assert gravity(density=2000).terrain_mgal["A"] == 2.67


def test_a_line_gets_the_tide_that_was_asked_for():
    write("line.csv", "time,lat,lon,gravity\n" + "".join(f"{stamp(START + 60 * n)},47,19,980800\n" for n in range(5)))
    expected = fieldgrav.tide(47, 19, 0, stamp(START), stamp(START + 240), 60, model="longman").tide_mgal
    assert fieldgrav.track("line.csv", tide="longman").tide_mgal.tolist() == pytest.approx(expected.tolist(), abs=1e-9)
    assert abs(fieldgrav.track("line.csv").tide_mgal[0] - expected[0]) > 0.001


@pytest.mark.parametrize("function", [interpret.fit, interpret.profile, interpret.residual])
def test_keywords_beside_a_grid_are_not_swallowed(function):
    grid = grid_of(lambda x, y: sphere(x, y, 300), 21)
    line = {"line": [(-500, 0), (500, 0)]} if function is interpret.profile else {}
    for misspelt in ({"contrats": 300}, {"contrats": None}):
        with pytest.raises(fieldgrav.DataError, match="contrats"):
            function(grid, **line, **misspelt)
    with pytest.warns(fieldgrav.DataWarning, match="--density has no effect here: the source is a grid"):
        function(grid, **line, density=2000)


def test_the_sensors_depth_comes_off_only_heights_to_the_top_and_only_once():
    rows = "".join(f"{name},{stamp(START + n)},1,0.45\n" for n, name in enumerate("AB"))
    fieldgrav.import_files("s.sqlite", write("b.csv", "station,time,reading,instrument height\n" + rows), meter="M")
    row = ROW.replace(b" 2.0000000  16.0000000", b"47.1234567  16.7654321")
    Path("dump.txt").write_bytes(HEADER % b"YES" + b"/\tNote:\tC 45\r\n" + row)
    fieldgrav.import_files("s.sqlite", "dump.txt", meter="M")
    fieldgrav.set_meter("s.sqlite", "M", sensor_depth=0.2)
    fieldgrav.edit("s.sqlite", "height", 0.3, station="B")
    assert fieldgrav.readings("s.sqlite").instrument_height_m.tolist() == pytest.approx([0.25, 0.3, 0.25])


def commands_to_paste(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "isatty", lambda: True)
        cli.fieldgrav(["check", "s.sqlite"], standalone_mode=False)
    return [line.strip() for line in capsys.readouterr().out.splitlines() if line.startswith("    fieldgrav edit")]


def as_the_shell_reads(words):
    line = f"{quoted(sys.executable)} -c {quoted('import sys; print(ascii(sys.argv[1:]))')} {words}"
    return eval(subprocess.run(line, shell=True, capture_output=True, text=True, check=True).stdout)


@pytest.mark.parametrize(
    "name", ["LCR G 191", "a;b & c", "it's $HOME `x`", 'say "so"', "%PATH%", "\\\\server\\share\\", "@a!"]
)
@pytest.mark.parametrize("meter", ["book", "G-1"])
def test_a_remedy_can_be_pasted_whatever_the_meter_is_called(run, monkeypatch, capsys, name, meter):
    monkeypatch.setenv("PROMPT", "$P$G")
    run("import", "s.sqlite", write("b.csv", "station,time,reading\nA,2024-01-01T08:00Z,100\n"), "--meter", meter)
    run("meter", "s.sqlite", name, "--constant", 0.4)
    (command,) = commands_to_paste(monkeypatch, capsys)
    run(*as_the_shell_reads(command)[1:])
    assert fieldgrav.readings("s.sqlite")[["meter", "reading_mgal"]].values.tolist() == [[name, 40]]


def test_powershell_gets_its_own_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delitem(os.environ, "PROMPT", raising=False)
    assert [quoted(word) for word in ("it's $x", "a b", "G-1")] == ["'it''s $x'", '"a b"', "G-1"]


def test_the_shift_that_check_proposes_moves_only_the_wrong_dump(run, monkeypatch, capsys):
    dump = catalogue.simulate("cg5").sent("meter")
    Path("wrong.txt").write_bytes(dump.replace(b"\t-2.0", b"\t2.0"))
    run("import", "s.sqlite", "wrong.txt", "--meter", "our CG-5")
    book([("100", 4850)], meter="our CG-5")
    fieldgrav.set_settings("s.sqlite", tide="")
    (command,) = (line for line in commands_to_paste(monkeypatch, capsys) if re.search(" shift ", line))
    assert " -4h " in command
    run(*shlex.split(command)[1:])
    assert [stamp(time.timestamp()) for time in fieldgrav.readings("s.sqlite").time[:2]] == [
        stamp(START),
        "2025-05-13T06:00:30Z",
    ]
    assert "meter tide" not in kinds()


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize("formatted", [True, False])
def test_a_workbook_that_counts_its_days_from_1904(suffix, formatted):
    """17 May 2024 is day 43,967 there. The last time has passed midnight, as a sum of times does."""
    rows = [("A", 43967, 23 / 24, 1), ("B", None, 1 + 0.5 / 24, 2)]
    formats = ("General", "yyyy-mm-dd" if formatted else "General", "h:mm", "General")
    headings = ("station", "date", "time", "reading")
    if suffix == "xlsx":
        workbook = openpyxl.Workbook()
        workbook.epoch = CALENDAR_MAC_1904
        for row in (headings, *rows):
            workbook.active.append(row)
        for row in workbook.active.iter_rows(min_row=2):
            for cell, form in zip(row, formats, strict=True):
                cell.number_format = form
    else:
        workbook = xlwt.Workbook()
        workbook.dates_1904, sheet = True, workbook.add_sheet("book")
        for number, row in enumerate((headings, *rows)):
            for column, value in enumerate(row):
                sheet.write(number, column, value, xlwt.easyxf(num_format_str=formats[column]))
    workbook.save(f"b.{suffix}")
    fieldgrav.import_files("s.sqlite", f"b.{suffix}", tz="UTC")
    expected = [datetime.combine(datetime(2024, 5, day), clock) for day, clock in ((17, time(23)), (18, time(0, 30)))]
    assert fieldgrav.readings("s.sqlite").time.dt.tz_localize(None).tolist() == expected


def test_entries_that_reach_no_reading_are_remarked_on(run):
    run("edit", book(LOOP), "rename", "B", "X")
    places(0, 0, 100).assign(station="B", gravity=980000).to_csv("t.csv")
    for words, remark in (
        (("stations", "t.csv"), "B has been renamed X"),
        (("base", "--file", "t.csv"), "B has been renamed X"),
        (("meter", "M", "--sensor-depth", 0.2), "changes nothing yet"),
        (("edit", "restore", "--id", 1), "nothing changes"),
        (("edit", "antenna", 2, "--all"), "no GNSS fixes"),
    ):
        assert remark in run(words[0], "s.sqlite", *words[1:]).stderr
    run("edit", "s.sqlite", "rename", "X", "B")
    assert "renamed" not in run("stations", "s.sqlite", "t.csv").stderr


def test_a_numbered_station_behind_a_hash_is_not_taken_in_without_a_word(run):
    rows = [f"{name},{stamp(START + n)},1" for n, name in enumerate(("100", "#101", "# 102"))]
    said = run("import", "s.sqlite", write("b.csv", "\n".join(["station,time,reading", *rows]))).stderr
    assert "line 3: # and a number is read as a name" in said
    assert fieldgrav.readings("s.sqlite").station.tolist() == ["100", "#101"]


def test_what_is_no_table_file_is_named_as_such(run):
    with pytest.raises(fieldgrav.DataError, match="not a DataFrame"):
        fieldgrav.import_files("s.sqlite", places(0, 0, 100))
    for suffix in ("kml", "geojson"):
        cli.output.show_table(fieldgrav.anomaly(places(0, 0, 100, gravity=980800)), f"e.{suffix}")
        assert "Use CSV or xlsx" in run("anomaly", f"e.{suffix}", code=1).stderr
