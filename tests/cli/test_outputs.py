"""Exports, the report, and the command line's manners."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fieldgrav
from fieldgrav import cli
from helpers import COMMAND, book, places

NAMES = ["=1+1", "<script>document.title='run'</script>", "007", "$\\frac{$ Győr & co"]


@pytest.fixture
def survey():
    book([(NAMES[n], 3000 + n) for n in (0, 1, 2, 3, 1, 2, 0)])
    fieldgrav.set_base("s.sqlite", NAMES[0], 980800)
    fieldgrav.load_stations("s.sqlite", places([0, 500, 0, 400], [0, 0, 400, 600], 100.0).assign(station=NAMES))
    fieldgrav.edit("s.sqlite", "reject", ids=[5], reason="<b>wind</b>")


def test_text_stays_text_in_every_export(survey):
    for suffix in ("csv", "xlsx", "geojson", "kml", "xyz", "gmt"):
        fieldgrav.export("s.sqlite", f"e.{suffix}")
    assert pd.read_csv("e.csv", dtype=str).station.tolist() == ["'=1+1", *NAMES[1:]]
    workbook = openpyxl.load_workbook("e.xlsx")
    assert [(cell.value, cell.data_type) for cell in workbook["table"]["A"][1:]] == [(name, "s") for name in NAMES]
    assert dict(workbook["about"].values)["height_datum"] == "above sea level"
    features = json.loads(Path("e.geojson").read_text("utf-8"))["features"]
    assert [feature["properties"]["station"] for feature in features] == NAMES
    assert features[0]["geometry"]["coordinates"] == [19, 47]
    assert [node.text for node in ElementTree.parse("e.kml").findall(".//{*}Placemark/{*}name")] == NAMES
    for name, comment in (("e.xyz", "/"), ("e.gmt", "#")):
        lines = Path(name).read_text("utf-8").splitlines()
        assert any(line.startswith(comment) and "EPSG:4326" in line for line in lines)
        rows = [line.split() for line in lines if not line.startswith(comment)]
        assert (len(rows), len({len(row) for row in rows}), rows[0][:2]) == (4, 1, ["19.00000000", "47.00000000"])
    for name in ("e.csv", "e.xlsx"):
        back = fieldgrav.anomaly(name)
        assert back.station.tolist() == NAMES
        assert np.allclose(
            back.bouguer_anomaly_mgal, fieldgrav.reduce("s.sqlite").bouguer_anomaly_mgal, rtol=0, atol=1e-5
        )


def test_a_survey_is_never_overwritten_and_nothing_is_half_written(survey, run):
    shutil.copy("s.sqlite", "survey.csv")
    for target, message in (
        ("survey.csv", "is a survey"),
        ("no/where.csv", "cannot be written"),
        ("e.doc", "extension"),
    ):
        assert message in run("export", "s.sqlite", "-o", target, code=1).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["book.csv", "s.sqlite", "survey.csv"]


def test_the_report_stands_alone(survey):
    fieldgrav.write_report("s.sqlite", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(#|[a-z]+)', page)) == {"#", "data"}
    assert page.count("<img") == 4
    for text in ("&lt;b&gt;wind", "980803.0000", "book.csv", "tide = none", f"numpy {np.__version__}"):
        assert text in page


def test_the_report_in_a_browser(survey, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    fieldgrav.write_report("s.sqlite", "r.html")
    words = [
        browser,
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    words += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    words += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = subprocess.run(
        [*words, "--dump-dom", "--print-to-pdf=r.pdf", (tmp_path / "r.html").as_uri()], capture_output=True, timeout=120
    )
    assert b"<title>Gravity survey s</title>" in done.stdout
    assert b"<script" not in done.stdout
    assert Path("r.pdf").read_bytes().count(b"/Subtype /Image") >= 4


def test_output_survives_a_windows_code_page(survey):
    environment = os.environ | {"PYTHONIOENCODING": "cp437"}
    done = subprocess.run([*COMMAND, "reduce", "s.sqlite"], env=environment, capture_output=True, check=True)
    assert "Győr" in done.stdout.decode()
    done = subprocess.run([*COMMAND, "reduce", "--help"], env=environment, capture_output=True, check=True)
    assert "chi²" in done.stdout.decode("cp437")


def test_a_terminal_gets_a_table_that_fits_and_no_control_codes(monkeypatch, capsys):
    from fieldgrav.cli.output import show_table

    book([("A\x1b[2J", 1), ("B", 2)])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    show_table(fieldgrav.readings("s.sqlite"))
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 60
    assert lines[-2].split()[:2] == ["A?[2J", "2024-05-17T08:00:00Z"]


def test_help_imports_nothing_heavy():
    code = "import sys, fieldgrav.cli; print({'numpy', 'pandas', 'textual', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_the_demo_needs_nothing_posix():
    code = (
        "import os, sys\n"
        "vars(os).pop('openpty', None)\n"
        "import signal; vars(signal).pop('SIGHUP', None)\n"
        "from fieldgrav.cli import main\n"
        "sys.argv[1:] = ['demo', 'd', '--headless', '--instrument', 'torsion']; main()"
    )
    assert len(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.splitlines()) == 27


def test_the_remedies_in_a_terminal_can_be_pasted_and_spare_the_sound_readings(run, monkeypatch, capsys):
    run("simulate", "cg5", "--save", ".")
    run("import", "day 1.sqlite", "meter.txt")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    cli.fieldgrav(["check", "day 1.sqlite"], standalone_mode=False)
    for line in capsys.readouterr().out.splitlines():
        if line.startswith("    fieldgrav edit"):
            run(*shlex.split(line)[1:])
    assert fieldgrav.readings("day 1.sqlite").query("rejected").id.tolist() == [13, 14, 15]


def test_a_base_that_has_lost_a_digit_is_questioned(run):
    assert "Check its digits" in run("base", "s.sqlite", "A", 98079.261).stderr
    assert "Check its digits" not in run("base", "s.sqlite", "A", 980791.261).stderr
