"""The field screen: is this reading good, where am I in the loop, and what did I measure."""

from collections.abc import Callable
from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from fieldgrav.corrections.hammer import inner_ring
from fieldgrav.diagnosis.verdict import verdict
from fieldgrav.errors import DataError, counted
from fieldgrav.reduction.land.edited import anchor, selection
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui import entries, panels
from fieldgrav.tui.base import COMMON, UNDO, BaseScreen, Key
from fieldgrav.tui.plots import Plot, field_plots
from fieldgrav.tui.widgets import Banner, Lines, Rows, pairs
from fieldgrav_drivers.hand_read import compose, stamp
from fieldgrav_drivers.registry import DRIVERS

_NEXT = "Name the station of the readings to come"
_RENAME = "Name the set-up in view"
_KEYS = (
    Key("e", "enter", "enter", "Type a reading; a digit starts one too"),
    Key("p", "position", "position", "Enter the station's position and height"),
    Key("h", "height", "height", "Enter the sensor's height above the mark, and the antenna's"),
    Key("n", "note", "note", "Add a note to the reading"),
    Key("r", "reject", "reject", "Reject the reading in view, or restore it"),
    UNDO,
    Key("c", "close", "close", "Close the loop at this set-up"),
    Key("t", "tare", "tare", "Mark a tare before this set-up; on a dial meter, a reset"),
    Key("z", "zones", "zones", "Enter Hammer zones or slopes for the ground nearby"),
    Key("v", "plots", "view", "Go through corrections, drift, profile and map"),
    Key("w", "review", "review", "Review residuals, loops and findings"),
    Key("f", "finish", "finish", "Record the results, list what is open, and show the anomaly map"),
    *COMMON,
)
_VIEWS = ("readings", "corrections", "drift", "profile", "map")


class FieldScreen(BaseScreen):
    def __init__(self, by_hand: bool) -> None:
        super().__init__()
        self._by_hand, self._view, self._reset = by_hand, "readings", False
        self._chosen: int | None = None
        """The id of the reading in view, or None to follow the newest."""
        self._next: tuple[str, int] | None = None
        """The station named for the readings to come, and the newest reading's id at that moment."""
        self._plot_timer: Any = None
        self._rang = 0

    def keys(self) -> tuple[Key, ...]:
        if self._by_hand:
            return (Key("s", "station", "next", _NEXT), Key("a", "rename", "rename", _RENAME), *_KEYS)
        return (Key("s", "station", "rename", _RENAME), Key("a", "next", "next", _NEXT), *_KEYS)

    def body(self) -> ComposeResult:
        yield Banner()
        with Horizontal(id="panels"):
            yield Lines("loop", "Loop", "panel")
            yield Lines("gravity", "Gravity, mGal", "panel")
            yield Lines("anomaly", "Anomaly, mGal", "panel")
        with Horizontal(id="body"):
            yield Rows()
            with Vertical(id="plots"):
                yield from map(Plot, _VIEWS[2:])

    @property
    def _result(self) -> Reduction | None:
        result = self.app.session.result
        return result if result and self._newest() and len(result.readings["id"]) else None

    def _row(self, result: Reduction) -> int:
        for wanted in (self._chosen, self._newest()):
            if wanted and len(found := np.flatnonzero(result.readings["id"] == wanted)):
                return int(found[0])
        return int(np.argmax(result.readings["id"]))

    def _in_view(self) -> tuple[Reduction, int]:
        if not (result := self._result):
            raise DataError("There is no reading yet")
        return result, self._row(result)

    def _newest(self) -> int:
        return self.app.session.newest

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
        count = len(result.readings["id"])
        self.query_one(Rows).fill(panels.HEADING, count, lambda n: panels.reading_line(result, n), row)
        if not self._plot_timer and (wide or self._view in _VIEWS[2:]):
            self._plot_timer = self.set_timer(0.15, self._draw_plots)

    def tick(self) -> None:
        super().tick()
        if (result := self._result) and self._chosen is None and self.app.session.logger:
            self._show_loop(result, self._row(result))

    def _headline(self) -> tuple[str, str, str]:
        """The large word, its cause, and advice. An old verdict never stands for a reading that is not saved."""
        session, result, awaited = self.app.session, self._result, self._awaited()
        if session.logger and (count := session.logger.unsaved_readings):
            cause = f"{counted(count, 'reading')} not saved, and not judged"
            return "wait", cause, "Do not quit. They appear when the disk takes them."
        if not session.result:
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
        judged = verdict(result, row := self._row(result))
        if judged.word == "repeat" and self._rang != self._newest():
            self._rang = self._newest()
            self.app.bell()
        return judged.word, judged.cause, f"{panels.tilt_text(result, row)}\n{judged.advice}"

    def _fill(self, name: str, rows: panels.Pairs) -> None:
        self.panel(name).show(pairs(rows, self.size.width // (3 if self.has_class("wide") else 2) - 4))

    def _show_loop(self, result: Reduction, row: int) -> None:
        session, following = self.app.session, self._chosen is None
        rows = panels.loop_panel(result, row, session.now() if following else None)
        if following and session.logger and (feedback := session.logger.feedback) is not None:
            rows[1] = ("Feedback now", f"{feedback:+.3f}")
        self._fill("loop", rows)

    def _show_values(self, result: Reduction, row: int) -> None:
        provisional, gravity = panels.gravity_panel(result, row)
        anomaly = panels.anomaly_panel(result, row, bool(self.app.session.settings.dem))
        alone = not self.panel("gravity").display
        self._fill("gravity", gravity)
        self._fill("anomaly", [gravity[6], anomaly[0], *anomaly[2:]] if alone else anomaly)
        relative = "relative " * (result.datum != "absolute" or bool(result.origins))
        for name, title in (("gravity", "Gravity"), ("anomaly", "Measured" if alone else "Anomaly")):
            self.panel(name).retitle(f"{provisional or title}, {relative}mGal")

    async def _draw_plots(self) -> None:
        self._plot_timer = None
        if result := self._result:
            for name, content in field_plots(result, self._row(result)).items():
                if (plot := self.query_one(f"#{name}", Plot)).display:
                    await plot.show(*content)

    def move(self, rows: int) -> None:
        if result := self._result:
            row = int(np.clip(self._row(result) + rows, 0, len(result.readings["id"]) - 1))
            self._chosen = (
                None if result.readings["id"][row] == self._newest() or rows > 1000 else int(result.readings["id"][row])
            )
            self.redraw()

    def do_view(self) -> None:
        views = [view for view in _VIEWS if view != "corrections" or not self.has_class("wide")]
        self._view = views[(views.index(self._view) + 1) % len(views)] if self._view in views else views[0]
        self.set_class(self._view in _VIEWS[2:], "plotting")
        for plot in self.query(Plot):
            plot.display = self._view in (plot.id, *_VIEWS[:2])
        self.redraw()

    def _station(self) -> str:
        if awaited := self._awaited():
            return awaited
        result, row = self._in_view()
        return result.readings["station"][row]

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
        session = self.app.session
        if not (logger := session.logger):
            raise DataError("This is review only. To enter readings, start `log` with --driver")
        self._chosen = None
        station = self._station() if self._result or self._awaited() else None
        if not station and not start:
            return self.do_next(self.do_enter)
        last = (
            {name: column[self._row(self._result)] for name, column in self._result.readings.items()}
            if self._result
            else {}
        )
        dial, stated = logger.keyboard.driver != "typed", session.settings.meter_tide_applied
        tide = bool(last.get("has_meter_tide", logger.setup.driver == "cg5") if stated is None else stated)

        def accept(text: str) -> None:
            value, *warmth = entries.numbers(text, 1, 1 + dial)
            rest: list[Any] = [warmth[0] if warmth else None, logger.feedback] if dial else [int(tide)]
            moment = stamp(session.now())

            def save(name: str) -> None:
                line = compose("DIAL" if dial else "MGAL", name, moment, value, *rest)
                session.type_lines(b"RESET\n" * self._reset + line, logger.setup.meter or last.get("meter"))
                self._reset = False
                self.redraw()

            if station:
                save(station)
            else:
                self.ask(f"Station of the reading {value:.10g}", save)

        what = (
            "Dial reading [and °C]" if dial else f"Reading in mGal, the meter's tide {'included' if tide else 'off'},"
        )
        self.ask(f"{what} at {station}" if station else what.rstrip(","), accept, start)

    def do_position(self) -> None:
        self.ask_position(self._station())

    def do_height(self) -> None:
        select, station = self._setup(), self._station()

        def save(text: str) -> None:
            for kind, metres in zip(("height", "antenna"), entries.numbers(text, 1, 2, 10), strict=False):
                self.record(kind, {"select": select, "metres": metres, "what": f"{kind} {metres:g} m at {station}"})

        self.ask(f"Sensor [and antenna] above the mark at {station}, in metres", save)

    def do_note(self) -> None:
        result, row = self._in_view()
        select = selection(result.readings, [row])
        self.ask("Note", lambda text: self.record("note", {"select": select, "text": text, "what": f"note {text}"}))

    def do_reject(self) -> None:
        result, row = self._in_view()
        action = "restore" if result.readings["rejected"][row] else "reject"
        judged = verdict(result, row)
        entry = {
            "select": selection(result.readings, [row]),
            "what": f"{action} {result.readings['value'][row]:.10g} at {result.readings['station'][row]}",
        }
        self.record(action, entry, judged.cause if judged.word == "repeat" else "")

    def do_close(self) -> None:
        result, row = self._in_view()
        station = result.readings["index"][row]
        if result.stations["visits"][station] < 2 and not result.stations["base"][station]:
            raise DataError(
                "A loop closes at a base or a station read before, and "
                f"{result.stations['station'][station]} is neither"
            )
        self.record(
            "close",
            {
                "select": {"setup": anchor(result.readings, row)},
                "what": f"close the loop at {result.stations['station'][station]}",
            },
        )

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

        before = self.app.session.live.snapshot.state.stations.get(station, {}).get("inner_zones", "")
        self.ask("Zones in m (B 1 0 2 1; C 3), or radius and slopes (slope 50 10 5 0 12)", save, before)

    def do_review(self) -> None:
        from fieldgrav.tui.review import ReviewScreen

        self._in_view()
        self.app.push_screen(ReviewScreen())

    def do_finish(self) -> None:
        from fieldgrav.tui.finish import FinishScreen

        self._in_view()
        self.app.push_screen(FinishScreen())
