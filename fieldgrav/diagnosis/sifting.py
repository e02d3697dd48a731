"""Going through the set-ups: which readings are flawed, and where a set-up's readings fall into groups."""

from dataclasses import dataclass, field

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, no_progress
from fieldgrav.diagnosis import causes
from fieldgrav.diagnosis.behaviour import Behaviour, follows_a_walk
from fieldgrav.diagnosis.causes import creep, off_scale, scatter
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.diagnosis.sheet import Sheet, sheet_of
from fieldgrav.reduction.result import Reduction

_STEP_TOLERANCES, _STEP_FLOORS = 1.5, 5
"""A set-up is cut only at a step larger than both."""
_MOST_GROUPS = 3


@dataclass
class Sifted:
    behaviour: Behaviour
    rejected: list[tuple[Flaw, Array]] = field(default_factory=list)
    """Flawed readings, each with its error in mGal."""
    poor: list[Flaw] = field(default_factory=list)
    """Flaws of whole set-ups."""
    cuts: list[int] = field(default_factory=list)
    """Readings that begin a new group in their set-up."""
    cut: list[Flaw] = field(default_factory=list)
    """What to say of each such set-up, if the network finds no cause."""
    sheet: Sheet | None = None
    """Of the other readings, if any are left."""


def sift(result: Reduction, behaviour: Behaviour, mender: Mender, progress: Progress = no_progress) -> Sifted:
    progress("Looking at set-ups", 0, 1)
    readings = result.readings
    sifted = Sifted(behaviour, list(off_scale.flaws(readings)))
    counts = readings.visit >= 0
    for flaw, _ in sifted.rejected:
        counts[flaw.rows] = False

    rows = np.flatnonzero(counts & ~readings.moving)
    marks = [cause.marks(result, sifted.behaviour) for cause in causes.OF_A_READING]
    suspects = _worth_a_look(result, sifted.behaviour, rows, np.any(marks, axis=0))
    for done, own in enumerate(suspects):
        progress("Looking at set-ups", done, len(suspects))
        setup, cuts_before = Setup(result, sifted.behaviour, own), len(sifted.cuts)
        _look_at(setup, marks, sifted)
        if len(sifted.cuts) > cuts_before:
            sifted.cut.append(scatter.groups(setup))

    for flaw, _ in sifted.rejected:
        counts[flaw.rows] = False
    cuts = np.zeros(len(readings), bool)
    cuts[sifted.cuts] = True
    progress("Looking at set-ups", len(suspects), len(suspects) + 1)
    if counts.any():
        poor = [flaw for flaw in sifted.poor if counts[flaw.rows].all()]
        sifted.sheet = sheet_of(result, sifted.behaviour, mender, np.flatnonzero(counts), cuts, poor)
    return sifted


def _worth_a_look(result: Reduction, behaviour: Behaviour, rows: Array, marked: Array) -> list[Array]:
    """The rows of each occupation that has a marked reading, or whose readings are not all alike."""
    if not len(rows):
        return []
    starts = np.flatnonzero(changes(result.readings.visit[rows]))
    value = result.readings.corrected_mgal[rows]
    spread = np.maximum.reduceat(value, starts) - np.minimum.reduceat(value, starts)
    odd = (spread > behaviour.settle[rows[starts]]) | np.logical_or.reduceat(marked[rows], starts)
    return [rows[start:end] for start, end in zip(starts[odd], np.append(starts[1:], len(rows))[odd], strict=True)]


def _look_at(setup: Setup, marks: list[Array], sifted: Sifted) -> None:
    groups = _groups_after_walks(setup, np.any([marked[setup.rows] for marked in marks], axis=0))
    for number, group in enumerate(groups):
        explained = False
        for cause, marked in zip(causes.OF_A_READING, marks, strict=True):
            if marked[group.rows].any():
                flaw = cause.flaw(group, marked[group.rows])
                explained |= flaw.doubt > 0
                group = _noted(flaw, group, sifted)
        if not explained:
            group = _why_they_disagree(group, sifted)
        if number:
            sifted.cuts.append(group.rows[0])


def _why_they_disagree(setup: Setup, sifted: Sifted) -> Setup:
    """Returns what is left of the set-up."""
    if len(setup) < 2:
        return setup
    for cause in causes.OF_A_SETUP:
        flaw = cause(setup)
        if flaw:
            return _noted(flaw, setup, sifted)
    steps = _steps(setup)
    if steps:
        sifted.cuts += setup.rows[steps].tolist()
    elif len(setup) == 2 and np.ptp(setup.value) > setup.behaviour.settle[setup.rows[1]]:
        sifted.poor.append(creep.still_moving(setup))
    elif len(setup) > 2 and (np.abs(setup.value - np.median(setup.value)) > setup.tolerance()).any():
        sifted.poor.append(scatter.disagreement(setup))
    return setup


def _noted(flaw: Flaw, setup: Setup, sifted: Sifted) -> Setup:
    """Keep the flaw, and return the readings that still count."""
    if flaw.doubt:
        sifted.poor.append(flaw)
        return setup
    flawed = np.isin(setup.rows, flaw.rows)
    sifted.rejected.append((flaw, setup.value[flawed] - np.median(setup.value[~flawed])))
    return setup.part(~flawed)


def _least_step(setup: Setup) -> float:
    return max(_STEP_TOLERANCES * float(setup.tolerance().max()), _STEP_FLOORS * setup.floor)


def _groups_after_walks(setup: Setup, is_marked: Array) -> list[Setup]:
    """Cut where the value changes across a pause in which the crew could have moved on, or at a new line.

    Readings that the meter itself marks as poor do not count here, since a crew pauses to mend what they show.
    """
    value = np.where(is_marked, np.nan, setup.value)
    cuts = [0]
    new_line = changes(setup.result.readings.line[setup.rows])
    for place in np.flatnonzero(follows_a_walk(setup.behaviour, setup.rows[1:]) | new_line[1:]) + 1:
        counting = setup.value if new_line[place] else value
        before, after = (part[np.isfinite(part)] for part in (counting[cuts[-1] : place], counting[place:]))
        if len(before) and len(after):
            nearest = np.abs(before[-3:, None] - after[:3]).min()
            if nearest > _least_step(setup):
                cuts.append(int(place))
    return [setup.part(slice(start, end)) for start, end in zip(cuts, [*cuts[1:], len(setup)], strict=True)]


def _steps(setup: Setup) -> list[int]:
    """Where a few steady groups of readings meet, if that is what the set-up consists of."""
    steps = (np.flatnonzero(np.abs(np.diff(setup.value)) > _least_step(setup)) + 1).tolist()
    bounds = zip([0, *steps], [*steps, len(setup)], strict=True)
    is_grouped = len(steps) < _MOST_GROUPS and all(setup.part(slice(*ends)).is_steady() for ends in bounds)
    return steps if is_grouped else []
