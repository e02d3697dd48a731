"""One field book and one station table, saved in the ways that people save them."""

import datetime
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import fieldgrav
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav_simulators import catalogue
from helpers import write

BOOK = "station,date,time,reading\n007,2024-05-17,23:40,2345.678\n1.10,2024-05-17,23:55,2346.1\n"
BOOK += "NA,2024-05-18,00:10,2344.05\nGyőr 1E3,2024-05-18,00:25,2345.7\n"
EXPECTED = [
    ("007", "17 21:40", 2345.678),
    ("1.10", "17 21:55", 2346.1),
    ("NA", "17 22:10", 2344.05),
    ("Győr 1E3", "17 22:25", 2345.7),
]
ROWS = [line.split(",") for line in BOOK.splitlines()]


def with_dates(first, second):
    return BOOK.replace("2024-05-17", first).replace("2024-05-18", second)


BOOKS = {
    "plain": BOOK,
    "windows": "\ufeff" + BOOK.replace("\n", "\r\n") + ",,,\r\n\r\n",
    "old mac": BOOK.replace("\n", "\r"),
    "tabs": BOOK.replace(",", "\t"),
    "decimal comma": "sep=;\n"
    + BOOK.replace(",", ";").replace("2345.", "2345,").replace("2346.", "2346,").replace("2344.", "2344,"),
    "thousands": "\n".join(",".join([*row[:3], f'"2,{row[3][1:]}"' if n else row[3]]) for n, row in enumerate(ROWS)),
    "aligned": "\n".join("".join(cell.ljust(14) for cell in row) for row in ROWS),
    "spaces": "# " + BOOK.replace(",", " ").replace("Győr 1E3", '"Győr 1E3"'),
    "quoted": "\n".join(", ".join(f'"{cell}"' for cell in row) for row in ROWS),
    "title": "Gravity survey, May\nObserver: crew 2\n\n"
    + BOOK.replace("station,date,time,reading", " Stn ,DATE,Local Time,Reading (mGal)"),
    "reordered": "\n".join(",".join(["x", *row[::-1]]) for row in ROWS),
    "first date only": with_dates("", "").replace("007,", "007,2024-05-17"),
    "day first": with_dates("17/05/2024", "18/05/2024"),
    "month first": with_dates("5/17/24", "5/18/24")
    .replace("23:", "11:")
    .replace(":40", ":40 PM")
    .replace(":55", ":55 PM")
    .replace("00:10", "12:10 AM")
    .replace("00:25", "12:25:00 am"),
    "dots": with_dates("2024. 05. 17.", "18.05.2024"),
    "month names": with_dates("17-May-24", "18 May 2024"),
    "serial numbers": with_dates("45429", "45430").replace("23:40", "0.986111111").replace("00:10", "0.006944444"),
    "stamps": BOOK.replace("date,", "").replace("17,", "17T").replace("18,", "18 "),
    "repeated header": BOOK.replace("NA,", "station,date,time,reading\n# a remark\nNA,"),
}


def imported(name, **options):
    fieldgrav.import_files("s.sqlite", name, **{"tz": "Europe/Budapest"} | options)
    table = fieldgrav.readings("s.sqlite")
    return [(s, f"{t:%d %H:%M}", v) for s, t, v in zip(table.station, table.time, table.reading_mgal, strict=True)]


@pytest.mark.parametrize("way", BOOKS)
def test_a_book_saved_as_text(way):
    assert imported(write("b.csv", BOOKS[way])) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_wide_encodings(encoding):
    assert imported(write("b.txt", BOOKS["tabs"], encoding)) == EXPECTED


def test_a_code_page_is_named_or_shown():
    with pytest.warns(fieldgrav.DataWarning, match="Windows-1252.*--encoding"):
        fieldgrav.import_files("other.sqlite", write("b.csv", BOOK, "cp1250"), tz="UTC")
    assert imported("b.csv", encoding="cp1250") == EXPECTED


def test_workbooks():
    moments = [datetime.datetime.fromisoformat(f"{row[1]}T{row[2]}") for row in ROWS[1:]]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.active.append(["Notes"])
    sheet, old_sheet = new.create_sheet("day 1"), old.add_sheet("day 1")
    sheet.append(["Field book"])
    sheet.append(ROWS[0])
    for column, name in enumerate(ROWS[0]):
        old_sheet.write(0, column, name)
    for n, (row, moment) in enumerate(zip(ROWS[1:], moments, strict=True), 1):
        cells = [{"007": 7, "1.10": 1.1}.get(row[0], row[0]), moment.date(), moment.time(), float(row[3])]
        forms = ["000" if n == 1 else "0.00", "m/d/yy", "h:mm", "0.0"]
        sheet.append(cells)
        sheet.cell(n + 2, 1).number_format = forms[0]
        for column, cell in enumerate(cells):
            old_sheet.write(n, column, cell, xlwt.easyxf(num_format_str=forms[column]))
    new.save("b.xlsx")
    old.save("b.xls")
    assert imported("b.xlsx") == imported("b.xls") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (with_dates("05/06/2024", "05/07/2024"), "line 2.*either way.*--date-order", {"date_order": "mdy"}),
        (with_dates("2024-10-27", "2024-10-27").replace("23:40", "02:30"), "line 2.*twice.*--dst", {"dst": "later"}),
        (with_dates("2024-03-31", "2024-03-31").replace("23:40", "02:30"), "does not exist", {"tz": "+01:00"}),
        (with_dates("", ""), "no date.*--date", {"date": "2024-05-17"}),
        (BOOK.replace("station", "Piste"), "no station column.*--column", {"columns": {"station": "Piste"}}),
        (
            BOOK.partition("\n")[2],
            "no known format.*--column",
            {"columns": {"station": "1", "date": "2", "time": "3", "reading": "4"}},
        ),
        ('station,time,reading\nA,2024-05-17 08:00,"2,345"\n', "line 2.*--decimal", {"decimal": "comma"}),
        (BOOK.replace("2346.1", "2346,1"), "line 3: 5 values under 4", None),
        (BOOK.replace("2346.1", "23A6.1"), "line 3, column 'reading'.*not a number", None),
        (BOOK.replace("2346.1", ""), "line 3.*missing", None),
        (BOOK.replace("23:55", "23;55"), "line 3.*08:05", None),
        (BOOK.replace("23:55", "08:05-08:10"), "line 3.*period", None),
        (BOOK.replace("NA,", '"NA,'), "line 4.*quotation", None),
        (BOOKS["first date only"].replace("23:55", "19:55"), "line 3.*steps back", None),
        ("station,time,reading,reading\nA,2024-05-17 08:00,1,2\n", "both 'reading'", {"columns": {"reading": "4"}}),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_whole(text, message, remedy):
    with pytest.raises(fieldgrav.DataError, match=f"b.csv.*{message}"):
        imported(write("b.csv", text))
    assert not Path("s.sqlite").exists()
    if remedy:
        assert imported("b.csv", **remedy)


def test_a_missing_zone_is_never_guessed(run):
    assert "--tz" in run("import", "s.sqlite", write("b.csv", BOOK), code=1).stderr


def test_the_summary_and_a_second_import_with_another_zone(run):
    said = run("import", "s.sqlite", write("b.csv", BOOKS["repeated header"]), "--tz", "UTC", "--meter", "M").stderr
    for fact in ("4 rows", "4 stations", "meter M", "2024-05-17T23:40:00Z to 2024-05-18T00:25:00Z", "1 skipped"):
        assert fact in said
    assert "shift -2h" in run("import", "s.sqlite", "b.csv", "--tz", "+02:00", "--meter", "M").stderr


def test_the_hour_that_daylight_saving_repeats_in_order():
    text = "station,time,reading\n" + "".join(
        f"A,2024-10-27 {clock},1\n" for clock in ("02:10", "02:50", "02:20", "03:00")
    )
    assert [row[1] for row in imported(write("b.csv", text), dst="order")] == [
        "27 00:10",
        "27 00:50",
        "27 01:20",
        "27 02:00",
    ]


STATIONS = {
    "decimal": ("station,latitude,longitude,height_m\n007,47.5,-19.26,304.8", {}),
    "short": ("Name;Lat;Long;Elev. (m)\n007;47,5;−19,26;304,8", {}),
    "dms": ("ID\tLAT\tLON\tH\n007\t47°30'00\"N\t19°15′36″W\t304.8", {}),
    "dms by spaces": ("station,lat,lon,height\n007,N 47 30,-19 15 36.0,304.8", {}),
    "0 to 360": ("station,lat,lon,height\n007,47.5,340.74,304.8", {}),
    "feet": ("station,lat,lon,elevation [ft]\n007,47.5,-19.26,1000", {}),
    "feet by option": ("station,lat,lon,elevation\n007,47.5,-19.26,1000", {"height_unit": "ft"}),
    "units row": ("station,lat,lon,elevation\n,deg,deg,ft\n007,47.5,-19.26,1000", {}),
    "unit twice": ("station,lat,lon,height_m (m)\n,deg,deg,m\n007,47.5,-19.26,304.8", {}),
    "tabs, headings of two words": ("station name\tlat\tlon\tstation height\n007\t47.5\t-19.26\t304.8", {}),
    "projected": ("station,Easting,Northing,Z\n007,631043.64,5262196.99,304.8", {"crs": "EPSG:32627"}),
}


@pytest.mark.parametrize("way", STATIONS)
def test_a_station_table(way, run):
    text, options = STATIONS[way]
    fieldgrav.load_stations("s.sqlite", write("p.csv", text), **options)
    row = run("stations", "s.sqlite").table().iloc[0]
    assert (row.station, row.latitude, row.longitude, row.height_m) == (
        "007",
        pytest.approx(47.5, abs=1e-5),
        pytest.approx(-19.26, abs=1e-5),
        304.8,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STATIONS["projected"][0], "--crs"),
        ("station,lat,lon\nA,5262196,631040", "line 2.*--crs"),
        ("station,lat,lon\nA,19E,47N", "swapped"),
        ("station,lat,lon\nA,47 75 00,19", "minutes"),
        ("station,lat,lon\nA,47,19\nA,48,19", "line 3.*also on line 2"),
    ],
)
def test_bad_station_tables(text, message):
    with pytest.raises(fieldgrav.DataError, match=message):
        fieldgrav.load_stations("s.sqlite", write("p.csv", text))


def test_a_sentinel_is_unknown_not_a_height():
    table = fieldgrav.anomaly(write("p.csv", "station,lat,lon,height,gravity\nA,47,19,-9999,980800123"))
    assert pd.isna(table.height_m[0])
    assert table.gravity_mgal[0] == pytest.approx(980800.123)


@pytest.mark.parametrize(
    "text",
    [
        "2300 2400.00 1.05\n2400 2505.00 1.04\n2500 2609.00",
        "counter,mgal,factor,checked by\n2.4e3,2505,,\n2.5e3,2609,,",
        "Counter;Value in mGal\n2300;2400,00\n2400;2505,00\n2500;2609,00",
    ],
)
def test_calibration_tables_convert_and_mark_what_they_cannot(text):
    write("b.csv", "station,time,dial\nA,2024-05-17T08:00Z,2450\nB,2024-05-17T08:10Z,2650\n")
    fieldgrav.import_files("s.sqlite", "b.csv", meter="G-1")
    with warnings.catch_warnings(action="error"):
        fieldgrav.set_meter("s.sqlite", "G-1", table=write("t.txt", text))
    with pytest.warns(fieldgrav.DataWarning, match="not converted: the table has no row"):
        table = fieldgrav.readings("s.sqlite", tide="none")
    assert table.reading_mgal[0] == pytest.approx(2557)
    assert pd.isna(table.reading_mgal[1])


def test_scintrex_rows_saved_again_by_a_spreadsheet():
    from fieldgrav_simulators import catalogue

    dump = catalogue.simulate("cg5").sent("meter").decode()
    fieldgrav.import_files("s.sqlite", write("dump.txt", dump))
    rows = [line.split() for line in dump.splitlines() if line.endswith("2025/05/13")]
    text = "\n".join(
        ";".join(
            [
                *(f"{float(c):.10g}".replace(".", ",") for c in row[:11]),
                row[11].lstrip("0"),
                "45759,3",
                "0",
                "13.05.2025",
            ]
        )
        for row in rows
    )
    fieldgrav.import_files("t.sqlite", write("again.csv", text), tz="+02:00")
    columns = ["station", "time", "reading_mgal"]
    pd.testing.assert_frame_equal(fieldgrav.readings("t.sqlite")[columns], fieldgrav.readings("s.sqlite")[columns])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "header", ["DSAA\n4 4\n0 30\n0 30\n1 9", "ncols 4\nnrows 4\nxllcenter 0\nyllcenter 0\ncellsize 10"]
)
def test_a_text_grid_saved_by_an_editor(header, encoding):
    name = write("g.txt", (header + "\n1.5 2 3 9" * 4 + "\n").replace("\n", " \r\n"), encoding)
    assert fieldgrav.interpret.profile(name, [(0, 10), (30, 10)]).value_mgal.tolist() == [1.5, 2, 3, 9]


def test_an_at1m_file_saved_by_a_spreadsheet():
    rows = b"".join(catalogue.simulate("ship").sent("meter").splitlines(True)[700:720]).decode()
    expected = fieldgrav.track(write("m.dat", rows))
    assert fieldgrav.track(write("m.csv", rows.replace(",", ";").replace(".", ","))).equals(expected)


def test_a_total_is_no_base():
    text = "station,gravity\nA,980800\nB,980810\nTotal,1961610\n"
    with pytest.warns(fieldgrav.DataWarning, match="totals or means, on line 4"):
        assert fieldgrav.load_bases("s.sqlite", write("b.csv", text)) == 2
    with pytest.raises(fieldgrav.DataError, match=r"line 4.*more than the Earth's"):
        fieldgrav.load_bases("s.sqlite", write("b.csv", text.replace("Total", "Yhteensä")))


def test_beams_numbered_as_a_spreadsheet_does():
    fieldgrav.import_files("s.sqlite", write("t.csv", "station,beam,azimuth,reading\nA,1.0,0,200\nA,2.0,0,210\n"))
    assert read_snapshot("s.sqlite").beam_readings.beam.tolist() == [1, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_loading_table_saved_by_an_editor(encoding):
    text = "$$ AMPLITUDES (nm/s^2)\r\nsite\r\n" + (" 1.00" * 11 + "\r\n") * 6
    day = (9, 1, 0, "2024-05-17", "2024-05-18")
    expected = fieldgrav.tide(*day, blq=write("plain.blq", text))
    assert fieldgrav.tide(*day, blq=write("saved.blq", text, encoding)).equals(expected)
    assert fieldgrav.import_files("s.sqlite", "saved.blq").rows[0] == 1
