"""Whether a number read on several lines is one station or several. Their gravity tells."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.errors import some

_CHANCE = 0.05


def candidates(scene: Scene) -> Iterator[Candidate]:
    by_number = scene.sheet.result.settings.reading.station_id == "number"
    if by_number and not scene.fits_badly:
        return
    now, otherwise = scene.pieces.name, _other_names(scene.sheet)
    numbers, with_lines = (now, otherwise) if by_number else (otherwise, now)
    lines_of = Counter(number for number, _ in dict.fromkeys(zip(numbers, with_lines, strict=True)))
    recurring = [number for number, count in lines_of.items() if count > 1]
    if not recurring:
        return
    if by_number:
        claim = f"stations are identified by number, but {some(recurring)} differ in gravity from line to line"
    else:
        claim = (
            f"stations are identified by line and number, but {some(recurring)} have the same gravity on several lines"
        )
    concerned = np.isin(now, recurring)
    yield Candidate(
        kind="station id",
        score=np.log(_CHANCE) + scene.gain(_renamed(scene.sheet)),
        claim=claim,
        error=np.nan_to_num(scene.disagreement[0]) * concerned,
        apply=_renamed,
        mend=partial(scene.mender.setting, "station_id", "line" if by_number else "number"),
        blamed=np.flatnonzero(concerned),
        spread=float(np.nanmax(np.abs(scene.disagreement[0][concerned]), initial=0)) / 2,
        severities=("error",) if by_number else ("warning",),
    )


def _renamed(sheet: Sheet) -> Sheet:
    return replace(sheet, pieces=replace(sheet.pieces, name=_other_names(sheet)))


def _other_names(sheet: Sheet) -> Array:
    """What each piece would be called with the other setting. One that an edit has renamed keeps its name."""
    readings, name = sheet.result.readings, sheet.pieces.name
    line, number = readings.line[sheet.pieces.row], readings.number[sheet.pieces.row]
    with_line = np.where(line != "", line + "/" + number, number)
    if sheet.result.settings.reading.station_id == "number":
        return np.where(name == number, with_line, name)
    return np.where(name == with_line, number, name)
