"""Logging through real ports, and what goes wrong with links and terminals."""

import itertools
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import fieldgrav
from campaign import sound
from fieldgrav.acquisition import live
from fieldgrav.acquisition.logger import Logger
from fieldgrav.cli import headless
from fieldgrav.survey import records
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.cg5 import CG5Parser
from fieldgrav_drivers.records import Damaged, Reading
from fieldgrav_simulators import catalogue, gnss
from fieldgrav_simulators.script import START, checked_line
from helpers import COMMAND, Logging, gravity, kinds, until

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs pseudo-terminals")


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


@linux
@pytest.mark.parametrize("signalled", [True, False])
def test_closing_the_terminal_frees_the_port_and_leaves_one_file(play, signalled):
    terminal, other = os.openpty()
    words = [*COMMAND, "log", "s.sqlite", "--driver", "cg5", "--port", play()]
    with subprocess.Popen(words, stdin=other, stdout=other, stderr=other) as process:
        try:
            seen = b""
            while b"Loop 3" not in seen:
                seen += os.read(terminal, 65536)
            os.close(terminal)
            if signalled:
                process.send_signal(signal.SIGHUP)
            process.wait(60)
        finally:
            process.kill()
            os.close(other)
    assert not Path("s.sqlite-wal").exists()
    assert sound("s.sqlite") > 70


def trickle(logger, data, baud=9600):
    """A byte at a time, as a real port gives them. Returns the alarms that were raised on the way."""
    clock, alarms = itertools.count(START, 10 / baud), set()
    slow = Logger(logger.survey, replace(logger.setup, clock=lambda: next(clock)))
    for at in range(len(data)):
        slow.receive(slow.meter, "data", data[at : at + 1])
        alarms.update(slow.troubles())
    slow.receive(slow.meter, "quiet")
    return alarms


def test_single_bytes_are_all_kept_without_a_write_for_each(logger):
    assert trickle(logger, DUMP + b" 1.000") == set()
    pieces = [piece for (piece,) in logger.survey.rows("SELECT data FROM raw ORDER BY number")]
    assert b"".join(pieces) == DUMP + b" 1.000"
    assert len(pieces) < READINGS + 5
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    assert sound("again.sqlite") == sound("s.sqlite") == READINGS


@pytest.mark.parametrize("baud", [1200, 9600])
def test_a_binary_dump_in_single_bytes_is_not_taken_for_a_wrong_baud_rate(logger, data, baud):
    assert trickle(logger, (data / "moscow/cg5-0443.raw").read_bytes()[:20_000], baud) == set()
    assert sound("s.sqlite") > 2


def test_a_fault_in_a_driver_loses_no_bytes_and_rebuild_recovers_the_readings(logger, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(CG5Parser, "feed", lambda self, data: [][0])
        logger.receive(logger.meter, "data", DUMP)
    assert "a fault in the driver" in fieldgrav.check("s.sqlite").finding[0]
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    assert sound("again.sqlite") == READINGS


def test_a_value_that_sqlite_cannot_hold_does_not_block_what_follows(logger):
    logger.type_line(b"MGAL,A,2025-05-14T08:00:00Z,1,0\n", meter="\udcff")
    logger.receive(logger.meter, "data", DUMP)
    assert (logger.unsaved, sound("s.sqlite")) == (0, READINGS)
    assert "damaged" in kinds()


def test_a_record_that_sqlite_cannot_hold_takes_no_neighbour_with_it(logger):
    good, bad = (Reading("typed", meter, "A", START + n, 1.0, START + n) for n, meter in enumerate(("M", "\udcff")))
    source = records.add_source(logger.survey, "uid", "port", "COM3", "typed", {})
    assert [type(record) for record in records.add_received(logger.survey, source, [bad, good], None)] == [
        Damaged,
        Reading,
    ]
    assert sound("s.sqlite") == 1


def test_a_fix_with_an_absurd_count_of_satellites(logger):
    gga = "GPGGA,060001,4712.0000,N,01924.0000,E,4,99999999999999999999,0.8,140.5,M,43.5,M,,"
    logger.receive(logger.gnss, "data", gnss.sentences(START, 47, 19, 100) + checked_line(gga, "$"))
    assert logger.survey.rows("SELECT satellites FROM fixes") == [(14,), (None,)]


def test_a_long_stream_with_no_pause_keeps_its_datum(monkeypatch, logger, capsys):
    monkeypatch.setattr(live, "WHOLE_UP_TO", 10)
    monkeypatch.setattr(live, "LATEST", 20)
    fieldgrav.set_base("s.sqlite", "100", DAY.truth[0]["gravity_mgal"])
    printer = headless.Printer(logger)
    for event in (event for event in DAY.events if event.port == "meter"):
        logger.receive(logger.meter, "data", event.data)
        printer.print_batch(0)
    truth = {row["station"]: row["gravity_mgal"] for row in DAY.truth}
    lines = [line for line in map(json.loads, capsys.readouterr().out.splitlines()) if line["station"] != "104"]
    assert len(lines) == READINGS - 6
    assert max(abs(line["gravity_mgal"] - truth[line["station"]]) for line in lines) < 0.05
