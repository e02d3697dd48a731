"""Ending well when Windows closes the console, logs off or shuts down.

Windows then gives a program about five seconds, and ends it as soon as its handler returns: no signal
handler of Python's runs, and no `finally`. So the handler itself must do all that has to be done.
"""

import contextlib
import ctypes
import sys
from collections.abc import Callable, Iterator

_ENDINGS = (2, 5, 6)
"""CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT."""


@contextlib.contextmanager
def before_closing(last_act: Callable[[], None]) -> Iterator[None]:
    """Within the block, `last_act` is called in another thread if the console is closed. Elsewhere SIGHUP serves."""
    if sys.platform == "win32":

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def handler(event: int) -> bool:
            if event in _ENDINGS:
                last_act()
            return event in _ENDINGS

        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
