"""What every screen shares: the status bar, the alarm, the keys, and the one-line prompt."""

import time
from collections.abc import Callable
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.screen import Screen

from fieldgrav.errors import DataError
from fieldgrav.tui import footer
from fieldgrav.tui.entries import POSITION, position_entry
from fieldgrav.tui.footer import Key, Prompt
from fieldgrav.tui.session import Action, Session
from fieldgrav.tui.status import status_line
from fieldgrav.tui.widgets import Label, Lines

TO_THE_END = 10**9
"""Rows by which Home and End move."""
_STEPS = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10, "home": -TO_THE_END, "end": TO_THE_END}
_WIDE = (120, 36)
"""From this many columns and lines, the plots stand beside the table."""
_PANEL_FRAME = 4
"""Columns that a panel's border and padding take."""
_LONGEST_ANSWER = 500
_LEAST_SHOWN, _READ_PER_SECOND = 3, 20
"""A message stays that many seconds, and as long again as its characters take to read."""

UNDO = Key("u", "undo", "undo", "Take back the last action, and say what it was")
SETUP = Key("o", "set-up", "setup", "Change the instrument, ports, calibration, base, heights, plan or settings")
COMMON = (
    Key("l", "light", "theme", "Switch between the dark and the high-contrast light theme"),
    Key("?", "help", "help", "This list"),
    Key("q", "quit", "quit", "Leave; everything shown is already saved"),
)


class BaseScreen(Screen[None]):
    """The prompt is fed here, key by key, so that nothing typed is lost while a widget takes the focus."""

    KEYS: ClassVar[tuple[Key, ...]] = COMMON
    IDLE = "review only"
    """What the status bar says while nothing is logged."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._prompt: Prompt | None = None
        self._to_confirm: Action | None = None
        """An earlier entry that the last key offered to undo."""
        self._message, self._message_until = "", 0.0

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def redraw(self) -> None:
        """Show the session's latest results."""

    def move(self, rows: int) -> None:
        """Move the cursor."""

    def digit(self, character: str) -> None:
        """A number is being typed with no prompt open."""

    def keys(self) -> tuple[Key, ...]:
        return self.KEYS

    def compose(self) -> ComposeResult:
        yield Lines("status")
        yield Label("alarm")
        yield from self.body()
        yield Label("keys")

    def label(self, name: str) -> Label:
        return self.query_one(f"#{name}", Label)

    def panel(self, name: str) -> Lines:
        return self.query_one(f"#{name}", Lines)

    def panel_width(self, side_by_side: int) -> int:
        return self.size.width // side_by_side - _PANEL_FRAME

    def on_resize(self) -> None:
        self.set_class(self.size.width >= _WIDE[0] and self.size.height >= _WIDE[1], "wide")
        self.call_after_refresh(self.on_screen_resume)

    def on_screen_resume(self) -> None:
        BaseScreen.tick(self)
        self.redraw()

    def tick(self) -> None:
        session = self.session
        self.panel("status").show(status_line(session, self.app.size.width, self.IDLE))
        alarm = "\n".join(
            text[:1].upper() + text[1:] if not text.startswith("/") else text for text in session.troubles()[:2]
        )
        self.label("alarm").set_class(bool(alarm), "on").show(alarm, layout=True)
        self._show_footer()

    def ask(self, question: str, answer: Callable[[str], None], text: str = "", proposal: str = "") -> None:
        """`text` is there to be edited. A `proposal` is the answer if nothing is typed."""
        self._prompt, self._message = Prompt(question, text, answer, proposal), ""

    def ask_position(self, station: str) -> None:
        self.ask(f"{station}: {POSITION}", lambda text: self.record("stations", position_entry(station, text)))

    def tell(self, message: str) -> None:
        self._message = message
        self._message_until = time.monotonic() + _LEAST_SHOWN + len(message) / _READ_PER_SECOND
        self._show_footer()

    def on_paste(self, event: events.Paste) -> None:
        if self._prompt:
            self._prompt.text += " ".join(event.text.split())[:_LONGEST_ANSWER]
            self._show_footer()

    def press(self, event: events.Key) -> None:
        character = event.character if event.is_printable else None
        self._message = ""
        if (character or "").lower() != UNDO.key:
            self._to_confirm = None
        self.session.scheduler.claim_the_way()
        if not self._prompt:
            self.session.now()
        try:
            if self._prompt:
                self._edit(self._prompt, event.key, character)
            elif event.key in _STEPS:
                self.move(_STEPS[event.key])
            elif character and character in "0123456789.-":
                self.digit(character)
            elif event.key == "escape":
                self.do_back()
            else:
                self._act_on((character or event.key).lower())
        except DataError as error:
            self.app.bell()
            self.tell(str(error))
        self._show_footer()

    def _act_on(self, pressed: str) -> None:
        for key in self.keys():
            if key.key == pressed:
                return getattr(self, f"do_{key.action}")()

    def _edit(self, prompt: Prompt, key: str, character: str | None) -> None:
        if key == "enter" and (text := prompt.text.strip() or prompt.proposal):
            self._prompt = None
            try:
                prompt.answer(text)
            except DataError:
                self._prompt = prompt
                raise
        elif key in ("escape", "enter"):
            self._prompt = None
        elif key in ("backspace", "ctrl+u"):
            prompt.text = prompt.text[:-1] if key == "backspace" else ""
        elif character and len(prompt.text) < _LONGEST_ANSWER:
            prompt.text += character

    def _show_footer(self) -> None:
        width = self.app.size.width
        message = self._message if time.monotonic() < self._message_until else ""
        if self._prompt:
            text = footer.prompt_lines(self._prompt, message, width)
        elif message:
            text = footer.message_lines(message, width)
        else:
            text = footer.key_lines(self.keys(), width)
        self.label("keys").show_whole(text, least=footer.LINES)

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        self.session.record(kind, entry, reason)
        self.done(entry["what"])

    def done(self, what: str) -> None:
        self.redraw()
        self.tell(f"Done: {what}. u undoes it")

    def do_undo(self) -> None:
        """What was done elsewhere or on another day takes a second press, once it has been named."""
        action, is_own = self.session.next_undo()
        if not is_own and action != self._to_confirm:
            self._to_confirm = action
            return self.tell(f"Nothing done on this screen is left. Press u again to undo the earlier: {action.what}")
        self._to_confirm = None
        self.session.undo(action)
        self.redraw()
        self.tell(f"Undone: {action.what}")

    def do_back(self) -> None:
        if len(self.app.screen_stack) > 2:
            self.app.pop_screen()

    def do_theme(self) -> None:
        self.app.theme = "night" if self.app.theme == "sunlight" else "sunlight"
        self.redraw()

    def do_help(self) -> None:
        self.app.push_screen(HelpScreen(self.session, self.keys()))

    def do_setup(self) -> None:
        self.app.open_setup()  # type: ignore[attr-defined]

    def do_quit(self) -> None:
        logger = self.session.logger
        if logger and logger.at_risk:
            self.ask(
                "Some data are NOT SAVED yet. Type yes to leave all the same",
                lambda text: self.app.exit() if text.lower() == "yes" else None,
            )
        else:
            self.app.exit()


class HelpScreen(BaseScreen):
    KEYS = (Key("q", "back", "back", ""), Key("?", "back", "back", ""))

    def __init__(self, session: Session, keys: tuple[Key, ...]) -> None:
        super().__init__(session)
        self._listed, self._first = keys, 0

    def body(self) -> ComposeResult:
        yield Label("text")

    def move(self, rows: int) -> None:
        self._first += rows
        self.redraw()

    def redraw(self) -> None:
        lines = [Text.assemble((f" {key.key} ", "bold reverse"), f" {key.meaning}") for key in self._listed]
        lines.append(Text("Up and Down choose a row. End or Esc goes back to now."))
        room = max(self.label("text").size.height, 2)
        self._first = max(min(self._first, len(lines) - room), 0)
        shown = lines[self._first :]
        if len(shown) > room:
            shown[room - 1 :] = [Text("Down shows more.", "bold")]
        self.label("text").show(Text("\n").join(shown))
