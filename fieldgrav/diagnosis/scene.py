"""A part of the network with all the evidence on it, and the explanations that causes propose for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array, changes
from fieldgrav.diagnosis.behaviour import follows_a_walk
from fieldgrav.diagnosis.evidence import Evidence, Tests
from fieldgrav.diagnosis.model import NOTHING, Mend
from fieldgrav.diagnosis.odds import gravity_density, log_sum
from fieldgrav.diagnosis.places import Places
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.units import HOUR

_GROSS_SDS = 5.0
_MOST_GROSS, _MOST_FOREMOST, _FAR_BEHIND = 6, 3, 15.0
_BAD_FIT_SDS = 3.0
_RESET_OVERNIGHT, _RESET_MGAL = 0.2, 10.0
"""The chance that a meter's level changes between two runs, and by how much. Otherwise it only drifts."""


@dataclass(frozen=True)
class Candidate:
    """One explanation. Its arrays are for the pieces of the scene that it was proposed in."""

    kind: str
    score: float
    """The log odds against nothing being wrong, prior included."""
    claim: str
    """As in `a tare of +0.200 mGal before 104 at 06:45Z`."""
    error: Array
    """By how many mGal each piece would be wrong for the station that it is booked to."""
    apply: Callable[[Sheet], Sheet]
    """Mends any copy of the sheet."""
    mend: Callable[[], Mend] | None = None
    """Makes the edit, if there is one."""
    blamed: Array = field(default_factory=NOTHING.copy)
    """The pieces that it concerns most."""
    advice: str = ""
    """What a crew should do if it is true."""
    ties_to: str = ""
    """The station with other readings that it makes a piece a visit of."""
    base_errors: dict[str, float] = field(default_factory=dict)
    """By how many mGal known values would be wrong."""
    spread: float = 0.0
    """mGal by which all the scene's stations could be wrong besides."""
    severities: tuple[str, ...] = ("note", "warning", "error")
    """Its effect decides among these."""


class Scene:
    """A *place* is a row of `pieces`."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.pieces, self.mender = sheet, sheet.pieces, sheet.mender
        self.evidence = Evidence(sheet)

    def __len__(self) -> int:
        return len(self.pieces)

    @cached_property
    def places(self) -> Places:
        return Places(self.sheet)

    @cached_property
    def alone(self) -> Tests:
        """Of each piece, and then each known value, being the only one that is wrong."""
        return self.evidence.test()

    @cached_property
    def disagreement(self) -> tuple[Array, Array]:
        """By how many mGal each piece differs from what the others expect, and the SD of that."""
        size, sd = self.alone.estimate()
        return size[: len(self)], sd[: len(self)]

    @cached_property
    def gross(self) -> list[int]:
        """The few pieces that disagree most, if they do so beyond doubt."""
        strength = np.nan_to_num(np.abs(np.divide(*self.disagreement)))
        worst = np.argsort(-strength, kind="stable")[:_MOST_GROSS]
        return worst[strength[worst] > _GROSS_SDS].tolist()

    @cached_property
    def foremost(self) -> list[int]:
        """Those of them that could each be the one mistake. Only these are worth a costly trial."""
        gain = self.alone.score(np.zeros_like)
        return [place for place in self.gross if gain[place] > gain[: len(self)].max() - _FAR_BEHIND][:_MOST_FOREMOST]

    @cached_property
    def fits_badly(self) -> bool:
        freedom = self.evidence.freedom
        return self.evidence.misfit() > freedom + _BAD_FIT_SDS * np.sqrt(2 * freedom) + 1

    @cached_property
    def follows_a_walk(self) -> Array:
        return follows_a_walk(self.sheet.behaviour, self.pieces.row)

    def only(self, place: int, size: float) -> Array:
        """An error in one piece."""
        return size * (np.arange(len(self)) == place)

    def rows(self, *places: int) -> Array:
        """The readings of these pieces."""
        return self.sheet.rows(self.pieces.number[list(places)])

    def rejection(self, place: int, size: float, kind: str, score: float, claim: str, advice: str) -> Candidate:
        """That one piece is wrong by this many mGal. A base's only readings are left to a person."""
        number, name = self.pieces.number[place], self.pieces.name[place]
        is_only_tie = name in self.sheet.known and np.count_nonzero(self.pieces.name == name) == 1
        return Candidate(
            kind=kind,
            score=score,
            claim=claim,
            error=self.only(place, size),
            apply=lambda sheet: sheet.without(number),
            mend=None if is_only_tie else lambda: self.mender.reject(self.rows(place)),
            blamed=np.array([place]),
            advice=advice,
        )

    def gain(self, mended: Sheet) -> float:
        """The evidence for a sheet with the same pieces, against this one."""
        return Evidence(mended).score - self.evidence.score

    def plausibility(self, places: Array, error: Array | float = 0.0) -> Array:
        """Log density of these pieces' values less an error, as a new station's, by the stations before and after."""
        return self._among_neighbours(self.pieces.value, self.pieces.usual_step, places, error)

    def _among_neighbours(self, values: Array, steps: Array, places: Array, error: Array | float = 0.0) -> Array:
        beside, step = np.append(values, np.nan)[self._beside[:, places]], steps[places]
        known = np.isfinite(beside)
        total = log_sum(gravity_density(np.where(known, values[places] - error - beside, np.inf), step))
        count = known.sum(axis=0)
        return np.where(count > 0, total - np.log(np.maximum(count, 1)), gravity_density(step, step))

    @cached_property
    def if_wrong(self) -> Array:
        """Evidence from outside the contrasts that each piece, and no other, is wrong by its disagreement."""
        return self._other_visit_is_plausible() + self._level_lasts_overnight()

    @cached_property
    def _beside(self) -> Array:
        """Two rows: the nearest piece before and after each that is in its level and at another station, or -1."""
        pieces = self.pieces
        begins = changes(pieces.name, pieces.level)
        stay = np.cumsum(begins) - 1
        starts = np.append(np.flatnonzero(begins), len(pieces))
        beside = np.array([starts[stay] - 1, starts[stay + 1]])
        return np.where(np.append(pieces.level, -1)[beside] == pieces.level, beside, -1)

    def _other_visit_is_plausible(self) -> Array:
        """Of a station's only two visits, the wrong one is the one that leaves the likelier anomaly or gravity."""
        station = self.evidence.station
        twice = np.flatnonzero(np.bincount(station)[station][: len(self)] == 2)
        twice = twice[~np.isin(station[twice], station[len(self) :])]
        one, other = twice[np.argsort(station[twice], kind="stable")].reshape(-1, 2).T
        pieces = self.pieces
        has_heights = np.isfinite(pieces.anomaly).all()
        basis = (pieces.anomaly, pieces.anomaly_step) if has_heights else (pieces.value, pieces.usual_step)
        of_one, of_other = self._among_neighbours(*basis, one), self._among_neighbours(*basis, other)
        by_one, by_other = self._on_the_map(one), self._on_the_map(other)
        is_mapped = np.isfinite(by_one + by_other)
        of_one, of_other = np.where(is_mapped, by_one, of_one), np.where(is_mapped, by_other, of_other)
        of_either = np.logaddexp(of_one, of_other) - np.log(2)
        evidence = np.zeros(len(self))
        evidence[one], evidence[other] = of_other - of_either, of_one - of_either
        return evidence

    def by_neighbours(self, error: Array) -> float:
        """The evidence of the other stations' anomalies that pieces, each a station's only one, have these errors."""
        neighbours, station = self.sheet.neighbours, self.pieces.station
        places = np.flatnonzero((error != 0) & (self.sheet.result.stations.visits[station] == 1))
        if not neighbours:
            return 0.0
        mended, as_it_is = (neighbours.plausibility(station[places], -share * error[places]) for share in (1, 0))
        return float(np.nansum(mended - as_it_is))

    def _on_the_map(self, places: Array) -> Array:
        """Log density of each piece's station among all those around it, if this visit alone were believed."""
        sheet, pieces, result = self.sheet, self.pieces, self.sheet.result
        assert result.network
        if not sheet.neighbours:
            return np.full(len(places), np.nan)
        station = pieces.station[places]
        density = sheet.neighbours.plausibility(station, result.network.visits.residual[pieces.visit[places]])
        is_as_adjusted = (pieces.share[places] == 1) & (pieces.name[places] == result.stations.station[station])
        return np.where(is_as_adjusted, density, np.nan)

    def _level_lasts_overnight(self) -> Array:
        """Where one run ends at the station at which the next begins, the meter usually reads much the same."""
        pieces, size = self.pieces, np.nan_to_num(self.disagreement[0])
        morning = np.flatnonzero(changes(pieces.run) & ~changes(pieces.meter, pieces.name))
        evening = morning - 1
        sd = pieces.drift_sd[morning] * (pieces.time[morning] - pieces.time[evening]) / HOUR

        def density(jump: Array) -> Array:
            kept = -((jump / sd) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * sd)
            reset = gravity_density(jump, _RESET_MGAL)
            return np.logaddexp(np.log(1 - _RESET_OVERNIGHT) + kept, np.log(_RESET_OVERNIGHT) + reset)

        jump = pieces.value[morning] - pieces.value[evening]
        evidence = np.zeros(len(self))
        evidence[morning] += density(jump - size[morning]) - density(jump)
        evidence[evening] += density(jump + size[evening]) - density(jump)
        return evidence
