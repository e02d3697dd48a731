"""The one error and the one warning that fieldgrav gives its users, and helpers for their text."""

import re
import shlex
import warnings
from collections.abc import Iterable


class DataError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something that a user of the result should know. The command line prints it on standard error."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def some(names: Iterable[object], most: int = 6) -> str:
    """A list of names for a message, cut short if it is long."""
    items = [text if len(text) <= 60 else f"{text[:57]}..." for text in map(str, names)]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def quoted(word: object) -> str:
    """For a command that is to be pasted. Windows's cmd knows double quotes only."""
    text = str(word)
    if re.fullmatch(r"[\w@+=:./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]|\\\\|\\$', text) else f'"{text}"'


def plain(text: str) -> str:
    """Without the control characters that would command a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def counted(count: int, noun: str, verb: str = "") -> str:
    """As in `1 station lies` and `2 stations lie`. The verb is given in the plural."""
    if count == 1 and verb:
        verb = {"are": "is", "have": "has", "do": "does"}.get(verb, f"{verb}s")
    return f"{count} {noun}{'' if count == 1 else 's'} {verb}".rstrip()
