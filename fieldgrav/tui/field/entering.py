"""The keys that name the station to come, and that enter readings."""

from collections.abc import Callable
from typing import Any

from fieldgrav.acquisition.logger import Logger
from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso
from fieldgrav.survey import journal
from fieldgrav.tui import entries
from fieldgrav.tui.field import paper
from fieldgrav.tui.field.view import FieldView
from fieldgrav.tui.session import BY_THE_SCREEN
from fieldgrav.tui.widgets import duration
from fieldgrav.units import DAY
from fieldgrav_drivers.hand_read import compose, stamp

_LONG_AGO = 14 * DAY
"""A date that is further back than this may have the wrong month or year."""


class Entering(FieldView):
    _from_paper = (0, 0.0)
    """The id and the time of the reading that was last entered from the field book."""

    def do_next(self, then: Callable[[], None] | None = None) -> None:
        def name(text: str) -> None:
            before = self.in_focus.awaited
            self.name_next(text)
            if before not in (None, text) and self._has_a_typed_place(before):
                self.tell(
                    f"The place that you typed stays with {before}. If that name was only wrong, press u and use a"
                )
            if then:
                then()

        self._logger()
        self.ask("Station of the readings to come", name, proposal=self.in_focus.proposal())

    def _has_a_typed_place(self, station: str | None) -> bool:
        typed = {"come": self.in_focus.to_come()}
        edits = journal.in_force(self.session.snapshot.edits)
        return any(edit.value.get("typed") == typed and station in edit.value.get("set", ()) for edit in edits)

    def name_next(self, station: str) -> None:
        focus = self.in_focus
        self._logger()
        before, focus.chosen = focus.awaited, None
        what = f"name the next set-up {station}"
        if focus.by_hand:
            focus.await_typed(station)
            self.session.remember(what, lambda: focus.await_typed(before))
        else:
            self.session.record("rename", {"select": focus.to_come(), "to": station, "what": what})
        self.redraw()

    def digit(self, character: str) -> None:
        self.do_enter(character)

    def do_enter(self, start: str = "") -> None:
        focus = self.in_focus
        self._logger()
        focus.chosen = None
        self.redraw()
        station = focus.station_of_a_typed_reading()
        if not station and not start:
            return self.do_next(self.do_enter)

        def accept(text: str) -> None:
            values, moment = self._values(text), self.session.now()
            if station:
                return self._save(station, moment, values)
            self.ask(
                f"Station of the reading {values[0]:.10g}",
                lambda name: self._save(name, moment, values),
                proposal=focus.proposal(),
            )

        self.ask(f"{self._what_is_typed()} at {station}" if station else self._what_is_typed(), accept, start)

    def _save(self, station: str, moment: float, values: list[float]) -> None:
        focus, logger = self.in_focus, self._logger()
        was_reset, begins = focus.reset, station if focus.awaited or not focus.station_of_a_typed_reading() else None

        def on_undo() -> None:
            focus.await_typed(begins)

        line = self._line(station, moment, values, logger.feedback)
        what = f"the reading {values[0]:.10g} at {station}" + (" (but not the reset before it)" if was_reset else "")
        self._end_a_renamed_setup(station)
        self.session.type_lines(b"RESET\n" + line if was_reset else line, what, self._meter(), on_undo)
        focus.note_typed()
        self.redraw()

    def _end_a_renamed_setup(self, station: str) -> None:
        """If the last set-up was typed under this name by mistake, its new name must not reach the true station."""
        focus, result = self.in_focus, self.in_focus.result
        if result and focus.by_hand:
            row = focus.latest(result)
            if result.readings.number[row] == station != result.readings.station[row]:
                entry = {"select": focus.to_come(), "to": station, "what": f"name the next set-up {station}"}
                journal.append(self.session.survey, "rename", entry, BY_THE_SCREEN)

    def do_from_paper(self) -> None:
        """The station is always asked for, since it is seldom the one where the crew stands."""
        tz, focus = self._logger().setup.tz, self.in_focus
        zone = paper.name_of_zone(tz, self.session.moment)
        # While one reading from the book follows another, its date holds.
        earlier = self._from_paper[1] if focus.chosen == self._from_paper[0] else self.session.moment
        day = paper.day_of(earlier, tz)
        doubted: list[str] = []

        def ask_for_the_reading(station: str) -> None:
            question = f"{self._what_is_typed()} at {station}, and its time on {day} in {zone}: {paper.EXAMPLE}"
            self.ask(question, lambda text: save(station, text))

        def save(station: str, text: str) -> None:
            numbers, moment = paper.split_off_the_time(text, day, tz, self.session.now())
            if abs(moment - earlier) > _LONG_AGO and text not in doubted:
                doubted.append(text)
                raise DataError(
                    f"That is {duration(abs(moment - earlier))} from {day}. Press Enter again if it is right"
                )
            self._save_from_paper(station, moment, self._values(numbers))

        result, proposal = self.in_focus.result, ""
        if result and self.in_focus.chosen:
            proposal = result.readings.station[self.in_focus.row(result)]
        question = "From the field book: the station"
        self.ask(question, ask_for_the_reading, proposal=proposal)

    def _save_from_paper(self, station: str, moment: float, values: list[float]) -> None:
        focus, meter = self.in_focus, self._meter()
        awaited, result = focus.awaited, focus.result
        if result:
            moment = paper.free_moment(result.readings, meter, station, moment)
        what = f"the reading {values[0]:.10g} at {station}, of {iso(moment)[:16].replace('T', ' ')}Z"
        tags = b"RESET\nLATE\n" if focus.reset_on_paper else b"LATE\n"
        self.session.type_lines(tags + self._line(station, moment, values, None), what, meter)
        focus.drop_reset_on_paper()
        self.session.forget(focus.drop_reset_on_paper)
        focus.await_typed(awaited)
        focus.chosen = self.session.scheduler.newest
        self._from_paper = focus.chosen, moment
        self.redraw()
        self.tell(f"Saved {what}. b enters another, End goes back to now, and u undoes it")

    def _logger(self) -> Logger:
        if not self.session.logger:
            raise DataError("This is review only. To enter readings, press o and choose an instrument")
        return self.session.logger

    def _is_dial(self) -> bool:
        return self._logger().keyboard.driver != "typed"

    def _meter(self) -> str | None:
        """A typed reading is taken to be of the meter that took the one before it."""
        result = self.in_focus.result
        return self._logger().setup.meter or (result.readings.meter[self.in_focus.latest(result)] if result else None)

    def _holds_the_tide(self) -> bool:
        """Likewise."""
        stated, result = self.session.settings.reading.meter_tide_applied, self.in_focus.result
        if stated is not None:
            return stated
        if result and result.readings.meter[row := self.in_focus.latest(result)] == self._meter():
            return bool(result.readings.has_meter_tide[row])
        return self._logger().setup.driver == "cg5"

    def _what_is_typed(self) -> str:
        if self._is_dial():
            return "Dial reading [and °C]"
        return f"Reading in mGal (the meter's tide {'included' if self._holds_the_tide() else 'off'})"

    def _values(self, text: str) -> list[float]:
        return entries.numbers(text, 1, 2 if self._is_dial() else 1)

    def _line(self, station: str, moment: float, values: list[float], feedback: float | None) -> bytes:
        value, *temperature = values
        if not self._is_dial():
            return compose("MGAL", station, stamp(moment), value, int(self._holds_the_tide()))
        rest: list[Any] = [temperature[0] if temperature else None, feedback]
        return compose("DIAL", station, stamp(moment), value, *rest)
