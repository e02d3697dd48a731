"""The field screen with all its keys, and the screens that it leads to."""

import contextlib

from textual import events

from fieldgrav.errors import DataError
from fieldgrav.tui.field import keys
from fieldgrav.tui.field.editing import Editing


class FieldScreen(Editing):
    KEYS = keys.KEYS

    def press(self, event: events.Key) -> None:
        """A key that comes before the survey has been loaded must still act on its latest reading."""
        if not self.session.scheduler.reduction:
            with contextlib.suppress(Exception):  # The scheduler's thread meets the same fault, and reports it.
                self.session.scheduler.refresh()
        super().press(event)

    def do_plan(self) -> None:
        from fieldgrav.tui.field.plan import PlanScreen

        self.in_focus.current_outlook()
        self.app.push_screen(PlanScreen(self))

    def do_review(self) -> None:
        from fieldgrav.tui.review import ReviewScreen

        self._require_readings()
        self.app.push_screen(ReviewScreen(self.session))

    def do_finish(self) -> None:
        from fieldgrav.tui.finish import FinishScreen

        self._require_readings()
        self.app.push_screen(FinishScreen(self.session))

    def _require_readings(self) -> None:
        if not self.in_focus.result:
            raise DataError("There is no reading yet")
