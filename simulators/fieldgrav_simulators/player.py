"""Playing a script through ports on an accelerated clock, with faults on request."""

import random
import threading
from collections.abc import Callable

from fieldgrav_simulators.ports import open_port
from fieldgrav_simulators.script import Script

_SETTLE = 0.3
"""Seconds. pyserial throws away what arrives while it opens a port."""
_LONGEST_WAIT, _POLL = 1.5, 0.05
"""Seconds of real time."""
_LEFT_THE_STATION = 200
"""Simulated seconds of silence."""
_NOT_TEXT = (128, 256)


class _Stopped(Exception):
    pass


class Player:
    """Waits for a listener. One that comes back, or comes later, is sent the whole dump again."""

    def __init__(
        self,
        script: Script,
        speed: float,
        *,
        gnss: bool = False,
        garble: float = 0.0,
        drop: bool = False,
        seed: int = 0,
        as_socket: bool = False,
    ) -> None:
        names = ["meter", "gnss"] if gnss else ["meter"]
        self.ports = {name: open_port(as_socket) for name in names}
        self.time = script.events[0].time
        """The simulated time of what was sent last."""
        self.finished = threading.Event()
        self.on_pause: Callable[[], None] = lambda: None
        """Called when the crew has left a station."""
        self._events = [event for event in script.events if event.port in self.ports]
        self._speed, self._garble, self._drop = speed, garble, drop
        self._random, self._dump = random.Random(seed), bytearray()
        self._heard: set[str] = set()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        for port in self.ports.values():
            port.close()

    def _run(self) -> None:
        try:
            for name in self.ports:
                self._send(name, b"")
            self._play()
            self.finished.set()
            while True:
                self._wait(_POLL)
                self._send("meter", b"")
        except _Stopped:
            pass

    def _play(self) -> None:
        meter = [number for number, event in enumerate(self._events) if event.port == "meter"]
        for number, (time, port, data) in enumerate(self._events):
            self._wait(min((time - self.time) / self._speed, _LONGEST_WAIT))
            if time - self.time > _LEFT_THE_STATION:
                self.on_pause()
            self.time, heard = time, bytearray(data)
            if self._drop and number == meter[len(meter) // 3]:
                self._send(port, data[: len(data) // 2])
                self._wait(_SETTLE)
                self.ports[port].unplug()
                self._heard.discard(port)
            if port == "meter" and self._dump and self._random.random() < self._garble:
                wrong_byte = self._random.randrange(*_NOT_TEXT)
                before_the_end = max(len(data) - len(b"\r\n"), 1)
                heard[self._random.randrange(before_the_end)] = wrong_byte
            self._send(port, bytes(heard))
            if port == "meter":
                self._dump += data
        if self._garble:
            self._send("meter", bytes(self._dump))

    def _send(self, name: str, data: bytes) -> None:
        port, left = self.ports[name], data
        while True:
            if not port.connected():
                self._heard.discard(name)
                self._wait(_POLL)
                continue
            if name not in self._heard:
                self._wait(_SETTLE)
                self._heard.add(name)
                left = (bytes(self._dump) if name == "meter" else b"") + data
            try:
                left = left[port.write(left) :] if left else left
            except OSError:
                self._heard.discard(name)
            self._wait(0)
            if not left:
                return

    def _wait(self, seconds: float) -> None:
        if self._stop.wait(max(seconds, 0)):
            raise _Stopped
