"""Running a logger until the process is asked to end, and the screen around it."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fieldgrav.acquisition.logger import Logger
from fieldgrav.acquisition.recording import Flags, Recording, open_recording
from fieldgrav.cli.console import before_closing
from fieldgrav.errors import DataError, quoted, warn
from fieldgrav.files.tables.times import iso
from fieldgrav.survey.connections import beside
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.records import Reading

if TYPE_CHECKING:
    from fieldgrav.tui.app import FieldApp
    from fieldgrav.tui.session import Caption

_STARTS = 4
"""How often a screen that fails is started, before the port is given up."""
_MOST_LISTED = 40


@contextlib.contextmanager
def stop_requests() -> Iterator[list[int]]:
    """A list that gets an item when the process is asked to end. An event's lock could block a second signal."""
    asked: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    before = [signal.signal(number, lambda number, _: asked.append(number)) for number in numbers]
    try:
        yield asked
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def logging_to_disk(logger: Logger) -> contextlib.AbstractContextManager[None]:
    """Log within the block, and afterwards say what the survey's own file lacks."""
    return _recorded(Recording(logger.survey, logger))


@contextlib.contextmanager
def _recorded(recording: Recording) -> Iterator[None]:
    """The logger at the end need not be the one at the start, and there may be none."""
    survey = recording.survey
    with before_closing(lambda: _put_away(recording)):
        if recording.logger:
            recording.logger.start()
        try:
            yield
        finally:
            if logger := recording.logger:
                logger.stop()
                if logger.at_risk:  # This matters more than whatever else ended the block.
                    raise DataError(_what_is_unsaved(logger))
    if logger:
        survey.checkpoint()
        if survey.behind:
            warn(f"the newest data are still in {beside(survey.path, '-wal')}. Keep that file with the survey")


def _what_is_unsaved(logger: Logger) -> str:
    survey, rescue, trouble = logger.survey, logger.outbox.rescue, logger.outbox.trouble
    merge = f"`fieldgrav merge {quoted(survey.path)} {quoted(rescue.path)}`"
    backups = f"the latest copy in {survey.path}.backups"
    if survey.overwritten:
        what = f"{survey.path} was overwritten while it was open, so what was logged is NOT SAVED in it"
        remedy = f"If it is damaged or not the survey that you want, put {backups} in its place"
        return f"{what}. {remedy}. Then " + (f"add this session with {merge}" if rescue.complete else "log it again")
    what = f"{logger.unsaved} bytes were" if survey.in_place() else f"{survey.path} is gone, and its data were"
    if rescue.complete:
        return f"{what} NOT SAVED. {trouble}. They are kept: add them then with {merge}"
    start = "" if survey.in_place() else f"Start from the moved file or {backups}. "
    readings = [record for piece in logger.outbox.waiting for record in piece.records if isinstance(record, Reading)]
    latest = "".join(f"\n  {own.station}  {iso(own.time)}  {own.value:.10g}" for own in readings[-_MOST_LISTED:])
    return f"{what} NOT SAVED. {trouble}. {start}Send the dump again" + (
        f", or write these down:{latest}" if latest else ""
    )


def _put_away(recording: Recording) -> None:
    """For a process that is about to be ended without unwinding."""
    if recording.logger:
        recording.logger.stop()
    recording.survey.close()


@contextlib.contextmanager
def field_app(
    path: str | Path, flags: Flags | None = None, clock: Callable[[], float] = time.time
) -> Iterator["FieldApp"]:
    """What `fieldgrav log` does, with the running of the screen left to the caller, and on any clock."""
    with open_recording(path, flags or Flags(), clock) as recording, _recorded(recording):
        from fieldgrav.tui.app import FieldApp

        yield FieldApp(recording.survey, recording.logger, recording=recording)


def on_screen(
    survey: Survey,
    logger: Logger | None,
    light: bool = False,
    caption: "Caption" = "",
    recording: Recording | None = None,
) -> None:
    """With the `recording` that these belong to, the set-up form can change the logger."""
    recording = recording or Recording(survey, logger)
    with _recorded(recording), stop_requests() as asked:
        from fieldgrav.tui.app import FieldApp

        done = threading.Event()
        threading.Thread(target=_watch_terminal, args=(asked, done, recording), daemon=True).start()
        try:
            for _ in range(_STARTS):
                app = FieldApp(survey, recording.logger, light, caption, lambda: bool(asked), recording)
                app.run()
                if not (app.return_code and recording.logger) or asked:
                    break
                light = app.theme == "sunlight"
                recording.logger.notice("the screen failed, and was started again. Logging went on meanwhile")
        finally:
            done.set()
    if app.return_code:
        raise DataError("the screen failed. Every reading shown is saved: start `log` again, if need be --headless")


def _watch_terminal(asked: list[int], done: threading.Event, recording: Recording) -> None:
    """A terminal can go without a signal. The screen then cannot shut down, and would keep the port for ever."""
    streams = [number for number in (0, 1, 2) if os.isatty(number)]
    while not done.wait(1):
        if not all(map(os.isatty, streams)):
            asked.append(0)
        if asked and not done.wait(2):
            _put_away(recording)
            os._exit(1)
