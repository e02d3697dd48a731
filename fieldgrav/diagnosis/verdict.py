"""Is this reading good?"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.diagnosis.limits import limit, over_limits, tilt
from fieldgrav.diagnosis.slips import slip
from fieldgrav.reduction.land.closure import loop_figures
from fieldgrav.reduction.result import Reduction


@dataclass(frozen=True)
class Verdict:
    word: str
    """accept, wait, repeat, or rejected."""
    cause: str
    advice: str = ""


def verdict(result: Reduction, row: int) -> Verdict:
    readings, settings = result.readings, result.settings
    if readings["rejected"][row]:
        return Verdict(
            "rejected", readings["reason"][row] or "by the observer", "It is kept, and left out of the results."
        )
    before = [
        r
        for r in range(max(row - 200, 0), row)
        if readings["setup"][r] == readings["setup"][row] and not readings["rejected"][r]
    ]
    if found := slip(result, row):
        return Verdict("repeat", found, "Look at the dial again; reject this reading if it was a slip.")
    if readings["unconverted"][row]:
        return Verdict(
            "wait", f"saved, not converted: {readings['unconverted'][row]}", "Give it with `fieldgrav meter`."
        )
    if (angle := tilt(readings)[row]) > settings.tilt_limit:
        return Verdict(
            "repeat",
            f'tilt {angle:.0f}" is over {settings.tilt_limit:g}"',
            "Reject it, level the meter and read again.",
        )
    if readings["sd"][row] > settings.sd_limit:
        cause = f"scatter {readings['sd'][row]:.3f} mGal is over {settings.sd_limit:g}"
        return Verdict("repeat", cause, "Reject it, shield the meter and read again.")
    poor = over_limits(result)
    bad = int(poor[before].sum())
    before = [r for r in before if not poor[r]]
    step = readings["corrected_mgal"][row] - readings["corrected_mgal"][before[-1]] if before else 0.0
    if abs(step) > limit(result, "settle_limit")[row] + 1e-9 and not readings["moving"][row]:
        return Verdict("wait", f"not yet settled: {step:+z.3f} mGal since the last reading", "Take another reading.")
    if not bad and (found_verdict := _against_other_visits(result, row)):
        return found_verdict
    if len(before) + 1 < settings.min_readings:
        return Verdict(
            "wait", f"reading {len(before) + 1} of {settings.min_readings} at this station", "Take another reading."
        )
    if bad:
        return Verdict(
            "accept", f"this one is good; {bad} earlier here were not", "Reject those: pick each with the arrow keys."
        )
    return Verdict("accept", f"steady: {step:+z.3f} mGal since the last reading" if before else "within all limits")


def _against_other_visits(result: Reduction, row: int) -> Verdict | None:
    if not result.network or (visit := result.readings["visit"][row]) < 0:
        return None
    visits, station = result.visits, result.visits["station"][visit]
    size, sd = (values[visit] for values in result.network.disagreement(visits["sd"]))
    seen_before = (
        result.stations["time"][station] < visits["time"][visit] - 1 and result.stations["visits"][station] > 1
    )
    advice = "Check the station's name, the height and the level; then read again."
    if abs(size) > max(limit(result, "repeat_limit")[row], 3 * sd) and (
        seen_before or result.stations["base"][station]
    ):
        return Verdict("repeat", f"disagrees with this station's earlier visit by {size:+.3f} mGal", advice)
    loops = loop_figures(result)
    if len(ended := np.flatnonzero((result.loops["last"] == visit) & loops["excessive"])):
        cause = f"the loop miscloses by {loops['misclosure'][ended[0]]:+.3f} mGal in {loops['hours'][ended[0]]:.1f} h"
        return Verdict("repeat", cause, "Read again; if it stays, revisit stations to find the tare.")
    # In an open loop a first repeat only sets the drift, so it is the rate that gives it away.
    earlier = np.flatnonzero(
        (visits["station"][:visit] == station) & (visits["level"][:visit] == visits["level"][visit])
    )
    if len(earlier) and np.isnan(size):
        change, hours = (visits[name][visit] - visits[name][earlier[-1]] for name in ("value", "time"))
        if abs(change) > limit(result, "repeat_limit")[row] + limit(result, "drift_limit")[row] * hours / 3600:
            return Verdict("repeat", f"disagrees with this station's earlier visit by {change:+.3f} mGal", advice)
    return None
