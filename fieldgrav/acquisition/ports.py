"""A logger's ports. Each is read by a thread that only fills a queue, and one more thread empties it.

So nothing that is slow, be it the disk, another program's lock or a parser, can keep a port from being read.
"""

import queue
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fieldgrav.acquisition.channel import Channel
from fieldgrav.acquisition.roles import RoleWatch
from fieldgrav_drivers.adapters import Claims
from fieldgrav_drivers.records import Record
from fieldgrav_drivers.transport import PortSettings, SerialLink

_GNSS_GATHER = 0.05
"""Seconds. Nobody waits for a fix, so a receiver's bytes are taken in larger helpings."""
_MOST_AT_ONCE = 200
"""Arrivals that share one write to the disk."""


class Receiver(Protocol):
    """What the ports need of their logger."""

    on_change: Callable[[], None]

    def take(self, channel: Channel, received: float, event: str, data: bytes = b"") -> list[Record]: ...

    def store(self) -> None: ...

    def notice(self, text: str, until_sent_again: bool = False) -> None: ...


@dataclass(eq=False)
class _Port:
    settings: PortSettings
    channel: Channel
    """The role that the port has now."""
    role: RoleWatch | None = None
    open: bool = False
    trouble: str = ""
    active: bool = False
    """Bytes have arrived since the link was last quiet."""
    last_heard: float = 0.0


class _Arrival(NamedTuple):
    port: _Port
    received: float
    event: str
    """`data`, `quiet`, `open` or `lost`."""
    data: bytes = b""
    trouble: str = ""


class Ports:
    def __init__(self, ports: Mapping[Channel, PortSettings], receiver: Receiver, clock: Callable[[], float]) -> None:
        self._receiver, self._clock = receiver, clock
        self._ports = [_Port(settings, channel, last_heard=time.monotonic()) for channel, settings in ports.items()]
        self._arrivals: queue.SimpleQueue[_Arrival | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, name="writer", daemon=True)
        self._stopping = False
        claims = Claims()
        self._links = [self._link(port, claims) for port in self._ports]
        for port in self._ports:
            self._watch_afresh(port)

    def start(self) -> None:
        if self._links:
            self._writer.start()
        for link in self._links:
            link.start()

    def stop(self) -> None:
        """Returns when all that was read has been handed to the receiver."""
        self._stopping = True
        for link in self._links:
            link.ask_to_stop()
        for link in self._links:
            link.stop()
        self._arrivals.put(None)
        if self._writer.is_alive():
            self._writer.join()
        while not self._arrivals.empty():
            self._hand_over(self._next_arrivals())

    def settings_of(self, channel: Channel) -> PortSettings | None:
        return next((port.settings for port in self._ports if port.channel is channel), None)

    def silent_for(self, channel: Channel | None = None) -> float:
        """Seconds since bytes last came on a channel, or on any; 0 while some have yet to be dealt with."""
        ports = [port for port in self._ports if channel in (None, port.channel)]
        if any(port.active for port in ports):
            return 0.0
        return time.monotonic() - max((port.last_heard for port in ports), default=0.0)

    @property
    def failed(self) -> str:
        """What to tell the operator if a thread has died, which none should."""
        if self._writer.ident is not None and not self._writer.is_alive() and not self._stopping:
            return "NOT SAVED: the thread that stores what arrives has died. Quit to save it, and start `log` again"
        for link in self._links:
            if link.died:
                return f"the thread that reads {link.device} has died. Start `log` again, and send the dump again"
        return ""

    def troubles(self) -> list[str]:
        return [text for text in (self.failed, *(port.trouble for port in self._ports)) if text]

    def _link(self, port: _Port, claims: Claims) -> SerialLink:
        def on_data(data: bytes) -> None:
            if data:
                port.last_heard = time.monotonic()
            self._arrivals.put(_Arrival(port, self._clock(), "data" if data else "quiet", data))

        def on_state(is_open: bool, trouble: str) -> None:
            self._arrivals.put(_Arrival(port, self._clock(), "open" if is_open else "lost", trouble=trouble))

        gather = _GNSS_GATHER if port.channel.driver == "nmea" else 0.0
        return SerialLink(port.settings, on_data, on_state, gather, claims)

    def _write(self) -> None:
        while True:
            arrivals = self._next_arrivals()
            self._hand_over(arrivals)
            if None in arrivals:
                return

    def _next_arrivals(self) -> list[_Arrival | None]:
        arrivals = [self._arrivals.get()]
        while len(arrivals) < _MOST_AT_ONCE and not self._arrivals.empty():
            arrivals.append(self._arrivals.get())
        return arrivals

    def _hand_over(self, arrivals: list[_Arrival | None]) -> None:
        """A fault in one step is announced, and the steps after it are still taken."""
        for arrival in filter(None, arrivals):
            self._attempt(self._deal_with, arrival)
        self._attempt(self._receiver.store)

    def _attempt(self, step: Callable[..., None], *arguments: object) -> None:
        try:
            step(*arguments)
        except Exception as error:
            self._receiver.notice(f"a fault in fieldgrav itself ({error!r}). Logging goes on; send the dump again")

    def _deal_with(self, arrival: _Arrival) -> None:
        port = arrival.port
        if arrival.event == "data":
            port.active = True
            self._route(port, arrival.received, arrival.data)
        elif arrival.event == "quiet":
            if port.active:
                self._receiver.take(port.channel, arrival.received, "quiet")
            port.active = False
        else:
            if port.open and arrival.event == "lost":
                self._receiver.take(port.channel, arrival.received, "lost")
            if arrival.event == "open" and port.channel.heard and port.channel.driver != "nmea" and port.trouble:
                # A short break is over before anyone has looked.
                text = "the meter's link was lost, and is back. Send again what it sent meanwhile"
                self._receiver.notice(text, until_sent_again=True)
            port.open, port.trouble, port.active = arrival.event == "open", arrival.trouble, False
            port.channel.open, port.channel.trouble = port.open, port.trouble
            self._watch_afresh(port)
            self._receiver.on_change()

    def _route(self, port: _Port, received: float, data: bytes) -> None:
        """Give the bytes to the port's channel, unless they show that the two ports have each other's role."""
        if port.role:
            port.role.hear(data)
        if self._exchanged(port, received):
            return
        found = self._receiver.take(port.channel, received, "data", data)
        if port.role:
            port.role.judge(found)
        self._exchanged(port, received)

    def _exchanged(self, port: _Port, received: float) -> bool:
        """If the roles are wrong, exchange them and pass on again what each driver could make nothing of."""
        other = self._other(port)
        if not (other and other.role and port.role) or other.role.settled or not port.role.rival_fits(received):
            return False
        unclaimed = {port: bytes(port.role.unclaimed), other: bytes(other.role.unclaimed)}
        port.channel, other.channel = other.channel, port.channel
        for each, data in unclaimed.items():
            channel = each.channel
            channel.open, channel.trouble = each.open, each.trouble
            self._watch_afresh(each)
            if channel.heard:
                self._receiver.take(channel, received, "lost")
            if data and each.role:
                each.active = True
                each.role.judge(self._receiver.take(channel, received, "data", data))
        meter, gnss = (other, port) if port.channel.driver == "nmea" else (port, other)
        self._receiver.notice(
            f"the cables were exchanged: the meter is now read on {meter.settings.port} "
            f"and the receiver on {gnss.settings.port}"
        )
        return True

    def _other(self, port: _Port) -> _Port | None:
        return next((other for other in self._ports if other is not port), None)

    def _watch_afresh(self, port: _Port) -> None:
        other = self._other(port)
        port.role = RoleWatch(other.channel) if other else None
