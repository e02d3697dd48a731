"""The plan's screen: every station with the way to it, and the map."""

import warnings

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

import fieldgrav
from fieldgrav.acquisition.guide import Outlook, Place
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, DataWarning
from fieldgrav.tui.base import COMMON, BaseScreen
from fieldgrav.tui.cells import in_cells
from fieldgrav.tui.field.entering import Entering
from fieldgrav.tui.field.route import how_far
from fieldgrav.tui.footer import Key
from fieldgrav.tui.plot_widget import Plot
from fieldgrav.tui.plots import station_map
from fieldgrav.tui.widgets import Lines, Rows

_NAME_WIDTH, _WAY_WIDTH = 16, 16
_ZOOMS = (400, 40, 10)
"""The stations on the map, nearest first."""


class PlanScreen(BaseScreen):
    KEYS = (
        Key("enter", "go there", "go", "Name the station in view for the readings to come"),
        Key("v", "map", "map", "Switch between the list and the map"),
        Key("z", "zoom", "zoom", "Show fewer stations on the map, or all again"),
        Key("d", "by distance", "order", "List the stations by distance, or in the plan's order"),
        Key("x", "GPX", "export", "Write the unread stations beside the survey, for a handheld receiver"),
        *COMMON[:2],
        Key("q", "back", "back", "Back to the field screen"),
    )

    def __init__(self, field: Entering) -> None:
        super().__init__(field.session)
        self._field = field
        self._by_distance, self._zoom = False, 0
        self._order: Array = np.zeros(0, int)
        self._outlook: Outlook | None = None
        """That which `_order` is for. The list does not move under the cursor as the crew walks."""
        self._cursor = 0

    def body(self) -> ComposeResult:
        yield Lines("route")
        with Horizontal(id="review-body"):
            yield Rows()
            yield Plot("map")

    def tick(self) -> None:
        super().tick()
        if self.session.logger:
            self.redraw()

    def redraw(self) -> None:
        outlook, here = self._field.in_focus.outlook, self._field.in_focus.here()
        self.panel("route").show_whole(self._field.route_lines())
        roles = _roles(outlook, here)
        if outlook is not self._outlook:
            in_view = self._in_view() if self._cursor else ""
            self._outlook, self._order = outlook, _in_order(outlook, here, roles, self._by_distance)
            self._cursor = int(np.argmax(outlook.plan.stations.station[self._order] == in_view)) if in_view else 0
        heading = f"{'station':{_NAME_WIDTH}} {'from here':{_WAY_WIDTH}} state"
        if not len(self._order):
            heading = "There is no plan. Go back, press o, and load a list of stations."
        order = self._order
        self.query_one(Rows).fill(heading, len(order), lambda n: _line(outlook, here, order[n], roles), self._cursor)
        if self.has_class("wide") or self.has_class("plotting"):
            self.call_later(self.query_one(Plot).show, station_map(outlook, here, _ZOOMS[self._zoom], self._in_view()))

    def _in_view(self) -> str:
        if not self._outlook or not len(self._order):
            return ""
        return self._outlook.plan.stations.station[self._order[self._cursor]]

    def move(self, rows: int) -> None:
        self._cursor = max(min(self._cursor + rows, len(self._order) - 1), 0)
        self.redraw()

    def do_go(self) -> None:
        if not (station := self._in_view()):
            raise DataError("There is no station to go to")
        self._field.name_next(station)
        self.do_back()

    def do_export(self) -> None:
        if not len(self._field.in_focus.current_outlook().plan.unread):
            raise DataError("No station is left to read")
        survey = self.session.survey.path
        path = survey.with_name(f"{survey.stem}-unread.gpx")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            try:
                fieldgrav.plan(survey, path, unread=True)
            except OSError as error:
                raise DataError(f"{path.name}: {error.strerror}. Check its disk") from None
        notes = [f"Note: {own.message}" for own in caught if own.category is DataWarning]
        self.tell(". ".join([f"Wrote {path.name} beside the survey", *notes]))

    def do_map(self) -> None:
        self.toggle_class("plotting")
        self.redraw()

    def do_zoom(self) -> None:
        self._zoom = (self._zoom + 1) % len(_ZOOMS)
        self.redraw()

    def do_order(self) -> None:
        self._by_distance, self._outlook, self._cursor = not self._by_distance, None, 0
        self.redraw()


def _roles(outlook: Outlook, here: Place) -> dict[str, list[str]]:
    """The stations that are suggested, with why."""
    suggested = {
        "next": outlook.next,
        "nearest": outlook.nearest_unread(here),
        "best repeat": outlook.repeat,
        "close the loop": outlook.base if np.isfinite(outlook.due) else "",
    }
    roles: dict[str, list[str]] = {}
    for role, station in suggested.items():
        if station in outlook.plan.rows:
            roles.setdefault(station, []).append(role)
    return roles


def _in_order(outlook: Outlook, here: Place, roles: dict[str, list[str]], by_distance: bool) -> Array:
    """The suggested, the doubtful, the unread and the rest."""
    plan = outlook.plan
    rank = np.where(plan.stations.doubtful, 0, 1 + plan.stations.read)
    rank[[plan.rows[station] for station in roles]] = np.arange(-len(roles), 0)
    order = np.argsort(plan.metres_from(*here) if by_distance else rank, kind="stable")
    return order[(plan.stations.loaded | plan.stations.read)[order]]


def _line(outlook: Outlook, here: Place, row: int, roles: dict[str, list[str]]) -> tuple[str, str]:
    stations = outlook.plan.stations
    name = stations.station[row]
    state = ["read" if stations.read[row] else "unread"]
    state += ["base"] if stations.base[row] else []
    state += ["DOUBTFUL"] if stations.doubtful[row] else []
    way = how_far(outlook.way(here, name)) if np.isfinite(stations.latitude[row]) else "no position"
    line = f"{in_cells(name, _NAME_WIDTH)} {way:{_WAY_WIDTH}} {', '.join(state + roles.get(name, []))}"
    return line, "bold" if name in roles else ""
