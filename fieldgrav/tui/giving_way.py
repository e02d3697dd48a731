"""Letting a reading pass the slow work in another thread.

Python runs one thread at a time and has no priorities. Sharing it with the reduction of a large survey would
make a reading take several times as long, so that reduction stops for a moment at its next function call.
"""

import contextlib
import sys
import time
from collections.abc import Iterator

_PAUSE = 0.06
"""Seconds. It ends by itself, so a lock that the slow work holds can delay others but never block them."""


class RightOfWay:
    def __init__(self) -> None:
        self._claimed = False

    def claim(self) -> None:
        self._claimed = True

    @contextlib.contextmanager
    def yielding(self) -> Iterator[None]:
        """Within this, the calling thread pauses whenever another claims the way."""

        def pause(*_: object) -> None:
            if self._claimed:
                self._claimed = False
                time.sleep(_PAUSE)

        before, self._claimed = sys.getprofile(), False
        sys.setprofile(pause)
        try:
            yield
        finally:
            sys.setprofile(before)
