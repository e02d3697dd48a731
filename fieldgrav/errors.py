"""The one error and the one warning that fieldgrav gives its users."""

import warnings


class DataError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something that a user of the result should know. The command line prints it on standard error."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def some(names: object, most: int = 6) -> str:
    """A list of names for a message, cut short if it is long."""
    items = [str(name) for name in names]  # type: ignore[attr-defined]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
