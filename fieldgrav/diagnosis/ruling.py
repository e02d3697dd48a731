"""Ruling on a contest: whether the data decide it, what is at stake, and which observation would decide."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.causes import tare
from fieldgrav.diagnosis.contest import Contest, Explanation, misclosures
from fieldgrav.diagnosis.model import Fault, Whereabouts, whereabouts
from fieldgrav.diagnosis.odds import NEAR_ODDS, log_sum
from fieldgrav.diagnosis.rivals import SAME_SDS, Rivals, either
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.stakes import at_stake, moved_by, severity_of
from fieldgrav.diagnosis.wording import finding_of
from fieldgrav.geodesy import distance

_FAR_BEHIND = 7.0
"""A candidate whose score is this far behind the best is not worth its effect on the stations."""
_WITNESS_SHARE = 0.1
"""A piece is a witness if it tells at least this share of what the most telling one does."""
_SURE_OF_THE_KIND = 0.95
"""Below this chance for one kind of cause, a loop that miscloses is called just that."""
_NEARLY_AS_GOOD = 0.8
"""Of observations that would tell at least this share of what the best would, the nearest is advised."""


def rule(contest: Contest, explanation: Explanation) -> Fault:
    scene, best, result = contest.scene, contest.best, contest.scene.sheet.result
    sd = float(np.median(scene.pieces.sd)) * max(explanation.left.evidence.noise_factor, 1)
    top = max(candidate.score for candidate in contest.candidates)
    listed = [best, *(one for one in contest.candidates[1:] if one.score > top - _FAR_BEHIND)]
    moves = np.array([_moves(scene, candidate) for candidate in listed])
    # That nothing is wrong is a rival too, and comes last.
    rivals = Rivals(np.array([*(one.score for one in listed), 0.0]), np.vstack([moves, 0 * moves[0]]), sd)
    near = [listed[place] for place in rivals.near if place < len(listed)]

    doubt = rivals.doubt()[: len(result.stations)]
    doubt[np.isin(result.stations.station, scene.pieces.name)] += best.spread
    allowed = best.severities if rivals.is_decided else _undecided_severities(near)
    severity = severity_of(max(doubt.max(), rivals.doubt().max() / 2), sd, allowed)
    stake = at_stake(result, doubt, sd) if severity != "note" else {}
    ids = result.readings.id
    blamed = np.unique(np.concatenate([candidate.blamed for candidate in ([best] if rivals.is_decided else near)]))
    witnesses = _witnesses(scene, next((one for one in near if len(one.blamed)), best))
    involved: dict[str, Any] = {
        "blamed": ids[scene.rows(*blamed)],
        "witnesses": ids[scene.rows(*witnesses)],
        "at_stake": stake,
        "scope": "network",
    }

    open_tare = None if rivals.is_decided else _tare_around_one_station(scene, listed, rivals)
    if rivals.is_decided or open_tare:
        best = open_tare or best
        mend = best.mend() if best.mend and severity != "note" and explanation.is_complete else None
        finding = finding_of(severity, best.kind, best.claim, best.advice, _where(scene, best), stake, mend)
        return Fault(finding, best.claim, best.advice, mend, **involved)
    symptom = _symptom(scene, near)
    claims = either(_claims(scene, listed, rivals))
    advice = _deciding_observation(scene, near, rivals)
    of_its_kind = log_sum(rivals.log_chance[:-1][[one.kind == best.kind for one in listed]])
    kind = "misclosure" if symptom.is_misclosure and of_its_kind < np.log(_SURE_OF_THE_KIND) else best.kind
    place = whereabouts(result.readings, scene.pieces.row[symptom.place]) if symptom.place >= 0 else _where(scene, best)
    finding = finding_of(severity, kind, f"{symptom.words}: {claims}", advice, place, stake)
    brief = f"{symptom.words}. Perhaps {best.claim}" if best.kind == "slip" else symptom.words
    return Fault(finding, brief, advice, **involved)


def _tare_around_one_station(scene: Scene, listed: list[Candidate], rivals: Rivals) -> Candidate | None:
    two = rivals.log_chance[: min(len(listed), 2)]
    return tare.around_one_station(scene, listed[:2]) if np.exp(log_sum(two)) > NEAR_ODDS / (NEAR_ODDS + 1) else None


def _moves(scene: Scene, candidate: Candidate) -> Array:
    """Of each station, and then of each occupation that is cut.

    Which of a set-up's readings are right matters even while no station depends on it, as at the first of the day.
    """
    pieces, errors = scene.pieces, candidate.error * scene.pieces.share
    is_cut = pieces.share < 1
    of_cut = np.bincount(np.unique(pieces.visit[is_cut], return_inverse=True)[1], errors[is_cut])
    return np.append(moved_by(scene.sheet.result, pieces.visit, errors, candidate.base_errors), of_cut)


def _undecided_severities(near: list[Candidate]) -> tuple[str, ...]:
    return tuple({severity: None for candidate in near for severity in candidate.severities})


def _where(scene: Scene, candidate: Candidate) -> Whereabouts:
    if len(candidate.blamed):
        return whereabouts(scene.sheet.result.readings, scene.pieces.row[candidate.blamed[0]])
    return Whereabouts(next(iter(candidate.base_errors), ""), "", np.nan)


def _witnesses(scene: Scene, candidate: Candidate) -> Array:
    if candidate.base_errors:
        return np.flatnonzero(np.isin(scene.pieces.name, list(candidate.base_errors)))
    if not len(candidate.blamed):
        return candidate.blamed
    leverage = scene.evidence.leverage(candidate.error)[: len(scene)]
    return np.flatnonzero(leverage > max(_WITNESS_SHARE * leverage.max(), 1e-6))


@dataclass(frozen=True)
class _Symptom:
    words: str
    place: int = -1
    is_misclosure: bool = False


def _symptom(scene: Scene, near: list[Candidate]) -> _Symptom:
    """What was seen, as against what may have caused it."""
    pieces, best = scene.pieces, near[0]
    bases = [name for candidate in near for name in candidate.base_errors]
    if best.base_errors:
        size = abs(*best.base_errors.values())
        which = f"values of {' and '.join(sorted(bases))} differ" if len(bases) > 1 else f"value of {bases[0]} differs"
        return _Symptom(f"the known {which} from the measured ties by {size:.3f} mGal")
    if len(best.blamed) and pieces.share[best.blamed[0]] < 1:
        own = np.flatnonzero(pieces.visit == pieces.visit[best.blamed[0]])
        words = f"the readings at {pieces.name[own[0]]} differ by {np.ptp(pieces.value[own]):.3f} mGal"
        return _Symptom(words, int(own[-1]))

    runs = {pieces.run[place] for candidate in near for place in candidate.blamed}
    pairs = [pair for pair in misclosures(scene) if pieces.run[pair[1]] in runs]
    is_repeat = np.isfinite(scene.disagreement[0])
    for earlier, later in pairs if len(pairs) == 1 else ():
        if later - earlier > 1 and not is_repeat[earlier + 1 : later].any():
            size, hours = pieces.value[later] - pieces.value[earlier], pieces.hours[later] - pieces.hours[earlier]
            words = f"the loop from {pieces.name[later]} miscloses by {size:+.3f} mGal in {hours:.1f} h"
            return _Symptom(words, later, is_misclosure=bool(scene.sheet.result.visits.knot[pieces.visit[later]]))
    if best.kind == "scale":
        return _Symptom("the readings disagree with the known values, or with another meter's")
    if best.kind == "zone":
        return _Symptom("the times may be in the wrong zone")
    size = np.ptp(np.append(next((one for one in near if len(one.blamed)), best).error, 0))
    names = {pieces.name[place] for candidate in near for place in candidate.blamed}
    return _Symptom(f"the {'visits of ' + names.pop() if len(names) == 1 else 'repeats'} disagree by {size:.3f} mGal")


def _claims(scene: Scene, listed: list[Candidate], rivals: Rivals) -> dict[str, float]:
    """Each near explanation with its chance. Those that amount to the same are one, and so are like tares in a level."""
    groups: dict[tuple[str, int], list[int]] = {}
    for place in rivals.near:
        if place == len(listed):
            key = ("", 0)
        elif listed[place].kind == "tare":
            after = listed[place].blamed[0]
            key = ("tare", int(np.copysign(scene.pieces.level[after] + 1, listed[place].error[after])))
        else:
            alike = (own[0] for key, own in groups.items() if key[0] == "other" and rivals.alike(own[0], place))
            key = ("other", next(alike, place))
        groups.setdefault(key, []).append(place)
    claims = {}
    for (kind, _), places in groups.items():
        claim = listed[places[0]].claim if kind else "nothing but drift and noise"
        if kind == "tare" and len(places) > 1:
            claim = tare.summary(scene, [listed[place] for place in places])
        claims[claim] = float(np.exp(log_sum(rivals.log_chance[places])))
    return claims


def _deciding_observation(scene: Scene, near: list[Candidate], rivals: Rivals) -> str:
    """The station on which the rivals differ most is the one to read again."""
    result, pieces, best = scene.sheet.result, scene.pieces, near[0]
    if best.base_errors or best.kind == "scale":
        return "Check the known values, their datum and the meter's calibration. To decide, tie in one more base"
    if best.kind == "zone":
        return best.advice
    blamed = np.concatenate([candidate.blamed for candidate in near])
    if len(blamed) and len(set(pieces.visit[blamed])) == 1 and pieces.share[blamed[0]] < 1:
        return f"To decide, read {pieces.name[blamed[0]]} again"

    last_run = np.flatnonzero(pieces.run == pieces.run[blamed.max() if len(blamed) else -1])
    anchor = max(pieces.name[last_run], key=pieces.name[last_run].tolist().count)
    stations = result.stations
    if anchor not in stations.station:
        return "To decide, repeat some of these stations"
    telling = rivals.disagreement(int(np.argmax(stations.station == anchor)))[: len(stations)]
    if telling.max() < SAME_SDS * rivals.sd / 2:
        return f"To decide, read {anchor} again"
    good = np.flatnonzero(telling >= _NEARLY_AS_GOOD * telling.max())
    here = result.readings.station_row[pieces.row[last_run[-1]]]
    away = distance(
        stations.latitude[good], stations.longitude[good], stations.latitude[here], stations.longitude[here]
    )
    choice = int(np.nanargmin(away)) if np.isfinite(away).all() else int(np.argmax(telling[good]))
    how_far = f" ({away[choice]:.0f} m from {stations.station[here]})" if away[choice] >= 1 else ""
    return f"To decide, read {stations.station[good[choice]]}{how_far} and {anchor} again"
