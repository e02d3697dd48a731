"""Following up the leads: each option is tried by a whole reduction, and the best is kept for the causes after it."""

import numpy as np

from fieldgrav.arrays import Array, Progress, first_known, no_progress
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis import causes
from fieldgrav.diagnosis.behaviour import behaviour_of
from fieldgrav.diagnosis.in_network import fit_of
from fieldgrav.diagnosis.lead import Lead
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Mend, whereabouts
from fieldgrav.diagnosis.odds import NEAR_ODDS
from fieldgrav.diagnosis.rivals import Rivals, either
from fieldgrav.diagnosis.sifting import sift
from fieldgrav.diagnosis.stakes import at_stake
from fieldgrav.diagnosis.trial import tried
from fieldgrav.diagnosis.wording import finding_of
from fieldgrav.reduction.result import Reduction


def untried(result: Reduction) -> list[Fault]:
    """With no trial and so no mend. Only the first cause that finds an error is asked."""
    faults: list[Fault] = []
    for cause in causes.OF_TIME_AND_IDENTITY:
        faults += [_fault(result, lead) for lead in cause(result, Mender(result), no_progress) if lead.options]
        if any(fault.finding.severity == "error" for fault in faults):
            break
    return faults


def followed(result: Reduction, progress: Progress = no_progress) -> tuple[list[Fault], Reduction]:
    """The faults, and a copy with the likeliest mend of each."""
    faults, current = [], result
    for cause in causes.OF_TIME_AND_IDENTITY:
        mender = Mender(current, is_copy=current is not result)
        leads = list(cause(current, mender, progress)) if current.network else []
        faults += [_fault(current, lead) for lead in leads if not lead.options]

        # Where there is only one option, one trial serves for all the leads.
        plain = [(lead, lead.options[0].mend) for lead in leads if len(lead.options) == 1]
        if plain:
            after = tried(current, [mend for _, mend in plain if mend], progress)
            stake = at_stake(current, np.abs(_moves(current, after)), _sd(current))
            for lead, mend in plain:
                faults.append(_fault(current, lead, mend if lead.is_sure else None, stake))
                stake = {}
            current = after
        for lead in (lead for lead in leads if len(lead.options) > 1):
            fault, current = _weighed(current, lead, progress)
            faults += [fault] if fault else []
    return faults, current


def _weighed(current: Reduction, lead: Lead, progress: Progress) -> tuple[Fault | None, Reduction]:
    trials = [tried(current, [option.mend], progress) if option.mend else current for option in lead.options]
    fits = np.array([_fit(trial) for trial in trials])
    scores = np.array([option.score for option in lead.options]) + (fits if np.isfinite(fits).all() else 0)
    order = np.argsort(-scores, kind="stable").tolist()
    options = [lead.options[place] for place in order]
    rivals = Rivals(scores[order], np.array([_moves(current, trials[place]) for place in order]), _sd(current))
    if not options[0].mend and rivals.is_decided:
        return None, current

    stake = at_stake(current, rivals.doubt(), rivals.sd)
    if rivals.is_decided and lead.is_sure:
        likely = [options[place].claim for place in rivals.near[1:] if rivals.log_chance[place] > -np.log(NEAR_ODDS)]
        aside = f". It may also be that {likely[0]}, which gives the same gravity" if likely and likely[0] else ""
        return _fault(current, lead, options[0].mend, stake, aside), trials[order[0]]
    near = [options[place] for place in rivals.near]
    claims = {
        option.claim or "the times are right": float(np.exp(rivals.log_chance[place]))
        for place, option in zip(rivals.near, near, strict=True)
    }
    ways = [f"if {option.claim}, `{option.mend.command}`" for option in near if option.mend]
    advice = f"{lead.advice}. Then: {'; '.join(ways)}"
    return _fault(current, lead, None, stake, f". Either {either(claims)}", advice), trials[order[0]]


def _fault(
    result: Reduction,
    lead: Lead,
    mend: Mend | None = None,
    stake: dict[str, float] | None = None,
    rivals: str = "",
    advice: str = "",
) -> Fault:
    place = whereabouts(result.readings, lead.rows[0])
    finding = finding_of(lead.severity, lead.kind, lead.claim + rivals, advice or lead.advice, place, stake or {}, mend)
    # With no option to try, as for a tide that merely does not fit, nothing says that the readings are wrong.
    blamed = result.readings.id[lead.rows if lead.options else lead.rows[:0]]
    return Fault(finding, lead.claim, lead.advice, mend, blamed, at_stake=stake or {}, scope="time and identity")


def _fit(result: Reduction) -> float:
    sheet = sift(result, behaviour_of(result), Mender(result)).sheet if result.network else None
    return fit_of(sheet) if sheet else np.nan


def _sd(result: Reduction) -> float:
    return float(np.median(result.visits.sd))


def _moves(before: Reduction, after: Reduction) -> Array:
    """For each station before, what the mend changes: its gravity, or the anomaly through its height, in mGal."""
    row_of = dict(zip(after.stations.station.tolist(), range(len(after.stations)), strict=True))
    rows = np.array([row_of.get(name, -1) for name in before.stations.station.tolist()])
    old, new = before.stations, after.stations.take(rows)
    gravity = old.relative_mgal - new.relative_mgal
    if before.datum == after.datum:
        gravity = first_known(old.gravity_mgal - new.gravity_mgal, gravity)
    height = np.nan_to_num((old.height_m - new.height_m) * bouguer_gradient(before.settings.anomaly.density))
    return np.where(rows < 0, 0, np.where(np.abs(height) > np.abs(gravity), height, np.nan_to_num(gravity)))
