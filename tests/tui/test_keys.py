"""Each key acts on the set-up that its prompt names, and the screen shows all that it has to say."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

import fieldgrav
from fieldgrav.errors import DataError
from fieldgrav.survey.store import Survey
from fieldgrav.tui.field import view
from fieldgrav.tui.field.headline import Headline
from fieldgrav.tui.field.paper import split_off_the_time
from fieldgrav.tui.plot_names import Name, placed_names
from fieldgrav_simulators import catalogue
from helpers import START, book, places
from operating import in_loop, screen

ROWS = [event.data for event in catalogue.simulate("cg5").events if event.port == "meter"]


def stored(*columns):
    return fieldgrav.readings("s.sqlite")[["station", *columns]].values.tolist()


class Minutes:
    """A clock that the test sets."""

    now = 0

    def __call__(self):
        return START + 60 * self.now


@in_loop
async def test_what_is_entered_before_a_cg5s_reading_goes_to_that_reading_also_after_a_restart():
    async with screen("cg5", "unopened") as crew:
        await crew.hears(b"".join(ROWS[:4]), "Station 100")
        await crew.type("sChurch\nn")
        await crew.sees("Note on Church (still to be read)")
        await crew.type("porch\nh0.3 1.5\nh0.4 1.6\nur")
        await crew.sees("Church has no reading yet")
    async with screen("cg5", "unopened") as crew:
        await crew.sees("READY: at Church", "a note, sensor 0.3 m, antenna 1.5 m")
        await crew.hears(ROWS[0] + b"".join(ROWS[4:8]), "Station 102")
        await crew.type("u")
        await crew.sees("Press u again to undo the earlier: antenna 1.5 m at Church")
        await crew.type("lu")
        await crew.sees("Press u again")
    assert stored("instrument_height_m")[2:] == [["100", 0], *[["Church", 0.3]] * 3, ["102", 0]]
    assert fieldgrav.readings("s.sqlite").note.tolist().index("porch") == 3


@in_loop
async def test_a_height_and_a_position_stay_with_a_setup_that_is_renamed_and_read_on():
    async with screen("typed", meter="M") as crew:
        await crew.type("sA\n100\ns10\nh0.3\np47 19 120\n101\na101\n101\nsB\n102\n")
        await crew.sees("Station B")
        assert stored("instrument_height_m") == [["A", 0], ["101", 0.3], ["101", 0.3], ["B", 0]]
        assert fieldgrav.plan("s.sqlite").dropna(subset="height_m").station.tolist() == ["101"]
        await crew.type("↑h")
        await crew.sees("above the mark at 101 (read at", "now 0.3 [and 0]")
        await crew.type("0.2\n⇥uuuuu")
        await crew.sees("Undone: rename 10 (read at")
    assert fieldgrav.plan("s.sqlite").dropna(subset="height_m").station.tolist() == ["10"]


@in_loop
async def test_the_parts_of_a_split_setup_are_corrected_apart():
    async with screen("cg5", "unopened") as crew:
        await crew.hears(b"".join(ROWS[:3]), "2 of 2 here")
        await crew.type("↑x")
        await crew.sees("begins its set-up")
        await crew.type("↓xB\n↑aA\nh0.2\n⇥")
        await crew.hears(b"".join(ROWS[3:5]), "Station 101")
    assert stored("instrument_height_m") == [["A", 0.2], ["B", 0], ["B", 0], ["101", 0]]


@in_loop
async def test_a_reading_from_paper_takes_nothing_that_was_meant_for_the_next_station():
    clock = Minutes()
    async with screen("typed", meter="M", clock=clock) as crew:
        await crew.type("sA\n100\n")
        clock.now = 2
        await crew.type("100\n")
        clock.now = 25
        await crew.type("sC\nh0.3\nbB\n101 08:01Z\n")
        await crew.sees("At 08:01Z this meter was at A")
        await crew.type("\x1bbB\n101 08:12Z\nbB\n101 08:12Z\n102\n")
        await crew.sees("Station C")
        clock.now = 70
        await crew.type("100\n")
        await crew.sees("Station of the reading 100")
        await crew.type("A\n↑k-1min\n")
        await crew.sees("Done: add -1min to 2 readings, from 102 at C")
    assert stored("instrument_height_m") == [["A", 0], ["A", 0], ["B", 0], ["B", 0], ["C", 0.3], ["A", 0]]
    assert fieldgrav.readings("s.sqlite").time.dt.strftime("%M:%S").tolist()[2:] == ["12:00", "12:01", "24:00", "09:00"]
    assert "clock" not in fieldgrav.check("s.sqlite").kind.tolist()


def test_the_time_of_a_reading_from_paper():
    budapest, day, noon = "Europe/Budapest", date(2024, 5, 17), START + 4 * 3600
    for text in ("1.5 10:00", "1.5 08:00z", "1.5 2024-05-17 10:00:00", "1.5  2024-05-17T03:00-05:00"):
        assert split_off_the_time(text, day, budapest, noon) == ("1.5", START)
    for text, cause in (("1.5", "with a colon"), ("1.5 25:00", "no such"), ("1.5 13:00", "still to come")):
        with pytest.raises(DataError, match=cause):
            split_off_the_time(text, day, "UTC", noon)
    assert split_off_the_time("1 2024-01-17 09:00", day, budapest, noon)[1] == START - 121 * 86400
    with pytest.raises(DataError, match="clocks changed"):
        split_off_the_time("1 2023-10-29 02:30", day, budapest, noon)


@in_loop
async def test_a_name_is_held_against_the_plan_before_the_reading():
    fieldgrav.load_stations("s.sqlite", places([0, 100], [0, 0], 100))
    async with screen("typed", meter="M") as crew:
        await crew.type("sp1\n")
        await crew.sees("WAIT: p1 is a new name, and very like P1")
        await crew.type("y100\ns2345.678\n")
        await crew.sees("the name 2345.678 looks like a reading")
        await crew.type("sQ\n")
        await crew.sees("at Q, which is not in the plan")
        await crew.type("gx")
        await crew.sees("Wrote s-unread.gpx")
    assert stored() == [["P1"]]
    assert ("P0" in Path("s-unread.gpx").read_text(), "P1" in Path("s-unread.gpx").read_text()) == (True, False)


@in_loop
async def test_long_words_are_whole_at_80_by_24(monkeypatch):
    words = [f"word{number}" for number in range(45)]
    monkeypatch.setattr(view, "headline", lambda *_: Headline("repeat", " ".join(words[:30]), " ".join(words[30:])))
    async with screen("typed") as crew:
        await crew.sees(" ".join(words))
        crew.app.screen.tell(" ".join(words).upper())
        await crew.sees(" ".join(words), " ".join(words).upper())
        await crew.type("?")
        await crew.sees("Name the station of the readings to come", "Down shows more")
        await crew.type("⇥")
        await crew.sees("End or Esc goes back")


@in_loop
async def test_another_windows_edits_appear_and_a_warning_goes_with_its_cause():
    book([("A", 1), ("B", 2)])
    fieldgrav.load_stations("s.sqlite", places([0, 100], [0, 0], 100).assign(station=["A", "B"]))
    Path("broken.tif").write_bytes(b"II*\0")
    fieldgrav.set_settings("s.sqlite", dem="broken.tif")
    async with screen("cg5", "unopened") as crew:
        await crew.sees("roken.tif")
        fieldgrav.set_settings("s.sqlite", dem="")
        fieldgrav.edit("s.sqlite", "rename", "Mill", station="B")
        await crew.sees("Station Mill")
        await crew.until(lambda: not crew.shows("roken.tif"))
        await crew.hears(b"".join(ROWS[:3]) + ROWS[3][:30] + b"\xff\r\n", "1 set aside")
        await crew.hears(b"".join(ROWS[:4]), "3 of 3 here")
        assert not crew.shows("1 set aside")


@in_loop
async def test_plots_have_names_and_a_least_range():
    book([("[b]A", 1), ("名", 2), ("[b]A", 1.0000002), ("C", 2)])
    table = places([0, 300, 0, 300], [0, 0, 200, 200], 100).assign(station=["[b]A", "名", "C", "D"])
    fieldgrav.load_stations("s.sqlite", table)
    async with screen() as crew:
        await crew.type("vv")
        await crew.sees("Drift in", "o[b]A", "-20 ┫")
        assert "0.00" not in crew.text().split("Drift in")[1]
        await crew.type("vv")
        await crew.sees("B[b]A", "o名", "XC", "+D")


def test_names_in_a_plot_hide_no_mark_and_no_other_name():
    random = np.random.default_rng(0)
    marks = [Name(int(x), int(y), f"S{x * y}") for x, y in random.integers(0, (60, 12), (80, 2))]
    cells = [
        (name.column + step, name.row)
        for name in placed_names(marks, range(60), range(12))
        for step in range(len(name.text))
    ]
    assert len(cells) == len(set(cells)) > 100
    assert not set(cells) & {(mark.column, mark.row) for mark in marks}
    assert all(0 <= column < 60 and 0 <= row < 12 for column, row in cells)


def places_of():
    table = fieldgrav.reduce("s.sqlite").set_index("station")
    return table.dropna(subset="height_m").height_m.to_dict()


@in_loop
async def test_a_place_typed_under_another_stations_name_goes_along_and_leaves_that_station_as_it_was():
    async with screen("typed", meter="M") as crew:
        await crew.type("sB\n100\np47.2 19.4 100\nsC\n101\nsB\n102\np47.205 19.4 105\n")
        await crew.sees("but B was 556 m from there")
        await crew.type("aD\nsE\np47.21 19.4 110\nsF\n")
        await crew.sees("stays with E")
        await crew.type("uaF\n103\n↑↑↑aA\n")
        await crew.sees("to A")
    assert places_of() == {"A": 100, "D": 105, "F": 110}


@in_loop
async def test_after_a_split_the_crew_says_whose_the_entries_in_between_are():
    async with screen("typed", meter="M") as crew:
        await crew.type("sA\np47.2 19.4 106\nh0.2\n100\n100\np47.201 19.4 107\nh0.7\n101\n101\n↑xB\n")
        await crew.sees("you entered: position of A: 47.201 19.4 107; sensor 0.7 m at A")
        await crew.type("B\n")
        await crew.sees("Done: give B")
    assert stored("instrument_height_m") == [["A", 0.2], ["A", 0.2], ["B", 0.7], ["B", 0.7]]
    assert places_of() == {"A": 106, "B": 107}


@pytest.mark.parametrize("keys", ["ta\nb\n200 08:25Z\n", "b\n200 08:25Z\ntb\n"])
@in_loop
async def test_an_earlier_day_with_a_reset_is_entered_from_the_book(keys):
    fieldgrav.set_meter("s.sqlite", "W", constant=0.1)
    fieldgrav.set_settings("s.sqlite", tide="none")
    async with screen("worden", meter="W") as crew:
        await crew.type("bB\n500 2023-05-16 08:00Z\n")
        await crew.sees("That is 367 days from")
        await crew.type(f"\x1bbB\n500 2024-05-16 08:00Z\nbC\n700 08:20Z\nb\n700 08:21Z\n{keys}bB\n0 08:45Z\n")
        await crew.sees("of 2024-05-16 08:45Z")
    assert fieldgrav.reduce("s.sqlite").gravity_mgal.tolist() == pytest.approx([0, 20], abs=1e-3)


@in_loop
async def test_readings_that_were_taken_back_leave_no_finding_and_finishing_sees_the_latest_edit():
    fieldgrav.load_stations("s.sqlite", places([0, 100], [0, 0], 100))
    async with screen("typed", meter="M") as crew:
        await crew.type("sP0\n100\nsp1\n101\nuusP1\n101\n101\n")
        await crew.sees("ACCEPT: steady")
        fieldgrav.edit("s.sqlite", "rename", "東山9", station="P1")
        await crew.type("f")
        await crew.sees("Recorded 2 stations")
        await crew.type("q")
        await crew.sees("Station 東山9 ")
    assert "東山9" in Path("s-stations.csv").read_text(encoding="utf-8")
    assert "similar names" not in fieldgrav.check("s.sqlite").kind.tolist()


@in_loop
async def test_stations_are_named_and_read_while_the_disk_takes_nothing():
    async with screen("typed", meter="M") as crew:
        crew.logger.survey.share()
        await crew.type("sA\n100\n")
        with Survey("s.sqlite") as other, other.transaction():
            await crew.type("sB\n101\n101\nsC\n")
            await crew.sees("2 readings not saved")
        await crew.sees("Station B", "READY: at C")
        await crew.type("102\nt52\nu")
        await crew.sees("Undone: the reading 52 at C (but not the reset before it)")
        await crew.type("u")
        await crew.sees("Undone: the reading 102 at C")
    assert stored("reading_mgal") == [["A", 100], ["B", 101], ["B", 101], ["C", 102], ["C", 52]]
