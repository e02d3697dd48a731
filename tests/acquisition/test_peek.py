"""A look at a port, through a mock that garbles what is read at the wrong rate."""

import random
import time

import pytest
import serial

from fieldgrav.acquisition import peek
from fieldgrav.acquisition.peek import GARBAGE, SILENCE, TEXT, Peek, speaker_of
from fieldgrav_drivers import transport
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue

ALIOD = b"$GRAVA,1.250,0.1,0.2,12.4,49.8\r\n"
NO_FIX = b"$GPGGA,,,,,,0,00,99.99,,,,,,*48\r\n"


class Wire:
    """An instrument that repeats its bytes, and the ports that are opened on it. They have no `write`."""

    def __init__(self, monkeypatch, data, baud, even_parity=False):
        self.data, self.baud, self.even_parity = data, baud, even_parity
        self.tried, self.open, self.in_waiting = [], 0, 0
        self._random = random.Random(0)
        monkeypatch.setattr(serial, "serial_for_url", self._opened)
        monkeypatch.setattr(transport.Claims, "locate", lambda _, name: name)
        monkeypatch.setattr(peek, "_ROUND", 0.01)

    def _opened(self, device, baud, bits, parity, stops, **_):
        assert not self.open
        self.tried.append((baud, f"{bits}{parity}{stops}"))
        self.open += 1
        return self

    def read(self, count):
        time.sleep(0.005)
        baud, framing = self.tried[-1]
        if baud != self.baud:
            return self._random.randbytes(len(self.data))
        if self.even_parity and framing != "7E1":
            return bytes(byte | byte.bit_count() % 2 << 7 for byte in self.data)
        return self.data

    def close(self):
        self.open -= 1


def heard_when(settings, done, **keywords):
    looking, end = Peek(settings, lambda: None, **keywords), time.monotonic() + 10
    try:
        while not done(looking.heard):
            assert time.monotonic() < end, looking.heard
            time.sleep(0.01)
    finally:
        looking.stop()
    return looking


def sent(kind, port="meter"):
    return [event.data for event in catalogue.simulate(kind).events if event.port == port]


@pytest.mark.parametrize(
    ("data", "baud", "speaker"), [(ALIOD, 1200, "aliod"), (NO_FIX, 4800, "nmea"), (None, 57600, "cg5")]
)
def test_the_rate_is_found_and_the_port_left_free(monkeypatch, data, baud, speaker):
    data = data or sent("cg5")[5]
    wire = Wire(monkeypatch, data, baud)
    looking = heard_when(PortSettings("COM3"), lambda heard: heard.speaker == speaker)
    assert (looking.best, wire.open) == (PortSettings("COM3", baud), 0)
    assert looking.heard.line.split() == data.decode().split()


def test_parity_is_told_from_a_wrong_rate(monkeypatch):
    Wire(monkeypatch, ALIOD, 19200, even_parity=True)
    assert heard_when(PortSettings("COM3"), lambda heard: heard.is_readable).best == PortSettings("COM3", 19200, "7E1")


def test_a_search_that_finds_nothing_keeps_the_first_rate(monkeypatch):
    wire = Wire(monkeypatch, ALIOD, 300)
    looking = heard_when(PortSettings("COM3"), lambda _: len(wire.tried) > 3)
    assert (looking.heard.speaker, looking.best) == (GARBAGE, PortSettings("COM3"))
    assert looking.heard.line.isprintable()


@pytest.mark.parametrize(("data", "search", "speaker"), [(b"", True, SILENCE), (ALIOD, False, GARBAGE)])
def test_silence_or_a_typed_rate_starts_no_search(monkeypatch, data, search, speaker):
    wire, end = Wire(monkeypatch, data, 4800), time.monotonic() + 0.3
    monkeypatch.setattr(peek, "_PATIENCE", 0.05)
    looking = heard_when(PortSettings("COM3"), lambda _: time.monotonic() > end, search=search)
    assert (looking.heard.speaker, wire.tried) == (speaker, [(9600, "8N1")])


def test_a_port_that_is_not_there(tmp_path):
    assert "not there" in heard_when(PortSettings(str(tmp_path / "gone")), lambda heard: heard.trouble).heard.trouble


def test_who_speaks():
    assert speaker_of(sent("cg5")[0]) == "cg5"
    assert speaker_of(b"".join(sent("cg5", "gnss")[:3])) == "nmea"
    assert speaker_of(b"".join(sent("ship")[:3])) == "at1m"
    assert speaker_of(b"Welcome to the total station\r\n") == TEXT
    assert speaker_of(b"\xff\x00") is None
    noise = random.Random(1)
    assert {speaker_of(noise.randbytes(400)) for _ in range(200)} == {GARBAGE}
