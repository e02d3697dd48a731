"""Drawing the field screen, and moving through its readings and views."""

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.timer import Timer

from fieldgrav.diagnosis.model import Judged
from fieldgrav.tui.base import TO_THE_END, BaseScreen
from fieldgrav.tui.field import panels, route
from fieldgrav.tui.field.focus import Focus
from fieldgrav.tui.field.headline import Headline, headline
from fieldgrav.tui.plot_widget import Plot
from fieldgrav.tui.plots import field_plots, station_map
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Banner, Lines, Rows, pairs
from fieldgrav.units import HOUR

_PLOTS = ("drift", "profile", "map")
_VIEWS = ("readings", "corrections", *_PLOTS)
_PLOTS_AFTER = 0.03
"""Seconds, so that the verdict is drawn first."""
_BORDER = 2
_ROOM_FOR_TWO = 42
"""Lines from which a wide screen has the drift above the map."""
_ON_THE_MAP = 40
"""The stations nearest to the crew. The plan's own screen shows more."""


class FieldView(BaseScreen):
    def __init__(self, session: Session, by_hand: bool) -> None:
        super().__init__(session)
        self.in_focus = Focus(session, by_hand)
        self.shown = Headline("ready", "")
        self._view = "readings"
        self._plot_timer: Timer | None = None
        self._repeat_rung, self._turn_back_rung = 0, 0.0
        """The reading whose REPEAT, and the time due whose TURN BACK, have been sounded."""
        self._was_new_day = False

    def body(self) -> ComposeResult:
        yield Banner()
        yield Lines("route")
        with Horizontal(id="panels"):
            yield Lines("loop", "Loop", "panel")
            yield Lines("gravity", "Gravity, mGal", "panel")
            yield Lines("anomaly", "Anomaly, mGal", "panel")
        with Horizontal(id="body"):
            yield Rows()
            with Vertical(id="plots"):
                yield from map(Plot, _PLOTS)

    def redraw(self) -> None:
        wide, focus = self.has_class("wide"), self.in_focus
        result, self._was_new_day = focus.result, focus.is_new_day
        is_early = bool(result and not self.session.scheduler.guide.is_made_from(result))
        self.query_one("#panels").styles.height = panels.lines_needed(wide) + _BORDER
        self.panel("gravity").display = wide or self._view == "corrections"
        self.panel("loop").display = wide or self._view != "corrections"
        beside_the_table = ["drift", "map"] if self.size.height >= _ROOM_FOR_TWO else ["map"]
        for name in _PLOTS:
            self.query_one(f"#{name}").display = name in ([self._view] if self._view in _PLOTS else beside_the_table)
        self._show_the_day(with_route=not is_early)
        if result:
            row = focus.row(result)
            is_blank = self._was_new_day and focus.chosen is None
            self._show_values(None if is_blank else result, row)
            today = self.session.moment if self._was_new_day else result.readings.time[focus.latest(result)]
            self.query_one(Rows).fill(
                panels.HEADING, len(result.readings), lambda n: panels.reading_line(result, n, today), row, not is_blank
            )
        # The first look at a reading is followed at once by the whole diagnosis and the plan, which the plots need.
        if not self._plot_timer and not is_early and (wide or self._view in _PLOTS):
            self._plot_timer = self.set_timer(_PLOTS_AFTER, self._draw_plots)

    def tick(self) -> None:
        """What changes with the clock, and as the crew walks."""
        super().tick()
        logger = self.session.logger
        if logger and (self.in_focus.is_new_day != self._was_new_day or (logger.fix and self._view == "map")):
            self.redraw()
        elif logger:
            self._show_the_day()

    def _show_the_day(self, with_route: bool = True) -> None:
        focus, result, logger = self.in_focus, self.in_focus.result, self.session.logger
        self.shown = headline(self.session, focus)
        self.query_one(Banner).say(self.shown.word, self.shown.cause, self.shown.advice)
        if with_route:
            self.panel("route").show_whole(self.route_lines())
        if self.shown.word == "repeat" and self._repeat_rung != focus.latest_id:
            self._repeat_rung = focus.latest_id
            self.app.bell()

        now = self._moment()
        if not result or (now is None and focus.chosen is None):
            return self._fill("loop", [("Loop", "not begun")])
        rows = panels.loop_panel(result, focus.row(result), now if focus.chosen is None else None)
        if focus.chosen is None and logger and (feedback := logger.feedback) is not None:
            rows[1] = ("Feedback now", f"{feedback:+.3f}")
        self._fill("loop", rows)

    def _moment(self) -> float | None:
        """Now, once the day has begun. The laptop's clock counts only while it agrees with the meter's."""
        result = self.in_focus.result
        if not result or self.in_focus.is_new_day:
            return None
        read, now = result.readings.time[self.in_focus.latest(result)], self.session.moment
        agrees = self.session.logger and 0 <= now - read < result.settings.network.run_gap * HOUR
        return now if agrees else read

    def route_lines(self) -> list[route.Line]:
        """Sounds the bell once when it is time to turn back."""
        focus, now = self.in_focus, self._moment()
        if not self.session.logger:
            return []
        outlook, here = focus.outlook, focus.here()
        if now and self._turn_back_rung != outlook.due and route.is_time_to_turn_back(outlook, here, now):
            self._turn_back_rung = outlook.due
            self.app.bell()
        is_unnamed = not focus.awaited and (now is None or focus.has_moved_on())
        arrived_at = focus.station_by_gnss() if is_unnamed else ""
        return route.route_lines(outlook, here, arrived_at, now, self.app.size.width)

    def _fill(self, name: str, rows: panels.Pairs) -> None:
        self.panel(name).show(pairs(rows, self.panel_width(3 if self.has_class("wide") else 2)))

    def _show_values(self, result: Judged | None, row: int) -> None:
        alone = not self.panel("gravity").display
        titles = {"gravity": "Gravity", "anomaly": "Measured" if alone else "Anomaly"}
        for name, title in titles.items():
            self.panel(name).retitle(panels.title(result, row, title) if result else f"{title}, mGal")
        if not result:
            self._fill("gravity", [])
            return self._fill("anomaly", [])
        dem_is_set = bool(self.session.settings.terrain.dem)
        self._fill("gravity", panels.gravity_panel(result, row))
        self._fill("anomaly", panels.anomaly_panel(result, row, dem_is_set, alone))

    async def _draw_plots(self) -> None:
        self._plot_timer, focus, result = None, self.in_focus, self.in_focus.result
        pictures = field_plots(result, focus.row(result)) if result else {}
        here = focus.here()
        if result and focus.chosen:
            here = focus.outlook.place_of(result.readings.station[focus.row(result)])
        pictures["map"] = station_map(focus.outlook, here, _ON_THE_MAP)
        for name, picture in pictures.items():
            plot = self.query_one(f"#{name}", Plot)
            if plot.display:
                await plot.show(picture)

    def move(self, rows: int) -> None:
        focus, result = self.in_focus, self.in_focus.result
        if not result:
            return
        # While the screen awaits a new station or day, the latest reading is one step up like any other.
        is_ahead = bool(focus.awaited or focus.is_new_day or focus.reset)
        row, latest = focus.row(result), focus.latest(result)
        if is_ahead and focus.chosen is None:
            row += 1
        wanted = row + rows
        is_following = rows == TO_THE_END or (wanted > latest >= row - 1 if is_ahead else wanted == latest)
        wanted = int(np.clip(wanted, 0, len(result.readings) - 1))
        focus.chosen = None if is_following or (wanted == latest and not is_ahead) else int(result.readings.id[wanted])
        self.redraw()

    def do_back(self) -> None:
        self.move(TO_THE_END)

    def do_view(self) -> None:
        views = [view for view in _VIEWS if view != "corrections" or not self.has_class("wide")]
        self._view = views[(views.index(self._view) + 1) % len(views)] if self._view in views else views[0]
        self.set_class(self._view in _PLOTS, "plotting")
        self.redraw()
