"""Is this reading good? The same limits serve the field screen and `check`."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Columns
from fieldgrav.reduction.pipeline import Reduction


@dataclass(frozen=True)
class Verdict:
    word: str
    """accept, wait, repeat, or rejected."""
    cause: str
    advice: str = ""


def limit(result: Reduction, name: str) -> Array:
    """For each reading, the setting, or else its meter's own limit."""
    readings, settings = result.readings, result.settings
    floor = readings["floor"] if settings.sd_floor is None else np.full(len(readings["floor"]), settings.sd_floor)
    own = {"settle_limit": 2 * floor, "repeat_limit": 6 * floor, "drift_limit": 2.5 * readings["drift_sd"]}[name]
    return own if getattr(settings, name) is None else np.full(len(own), getattr(settings, name))


def tilt(readings: Columns) -> Array:
    return np.fmax(np.abs(readings["tilt_x"]), np.abs(readings["tilt_y"]))


def loop_figures(result: Reduction) -> Columns:
    """Hours, misclosure, drift rate and whether that is too much, for each loop.

    The misclosure is the meter's change between two visits of a base, less any marked tare. Where a loop
    ends at another station, it is the adjusted drift over the loop.
    """
    assert result.network
    visits, fitted, a, b = result.visits, result.network.visits, result.loops["first"], result.loops["last"]
    hours, change = (visits["time"][b] - visits["time"][a]) / 3600, fitted["drift"] + fitted["residual"]
    misclosure = np.where(result.loops["closed"], change[b] - change[a], np.nan)
    allowed = limit(result, "drift_limit")[visits["row"][b]] * hours + 3 * np.hypot(visits["sd"][a], visits["sd"][b])
    known = result.loops["closed"] | ~np.isin(visits["run"][a], visits["run"][fitted["assumed"]])
    rate = (fitted["drift"][b] - fitted["drift"][a]) / np.where(known & (hours > 0), hours, np.nan)
    return {"hours": hours, "misclosure": misclosure, "rate": rate, "excessive": np.abs(misclosure) > allowed}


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
    poor = (tilt(readings) > settings.tilt_limit) | (readings["sd"] > settings.sd_limit)
    bad, before = int(poor[before].sum()), [r for r in before if not poor[r]]
    step = readings["corrected_mgal"][row] - readings["corrected_mgal"][before[-1]] if before else 0.0
    if abs(step) > limit(result, "settle_limit")[row] + 1e-9 and not readings["moving"][row]:
        return Verdict("wait", f"not yet settled: {step:+.3f} mGal since the last reading", "Take another reading.")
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
    return Verdict("accept", f"steady: {step:+.3f} mGal since the last reading" if before else "within all limits")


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


def slip(result: Reduction, row: int) -> str:
    """Says so if a hand-read value is far from what was expected, and a slip of the hand would explain it."""
    readings = result.readings
    if readings["kind"][row] not in ("book", "lcr", "worden", "typed"):
        return ""
    rows = np.arange(max(row - 500, 0), row + 1)
    tares = np.cumsum(readings["tare"][rows])
    same = (readings["meter"][rows] == readings["meter"][row]) & (tares == tares[-1])
    rows = rows[
        same & ~readings["rejected"][rows] & (rows < row) & (readings["time"][row] - readings["time"][rows] < 86400)
    ]
    if not len(rows):
        return ""
    here, value = rows[readings["index"][rows] == readings["index"][row]], readings["value"][row]
    per_unit = (
        abs(readings["reading_mgal"][row] / value) if value and np.isfinite(readings["reading_mgal"][row]) else 1.0
    )
    near = 5 * readings["floor"][row] / np.clip(per_unit, 0.01, 10)
    if len(here):
        setup = here[readings["setup"][here] == readings["setup"][here[-1]]]
        expected = (
            float(np.sort(readings["value"][setup])[len(setup) // 2]) if len(setup) > 2 else readings["value"][here[-1]]
        )
        near *= 1 if readings["setup"][here[-1]] == readings["setup"][row] else 6
    else:
        # At a new station only a leap far beyond the day's range stands out.
        expected, near = readings["value"][rows[-1]], max(np.ptp(readings["value"][rows]), 100 * near)
    if abs(off := value - expected) <= (1.2 if len(here) else 8) * near:
        return ""
    text = f"{value:.10g}"
    swaps = [
        text[:n] + text[m] + text[n + 1 : m] + text[n] + text[m + 1 :]
        for n in range(len(text))
        for m in [n + 1 + (text[n + 1 : n + 2] == ".")]
        if m < len(text) and text[n].isdigit() and text[m].isdigit()
    ]
    misses = {f"digits swapped? {swap} would fit": abs(float(swap) - expected) for swap in swaps}
    for turn in (1, 10, 100, 1000) if len(here) else ():
        if turn > 4 * near:
            misses[f"a whole turn out? {value - np.sign(off) * turn:.10g} would fit"] = abs(abs(off) - turn)
    best = min(misses, key=lambda cause: misses[cause], default="")
    return (
        f"{text} is {off:+.6g} from {expected:.10g}: {best}" if best and misses[best] < min(near, abs(off) / 4) else ""
    )
