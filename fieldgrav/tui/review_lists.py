"""The review screen's three lists, each worst first: residuals, findings and loops."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.arrays import changes
from fieldgrav.diagnosis.checks import all_findings
from fieldgrav.diagnosis.confirming import confirmed
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.notes.network import miscloses
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.closure import closures
from fieldgrav.reduction.land.selections import selection
from fieldgrav.reduction.model import Readings
from fieldgrav.tui.cells import in_cells
from fieldgrav.tui.widgets import number

Decision = tuple[str, dict[str, Any]]
"""The kind and the value of a journal entry."""
_MOST = 500


@dataclass(frozen=True)
class Item:
    line: str
    detail: str = ""
    visit: int = -1
    """The occupation whose run is plotted."""
    mend: Decision | None = None
    restore: Decision | None = None
    reject: Decision | None = None
    reason: str = ""


class Listing(NamedTuple):
    title: str
    heading: str
    items: list[Item]


def residuals(result: Judged) -> Listing:
    heading = f"{'station':12} {'UTC':16} {'meter':12} {'res. mGal':>9} {'redund.':>7} {'τ':>5}"
    return Listing("RESIDUALS", heading, _occupations(result) + _rejected(result.readings))


def _occupations(result: Judged) -> list[Item]:
    if not result.network:
        return []
    readings, visits, stations, fitted = result.readings, result.visits, result.stations, result.network.visits
    tau = statistics.tau(result.network)
    off, _ = result.network.disagreement(visits.sd)
    size = np.abs(fitted.residual) / fitted.sd / np.sqrt(np.maximum(fitted.redundancy, TESTABLE))
    items = []
    for visit in np.argsort(-size.round(6), kind="stable")[:_MOST].tolist():
        row, station = visits.row[visit], visits.station[visit]
        name = readings.station[row]
        figures = f"{fitted.residual[visit]:+z9.4f} {fitted.redundancy[visit]:7.2f} {number(tau[visit], '+z.1f'):>5}"
        gravity = (
            f"{number(stations.gravity_mgal[station], '.4f')} ± {number(stations.gravity_sd_mgal[station], '.4f')}"
        )
        check = "is checked by no other"
        if np.isfinite(off[visit]):
            check = f"differs from the other visits by {off[visit]:+.4f} mGal"
        what = f"reject the occupation of {name} at {iso(readings.time[row])[11:16]}Z"
        entry = {"select": selection(readings, readings.visit == visit), "what": what}
        detail = f"Station {name}: {gravity} mGal.\nThis occupation {check}."
        line = f"{_where(readings, row)} {figures}"
        items.append(Item(line, detail, visit, reject=("reject", entry), reason=f"in review: {check}"))
    return items


def _rejected(readings: Readings) -> list[Item]:
    """One for each set-up that has any."""
    rejected = np.flatnonzero(readings.rejected)
    items = []
    for row in rejected[changes(readings.setup[rejected])][:_MOST]:
        own = readings.rejected & (readings.setup == readings.setup[row])
        entry = {"select": selection(readings, own), "what": f"restore readings at {readings.station[row]}"}
        line = f"{_where(readings, row)}  REJECTED ({own.sum()})"
        items.append(Item(line, readings.reason[row], restore=("restore", entry), reject=("restore", entry)))
    return items


def _where(readings: Readings, row: int) -> str:
    return f"{in_cells(readings.station[row], 12)} {iso(readings.time[row])[:16]} {in_cells(readings.meter[row], 12)}"


def findings(result: Judged) -> Listing:
    items = []
    result = confirmed(judge(result.plain) if result.is_glance else result)
    mends = {fault.mend.command: fault.mend for fault in result.faults if fault.mend}
    for found in all_findings(result)[:_MOST]:
        objection = result.objections.get(found.station)
        option = objection.option if objection and objection.kind == found.kind else None
        mend = mends.get(found.command) or option
        proposal = (mend.kind, mend.entry) if mend else None
        advice = f"Press y to {mend.what}." if mend else found.remedy
        if option:
            advice = f"{found.remedy}. {advice}"
        line = f"{found.severity:8} {found.kind:14} {in_cells(found.station, 10)} {found.finding}"
        rejects = proposal if mend and mend.kind == "reject" else None
        detail = f"{found.finding}. {advice}"
        items.append(Item(line, detail, mend=proposal, reject=rejects, reason=found.finding))
    return Listing("FINDINGS", f"{'':8} {'kind':14} {'station':10} finding", items)


def loops(result: Judged) -> Listing:
    listing = Listing("LOOPS", f"loop {'meter':12} {'start':16} hours misclosure   mGal/h", [])
    if not result.network:
        return listing
    visits, own = result.visits, closures(result)
    too_large = miscloses(result, own)
    open_first = np.nan_to_num(np.abs(own.misclosure_mgal), nan=np.inf)
    for loop in np.argsort(-open_first, kind="stable")[:_MOST].tolist():
        first, last = own.first[loop], own.last[loop]
        closure = number(own.misclosure_mgal[loop], "+.4f") if own.closed[loop] else "OPEN"
        line = (
            f"{loop + 1:4} {result.meters[visits.meter[first]][:12]:12} {iso(visits.time[first])[:16]} "
            f"{own.hours[loop]:5.1f} {closure:>10} {number(own.drift_mgal_h[loop], '+.4f'):>8}"
        )
        if too_large[loop]:
            line += "  TOO LARGE"
        route = " > ".join(result.stations.station[visits.station[first : last + 1]])
        listing.items.append(Item(line, route, int(last)))
    return listing
