"""Faults that show only while logging: a wrong baud rate, and clocks that jump or disagree."""

import sys
import time
from collections import defaultdict
from dataclasses import dataclass

from fieldgrav.units import DAY, HOUR, MINUTE
from fieldgrav_drivers.gps_time import ROLLOVER
from fieldgrav_drivers.records import Damaged, Fix, Reading, Record, Remark
from fieldgrav_drivers.transport import PortSettings

_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_ENOUGH_BYTES, _ENOUGH_OF_A_BINARY_DUMP = 100, 100_000
"""Without a record, to suspect the baud rate. A binary dump has thousands of bytes between its readings."""
_ENOUGH_TEXT = 5000
"""Bytes without a record, to suspect the driver. That is several times a CG-5's header."""
_GARBLED, _CLEAN = 0.25, 0.05
"""Shares of bytes that are not text. At a wrong baud rate more than half are not."""
_TAIL = 16
"""Bytes kept, in case the meter's name is split between two pieces."""

_TOLERANCE = 60.0
"""Seconds. The tide changes by up to 1 µGal in a minute."""
_JUMP_SHOWN, _MENTION_SHOWN = 120.0, 15.0
"""Seconds for which a jump is shown, and a wrong clock that nothing uses."""
_KEEPS_PACE = 0.3
"""The share by which the time between two readings may differ from the time between their arrivals."""


@dataclass
class _Heard:
    """What a port has sent since its last record."""

    total: int = 0
    not_text: int = 0
    binary: bool = False
    tail: bytes = b""


class NoiseWatch:
    def __init__(self) -> None:
        self._heard: defaultdict[str, _Heard] = defaultdict(_Heard)

    def hear(self, port: PortSettings, data: bytes, found: list[Record]) -> str:
        """What is wrong, if many bytes have come and none made a record."""
        heard = self._heard[port.port]
        heard.total += len(data)
        heard.not_text += len(data.translate(None, _TEXT))
        recent = heard.tail + data
        heard.tail = recent[-_TAIL:]
        if any(not isinstance(record, Damaged | Remark) for record in found):
            heard.total = heard.not_text = 0
            heard.binary = b"\x00" in recent
        elif b"CG-5" in recent and b"\x00" in recent:
            heard.binary = True
        enough = _ENOUGH_OF_A_BINARY_DUMP if heard.binary else _ENOUGH_BYTES
        if heard.total >= enough and heard.not_text > _GARBLED * heard.total:
            return (
                f"{port.port} sends bytes that cannot be read. The likely cause is a wrong baud rate: "
                f"make --baud (now {port.baud}) and --framing (now {port.framing}) match the instrument, or press o"
            )
        if heard.total > _ENOUGH_TEXT and heard.not_text < _CLEAN * heard.total:
            return f"{port.port} sends text that holds no record. Check --driver (o), and its output format"
        return ""


class ClockWatch:
    def __init__(self, last_received: float | None, in_use: bool) -> None:
        """A clock that is behind the time of the survey's last bytes jumped back while nothing was logging."""
        self._start = max(time.time(), last_received or 0) - _elapsed()
        self.in_use = in_use
        """Whether readings take their time from the laptop. If not, a wrong clock is mentioned and no more."""
        self._jumped, self._first_fix = float("-inf"), float("inf")
        self._gnss_ahead: float | None = None
        self._last: tuple[float, float] | None = None

    def hear(self, found: list[Record], now: float, singly: bool) -> dict[str, str]:
        """Alerts by their subject. An empty one takes back an earlier alert."""
        alerts: dict[str, str] = {}
        jump = now - _elapsed() - self._start
        if abs(jump) > _TOLERANCE:
            self._start, self._jumped = self._start + jump, _elapsed()
            alerts["clock jump"] = (
                f"the laptop's clock jumped {'ahead' if jump > 0 else 'back'} by {_span(abs(jump))}. "
                "Typed readings take their time from it: check the clock, and mend them with k or `edit shift`"
            )
        elif _elapsed() - self._jumped > _JUMP_SHOWN:
            alerts["clock jump"] = ""
        if fixes := [record for record in found if isinstance(record, Fix)]:
            self._gnss_ahead = _without_rollover(fixes[-1].time - now)
            self._first_fix = min(self._first_fix, _elapsed())
            matters = self.in_use or _elapsed() - self._first_fix < _MENTION_SHOWN
            alerts["clock laptop"] = _differs("laptop", -self._gnss_ahead) if matters else ""
        readings = [record for record in found if isinstance(record, Reading)]
        if singly and len(readings) == 1 and self._gnss_ahead is not None:
            end = readings[0].time + readings[0].duration
            true_time = now + self._gnss_ahead
            if end > true_time or self._kept_pace(end, true_time):
                alerts["clock meter"] = _differs("meter", end - true_time)
            self._last = end, true_time
        return alerts

    def _kept_pace(self, end: float, true_time: float) -> bool:
        """An old reading may be part of a dump. It is live if it kept pace with the one before."""
        if self._last is None:
            return False
        last_end, last_true_time = self._last
        by_meter, by_gnss = end - last_end, true_time - last_true_time
        return abs(by_meter - by_gnss) < _KEEPS_PACE * by_meter


def _elapsed() -> float:
    """Steady seconds that go on while the lid is closed, as `time.monotonic` does on Windows alone."""
    if sys.platform == "win32":
        return time.monotonic()
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def _without_rollover(ahead: float) -> float:
    """Seconds by which GNSS time is ahead. A receiver with a week rollover still has the right time of day."""
    rest = ahead - round(ahead / ROLLOVER) * ROLLOVER
    return rest if ahead < 0 and abs(rest) < DAY else ahead


def _differs(whose: str, seconds: float) -> str:
    if abs(seconds) <= _TOLERANCE:
        return ""
    side = "ahead of" if seconds > 0 else "behind"
    return (
        f"the {whose}'s clock is {_span(abs(seconds))} {side} GNSS time. Set the "
        "clock, and mend times with k or `edit shift`"
    )


def _span(seconds: float) -> str:
    for size, unit in ((DAY, "days"), (HOUR, "h"), (MINUTE, "min")):
        if abs(seconds) >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"
