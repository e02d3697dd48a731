"""Logging: bytes are stored, with the records that they complete, before anyone is told."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from fieldgrav.acquisition.channel import KEYBOARD, Channel, Piece
from fieldgrav.acquisition.outbox import Outbox
from fieldgrav.acquisition.ports import Ports
from fieldgrav.acquisition.rescue import unmerged_rescues
from fieldgrav.acquisition.watch import ClockWatch, NoiseWatch
from fieldgrav.errors import quoted
from fieldgrav.survey import records
from fieldgrav.survey.faults import StorageError
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Damaged, Fix, Reading, Record, Sample
from fieldgrav_drivers.transport import PortSettings

_NOTICE = 60.0
"""Seconds for which something that has happened is shown."""
_GLIMPSE = 1.0
"""Seconds for which it stays once it has been put right, so that it is seen at all."""
_FEEDBACK_FRESH, _FIX_FRESH = 5.0, 10.0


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
        self.on_reading: Callable[[], None] = lambda: None
        """Called as soon as one has been parsed, before it is stored."""
        self.outbox = Outbox(survey)
        self.last_fix: Fix | None = None
        self.last_saved: float | None = None
        self.fix_heard = time.monotonic()
        self.earlier_readings = records.last_reading(survey)
        self.meter_name = setup.meter
        """As given, or else as the latest reading has it."""
        self.sources: frozenset[str] = frozenset()
        """The uid of each channel that has been heard."""
        self.set_aside = 0
        """The meter's damaged lines, since logging began or its dump was last sent again."""
        self._feedback: tuple[float | None, float] = (None, 0.0)
        self._alerts: dict[str, str] = {}
        self._notices: dict[str, float] = {}
        self._wanting_the_dump: set[str] = set()
        self._lock, self._stop_lock = threading.RLock(), threading.Lock()
        self._stopped = False
        self._noise = NoiseWatch()
        self._clocks = None
        if setup.clock is time.time:
            self._clocks = ClockWatch(records.last_received(survey), in_use=not setup.port or setup.driver == "aliod")
        options = {"meter": setup.meter, "tz": setup.tz, "resume": records.last_header(survey, setup.driver)}
        self.keyboard = Channel(KEYBOARD, typed_driver(setup.driver), {"meter": setup.meter})
        self.meter = Channel(setup.port.port, setup.driver, options) if setup.port else None
        self.gnss = Channel(setup.gnss.port, "nmea", {"meter": setup.meter}) if setup.gnss else None
        pairs = ((self.meter, setup.port), (self.gnss, setup.gnss))
        self.ports = Ports({channel: port for channel, port in pairs if channel and port}, self, setup.clock)

    def start(self) -> None:
        try:
            self.survey.share()
        except StorageError as error:
            self.outbox.trouble = str(error)
        for path in unmerged_rescues(self.survey):
            merge = f"fieldgrav merge {quoted(self.survey.path)} {quoted(path)}"
            self.notice(f"data that could not be saved last time are waiting. Add them with `{merge}`")
        if self._clocks:
            self._alert(self._clocks.hear([], self.setup.clock(), singly=False))
        self.ports.start()

    def stop(self) -> None:
        """Store all that has been read. Any thread may call this, and more than once."""
        with self._stop_lock:
            if self._stopped:
                return
            self.ports.stop()
            for channel in (self.meter, self.gnss):
                if channel and channel.heard:
                    self.take(channel, self.setup.clock(), "lost")
            self.retry(at_once=True)
            self._stopped = True

    @property
    def at_risk(self) -> bool:
        """Whether quitting now would lose anything: bytes that wait, or a survey whose file is gone or overwritten."""
        return bool(self.unsaved) or self.survey.overwritten or not self.survey.in_place()

    @property
    def unsaved(self) -> int:
        """Bytes that wait for the disk."""
        return sum(len(piece.data) for piece in list(self.outbox.waiting))

    @property
    def unsaved_readings(self) -> int:
        waiting = list(self.outbox.waiting) if self.outbox.trouble else []
        return sum(isinstance(record, Reading) for piece in waiting for record in piece.records)

    @property
    def feedback(self) -> float | None:
        """A feedback unit's value, while it keeps coming."""
        value, until = self._feedback
        return value if time.monotonic() < until else None

    @property
    def fix(self) -> Fix | None:
        """Where the receiver is, while it keeps saying so."""
        return self.last_fix if time.monotonic() - self.fix_heard < _FIX_FRESH else None

    def troubles(self) -> list[str]:
        """What the operator must know now, the worst first."""
        storage = self.outbox.trouble and f"NOT SAVED: {self.outbox.trouble}. What arrives is kept meanwhile"
        notices = [text for text, until in list(self._notices.items()) if time.monotonic() < until]
        return [text for text in (storage, *self.ports.troubles(), *notices, *list(self._alerts.values())) if text]

    def notice(self, text: str, until_sent_again: bool = False) -> None:
        """Add to the troubles for a minute; one that asks for the dump again, only until that comes."""
        self._notices[text] = time.monotonic() + _NOTICE
        if until_sent_again:
            self._wanting_the_dump.add(text)
        self.on_change()

    def type_line(self, line: bytes, meter: str | None = None) -> list[Record]:
        """Store what the observer typed, in the keyboard driver's line format."""
        if meter and meter != self.keyboard.options["meter"]:
            self.keyboard = Channel(KEYBOARD, self.keyboard.driver, {"meter": meter})
        return self.receive(self.keyboard, "data", line)

    def receive(self, channel: Channel, event: str, data: bytes = b"") -> list[Record]:
        """Take bytes that have come just now, store them, and return their records."""
        with self._lock:
            found = self.take(channel, self.setup.clock(), event, data)
            self.store()
            return found

    def take(self, channel: Channel, received: float, event: str, data: bytes = b"") -> list[Record]:
        """Parse bytes and put them in the outbox, for `store`."""
        with self._lock:
            if not (pieces := channel.take(received, event, data)):
                return []
            self.outbox.waiting += pieces
            self.sources |= {channel.uid}
            for piece in pieces:
                self._watch(piece)
            if self.outbox.trouble:
                self.on_change()
            return [record for piece in pieces for record in piece.records]

    def store(self) -> None:
        """Store what waits, with no look at the disk for every byte that completes nothing."""
        if self.outbox.waiting:
            self.retry()

    def retry(self, at_once: bool = False) -> None:
        """Look after the survey's file, and store whatever waits. Call it about twice a second.

        After a failure the disk is left alone for a second, unless `at_once`.
        """
        with self._lock:
            if self._stopped:
                return
            trouble, generation = self.outbox.trouble, self.survey.generation
            heard = [record for piece in self.outbox.waiting if piece.channel is self.meter for record in piece.records]
            new = self.outbox.flush(at_once)
            if not self.outbox.waiting:
                self._follow_the_dump(heard, new)
            if any(not isinstance(record, Fix) for record in new):
                self.last_saved = self.setup.clock()
            if new:
                self.on_saved(new)
            if generation != self.survey.generation:
                self.notice(
                    f"{self.survey.path} was moved, deleted or replaced, and has been written again. "
                    "Quit before you move it"
                )
            elif trouble != self.outbox.trouble:
                self.on_change()

    def _follow_the_dump(self, heard: list[Record], new: list[Record]) -> None:
        """A reading that the survey has already shows that the dump is being sent again."""
        stored = set(map(id, new))
        if any(isinstance(record, Reading) and id(record) not in stored for record in heard):
            had_cause = self.set_aside or self._wanting_the_dump
            while self._wanting_the_dump:
                text = self._wanting_the_dump.pop()
                self._notices[text] = min(self._notices[text], time.monotonic() + _GLIMPSE)
            self.set_aside = 0
            if had_cause:
                self.on_change()
        self.set_aside += sum(isinstance(record, Damaged) for record in heard)

    def _watch(self, piece: Piece) -> None:
        channel = piece.channel
        for record in piece.records:
            if isinstance(record, Reading):
                self.meter_name = record.meter
                self.on_reading()
            elif isinstance(record, Fix):
                self.last_fix, self.fix_heard = record, time.monotonic()
            elif isinstance(record, Sample):
                self._feedback = record.value, time.monotonic() + _FEEDBACK_FRESH
        if port := self.ports.settings_of(channel):
            noise = self._noise.hear(port, piece.data, piece.records)
            if noise and self.meter and self.gnss:
                noise += ". Or the meter's and the receiver's cables are exchanged"
            self._alert({f"noise {port.port}": noise})
        if self._clocks:
            self._clocks.in_use |= channel is self.keyboard
            self._alert(self._clocks.hear(piece.records, piece.received, singly=channel is self.meter))

    def _alert(self, alerts: dict[str, str]) -> None:
        """Empty text ends an alert. Those about clocks bear on the results, and go into the journal."""
        for key, text in alerts.items():
            before, self._alerts[key] = self._alerts.get(key), text
            if text and not before and key.startswith("clock"):
                self.outbox.alerts.append(text)
            if bool(text) != bool(before):
                self.on_change()


def typed_driver(driver: str) -> str:
    return {"lcr": "lcr", "aliod": "lcr", "worden": "worden", "torsion": "torsion"}.get(driver, "typed")
