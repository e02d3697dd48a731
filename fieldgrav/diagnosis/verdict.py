"""Is this station good? ACCEPT means that its value as it will be used is sound, and that the crew can leave."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import is_short, is_stated, tilt_of
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Judged, Mend
from fieldgrav.reduction import plausibility
from fieldgrav.reduction.land.edited import setup_rows

_LOOKED_BACK = 200
"""Readings of a long set-up."""
_LONG_READING, _SMALL_ERROR_FLOORS = 20.0, 2.0
"""One reading is enough if it lasts this many seconds, and its standard error is within this many floors."""
_MANY_READINGS = 6
"""Among this many, one that strays a little does not unsettle the mean."""
_READ_AGAIN = "Take another reading."
_SECOND_LOOK = "Look again at its height (p) and name (a)."
_MORE_READINGS_HELP = ("not settled", "scatter", "spike", "pending")


@dataclass(frozen=True)
class Verdict:
    word: str
    """accept, wait, repeat, or rejected."""
    cause: str
    advice: str = ""
    fault: Fault | None = None
    """The fault that it tells of, whose mend is then one key away."""
    option: Mend | None = None
    """What the crew may choose to do with that key, where the data cannot decide."""


def verdict(result: Judged, row: int) -> Verdict:
    """First of the reading alone, then of the faults that concern its set-up, then of whether there are enough."""
    setup = setup_rows(result.readings, row)
    faults = [fault for fault in result.faults if fault.is_felt]
    return (
        _of_the_reading(result, row)
        or _of_the_faults(result, row, setup, faults)
        or _of_the_place(result, row)
        or _of_the_setup(result, row, setup[setup < row][-_LOOKED_BACK:], faults)
    )


def needs_the_whole(result: Judged, fault: Fault) -> bool:
    """A mend of times or meters must reach all their readings, and a reduction of the latest may lack some."""
    return not result.whole and (fault.scope == "time and identity" or fault.finding.kind == "zone")


def _of_the_reading(result: Judged, row: int) -> Verdict | None:
    readings, settings = result.readings, result.settings.check
    if readings.rejected[row]:
        cause = readings.reason[row] or "by the observer"
        return Verdict("rejected", cause, "It is kept, and left out of the results.")
    if readings.unconverted[row]:
        return Verdict("wait", f"saved, not converted: {readings.unconverted[row]}", "Give the calibration: o.")
    angle = tilt_of(readings)[row]
    if angle > settings.tilt_limit:
        cause = f'tilt {angle:.0f}" is over {settings.tilt_limit:g}"'
        return Verdict("repeat", cause, "Level the meter and read again.", option=_rejection(result, row))
    if is_stated(result, "sd_limit") and readings.sd[row] > settings.sd_limit:
        cause = f"scatter {readings.sd[row]:.3f} mGal is over {settings.sd_limit:g}"
        return Verdict("repeat", cause, "Shield the meter and read again.", option=_rejection(result, row))
    return None


def _rejection(result: Judged, row: int) -> Mend:
    return Mender(result).reject(np.array([row]))


def _of_the_faults(result: Judged, row: int, setup: Array, faults: list[Fault]) -> Verdict | None:
    """REPEAT if reading again can help. WAIT if only a mend or more readings are wanted."""
    own, here, station = result.readings.id[row], result.readings.id[setup], result.readings.station[row]
    for fault in faults:
        kind = fault.finding.kind
        if fault.scope == "neighbours" and len(setup) >= _MANY_READINGS:
            continue  # More readings cannot help.
        if np.isin(here, fault.blamed).any() or np.isin(here, fault.witnesses).any():
            is_to_go = fault.mend is not None and fault.mend.kind == "reject" and own in fault.blamed
            needs_a_look = fault.mend is None and kind not in _MORE_READINGS_HELP
            return _told("repeat" if is_to_go or needs_a_look else "wait", fault)
    for fault in faults:
        if fault.finding.severity == "error" and station in fault.at_stake:
            return _told("wait", fault, f"This station is in doubt by {fault.at_stake[station]:.3f} mGal. ")
    return None


def _of_the_place(result: Judged, row: int) -> Verdict | None:
    objection = result.objections.get(result.readings.station[row])
    if objection and (objection.option or objection.must_wait):
        return Verdict("wait", objection.brief, objection.advice, option=objection.option)
    return None


def _told(word: str, fault: Fault, first: str = "") -> Verdict:
    """A mend that is all that is wanted needs no advice."""
    advice = first + (f"{fault.advice}." if fault.advice else "")
    return Verdict(word, fault.brief, "" if fault.mend and word == "wait" else advice, fault)


def _of_the_setup(result: Judged, row: int, before: Array, faults: list[Fault]) -> Verdict:
    readings, behaviour, settings = result.readings, result.behaviour, result.settings.check
    is_poor = (tilt_of(readings)[before] > settings.tilt_limit) | is_short(readings, behaviour)[before]
    sound = before[~readings.rejected[before] & ~is_poor]
    steps = readings.corrected_mgal[row] - readings.corrected_mgal[sound]
    is_unsteady = 0 < len(sound) < _MANY_READINGS and np.abs(steps[-2:]).min() > behaviour.settle[row]
    if is_unsteady and not readings.moving[row]:
        return Verdict("wait", f"not yet settled: {steps[-1]:+z.3f} mGal since the last reading", _READ_AGAIN)
    if len(sound) + 1 < settings.min_readings and not _is_enough_alone(result, row):
        return Verdict("wait", f"reading {len(sound) + 1} of {settings.min_readings} at this station", _READ_AGAIN)

    cause = f"steady: {steps[-1]:+z.3f} mGal since the last reading" if len(sound) else "within all limits"
    if objection := result.objections.get(readings.station[row]):
        return Verdict("accept", f"the reading is good, but {objection.brief}", objection.advice)
    for fault in result.faults:
        if fault.scope == "neighbours" and fault.finding.station == readings.station[row]:
            return Verdict("accept", f"the reading is good, but {fault.brief}", _SECOND_LOOK, fault)
    for fault in reversed(faults):
        if fault.mend or fault.finding.severity == "error":
            return Verdict("accept", f"this one is good. Elsewhere: {fault.brief}", "", fault)
    for note in result.notes:
        if note.kind == plausibility.KIND:
            return Verdict("accept", f"the reading is good, but {note.finding}", f"{note.remedy}.")
    return Verdict("accept", cause)


def _is_enough_alone(result: Judged, row: int) -> bool:
    """Not if the user asked for more, nor with a meter whose first readings here have been unsettled."""
    behaviour = result.behaviour
    is_long = result.readings.duration[row] >= _LONG_READING
    is_precise = behaviour.standard_error[row] <= _SMALL_ERROR_FLOORS * behaviour.floor[row]
    settles_at_once = abs(behaviour.first_step[row]) <= _SMALL_ERROR_FLOORS * behaviour.floor[row]
    return bool(is_long and is_precise and settles_at_once and not is_stated(result, "min_readings"))
