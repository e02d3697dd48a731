"""The copy on a second drive is whole, is compared, and takes the place of nobody's data."""

import errno
import shutil
import sqlite3
from pathlib import Path
from types import SimpleNamespace

import pytest

import fieldgrav
from fieldgrav import DataError
from fieldgrav.survey import copies, drives, journal
from fieldgrav.survey.store import Survey
from helpers import book

SURVEY, STICK = Path("s.sqlite"), Path("stick")


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    book([("A", 1), ("B", 2), ("A", 1)])
    STICK.mkdir()


def on_stick():
    return {path.name: path.read_bytes() for path in STICK.iterdir()}


def test_finishing_with_a_copy(run):
    said = run("finish", SURVEY, "--copy", STICK).stderr
    assert "verified there: 3 readings and 2 edits" in said
    assert "on the same drive" in said
    assert fieldgrav.readings(STICK / SURVEY).reading_mgal.tolist() == [1, 2, 1]
    assert "3 readings and 3 edits" in fieldgrav.finish(SURVEY, copy=STICK).attrs["copied"]
    assert set(on_stick()) == {"s.sqlite", "s-field-book.html", "s-stations.csv"}
    assert drives.proposals(SURVEY)[-1] == STICK.absolute()


@pytest.mark.parametrize("what", ["another survey", "edited since", "no survey", "crashed"])
def test_what_the_survey_lacks_is_never_overwritten(what):
    if what == "another survey":
        book([("A", 1)], STICK / SURVEY)
    elif what == "edited since":
        fieldgrav.set_base(copies.verified_copy(SURVEY, STICK).path, "A", 980000)
    else:
        (STICK / ("s.sqlite" if what == "no survey" else "s.sqlite-wal")).write_text("notes")
    before = on_stick()
    for _ in range(2):
        assert copies.verified_copy(SURVEY, STICK).path == STICK / "s-2.sqlite"
    assert before.items() <= on_stick().items()


def test_logging_goes_on_meanwhile(monkeypatch):
    write = copies._write
    with Survey(SURVEY) as logging:
        logging.share()
        journal.append(logging, "alert", {"what": "only in the log so far"})

        def write_while_logging(*arguments):
            journal.append(logging, "alert", {"what": "during"})
            write(*arguments)
            journal.append(logging, "alert", {"what": "after"})

        monkeypatch.setattr(copies, "_write", write_while_logging)
        assert copies.verified_copy(SURVEY, STICK).contents == "3 readings and 2 edits"
        assert len(journal.read(logging)) == 4
    assert set(on_stick()) == {"s.sqlite"}


def spoil(path):
    path.write_bytes(path.read_bytes().replace(b"station,time", b"station;time"))


def cut(path):
    path.write_bytes(path.read_bytes()[:8192])


def failing(error):
    def fail(path):
        raise error

    return fail


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (spoil, "differs from the survey"),
        (cut, "differs from the survey"),
        (failing(OSError(errno.ENOSPC, "")), "full. Free some space"),
        (failing(OSError(errno.EROFS, "")), "read-only. Unlock"),
        (failing(sqlite3.OperationalError()), "unplugged. Plug it in"),
    ],
)
def test_a_failed_copy_leaves_the_earlier_one(monkeypatch, fault, message):
    copies.verified_copy(SURVEY, STICK)
    before, write = on_stick(), copies._write
    monkeypatch.setattr(copies, "_write", lambda original, path: (write(original, path), fault(path)))
    with pytest.raises(DataError, match=message):
        copies.verified_copy(SURVEY, STICK)
    assert on_stick() == before


def test_folders_that_will_not_do(run, monkeypatch):
    assert "Plug the drive in" in run("finish", SURVEY, "--copy", "gone", code=1).stderr
    assert "own folder" in run("finish", SURVEY, "--copy", ".", code=1).stderr
    assert "is a file" in run("finish", SURVEY, "--copy", SURVEY, code=1).stderr
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    assert "0.0 free, so the drive is full" in run("finish", SURVEY, "--copy", STICK, code=1).stderr
    assert on_stick() == {}
