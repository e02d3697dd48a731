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
from campaign import ask, campaign, dump, sound
from fieldgrav.acquisition import outbox
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.acquisition.rescue import unmerged_rescues
from fieldgrav.cli.running import logging_to_disk
from fieldgrav.survey import connections, journal, store
from fieldgrav.survey.backups import back_up
from fieldgrav.survey.store import Survey
from fieldgrav.tui.session import Session
from fieldgrav_simulators import catalogue
from helpers import COMMAND, Logging, as_ordinary_user, book, gravity, until, write

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105
linux = pytest.mark.skipif(sys.platform != "linux", reason="a full disk is made by Linux's means")
unlocked = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody move or delete an open survey")


def test_a_short_campaign_of_kills(tmp_path):
    outcomes = campaign(tmp_path, 4)
    assert outcomes.pop(("deleted on a full disk", "whole"), 0) == (sys.platform == "linux")
    assert sum(outcomes.values()) == 4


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
    assert sound(logger.outbox.rescue.path) == READINGS
    read_only()
    until(lambda: logger.retry() or shown)
    assert (len(shown), logger.troubles()) == (READINGS, [])
    assert not logger.outbox.rescue.path.exists()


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
    fieldgrav.merge("s.sqlite", typed.outbox.rescue.path, logger.outbox.rescue.path)
    assert fieldgrav.readings("s.sqlite").meter.value_counts().to_dict() == {"CG5-40999": READINGS, "G-1": 1}
    assert offered() == []
    assert not logger.outbox.rescue.path.exists()


@unlocked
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
        until(lambda: "has been written again" in log.said())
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


def test_the_file_alone_soon_holds_what_was_logged_and_edited(logger, monkeypatch):
    monkeypatch.setattr(outbox, "_CHECKPOINT", -1)
    logger.receive(logger.meter, "data", DUMP)
    logger.retry()
    journal.restate(logger.survey, "settings", {"": {"density": 2000.0}}, "density")
    logger.retry()
    subprocess.run([sys.executable, "-c", "import shutil; shutil.copy('s.sqlite', 'copy.sqlite')"], check=True)
    assert sound("copy.sqlite") == READINGS
    assert set(fieldgrav.reduce("copy.sqlite").density_kg_m3) == {2000}


def limit_pages(monkeypatch, pages):
    """From now on, every survey that is opened beside s.sqlite finds the disk full at that size."""

    def cramped(path, create=False):
        db = connections.connect(path, create)
        if path.name == "s.sqlite":
            db.execute(f"PRAGMA max_page_count = {pages}")
        return db

    monkeypatch.setattr(store, "connect", cramped)


@unlocked
@pytest.mark.parametrize("successor", ["none", "empty file", "another survey"])
def test_the_only_copy_is_kept_until_a_new_one_holds_it_all(logger, monkeypatch, successor):
    logger.receive(logger.meter, "data", dump(600))
    os.remove("s.sqlite")
    if successor == "empty file":
        Path("s.sqlite").touch()
    elif successor == "another survey":
        os.replace(book([("A", 1)], "other.sqlite"), "s.sqlite")
    for pages in (1, 10, 25, 35):
        limit_pages(monkeypatch, pages)
        logger.retry(at_once=True)
        assert "NOT SAVED" in logger.troubles()[0]
        assert logger.at_risk
    assert sound(logger.outbox.rescue.path) == 600
    limit_pages(monkeypatch, 10_000)
    logger.retry(at_once=True)
    assert not logger.at_risk
    assert sound("s.sqlite") == 600 + (successor == "another survey")


@unlocked
def test_quitting_while_a_deleted_survey_cannot_be_written_names_a_whole_copy(logger, monkeypatch):
    typed = Logger(logger.survey, Setup("typed"))
    logger.receive(logger.meter, "data", DUMP)
    fieldgrav.set_base("s.sqlite", "100", 980000)
    limit_pages(monkeypatch, 10)
    gone = "is gone, and its data were NOT SAVED"
    with pytest.raises(fieldgrav.DataError, match=gone) as said, logging_to_disk(typed):
        os.remove("s.sqlite")
    assert str(typed.outbox.rescue.path) in str(said.value)
    assert gravity(typed.outbox.rescue.path).gravity_mgal["100"] == 980000
    assert sound(typed.outbox.rescue.path) == READINGS


@unlocked
@pytest.mark.parametrize("same", [True, False])
def test_a_dead_connection_is_given_up_only_for_the_same_survey(logger, same):
    """As when the disk is unplugged, and either it or another comes back."""
    logger.receive(logger.meter, "data", DUMP[:5000])
    shutil.copy(back_up(Path("s.sqlite"), "early"), "early.sqlite")
    logger.receive(logger.meter, "data", DUMP[5000:])
    os.replace(back_up(Path("s.sqlite"), "late") if same else "early.sqlite", "s.sqlite")
    logger.survey._db.close()
    logger.retry(at_once=True)
    assert ("NOT SAVED" in logger.troubles()[0]) != same


@unlocked
def test_a_survey_deleted_just_as_it_is_opened_again_is_not_let_go(logger):
    logger.receive(logger.meter, "data", DUMP)
    os.remove("s.sqlite")
    with pytest.raises(fieldgrav.DataError):
        logger.survey.reconnect()
    logger.retry()
    assert sound("s.sqlite") == READINGS


def test_a_file_that_cannot_be_seen_for_a_moment_keeps_its_log(logger, monkeypatch):
    logger.receive(logger.meter, "data", DUMP)
    answers = [False]
    monkeypatch.setattr(logger.survey, "in_place", lambda: answers.pop() if answers else True)
    logger.retry()
    assert Path("s.sqlite-wal").exists()
    logger.retry(at_once=True)
    assert (logger.troubles(), sound("s.sqlite")) == ([], READINGS)


@unlocked
def test_an_edit_to_a_survey_that_is_gone_is_refused():
    with Survey(book([("A", 1)])) as survey:
        os.remove("s.sqlite")
        with pytest.raises(fieldgrav.DataError, match=r"Not done: s\.sqlite was moved or deleted"):
            Session(survey, None, lambda: None).record("note", {"what": "note"})


def test_a_rescue_survey_that_cannot_be_read_is_named_and_kept(logger):
    logger.outbox.rescue.path.write_bytes(b"damaged beyond recognition" * 10)
    assert unmerged_rescues(logger.survey) == [logger.outbox.rescue.path]


def is_writable(path):
    try:
        open(path, "r+b").close()
    except PermissionError:
        return False
    return True


@pytest.mark.parametrize("left", ["closed", "marked as logging", "with its -wal"])
def test_a_survey_on_read_only_media_is_read_whole_and_left_as_it_is(logger, left):
    logger.receive(logger.meter, "data", DUMP)
    if left == "closed":
        logger.survey.close()
    elif left == "marked as logging":
        logger.survey.checkpoint()
    code = "import shutil, sys; [shutil.copy(name, 'card') for name in sys.argv[1:]]"
    Path("card").mkdir()
    subprocess.run([sys.executable, "-c", code, "s.sqlite", *["s.sqlite-wal"] * (left == "with its -wal")], check=True)
    before = {path: path.read_bytes() for path in Path("card").iterdir()}
    for path in (*before, Path("card")):
        path.chmod(0o555)
    if sys.platform != "linux" and is_writable("card/s.sqlite"):
        pytest.skip("Wine, run as root, lets a read-only file be written")

    def on_card(*words):
        user = as_ordinary_user if sys.platform == "linux" else None
        return subprocess.run([*COMMAND, *words], capture_output=True, text=True, preexec_fn=user)

    assert on_card("merge", "all.sqlite", "card/s.sqlite").returncode == 0
    assert sound("all.sqlite") == READINGS
    assert "read-only" in on_card("set", "card/s.sqlite", "density=2").stderr
    assert {path: path.read_bytes() for path in before} == before


@linux
def test_output_that_finds_no_room_does_not_end_the_logging(play):
    words = [*COMMAND, "log", "s.sqlite", "--driver", "cg5", "--port", play(), "--headless", "--until-idle", "2"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert "standard output is full" in done.stderr
    assert sound("s.sqlite") == READINGS


@pytest.mark.parametrize("source", ["an earlier copy", "another survey"])
def test_a_survey_that_is_overwritten_in_place_is_left_alone_and_its_session_kept(source):
    def copy(*names):  # In another process, since closing a file here would drop SQLite's locks on it.
        subprocess.run([sys.executable, "-c", "import shutil, sys; shutil.copyfile(*sys.argv[1:])", *names], check=True)

    def take(*values):
        for value in values:
            logger.type_line(f"MGAL,A,2025-05-14T08:{value:02}:00Z,{value},0\n".encode())
        logger.survey.checkpoint()

    book([("B", 1)], "other.sqlite")
    with Survey("s.sqlite", create=True) as survey:
        logger = Logger(survey, Setup("typed"))
        with pytest.raises(fieldgrav.DataError, match=r"was overwritten.*fieldgrav merge"), logging_to_disk(logger):
            take(1)
            if source == "an earlier copy":
                copy("s.sqlite", "other.sqlite")
            journal.restate(survey, "settings", {"": {"density": 2000.0}}, "density")
            take(2, 3)
            copy("other.sqlite", "s.sqlite")
            take(4)
            assert "NOT SAVED" in logger.troubles()[0]
    assert sound("s.sqlite") == 1
    fieldgrav.merge("s.sqlite", logger.outbox.rescue.path)
    assert fieldgrav.readings("s.sqlite").query("station == 'A'").reading_mgal.tolist() == [1, 2, 3, 4]
    assert gravity().density_kg_m3["A"] == 2000


def test_the_log_of_a_crashed_survey_that_was_moved_is_not_deleted(run):
    Path("s.sqlite-wal").write_bytes(b"the newest readings")
    assert "It is kept as" in run("set", "s.sqlite", "density=2").stderr
    assert [path.read_bytes() for path in Path().glob("s.sqlite-wal*")] == [b"the newest readings"]


def test_readings_that_no_disk_will_take_are_listed_on_quitting(logger, read_only):
    typed = Logger(logger.survey, Setup("lcr", meter="G-1"))
    typed.outbox.rescue.path = Path("no/such/folder.sqlite")
    with pytest.raises(fieldgrav.DataError, match=r"A  2025-05-14T08:00:00Z  2345\.678"), logging_to_disk(typed):
        typed.type_line(b"DIAL,A,2025-05-14T08:00:00Z,2345.678\n")
