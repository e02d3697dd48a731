"""The faults that show only between set-ups, scene by scene."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.contest import Contest, explain
from fieldgrav.diagnosis.model import Fault
from fieldgrav.diagnosis.ruling import rule
from fieldgrav.diagnosis.scene import Scene
from fieldgrav.diagnosis.scenes import Frame, frames, is_one_scene
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.threads import one_thread


def of_the_network(sheet: Sheet, progress: Progress = no_progress) -> Iterator[Fault]:
    """Each scene is seen with the mistakes of those before it mended, so that no consequence is named again."""
    said = set()
    progress("Looking for causes", 0, 1)
    all_frames = list(frames(sheet))
    for done, frame in enumerate(all_frames):
        part = sheet.part(np.isin(sheet.pieces.number, frame.shown))
        if not len(part.pieces):
            continue
        with one_thread():
            explanation = explain(Scene(part), partial(_one_step, progress, done, len(all_frames)))
        for contest in explanation.contests:
            if _is_in_focus(contest, frame):
                fault = rule(contest, explanation)
                if fault.brief not in said:
                    said.add(fault.brief)
                    yield fault
                if not contest.best.spread:
                    sheet = contest.best.apply(sheet)


def fit_of(sheet: Sheet) -> float:
    """The score of a network that is one scene, with whatever mistakes best explain it; else NaN."""
    if not is_one_scene(sheet):
        return np.nan
    with one_thread():
        scene = Scene(sheet)
        return scene.evidence.score + explain(scene).score


def _one_step(progress: Progress, done: int, total: int, *_: object) -> None:
    """Whatever a scene reports, the user is shown how many scenes are done."""
    progress("Looking for causes", done, total)


def _is_in_focus(contest: Contest, frame: Frame) -> bool:
    if contest.best.base_errors:
        return frame.judges_bases
    blamed = contest.scene.pieces.number[contest.best.blamed]
    return not len(blamed) or bool(np.isin(blamed, frame.focus).any())
