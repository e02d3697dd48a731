"""Listening to a port before it is logged: what is on it, and at which baud rate. Nothing is sent or stored."""

import itertools
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from fieldgrav.acquisition.channel import Channel
from fieldgrav_drivers.lines import printable
from fieldgrav_drivers.records import Damaged, Remark
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings, SerialLink

BAUD_RATES = (9600, 4800, 19200, 38400, 57600, 115200, 2400, 1200)
"""The commonest first."""
SILENCE, GARBAGE, TEXT = "silence", "garbage", "text"
"""What a port gives when no driver knows it."""
_SPEAKERS = ("cg5", "nmea", "aliod", "at1m", "typed", "torsion")
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n"
_CLEAN = 0.05
"""The largest share of bytes in text that are not printable. At a wrong rate more than half are not."""
_ENOUGH, _TOO_FEW = 300, 8
"""Bytes: enough to give up a rate at once, and no more than plugging in a cable can make."""
_PATIENCE = 2.2
"""Seconds at one rate, in which a receiver or a feedback unit speaks twice."""
_KEPT = 4096
"""Bytes that are judged."""
_ROUND = 0.05
"""Seconds."""


@dataclass(frozen=True)
class Heard:
    settings: PortSettings
    """Those that are being tried. They are right if `speaker` is a driver or `TEXT`."""
    speaker: str = SILENCE
    """A driver's name, `SILENCE`, `GARBAGE` or `TEXT`."""
    line: str = ""
    """The last that came, safe to show."""
    trouble: str = ""
    """Why the port is not open."""

    @property
    def is_readable(self) -> bool:
        return self.speaker not in (SILENCE, GARBAGE)


class Peek:
    """Listens in a thread of its own until it is stopped, and calls `on_news` when `heard` has changed."""

    def __init__(self, settings: PortSettings, on_news: Callable[[], None], search: bool = True) -> None:
        self.heard = Heard(settings)
        self._first, self._on_news = settings, on_news
        self._search = search and not settings.port.startswith("socket://")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"peek {settings.port}", daemon=True)
        self._thread.start()

    @property
    def best(self) -> PortSettings:
        """The settings that gave something readable, or else those that it began with."""
        heard = self.heard
        return heard.settings if heard.is_readable else self._first

    def stop(self) -> None:
        """Returns when the port is free."""
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        first = self._first
        others = [replace(first, baud=baud) for baud in BAUD_RATES if baud != first.baud]
        for settings in itertools.cycle([first, *others]):
            garbage = self._listen(settings)
            if (framing := _seven_bit_framing(garbage)) and not self._stop.is_set():
                self._listen(replace(settings, framing=framing))
            if self._stop.is_set():
                return

    def _listen(self, settings: PortSettings) -> bytes:
        """Until these settings have proved wrong, or the end. Returns what came."""
        arrivals: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        troubles = [""]
        link = SerialLink(settings, arrivals.put, lambda _, trouble: troubles.append(trouble))
        data, since, speaker = b"", time.monotonic(), self.heard.speaker
        link.start()
        try:
            while not self._stop.wait(_ROUND):
                new = b"".join(arrivals.get() for _ in range(arrivals.qsize()))
                if speaker == SILENCE:
                    since = time.monotonic()
                if new:
                    data = (data + new)[-_KEPT:]
                    speaker = speaker if speaker in DRIVERS else speaker_of(data) or speaker
                self._tell(Heard(settings, speaker, _last_line(data) or self.heard.line, troubles[-1]))
                has_had_its_turn = len(data) >= _ENOUGH or time.monotonic() - since > _PATIENCE
                if self._search and speaker == GARBAGE and has_had_its_turn:
                    break
        finally:
            link.stop()
        return data

    def _tell(self, heard: Heard) -> None:
        if heard != self.heard:
            self.heard = heard
            self._on_news()


def speaker_of(data: bytes) -> str | None:
    """The driver that can read these bytes, else `TEXT` or `GARBAGE`; None if they are too few to tell."""
    for name in _SPEAKERS:
        found = Channel("peek", name, {}).parse(time.time(), "data", data)
        if any(not isinstance(record, Damaged | Remark) for record in found):
            return name
    # A CG-5's header and a receiver with no fix make no record.
    if b"CG-5" in data:
        return "cg5"
    if DRIVERS["nmea"].recognises(data):
        return "nmea"
    if len(data) <= _TOO_FEW:
        return None
    return TEXT if _is_text(data) else GARBAGE


def _is_text(data: bytes) -> bool:
    return len(data.translate(None, _PRINTABLE)) <= _CLEAN * len(data)


def _seven_bit_framing(data: bytes) -> str | None:
    """Text with seven bits and parity, read as eight bits, has its parity in the top bit."""
    parities = {byte.bit_count() % 2 for byte in data}
    if len(parities) == 1 and _is_text(bytes(byte & 0x7F for byte in data)):
        return "7O1" if parities == {1} else "7E1"
    return None


def _last_line(data: bytes) -> str:
    """The last whole one, if there is any."""
    *whole, rest = data.replace(b"\r", b"\n").split(b"\n")
    return printable(next((line for line in reversed(whole) if line.strip()), rest))
