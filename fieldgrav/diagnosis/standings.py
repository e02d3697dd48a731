"""A contest's candidates, each with what it would do to the stations."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.contest import Contest
from fieldgrav.diagnosis.model import Whereabouts, whereabouts
from fieldgrav.diagnosis.odds import log_sum
from fieldgrav.diagnosis.rivals import Rivals
from fieldgrav.diagnosis.scene import Candidate
from fieldgrav.diagnosis.stakes import moved_by

_FAR_BEHIND = 7.0
"""A candidate whose score is this far behind the best is left out."""


class Standings:
    def __init__(self, contest: Contest, sd: float) -> None:
        """`sd` is that of a sound occupation, in mGal."""
        self.scene, self.best, self.sd = contest.scene, contest.best, sd
        top = max(candidate.score for candidate in contest.candidates)
        self.listed = [self.best, *(one for one in contest.candidates[1:] if one.score > top - _FAR_BEHIND)]
        moves = [self._moves(candidate) for candidate in self.listed]
        self.rivals = Rivals(np.array([*(one.score for one in self.listed), 0.0]), np.array([*moves, 0 * moves[0]]), sd)
        """Those that are listed, and last that nothing is wrong."""
        self.near = [self.listed[place] for place in self.rivals.near if place < len(self.listed)]

    def chance(self, places: list[int]) -> float:
        """That one of these rivals is true."""
        return float(np.exp(log_sum(self.rivals.log_chance[places])))

    def placed(self) -> Candidate:
        """The first near candidate that blames some piece, if any does."""
        return next((candidate for candidate in self.near if len(candidate.blamed)), self.best)

    def where(self) -> Whereabouts:
        best, scene = self.best, self.scene
        if len(best.blamed):
            return whereabouts(scene.sheet.result.readings, scene.pieces.row[best.blamed[0]])
        return Whereabouts(next(iter(best.base_errors), ""), "", np.nan)

    def _moves(self, candidate: Candidate) -> Array:
        """Of each station, and then of each occupation that is cut.

        Which of a set-up's readings are right matters even while no station depends on it, as at the first of the day.
        """
        pieces = self.scene.pieces
        errors, is_cut = candidate.error * pieces.share, pieces.share < 1
        of_cut = np.bincount(np.unique(pieces.visit[is_cut], return_inverse=True)[1], errors[is_cut])
        return np.append(moved_by(self.scene.sheet.result, pieces.visit, errors, candidate.base_errors), of_cut)
