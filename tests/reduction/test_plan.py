"""The plan: what is loaded, what is read, the waypoints, and the finding about what is left."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import fieldgrav
from fieldgrav import DataError, DataWarning
from fieldgrav_simulators import catalogue
from helpers import START, book, places, stamp, write

GPX, KML = "{http://www.topografix.com/GPX/1/1}", "{http://www.opengis.net/kml/2.2}"
LOOP = [("P0", 0), ("P1", 1), ("P2", 2), ("P0", 0)]


def listed(survey="s.sqlite"):
    plan = fieldgrav.plan(survey)
    return list(zip(plan.station, plan.read, strict=True))


def unread_findings(**settings):
    findings = fieldgrav.check("s.sqlite", **settings)
    return findings[findings.kind == "unread"].finding.tolist()


@pytest.fixture
def planned():
    fieldgrav.load_stations(book(LOOP), places([0, 100, 200, 300], [0, 0, 0, 0], 100.0)[::-1])


@pytest.mark.parametrize("heading", ["station", "Station name"])
def test_names_alone_are_a_plan_in_their_order(run, heading):
    names = ["9", "007", "Old mill gate", "A<&>", "Őr", "1.10", "Total"]
    run("stations", "s.sqlite", write("names.csv", "\n".join([heading, *names])))
    assert listed() == [(name, False) for name in names]
    for _ in range(2):
        run("plan", "s.sqlite", "-o", "plan.csv")
    fieldgrav.load_stations("again.sqlite", "plan.csv")
    assert listed("again.sqlite") == listed()


@pytest.mark.parametrize(
    "text", ["station,foo,bar\n1,2,3", "station,gravity\n1,980000", "station,line,foo\n1,2,3", "station\n1,47.2,19.4"]
)
def test_a_table_whose_other_columns_would_be_lost_is_refused(run, text):
    run("stations", "s.sqlite", write("t.csv", text), "--dry-run", code=1)
    run("stations", "s.sqlite", "t.csv", code=1)
    assert not Path("s.sqlite").exists()


def test_unread_stations_are_one_note_and_an_open_point(run, planned):
    fieldgrav.edit("s.sqlite", "reject", station="P2")
    assert listed() == [("P3", False), ("P2", False), ("P1", True), ("P0", True)]
    assert run("plan", "s.sqlite", "--unread").table().station.tolist() == ["P3", "P2"]
    assert unread_findings() == ["2 loaded stations have not been read: P3, P2"]
    run("check", "s.sqlite", "--strict")
    assert "still open: 2 loaded stations have not been read: P3, P2" in run("finish", "s.sqlite").stderr


def test_a_renamed_station_keeps_its_place(planned):
    fieldgrav.edit("s.sqlite", "rename", "mill", station="P2")
    assert listed() == [("P3", False), ("mill", True), ("P1", True), ("P0", True)]


def test_readings_given_to_another_planned_station_leave_the_first_unread(planned):
    fieldgrav.edit("s.sqlite", "rename", "P3", station="P2")
    assert listed() == [("P3", True), ("P2", False), ("P1", True), ("P0", True)]
    assert fieldgrav.plan("s.sqlite").longitude.notna().all()


def test_a_slip_in_a_book_with_positions_is_no_station_to_read():
    rows = [f"{name},{stamp(START + 900 * n)},1,47,19" for n, name in enumerate(["A", "slip", "A"])]
    fieldgrav.import_files("s.sqlite", write("b.csv", "\n".join(["station,time,reading,lat,lon", *rows])))
    fieldgrav.edit("s.sqlite", "rename", "B", ids=[2])
    assert unread_findings() == []


def test_a_list_of_bases_is_no_plan():
    rows = [f"{name},47.{n},19,98080{n},0.3" for n, name in enumerate(["P0", "N1", "N2"])]
    fieldgrav.load_bases(book(LOOP), write("n.csv", "\n".join(["station,lat,lon,gravity,gradient", *rows])))
    assert listed() == [("P0", True), ("P1", True), ("P2", True)]
    fieldgrav.load_stations("s.sqlite", "n.csv")
    assert unread_findings() == []


@pytest.mark.parametrize("station_id", ["number", "line"])
def test_a_station_is_known_with_or_without_its_line(station_id):
    visits = [("1", "5"), ("2", "5"), ("2", "6"), ("1", "5")]
    rows = [f"{line},{number},{stamp(START + 900 * n)},1" for n, (line, number) in enumerate(visits)]
    fieldgrav.import_files("s.sqlite", write("b.csv", "\n".join(["line,station,time,reading", *rows])))
    fieldgrav.set_settings("s.sqlite", station_id=station_id)
    fieldgrav.load_stations("s.sqlite", pd.DataFrame({"station": ["1/5", "2/5", "6", "3/5"]}))
    assert listed() == [("1/5", True), ("2/5", True), ("6", True), ("3/5", False)]


def test_a_torsion_survey():
    Path("beams.txt").write_bytes(catalogue.simulate("torsion").sent("meter"))
    fieldgrav.import_files("s.sqlite", "beams.txt")
    read = listed()
    assert len(read) > 1
    assert all(is_read for _, is_read in read)
    fieldgrav.load_stations("s.sqlite", pd.DataFrame({"station": ["next", read[0][0]]}))
    assert listed() == [("next", False), *read]
    assert unread_findings() == ["1 loaded station has not been read: next"]


def test_the_dem_is_not_opened(planned):
    fieldgrav.set_settings("s.sqlite", dem=write("broken.tif", "no raster"), isostasy=True)
    assert len(listed()) == 4


def test_waypoints(planned):
    fieldgrav.set_base("s.sqlite", "P0", 980800)
    more = {"station": ["007", "Ő<&>", "nowhere"], "lat": [-1.5, 2, None], "lon": [180, 3, None]}
    fieldgrav.load_stations("s.sqlite", pd.DataFrame(more | {"ellipsoidal height": [50, 60, None]}))
    for name in ("p.gpx", "p.gpx", "p.kml", "p.kml"):
        with pytest.warns(DataWarning, match="1 station is left out, for want of a position: nowhere"):
            fieldgrav.plan("s.sqlite", name)

    points = {point.findtext(f"{GPX}name"): point for point in ElementTree.parse("p.gpx").getroot()}
    assert list(points) == ["P3", "P2", "P1", "P0", "007", "Ő<&>"]
    assert [child.tag.removeprefix(GPX) for child in points["P3"]] == ["ele", "name", "cmt", "desc", "sym", "type"]
    assert [child.text for child in points["P0"]][:5] == ["100.000", "P0", "read, base", "read, base", "Pin, Blue"]
    assert [points[name].findtext(f"{GPX}sym") for name in ("P3", "P2")] == ["Flag, Blue", "Flag, Green"]
    assert points["007"].attrib == {"lat": "-1.50000000", "lon": "-180.00000000"}
    assert points["007"].find(f"{GPX}ele") is None

    kml = ElementTree.parse("p.kml")
    colours = {f"#{style.get('id')}": style.findtext(f".//{KML}color") for style in kml.iter(f"{KML}Style")}
    assert len({colours[mark.findtext(f"{KML}styleUrl")] for mark in kml.iter(f"{KML}Placemark")}) == 3

    fieldgrav.set_settings("s.sqlite", geoid=30)
    assert fieldgrav.plan("s.sqlite").set_index("station").height_m["007"] == 20


def test_a_receivers_own_waypoints_are_not_replaced(planned):
    fieldgrav.plan("s.sqlite", "p.gpx")
    write("p.gpx", re.sub('creator="[^"]*"', 'creator="eTrex"', Path("p.gpx").read_text("utf-8")))
    with pytest.raises(DataError, match="did not write"):
        fieldgrav.plan("s.sqlite", "p.gpx")
