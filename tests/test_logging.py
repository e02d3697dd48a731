"""Logging through real ports, and everything that goes wrong with it."""

import os
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fieldgrav
from campaign import campaign, sound
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue, cg5, gnss
from fieldgrav_simulators.player import Player
from fieldgrav_simulators.script import START
from fieldgrav_simulators.world import World
from helpers import COMMAND, Logging, gravity, kinds, until

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs pseudo-terminals")


@pytest.fixture
def play():
    players = []

    def start(script=DAY, speed=1e9, **faults):
        players.append(Player(script, speed, **faults))
        players[-1].start()
        return players[-1].ports["meter"].name

    yield start
    for player in players:
        player.stop()


@pytest.fixture
def logger():
    """Fed by hand, with no port opened."""
    with Survey("s.sqlite", create=True) as survey:
        made = Logger(survey, Setup("cg5", PortSettings("meter"), PortSettings("gnss")))
        made.rescue_folder = Path("rescue")
        survey.share()
        yield made


@pytest.mark.parametrize("as_socket", [False, True])
def test_garbled_bytes_and_a_dropped_link_lose_and_double_nothing(play, as_socket):
    with Logging("s.sqlite", play(speed=20_000, garble=0.1, drop=True, as_socket=as_socket)) as log:
        until(lambda: len(log.shown()) >= READINGS)
        assert len(fieldgrav.readings("s.sqlite")) == READINGS
    assert (log.process.returncode, len(log.shown())) == (0, READINGS)
    for word in ("listening", "was lost", "set aside"):
        assert word in log.said()
    assert sorted(path.name for path in Path().glob("s.sqlite*")) == ["s.sqlite", "s.sqlite.backups"]
    assert sound(max(Path("s.sqlite.backups").iterdir())) > 30
    Path("dump.txt").write_bytes(DUMP)
    fieldgrav.import_files("file.sqlite", "dump.txt")
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    for survey in ("s.sqlite", "again.sqlite"):
        assert gravity(survey).gravity_mgal.to_dict() == gravity("file.sqlite").gravity_mgal.to_dict()
        assert "damaged" in kinds(survey)


def test_simulate_prints_a_port_and_replays_a_binary_dump(data):
    words = [*COMMAND, "simulate", "cg5", "--replay", data / "moscow/cg5-0443.raw", "--speed", "1e5"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            with Logging("s.sqlite", simulator.stdout.readline().strip()) as log:
                until(lambda: len(log.shown()) == 180)
        finally:
            simulator.terminate()
    assert "baud" not in log.said()
    with Survey("s.sqlite") as survey:
        assert (
            b"".join(piece for (piece,) in survey.rows("SELECT data FROM raw ORDER BY number")) == words[6].read_bytes()
        )


def test_a_short_campaign_of_kills(tmp_path):
    assert sum(campaign(tmp_path, 4).values()) == 4


def test_two_loggers_share_a_survey(play):
    with (
        Logging("s.sqlite", play(speed=20_000)) as one,
        Logging("s.sqlite", play(catalogue.simulate("lcr"), 20_000), driver="lcr", name="two") as two,
    ):
        until(lambda: (len(one.shown()), len(two.shown())) == (READINGS, 103))
    assert sound("s.sqlite") == READINGS + 103


@linux
def test_a_port_in_use_is_named(play):
    with Logging("s.sqlite", port := play()) as first:
        until(lambda: "listening" in first.said())
        with Logging("t.sqlite", port, name="second") as second:
            assert second.process.wait(60) == 1
    assert "in use by another program" in second.said()
    assert not Path("t.sqlite").exists()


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


def test_a_read_only_file_shows_nothing_until_it_is_saved_and_leaves_a_rescue_file(logger, monkeypatch):
    shown = []
    logger.on_saved = shown.extend
    with monkeypatch.context() as patch:
        patch.setattr(
            Survey, "_connect", lambda self: sqlite3.connect("file:s.sqlite?mode=ro", uri=True, isolation_level=None)
        )
        logger.survey.reconnect()
        logger.receive(logger.meter, "data", DUMP)
        assert (shown, logger.unsaved) == ([], len(DUMP))
        assert "NOT SAVED" in logger.troubles()[0]
        assert "read-only" in logger.troubles()[0]
    assert fieldgrav.import_files("rescued.sqlite", *Path("rescue").iterdir()).new[0] == READINGS
    until(lambda: logger.retry() or shown)
    assert (len(shown), logger.troubles()) == (READINGS, [])


def test_the_wrong_baud_rate_is_named_as_the_likely_cause(logger):
    """What a receiver at twice the sender's rate makes of the dump."""
    bits = "".join(bit * 2 for byte in DUMP[:1500] for bit in f"0{f'{byte:08b}'[::-1]}1")
    heard, at = bytearray(), 0
    while 0 <= (at := bits.find("0", at)) < len(bits) - 10:
        heard.append(int(bits[at + 1 : at + 9][::-1], 2))
        at += 10
    logger.receive(logger.meter, "data", bytes(heard))
    assert "likely cause is a wrong baud rate" in logger.troubles()[0]
    logger.receive(logger.meter, "data", b"\r\n" + DUMP)
    assert logger.troubles() == []


def test_rows_after_a_restart_use_the_last_header_and_are_not_doubled(logger):
    cut = DUMP.index(b"\n", 5000) + 1
    logger.receive(logger.meter, "data", DUMP[:cut])
    again = Logger(logger.survey, logger.setup)
    again.receive(again.meter, "data", DUMP[cut - 40 :])
    before = fieldgrav.readings("s.sqlite").drop(columns="id")
    again.receive(again.meter, "data", DUMP)
    assert len(before) == READINGS
    assert fieldgrav.readings("s.sqlite").drop(columns="id").equals(before)


def test_a_jumping_clock_is_reported_and_edits_keep_their_order(logger, monkeypatch):
    logger.receive(logger.meter, "data", DUMP[:3000])
    fieldgrav.set_settings("s.sqlite", density=2000)
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() - 10800)
    object.__setattr__(logger.setup, "clock", time.time)
    logger.receive(logger.meter, "data", DUMP[3000:])
    fieldgrav.set_settings("s.sqlite", density=2200)
    assert "clock jumped back by 3.0 h" in logger.troubles()[0]
    assert (gravity().density_kg_m3.iloc[0], sound("s.sqlite")) == (2200, READINGS)
    assert "clock" in kinds()


def test_clocks_are_compared_with_gnss(logger):
    logger.receive(logger.gnss, "data", gnss.sentences(START, 47, 19, 100))
    logger.receive(logger.meter, "data", cg5.header(World(), START) + cg5.row(1, START + 3540, 4850, 0.02, (0, 0), 0))
    laptop, meter = logger.troubles()
    assert "laptop's clock is" in laptop
    assert "meter's clock is 60.0 min ahead of GNSS" in meter


def test_ten_years_on_with_no_network():
    Path("sitecustomize.py").write_text(
        "import socket, time\n"
        "real = time.time\n"
        "time.time = lambda: real() + 3.2e8\n"
        "def refuse(*a, **k): raise SystemExit('the network was used')\n"
        "socket.socket.connect = socket.getaddrinfo = refuse\n"
    )
    Path("dump.txt").write_bytes(
        cg5.header(World(), 2.2e9) + cg5.row(1, 2.2e9, 4850, 0.02, (0, 0), World().tide(2.2e9 + 30))
    )
    fieldgrav.import_files("s.sqlite", "dump.txt")
    done = subprocess.run(
        [*COMMAND, "readings", "s.sqlite", "--pole-tide"],
        env=os.environ | {"PYTHONPATH": "."},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1)
    assert "pole tide is skipped" in done.stderr
    assert fieldgrav.readings("s.sqlite").tide_mgal[0] == pytest.approx(World().tide(2.2e9 + 30), abs=0.006)


@linux
def test_closing_the_terminal_frees_the_port_and_leaves_one_file(play):
    import signal

    terminal, other = os.openpty()
    words = [*COMMAND, "log", "s.sqlite", "--driver", "cg5", "--port", play()]
    with subprocess.Popen(words, stdin=other, stdout=other, stderr=other) as process:
        try:
            seen = b""
            while b"Loop 3" not in seen:
                seen += os.read(terminal, 65536)
            os.close(terminal)
            process.send_signal(signal.SIGHUP)
            process.wait(60)
        finally:
            process.kill()
            os.close(other)
    assert not Path("s.sqlite-wal").exists()
    assert sound("s.sqlite") > 70
