"""A clock that was set back, so that two parts of the day are shuffled together."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, Progress, changes
from fieldgrav.diagnosis.causes.receiver_time import agreement
from fieldgrav.diagnosis.lead import Lead, Option
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.stretches import Meeting, meetings
from fieldgrav.diagnosis.wording import label
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import DAY, HOUR, MINUTE

_WHOLE_HOUR, _ANY_AMOUNT = 0.7, 0.3
"""The chance that a clock is set back by a whole hour, and by any other amount within an hour."""
_WALKS_VARY = 0.4
"""SD of the logarithm of the time between two stations."""
_SHUFFLED = 3
"""Turns between two stretches of one dump that need no clash to show the clock."""
_IN_ORDER_AFTER_ALL = 0.05
"""The chance of that in a dump with no clash: the meter may have kept two surveys apart."""
_EARLIER_IS_WRONG = 0.25
"""The odds that the clock was being put right, against its being upset."""
_EARLY_SHARE, _LONG_WAY_BACK, _RARELY = 0.2, 1.5 * HOUR, -2.0
"""Time that runs back into this first share of a run this long is more often a wrong date or a second meter."""
_MOST = 5


def leads(result: Reduction, mender: Mender, progress: Progress) -> Iterator[Lead]:
    shown = [meeting for meeting in meetings(result, progress) if _shows_the_clock(result, meeting)]
    for meeting in shown[:_MOST]:
        readings, last, first = result.readings, meeting.earlier[-1], meeting.later[0]
        back = readings.time[last] + readings.duration[last] - readings.time[first]
        options = list(_options(result, mender, meeting, back))
        if not meeting.clashes:
            options.append(Option(None, np.log(_IN_ORDER_AFTER_ALL) + max(option.score for option in options)))
        times = " to ".join(label(result, row, readings.station[row]) for row in (last, first))
        if _starts_afresh(result, meeting):
            claim = f"the day starts again: time runs back from {times}"
            options = [
                *_of_a_fresh_start(result, mender, meeting),
                *(own._replace(score=own.score + _RARELY) for own in options),
            ]
            yield Lead(
                "clock", claim, "Check the dates, and whose readings they are", meeting.later, options, is_sure=False
            )
        else:
            claim = f"the clock was set back by about {(back + meeting.walk) / MINUTE:.0f} min, or a time is wrong"
            yield Lead("clock", f"{claim}: it runs from {times}", "Check the clock", meeting.later, options)


def _starts_afresh(result: Reduction, meeting: Meeting) -> bool:
    """Whether the later stretch begins about when the earlier one's run did, and goes on alongside it."""
    readings = result.readings
    run = result.visits.run[max(readings.visit[meeting.earlier[-1]], 0)]
    begun, ended = result.visits.time[result.visits.run == run].min(), readings.time[meeting.earlier[-1]]
    is_early = readings.time[meeting.later[0]] < begun + _EARLY_SHARE * (ended - begun)
    return bool(is_early and ended - begun > _LONG_WAY_BACK and meeting.turns > _SHUFFLED)


def _of_a_fresh_start(result: Reduction, mender: Mender, meeting: Meeting) -> Iterator[Option]:
    readings, later = result.readings, meeting.later
    same_day = later[readings.time[later] - readings.time[later[0]] < DAY / 2]
    yield Option(mender.shift(same_day, DAY), 0.0, "the later readings are of the next day")
    other = f"{readings.meter[later[0]]}-2"
    yield Option(mender.give_to_meter(same_day, other), 0.0, "they are another meter's")


def _shows_the_clock(result: Reduction, meeting: Meeting) -> bool:
    readings, sources = result.readings, result.snapshot.sources
    last, first = meeting.earlier[-1], meeting.later[0]
    if not readings.time[meeting.earlier[0]] - meeting.walk < readings.time[meeting.later[-1]]:
        return False
    if readings.time[first] >= readings.time[last]:
        return False
    is_one_dump = readings.source[last] == readings.source[first] and readings.duration[first] > 0
    is_a_file = "file" in sources.kind[sources.id == readings.source[first]]
    return meeting.clashes > 0 or bool(is_one_dump and is_a_file and meeting.turns >= _SHUFFLED)


def _options(result: Reduction, mender: Mender, meeting: Meeting, back: float) -> Iterator[Option]:
    """Either part may be the one with the true time. The amount is a whole hour, or what leaves a usual walk."""
    readings = result.readings
    walk = max(meeting.walk, MINUTE)
    amounts = {round((back + walk) / MINUTE) * MINUTE: np.log(_ANY_AMOUNT)}
    hours = np.ceil(back / HOUR) * HOUR
    pause = max(hours - back, 1.0)
    density = np.exp(-((np.log(pause / walk) / _WALKS_VARY) ** 2) / 2) / (np.sqrt(2 * np.pi) * _WALKS_VARY * pause)
    if density * HOUR * _WHOLE_HOUR > _ANY_AMOUNT:
        amounts = {hours: np.log(_WHOLE_HOUR)}

    later = _until_it_is_right_again(result, meeting)
    same_day = readings.time[meeting.earlier[-1]] - readings.time[meeting.earlier] < DAY / 2
    parts = [(later, 1, "the later readings are")]
    if len(later) == len(meeting.later):
        parts.append((meeting.earlier[same_day], -1, "the earlier readings are"))
    for seconds, chance in amounts.items():
        for rows, sign, words in parts:
            by_fixes = np.diff(agreement(result, rows, np.array([0, sign * seconds])))[0]
            claim = f"{words} {seconds / MINUTE:.0f} min too {'early' if sign > 0 else 'late'}"
            yield Option(
                mender.shift(rows, sign * seconds),
                chance + by_fixes + np.log(1 if sign > 0 else _EARLIER_IS_WRONG),
                claim,
            )


def _until_it_is_right_again(result: Reduction, meeting: Meeting) -> Array:
    """If the next set-up is in its proper place again, only one time was written down wrongly."""
    readings, later = result.readings, meeting.later
    second = np.flatnonzero(changes(readings.station_row[later]))[1:2]
    if len(second) and readings.time[later[second[0]]] > readings.time[meeting.earlier[-1]] + meeting.walk:
        return later[: second[0]]
    return later
