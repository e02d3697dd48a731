"""Compiling with numba, and keeping the result on disk where that is possible."""

import shutil
from collections.abc import Callable
from typing import Any

import numba

_ROOM = 20 << 20
"""Bytes. numba fails the call that compiled if it cannot save the result, so a fuller disk is left alone."""


def compiled(**options: Any) -> Callable[[Any], Any]:
    """As `numba.njit`. Without a folder that can be written to, each run compiles again, which takes seconds."""

    def compile_function(function: Any) -> Any:
        try:
            cached = numba.njit(cache=True, nogil=True, **options)(function)
            if numba.config.DISABLE_JIT or shutil.disk_usage(cached.stats.cache_path).free > _ROOM:
                return cached
        except (RuntimeError, OSError):  # The first is how numba says that it has no such folder.
            pass
        return numba.njit(nogil=True, **options)(function)

    return compile_function
