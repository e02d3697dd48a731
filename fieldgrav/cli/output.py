"""Tables go to standard output, and everything else to standard error."""

import codecs
import contextlib
import errno
import io
import shutil
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fieldgrav.errors import DataWarning, counted, plain

_SPELLED = {"χ": "chi", "τ": "tau", "Δ": "d", "σ": "sigma", "±": "+/-", "µ": "u", "×": "x", "°": " deg", "–": "-"}
_MOST_ROWS = 2000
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
    from fieldgrav.files.exports.tables import as_text, csv_text, decimals, write_table

    if path and path != "-":
        write_table(frame, path, {key: value for key, value in frame.attrs.items() if key not in ("crs", "title")})
        return say(f"Wrote {counted(len(frame), 'row')} to {path}")
    if not sys.stdout.isatty() or path:
        for part in csv_text(frame):
            sys.stdout.buffer.write(part.encode(errors="replace"))
        sys.stdout.buffer.flush()
        return

    def places(column: str) -> int | None:
        return {8: 6, 6: 4, 3: 2}.get(decimals(column) or 0)

    text = as_text(frame.head(_MOST_ROWS)[[name for name in brief if name in frame] or list(frame)], places)
    room, columns = shutil.get_terminal_size().columns, []
    for name in (name for name in text if (text[name] != "").any() or not len(text)):
        cells = [plain(cell).replace("\n", "; ") for cell in text[name]]
        width = max([len(word) for word in name.split("_")] + [len(cell) for cell in cells])
        if width > room > 20 and frame[name].dtype.kind not in "fiM":
            width = room - 1
            cells = [cell if len(cell) < room else cell[: room - 4] + "..." for cell in cells]
        if width <= room:
            heading = textwrap.wrap(name.replace("_", " "), width)
            columns.append((heading, cells, width, str.rjust if frame[name].dtype.kind in "fiu" else str.ljust))
            room -= width + 2
    depth = max((len(heading) for heading, *_ in columns), default=0)
    lines = (
        [fit(cell, width) for cell in [""] * (depth - len(heading)) + heading + ["-" * width] + cells]
        for heading, cells, width, fit in columns
    )
    print("\n".join("  ".join(row).rstrip() for row in zip(*lines, strict=True)))
    if len(frame) > _MOST_ROWS or len(columns) < frame.notna().any().sum() - 1:
        say(
            f"The whole table ({counted(len(frame), 'row')}, {len(frame.columns)} columns) "
            "goes to a pipe, or to a file with -o."
        )


@contextlib.contextmanager
def progress_bar() -> Iterator[None]:
    """Shows work that has gone on for a second: as a bar in a terminal, and otherwise as occasional lines."""
    from fieldgrav.api.common import showing

    due, width = time.monotonic() + (1 if sys.stderr.isatty() else 3), 0

    def clear() -> None:
        nonlocal width
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
        width = 0

    def show(task: str, done: int, total: int) -> None:
        nonlocal due, width
        if done >= total:
            return clear()
        if time.monotonic() >= due:
            line = f"{plain(task)[:40]} [{'#' * (25 * done // total):25}] {done / total:4.0%}"
            due = time.monotonic() + (0.1 if sys.stderr.isatty() else 3)
            if not sys.stderr.isatty():
                return say(line)
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            width = max(width, len(line))

    try:
        with showing(show):
            yield
    finally:
        clear()
