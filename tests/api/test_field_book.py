"""The field book holds every raw reading, and a dial meter's file is called what it is."""

import html
import re
from pathlib import Path

import pytest

import fieldgrav
from helpers import START, book, places, stamp, write


def pages(survey="s.sqlite"):
    """Each page's text, and its readings by their heads."""
    fieldgrav.write_report(survey, "book.html", field_book=True)
    found = []
    for page in Path("book.html").read_text("utf-8").split("<section>")[1:]:
        rows = re.findall("<tr.*", page.partition("</table>")[0])[1:]
        heads, *cells = [list(map(html.unescape, re.findall("<t[dh][^>]*>([^<]*)", row))) for row in rows]
        text = html.unescape(re.sub("<[^>]*>", " ", page))
        found.append((" ".join(text.split()), [dict(zip(heads, own, strict=True)) for own in cells]))
    return found


def dial_file(values):
    return write("d.txt", "".join(f"DIAL,{name},{stamp(START + 600 * n)},{v}\n" for n, (name, v) in enumerate(values)))


def test_each_loop_has_a_page_and_every_reading_is_on_one():
    visits = [("X", 9), ("A", 1), ("B", 2.12345), ("<i>", 7), ("A", 1.02), ("A", 5), ("C", 3), ("A", 1.05), ("Y", 8)]
    book(visits, step=600)
    fieldgrav.load_stations("s.sqlite", places([0], [0], 123.4).assign(station=["A"]))
    fieldgrav.edit("s.sqlite", "reject", ids=[1, 4, 6, 9], reason="<script>wind")
    fieldgrav.edit("s.sqlite", "rename", "B2", station="B")
    fieldgrav.edit("s.sqlite", "shift", "-9h", everything=True)
    fieldgrav.edit("s.sqlite", "height", 0.25, ids=[3])
    found = pages()
    assert [[row["No."] for row in rows] for _, rows in found] == [["1"], [*"23456"], [*"5678"], ["9"]]
    (outside, _), (first, rows), (second, _), _ = found
    assert outside.startswith("Outside any loop · meter M · 2024-05-16")
    assert rows[1] == {
        "No.": "3",
        "Station": "B → B2",
        "Time recorded (UTC)": "2024-05-17 08:20:00",
        "Time used (UTC)": "23:20:00",
        "Reading": "2.12345",
        "Unit": "mGal",
        "Sensor height (m)": "0.250",
        "Notes": "",
    }
    assert (rows[2]["Station"], rows[2]["Notes"]) == ("<i>", "REJECTED: <script>wind")
    assert "A 47.0000000 19.0000000 entered 123.400 sea level entered" in first
    assert "Misclosure +0.0200 mGal" in first
    assert "Misclosure +0.0300 mGal" in second
    assert all("Signature" in text for text, _ in found)
    assert not re.search("<script|<i>", Path("book.html").read_text("utf-8"))


def test_unconverted_dial_readings_have_their_loops():
    visits = [("A", 4315.435), ("B", 4316.1), ("A", 4315.445), ("C", 4310), ("A", 4315.44), ("D", 4311)]
    name = dial_file(visits)
    write(name, Path(name).read_text().replace("DIAL,C", "RESET\nDIAL,C"))
    fieldgrav.import_files("s.sqlite", name, meter="G-1")
    (first, rows), (second, later), (last, _) = pages()
    assert [(row["Reading"], row["Unit"]) for row in rows[:2]] == [("4315.435", "dial"), ("4316.100", "dial")]
    assert "Misclosure +0.010 dial units" in first
    assert "meter G-1 has no table or constant" in first
    assert later[1]["Notes"] == "RESET of the dial before this reading"
    assert "Misclosure" not in second
    assert "The loop is open" in last


def test_a_torsion_survey_is_refused_with_the_command_that_lists_it(run):
    run("simulate", "torsion", "--save", "t")
    run("import", "s.sqlite", "t/meter.txt")
    assert "--show readings" in run("report", "s.sqlite", "--field-book", "-o", "b.html", code=1).stderr


def test_a_survey_without_readings():
    fieldgrav.load_stations("s.sqlite", places([0], [0], 1.0))
    assert pages() == []


@pytest.mark.parametrize("flags", [(), ("--dry-run",)])
def test_a_dial_file_is_not_said_to_be_in_mgal_and_its_meter_needs_a_name(run, flags):
    name = dial_file([("A", 4315.435), ("B", 4316.1)])
    said = run("import", "s.sqlite", name, *flags).stderr
    assert "Readings in dial units" in said
    assert "mGal" not in said
    assert "names no meter" in said
    assert "names no meter" not in run("import", "named.sqlite", name, "--meter", "G-1", *flags).stderr


def test_the_report_lists_a_dial_file_as_such():
    fieldgrav.import_files("s.sqlite", dial_file([("A", 4315.435), ("B", 4316.1)]))
    fieldgrav.write_report("s.sqlite", "r.html")
    assert "<td>dial readings</td>" in Path("r.html").read_text("utf-8")
