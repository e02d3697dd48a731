"""The one error and the one warning that fieldgrav gives its users, and helpers for their text."""

import math
import os
import re
import shlex
import sys
import warnings
from collections.abc import Iterable


class DataError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something that a user of the result should know. The command line prints it on standard error."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def no_effect(why: str, **options: object) -> None:
    """Warn that these options cannot change the result, if they were given. Their names are those of their flags."""
    flags = ["--" + name.replace("_", "-") for name, value in options.items() if is_given(value)]
    if flags:
        warn(f"{', '.join(flags)} {'has' if len(flags) == 1 else 'have'} no effect here: {why}")


def is_given(value: object) -> bool:
    """None and an empty collection are how an option says that it was left out."""
    return value is not None and not (isinstance(value, tuple | list | dict) and not value)


def some(names: Iterable[object], most: int = 6) -> str:
    """A list of names for a message, cut short if it is long."""
    items = [text if len(text) <= 60 else f"{text[:57]}..." for text in map(str, names)]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def with_sd(value: float, sd: float) -> str:
    """Both to the SD's second digit, and to whole units at least.

    >>> with_sd(1368.24, 712.5), with_sd(9.5814, 0.1234)
    ('1368 ± 712', '9.58 ± 0.12')
    """
    decimals = min(max(1 - math.floor(math.log10(sd)), 0), 3) if 0 < sd < math.inf else 3
    return f"{value:z.{decimals}f} ± {sd:.{decimals}f}"


def quoted(word: object) -> str:
    """A word of a command that is to be pasted, quoted for the shell that fieldgrav was started from.

    Double quotes serve in every shell, unless the text holds something that one of them expands there.
    """
    text = str(word)
    if re.fullmatch(r"\w[\w@+=:./-]*|[./][\w@+=:./-]*", text):
        return text
    if sys.platform != "win32":
        return shlex.quote(text) if re.search(r'["$`!]|\\\\|\\$', text) else f'"{text}"'
    in_powershell = "PROMPT" not in os.environ  # cmd sets that variable.
    if in_powershell and re.search('["$`]', text):
        return "'" + text.replace("'", "''") + "'"
    # Backslashes count double before a quote, and cmd expands %NAME% unless quotes break the name.
    text = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
    return '"' + (text if in_powershell else re.sub(r"%(\w)", r'%"\1"', text)) + '"'


def plain(text: str) -> str:
    """Without the control characters that would command a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def counted(count: int, noun: str, verb: str = "") -> str:
    """As in `1 station lies` and `2 stations lie`. The verb is given in the plural."""
    if count == 1 and verb:
        verb = {"are": "is", "have": "has", "do": "does"}.get(verb, f"{verb}s")
    return f"{count} {noun}{'' if count == 1 else 's'} {verb}".rstrip()
