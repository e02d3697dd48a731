"""Clocks that jump, disagree, or stand years ahead."""

import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

import fieldgrav
from campaign import sound
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav_simulators import catalogue, cg5, gnss
from fieldgrav_simulators.script import START
from fieldgrav_simulators.world import World
from helpers import COMMAND, gravity, kinds

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105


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
    # A busy machine adds a line of progress.
    messages = [line for line in done.stderr.splitlines() if not line.endswith("%")]
    assert (done.returncode, len(messages)) == (0, 1), done.stderr
    assert "pole tide is skipped" in done.stderr
    assert fieldgrav.readings("s.sqlite").tide_mgal[0] == pytest.approx(World().tide(2.2e9 + 30), abs=0.006)


def test_a_clock_that_was_set_back_between_two_days_is_reported_at_the_start(logger, monkeypatch):
    logger.receive(logger.meter, "data", DUMP)
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() - 86400 * 400)
    typed = Logger(logger.survey, Setup("typed", clock=time.time))
    typed.start()
    assert "clock jumped back by 400.0 days" in typed.troubles()[0]
    typed.stop()
    assert "clock" in kinds()


@pytest.mark.skipif(not hasattr(time, "clock_gettime"), reason="Windows's steady clock runs on in sleep")
def test_closing_the_lid_is_no_jump(logger, monkeypatch):
    wall, steady = time.time, time.clock_gettime
    monkeypatch.setattr(time, "clock_gettime", lambda clock: steady(clock) + 1200)
    logger.setup = replace(logger.setup, clock=lambda: wall() + 1200)
    logger.receive(logger.meter, "data", DUMP)
    assert logger.troubles() == []
