"""The application: themes, the session, and the screen that suits the instrument."""

import asyncio
import contextlib
import gc
import sys
import time
from collections.abc import Callable

from textual import events
from textual.app import App
from textual.message import Message
from textual.theme import Theme

from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.acquisition.recording import Recording
from fieldgrav.survey.store import Survey
from fieldgrav.tui.base import BaseScreen
from fieldgrav.tui.session import Caption, Session
from fieldgrav_drivers.registry import DRIVERS

_SWITCH_INTERVAL = 0.001
"""Seconds. A reading passes through four threads, and each may wait this long for a busy one."""
_SMALL_COLLECTIONS = (5000, 50, 1000)
"""Thresholds of the garbage collector. Plots leave much behind, and one large collection takes a tenth of a second."""
_STILL_LOADING = 20.0
"""Seconds in which libraries are still being imported, whose objects no collection should look through."""
_THEMES = (
    Theme("night", "#5cb8ff", foreground="#f2f2f2", background="#0d1117", surface="#161b22", panel="#263040"),
    Theme(
        "sunlight",
        "#0030a0",
        foreground="#000000",
        background="#ffffff",
        surface="#ffffff",
        panel="#e2e2e2",
        dark=False,
    ),
)


class News(Message):
    """The session has new results or a new state. Any thread may post it."""


class FieldApp(App[None]):
    CSS_PATH = "style.tcss"
    ENABLE_COMMAND_PALETTE = False

    def __init__(
        self,
        survey: Survey,
        logger: Logger | None,
        light: bool = False,
        caption: Caption = "",
        should_stop: Callable[[], bool] = lambda: False,
        recording: Recording | None = None,
    ) -> None:
        """With the `recording` that the survey and the logger belong to, the set-up form can change the logger."""
        super().__init__()
        self.recording = recording or Recording(survey, logger)
        self._kind = ""
        """Of the screen that is under all others."""
        self.session = Session(survey, logger, self.post_news, caption)
        self._started = time.monotonic()
        self._should_stop, self._news_waits = should_stop, False
        self._switch_interval, self._collections = sys.getswitchinterval(), gc.get_threshold()
        for theme in _THEMES:
            self.register_theme(theme)
        self.theme = "sunlight" if light else "night"

    async def on_mount(self) -> None:
        await self.push_screen(self._first_screen())
        if self.recording.needs_form:
            self.open_setup()
        self.call_after_refresh(self.session.scheduler.start)
        self.set_interval(1, self._tick)
        # A full collection among the libraries' objects would hold up a reading.
        gc.freeze()
        gc.set_threshold(*_SMALL_COLLECTIONS)
        sys.setswitchinterval(_SWITCH_INTERVAL)

    def on_unmount(self) -> None:
        self.session.scheduler.stop()
        gc.unfreeze()
        gc.set_threshold(*self._collections)
        sys.setswitchinterval(self._switch_interval)

    def on_news(self) -> None:
        self._news_waits = False
        if self.screen_stack and isinstance(self.screen, BaseScreen) and self.screen.is_mounted and self.is_running:
            self.screen.on_screen_resume()

    async def on_event(self, event: events.Event) -> None:
        """Each key is dealt with before the next is routed, so that none goes to a screen that is leaving."""
        if (
            isinstance(event, events.Key)
            and not event.key.startswith(("ctrl+q", "ctrl+c"))
            and isinstance(self.screen, BaseScreen)
        ):
            while not self.screen.is_mounted:
                await asyncio.sleep(0.005)
            self.screen.press(event)
        else:
            await super().on_event(event)

    async def action_quit(self) -> None:
        if isinstance(self.screen, BaseScreen):
            self.screen.do_quit()

    def post_news(self) -> None:
        if not self._news_waits and self.is_running:
            self._news_waits = True
            self.post_message(News())

    def open_setup(self) -> None:
        from fieldgrav.tui.setup.screen import SetupScreen

        self.push_screen(SetupScreen(self.session, self.recording, self._log_with, self._leave_setup))

    def _log_with(self, setup: Setup) -> None:
        """Change the logger, whichever screen is shown."""
        self.recording.change(setup)
        self.session.follow(self.recording.logger)
        self._start_afresh()

    def _leave_setup(self, setup: Setup, message: str) -> None:
        """The screen under the form stays if it still suits, so that a station that was named is not forgotten."""
        recording, session = self.recording, self.session
        is_new = setup != recording.setup or bool(setup.driver and not recording.logger)
        if is_new:
            recording.change(setup)
        recording.needs_form = False
        self.pop_screen()
        if is_new:
            session.follow(recording.logger)
        if self._suitable_kind() != self._kind:
            session.scheduler.reduce_otherwise = None
            self.switch_screen(self._first_screen())
        if is_new:
            self._start_afresh()
        if isinstance(self.screen, BaseScreen):
            self.screen.call_later(self.screen.tell, message)

    def _start_afresh(self) -> None:
        """The survey is loaded at once, since the next key may be about its last reading."""
        with contextlib.suppress(Exception):  # The scheduler's thread meets the same fault, and reports it.
            self.session.scheduler.refresh()
        self.session.scheduler.start()
        self.post_news()

    def _tick(self) -> None:
        self.session.now()
        if time.monotonic() - self._started < _STILL_LOADING:
            gc.freeze()
        if self._should_stop():
            self.exit()
        elif self.screen_stack and isinstance(self.screen, BaseScreen) and self.screen.is_mounted and self.is_running:
            self.screen.tick()

    def _suitable_kind(self) -> str:
        logger = self.session.logger
        if not logger:
            return _screen_for_review(self.session.survey)
        kind = DRIVERS[logger.setup.driver].screen or "field"
        return "dial" if kind == "field" and not logger.meter else kind

    def _first_screen(self) -> BaseScreen:
        kind = self._kind = self._suitable_kind()
        if kind == "torsion":
            from fieldgrav.tui.torsion import TorsionScreen

            return TorsionScreen(self.session)
        if kind == "line":
            from fieldgrav.tui.line import LineScreen

            return LineScreen(self.session)
        from fieldgrav.tui.field import FieldScreen

        return FieldScreen(self.session, by_hand=kind == "dial")


def _screen_for_review(survey: Survey) -> str:
    for kind, table in (("field", "readings"), ("torsion", "beam_readings"), ("line", "samples")):
        if survey.rows(f"SELECT 1 FROM {table} LIMIT 1"):
            return kind
    return "field"
