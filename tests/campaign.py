"""Kills fieldgrav at random moments of logging, import, merge and migration, and checks what is left.

On Linux it also deletes a survey that is being logged while the disk is full, once for every twenty kills.

The tests run a short campaign. The full one is `python tests/campaign.py 200`.
"""

import contextlib
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import fieldgrav
from fieldgrav_simulators import catalogue, cg5
from fieldgrav_simulators.player import Player
from fieldgrav_simulators.script import START, Event, Script
from fieldgrav_simulators.world import World
from helpers import Logging, until

ROWS = 6000
LOGGED = 600
_CHILD = """
import sys
import fieldgrav.api.entry, fieldgrav.api.records, fieldgrav.api.results, sqlite_utils
from fieldgrav.survey import schema
def widen(db):
    db.execute("CREATE TABLE wider AS SELECT readings.*, randomblob(3000) FROM readings")
    db.execute("CREATE INDEX by_time ON readings (time)")
job, survey, other = sys.argv[1:]
print(flush=True)
if job == "migration":
    schema.MIGRATIONS.append(widen)
    fieldgrav.merge(survey)
else:
    (fieldgrav.import_files if job == "import" else fieldgrav.merge)(survey, other)
print(flush=True)
"""


def ask(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute(sql).fetchall()


def sound(path):
    """The number of readings, after checking the file and that none is doubled."""
    assert ask(path, "PRAGMA integrity_check") == [("ok",)]
    table = fieldgrav.readings(path)
    assert not table.duplicated(["time", "reading_mgal"]).any()
    return len(table)


def leave_room(process, size):
    """A disk on which no file may outgrow `size`, or with -1 a free one. Only Linux can change that from outside."""
    if sys.platform == "linux":
        import resource

        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, -1))


def dump(count):
    """A CG-5's header, and so many rows."""
    rows = [
        cg5.row(n // 3 % 40, START + 86400 + 75 * n, 4850 + n % 977 / 1000, 0.02, (1, 2), 0.01) for n in range(count)
    ]
    return cg5.header(World(), START) + b"".join(rows)


def delete_on_full_disk(folder, dice):
    """The open survey is deleted while the disk is full, and room comes back a little at a time."""
    survey = folder / "log.sqlite"
    player = Player(Script("cg5", "", World(), [Event(START, "meter", dump(LOGGED))]), 1e9)
    player.start()
    try:
        with Logging(survey, player.ports["meter"].name) as log:
            until(lambda: len(log.shown()) == LOGGED)
            leave_room(log.process, 4096)
            for path in folder.glob(dice.choice(("log.sqlite", "log.sqlite*"))):
                if path.is_file():
                    path.unlink()
            until(lambda: "NOT SAVED" in log.said())
            # No room for an empty survey; room for that and not for the readings, twice; and room for all.
            for room in (dice.randrange(5_000, 60_000), dice.randrange(90_000, 140_000), 150_000):
                leave_room(log.process, room)
                time.sleep(1.3)
                assert "written again" not in log.said()
            leave_room(log.process, -1)
            until(lambda: "written again" in log.said())
        assert (log.process.returncode, sound(survey)) == (0, LOGGED)
        return "whole"
    finally:
        player.stop()


def kill_logging(folder, dice):
    """At random the cable also comes out in mid-line, the line is noisy, and the disk is full for a time."""
    script, survey = catalogue.simulate("cg5"), folder / "log.sqlite"
    faults = {"drop": dice.random() < 0.5, "garble": dice.choice((0, 0.05)), "seed": dice.randrange(1000)}
    player, total = Player(script, 15_000, **faults), script.sent("meter").count(b"2025/05/13")
    player.start()
    try:
        with Logging(survey, player.ports["meter"].name) as log:
            until(lambda: "listening" in log.said())
            time.sleep(0.3)
            for _ in range(3):
                time.sleep(dice.uniform(0, 0.7))
                leave_room(log.process, 60_000 if dice.random() < 0.25 else -1)
            time.sleep(dice.uniform(0, 0.2))
            log.process.kill()
        shown = {(line["time"], line["reading_mgal"]) for line in log.shown()}
        stored = sound(survey)
        table = fieldgrav.readings(survey)
        assert shown <= {(f"{t:%Y-%m-%dT%H:%M:%SZ}", v) for t, v in zip(table.time, table.reading_mgal, strict=True)}
        with Logging(survey, player.ports["meter"].name) as again:
            until(lambda: "listening" in again.said() and stored + len(again.shown()) >= total)
        assert sound(survey) == total
        return "interrupted" if stored < total else "finished"
    finally:
        player.stop()


def kill_job(job, folder, dice, seconds):
    """With no `seconds` the job is left to finish, and its duration is returned."""
    survey, other = folder / f"{job}.sqlite", folder.parent / ("dump.txt" if job == "import" else "other.sqlite")
    shutil.copy(folder.parent / ("other.sqlite" if job == "migration" else "start.sqlite"), survey)
    before = sound(survey)
    with subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", _CHILD, job, survey, other], stdout=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        began = time.monotonic()
        if seconds is None:
            assert child.stdout.readline()
            return time.monotonic() - began
        time.sleep(dice.uniform(0, seconds))
        child.kill()
    if job == "migration":
        assert ask(survey, "PRAGMA integrity_check") == [("ok",)]
        version, made = (
            ask(survey, "PRAGMA user_version")[0][0],
            len(ask(survey, "SELECT 1 FROM sqlite_master WHERE name IN ('wider', 'by_time')")),
        )
        assert (version, made) in ((1, 0), (2, 2))
        assert ask(survey, "SELECT count(*) FROM readings") == [(ROWS,)]
        backups = list(folder.glob("migration.sqlite.backups/*.sqlite"))
        assert all(sound(backup) == ROWS for backup in backups)
        assert backups or version == 1
        return "interrupted" if version == 1 else "finished"
    after = sound(survey)
    assert after in (before, before + ROWS)
    (fieldgrav.import_files if job == "import" else fieldgrav.merge)(survey, other)
    assert sound(survey) == before + ROWS
    return "interrupted" if after == before else "finished"


def campaign(root, kills, seed=0):
    dice, outcomes, seconds = random.Random(seed), Counter(), {}
    (root / "dump.txt").write_bytes(dump(ROWS))
    (root / "day.txt").write_bytes(catalogue.simulate("cg5").sent("meter"))
    fieldgrav.import_files(root / "other.sqlite", root / "dump.txt")
    fieldgrav.import_files(root / "start.sqlite", root / "day.txt")
    for number in range(-3, kills):
        job, folder = ("logging", "import", "merge", "migration")[number % 4], root / str(number)
        folder.mkdir()
        if number < 0:
            seconds[job] = kill_job(job, folder, dice, None)
        else:
            outcome = kill_logging(folder, dice) if job == "logging" else kill_job(job, folder, dice, seconds[job])
            outcomes[job, outcome] += 1
        shutil.rmtree(folder)
    for number in range(0, kills, 20) if sys.platform == "linux" else ():
        (folder := root / f"deleted-{number}").mkdir()
        outcomes["deleted on a full disk", delete_on_full_disk(folder, dice)] += 1
    return outcomes


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TMPDIR"] = scratch
        for (job, outcome), count in sorted(campaign(Path(scratch), int(sys.argv[1])).items()):
            print(f"{job}: {count} {outcome}")
