"""The review screen: findings, residuals and loops, worst first, with the effect of each decision."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.loops import TESTABLE
from fieldgrav.arrays import changes
from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.errors import DataError, counted
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.closure import loop_figures
from fieldgrav.reduction.land.edited import selection
from fieldgrav.reduction.output.tables import statistics_table
from fieldgrav.reduction.result import Reduction
from fieldgrav.tui.base import COMMON, UNDO, BaseScreen, Key
from fieldgrav.tui.plots import Plot, drift_plot
from fieldgrav.tui.widgets import Label, Rows, number

_MOST = 500


@dataclass(frozen=True)
class _Item:
    line: str
    detail: str = ""
    visit: int = -1
    accept: tuple[str, dict[str, Any]] | None = None
    reject: tuple[str, dict[str, Any]] | None = None
    reason: str = ""


class ReviewScreen(BaseScreen):
    KEYS = (
        Key("v", "list", "list", "Go through residuals, findings and loops"),
        Key("d", "drift", "drift", "Show or hide the drift of the run in view"),
        Key("r", "reject", "reject", "Reject the occupation in view, or restore it"),
        Key("a", "accept", "accept", "Accept what the finding proposes, or restore rejected readings"),
        UNDO,
        *COMMON[:2],
        Key("q", "back", "back", "Back to the field screen"),
    )

    def __init__(self) -> None:
        super().__init__()
        self._list, self._cursor, self._change = 0, 0, ""
        self._items: list[_Item] = []
        self._heading = ""
        self._made: tuple[Reduction, int] | None = None

    def body(self) -> ComposeResult:
        yield Label("summary")
        with Horizontal(id="review-body"):
            yield Rows()
            yield Plot("drift")
        yield Label("detail")

    def redraw(self) -> None:
        session = self.app.session
        result = session.result if session.result.whole else session.live.whole
        if not result:
            return self.label("summary").show("Reducing the whole survey...")
        if not self._made or self._made[0] is not result or self._made[1] != self._list:
            if self._made and self._made[0] is not result:
                self._change = _largest_change(self._made[0], result) or self._change
            self._made, (self._heading, self._items) = (
                (result, self._list),
                (_residuals, _findings, _loops)[self._list](result),
            )
        self._cursor = max(min(self._cursor, len(self._items) - 1), 0)
        fit = "Nothing to adjust"
        for row in statistics_table(result).itertuples():
            fit = (
                f"variance factor {number(row.variance_factor, '.2f')} (χ²: {row.chi_square_test}), "
                f"{row.degrees_of_freedom:.0f} dof, τ limit {number(row.tau_limit, '.1f')}"
            )
        self.label("summary").show(f"{('RESIDUALS', 'FINDINGS', 'LOOPS')[self._list]}  {fit}\n{self._change}")
        items = self._items
        self.query_one(Rows).fill(self._heading, len(items), lambda n: (items[n].line, ""), self._cursor)
        item = items[self._cursor] if items else _Item("", "There are none.")
        self.label("detail").show(item.detail)
        if self.has_class("wide") or self.has_class("plotting"):
            self.call_later(
                self.query_one(Plot).show,
                *drift_plot(result, item.visit if item.visit >= 0 else len(result.visits.get("run", ())) - 1),
            )

    def move(self, rows: int) -> None:
        self._cursor += rows
        self.redraw()

    def do_list(self) -> None:
        self._list, self._cursor = (self._list + 1) % 3, 0
        self.redraw()

    def do_drift(self) -> None:
        self.toggle_class("plotting")
        self.redraw()

    def do_reject(self) -> None:
        self._decide("reject", "Choose an occupation in the list of residuals")

    def do_accept(self) -> None:
        self._decide("accept", "Nothing is proposed here; it already counts")

    def _decide(self, which: str, otherwise: str) -> None:
        if not self._items or not (entry := getattr(self._items[self._cursor], which)):
            raise DataError(otherwise)
        self.record(entry[0], entry[1], self._items[self._cursor].reason)


def _largest_change(before: Reduction, after: Reduction) -> str:
    old = dict(zip(before.stations["station"], before.stations["gravity_mgal"], strict=True))
    moved = np.nan_to_num(
        after.stations["gravity_mgal"] - [old.get(name, np.nan) for name in after.stations["station"]]
    )
    if not (count := int(np.sum(np.abs(moved) > 5e-5))):
        return ""
    worst = int(np.argmax(np.abs(moved)))
    return (
        f"The last change moved {counted(count, 'station')}; most of all "
        f"{after.stations['station'][worst]}, by {moved[worst]:+.4f} mGal"
    )


def _residuals(result: Reduction) -> tuple[str, list[_Item]]:
    readings, items = result.readings, []

    def start(row: int) -> str:
        return f"{readings['station'][row][:12]:12} {iso(readings['time'][row])[:16]} {readings['meter'][row][:12]:12}"

    if result.network:
        fitted, tau = result.network.visits, statistics.tau(result.network)
        size = np.abs(fitted["residual"]) / fitted["sd"] / np.sqrt(np.maximum(fitted["redundancy"], TESTABLE))
        off = result.network.disagreement(result.visits["sd"])[0]
        for visit in np.argsort(-size.round(6), kind="stable")[:_MOST].tolist():
            row = result.visits["row"][visit]
            station = result.visits["station"][visit]
            line = (
                f"{start(row)} {fitted['residual'][visit]:+z9.4f} "
                f"{fitted['redundancy'][visit]:7.2f} {number(tau[visit], '+z.1f'):>5}"
            )
            gravity = (
                f"{number(result.stations['gravity_mgal'][station], '.4f')} ± "
                f"{number(result.stations['gravity_sd_mgal'][station], '.4f')}"
            )
            check = (
                f"differs from the other visits by {off[visit]:+.4f} mGal"
                if off[visit] == off[visit]
                else "is checked by no other"
            )
            entry = {
                "select": selection(readings, readings["visit"] == visit),
                "what": f"reject an occupation of {readings['station'][row]}",
            }
            detail = f"Station {readings['station'][row]}: {gravity} mGal.\nThis occupation {check}."
            items.append(_Item(line, detail, visit, None, ("reject", entry), f"in review: {check}"))
    rejected = np.flatnonzero(readings["rejected"])
    for row in rejected[changes(readings["setup"][rejected])][:_MOST]:
        own = readings["rejected"] & (readings["setup"] == readings["setup"][row])
        restore = (
            "restore",
            {"select": selection(readings, own), "what": f"restore readings at {readings['station'][row]}"},
        )
        items.append(_Item(f"{start(row)}  REJECTED ({own.sum()})", readings["reason"][row], -1, restore, restore))
    return f"{'station':12} {'UTC':16} {'meter':12} {'res. mGal':>9} {'redund.':>7} {'τ':>5}", items


def _findings(result: Reduction) -> tuple[str, list[_Item]]:
    items = []
    for found in all_findings(result)[:_MOST]:
        advice = f"Press a to {found.proposal[1]['what']}." if found.proposal else found.remedy
        line = f"{found.severity:8} {found.kind:14} {found.station[:10]:10} {found.finding}"
        rejects = found.proposal if found.proposal and found.proposal[0] == "reject" else None
        items.append(_Item(line, f"{found.finding}. {advice}", -1, found.proposal, rejects, found.finding))
    return f"{'':8} {'kind':14} {'station':10} finding", items


def _loops(result: Reduction) -> tuple[str, list[_Item]]:
    items = []
    if result.network:
        figures, visits = loop_figures(result), result.visits
        for loop in np.argsort(-np.nan_to_num(np.abs(figures["misclosure"]), nan=np.inf), kind="stable")[
            :_MOST
        ].tolist():
            first, last = result.loops["first"][loop], result.loops["last"][loop]
            names = result.stations["station"][visits["station"][first : last + 1]]
            closure = number(figures["misclosure"][loop], "+.4f") if result.loops["closed"][loop] else "OPEN"
            line = (
                f"{loop + 1:4} {result.meters[visits['meter'][first]][:12]:12} "
                f"{iso(visits['time'][first])[:16]} {figures['hours'][loop]:5.1f}"
            )
            line += f" {closure:>10} {number(figures['rate'][loop], '+.4f'):>8}" + "  TOO LARGE" * bool(
                figures["excessive"][loop]
            )
            items.append(_Item(line, " > ".join(names), int(last)))
    return f"loop {'meter':12} {'start':16} hours misclosure   mGal/h", items
