"""A serial link that only listens, and comes back by itself after it is lost."""

import contextlib
import errno
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass

import serial

from fieldgrav_drivers.adapters import Claims

QUIET = 0.25
"""Seconds without a byte after which the link counts as quiet."""
_RETRY = 0.2
"""Seconds between tries to open a port."""
_MOST_AT_ONCE = 65536
"""Bytes. A link that never pauses still hands on what it has."""
_WINDOWS_BUFFER = 1 << 20
"""Bytes asked of a Windows driver, which by default holds 4,096 and drops the rest."""
_GATHERED_BITS = 10_000
"""While a link gathers, no more than this may arrive: a quarter of that default."""


@dataclass(frozen=True)
class PortSettings:
    port: str
    """A device name (COM3, /dev/ttyUSB0) or a pyserial URL."""
    baud: int = 9600
    framing: str = "8N1"

    def __post_init__(self) -> None:
        if not re.fullmatch("[5-8][NEOMS][12]", self.framing):
            raise ValueError(f"framing {self.framing!r} is not data bits, parity and stop bits, such as 8N1")


class SerialLink:
    """Owns one port in one thread.

    `on_data` gets each piece of bytes, and b"" whenever the link has been quiet for a moment.
    `on_state` gets whether the port is open and, if not, why.
    Both are called in that thread, and must wait for nothing: the port is not read meanwhile.
    `gather` is how many seconds to wait for more after a first byte.
    Links that share `claims` never take each other's adapter.
    """

    def __init__(
        self,
        settings: PortSettings,
        on_data: Callable[[bytes], None],
        on_state: Callable[[bool, str], None],
        gather: float = 0.0,
        claims: Claims | None = None,
    ) -> None:
        self.settings = settings
        self.device = settings.port
        self._on_data, self._on_state = on_data, on_state
        self._gather = min(gather, _GATHERED_BITS / settings.baud)
        self._claims = claims or Claims()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"link {settings.port}", daemon=True)

    @property
    def died(self) -> bool:
        """Whether the thread has ended without being asked to."""
        return self._thread.ident is not None and not self._thread.is_alive() and not self._stop.is_set()

    def start(self) -> None:
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stop.set()

    def stop(self) -> None:
        self.ask_to_stop()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        said = None
        while not self._stop.is_set():
            try:
                port = self._open()
            except Exception as error:  # pyserial lets OSError, ValueError and termios.error through.
                trouble = _explain(error, self.device)
            else:
                said, trouble = None, self._serve(port)
            if trouble != said and not self._stop.is_set():
                self._on_state(False, trouble)
            said = trouble
            self._stop.wait(_RETRY)

    def _open(self) -> serial.Serial:
        device = self._claims.locate(self.settings.port)
        if device is None:
            raise _NameTaken
        self.device = device
        bits, parity, stops = tuple(self.settings.framing)
        return serial.serial_for_url(
            device, self.settings.baud, int(bits), parity, int(stops), timeout=QUIET, exclusive=True
        )

    def _serve(self, port: serial.Serial) -> str:
        """Pass bytes on until the link fails or is stopped, and say what to tell the operator if it failed."""
        try:
            if hasattr(port, "set_buffer_size"):
                port.set_buffer_size(_WINDOWS_BUFFER)
            self._on_state(True, "")
            self._listen(port)
            return f"the link on {self.device} was lost. Check the cable; it reconnects by itself"
        except Exception as error:
            return f"reading {self.device} failed ({error!r}). It is opened again; then send the dump again"
        finally:
            with contextlib.suppress(Exception):  # An adapter that is gone cannot be closed.
                port.close()

    def _listen(self, port: serial.Serial) -> None:
        while True:
            stopping, data, lost = self._stop.is_set(), b"", False
            try:
                data = b"" if stopping else port.read(1)
                if data and self._gather:
                    self._stop.wait(self._gather)
                while len(data) < _MOST_AT_ONCE and (more := self._read_waiting(port)):
                    data += more
            except Exception:  # A hang-up raises any of several errors, and is_open stays true.
                lost = True
            self._on_data(data)
            if lost or stopping:
                return

    def _read_waiting(self, port: serial.Serial) -> bytes:
        """What has arrived, without waiting for more."""
        waiting = port.in_waiting
        if not waiting:
            return b""
        if not self.device.startswith("socket://"):
            return port.read(waiting)
        # Of a socket pyserial says only that something waits, and a byte at a time is too slow for a dump.
        port.timeout = 0
        try:
            return port.read(_MOST_AT_ONCE)
        finally:
            port.timeout = QUIET


class _NameTaken(Exception):
    """The device's name has passed to the adapter of another link."""


def _explain(error: Exception, device: str) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if isinstance(error, _NameTaken):
        return f"the adapter that was {device} is not there, and the other one has its name. Plug it in"
    if code in (errno.EBUSY, errno.EAGAIN) or "exclusively lock" in text or "PermissionError" in text:
        return f"{device} is in use by another program. Close that program"
    if code == errno.EACCES:
        return f"no permission to open {device}. On Linux, join the dialout group"
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"{device} is not there. Plug it in, or choose another: o on the screen, or `fieldgrav ports`"
    return f"cannot open {device}: {text}"
