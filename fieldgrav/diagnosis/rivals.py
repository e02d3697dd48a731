"""Explanations side by side, compared by what each would do to the stations."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.odds import NEAR_ODDS, log_sum

_SAME_SDS = 2.0
"""Two explanations amount to the same if no station differs by more than this many SDs."""
_LEFT_OUT = 0.01
"""The SDs allow for all rivals but the least likely, whose chances add up to less than this."""
_ALIKE = 1.0
"""Nor is one left out whose score is within this of one that counts, as for a tare in the next gap."""
_MOST_NAMED = 4


class Rivals:
    """The first is the one that would be proposed."""

    def __init__(self, scores: Array, moves: Array, sd: float) -> None:
        """`moves` has a row for each: by how many mGal each station is off if it is true. `sd` is an occupation's."""
        self.log_chance, self._moves, self.sd = scores - log_sum(scores), moves, sd
        differs = np.array([not self.alike(0, place) for place in range(len(scores))])
        self.is_decided = bool(log_sum(scores[~differs]) - log_sum(scores[differs]) >= np.log(NEAR_ODDS))
        least_first = np.argsort(scores, kind="stable")
        within = np.ones(len(scores), bool)
        within[least_first[np.cumsum(np.exp(self.log_chance[least_first])) < _LEFT_OUT]] = False
        within |= scores > scores[within].min() - _ALIKE
        within[0] = True
        self.near = np.flatnonzero(within & ~differs if self.is_decided else within).tolist()

    def alike(self, one: int, other: int) -> bool:
        return bool(np.abs(self._moves[one] - self._moves[other]).max() <= _SAME_SDS * self.sd)

    def doubt(self) -> Array:
        """How far each station could be off, in mGal."""
        return np.abs(self._moves[self.near]).max(axis=0)

    def disagreement(self, reference: int) -> Array:
        """For each station, the SD among the rivals of its difference from a reference."""
        chance = np.exp(self.log_chance)
        moves = self._moves - self._moves[:, [reference]]
        return np.sqrt(chance @ (moves - chance @ moves) ** 2)


def either(claims: dict[str, float]) -> str:
    """The likeliest few in a sentence.

    >>> either({"a tare": 0.7, "a slip": 0.296, "drift": 0.004})
    'a tare (70 %); or a slip (30 %)'
    """
    likeliest = sorted(claims, key=lambda claim: -claims[claim])
    named = [
        claim
        for rank, claim in enumerate(likeliest[:_MOST_NAMED])
        if claims[claim] * NEAR_ODDS >= claims[likeliest[0]] or rank == 1
    ]
    if len(named) == 1:
        return named[0]
    return "; or ".join(f"{claim} ({100 * claims[claim]:.0f} %)" for claim in named)
