"""The set-up form's screen: a row for each item, and under them what the row in view means."""

from collections.abc import Callable

from rich.text import Text
from textual import events
from textual.app import ComposeResult

from fieldgrav.acquisition.kept_setup import keep_setup
from fieldgrav.acquisition.logger import Setup
from fieldgrav.acquisition.meter_names import lacks_name
from fieldgrav.acquisition.recording import Recording
from fieldgrav.errors import DataError, plain
from fieldgrav.tui.base import COMMON, UNDO
from fieldgrav.tui.footer import Key
from fieldgrav.tui.session import Session
from fieldgrav.tui.setup.form import Form, Menu
from fieldgrav.tui.setup.instrument import in_brief
from fieldgrav.tui.setup.listing import NO_CURSOR, Listing
from fieldgrav.tui.setup.rows import NAME, Row, rows_of
from fieldgrav.tui.widgets import Label

_LIGHT, _HELP, _QUIT = (next(key for key in COMMON if key.key == letter) for letter in "l?q")
_CHANGE = Key("enter", "change", "choose", "Change the row in view")
_IN_THE_MORNING = (_CHANGE, Key("s", "start the day", "start", "Start logging"), UNDO, _LIGHT, _HELP, _QUIT)
_LATER = (
    _CHANGE,
    Key("s", "go on with this set-up", "start", "Go back to the readings, with the set-up as it is shown"),
    UNDO,
    _LIGHT,
    _HELP,
    Key("q", "back", "start", "The same as s, and so is Esc"),
)
_IN_A_MENU = (Key("enter", "choose", "choose", ""), Key("esc", "back", "back", ""))
_LABEL_WIDTH = 16
_NUMBERS = "123456789"


class SetupScreen(Form):
    IDLE = "not logging"

    def __init__(
        self,
        session: Session,
        recording: Recording,
        log_with: Callable[[Setup], None],
        leave: Callable[[Setup, str], None],
    ) -> None:
        """`leave` closes the form, given the set-up to go on with and a message."""
        super().__init__(session, recording, log_with)
        self._leave, self._opened_with = leave, self.draft
        self._cursor = self._row_of(NAME) if lacks_name(self.draft) and recording.needs_form else 0

    def body(self) -> ComposeResult:
        yield Listing()
        yield Label("explanation")

    def keys(self) -> tuple[Key, ...]:
        if self.shown:
            return _IN_A_MENU if isinstance(self.shown, Menu) else self.shown.keys()
        return _IN_THE_MORNING if self.recording.needs_form else _LATER

    def on_unmount(self) -> None:
        self.show(None)

    def tick(self) -> None:
        super().tick()
        self.redraw()

    def redraw(self) -> None:
        shown = self.shown
        if isinstance(shown, Menu):
            lines = [(f"{key:1}  {option.text}", "") for key, option in zip(_keys(shown), shown.options, strict=True)]
            self._draw(shown.title, lines, shown.cursor, shown.options[shown.cursor].explanation)
        elif shown:
            self._draw(shown.title, [(line, "") for line in shown.lines()], NO_CURSOR, shown.explanation())
        else:
            rows = rows_of(self)
            self._cursor = max(min(self._cursor, len(rows) - 1), 0)
            is_new = self.recording.is_new and self.recording.needs_form
            title = f"{'A NEW survey' if is_new else 'Set-up'}: Up and Down choose a row, and Enter changes it"
            self._draw(title, [_line(row) for row in rows], self._cursor, rows[self._cursor].explanation)

    def _draw(self, title: str, lines: list[tuple[str, str]], cursor: int, explanation: str) -> None:
        """The line in view is given whole under the list, if it is too long for it."""
        listing = self.query_one(Listing)
        listing.fill(title, lines, cursor)
        parts = [Text(plain(f"Note: {note}"), "bold") for note in self.notes]
        if cursor != NO_CURSOR and listing.fitted(lines[cursor][0]) != lines[cursor][0]:
            parts.append(Text(plain(" ".join(lines[cursor][0].split()))))
        self.label("explanation").show(Text("\n").join([*parts, Text(plain(explanation))]), layout=True)

    def press(self, event: events.Key) -> None:
        if not self._prompt:
            self.notes = []
        super().press(event)
        if self.is_current:
            self.redraw()

    def move(self, rows: int) -> None:
        if isinstance(self.shown, Menu):
            self.shown.cursor = max(min(self.shown.cursor + rows, len(self.shown.options) - 1), 0)
        elif not self.shown:
            self._cursor = max(min(self._cursor + rows, len(rows_of(self)) - 1), 0)

    def advance(self) -> None:
        self.show(None)
        self.move(1)

    def digit(self, character: str) -> None:
        self._act_on(character)

    def _act_on(self, pressed: str) -> None:
        shown = self.shown
        actions = [key.action for key in self.keys() if key.key == pressed]
        if isinstance(shown, Menu) and pressed in _keys(shown):
            shown.cursor = _keys(shown).index(pressed)
            self.do_choose()
        elif actions and shown and not isinstance(shown, Menu):
            shown.act(actions[0])
        elif actions:
            super()._act_on(pressed)
        elif not shown:
            self.tell("Press Enter to change this row, and then type")

    def do_choose(self) -> None:
        if isinstance(self.shown, Menu):
            self.shown.options[self.shown.cursor].choose()
        else:
            rows_of(self)[self._cursor].change(self)

    def do_back(self) -> None:
        if isinstance(self.shown, Menu):
            self.show(None)
        elif self.shown:
            self.shown.act("back")
        elif self.recording.needs_form:
            self.tell("s starts the day, and q quits")
        else:
            self.do_start()

    def do_start(self) -> None:
        draft = self.draft
        if lacks_name(draft) and not self.recording.is_fixed:
            self._cursor = self._row_of(NAME)
            raise DataError("The meter needs a name, such as G-191. Press Enter and type it")
        if not (draft.driver or self.wants_review):
            self._cursor = 0
            raise DataError("Choose the instrument first. Press Enter")
        message = in_brief(self)
        try:
            self._remember()
        except DataError as error:  # A disk that fails must not keep the crew from its readings.
            message += f" It could not be remembered: {error}"
        self._leave(draft, message)
        self.settle_draft()

    def do_quit(self) -> None:
        self.show(None)
        if self.recording.needs_form and self.draft != self._opened_with:
            self._opened_with = self.draft  # If the disk fails, the next press quits.
            keep_setup(self.session.survey, self.draft)
        super().do_quit()

    def _remember(self) -> None:
        """A look at the form leaves a set-up that came from flags, or a review, as a matter of this run alone."""
        if self.draft != self._opened_with:
            keep_setup(self.session.survey, self.draft)

    def _row_of(self, label: str) -> int:
        return [row.label for row in rows_of(self)].index(label)


def _line(row: Row) -> tuple[str, str]:
    return f"{row.label:{_LABEL_WIDTH}}{row.value}", "bold" if row.value.startswith("MISSING") else ""


def _keys(menu: Menu) -> list[str]:
    numbers = iter(_NUMBERS)
    return [option.key or next(numbers, "") for option in menu.options]
