"""Letting the causes compete: the fewest and likeliest mistakes that explain a scene, each with its rivals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, no_progress
from fieldgrav.diagnosis import causes
from fieldgrav.diagnosis.behaviour import DRIFT_SDS, NOISE_SDS
from fieldgrav.diagnosis.odds import log_sum
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet, revisits

_ODDS_TIMES_SIGNIFICANCE = 0.25
"""A mistake is named once the odds for one exceed this over the setting `significance`: by default 5 to 1."""
_ODDS_IF_IT_FITS_BADLY, _ODDS_BEYOND_THE_LIMIT = 1.0, 0.1
"""Less is enough if χ² is too large, or if two visits differ by more than noise and the drift limit allow."""
_MOST_MISTAKES = 8
"""In one scene."""
_ALWAYS_CREDIBLE, _REPEATS_FOR_ONE_MORE = 3, 5
"""Enough mistakes can explain anything, so more than these get no command."""
_STILL_NOISY = 4.0
"""Nor do several that leave the repeats this many times as scattered as they should be."""


@dataclass(frozen=True)
class Contest:
    scene: Scene
    """With the other mistakes mended."""
    candidates: list[Candidate]
    """The best of the likeliest kind first, and then by their scores."""

    @property
    def best(self) -> Candidate:
        return self.candidates[0]


@dataclass(frozen=True)
class Explanation:
    contests: list[Contest]
    score: float
    """The log odds against nothing being wrong."""
    left: Scene
    """With all the mistakes mended."""
    is_complete: bool = True
    """False if there were too many for any of them to be sure."""


def explain(scene: Scene, progress: Progress = no_progress) -> Explanation:
    best = _one_by_one(scene, progress)
    for sweeping in (candidate for cause in causes.SWEEPING for candidate in cause(scene)):
        if sweeping.score > np.log(_needed_odds(scene)):
            left = Scene(sweeping.apply(scene.sheet))
            # Nothing finer can be told of a meter that is put down as unsteady.
            rest = _one_by_one(left, progress) if sweeping.mend else Explanation([], 0.0, left)
            if sweeping.score + rest.score > best.score:
                contests = [Contest(scene, [sweeping]), *rest.contests]
                best = Explanation(contests, sweeping.score + rest.score, rest.left, rest.is_complete)
    return best


def _one_by_one(scene: Scene, progress: Progress) -> Explanation:
    """Mend the likeliest mistake and look again. Then doubt each once more, with all the others mended."""
    sheet, score = scene.sheet, 0.0
    most_credible = _ALWAYS_CREDIBLE + scene.evidence.freedom / _REPEATS_FOR_ONE_MORE
    contests: list[Contest] = []
    while (contest := _contest(scene, progress)) and len(contests) < _MOST_MISTAKES:
        contests.append(contest)
        score += contest.best.score
        mended = contest.best.apply(scene.sheet)
        if not len(mended.pieces):
            return Explanation(contests, score, scene)
        scene = Scene(mended)
    if len(contests) < 2 or contest:
        return Explanation(contests, score, scene, is_complete=contest is None)

    for _ in range(len(contests)):
        contests = contests[1:]
        again = _contest(Scene(_mended(sheet, contests)), progress)
        contests += [again] if again else []
    left = Scene(_mended(sheet, contests))
    is_complete = len(contests) <= most_credible and left.evidence.noise_factor < _STILL_NOISY
    return Explanation(contests, score, left, is_complete)


def _mended(sheet: Sheet, contests: list[Contest]) -> Sheet:
    for contest in contests:
        sheet = contest.best.apply(sheet)
    return sheet


def _contest(scene: Scene, progress: Progress) -> Contest | None:
    progress("Weighing causes", 0, len(causes.OF_THE_NETWORK))
    found: list[Candidate] = []
    for done, cause in enumerate(causes.OF_THE_NETWORK):
        for candidate in cause(scene):
            progress("Weighing causes", done, len(causes.OF_THE_NETWORK))
            found.append(candidate)
    scores, kinds = np.array([one.score for one in found]), np.array([one.kind for one in found])
    if not found or log_sum(scores) < np.log(_needed_odds(scene)):
        return None
    kind = max(dict.fromkeys(kinds), key=lambda kind: log_sum(scores[kinds == kind]))
    found.sort(key=lambda candidate: -candidate.score)
    best = next(candidate for candidate in found if candidate.kind == kind)
    return Contest(scene, [best, *(candidate for candidate in found if candidate is not best)])


def _needed_odds(scene: Scene) -> float:
    odds = _ODDS_TIMES_SIGNIFICANCE / scene.sheet.result.settings.check.significance
    if misclosures(scene):
        return min(odds, _ODDS_BEYOND_THE_LIMIT)
    return min(odds, _ODDS_IF_IT_FITS_BADLY) if scene.fits_badly else odds


class Misclosure(NamedTuple):
    first: int
    last: int
    """The places of the two visits."""
    mgal: float


def misclosures(scene: Scene) -> list[Misclosure]:
    """Successive visits of a station that differ by more than noise and the drift limit allow."""
    pieces = scene.pieces
    value, level = _bridged(scene)
    earlier, later = revisits(scene.evidence.station[: len(scene)], level)
    drift = DRIFT_SDS * pieces.drift_sd[later] * (pieces.hours[later] - pieces.hours[earlier])
    noise = NOISE_SDS * np.hypot(pieces.sd[later], pieces.sd[earlier])
    beyond = np.abs(value[later] - value[earlier]) > drift + noise
    sizes = (value[later] - value[earlier])[beyond].tolist()
    return list(map(Misclosure, earlier[beyond].tolist(), later[beyond].tolist(), sizes))


def _bridged(scene: Scene) -> tuple[Array, Array]:
    """The pieces' values and levels, without each reset that has a reading of one station on both sides."""
    pieces = scene.pieces
    is_reset = changes(pieces.level) & ~changes(pieces.run, pieces.name)
    jumps = np.where(is_reset, np.diff(pieces.value, prepend=0), 0)
    return pieces.value - np.cumsum(jumps), np.cumsum(changes(pieces.level) & ~is_reset)
