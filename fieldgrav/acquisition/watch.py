"""Faults that show only while logging: a wrong baud rate, and clocks that jump or disagree."""

import sys
import time

from fieldgrav_drivers.records import Damaged, Fix, Reading, Record, Remark
from fieldgrav_drivers.transport import PortSettings

_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_TOLERANCE = 60.0
"""Seconds. The tide changes by up to 1 µGal in a minute."""


class NoiseWatch:
    def __init__(self) -> None:
        self._counts: dict[str, tuple[int, int]] = {}
        self._binary: set[str] = set()
        self._tails: dict[str, bytes] = {}

    def hear(self, port: PortSettings, data: bytes, found: list[Record]) -> str:
        """What is wrong, if many bytes have come and none made a record."""
        total, odd = self._counts.get(port.port, (0, 0))
        total, odd = total + len(data), odd + len(data.translate(None, _TEXT))
        data = self._tails.get(port.port, b"") + data
        self._tails[port.port] = data[-16:]
        if any(not isinstance(record, Damaged | Remark) for record in found):
            total = odd = 0
            # A binary dump has thousands of bytes of samples between its readings.
            (self._binary.add if b"\x00" in data else self._binary.discard)(port.port)
        elif b"CG-5" in data and b"\x00" in data:
            self._binary.add(port.port)
        self._counts[port.port] = total, odd
        if total >= (100_000 if port.port in self._binary else 100) and odd > 0.25 * total:
            return (
                f"{port.port} sends bytes that cannot be read. The likely cause is a wrong baud rate: "
                f"make --baud (now {port.baud}) and --framing (now {port.framing}) match the instrument"
            )
        if total > 5000 and odd < 0.05 * total:
            return f"{port.port} sends text that holds no record. Check --driver, and the instrument's output format"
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
        alerts: dict[str, str] = {}
        if abs(jump := now - _elapsed() - self._start) > _TOLERANCE:
            self._start, self._jumped = self._start + jump, _elapsed()
            alerts["clock jump"] = (
                f"the laptop's clock jumped {'ahead' if jump > 0 else 'back'} by {_span(abs(jump))}. "
                "Typed readings take their time from it: check the clock, and mend them with `edit shift`"
            )
        elif _elapsed() - self._jumped > 120:
            alerts["clock jump"] = ""
        if fixes := [record for record in found if isinstance(record, Fix)]:
            self._gnss_ahead = fixes[-1].time - now
            self._first_fix = min(self._first_fix, _elapsed())
            matters = self.in_use or _elapsed() - self._first_fix < 15
            alerts["clock laptop"] = _differs("laptop", -self._gnss_ahead) if matters else ""
        readings = [record for record in found if isinstance(record, Reading)]
        if singly and len(readings) == 1 and self._gnss_ahead is not None:
            end = readings[0].time + readings[0].duration
            true_time = now + self._gnss_ahead
            # An old reading may be part of a dump; it is live if it kept pace with the one before.
            paced = self._last and abs((end - self._last[0]) - (true_time - self._last[1])) < 0.3 * (
                end - self._last[0]
            )
            if paced or end > true_time:
                alerts["clock meter"] = _differs("meter", end - true_time)
            self._last = end, true_time
        return alerts


def _elapsed() -> float:
    """Steady seconds that go on while the lid is closed, as `time.monotonic` does on Windows alone."""
    if sys.platform == "win32":
        return time.monotonic()
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def _differs(whose: str, seconds: float) -> str:
    if abs(seconds) <= _TOLERANCE:
        return ""
    side = "ahead of" if seconds > 0 else "behind"
    return (
        f"the {whose}'s clock is {_span(abs(seconds))} {side} GNSS time. Set the "
        "clock, and mend times with `edit shift`"
    )


def _span(seconds: float) -> str:
    for size, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if abs(seconds) >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"
