"""The faults within set-ups, each weighed by what it does to the stations."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Mend, whereabouts
from fieldgrav.diagnosis.setup import Flaw
from fieldgrav.diagnosis.sifting import Sifted
from fieldgrav.diagnosis.stakes import at_stake, from_the, moved_by, severity_of
from fieldgrav.diagnosis.wording import finding_of
from fieldgrav.reduction.result import Reduction

_FOLLOWED_BUDGET = 3e7
"""Faults times occupations. Beyond this a fault's effect is counted at its own station alone, which saves the time."""


def of_flawed_readings(result: Reduction, sifted: Sifted, mender: Mender) -> Iterator[Fault]:
    for done, (flaw, error) in enumerate(sifted.rejected):
        visits, member = np.unique(result.readings.visit[flaw.rows], return_inverse=True)
        errors = np.bincount(member, error) / result.visits.count[visits]
        yield _fault(result, sifted, flaw, visits, errors, done, mender)


def of_poor_setups(result: Reduction, sifted: Sifted, explained: set[int]) -> Iterator[Fault]:
    """Those that no fault in the network blames. `explained` holds the ids of the readings that one does."""
    assert result.network
    size, _ = result.network.disagreement(result.visits.sd)
    for done, flaw in enumerate(sifted.poor + sifted.cut):
        if explained.isdisjoint(result.readings.id[flaw.rows].tolist()):
            visit = result.readings.visit[flaw.rows[:1]]
            # Other visits that agree with it show that the flaw did little harm.
            yield _fault(result, sifted, flaw, visit, np.fmin(flaw.doubt, np.abs(size[visit])), done)


def _fault(
    result: Reduction, sifted: Sifted, flaw: Flaw, visits: Array, errors: Array, done: int, mender: Mender | None = None
) -> Fault:
    row, behaviour = flaw.rows[0], sifted.behaviour
    count, station = result.visits.count[visits[0]], result.visits.station[visits]
    noise = behaviour.noise[flaw.rows].min() if flaw.doubt else behaviour.floor[row]
    sd = float(np.hypot(behaviour.floor[row], noise / np.sqrt(count)))

    # The adjustment gives a scattered occupation little weight, but the crew has lost that visit all the same.
    effect = float(np.max(np.abs(errors) / np.minimum(result.stations.visits[station], 2)))
    stake: dict[str, float] = {}
    if np.abs(errors).max() > sd:
        if done * len(result.visits) < _FOLLOWED_BUDGET:
            stake = at_stake(result, np.abs(moved_by(result, visits, errors)), sd)
        else:
            stake = dict(zip(result.stations.station[station], np.abs(errors).tolist(), strict=True))
    severity = severity_of(max([effect, *stake.values()]), sd, from_the(flaw.least))

    mend: Mend | None = mender.reject(flaw.rows) if mender and severity != "note" else None
    advice = flaw.advice if flaw.doubt or flaw.kind == "off scale" else ""
    if severity == "note":
        advice = "That moves no station by more than its SD"
    finding = finding_of(severity, flaw.kind, flaw.claim, advice, whereabouts(result.readings, row), stake, mend)
    return Fault(finding, flaw.claim, advice, mend, blamed=result.readings.id[flaw.rows], at_stake=stake)
