"""The large word, its cause, the advice, and what `y` would do."""

import re
from typing import NamedTuple

import numpy as np

from fieldgrav.acquisition.way_back import visit_of
from fieldgrav.diagnosis.model import Fault, Judged, Mend
from fieldgrav.diagnosis.verdict import needs_the_whole, verdict
from fieldgrav.errors import counted
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.land.measured_places import MOVED
from fieldgrav.tui.field import panels
from fieldgrav.tui.field.focus import Focus
from fieldgrav.tui.field.route import how_far
from fieldgrav.tui.session import Session
from fieldgrav_drivers.registry import DRIVERS

_A_READING = re.compile(r"\d{3,4}[.,]\d+( \d\d)?")
"""As of a dial, with or without the temperature."""


class Headline(NamedTuple):
    word: str
    cause: str
    advice: str = ""
    mend: Mend | None = None
    """What `y` would record."""
    fault: Fault | None = None
    other_name: str = ""
    """What `y` would call the station to come."""


def headline(session: Session, focus: Focus) -> Headline:
    """An old verdict never stands for a reading that is not saved, for a new station, or for a new day."""
    result, logger = focus.result, session.logger
    if logger and (unsaved := logger.unsaved_readings):
        cause = f"{counted(unsaved, 'reading')} not saved, and not judged"
        return Headline("wait", cause, "Do not quit. They appear when the disk takes them.")
    if not session.scheduler.reduction:
        return Headline("ready", "opening the survey")
    if focus.chosen is None and (awaited := focus.awaited):
        return _before_the_reading(session, focus, awaited)
    if not result:
        return Headline("ready", "no readings yet", _how_to_begin(session, focus))
    if focus.chosen is None and focus.is_new_day:
        return Headline("ready", "a new day", f"{_how_to_begin(session, focus)}\n{_left_open(result, focus)}")
    if focus.chosen is None and focus.reset:
        station = result.readings.station[focus.latest(result)]
        return Headline("ready", "the dial was reset", f"Read {station} again before you move.")
    return _of_the_reading(result, focus.row(result))


def _of_the_reading(result: Judged, row: int) -> Headline:
    judged = verdict(result, row)
    mend = judged.option or (judged.fault.mend if judged.fault else None)
    offer = ""
    if judged.fault and needs_the_whole(result, judged.fault):
        offer = "Press y to try the mend on the whole survey."
    elif mend and mend.kind == "settings" and judged.option:
        offer = f"If they are only a plan's, press y to {mend.what}."
    elif mend:
        offer = f"Press y to {mend.what}."
    advice = f"{judged.advice} {offer}".strip()
    brief = panels.reading_in_brief(result.readings, row)
    return Headline(judged.word, judged.cause, f"{advice}\n{brief}".strip(), mend, judged.fault)


def _how_to_begin(session: Session, focus: Focus) -> str:
    if not session.logger:
        return "This is review only. Press o to choose an instrument."
    if not focus.by_hand:
        return "Take a reading or start the dump. e types one in."
    how = "Press s to name the station, then type the reading."
    if DRIVERS[session.logger.setup.driver].screen == "field":
        how += " To listen to the meter, press o and choose its port."
    return how


def _left_open(result: Judged, focus: Focus) -> str:
    readings, row = result.readings, focus.latest(result)
    counting = np.flatnonzero(~readings.rejected[: row + 1] & (readings.meter[: row + 1] == readings.meter[row]))
    row = int(counting[-1]) if len(counting) else row
    words = f"The last was {result.readings.station[row]}, at {iso(result.readings.time[row])[:16].replace('T', ' ')}Z."
    visit = visit_of(result, row)
    if visit >= 0 and result.visits.provisional[visit]:
        words += " Its loop was not closed: read one of its stations again today."
    if any(fault.is_felt for fault in result.faults):
        words += " Findings are open: w, then v."
    return words


def _before_the_reading(session: Session, focus: Focus, awaited: str) -> Headline:
    """The name is held against the plan, and against where the receiver is."""
    outlook, there, result = focus.outlook, focus.station_by_gnss(), focus.result
    plan, way = outlook.plan, outlook.way(focus.here(), awaited)
    how = ("Type the reading." if focus.by_hand else "Take a reading.") + _entered_for_it(focus)
    has_not_left = result and there == result.readings.station[focus.latest(result)] and not focus.is_new_day
    if there and there != awaited and not has_not_left:
        far = f", which is {how_far(way)}" if np.isfinite(way.metres) else ""
        advice = f"Look at the peg. Press y to name it {there}, or go on if {awaited} is right."
        return Headline("wait", f"you are at {there}, and have named {awaited}{far}", advice, other_name=there)
    if way.metres > MOVED:
        return Headline("ready", f"next is {awaited}, {how_far(way)}", f"When you are there: {how[0].lower()}{how[1:]}")
    if awaited in plan.rows or awaited in session.snapshot.state.bases:
        return Headline("ready", f"at {awaited}", how)
    if _A_READING.fullmatch(awaited):
        return Headline("wait", f"the name {awaited} looks like a reading", "Press s to name the station, or go on.")
    from fieldgrav.diagnosis.causes.similar_names import plain_name  # SciPy would delay the screen's start.

    wanted = plain_name(awaited)
    for known in (*session.snapshot.state.bases, *plan.rows):
        if plain_name(known) == wanted:
            advice = f"Press y to name it {known}, or go on if it is another station."
            return Headline("wait", f"{awaited} is a new name, and very like {known}", advice, other_name=known)
    return Headline("ready", f"at {awaited}" + (", which is not in the plan" if len(plan.unread) else ""), how)


def _entered_for_it(focus: Focus) -> str:
    found = {}
    for edit in focus.edits_to_come():
        if edit.kind in ("height", "antenna"):
            found[edit.kind] = f"{'sensor' if edit.kind == 'height' else 'antenna'} {edit.value['metres']:g} m"
        elif edit.kind in ("note", "tare"):
            found[edit.kind] = f"a {edit.kind}"
    if focus.reset:
        found["reset"] = "a reset of the dial"
    return f"\nEntered for it: {', '.join(found.values())}." if found else ""
