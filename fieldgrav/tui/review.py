"""The review screen: findings, residuals and loops, worst first, with the effect of each decision."""

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

from fieldgrav.diagnosis.model import Judged
from fieldgrav.errors import DataError, counted
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.output.network import statistics_table
from fieldgrav.tui import review_lists
from fieldgrav.tui.base import COMMON, UNDO, BaseScreen, Key
from fieldgrav.tui.plot_widget import Plot
from fieldgrav.tui.plots import drift_plot
from fieldgrav.tui.review_lists import Decision, Item, Listing
from fieldgrav.tui.session import Session
from fieldgrav.tui.widgets import Label, Rows, number

_LISTS = (review_lists.residuals, review_lists.findings, review_lists.loops)
_VISIBLE_CHANGE = 5e-5
"""mGal: half of the last digit that is shown."""


class ReviewScreen(BaseScreen):
    KEYS = (
        Key("v", "list", "list", "Go through residuals, findings and loops"),
        Key("d", "drift", "drift", "Show or hide the drift of the run in view"),
        Key("r", "reject", "reject", "Reject the occupation in view, or restore it"),
        Key("a", "restore", "restore", "Accept rejected readings again"),
        Key("y", "mend", "mend", "Do what the finding in view proposes"),
        UNDO,
        *COMMON[:2],
        Key("q", "back", "back", "Back to the field screen"),
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._list, self._cursor, self._change = 0, 0, ""
        self._result: Judged | None = None
        self._listing: Listing | None = None

    def body(self) -> ComposeResult:
        yield Label("summary")
        with Horizontal(id="review-body"):
            yield Rows()
            yield Plot("drift")
        yield Label("detail")

    def redraw(self) -> None:
        scheduler = self.session.scheduler
        result = scheduler.reduction
        if not (result and result.whole):
            result = scheduler.live.whole
        if not result:
            return self.label("summary").show("Reducing the whole survey...")
        if self._result and self._result is not result:
            self._change = _largest_change(self._result.stations, result.stations) or self._change
        if not self._listing or self._result is not result:
            self._result, self._listing = result, _LISTS[self._list](result)

        title, heading, items = self._listing
        self._cursor = max(min(self._cursor, len(items) - 1), 0)
        self.label("summary").show(f"{title}  {_fit(result)}\n{self._change}")
        self.query_one(Rows).fill(heading, len(items), lambda row: (items[row].line, ""), self._cursor)
        item = self._item()
        self.label("detail").show(item.detail)
        if self.has_class("wide") or self.has_class("plotting"):
            visit = item.visit if item.visit >= 0 else len(result.visits) - 1
            self.call_later(self.query_one(Plot).show, drift_plot(result, visit))

    def move(self, rows: int) -> None:
        self._cursor += rows
        self.redraw()

    def do_list(self) -> None:
        self._list = (self._list + 1) % len(_LISTS)
        self._listing, self._cursor = None, 0
        self.redraw()

    def do_drift(self) -> None:
        self.toggle_class("plotting")
        self.redraw()

    def do_reject(self) -> None:
        self._decide(self._item().reject, "Choose an occupation in the list of residuals")

    def do_restore(self) -> None:
        mend = self._item().mend
        instead = f" Press y to {mend[1]['what']}" if mend else ""
        self._decide(self._item().restore, f"Nothing here is rejected, so there is nothing to restore.{instead}")

    def do_mend(self) -> None:
        self._decide(self._item().mend, "Nothing is proposed here. Findings that have a proposal say so")

    def _item(self) -> Item:
        if self._listing and self._listing.items:
            return self._listing.items[self._cursor]
        return Item("", "There are none.")

    def _decide(self, decision: Decision | None, otherwise: str) -> None:
        if not decision:
            raise DataError(otherwise)
        self.record(*decision, self._item().reason)


def _fit(result: Judged) -> str:
    if not result.network:
        return "Nothing to adjust"
    row = statistics_table(result).iloc[0]
    return (
        f"variance factor {number(row.variance_factor, '.2f')} (χ²: {row.chi_square_test}), "
        f"{row.degrees_of_freedom:.0f} dof, τ limit {number(row.tau_limit, '.1f')}"
    )


def _largest_change(before: Stations, after: Stations) -> str:
    old = dict(zip(before.station, before.gravity_mgal, strict=True))
    moved = np.nan_to_num(after.gravity_mgal - [old.get(name, np.nan) for name in after.station])
    count = int(np.sum(np.abs(moved) > _VISIBLE_CHANGE))
    if not count:
        return ""
    worst = int(np.argmax(np.abs(moved)))
    return (
        f"The last change moved {counted(count, 'station')}; most of all "
        f"{after.station[worst]}, by {moved[worst]:+.4f} mGal"
    )
