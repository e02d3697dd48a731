"""Kills, and disks and files that fail while they are in use."""

import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import fieldgrav
from campaign import ask, campaign, sound
from fieldgrav.acquisition import outbox
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli.running import logging_to_disk
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.store import Survey
from fieldgrav_simulators import catalogue
from helpers import Logging, book, gravity, until, write

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and files")


def test_a_short_campaign_of_kills(tmp_path):
    assert sum(campaign(tmp_path, 4).values()) == 4


@linux
def test_a_full_disk_is_announced_and_nothing_is_lost(play):
    import resource

    with Logging("s.sqlite", play(speed=8000)) as log:
        until(lambda: len(log.shown()) > 5)
        resource.prlimit(log.process.pid, resource.RLIMIT_FSIZE, (60_000, -1))
        until(lambda: "NOT SAVED" in log.said())
        resource.prlimit(log.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
        until(lambda: len(log.shown()) == READINGS)
    assert sound("s.sqlite") == READINGS


@pytest.fixture
def read_only(logger, monkeypatch):
    """A file's mode would not stop root. Calling the result allows writing again."""
    uri = "file:s.sqlite?mode=ro"
    with monkeypatch.context() as patch:
        patch.setattr(logger.survey, "_connect", lambda: sqlite3.connect(uri, uri=True, isolation_level=None))
        logger.survey.reconnect()
        yield patch.undo


def test_a_read_only_file_shows_nothing_until_it_is_saved(logger, read_only):
    shown = []
    logger.on_saved = shown.extend
    logger.receive(logger.meter, "data", DUMP)
    assert (shown, logger.unsaved) == ([], len(DUMP))
    assert "NOT SAVED" in logger.troubles()[0]
    assert "read-only" in logger.troubles()[0]
    assert sound(logger.outbox.rescue) == READINGS
    read_only()
    until(lambda: logger.retry() or shown)
    assert (len(shown), logger.troubles()) == (READINGS, [])
    assert not logger.outbox.rescue.exists()


def test_what_was_never_saved_is_offered_at_the_next_start_and_merges_whole(logger, read_only):
    """One logger is typed into. The other's disk fails in the middle of a row, long after the header."""
    typed = Logger(logger.survey, Setup("lcr", meter="G-1"))
    with pytest.raises(fieldgrav.DataError, match=r"NOT SAVED.*fieldgrav merge s\.sqlite"), logging_to_disk(typed):
        typed.type_line(b"DIAL,A,2025-05-14T08:00:00Z,2345.678\n")
    with Survey("s.sqlite") as writable:
        logger.outbox._survey, failing = writable, logger.survey
        logger.receive(logger.meter, "data", DUMP[:5000])
        logger.outbox._survey = failing
    logger.receive(logger.meter, "data", DUMP[5000:])
    read_only()

    def offered():
        with Survey("s.sqlite") as survey, logging_to_disk(again := Logger(survey, Setup("typed"))):
            return again.troubles()

    assert len(offered()) == 2
    fieldgrav.merge("s.sqlite", typed.outbox.rescue, logger.outbox.rescue)
    assert fieldgrav.readings("s.sqlite").meter.value_counts().to_dict() == {"CG5-40999": READINGS, "G-1": 1}
    assert offered() == []
    assert not logger.outbox.rescue.exists()


@linux
@pytest.mark.parametrize("fate", ["deleted", "renamed", "replaced"])
def test_a_survey_that_is_taken_away_while_logging_is_written_again(play, fate):
    book([("A", 1)], "other.sqlite")
    with Logging("s.sqlite", play(speed=8000)) as log:
        until(lambda: len(log.shown()) > 5)
        {
            "deleted": lambda: os.remove("s.sqlite"),
            "renamed": lambda: os.rename("s.sqlite", "t.sqlite"),
            "replaced": lambda: os.replace("other.sqlite", "s.sqlite"),
        }[fate]()
        until(lambda: len(log.shown()) == READINGS)
    assert "has been written again" in log.said()
    assert all("gravity_mgal" in line for line in log.shown())
    assert sound("s.sqlite") == READINGS + (fate == "replaced")


def test_a_backup_that_fails_stops_nothing_and_is_tried_again(play):
    Path("s.sqlite.backups").write_text("a file, where the folder should be")
    with Logging("s.sqlite", play(speed=10_000)) as log:
        until(lambda: "not backed up" in log.said())
        os.remove("s.sqlite.backups")
        until(lambda: len(log.shown()) == READINGS)
    assert log.process.returncode == 0
    assert sound(max(Path("s.sqlite.backups").iterdir())) > 30


def test_backups_are_pruned_and_leave_room_for_readings(monkeypatch):
    path = Path(book([("A", 1)]))
    folder = back_up(path, "format1").parent
    os.utime(write(folder / "killed.partial", ""), (0, 0))
    for _ in range(12):
        back_up(path, "loop")
    assert sorted(p.name[:10] for p in folder.iterdir()) == ["format1-00", *(f"loop-{n:05}" for n in range(3, 13))]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    with pytest.raises(fieldgrav.DataError, match="nearly full"):
        back_up(path, "loop")


def test_a_survey_whose_readings_are_damaged_is_rebuilt(run):
    fieldgrav.import_files("s.sqlite", write("dump.txt", DUMP.decode()))
    fieldgrav.edit("s.sqlite", "reject", ids=[13, 14, 15])
    before = gravity()
    ((page, size),) = ask(
        "s.sqlite", "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'readings'"
    )
    with open("s.sqlite", "r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    assert "fieldgrav rebuild" in run("reduce", "s.sqlite", code=1).stderr
    run("rebuild", "s.sqlite", "-o", "again.sqlite")
    assert gravity("again.sqlite").equals(before)


def test_the_file_alone_soon_holds_what_was_logged(logger, monkeypatch):
    monkeypatch.setattr(outbox, "_CHECKPOINT", -1)
    logger.receive(logger.meter, "data", DUMP)
    logger.retry()
    subprocess.run([sys.executable, "-c", "import shutil; shutil.copy('s.sqlite', 'copy.sqlite')"], check=True)
    assert sound("copy.sqlite") == READINGS
