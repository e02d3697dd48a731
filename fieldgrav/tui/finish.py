"""Finishing a survey: what is still open, the anomaly map, the field book and a copy on a second drive."""

import threading
import warnings
from collections.abc import Callable
from pathlib import Path

from rich.text import Text
from textual.app import ComposeResult

from fieldgrav.errors import DataError, counted, plain
from fieldgrav.survey import drives
from fieldgrav.survey.copies import require_destination
from fieldgrav.tui import footer
from fieldgrav.tui.anomaly_map import ALARM, LEAST_HEIGHT, Mapped, anomaly_map
from fieldgrav.tui.base import COMMON, BaseScreen, Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Label

_STATUS_LINES = 1
_MOST_DRIVES = 5
_Said = list[tuple[str, str]]
"""Paragraphs, each with its style."""


class FinishScreen(BaseScreen):
    KEYS = (
        Key(
            "c", "copy to a drive", "copy", "Copy the survey, its field book and stations to a second drive; verify it"
        ),
        Key("b", "field book", "book", "Write the raw readings beside the survey, a printed page for each loop"),
        Key("v", "list/map", "view", "Switch between the open points and the map at full size"),
        *COMMON[:2],
        Key("q", "back", "back", "Back to the field screen"),
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._said: dict[str, _Said] = {}
        """What each job has to say. Only this and the results below are set by the jobs' threads."""
        self._open: list[str] = []
        self._mapped: Mapped | None = None
        self._jobs: set[str] = set()
        self._one_at_a_time = threading.Lock()
        self._only_map = self._told_to_wait = False
        self._top = 0
        self._map_size: tuple[int, int] | None = None

    def body(self) -> ComposeResult:
        yield Label("open")
        yield Label("map")

    def on_mount(self) -> None:
        self._start("finish", self._finish, "Reducing the whole survey...", "The survey could not be finished")

    # Keys

    def move(self, rows: int) -> None:
        self._top, self._only_map = max(self._top + rows, 0), False
        self.redraw()

    def do_view(self) -> None:
        self._only_map = not self._only_map
        self.redraw()

    def do_book(self) -> None:
        self._start("book", self._write_book, "Writing the field book...", "The field book was NOT written")

    def do_copy(self) -> None:
        if "copy" in self._jobs:
            raise DataError("A copy is being made. Wait until it is verified")
        found = drives.proposals(self.session.survey.path)[:_MOST_DRIVES]
        numbered = {str(number): folder for number, folder in enumerate(found, 1)}
        question = "Copy to which drive or folder?"
        if not found:
            question = "No second drive is seen. Type a folder; or Esc, plug one in, and c again"
        elif len(found) > 1:
            question += " Type one, or " + ", ".join(f"{number} for {folder}" for number, folder in numbered.items())
        proposal = str(found[0]) if found else ""
        self.ask(
            question, lambda text: self._copy_to(numbered.get(text) or drives.typed_folder(text)), proposal=proposal
        )

    def do_back(self) -> None:
        """A drive that hangs must not keep the crew from its next reading."""
        if "copy" in self._jobs and not self._told_to_wait:
            self._told_to_wait = True
            return self.tell("The copy is not verified yet. Wait, or press again to leave without knowing")
        super().do_back()

    def _copy_to(self, folder: Path) -> None:
        require_destination(self.session.survey.path, folder)
        self._told_to_wait = False
        self._start("copy", lambda: self._copy(folder), f"Copying to {folder}. Leave the drive in...", "NOT COPIED")

    # Slow work

    def _start(self, job: str, work: Callable[[], _Said], meanwhile: str, failure: str) -> None:
        def run() -> None:
            try:
                with self._one_at_a_time, warnings.catch_warnings(action="ignore"):
                    said = work()
            except Exception as error:  # Logging goes on whatever happens here.
                said = [(f"{failure}: {error}", ALARM)]
            self._jobs.discard(job)
            self._report(job, said)

        if job not in self._jobs:
            self._jobs.add(job)
            self._report(job, [(meanwhile, "")])
            threading.Thread(target=run, daemon=True).start()

    def _report(self, job: str, said: _Said) -> None:
        """It is brought into view, whatever was being looked at."""
        self._said[job], self._top, self._only_map = said, 0, False
        self.session.on_news()

    def _finish(self) -> _Said:
        import scipy.interpolate  # noqa: F401  The map needs it, and it is too slow to load between two keys.

        from fieldgrav.acquisition.finishing import record_finish
        from fieldgrav.api.finishing import write_stations_beside

        survey, result = self.session.survey, self.session.scheduler.reduce_whole()
        stations, still_open = record_finish(survey, result)
        recorded = f"Recorded {counted(int((stations.readings > 0).sum()), 'station')}"
        try:
            said = [(f"{recorded}, and wrote {write_stations_beside(survey.path, result).name}.", "")]
        except DataError as error:
            said = [(f"{recorded}, but {error}", ALARM)]
        self._open, self._mapped = still_open, Mapped.of(result)
        return said

    def _write_book(self) -> _Said:
        from fieldgrav.api.finishing import write_book_beside

        path = write_book_beside(self.session.survey.path, self.session.scheduler.reduce_whole())
        return [(f"Wrote {path.name} beside the survey. Print it from a browser.", "")]

    def _copy(self, folder: Path) -> _Said:
        from fieldgrav.api.finishing import copy_with_results

        done, cautions = copy_with_results(self.session.survey.path, folder, self.session.scheduler.reduce_whole())
        return [(f"{done}.", "bold"), *((f"Note: {text}.", ALARM) for text in cautions)]

    # Drawing

    def tick(self) -> None:
        """An alarm that comes or goes changes the room."""
        super().tick()
        self.redraw()

    def redraw(self) -> None:
        """The text comes first, and the map gets what is left if that is enough."""
        alarm = self.label("alarm")
        room = self.size.height - _STATUS_LINES - footer.LINES - (alarm.size.height if alarm.has_class("on") else 0)
        lines = [line for said in list(self._said.values()) for text, style in said for line in self._wrap(text, style)]
        if self._mapped:
            lines += self._open_points(room - len(lines))
        if self._only_map and self._mapped and len(lines) > room - LEAST_HEIGHT:
            lines = lines[-1:]
        lines = self._in_view(lines, room)
        self.label("open").show(Text("\n").join(lines), layout=True)

        height = room - len(lines)
        size = (self.size.width, height) if self._only_map or height >= LEAST_HEIGHT else None
        if self._mapped and size != self._map_size:
            self._map_size = size
            self.label("map").show(anomaly_map(self._mapped, *size) if size else "")

    def _open_points(self, room: int) -> list[Text]:
        if self._only_map:
            state = f"Still open ({len(self._open)}): v lists them." if self._open else "Nothing is open."
            return [Text(state, "bold")]
        points = [line for point in self._open for line in self._wrap(point, bullet="- ")]
        state = f"Still open ({len(self._open)}):" if self._open else "Nothing is open."
        if room - 1 - len(points) < LEAST_HEIGHT:
            state += "  (v shows the map)"
        return [Text(state, "bold"), *points]

    def _wrap(self, text: str, style: str = "", bullet: str = "") -> list[Text]:
        """By the columns that characters take, which for Chinese are two."""
        width = max(self.size.width - 2 - len(bullet), 1)
        lines = Text(plain(text)).wrap(self.app.console, width)
        indents = [bullet] + [" " * len(bullet)] * len(lines)
        return [Text(indent + line.plain.rstrip(), style) for indent, line in zip(indents, lines, strict=False)]

    def _in_view(self, lines: list[Text], room: int) -> list[Text]:
        if len(lines) <= room:
            self._top = 0
            return lines
        shown = max(room - 1, 1)
        self._top = min(self._top, len(lines) - shown)
        below = len(lines) - shown - self._top
        hint = f"{counted(below, 'more line')} below" if below else "That is all"
        return [*lines[self._top : self._top + shown], Text(f"{hint}. Up and Down scroll", "reverse")]
