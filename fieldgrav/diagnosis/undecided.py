"""When the data cannot decide: what was seen, the rivals, and the observation that would decide."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis.causes import tare
from fieldgrav.diagnosis.contest import misclosures
from fieldgrav.diagnosis.model import Fault, whereabouts
from fieldgrav.diagnosis.rivals import either
from fieldgrav.diagnosis.standings import Standings
from fieldgrav.diagnosis.wording import finding_of
from fieldgrav.geodesy import distance

_SURE_OF_THE_KIND = 0.95
"""Below this chance for one kind of cause, a loop that miscloses is called just that."""
_NEARLY_AS_GOOD = 0.8
"""Of observations that would tell at least this share of what the best would, the nearest is advised."""


class _Symptom(NamedTuple):
    words: str
    place: int | None = None
    """The piece in which it was seen."""
    is_misclosure: bool = False


def fault(standings: Standings, severity: str, at_stake: dict[str, float]) -> Fault:
    scene, best, symptom = standings.scene, standings.best, _symptom(standings)
    of_its_kind = standings.chance([place for place, one in enumerate(standings.listed) if one.kind == best.kind])
    kind = "misclosure" if symptom.is_misclosure and of_its_kind < _SURE_OF_THE_KIND else best.kind
    where = standings.where()
    if symptom.place is not None:
        where = whereabouts(scene.sheet.result.readings, scene.pieces.row[symptom.place])
    advice = _deciding_observation(standings)
    finding = finding_of(severity, kind, f"{symptom.words}: {either(_claims(standings))}", advice, where, at_stake)
    return Fault(finding, f"{symptom.words}. Likeliest: {best.claim if best.kind == 'slip' else best.kind}", advice)


def _symptom(standings: Standings) -> _Symptom:
    """What was seen, as against what may have caused it."""
    pieces, best = standings.scene.pieces, standings.best
    if best.base_errors:
        bases = sorted(name for candidate in standings.near for name in candidate.base_errors)
        which = f"values of {' and '.join(bases)} differ" if len(bases) > 1 else f"value of {bases[0]} differs"
        return _Symptom(f"the known {which} from the measured ties by {abs(*best.base_errors.values()):.3f} mGal")
    if best.kind == "scale":
        return _Symptom("the readings disagree with the known values, or with another meter's")
    if best.kind == "zone":
        return _Symptom("the times may be in the wrong zone")
    if len(best.blamed) and pieces.share[best.blamed[0]] < 1:
        own = np.flatnonzero(pieces.visit == pieces.visit[best.blamed[0]])
        words = f"the readings at {pieces.name[own[0]]} differ by {np.ptp(pieces.value[own]):.3f} mGal"
        return _Symptom(words, int(own[-1]))

    if len(best.blamed) and np.isnan(standings.scene.disagreement[0][best.blamed[0]]) and best.kind == "slip":
        return _Symptom(f"{pieces.name[best.blamed[0]]} is far from the stations before and after it")
    names = {pieces.name[place] for candidate in standings.near for place in candidate.blamed}
    which = f"visits of {names.pop()}" if len(names) == 1 else "repeats"
    size = np.abs(standings.placed().error).max()
    return _bare_loop(standings) or _Symptom(f"the {which} disagree by {size:.3f} mGal")


def _bare_loop(standings: Standings) -> _Symptom | None:
    """A single loop that miscloses, with no repeat inside it."""
    scene, pieces = standings.scene, standings.scene.pieces
    runs = {pieces.run[place] for candidate in standings.near for place in candidate.blamed}
    pairs = [pair for pair in misclosures(scene) if pieces.run[pair.last] in runs]
    if len(pairs) != 1:
        return None
    first, last, size = pairs[0]
    between = pieces.name[first + 1 : last]
    stays = between[changes(between)]
    elsewhere = np.delete(scene.evidence.names, np.s_[first + 1 : last])
    if not len(stays) or len(set(stays)) < len(stays) or np.isin(stays, elsewhere).any():
        return None
    hours = pieces.hours[last] - pieces.hours[first]
    words = f"the loop from {pieces.name[last]} miscloses by {size:+.3f} mGal in {hours:.1f} h"
    return _Symptom(words, last, is_misclosure=bool(scene.sheet.result.visits.knot[pieces.visit[last]]))


def _claims(standings: Standings) -> dict[str, float]:
    """Each near explanation with its chance. Those that amount to the same are one, as are like tares in a level."""
    scene, listed, rivals = standings.scene, standings.listed, standings.rivals
    tares: dict[Hashable, list[int]] = {}
    others: dict[int, list[int]] = {}
    for place in rivals.near:
        alike = next((first for first in others if rivals.alike(first, place)), place)
        if alike == place < len(listed) and listed[place].kind == "tare":
            after = listed[place].blamed[0]
            tares.setdefault((scene.pieces.level[after], listed[place].error[after] > 0), []).append(place)
        else:
            others.setdefault(alike, []).append(place)

    claims = {}
    for places in tares.values():
        own = [listed[place] for place in places]
        claims[tare.summary(scene, own) if len(own) > 1 else own[0].claim] = standings.chance(places)
    for first, places in others.items():
        claims[listed[first].claim if first < len(listed) else "nothing is wrong"] = standings.chance(places)
    return claims


def _deciding_observation(standings: Standings) -> str:
    pieces, best = standings.scene.pieces, standings.best
    if best.base_errors or best.kind == "scale":
        return "Check the known values, their datum and the meter's calibration. To decide, tie in one more base"
    if best.kind == "zone":
        return best.advice
    blamed = np.concatenate([candidate.blamed for candidate in standings.near])
    if len(blamed) and len(set(pieces.visit[blamed])) == 1 and pieces.share[blamed[0]] < 1:
        return f"To decide, check the name, and read {pieces.name[blamed[0]]} again"
    run = pieces.take(pieces.run == pieces.run[blamed.max() if len(blamed) else -1])
    return f"To decide, read {_telling_tie(standings, int(np.bincount(run.station).argmax()), run.station[-1])} again"


def _telling_tie(standings: Standings, base: int, here: int) -> str:
    """The station on which the rivals differ most, and the base to tie it to. Both arguments are stations' rows."""
    stations = standings.scene.sheet.result.stations
    telling = standings.rivals.disagreement(base)[: len(stations)]
    if telling.max() < standings.sd:
        return stations.station[base]
    good = np.flatnonzero(telling >= _NEARLY_AS_GOOD * telling.max())
    place = np.array([stations.latitude, stations.longitude])
    away = distance(*place[:, good], *place[:, here])
    choice = int(np.argmin(away) if np.isfinite(away).all() else np.argmax(telling[good]))
    how_far = f" ({away[choice]:.0f} m from {stations.station[here]})" if away[choice] >= 1 else ""
    return f"{stations.station[good[choice]]}{how_far} and {stations.station[base]}"
