"""Two meters under one name, as when two crews' dumps have no header. Their levels have nothing in common."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.diagnosis.lead import Lead, Option
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.stretches import Meeting, meetings
from fieldgrav.reduction.result import Reduction

_AT_EVERY_TURN, _AT_ONE_TURN = (10.0, 10), (200.0, 30)
"""A jump between two stretches is no gravity if it exceeds both this many mGal and this many usual steps."""


def leads(result: Reduction, mender: Mender, progress: Progress) -> Iterator[Lead]:
    readings, taken, moved = result.readings, {*result.meters, *result.snapshot.state.meters}, set()
    for meeting in meetings(result, progress):
        sign = _sign(result, meeting)
        if not sign or meeting.later[0] in moved:
            continue
        meter = readings.meter[meeting.later[0]]
        name = next(name for number in count(2) if (name := f"{meter}-{number}") not in taken)
        taken.add(name)
        moved.add(meeting.later[0])
        sources = " and ".join(dict.fromkeys(_source(result, rows) for rows in (meeting.earlier, meeting.later)))
        is_dial = bool(readings.is_dial[meeting.later].any())
        yield Lead(
            kind="two meters",
            claim=f"two meters under the name {meter}, in {sources}: {sign}",
            advice="The second then needs its own calibration" if is_dial else "",
            rows=meeting.later,
            options=[Option(mender.give_to_meter(meeting.later, name))],
            is_sure=not is_dial,
        )


def _sign(result: Reduction, meeting: Meeting) -> str:
    """What shows that there are two; empty if nothing does."""
    readings, sources = result.readings, result.snapshot.sources
    rows = np.array([meeting.earlier[0], meeting.later[0]])
    one, other = np.where(readings.serial[rows] == readings.logged_as[rows], "", readings.serial[rows])
    if one and other:
        return "" if one == other else f"their serial numbers are {one} and {other}"
    if "keyboard" in sources.kind[np.isin(sources.id, readings.source[rows])]:
        return ""
    least, steps = _AT_EVERY_TURN if meeting.turns > 2 else _AT_ONE_TURN
    if meeting.jump > max(least, steps * meeting.step):
        return f"the reading jumps by {meeting.jump:.0f} mGal from the one to the other"
    if meeting.clashes > 1 and readings.source[rows[0]] != readings.source[rows[1]]:
        return "they were at different stations at the same time"
    return ""


def _source(result: Reduction, rows: Array) -> str:
    sources = result.snapshot.sources
    return str(sources.name[sources.id == result.readings.source[rows[0]]][0])
