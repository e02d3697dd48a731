"""Another program shows a survey's raw readings with their edits."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import fieldgrav
from fieldgrav.reduction.land.selections import anchor
from fieldgrav.survey import journal
from fieldgrav.survey.snapshot import read_snapshot
from fieldgrav.survey.store import Survey
from helpers import book


def ask(sql):
    with closing(sqlite3.connect("s.sqlite")) as db:
        return db.execute(sql).fetchall()


def test_each_way_of_choosing_readings_shows_beside_them():
    book([("A", 1), ("007", 2), ("C", 3), ("A", 1)])
    fieldgrav.edit("s.sqlite", "reject", ids=[2], reason="wind")
    fieldgrav.edit("s.sqlite", "rename", "Church", station="A")
    with Survey("s.sqlite") as survey:
        third = anchor(read_snapshot("s.sqlite").readings, 2)
        journal.append(survey, "height", {"select": {"setup": third}, "metres": 0.2, "what": "height 0.2 m at C"})
    fieldgrav.edit("s.sqlite", "note", "taken back", ids=[3])
    fieldgrav.undo("s.sqlite")
    assert ask("SELECT time, station, value, source, rejected, edits FROM readings_with_edits ORDER BY id") == [
        ("2024-05-17T08:00:00Z", "A", 1, "book.csv", 0, "rename 2 readings at A: Church"),
        ("2024-05-17T08:15:00Z", "007", 2, "book.csv", 1, "reject 1 reading at 007 (wind)"),
        ("2024-05-17T08:30:00Z", "C", 3, "book.csv", 0, "height 0.2 m at C"),
        ("2024-05-17T08:45:00Z", "A", 1, "book.csv", 0, "rename 2 readings at A: Church"),
    ]
    assert ask("SELECT reach FROM reading_edits WHERE reading = 3") == [("this set-up",)]


def test_a_released_survey_gets_the_views_when_it_is_written_to_and_keeps_its_format():
    stored = Path(__file__).parents[1] / "surveys" / "format-1.sqlite"
    shutil.copy(stored, "s.sqlite")
    readings = fieldgrav.readings("s.sqlite")
    assert Path("s.sqlite").read_bytes() == stored.read_bytes()
    fieldgrav.set_settings("s.sqlite", loop_hours=5)
    assert ask("SELECT count(*), sum(rejected) FROM readings_with_edits") == [(len(readings), readings.rejected.sum())]
    assert ask("PRAGMA user_version") == [(1,)]


def test_a_users_own_table_of_such_a_name_is_left_alone():
    book([("A", 1)])
    with closing(sqlite3.connect("s.sqlite")) as db:
        db.executescript("DROP VIEW readings_with_edits; DROP VIEW journal; CREATE TABLE Journal (mine)")
    fieldgrav.set_base("s.sqlite", "A", 5)
    assert ask("SELECT * FROM journal") == []
