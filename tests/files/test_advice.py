"""A refusal's options are pasted as they stand, and must work. A dry run shows them, and a survey remembers them."""

import re
import shlex
from pathlib import Path

import pytest

import fieldgrav
from fieldgrav.survey.snapshot import read_snapshot
from helpers import write

BOOK = "station,date,time,reading\n"
OPTIONS = re.compile(r"(?:--[a-z-]+ (?:\"[^\"]+\"|[^\s,;]*[^\s,.;])(?: (?=--))?)+")


def advice(said):
    """Each choice that a message offers, as words."""
    return [shlex.split(found) for found in OPTIONS.findall(said.partition("Error")[2] or said)]


@pytest.mark.parametrize(
    ("text", "results"),
    [
        (BOOK + "A,2025-05-13,11:30,5\nB,2025-05-13,1:15,6", ["2025-05-13T13:15", "2025-05-13T01:15"]),
        (BOOK + "A,2025-05-13,8.25,5\nB,2025-05-13,8.50,6", ["2025-05-13T08:50", "2025-05-13T08:30"]),
        (BOOK.replace("time", "time (h)") + "B,2025-05-13,8.30,6", ["2025-05-13T08:30", "2025-05-13T08:18"]),
        (BOOK + "B,2025-05-13,0.30,6", ["2025-05-13T00:30", "2025-05-13T07:12"]),
        ("station,time,reading\nB,1706120900,6", ["2017-06-12T09:00", "2024-01-24T18:28"]),
        (BOOK + "B,05/06/2024,08:00,6", ["2024-06-05T08:00", "2024-05-06T08:00"]),
        (BOOK + "B,25.05.13,08:00,6", ["2013-05-25T08:00", "2025-05-13T08:00"]),
        (BOOK + "B,,08:00,6", ["2024-05-17T08:00"]),
        (BOOK.replace("time", "time on site") + "B,2025-05-13,08:00,6", ["2025-05-13T08:00"]),
        (
            "station,date,Local time,UTC time,reading\nB,2025-05-13,08:30,22:30,6",
            ["2025-05-13T08:30", "2025-05-13T22:30"],
        ),
        ("station,time,reading,hi\nB,2025-05-13 08:00,6,25", ["2025-05-13T08:00"]),
        ("station,time,reading,height\nB,2025-05-13 08:00,6,0.25", ["2025-05-13T08:00"] * 2),
        ("station,time,dial,grav\nA,2025-05-13 07:00,2500,5\nB,2025-05-13 08:00,2500,6", ["2025-05-13T08:00"] * 2),
        ("station,time,reading,note\nA,2025-05-13 07:00,5.25\nB,2025-05-13 08:00,6,25", ["2025-05-13T08:00"]),
    ],
)
def test_each_choice_that_a_book_is_refused_with(run, text, results):
    choices = advice(run("import", "s.sqlite", write("b.csv", text), "--tz", "UTC", code=1).stderr)
    choices = [words[-2:] if words[0] == "--date" else words for words in choices]
    assert len(choices) == len(results)
    for number, (words, time) in enumerate(zip(choices, results, strict=True)):
        run("import", f"{number}.sqlite", "b.csv", "--tz", "UTC", *words)
        table = run("readings", f"{number}.sqlite").table()
        assert table.time[table.station == "B"].item().startswith(time)


@pytest.mark.parametrize(
    ("text", "given", "choice"),
    [
        ("station,lat,lon,Elevation (Klafter),g\nA,52.22,21.01,152.4,981220", "", 0),
        ("station,lat,lon,height,unit of height,g\nA,52.22,21.01,152.4,mtr,981220", "", 0),
        ("Levelled with a staff in feet\nstation,lat,lon,height,g\nA,52.22,21.01,500,981220", "", 0),
        ("station,lat,lon,height,H\nA,52.22,21.01,152.4,981220".replace(",H", ",g obs 1971"), "", 0),
        ("station,lat,lon (O),H,g\nA,52.22,21.01,152.4,981220", "", 1),
        ("station,lat,lon,H,g\nA,52.22 N,21.01 O,152.4,981220", "", 1),
        ("station,X,Y,H,g\nA,485661,637263,152.4,981220", "--crs EPSG:2180", 0),
        ("station,easting,northing,H,g\nA,5785508,500683,152.4,981220", "--crs EPSG:32634", 0),
        ("station,easting,northing,zone,H,g\nA,500683,5785508,34,152.4,981220", "", 1),
        ("station,lat,lon,H,g\nA,21.01,52.22,152.4,981220", "", 0),
        ("station,lat,lon,H,g\nA,52.22,21.01,152.4,981.220", "", 0),
        ("station,lat,lon,H,g (mGal)\nA,52.22,21.01,152.4,981220000", "", 0),
    ],
)
def test_the_advice_on_a_station_table(run, text, given, choice):
    """It comes with a refusal, or with a finding of values that cannot be."""
    try:
        first = run("anomaly", write("s.csv", text), *given.split())
    except AssertionError as refusal:
        said = str(refusal)
    else:
        said = first.stderr
    row = run("anomaly", "s.csv", *given.split(), *advice(said)[choice]).table().iloc[0]
    assert (row.latitude, row.longitude) == pytest.approx((52.22, 21.01), abs=1e-3)
    assert (row.height_m, row.gravity_mgal) == pytest.approx((152.4, 981220))


def test_the_advice_on_a_torsion_sheet_and_a_line(run):
    sheet = write("t.csv", "station,Pendel,azimuth,reading\nA,1,0,200\nA,2,0,300")
    run("import", "t.sqlite", sheet, *advice(run("import", "t.sqlite", sheet, code=1).stderr)[0])
    assert read_snapshot("t.sqlite").beam_readings.beam.tolist() == [1, 2]

    line = write("l.csv", "time (GPST),lat,lon,gravity,speed\n2025-05-13 08:00:18,40,10,9801685.6,10")
    run("import", "l.sqlite", line, *advice(run("import", "l.sqlite", line, code=1).stderr)[0])
    samples = read_snapshot("l.sqlite").samples
    assert (samples.time[0] % 3600, samples.speed[0], samples.value[0]) == pytest.approx((0, 5.14444, 980168.56))

    rows = "".join(
        f"{name},2025-05-13T0{n}:00Z,{lat},10,5\n" for n, (name, lat) in enumerate(zip("ABA", (4, 5, 4), strict=True))
    )
    book = write("b.csv", "Piste,time,lat,lon,gravity\n" + rows)
    run("import", "b.sqlite", book, *advice(run("import", "b.sqlite", book, code=1).stderr)[0])
    assert read_snapshot("b.sqlite").readings.station.tolist() == list("ABA")


def test_a_dry_run_shows_each_column_and_stores_nothing(run):
    name = write("b.csv", "Punkt,Datum,Zeit (MESZ),Ablesung,HI (cm),Wetter\nA,13.05.2025,08:05,2345.678,25,Regen")
    done = run("import", "s.sqlite", name, "--dry-run")
    table = done.table().set_index("heading")
    assert table.read_as.tolist() == ["station", "date", "time", "reading", "instrument_height", "not used"]
    assert table.row_1.tolist() == ["A", "2025-05-13", "2025-05-13T06:05:00Z", "2345.678", "0.25", "Regen"]
    assert table.how["HI (cm)"] == "cm to m"
    assert "1 row" in done.stderr

    refused = run("import", "s.sqlite", write("c.csv", BOOK + "A,2025-05-13,08:05,5"), "--dry-run", code=1)
    assert len(refused.table()) == 4
    assert "--tz" in refused.stderr
    places = run("stations", "s.sqlite", write("p.csv", "station,Elev (ft),g\nA,500,5"), "--dry-run").table()
    assert places[["read_as", "row_1"]].values.tolist()[1:] == [["height", "152.4"], ["not used", "5"]]
    run("base", "s.sqlite", "--file", write("g.csv", "Base,g\nA,980800"), "--dry-run")
    run("base", "s.sqlite", "--file", "g.csv", "--dry", code=2)
    run("simulate", "cg5", "--save", "day")
    assert "value" in run("import", "s.sqlite", "day/meter.txt", "--dry-run").table().read_as.tolist()
    assert not Path("s.sqlite").exists()


def test_options_are_remembered_for_the_same_headings_only(run):
    headings = "Piste,date,time,reading\n"
    options = ["--column", "station=Piste", "--tz", "+02:00", "--date-order", "mdy", "--meter", "G-1"]
    run("import", "s.sqlite", write("one.csv", headings + "A,05/06/2024,08:00,5"), *options)
    said = run("import", "s.sqlite", write("two.csv", headings.replace(",", ";") + "B;05/07/2024;08:00;6")).stderr
    assert "as one.csv was" in said
    run("import", "s.sqlite", write("three.csv", headings + "C,05/08/2024,08:00,7"), "--tz", "UTC")
    run("import", "s.sqlite", write("other.csv", BOOK + "D,2024-05-09,08:00,8"), code=1)
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    table = run("readings", "again.sqlite").table().sort_values("station")
    assert table.time.tolist() == ["2024-05-06T06:00:00Z", "2024-05-07T06:00:00Z", "2024-05-08T08:00:00Z"]
    assert table.meter.tolist() == ["G-1", "book", "book"]

    run("stations", "again.sqlite", write("p.csv", "station,height\nA,500"), "--height-unit", "ft")
    run("stations", "again.sqlite", write("q.csv", "station,height\nB,1000"))
    assert run("stations", "again.sqlite").table().height_m.tolist()[:2] == [152.4, 304.8]


def test_a_rebuild_keeps_the_records_of_a_table_that_is_now_refused(monkeypatch):
    from fieldgrav.files.tables.when import sequence

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(sequence, "_DAWN", 0)
        fieldgrav.import_files("s.sqlite", write("b.csv", BOOK + "A,2025-05-13,11:30,5\nB,2025-05-13,1:15,6"), tz="UTC")
    with pytest.warns(fieldgrav.DataWarning, match="b.csv are kept as they were"):
        fieldgrav.rebuild("s.sqlite", "again.sqlite")
    assert fieldgrav.readings("again.sqlite").equals(fieldgrav.readings("s.sqlite"))
