"""Is this reading good?"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.diagnosis.limits import SIGNIFICANT_SDS, Limits, limits_of, miscloses, over_limits, tilt
from fieldgrav.diagnosis.slips import slip
from fieldgrav.reduction.land.closure import closures
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.settings import CheckSettings
from fieldgrav.units import HOUR, ROUNDING

_LOOKED_BACK = 200
"""Readings of a long set-up."""
_READ_AGAIN = "Take another reading."
_CHECK_THE_STATION = "Check the station's name, the height and the level; then read again."


@dataclass(frozen=True)
class Verdict:
    word: str
    """accept, wait, repeat, or rejected."""
    cause: str
    advice: str = ""


def verdict(result: Reduction, row: int) -> Verdict:
    """First of the reading alone, then beside its set-up, then beside the station's other visits."""
    readings, settings = result.readings, result.settings.check
    alone = _of_the_reading(readings, row, settings)
    if alone:
        return alone

    limits = limits_of(result)
    before = np.arange(max(row - _LOOKED_BACK, 0), row)
    before = before[(readings.setup[before] == readings.setup[row]) & ~readings.rejected[before]]
    is_poor = over_limits(readings, settings)[before]
    sound, poor = before[~is_poor], int(is_poor.sum())
    step = readings.corrected_mgal[row] - readings.corrected_mgal[sound[-1]] if len(sound) else 0.0
    if abs(step) > limits.settle[row] + ROUNDING and not readings.moving[row]:
        return Verdict("wait", f"not yet settled: {step:+z.3f} mGal since the last reading", _READ_AGAIN)

    disagreement = None if poor else _against_other_visits(result, row, limits)
    if disagreement:
        return disagreement
    if len(sound) + 1 < settings.min_readings:
        return Verdict("wait", f"reading {len(sound) + 1} of {settings.min_readings} at this station", _READ_AGAIN)
    if poor:
        advice = "Reject those: pick each with the arrow keys."
        return Verdict("accept", f"this one is good; {poor} earlier here were not", advice)
    return Verdict("accept", f"steady: {step:+z.3f} mGal since the last reading" if len(sound) else "within all limits")


def _of_the_reading(readings: Readings, row: int, settings: CheckSettings) -> Verdict | None:
    if readings.rejected[row]:
        return Verdict(
            "rejected", readings.reason[row] or "by the observer", "It is kept, and left out of the results."
        )
    slipped = slip(readings, row)
    if slipped:
        return Verdict("repeat", slipped, "Look at the dial again; reject this reading if it was a slip.")
    if readings.unconverted[row]:
        return Verdict("wait", f"saved, not converted: {readings.unconverted[row]}", "Give it with `fieldgrav meter`.")
    angle = tilt(readings)[row]
    if angle > settings.tilt_limit:
        cause = f'tilt {angle:.0f}" is over {settings.tilt_limit:g}"'
        return Verdict("repeat", cause, "Reject it, level the meter and read again.")
    if readings.sd[row] > settings.sd_limit:
        cause = f"scatter {readings.sd[row]:.3f} mGal is over {settings.sd_limit:g}"
        return Verdict("repeat", cause, "Reject it, shield the meter and read again.")
    return None


def _against_other_visits(result: Reduction, row: int, limits: Limits) -> Verdict | None:
    visit = result.readings.visit[row]
    if not result.network or visit < 0:
        return None
    visits, stations = result.visits, result.stations
    station = visits.station[visit]
    size, sd = (values[visit] for values in result.network.disagreement(visits.sd))
    seen_before = stations.visits[station] > 1 and stations.time[station] < visits.time[visit] - 1
    if (seen_before or stations.base[station]) and abs(size) > max(limits.repeat[row], SIGNIFICANT_SDS * sd):
        return _disagrees(size)

    loops = closures(result)
    ended_badly = loops.take((loops.last == visit) & miscloses(result, loops, limits))
    if len(ended_badly):
        cause = f"the loop miscloses by {ended_badly.misclosure_mgal[0]:+.3f} mGal in {ended_badly.hours[0]:.1f} h"
        return Verdict("repeat", cause, "Read again; if it stays, revisit stations to find the tare.")

    # In an open loop a first repeat only sets the drift, so it is the rate that gives it away.
    earlier = np.flatnonzero((visits.station[:visit] == station) & (visits.level[:visit] == visits.level[visit]))
    if len(earlier) and np.isnan(size):
        change = visits.value[visit] - visits.value[earlier[-1]]
        hours = (visits.time[visit] - visits.time[earlier[-1]]) / HOUR
        if abs(change) > limits.repeat[row] + limits.drift[row] * hours:
            return _disagrees(change)
    return None


def _disagrees(size: float) -> Verdict:
    return Verdict("repeat", f"disagrees with this station's earlier visit by {size:+.3f} mGal", _CHECK_THE_STATION)
