"""Tables as people lay them out. Each form gives the right values, and says what it left."""

import datetime as dt
import warnings

import openpyxl
import pandas as pd
import pytest
import xlwt

import fieldgrav
from books_as_kept import save_ods
from fieldgrav.survey.snapshot import read_snapshot
from helpers import write

PLAIN = "station,lat,lon,height,gravity\n"
ROW = "A,47.21,19.41,152.4,980790.5\n"
IN_FEET = ROW.replace("152.4", "500")
IN_UTM = "A,379594.95,5229727.24,152.4,980790.5"


def with_notes(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*arguments, **options), "\n".join(str(warning.message) for warning in caught)


STATIONS = {
    "units above": ",deg,deg,ft,mGal\n" + PLAIN + IN_FEET,
    "units in a comment": PLAIN + "#,deg,deg,ft,mGal\n" + IN_FEET,
    "units among spaces": "station lat lon height gravity\ndeg deg ft mGal\nA 47.21 19.41 500 980790.5",
    "units in a title": "All heights in feet\n\n" + PLAIN + IN_FEET,
    "units in a footnote": PLAIN + IN_FEET + "Note: elevations are in ft,,,,\n",
    "a column of units": "station,lat,lon,height,gravity,height unit\nA,47.21,19.41,500,980790.5,feet",
    "a tick for feet": "station,lat,lon,Elev ('),gravity\n" + IN_FEET,
    "metres beside feet": "station,lat,lon,height (ft),height (m),gravity\nA,47.21,19.41,500,152.4,980790.5",
    "grouped headings": ",Coordinates,,Field data,\nStation,Lat,Lon,Elevation (ft),Gravity\n" + IN_FEET,
    "words on two rows": "Station,Latitude,Longitude,Ground,Observed\nname,(N),(E),elevation (ft),gravity\n" + IN_FEET,
    "bare minutes": "station,lat,min,sec,lon,min,sec,height,gravity\nA,47,12,36,19,24,36,152.4,980790.5",
    "signs as headings": "station,lat,',\",lon,',\",height,gravity\nA,47,12,36,19,24,36,152.4,980790.5",
    "packed": PLAIN + "A,471236.0,0192436.0,152.4,980790.5",
    "points between": PLAIN + "A,47.12.36N,19.24.36E,152.4,980790.5",
    "O for Ost": "Punkt;Breite;Länge;Höhe;Schwere\nA;47,21 N;19,41 O;152,4;980790,5",
    "Russian letters": "Пункт;Широта;Долгота;Н, м;g, мГал\nA;47°12,6' с.ш.;19°24,6' в.д.;152,4;980790,5",
    "Chinese marks": "点号,纬度,经度,高程/m,重力值/10⁻⁵m·s⁻²\nA,北纬47度12分36秒,东经19度24分36秒,152.4,980790.5",
    "Gal": "station,lat,lon,height,g (Gal)\nA,47.21,19.41,152.4,980.7905",
    "hundredths": "station,lat,lon,height (cm),g (0.01 mGal)\nA,47.21,19.41,15240,98079050",
    "numbered columns": PLAIN + "1,2,3,4,5\n" + ROW,
    "markdown": "```\n|station|lat|lon|height|gravity|\n|---|---|---|---|---|\n|A|47.21|19.41|152.4|980790.5|\n```\n",
    "h beside H": "station,lat,lon,h,H,g\nA,47.21,19.41,196.1,152.4,980790.5",
    "a zone in the heading": "station,x_UTM34N,y_UTM34N,z,g\nA,379594.95,5229727.24,152.4,980790.5",
    "a system in a column": "station,E,N,z,g,CS name\nA,379594.95,5229727.24,152.4,980790.5,WGS 84 / UTM zone 34N",
    "kilometres": "station,Easting (km),Northing,zone,z,g\nA,379.59495,5229.72724,34T,152.4,980790.5",
    "a title on the line above": "Heights in feet\n" + PLAIN + IN_FEET,
    "a labelled unit": "# Units: feet\n" + PLAIN + IN_FEET,
    "a system in a title": "Coordinates: WGS84 UTM zone 34N\nstation,E,N,z,g\n" + IN_UTM,
    "another height's unit": PLAIN.strip() + ",Antenna height,Antenna height units\n" + ROW.strip() + ",7,ft",
    "the meter's height": "station,lat,lon,Elevation (meter),gravity,MeterHgt\n" + ROW.strip() + ",0.2",
    "D, M and S": "station,Latitude,,,Longitude,,,height,gravity\n,D,M,S,D,M,S,,\nA,47,12,36,19,24,36,152.4,980790.5",
    "a label over the names": "Details,Values,,,\n" + PLAIN + ",-,-,-,-\n" + ROW.replace("152.4", "１５２．４"),
    "a starred footnote": PLAIN.replace("height", "height*") + IN_FEET + "* feet above sea level",
    "B and L": "station,B,L,H,g\n" + ROW,
    "both angles in a cell": 'station,Position (lon lat),height,gravity\nA,"19.41, 47.21",152.4,980790.5',
    "totals": PLAIN + ROW + "Mean,47.21,19.41,152.4,980790.5\nCount:,1,,,\n",
}


@pytest.mark.parametrize("form", STATIONS)
def test_a_station(form):
    (row,) = fieldgrav.anomaly(write("s.csv", STATIONS[form])).itertuples()
    assert (row.station, row.height_datum) == ("A", "sea")
    assert (row.latitude, row.longitude) == pytest.approx((47.21, 19.41), abs=1e-6)
    assert (row.height_m, row.gravity_mgal) == pytest.approx((152.4, 980790.5), abs=1e-6)


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("lat,Longitude (deg W)", "38.4,122.9", (38.4, -122.9)),
        ("lat,Longitude (positive west)", "38.4,-15.5", (38.4, 15.5)),
        ("lat,Longitude (west negative)", "38.4,15.5", (38.4, 15.5)),
        ("Latitud,Longitud (O)", "38.4,3.5", (38.4, -3.5)),
        ("Breite,Länge (O)", "38.4,3.5", (38.4, 3.5)),
        ("Latitude (S),lon", "33.5,18.5", (-33.5, 18.5)),
        ("lat deg,lat min,lon deg,lon min", "-0,30,0,-15", (-0.5, -0.25)),
        ("Latitud,Longitud", "33.5 S,70.5 O", (-33.5, -70.5)),
        ("lat,lon,hemisphere", "33.5,70.5,SW", (-33.5, -70.5)),
        # NADCON moves Meades Ranch from 39°13′26.686″, 98°32′30.506″ by under 0.1″ north and 1.2″ west.
        ("lat NAD27,lon NAD27", "39.224079,-98.541807", (39.22409, -98.54215)),
    ],
)
def test_a_hemisphere_or_datum_anywhere(headings, cells, expected):
    table = fieldgrav.anomaly(write("s.csv", f"station,{headings},height,gravity\nA,{cells},1,979500"))
    assert (table.latitude[0], table.longitude[0]) == pytest.approx(expected, abs=1e-4)


BOOK = "station,date,time,reading\n"
BOOKS = {
    "a date on its own row": BOOK + "Day 1: 13 May 2025,,,\nA,,11:30,5\n14.05.2025,,,\nB,,13:15,6",
    "a date in its column alone": BOOK + ",2025-05-13,,\nA,,11:30,5\n,2025-05-14,,\nB,,13:15,6",
    "a date in a comment": "station time reading\n# 2025-05-13\nA 11:30 5\n# 2025-05-14\nB 13:15 6",
    "a date in the title": "Date:,2025-05-13,Meter:,G-1\n\n" + BOOK + "A,,11:30,5\nB,2025-05-14,13:15,6",
    "a date on a row not read": BOOK + "A,2025-05-13,11:30,5\nX,2025-05-14,,\nB,,13:15,6",
    "letters for parts": "station,D,M,Y,h,m,reading\nA,13,5,25,11,30,5\nB,14,5,25,13,15,6",
    "parts under merged headings": "station,Date,,,Time,,reading\nA,13,5,2025,11,30,5\nB,14,5,2025,13,15,6",
    "the day of the year": "station,year,doy,time,reading\nA,2025,133,1130,5\nB,2025,134,1315,6",
    "the year first": BOOK + "A,25.05.13,11:30,5\nB,25.05.14,13:15,6",
    "Roman months": "Pont,Dátum,Idő,Leolvasás\nA,2025. V. 13.,de. 11:30,5\nB,2025. V. 14.,du. 1:15,6",
    "weekdays": BOOK + 'A,"Tuesday, May 13th, 2025",11.30 am,5\nB,Wed 14 May 2025,1.15 p.m.,6',
    "Chinese clocks": "点号,时间,读数\nA,2025年5月13日 上午11时30分,5\nB,2025年5月14日 下午1:15,6",
    "an order in the heading": "station,Date (yy/mm/dd),time,reading\nA,25/05/13,11:30,5\nB,25/05/14,13:15,6",
    "the time before the date": "station,time,reading\nA,11:30 13/05/2025,5\nB,13:15 14/05/2025,6",
    "a compact stamp": "station,time,reading\nA,20250513T113000Z,5\nB,20250514T131500Z,6",
    "milliseconds": "station,time,reading\nA,1747135800000,5\nB,1747228500000,6",
    "GPS weeks": "station,GPS week,GPS seconds,reading\nA,2366,214218,5\nB,2366,306918,6",
    "a column of zones": "station,date,time,tz,reading\nA,2025-05-13,13:30,CEST,5\nB,2025-05-14,18:45,5.5,6",
    "a dummy": BOOK + "A,2025-05-13,11:30,5\nX,2025-05-13,12:00,-9999\nB,2025-05-14,13:15,6",
    "a total of the times": BOOK + "A,2025-05-13,11.30,5\nB,2025-05-14,13.15,6\nTotal,,24.45,11",
    "a subtotal": BOOK + "A,2025-05-13,11:30,5\nMean,,,5\nB,2025-05-14,13:15,6",
    "raw ditto marks": 'station,date,time,meter,reading\nA,2025-05-13,11:30,G,5\nB,2025-05-14,13:15,",6',
    "dates above blocks": "13 May 2025,,,14 May 2025,,\n" + "station,time,reading," * 2 + "\nA,11:30,5,B,13:15,6,",
    "Geosoft's comments": "/= dt=2025/05/13\n/ Station Time Reading\nA 11:30 5\n/= dt=2025/05/14\nB 13:15 6",
    "an idle dial": "station,time,Counter,Grav\nA,2025-05-13 11:30,0.0,5\nB,2025-05-14 13:15,0.0,6",
}


def readings(name, **options):
    fieldgrav.import_files("s.sqlite", name, **{"tz": "UTC"} | options)
    stored = read_snapshot("s.sqlite").readings
    times = [f"{dt.datetime.fromtimestamp(time, dt.UTC):%Y-%m-%d %H:%M:%S}" for time in stored.time]
    return list(zip(stored.station, times, stored.value, strict=True))


TWO = [("A", "2025-05-13 11:30:00", 5), ("B", "2025-05-14 13:15:00", 6)]


@pytest.mark.parametrize("form", BOOKS)
def test_a_book(form):
    assert readings(write("b.csv", BOOKS[form])) == TWO


def test_blocks_that_share_their_station():
    text = "station,time 1,reading 1,time 2,reading 2\nA,23:30,5,23:40,5.1\nB,23:50,6,00:05,6.1"
    found = readings(write("b.csv", text), date="2025-05-13")
    assert [(name, time[8:16], value) for name, time, value in found] == [
        ("A", "13 23:30", 5), ("A", "13 23:40", 5.1), ("B", "13 23:50", 6), ("B", "14 00:05", 6.1),
    ]  # fmt: skip


def test_meters_in_sections_short_repeats_and_a_nought():
    text = "station,time,r1,r2\nMeter G-191\nA,08:00,3000.98,.02\nMeter G-220\nA,08:05,2800.1,\n"
    assert [row[2] for row in readings(write("b.csv", text), date="2025-05-13")] == [3000.98, 3001.02, 2800.1]
    assert read_snapshot("s.sqlite").readings.meter.tolist() == ["G-191", "G-191", "G-220"]
    text = BOOK + "A,2025-05-13,11:30,3000.1\nB,2025-05-13,11:50,0"
    assert fieldgrav.import_files("t.sqlite", write("c.csv", text), tz="UTC").rows[0] == 1


@pytest.mark.parametrize("title", ["Heights are ellipsoidal", "Vertical datum: WGS84 ellipsoid"])
def test_a_datum_in_a_title_and_in_our_own_export(title, run):
    run("anomaly", write("s.csv", f"{title}\n{PLAIN}{ROW}"), "-o", "again.xyz")
    assert fieldgrav.anomaly("again.xyz").height_datum[0] == "ellipsoid"


def test_columns_with_no_unit_beside_ones_that_have_one():
    text = "station,lat,lon,Elev (ft),g (uGal),terrain,kind,depth\nA,47,19,600,980790500,120,water,100"
    table, notes = with_notes(fieldgrav.anomaly, write("s.csv", text))
    fieldgrav.load_stations("s.sqlite", "s.csv")
    assert (table.terrain_mgal[0], read_snapshot("s.sqlite").state.stations["A"]["depth_m"]) == (0.12, 30.48)
    assert "terrain=6:mGal" in notes


PLACE = "station,lat,lon,height"
INNOCENT = {
    "a direction": PLACE + ",dir\nA,47.1,19.1,100,W",
    "a remark beside the longitude": "station,lat,lon,quality,height\nA,47.1,19.1,W,100",
    "initials beside the height": PLACE + ",observer\nA,47.1,19.1,100,FT",
    "another column's unit": PLACE + ",offset,units\nA,47.1,19.1,100,10,ft",
    "a key and its value": "Datum,WGS84,,\n" + PLACE + "\nA,47.1,19.1,100",
    "a name and a side": "Survey,South,,\n" + PLACE + "\nA,47.1,19.1,100",
    "a title with a comma": "# Heights in metres, levelled\n" + PLACE + "\nA,47.1,19.1,100",
    "history": "# Original datum: NAD27\n" + PLACE + "\nA,47.1,19.1,100",
    "feet of something else": "Stations every 100 ft\n" + PLACE + "\nA,47.1,19.1,100",
}


@pytest.mark.parametrize("what", INNOCENT)
def test_words_that_qualify_nothing(what):
    fieldgrav.load_stations("s.sqlite", write("s.csv", INNOCENT[what]))
    own = read_snapshot("s.sqlite").state.stations["A"]
    assert (own["latitude"], own["longitude"], own["height_m"]) == (47.1, 19.1, 100)
    assert own.get("height_datum") != "ellipsoid"


@pytest.mark.parametrize(("heading", "cell"), [("zone", "12"), ("zone", "WEST"), ("observer", "PM"), ("level", "ok")])
def test_columns_that_say_nothing_of_the_time(heading, cell):
    text = f"station,date,time,{heading},reading\nA,2025-05-13,11:30,{cell},5\ndo,2025-05-14,13:15,{cell},6"
    assert readings(write("b.csv", text)) == [TWO[0], ("do", *TWO[1][1:])]


@pytest.mark.parametrize("name", ["Max", "Total Garage", "Media Luna", "Base: airport"])
def test_a_last_station_that_sounds_like_a_summary_and_a_real_9999(name):
    text = f"station,height (ft)\nA,9980\nB,9999\n{name},10020"
    assert fieldgrav.load_stations("s.sqlite", write("s.csv", text)) == 3
    assert read_snapshot("s.sqlite").state.stations["B"]["height_m"] == pytest.approx(9999 * 0.3048)


def test_a_station_called_max_is_no_summary():
    text = "station,date,time,reading,note\nA,2025-05-13,11:30,5\nMax,2025-05-13,12:00,6"
    assert readings(write("b.csv", text))[1][0] == "Max"


def test_cells_merged_down_in_each_kind_of_workbook():
    """The readings differ too much for an empty cell to be taken as the one above."""
    rows = [["station", "date", "time", "reading"], ["A", "2025-05-13", "11:30", 5.0], ["", "", "11:35", 9.0]]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("day")
    for number, row in enumerate(rows):
        new.active.append(row)
        for column, cell in enumerate(row):
            if column or not number:
                sheet.write(number, column, cell)
    new.active.merge_cells("A2:A3")
    sheet.write_merge(1, 2, 0, 0, "A")
    new.save("b.xlsx")
    old.save("b.xls")
    rows[1][0] = b'<table:table-cell table:number-rows-spanned="2"><text:p>A</text:p></table:table-cell>'
    rows[2][0] = b"<table:covered-table-cell/>"
    for name in ("b.xlsx", "b.xls", save_ods("b.ods", rows)):
        assert fieldgrav.import_files(f"{name}.sqlite", name, tz="UTC")[["rows", "stations"]].values.tolist() == [
            [2, 1]
        ]


def test_typed_cells_of_an_ods_file():
    def typed(kind, attribute, value, shown):
        cell = f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}">'
        return f"{cell}<text:p>{shown}</text:p></table:table-cell>".encode()

    row = [
        typed("float", "value", 7, "007"),
        typed("date", "date-value", "2025-05-13", "05/13/25"),
        typed("time", "time-value", "PT13H15M00S", "01:15 PM"),
        typed("float", "value", 2345.678, "2345,7"),
    ]
    name = save_ods("b.ods", [BOOK.strip().split(","), row])
    assert readings(name) == [("007", "2025-05-13 13:15:00", 2345.678)]


def test_a_workbook_with_far_formatted_cells_a_unit_in_a_format_and_a_formula():
    book = openpyxl.Workbook()
    book.active.append([*PLAIN.strip().split(","), "check"])
    book.active.append(["A", 47.21, 19.41, 500, 980790.5, "=B2*2"])
    book.active["D2"].number_format = '0.0" ft"'
    for row in range(1, 4000):  # More cells than a table may have, if the empty ones counted.
        book.active.cell(row, 16384).number_format = "0.00"
    book.save("s.xlsx")
    assert fieldgrav.anomaly("s.xlsx").height_m[0] == pytest.approx(152.4)
    book.active["D2"] = "=500*0.3048"
    book.save("s.xlsx")
    with pytest.raises(fieldgrav.DataError, match=r"line 2, column 'height': a formula with no saved value"):
        fieldgrav.anomaly("s.xlsx")


@pytest.mark.parametrize(
    ("code_page", "headings", "name"),
    [
        ("cp1250", "Állomás;Szélesség;Hosszúság;Magasság;g", "Győr"),
        ("cp1251", "Пункт;Широта;Долгота;Высота;g", "Тверь"),
        ("koi8-r", "Пункт;Широта;Долгота;Высота;g", "Тверь"),
        ("gbk", "点号;纬度;经度;高程;重力", "西安"),
        ("cp850", "Punkt;Breite;Länge;Höhe;g", "Köln"),
    ],
)
def test_the_code_page_follows_from_the_headings(code_page, headings, name):
    text = f"{headings}\n{name};47,21;19,41;152,4;980790,5"
    assert fieldgrav.anomaly(write("s.csv", text, code_page)).station[0] == name


def test_every_command_names_what_it_left():
    text = (
        "Survey of the east slope\n"
        "station,lat,lon,height,gravity,Soil,,Terrain (zones B to D)\n"
        "#X,47.2,19.4,140,980791,clay,1,0.1\nA,47.21,19.41,-9999,980790.5,sand,2,0.2\n"
    )
    name = write("s.csv", text)
    sheet = write("t.csv", "station,beam,azimuth,reading\n" + "".join(f"A,1,{72 * n},{n}\n" for n in range(5)))
    for notes in (
        with_notes(fieldgrav.anomaly, name)[1],
        with_notes(fieldgrav.load_stations, "s.sqlite", name)[1],
        with_notes(fieldgrav.load_bases, "s.sqlite", name)[1],
        with_notes(fieldgrav.check, name)[1],
        with_notes(fieldgrav.torsion, sheet, stations=name, curvature_constant=0.1, gradient_constant=0.2)[1],
    ):
        for left in ("east slope", "commented out with #, on line 3", "Soil, column 7, Terrain (zones B to D)"):
            assert left in notes


def test_a_clean_table_and_our_own_result_draw_no_note():
    table, notes = with_notes(fieldgrav.anomaly, write("s.csv", PLAIN + ROW))
    table.to_csv("again.csv", index=False)
    assert notes + with_notes(fieldgrav.anomaly, table)[1] + with_notes(fieldgrav.anomaly, "again.csv")[1] == ""


def test_one_name_at_two_places_is_remarked_on():
    with pytest.warns(fieldgrav.DataWarning, match="line 3: A is also on line 2, 111.. m away"):
        fieldgrav.anomaly(write("s.csv", PLAIN + ROW + ROW.replace("47.21", "47.31")))


def test_a_rovers_export():
    rover = pd.DataFrame(
        {
            "Name": ["A", "B", "C", "C"],
            "Elevation": 500.0,
            "Latitude": 40.0,
            "Longitude": -83.0,
            "Ellipsoidal height": 390.0,
            "Elevation RMS": [0.05, 0.05, 3.0, 0.04],
            "Solution status": ["FIX", "SINGLE", "FLOAT", "FIX"],
            "CS name": "NAD83(2011) / Ohio South (ftUS) + NAVD88 height (ftUS)",
        }
    )
    with pytest.warns(fieldgrav.DataWarning, match=r"no RTK fix .*\(B\)"):
        fieldgrav.load_stations("s.sqlite", rover)
    stations = read_snapshot("s.sqlite").state.stations
    assert stations["A"]["height_m"] == pytest.approx(500 * 1200 / 3937)
    assert [stations[name]["height_sd_m"] for name in "ABC"] == pytest.approx([0.01524, 1.25, 0.012192], rel=1e-4)

    no_geoid = rover.assign(Elevation=390.0, gravity=980100).drop(columns="CS name")
    assert fieldgrav.anomaly(no_geoid, geoid=-34).height_m.tolist() == [424] * 4


def test_geosoft_raw():
    text = "Job 7\ndt=2024/05/14 un=ft\nLine Stn X Y Time Rdng In_Ht Elev\n1 10 * * 08:00:00 4000.0 1.0 *\n"
    assert readings(write("day.raw", text)) == [("10", "2024-05-14 08:00:00", 4000)]
    assert read_snapshot("s.sqlite").readings.instrument_height[0] == pytest.approx(0.3048)


@pytest.mark.parametrize(
    "text",
    [
        "station,azimuth (gon),beam 1,beam 2\nA,0,200,300\n,100,201,301",
        "Állomás,Azimut,Inga,Leolvasás\nA,0°,I,200\n,,II,300\n,90°,I,201\n,,II,301",
        "station,azimuth,Beam 2,Beam 1\nA,0,300,200\nA,90,301,201",
        "station,azimuth,n,n'\nA,0,200,300\nA,90,201,301",
        "station,azimuth,reading,\n,,I,II\nA,0,200,300\nA,90,201,301",
    ],
)
def test_a_torsion_sheet(text):
    fieldgrav.import_files("s.sqlite", write("t.csv", text))
    own = read_snapshot("s.sqlite").beam_readings
    assert list(zip(own.station, own.beam, own.azimuth, own.value, strict=True)) == [
        ("A", 1, 0, 200), ("A", 2, 0, 300), ("A", 1, 90, 201), ("A", 2, 90, 301),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "TABLE 1\nCOUNTER  VALUE IN  FACTOR FOR  COUNTER  VALUE IN  FACTOR FOR\n"
        "READING*  MILLIGALS  INTERVAL  READING*  MILLIGALS  INTERVAL\n"
        "000  000.00  1.05  200  209.00  1.03\n100  105.00  1.04  300  312.00\n\n*Note: one turn is about 1 mGal.",
        "Counter,Value,Factor,,Counter,Value,Factor\n0,0,1.05,,200,209,1.03\n100,105,1.04,,300,312,",
        "0,100,1.05\n100,200,1.04\n200,300,1.03",
        "from;to;factor\n0;99;1,05\n100;199;1,04\n200;299;1,03",
        "0 100 0 1.05\n100 200 105 1.04\n200 300 209 1.03",
    ],
)
def test_a_makers_calibration_table(text):
    readings(write("b.csv", "station,time,dial\nA,2024-05-17T08:00Z,50\nB,2024-05-17T08:10Z,250\n"), meter="G-1")
    fieldgrav.set_meter("s.sqlite", "G-1", table=write("t.txt", text))
    assert fieldgrav.readings("s.sqlite", tide="none").reading_mgal.tolist() == pytest.approx([52.5, 260.5])


@pytest.mark.parametrize(
    ("rows", "remark"),
    [
        ("A,2025-05-13,08:00,1\nB,2025-05-13,09:00,2\nA,2025-05-14,10:00,1", r"line 4 \(A\) is dated 2025-05-14"),
        ("A,2025-05-13,08:00,1\nB,2024-05-13,09:00,2\nA,2025-05-13,10:00,1", r"line 3 \(B\) is dated 2024-05-13"),
        ("A,2025-05-13,15:00,1\nB,2024-05-14,09:00,2\nA,2024-05-14,10:00,1", "leaps .* Check the year"),
        ("A,2025-05-13,15:00,1\nB,2005-09-28,09:00,2\nA,2005-09-28,10:00,1", "1,024 weeks"),
        ("A,2125-05-13,08:00,1", "in the future"),
        ("A,2025-05-13,23:50,1\nB,2025-05-13,00:10,2", "If midnight passed"),
        ("A,2025-05-13,13:00,1\nB,2025-05-13,14:00,2\nC,2025-05-13,03:00,2", r"steps back on line 4 \(C\)"),
        ("A,13.05.25,08:00,1", "taken as 2025-05-13.*--date-order ymd"),
        ("A,2025-05-13,08:00,1\nB,2025-05-13,15:00,2\nA,2025-05-14,08:10,1\nB,2025-06-20,09:00,2", "^$"),
    ],
)
def test_times_that_can_hardly_be_are_remarked_on(rows, remark):
    summary = fieldgrav.import_files("s.sqlite", write("b.csv", BOOK + rows), tz="UTC")
    assert summary.remarks.str.contains(remark)[0]
