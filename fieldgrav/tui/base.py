"""What every screen shares: the status bar, the alarm, the keys, and the one-line prompt."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.screen import Screen

from fieldgrav.errors import DataError, plain
from fieldgrav.tui.entries import POSITION, position_entry
from fieldgrav.tui.status import status_line
from fieldgrav.tui.widgets import Label, Lines

if TYPE_CHECKING:
    from fieldgrav.tui.app import FieldApp


class Key(NamedTuple):
    key: str
    label: str
    action: str
    meaning: str


UNDO = Key("u", "undo", "undo", "Take back the last action")
COMMON = (
    Key("l", "light", "theme", "Switch between the dark and the high-contrast light theme"),
    Key("?", "help", "help", "This list"),
    Key("q", "quit", "quit", "Leave; everything shown is already saved"),
)


@dataclass
class _Prompt:
    question: str
    text: str
    answer: Callable[[str], None]


class BaseScreen(Screen[None]):
    """The prompt is fed here, key by key, so that nothing typed is lost while a widget takes the focus."""

    KEYS: ClassVar[tuple[Key, ...]] = COMMON
    app: "FieldApp"

    def __init__(self) -> None:
        super().__init__()
        self._prompt: _Prompt | None = None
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

    def on_resize(self) -> None:
        self.set_class(self.size.width >= 120 and self.size.height >= 36, "wide")
        self.call_after_refresh(self.on_screen_resume)

    def on_screen_resume(self) -> None:
        BaseScreen.tick(self)
        self.redraw()

    def tick(self) -> None:
        session = self.app.session
        self.panel("status").show(status_line(session, self.app.caption, self.app.size.width))
        alarm = "\n".join(
            text[:1].upper() + text[1:] if not text.startswith("/") else text for text in session.troubles()[:2]
        )
        self.label("alarm").set_class(bool(alarm), "on").show(alarm, layout=True)
        self._show_footer()

    def ask(self, question: str, answer: Callable[[str], None], text: str = "") -> None:
        self._prompt, self._message = _Prompt(question, text, answer), ""

    def ask_position(self, station: str) -> None:
        self.ask(f"{station}: {POSITION}", lambda text: self.record("stations", position_entry(station, text)))

    def tell(self, message: str) -> None:
        self._message = message
        self._message_until = time.monotonic() + 3 + len(message) / 20
        self._show_footer()

    def on_paste(self, event: events.Paste) -> None:
        if self._prompt:
            self._prompt.text += " ".join(event.text.split())[:500]
            self._show_footer()

    def press(self, event: events.Key) -> None:
        character = event.character if event.is_printable else None
        steps = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10, "home": -(10**9), "end": 10**9}
        self._message = ""
        self.app.session.right_of_way.claim()
        try:
            if self._prompt:
                self._edit(self._prompt, event.key, character)
            elif event.key in steps:
                self.move(steps[event.key])
            elif character and character in "0123456789.-":
                self.digit(character)
            elif event.key == "escape":
                self.do_back()
            elif key := next((key for key in self.keys() if key.key == (character or event.key).lower()), None):
                getattr(self, f"do_{key.action}")()
        except DataError as error:
            self.app.bell()
            self.tell(str(error))
        self._show_footer()

    def _edit(self, prompt: _Prompt, key: str, character: str | None) -> None:
        if key == "enter" and prompt.text.strip():
            self._prompt = None
            try:
                prompt.answer(prompt.text.strip())
            except DataError:
                self._prompt = prompt
                raise
        elif key in ("escape", "enter"):
            self._prompt = None
        elif key in ("backspace", "ctrl+u"):
            prompt.text = prompt.text[:-1] if key == "backspace" else ""
        elif character and len(prompt.text) < 500:
            prompt.text += character

    def _show_footer(self) -> None:
        width = self.app.size.width
        message = plain(self._message) if time.monotonic() < self._message_until else ""
        if self._prompt:
            first = message or plain(self._prompt.question) + "  (Enter saves, Esc cancels)" * (
                len(self._prompt.question) < width - 30
            )
            text = Text.assemble(
                (f" {first}"[:width], "bold"),
                "\n",
                (f" > {plain(self._prompt.text)[4 - width :]}_".ljust(width), "reverse"),
            )
        elif message:
            text = Text(f" {message[: width - 1]}\n {message[width - 1 :]}", "bold")
        else:
            text, used = Text(), 0
            for key in self.keys():
                if used + (size := len(key.key + key.label) + 3) > width + 1:
                    text, used = text.append("\n"), 0
                text.append(" ").append(key.key, "bold reverse").append(f" {key.label}" + " " * (used + size < width))
                used += size
        self.label("keys").show(text)

    def record(self, kind: str, entry: dict[str, Any], reason: str = "") -> None:
        self.app.session.record(kind, entry, reason)
        self.redraw()
        self.tell(f"Done: {entry['what']}. u undoes it")

    def do_undo(self) -> None:
        undone = self.app.session.undo()
        self.redraw()
        self.tell(f"Undone: {undone}")

    def do_back(self) -> None:
        if len(self.app.screen_stack) > 2:
            self.app.pop_screen()

    def do_theme(self) -> None:
        self.app.theme = "night" if self.app.theme == "sunlight" else "sunlight"
        self.redraw()

    def do_help(self) -> None:
        self.app.push_screen(HelpScreen(self.keys()))

    def do_quit(self) -> None:
        logger = self.app.session.logger
        if logger and logger.at_risk:
            self.ask(
                "Some data are NOT SAVED yet. Type yes to leave all the same",
                lambda text: self.app.exit() if text.lower() == "yes" else None,
            )
        else:
            self.app.exit()


class HelpScreen(BaseScreen):
    KEYS = (Key("q", "back", "back", ""), Key("?", "back", "back", ""))

    def __init__(self, keys: tuple[Key, ...]) -> None:
        super().__init__()
        self._listed = keys

    def body(self) -> ComposeResult:
        yield Label("text")

    def redraw(self) -> None:
        text = Text()
        for key in self._listed:
            text.append(f" {key.key} ", "bold reverse").append(f" {key.meaning}\n")
        self.label("text").show(text.append("Up and Down choose a row; End follows the newest. Esc goes back."))
