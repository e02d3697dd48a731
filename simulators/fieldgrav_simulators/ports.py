"""The instrument's end of a serial cable: a pseudo-terminal on Linux, and elsewhere a socket on this computer."""

import contextlib
import os
import select
import socket
import sys
import tempfile
from pathlib import Path
from typing import Protocol


class Port(Protocol):
    name: str
    """What to give as --port."""

    def connected(self) -> bool: ...

    def write(self, data: bytes) -> int:
        """Send what fits within a moment, and say how much that was. Raises OSError if nobody listens."""

    def unplug(self) -> None:
        """Break the link; the port comes back under the same name."""

    def close(self) -> None: ...


class SocketPort:
    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def connected(self) -> bool:
        if self._client and select.select([self._client], [], [], 0)[0]:
            with contextlib.suppress(OSError):
                if self._client.recv(4096):
                    return True
            self.unplug()
        elif not self._client and select.select([self._server], [], [], 0)[0]:
            self._client = self._server.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._client is not None

    def write(self, data: bytes) -> int:
        if not self._client:
            raise ConnectionError
        return self._client.send(data[:4096]) if select.select([], [self._client], [], 0.1)[1] else 0

    def unplug(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self.unplug()
        self._server.close()


class TerminalPort:
    """Its name is a link, which is pointed at a new pseudo-terminal after each unplugging."""

    _master: int

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="fieldgrav-port-")
        self.name = str(Path(self._folder.name) / "tty")
        self._plug_in()

    def _plug_in(self) -> None:
        if sys.platform != "linux":
            raise OSError("only Linux tells whether a pseudo-terminal has a listener")
        import tty

        self._master, other = os.openpty()
        tty.setraw(other)
        os.set_blocking(self._master, False)
        os.symlink(os.ttyname(other), self.name)
        os.close(other)

    def connected(self) -> bool:
        if sys.platform != "linux":
            return False
        poll = select.poll()
        poll.register(self._master, select.POLLHUP)
        return not poll.poll(0)

    def write(self, data: bytes) -> int:
        if not self.connected():
            raise ConnectionError
        with contextlib.suppress(BlockingIOError):
            return os.write(self._master, data) if select.select([], [self._master], [], 0.1)[1] else 0
        return 0

    def unplug(self) -> None:
        os.unlink(self.name)
        os.close(self._master)
        self._plug_in()

    def close(self) -> None:
        os.close(self._master)
        self._folder.cleanup()


def open_port(as_socket: bool = False) -> Port:
    if sys.platform == "linux" and not as_socket:
        with contextlib.suppress(OSError, AttributeError, ImportError):
            return TerminalPort()
    return SocketPort()
