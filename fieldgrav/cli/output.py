"""Tables go to standard output, and everything else to standard error."""

import codecs
import contextlib
import errno
import io
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fieldgrav.errors import DataWarning, counted, plain

_SPELLED = {"χ": "chi", "τ": "tau", "Δ": "d", "σ": "sigma", "±": "+/-", "µ": "u", "×": "x", "°": " deg", "–": "-"}
_MOST_ROWS = 2000
_BAR_AFTER, _BETWEEN_BARS, _BETWEEN_LINES = 1.0, 0.1, 3.0
"""Seconds."""
_LONGEST_TASK, _LINE_WIDTH = 40, 25
"""Characters."""
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def prepare_streams() -> None:
    """Data in a pipe is UTF-8 whatever the code page; text for people is respelled to fit it."""

    def respell(error: Any) -> tuple[str, int]:
        spelled = (
            _SPELLED.get(c) or unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode() or "?"
            for c in error.object[error.start : error.end]
        )
        return "".join(spelled), error.end

    codecs.register_error("respell", respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="respell")


def say(text: str) -> None:
    """A message that finds no room, in a file on a full disk, must not end the work that it is about."""
    try:
        print(plain(text), file=sys.stderr, flush=True)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise


def warning_shower() -> Callable[..., None]:
    """Says each of our warnings once. Those of libraries are for programmers."""
    said = set()

    def show(message: Any, category: type, *_: Any, **__: Any) -> None:
        if issubclass(category, DataWarning) and str(message) not in said:
            said.add(str(message))
            say(f"Note: {message}")

    return show


def show_table(frame: Any, path: str | None = None, brief: Sequence[str] = ()) -> None:
    """To a file, to a pipe as CSV, or to the terminal with as many of the `brief` columns as fit."""
    from fieldgrav.files.exports.tables import csv_text, write_table

    if path and path != "-":
        write_table(frame, path, {key: value for key, value in frame.attrs.items() if key not in ("crs", "title")})
        return say(f"Wrote {counted(len(frame), 'row')} to {path}")
    if not sys.stdout.isatty() or path:
        for part in csv_text(frame):
            sys.stdout.buffer.write(part.encode(errors="replace"))
        sys.stdout.buffer.flush()
        return
    from fieldgrav.cli.terminal import print_table

    columns_shown = print_table(frame.head(_MOST_ROWS)[[name for name in brief if name in frame] or list(frame)])
    if len(frame) > _MOST_ROWS or columns_shown < frame.notna().any().sum() - 1:
        say(
            f"The whole table ({counted(len(frame), 'row')}, {len(frame.columns)} columns) "
            "goes to a pipe, or to a file with -o."
        )


@contextlib.contextmanager
def progress_bar() -> Iterator[None]:
    """Shows work that has gone on for a while: as a bar in a terminal, and otherwise as occasional lines."""
    from fieldgrav.api.common import showing

    in_terminal = sys.stderr.isatty()
    due = time.monotonic() + (_BAR_AFTER if in_terminal else _BETWEEN_LINES)
    bar = None

    def show(task: str, done: int, total: int) -> None:
        nonlocal due, bar
        if done >= total or time.monotonic() < due:
            return
        task = plain(task)[:_LONGEST_TASK]
        if in_terminal:
            from fieldgrav.cli.terminal import Bar

            bar = bar or Bar()
            bar.show(task, done, total)
            due = time.monotonic() + _BETWEEN_BARS
        else:
            say(f"{task} [{'#' * (_LINE_WIDTH * done // total):{_LINE_WIDTH}}] {done / total:4.0%}")
            due = time.monotonic() + _BETWEEN_LINES

    try:
        with showing(show):
            yield
    finally:
        if bar:
            bar.close()
