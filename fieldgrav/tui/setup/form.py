"""What the form's dialogues work with: the draft of the set-up, a list to choose from, and the storing of entries."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from fieldgrav.acquisition.logger import Setup
from fieldgrav.acquisition.recording import Recording
from fieldgrav.errors import DataError, DataWarning
from fieldgrav.survey import journal
from fieldgrav.survey.state import State, fold
from fieldgrav.tui.base import BaseScreen
from fieldgrav.tui.footer import Key
from fieldgrav.tui.session import Session

NONE = "none"
"""Typed at a prompt, it clears the item."""


class Option(NamedTuple):
    text: str
    choose: Callable[[], None]
    explanation: str = ""
    key: str = ""
    """A letter that chooses it. Those that have none are numbered."""


@dataclass
class Menu:
    title: str
    options: list[Option]
    cursor: int = 0


class Page(Protocol):
    """Takes the place of the rows, and changes by itself."""

    title: str

    def lines(self) -> list[str]: ...

    def explanation(self) -> str: ...

    def keys(self) -> tuple[Key, ...]: ...

    def act(self, action: str) -> None: ...

    def close(self) -> None: ...


class Form(BaseScreen):
    """Entries go into the survey at once. The instrument and its ports are a `draft` until the form is left."""

    def __init__(self, session: Session, recording: Recording, log_with: Callable[[Setup], None]) -> None:
        super().__init__(session)
        self.recording, self.log_with = recording, log_with
        self.draft = recording.setup
        self.wants_review = not recording.needs_form
        """Whether no instrument means a review, and not that none has been chosen yet."""
        self.shown: Menu | Page | None = None
        """In place of the rows."""
        self.notes: list[str] = []
        """What the last entry gave cause to say."""
        self._drafts: list[Setup] = []
        self._state: tuple[int | None, State] = (None, State())

    @property
    def path(self) -> str:
        return str(self.session.survey.path)

    @property
    def state(self) -> State:
        """As the survey has it now, which the scheduler may not have loaded yet."""
        ((latest,),) = self.session.survey.rows("SELECT max(id) FROM edits")
        if latest != self._state[0]:
            self._state = latest, fold(journal.read(self.session.survey))
        return self._state[1]

    def advance(self) -> None:
        """A row's dialogue has ended."""

    def show(self, page: Menu | Page | None) -> None:
        if self.shown and not isinstance(self.shown, Menu):
            self.shown.close()
        self.shown = page

    def offer(self, title: str, options: list[Option], cursor: int = 0) -> None:
        self.show(Menu(title, options, cursor))

    def require_changeable(self) -> None:
        if self.recording.is_fixed:
            raise DataError("The instrument, its name and its ports are fixed in a demonstration")

    def redraft(self, what: str, **changes: Any) -> None:
        if replace(self.draft, **changes) != self.draft:
            with self.session.action(what, self.take_back_draft):
                self._drafts.append(self.draft)
                self.draft = replace(self.draft, **changes)
        self.advance()

    def take_back_draft(self) -> None:
        self.draft = self._drafts.pop()

    def settle_draft(self) -> None:
        """From here on undo leaves the draft alone, so that a key too many cannot stop the logging."""
        self.session.forget(self.take_back_draft)

    @contextlib.contextmanager
    def storing(self, what: str, on_undo: Callable[[], None] | None = None) -> Iterator[None]:
        """The block's entries are one action, and its warnings become notes."""
        try:
            with self.session.action(what, on_undo), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                yield
        except OSError as error:
            raise DataError(f"{error.filename}: {error.strerror}. Check the file and its disk") from None
        self.notes += dict.fromkeys(str(own.message) for own in caught if own.category is DataWarning)
        self.advance()
        self.tell(f"Done: {what}. u undoes it")
