"""A serial link that only listens, and comes back by itself after it is lost."""

import contextlib
import errno
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass

import serial

QUIET = 0.25
"""Seconds without a byte after which the link counts as quiet."""
_RETRY = 0.2


@dataclass(frozen=True)
class PortSettings:
    port: str
    """A device name (COM3, /dev/ttyUSB0) or a pyserial URL."""
    baud: int = 9600
    framing: str = "8N1"

    def __post_init__(self) -> None:
        if not re.fullmatch("[5-8][NEOMS][12]", self.framing):
            raise ValueError(f"framing {self.framing!r} is not data bits, parity and stop bits, such as 8N1")


def list_ports() -> list[tuple[str, str, str]]:
    """Device, description and hardware identity of each serial port."""
    from serial.tools.list_ports import comports

    return sorted((port.device, port.description, port.hwid) for port in comports())


class SerialLink:
    """Owns one port in one thread.

    `on_data` gets each piece of bytes, and b"" whenever the link has been quiet for a moment.
    `on_state` gets whether the port is open and, if not, why.
    `gather` is how many seconds to wait for more after a first byte.
    """

    def __init__(
        self,
        settings: PortSettings,
        on_data: Callable[[bytes], None],
        on_state: Callable[[bool, str], None],
        gather: float = 0.0,
    ) -> None:
        self.settings = settings
        self.device = settings.port
        self._on_data, self._on_state = on_data, on_state
        self._gather = gather
        self._adapter: tuple[int | None, int | None, str | None] | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"link {settings.port}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        said = None
        while not self._stop.is_set():
            try:
                port = self._open()
            except Exception as error:  # pyserial lets OSError, ValueError and termios.error through.
                if said != (said := _explain(error, self.device)):
                    self._on_state(False, said)
                self._stop.wait(_RETRY)
                self._follow_adapter()
                continue
            said = None
            self._on_state(True, "")
            self._follow_adapter()
            self._listen(port)
            with contextlib.suppress(Exception):
                port.close()
            if not self._stop.is_set():
                self._on_state(False, f"the link on {self.device} was lost. Check the cable; it reconnects by itself")
                self._stop.wait(_RETRY)

    def _open(self) -> serial.Serial:
        bits, parity, stops = tuple(self.settings.framing)
        return serial.serial_for_url(
            self.device, self.settings.baud, int(bits), parity, int(stops), timeout=QUIET, exclusive=True
        )

    def _listen(self, port: serial.Serial) -> None:
        """Pass bytes on until the link fails or is stopped."""
        while True:
            stopping, data, lost = self._stop.is_set(), b"", False
            try:
                data = b"" if stopping else port.read(1)
                if data and self._gather:
                    self._stop.wait(self._gather)
                while len(data) < 65536 and (waiting := port.in_waiting):
                    if not (more := port.read(waiting)):
                        break
                    data += more
            except Exception:  # A hang-up raises any of several errors, and is_open stays true.
                lost = True
            self._on_data(data)
            if lost or stopping:
                return

    def _follow_adapter(self) -> None:
        """A replugged USB adapter may come back under another name; its serial number finds it."""
        if "://" in self.device:
            return
        from serial.tools.list_ports import comports

        try:
            ports = {p.device: (p.vid, p.pid, p.serial_number or p.location) for p in comports() if p.vid}
        except (OSError, TypeError, ValueError):  # The adapter went away while it was being listed.
            return
        if self.device in ports:
            self._adapter = ports[self.device]
        elif len(same := [device for device, adapter in ports.items() if adapter == self._adapter]) == 1:
            self.device = same[0]


def _explain(error: Exception, device: str) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EBUSY, errno.EAGAIN) or "exclusively lock" in text or "Access is denied" in text:
        return f"{device} is in use by another program. Close that program"
    if code == errno.EACCES:
        return f"no permission to open {device}. On Linux, join the dialout group"
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"{device} is not there. Plug it in, or see `fieldgrav ports`"
    return f"cannot open {device}: {text}"
