"""The field screen: is this reading good, where am I in the loop, and what did I measure."""

from collections.abc import Callable
from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.timer import Timer

from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.verdict import needs_the_whole, verdict
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables import limits
from fieldgrav.reduction.land.selections import anchor, selection
from fieldgrav.reduction.result import ABSOLUTE
from fieldgrav.tui import entries, panels
from fieldgrav.tui.base import TO_THE_END, BaseScreen, Key
from fieldgrav.tui.field_keys import field_keys
from fieldgrav.tui.plot_widget import Plot
from fieldgrav.tui.plots import field_plots
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, Rows, pairs
from fieldgrav_drivers.hand_read import compose, stamp
from fieldgrav_drivers.registry import DRIVERS

_PLOTS = ("drift", "profile", "map")
_VIEWS = ("readings", "corrections", *_PLOTS)
_PLOTS_AFTER = 0.15
"""Seconds, so that the verdict is drawn first."""


class FieldScreen(BaseScreen):
    def __init__(self, session: Session, by_hand: bool) -> None:
        super().__init__(session)
        self._by_hand, self._view, self._reset = by_hand, "readings", False
        self._chosen: int | None = None
        """The id of the reading in view, or None to follow the newest."""
        self._next: tuple[str, int] | None = None
        """The station named for the readings to come, and the newest reading's id at that moment."""
        self._plot_timer: Timer | None = None
        self._rang = 0

    def keys(self) -> tuple[Key, ...]:
        return field_keys(self._by_hand)

    def body(self) -> ComposeResult:
        yield Banner()
        with Horizontal(id="panels") as row_of_panels:
            row_of_panels.styles.height = panels.lines_needed() + 2  # With the border.
            yield Lines("loop", "Loop", "panel")
            yield Lines("gravity", "Gravity, mGal", "panel")
            yield Lines("anomaly", "Anomaly, mGal", "panel")
        with Horizontal(id="body"):
            yield Rows()
            with Vertical(id="plots"):
                yield from map(Plot, _PLOTS)

    @property
    def _result(self) -> Judged | None:
        result = self.session.scheduler.reduction
        return result if result and self._newest() and len(result.readings) else None

    def _row(self, result: Judged) -> int:
        for wanted in (self._chosen, self._newest()):
            found = np.flatnonzero(result.readings.id == (wanted or 0))
            if len(found):
                return int(found[0])
        return int(np.argmax(result.readings.id))

    def _in_view(self) -> tuple[Judged, int]:
        result = self._result
        if not result:
            raise DataError("There is no reading yet")
        return result, self._row(result)

    def _newest(self) -> int:
        return self.session.scheduler.newest

    def _awaited(self) -> str | None:
        return self._next[0] if self._next and self._next[1] == self._newest() else None

    def redraw(self) -> None:
        wide, result = self.has_class("wide"), self._result
        self.panel("gravity").display = wide or self._view == "corrections"
        self.panel("loop").display = wide or self._view != "corrections"
        self.query_one(Banner).say(*self._headline())
        if not result:
            return
        row = self._row(result)
        self._show_loop(result, row)
        self._show_values(result, row)
        count = len(result.readings)
        self.query_one(Rows).fill(panels.HEADING, count, lambda n: panels.reading_line(result, n), row)
        if not self._plot_timer and (wide or self._view in _PLOTS):
            self._plot_timer = self.set_timer(_PLOTS_AFTER, self._draw_plots)

    def tick(self) -> None:
        super().tick()
        result = self._result
        if result and self._chosen is None and self.session.logger:
            self._show_loop(result, self._row(result))

    def _headline(self) -> tuple[str, str, str]:
        """The large word, its cause, and advice. An old verdict never stands for a reading that is not saved."""
        session, result, awaited = self.session, self._result, self._awaited()
        unsaved = session.logger.unsaved_readings if session.logger else 0
        if unsaved:
            cause = f"{counted(unsaved, 'reading')} not saved, and not judged"
            return "wait", cause, "Do not quit. They appear when the disk takes them."
        if not session.scheduler.reduction:
            return "ready", "opening the survey", ""
        if awaited and self._chosen is None:
            return "ready", f"at {awaited}", "Type the reading." if self._by_hand else "Take a reading."
        if not result:
            how = "Take a reading or start the dump. e types one in."
            if self._by_hand:
                how = "Press s to name the station, then type the reading."
                if session.logger and DRIVERS[session.logger.setup.driver].screen == "field":
                    how += " To listen to the meter, start with --port."
            return "ready", "no readings yet", how if session.logger else ""
        row = self._row(result)
        judged = verdict(result, row)
        if judged.word == "repeat" and self._rang != self._newest():
            self._rang = self._newest()
            self.app.bell()
        advice = judged.advice
        if judged.fault and needs_the_whole(result, judged.fault):
            advice = "Press y to try the mend on the whole survey."
        elif judged.fault and judged.fault.mend:
            advice = f"Press y to {judged.fault.mend.what}."
        return judged.word, judged.cause, f"{advice}\n{panels.reading_in_brief(result.readings, row)}".strip()

    def _fill(self, name: str, rows: panels.Pairs) -> None:
        self.panel(name).show(pairs(rows, self.panel_width(3 if self.has_class("wide") else 2)))

    def _show_loop(self, result: Judged, row: int) -> None:
        session, following = self.session, self._chosen is None
        rows = panels.loop_panel(result, row, session.now() if following else None)
        feedback = session.logger.feedback if session.logger else None
        if following and feedback is not None:
            rows[1] = ("Feedback now", f"{feedback:+.3f}")
        self._fill("loop", rows)

    def _show_values(self, result: Judged, row: int) -> None:
        alone = not self.panel("gravity").display
        dem_is_set = bool(self.session.settings.terrain.dem)
        self._fill("gravity", panels.gravity_panel(result, row))
        self._fill("anomaly", panels.anomaly_panel(result, row, dem_is_set, with_gravity=alone))
        provisional = result.stations.provisional[result.readings.station_row[row]]
        unit = "relative mGal" if result.datum != ABSOLUTE or result.origins else "mGal"
        for name, title in (("gravity", "Gravity"), ("anomaly", "Measured" if alone else "Anomaly")):
            self.panel(name).retitle(f"{'PROVISIONAL' if provisional else title}, {unit}")

    async def _draw_plots(self) -> None:
        self._plot_timer, result = None, self._result
        if result:
            for name, picture in field_plots(result, self._row(result)).items():
                plot = self.query_one(f"#{name}", Plot)
                if plot.display:
                    await plot.show(picture)

    def move(self, rows: int) -> None:
        result = self._result
        if result:
            row = np.clip(self._row(result) + rows, 0, len(result.readings) - 1)
            chosen = int(result.readings.id[row])
            self._chosen = None if chosen == self._newest() or rows == TO_THE_END else chosen
            self.redraw()

    def do_view(self) -> None:
        views = [view for view in _VIEWS if view != "corrections" or not self.has_class("wide")]
        self._view = views[(views.index(self._view) + 1) % len(views)] if self._view in views else views[0]
        self.set_class(self._view in _PLOTS, "plotting")
        for plot in self.query(Plot):
            plot.display = self._view == plot.id or self._view not in _PLOTS
        self.redraw()

    def _station(self) -> str:
        if awaited := self._awaited():
            return awaited
        result, row = self._in_view()
        return result.readings.station[row]

    def _setup(self) -> dict[str, Any]:
        """The set-up in view, or the one to come if it has been named."""
        if self._awaited() and self._chosen is None:
            return {"after": anchor(self._result.readings, self._row(self._result)) if self._result else None}
        result, row = self._in_view()
        return {"setup": anchor(result.readings, row)}

    def do_next(self, then: Callable[[], None] | None = None) -> None:
        def name(text: str) -> None:
            self._next, self._chosen = (text, self._newest()), None
            if not self._by_hand:
                self.record("rename", {"select": self._setup(), "to": text, "what": f"name the next set-up {text}"})
            self.redraw()
            if then:
                then()

        self.ask("Station of the readings to come", name)

    def do_rename(self) -> None:
        if not self._result or self._awaited():
            return self.do_next()
        select, old = self._setup(), self._station()
        self.ask(
            f"Name of this set-up, now {old}",
            lambda text: self.record("rename", {"select": select, "to": text, "what": f"name this set-up {text}"}),
        )

    def do_undo(self) -> None:
        if self._reset or (self._by_hand and self._awaited()):
            self._next, self._reset = self._next if self._reset else None, False
            self.redraw()
            return self.tell("Undone")
        self._next = None
        super().do_undo()

    def digit(self, character: str) -> None:
        self.do_enter(character)

    def do_enter(self, start: str = "") -> None:
        logger, result = self.session.logger, self._result
        if not logger:
            raise DataError("This is review only. To enter readings, start `log` with --driver")
        self._chosen = None
        station = self._station() if result or self._awaited() else None
        if not station and not start:
            return self.do_next(self.do_enter)

        # A typed reading is taken to be like the one before it.
        meter, with_tide = logger.setup.meter, logger.setup.driver == "cg5"
        if result:
            meter = meter or result.readings.meter[self._row(result)]
            with_tide = bool(result.readings.has_meter_tide[self._row(result)])
        if self.session.settings.reading.meter_tide_applied is not None:
            with_tide = self.session.settings.reading.meter_tide_applied
        is_dial = logger.keyboard.driver != "typed"

        def accept(text: str) -> None:
            value, *temperature = entries.numbers(text, 1, 2 if is_dial else 1)
            rest: list[Any] = (
                [temperature[0] if temperature else None, logger.feedback] if is_dial else [int(with_tide)]
            )
            moment = stamp(self.session.now())

            def save(name: str) -> None:
                line = compose("DIAL" if is_dial else "MGAL", name, moment, value, *rest)
                self.session.type_lines(b"RESET\n" + line if self._reset else line, f"{value:.10g} at {name}", meter)
                self._reset = False
                self.redraw()

            if station:
                save(station)
            else:
                self.ask(f"Station of the reading {value:.10g}", save)

        what = f"Reading in mGal, the meter's tide {'included' if with_tide else 'off'},"
        if is_dial:
            what = "Dial reading [and °C]"
        self.ask(f"{what} at {station}" if station else what.rstrip(","), accept, start)

    def do_position(self) -> None:
        self.ask_position(self._station())

    def do_height(self) -> None:
        select, station = self._setup(), self._station()

        def save(text: str) -> None:
            heights = entries.numbers(text, 1, 2, limit=limits.INSTRUMENT_HEIGHT.high)
            for kind, metres in zip(("height", "antenna"), heights, strict=False):
                self.record(kind, {"select": select, "metres": metres, "what": f"{kind} {metres:g} m at {station}"})

        self.ask(f"Sensor [and antenna] above the mark at {station}, in metres", save)

    def do_note(self) -> None:
        result, row = self._in_view()
        select = selection(result.readings, [row])
        self.ask("Note", lambda text: self.record("note", {"select": select, "text": text, "what": f"note {text}"}))

    def do_reject(self) -> None:
        result, row = self._in_view()
        action = "restore" if result.readings.rejected[row] else "reject"
        judged = verdict(result, row)
        entry = {
            "select": selection(result.readings, [row]),
            "what": f"{action} {result.readings.value[row]:.10g} at {result.readings.station[row]}",
        }
        self.record(action, entry, judged.cause if judged.word == "repeat" else "")

    def do_mend(self) -> None:
        self.session.scheduler.diagnosed()
        result, row = self._in_view()
        fault = verdict(result, row).fault
        if fault and needs_the_whole(result, fault):
            whole = self.session.scheduler.reduce_whole()
            fault = next((own for own in whole.faults if own.finding.kind == fault.finding.kind), None)
        if not fault:
            raise DataError("There is nothing to mend here")
        if not fault.mend:
            raise DataError("This needs a person. Press w and then v for the whole finding")
        self.record(fault.mend.kind, fault.mend.entry, fault.brief)

    def do_close(self) -> None:
        result, row = self._in_view()
        station, name = result.readings.station_row[row], result.readings.station[row]
        if result.stations.visits[station] < 2 and not result.stations.base[station]:
            raise DataError(f"A loop closes at a base or a station read before, and {name} is neither")
        self.record("close", {"select": {"setup": anchor(result.readings, row)}, "what": f"close the loop at {name}"})

    def do_tare(self) -> None:
        if self._by_hand and self._chosen is None:
            self._reset = True
            return self.tell("Reset marked: now read this same station again. u undoes it")
        self.record("tare", {"select": self._setup(), "what": f"tare before this set-up at {self._station()}"})

    def do_zones(self) -> None:
        station = self._station()

        def save(text: str) -> None:
            what = f"ground to {inner_ring(text)[1]:g} m around {station}"
            self.record("stations", {"set": {station: {"inner_zones": text}}, "what": what})

        before = self.session.snapshot.state.stations.get(station, {}).get("inner_zones", "")
        self.ask("Zones in m (B 1 0 2 1; C 3), or radius and slopes (slope 50 10 5 0 12)", save, before)

    def do_review(self) -> None:
        from fieldgrav.tui.review import ReviewScreen

        self._in_view()
        self.app.push_screen(ReviewScreen(self.session))

    def do_finish(self) -> None:
        from fieldgrav.tui.finish import FinishScreen

        self._in_view()
        self.app.push_screen(FinishScreen(self.session))
