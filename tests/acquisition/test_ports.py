"""Reading ports whatever else happens: a busy survey, a failing thread, exchanged cables, a closing console."""

import contextlib
import queue
import sqlite3
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

import fieldgrav
from campaign import ask, sound
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli.running import logging_to_disk
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.adapters import Claims
from fieldgrav_drivers.transport import PortSettings, SerialLink
from fieldgrav_simulators import catalogue
from helpers import CTRL_CLOSE, Logging, kinds, until

DAY = catalogue.simulate("cg5")
DUMP, READINGS = DAY.sent("meter"), 105
FIXES = b"".join(DAY.sent("gnss").splitlines(keepends=True)[:40])


class Cable:
    """Stands for pyserial's port. A None among the bytes is the plug coming out."""

    in_waiting = 0

    def __init__(self):
        self.sent, self.opened = queue.SimpleQueue(), 0

    def send(self, data, size=300):
        for start in range(0, len(data), size):
            self.sent.put(data[start : start + size])

    def read(self, size):
        try:
            data = self.sent.get(timeout=0.05)
        except queue.Empty:
            return b""
        if data is None:
            raise serial.SerialException("unplugged")
        return data

    def close(self):
        pass


@pytest.fixture
def cables(monkeypatch):
    found = {"COM3": Cable(), "COM4": Cable()}

    def open_port(name, *_, **__):
        found[name].opened += 1
        return found[name]

    monkeypatch.setattr(serial, "serial_for_url", open_port)
    monkeypatch.setattr(list_ports, "comports", list)
    return SimpleNamespace(**found)


@contextlib.contextmanager
def listening():
    with Survey("s.sqlite", create=True) as survey:
        logger = Logger(survey, Setup("cg5", PortSettings("COM3"), PortSettings("COM4"), clock=lambda: 1.747e9))
        with logging_to_disk(logger):
            until(lambda: logger.meter.open and logger.gnss.open)
            yield logger


def stored(logger, table):
    return logger.survey.rows(f"SELECT count(*) FROM {table}")[0][0]


def test_the_port_is_read_while_storing_waits(cables):
    with listening() as logger, logger.survey.transaction():
        cables.COM3.send(DUMP)
        until(cables.COM3.sent.empty)
        assert logger.last_saved is None
    assert sound("s.sqlite") == READINGS


def test_what_arrives_while_another_program_writes_is_stored_afterwards(cables):
    with listening() as logger, contextlib.closing(sqlite3.connect("s.sqlite", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        cables.COM3.send(DUMP)
        until(lambda: "another program is writing" in "".join(logger.troubles()))
        other.execute("COMMIT")
    assert sound("s.sqlite") == READINGS


def test_a_fault_in_a_ports_thread_is_told_and_the_port_is_opened_again(cables):
    states, heard = [], []

    def on_data(data):
        if data == b"fatal":
            raise RuntimeError("a bug")
        heard.append(data)

    link = SerialLink(PortSettings("COM3"), on_data, lambda is_open, trouble: states.append(trouble))
    link.start()
    cables.COM3.send(b"fatalafter", 5)
    until(lambda: b"after" in heard)
    link.stop()
    assert "reading COM3 failed (RuntimeError('a bug'))" in states[1]
    assert cables.COM3.opened == 2


def test_a_fault_while_storing_is_told_and_loses_nothing(cables, monkeypatch):
    with listening() as logger:
        monkeypatch.setattr(logger, "_watch", lambda piece: 1 / 0)
        cables.COM3.send(DUMP)
        until(lambda: stored(logger, "readings") == READINGS)
        assert "ZeroDivisionError" in logger.troubles()[0]
        monkeypatch.delattr(logger, "_watch")


@pytest.mark.parametrize("thread", ["reads", "stores"])
def test_a_thread_that_dies_all_the_same_is_named(cables, monkeypatch, thread):
    monkeypatch.setattr(threading, "excepthook", lambda _: None)
    with listening() as logger, monkeypatch.context() as patch:
        if thread == "reads":
            patch.setattr(cables.COM3, "read", lambda size: sys.exit())
        else:
            patch.setattr(logger, "store", sys.exit)
        until(lambda: f"the thread that {thread}" in "".join(logger.troubles()))


def test_a_last_row_with_no_line_end_is_taken_while_the_port_stays_open(cables):
    with listening() as logger:
        cables.COM3.send(DUMP.rstrip())
        until(lambda: stored(logger, "readings") == READINGS)
        cables.COM3.send(b"\r\n" + DUMP)
        until(cables.COM3.sent.empty)
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    assert sound("s.sqlite") == sound("again.sqlite") == READINGS
    assert "damaged" not in kinds()


def test_a_real_dump_is_whole_through_a_port(play, data):
    script = catalogue.replay("cg5", (data / "moscow/cg5-0443.txt").read_bytes())
    assert not script.sent("meter").endswith(b"\n")
    with Logging("s.sqlite", play(script)) as log:
        until(lambda: len(log.shown()) == 180)


@pytest.mark.parametrize("first", ["meter", "receiver"])
def test_cables_that_are_exchanged_are_told_by_their_bytes(cables, first):
    cut = DUMP.index(b"\n", 5000) + 1
    with listening() as logger:
        cables.COM3.send(DUMP[:cut])
        until(lambda: stored(logger, "readings"))
        for cable in (cables.COM3, cables.COM4):
            cable.sent.put(None)
        until(lambda: cables.COM3.opened == cables.COM4.opened == 2)
        sendings = [(cables.COM4, DUMP[cut:]), (cables.COM3, FIXES)]
        for cable, data in sendings if first == "meter" else sendings[::-1]:
            cable.send(data)
            until(cable.sent.empty)
        until(lambda: (stored(logger, "readings"), stored(logger, "fixes")) == (READINGS, 20))
        assert "the meter is now read on COM4 and the receiver on COM3" in "".join(logger.troubles())
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    assert sound("again.sqlite") == READINGS
    assert ask("s.sqlite", "SELECT count(*) FROM set_aside") == [(0,)]


def test_noise_and_a_second_receiver_exchange_nothing(cables):
    with listening() as logger:
        cables.COM4.send(FIXES)
        until(lambda: stored(logger, "fixes") == 20)
        cables.COM3.send(FIXES + bytes(range(256)) + b"\r\n" + DUMP)
        until(lambda: stored(logger, "readings") == READINGS)
        assert "exchanged" not in "".join(logger.troubles())


def plug_in(monkeypatch, **adapters):
    """Each device's adapter as (serial number, socket)."""
    ports = [
        SimpleNamespace(device=device, vid=0x0403, pid=0x6001, serial_number=number, location=socket)
        for device, (number, socket) in adapters.items()
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)


@pytest.mark.parametrize(
    ("meter", "receiver"),
    [(("A", "1-1"), ("B", "1-2")), ((None, "1-1"), (None, "1-2")), (("same", "1-1"), ("same", "1-2"))],
)
def test_each_link_follows_its_own_adapter(monkeypatch, meter, receiver):
    claims = Claims()
    plug_in(monkeypatch, COM3=meter, COM4=receiver)
    assert (claims.locate("com3"), claims.locate("COM4")) == ("COM3", "COM4")
    plug_in(monkeypatch, COM3=receiver, COM4=meter)
    assert (claims.locate("com3"), claims.locate("COM4")) == ("COM4", "COM3")


def test_a_link_takes_a_spare_adapter_but_never_the_other_links(monkeypatch):
    claims = Claims()
    plug_in(monkeypatch, COM3=("A", "1-1"), COM4=("B", "1-2"))
    assert (claims.locate("COM3"), claims.locate("COM4")) == ("COM3", "COM4")
    plug_in(monkeypatch, COM3=("B", "1-2"))
    assert (claims.locate("COM3"), claims.locate("COM4")) == (None, "COM3")
    plug_in(monkeypatch, COM3=("spare", "1-1"), COM7=("B", "1-2"))
    assert (claims.locate("COM3"), claims.locate("COM4")) == ("COM3", "COM7")


@pytest.mark.skipif(sys.platform != "win32", reason="other systems send SIGHUP, which has its own test")
def test_closing_a_windows_console_leaves_one_whole_file(play):
    with Logging("s.sqlite", play()) as log:
        until(lambda: len(log.shown()) == READINGS)
        log.console_event(CTRL_CLOSE)
        assert log.process.wait(60) == 1
    assert not Path("s.sqlite-wal").exists()
    assert sound("s.sqlite") == READINGS
