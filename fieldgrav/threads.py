"""Keeping the linear algebra to one thread."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """With small matrices, NumPy's and SciPy's threads only get in each other's way."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It has a library of its own, which must be loaded to be found.

    return ThreadpoolController()
