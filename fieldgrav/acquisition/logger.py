"""Logging: each piece of bytes is stored, with the records it completes, before anyone is told.

What cannot be stored waits in memory and in a rescue file, and is tried again until it can.
"""

import contextlib
import os
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldgrav.acquisition.formats import driver_context
from fieldgrav.acquisition.watch import ClockWatch, NoiseWatch
from fieldgrav.errors import DataError
from fieldgrav.files.options import ReadOptions
from fieldgrav.survey import journal, records
from fieldgrav.survey.state import fold
from fieldgrav.survey.store import StorageError, Survey
from fieldgrav_drivers.driver import FormatError
from fieldgrav_drivers.records import Damaged, Fix, Record, Sample
from fieldgrav_drivers.registry import DRIVERS
from fieldgrav_drivers.transport import PortSettings, SerialLink


class Channel:
    """One stream of bytes and its parser. Replaying the same events gives the same records."""

    def __init__(self, name: str, driver: str, options: dict[str, Any]) -> None:
        self.name, self.driver, self.options = name, driver, options
        self.uid, self.events = uuid.uuid4().hex, 0
        self.open, self.trouble = False, ""
        self.active = False
        """Bytes have arrived since the link was last quiet."""
        self._context = driver_context(ReadOptions(meter=options.get("meter"), tz=options.get("tz")), live=True)
        self._context.resume = options.get("resume")
        self._parser = DRIVERS[driver].parser(self._context)

    def parse(self, received: float, event: str, data: bytes) -> list[Record]:
        self._context.now = received
        try:
            if event == "data":
                return self._parser.feed(data)
            return self._parser.pause() if event == "quiet" else self._parser.interrupt()
        except (FormatError, DataError) as error:
            self._parser = DRIVERS[self.driver].parser(self._context)
            return [Damaged(0, "", str(error))]


@dataclass
class _Piece:
    channel: Channel
    number: int
    received: float
    event: str
    data: bytes
    records: list[Record]
    rescued: bool = False


@dataclass(frozen=True)
class Setup:
    driver: str
    port: PortSettings | None = None
    gnss: PortSettings | None = None
    meter: str | None = None
    tz: str | None = None
    clock: Callable[[], float] = field(default=time.time)
    """The laptop's time; a simulation has its own."""


class Logger:
    """`on_saved` gets new records once they are on disk; `on_change` is called when a state has changed."""

    def __init__(self, survey: Survey, setup: Setup) -> None:
        self.survey, self.setup = survey, setup
        self.on_saved: Callable[[list[Record]], None] = lambda new: None
        self.on_change: Callable[[], None] = lambda: None
        self.storage_trouble = ""
        self.alerts: dict[str, str] = {}
        self.last_fix: Fix | None = None
        self.last_sample: Sample | None = None
        self.last_saved: float | None = None
        self.last_heard = self.fix_heard = self.sample_heard = time.monotonic()
        self.rescue_folder = Path(tempfile.gettempdir()) / f"fieldgrav-rescue-{uuid.uuid4().hex[:8]}"
        self._waiting: deque[_Piece] = deque()
        self._lock = threading.RLock()
        self.earlier_readings = survey.rows("SELECT coalesce(max(id), 0) FROM readings")[0][0]
        self._retry_at = 0.0
        self._noise, self._clocks = NoiseWatch(), ClockWatch(setup.clock is time.time)
        options = {"meter": setup.meter, "tz": setup.tz, "resume": records.last_header(survey, setup.driver)}
        self.keyboard = Channel("keyboard", _typed_driver(setup.driver), {"meter": setup.meter})
        self.meter = Channel(setup.port.port, setup.driver, options) if setup.port else None
        self.gnss = Channel(setup.gnss.port, "nmea", {"meter": setup.meter}) if setup.gnss else None
        pairs = ((self.meter, setup.port), (self.gnss, setup.gnss))
        self._links = [self._link(channel, port) for channel, port in pairs if channel and port]

    def start(self) -> None:
        try:
            self.survey.share()
        except StorageError as error:
            self.storage_trouble = str(error)
        for link in self._links:
            link.start()

    def stop(self) -> None:
        for link in self._links:
            link.stop()
        for channel in (self.meter, self.gnss):
            if channel and channel.events:
                self.receive(channel, "lost")
        self._retry_at = 0.0
        self.retry()

    @property
    def unsaved(self) -> int:
        """Bytes that wait for the disk."""
        with self._lock:
            return sum(len(piece.data) for piece in self._waiting)

    @property
    def rescued(self) -> bool:
        """Whether the rescue files hold all of those."""
        with self._lock:
            return all(piece.rescued for piece in self._waiting)

    def troubles(self) -> list[str]:
        """What the operator must know now, the worst first."""
        found = (
            [f"NOT SAVED: {self.storage_trouble}. What arrives is kept until it can be"] if self.storage_trouble else []
        )
        found += [channel.trouble for channel in (self.meter, self.gnss) if channel]
        return [text for text in (*found, *list(self.alerts.values())) if text]

    def quiet_for(self, seconds: float) -> bool:
        return time.monotonic() - max(self.last_heard, self.fix_heard) > seconds and not any(
            c and c.active for c in (self.meter, self.gnss)
        )

    def type_line(self, line: bytes, meter: str | None = None) -> list[Record]:
        """Store what the observer typed, in the keyboard driver's line format."""
        if meter and meter != self.keyboard.options["meter"]:
            self.keyboard = Channel("keyboard", self.keyboard.driver, {"meter": meter})
        return self.receive(self.keyboard, "data", line)

    def receive(self, channel: Channel, event: str, data: bytes = b"") -> list[Record]:
        with self._lock:
            now = self.setup.clock()
            found = channel.parse(now, event, data)
            if data or found or event == "lost":
                self._waiting.append(_Piece(channel, channel.events, now, event, data, found))
                channel.events += 1
            self.retry()
            self._watch(channel, data, found, now)
            return found

    def retry(self) -> None:
        """Store whatever waits. After a failure, the disk is tried again once a second."""
        with self._lock:
            if not self._waiting:
                return
            try:
                if self.storage_trouble:
                    if time.monotonic() < self._retry_at:
                        return self._rescue()
                    self.survey.reconnect()
                with self.survey.transaction():
                    new = [record for piece in self._waiting for record in self._store(piece)]
            except StorageError as error:
                changed, self.storage_trouble = not self.storage_trouble, str(error)
                self._retry_at = time.monotonic() + 1
                self._rescue()
                return self.on_change() if changed else None
            self._waiting.clear()
            recovered, self.storage_trouble = self.storage_trouble, ""
            if any(not isinstance(record, Fix) for record in new):
                self.last_saved = self.setup.clock()
            if new:
                self.on_saved(new)
            if recovered:
                self.on_change()

    def _store(self, piece: _Piece) -> list[Record]:
        channel = piece.channel
        kind = "typed" if channel.name == "keyboard" else "port"
        source = records.add_source(self.survey, channel.uid, kind, channel.name, channel.driver, channel.options)
        records.add_raw(self.survey, source, piece.number, piece.received, piece.event, piece.data)
        return records.add_records(self.survey, source, piece.records, channel.options["meter"])

    def _rescue(self) -> None:
        """The bytes as they came, a file for each channel, which `import` reads."""
        with contextlib.suppress(OSError):
            self.rescue_folder.mkdir(exist_ok=True)
            for piece in (piece for piece in self._waiting if not piece.rescued):
                stem = self.rescue_folder / f"{piece.channel.driver}-{piece.channel.uid[:4]}"
                with stem.with_suffix(".dat").open("ab") as file:
                    file.write(piece.data)
                    file.flush()
                    os.fsync(file.fileno())
                piece.rescued = True

    def _watch(self, channel: Channel, data: bytes, found: list[Record], now: float) -> None:
        before = dict(self.alerts)
        for record in found:
            if isinstance(record, Fix):
                self.last_fix, self.fix_heard = record, time.monotonic()
            elif isinstance(record, Sample):
                self.last_sample, self.sample_heard = record, time.monotonic()
        if port := self.setup.port if channel is self.meter else self.setup.gnss if channel is self.gnss else None:
            self.alerts[f"noise {channel.name}"] = self._noise.hear(port, data, found)
        self.alerts |= self._clocks.hear(found, now, singly=channel is self.meter)
        for key, text in self.alerts.items():
            if text and not before.get(key) and key.startswith("clock"):
                with contextlib.suppress(StorageError):
                    journal.append(self.survey, "alert", {"what": text})
        if {k for k, text in before.items() if text} != {k for k, text in self.alerts.items() if text}:
            self.on_change()

    def _link(self, channel: Channel, port: PortSettings) -> SerialLink:
        def on_data(data: bytes) -> None:
            was_active, channel.active = channel.active, bool(data)
            if data and channel is self.meter:
                self.last_heard = time.monotonic()
            if data or was_active:
                self.receive(channel, "data" if data else "quiet", data)
            self.retry()

        def on_state(is_open: bool, trouble: str) -> None:
            if channel.open and not is_open:
                self.receive(channel, "lost")
            channel.open, channel.trouble = is_open, trouble
            self.on_change()

        return SerialLink(port, on_data, on_state)


def _typed_driver(driver: str) -> str:
    return {"lcr": "lcr", "aliod": "lcr", "worden": "worden", "torsion": "torsion"}.get(driver, "typed")


def usual_meter(survey: Survey, driver: str) -> str | None:
    """For an instrument that does not name itself: the one last used here, or the only one calibrated."""
    if (kind := _typed_driver(driver)) == "typed":
        return None
    sql = "SELECT meter FROM beam_readings" if kind == "torsion" else "SELECT meter FROM readings WHERE unit != 'mgal'"
    if used := survey.rows(f"{sql} ORDER BY id DESC LIMIT 1"):
        return used[0][0]
    calibrated = list(fold(journal.read(survey)).meters)
    return calibrated[0] if len(calibrated) == 1 else None
