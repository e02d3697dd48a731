"""Compiling with numba, and keeping the result on disk where that is possible."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

_ROOM = 20 << 20
"""Bytes. numba fails the call that compiled if it cannot save the result, so a fuller disk is left alone."""


def compiled(**options: Any) -> Callable[[Any], Any]:
    """As `numba.njit`. Without a folder that can be written to, each run compiles again, which takes seconds."""

    def compile_function(function: Any) -> Any:
        try:
            cached = numba.njit(cache=True, nogil=True, **options)(function)
            if numba.config.DISABLE_JIT:
                return cached
            if shutil.disk_usage(cached.stats.cache_path).free > _ROOM:
                if _is_stale(function, Path(cached.stats.cache_path)):
                    cached.recompile()  # Nothing is compiled yet, so this only empties its cache.
                return cached
        except (RuntimeError, OSError):  # The first is how numba says that it has no such folder.
            pass
        return numba.njit(nogil=True, **options)(function)

    return compile_function


def _is_stale(function: Any, cache: Path) -> bool:
    """Whether a module beside the function's has changed since it was kept. numba watches only its own."""
    source = Path(function.__code__.co_filename)
    kept = [index.stat().st_mtime for index in cache.glob(f"{source.stem}.{function.__name__}-*.nbi")]
    if not kept:
        return False
    # A file from the future, on a laptop whose clock is wrong, must not cause a compilation at every start.
    last_kept, now = max(kept), time.time()
    return any(last_kept < module.stat().st_mtime <= now for module in source.parent.glob("*.py"))
