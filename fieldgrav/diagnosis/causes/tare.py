"""A tare: a jolt that leaves the meter reading more or less from then on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldgrav.arrays import Array, changes
from fieldgrav.diagnosis.model import Fault, whereabouts
from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.result import Reduction

_CHANCE, _CHANCE_AT_REST, _TYPICAL = 0.003, 0.0002, 0.1
"""For each move, and for each set-up while the meter stands; and by how many mGal."""


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    gaps = np.flatnonzero(~changes(pieces.level))
    steps = (np.arange(len(scene))[:, None] >= gaps) & (pieces.level[:, None] == pieces.level[gaps])
    tests = scene.evidence.test(steps.astype(float))
    moved = changes(pieces.name)[gaps] | scene.follows_a_walk[gaps]
    scores = np.log(np.where(moved, _CHANCE * _share_of_the_way(scene, gaps), _CHANCE_AT_REST))
    scores += tests.score(lambda sizes: size_density(sizes, _TYPICAL))
    size, sd = tests.estimate()
    for gap in leading(scores):
        place = gaps[gap]
        between = f"between {pieces.name[place - 1]} and {scene.sheet.label(place)}"
        yield Candidate(
            kind="tare",
            score=scores[gap],
            claim=f"a tare of {size[gap]:+.3f} ± {sd[gap]:.3f} mGal {between}",
            error=size[gap] * steps[:, gap],
            apply=partial(Sheet.with_tare, number=pieces.number[place]),
            mend=partial(scene.mender.tare, pieces.row[place]),
            blamed=np.array([place]),
        )


def _share_of_the_way(scene: Scene, gaps: Array) -> Array:
    """How much likelier than usual a jolt is on each move. Half of them come with the distance."""
    stations, station = scene.sheet.result.stations, scene.pieces.station
    latitude, longitude = stations.latitude[station], stations.longitude[station]
    metres = distance(latitude[gaps], longitude[gaps], latitude[gaps - 1], longitude[gaps - 1])
    if not np.isfinite(metres).all() or not metres.any():
        return np.ones(len(gaps))
    return (1 + metres / metres.mean()) / 2


def around_one_station(scene: Scene, rivals: list[Candidate]) -> Candidate | None:
    """If a tare is certain but for its side of one station that was read once, the tare that leaves that open.

    It mends all the other stations, and `left_open` keeps that one in doubt.
    """
    if len(rivals) != 2 or any(rival.kind != "tare" for rival in rivals):
        return None
    before, after = sorted(rival.blamed[0] for rival in rivals)
    name = scene.pieces.name[before]
    is_read_once = scene.sheet.result.stations.visits[scene.pieces.station[before]] == 1
    if after - before != 1 or not is_read_once or scene.evidence.freedom < 2:
        return None
    claim = f"{summary(scene, rivals)}, on either side of {name}"
    mend = partial(scene.mender.tare, scene.pieces.row[rivals[0].blamed[0]], either_side=name)
    return replace(rivals[0], claim=claim, mend=mend, advice=f"{name} stays in doubt until it is read again")


def left_open(result: Reduction) -> Iterator[Fault]:
    """Stations that may lie on either side of a marked tare, and have not been read again."""
    assert result.network
    visits, stations, offset = result.visits, result.stations, result.network.visits.offset
    for edit in result.snapshot.state.edits:
        name = edit.value.get("either_side", "")
        for station in np.flatnonzero((stations.station == name) & (stations.visits == 1)) if name else ():
            visit = int(np.argmax(visits.station == station))
            beside = np.arange(max(visit - 1, 0), min(visit + 2, len(visits)))
            size = float(np.ptp(offset[beside[visits.run[beside] == visits.run[visit]]]))
            claim, advice = f"{name} may lie on either side of a tare of {size:.3f} mGal", f"Read {name} again"
            finding = Finding("warning", "tare", claim, advice, *whereabouts(result.readings, visits.row[visit]))
            yield Fault(finding, claim, advice, at_stake={name: size})


def summary(scene: Scene, rivals: list[Candidate]) -> str:
    """One claim for tares in several gaps of one level."""
    places = [rival.blamed[0] for rival in rivals]
    size, label = rivals[0].error[places[0]], scene.sheet.label
    return f"a tare of {size:+.3f} mGal somewhere between {label(min(places) - 1)} and {label(max(places))}"
