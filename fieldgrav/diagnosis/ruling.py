"""Ruling on a contest: what is at stake, and whether the data decide it."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis import undecided
from fieldgrav.diagnosis.causes import tare
from fieldgrav.diagnosis.contest import Contest, Explanation, misclosures
from fieldgrav.diagnosis.model import Fault
from fieldgrav.diagnosis.odds import NEAR_ODDS
from fieldgrav.diagnosis.scene import Candidate
from fieldgrav.diagnosis.stakes import at_stake, severity_of
from fieldgrav.diagnosis.standings import Standings
from fieldgrav.diagnosis.wording import finding_of, without_mend
from fieldgrav.errors import some

_OF_A_CUT, _OF_THE_SIZE = 1 / 2, 1 / 8
"""Where no station moves, a lost visit still counts for this share of its error, and any mistake for this of its size,
since it widens every SD."""
_SURE = NEAR_ODDS / (NEAR_ODDS + 1)
_LIKELY = 0.75
"""With this chance of mere drift, and every repeat within the limit, no one is troubled with the rivals."""
_WITNESS_SHARE = 0.1
"""A piece is a witness if it tells at least this share of what the most telling one does."""


def rule(contest: Contest, explanation: Explanation) -> Fault:
    scene = contest.scene
    sd = float(np.median(scene.pieces.sd)) * max(explanation.left.evidence.noise_factor, 1)
    standings = Standings(contest, sd)
    winner = _winner(standings)
    possible = [winner] if winner else standings.near
    severity, stake = _weighed(standings, possible)

    if winner:
        is_worth_it = severity != "note" and standings.chance([-1]) < 1 - _SURE
        mend = winner.mend() if winner.mend and is_worth_it else None
        finding = finding_of(severity, winner.kind, winner.claim, winner.advice, standings.where(), stake, mend)
        fault = Fault(finding, winner.claim, winner.advice, mend)
        if not explanation.is_complete:
            fault = without_mend(fault, "Too much else is wrong here to be sure of this. Go through the field book")
    else:
        fault = undecided.fault(standings, severity, stake)
    ids = scene.sheet.result.readings.id
    blamed = np.unique(np.concatenate([candidate.blamed for candidate in possible]))
    return replace(
        fault,
        blamed=ids[scene.rows(*blamed)],
        witnesses=ids[scene.rows(*_witnesses(standings))],
        at_stake=stake,
        scope="network",
    )


def _winner(standings: Standings) -> Candidate | None:
    if standings.rivals.is_decided:
        return _tying_no_more_than_is_sure(standings)
    harmless = [place for place, one in enumerate(standings.listed) if one.severities == ("note",)]
    if 0 in harmless and standings.chance([*harmless, -1]) > _LIKELY and not misclosures(standings.scene):
        return standings.best
    if len(standings.listed) > 1 and standings.chance([0, 1]) > _SURE:
        return tare.around_one_station(standings.scene, standings.listed[:2])
    return None


def _tying_no_more_than_is_sure(standings: Standings) -> Candidate | None:
    """That a piece is not the station it was booked to can be certain while it is not which one it is."""
    best, listed = standings.best, standings.listed
    same = [place for place, one in enumerate(listed) if one.ties_to == best.ties_to]
    if not best.ties_to or standings.chance(same) > _SURE:
        return best
    perhaps = some(dict.fromkeys(one.ties_to for one in standings.near if one.ties_to), 3)
    alike = (one for place, one in enumerate(listed) if standings.rivals.alike(0, place))
    safe = next((one for one in alike if not one.ties_to), None)
    return safe and replace(safe, claim=f"{safe.claim}. It may be {perhaps}, or another")


def _weighed(standings: Standings, possible: list[Candidate]) -> tuple[str, dict[str, float]]:
    """The severity, and the stations at stake."""
    scene, best, result = standings.scene, standings.best, standings.scene.sheet.result
    doubt, of_cuts = np.split(standings.rivals.doubt(), [len(result.stations)])
    doubt[np.isin(result.stations.station, scene.pieces.name)] += best.spread
    effect = max(doubt.max(), _OF_A_CUT * of_cuts.max(initial=0), _OF_THE_SIZE * np.abs(best.error).max())
    allowed = tuple(dict.fromkeys(severity for candidate in possible for severity in candidate.severities))
    severity = severity_of(effect, standings.sd, allowed)
    return severity, at_stake(result, doubt, standings.sd) if severity != "note" else {}


def _witnesses(standings: Standings) -> Array:
    """The pieces in which the mistake shows."""
    scene, candidate = standings.scene, standings.placed()
    if standings.best.base_errors:
        bases = [name for rival in standings.near for name in rival.base_errors]
        return np.flatnonzero(np.isin(scene.pieces.name, bases))
    if not len(candidate.blamed) or not candidate.error.any():
        return candidate.blamed
    leverage = scene.evidence.leverage(candidate.error)[: len(scene)]
    is_checked = np.isfinite(scene.disagreement[0])
    tells = (leverage > _WITNESS_SHARE * leverage.max()) | (candidate.error != 0)
    is_of_a_blamed_station = np.isin(scene.pieces.name, scene.pieces.name[candidate.blamed])
    return np.flatnonzero(is_checked & (tells | is_of_a_blamed_station))
