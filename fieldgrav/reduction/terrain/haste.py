"""Terrain sums for a caller that cannot wait, while another thread may be preparing the DEM."""

import contextlib
import threading
from collections.abc import Iterator

_hurried = threading.local()
_busy = threading.RLock()


class NotReady(Exception):
    """The answer needs a DEM to be read or code to be compiled, and the caller cannot wait."""


@contextlib.contextmanager
def only_if_ready(radius: float | None) -> Iterator[None]:
    """Within this, a sum is done at once or not at all. `radius` is that of a larger set of stations."""
    _hurried.on, _hurried.radius = True, radius
    try:
        yield
    finally:
        _hurried.on, _hurried.radius = False, None


def shared_radius() -> float | None:
    return getattr(_hurried, "radius", None)


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """One thread at a time moves the windows. Looking up what has been summed needs no turn."""
    if not _busy.acquire(blocking=not getattr(_hurried, "on", False)):
        raise NotReady
    try:
        yield
    finally:
        _busy.release()


def unless_hurried() -> None:
    if getattr(_hurried, "on", False):
        raise NotReady
