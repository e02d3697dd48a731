"""Findings from the adjustment: loops, blunders, tares, misnamed stations, bases and the fit as a whole."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.adjust import Network
from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.adjustment.network.suspects import Suspect, suspects
from fieldgrav.diagnosis.limits import Limits, limits_of, miscloses
from fieldgrav.diagnosis.remedies import Whereabouts, choose_setup, whereabouts
from fieldgrav.errors import quoted, some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.closure import closures
from fieldgrav.reduction.land.selections import selection
from fieldgrav.reduction.result import Reduction

_BASE_SDS = 3.5
_LEAST_BASE_SD = 0.005
"""mGal. No known value is better than this once it is brought to the mark, whatever SD it was given."""


def check(result: Reduction) -> Iterator[Finding]:
    network = result.network
    if not network:
        return
    limits, significance = limits_of(result), result.settings.check.significance
    taus = statistics.tau(network)
    for suspect in suspects(network, result.visits, limits.repeat[result.visits.row], significance):
        yield _of_a_suspect(result, suspect, taus[suspect.visit])
    yield from _loops(result, limits, result.settings.check.loop_hours)
    yield from _assumed_drift(result, network)
    yield from _bases(result, network)
    yield from _variance(network, significance)
    unread = sorted(set(result.snapshot.state.bases) - set(result.stations.station))
    if unread:
        cause, remedy = (
            f"no reading was taken at base {some(unread)}",
            "Check that its name is spelled as in `readings`",
        )
        yield Finding("note" if network.absolute else "warning", "base", cause, remedy)


def _at(result: Reduction, visit: int) -> Whereabouts:
    return whereabouts(result.readings, result.visits.row[visit])


def _of_a_suspect(result: Reduction, suspect: Suspect, tau: float) -> Finding:
    place = _at(result, suspect.visit)
    size = f"{suspect.size:+.3f} ± {suspect.sd:.3f} mGal"
    entry: dict[str, Any] = {"select": selection(result.readings, result.readings.visit == suspect.visit)}
    names = ""
    if suspect.kind == "tare":
        action = "tare"
        before, after = _at(result, suspect.earliest - 1), _at(result, suspect.latest)
        cause = f"suspected tare of {size} between {before.station} and {after.station}"
        if suspect.earliest < suspect.latest:
            cause += f", likeliest before {place.station}"
        cause += ": a step there explains the residuals better than any one bad occupation"
    elif suspect.kind == "misnamed":
        action = "rename"
        other = entry["to"] = result.stations.station[suspect.other]
        names = f" {quoted(place.station)} {quoted(other)}"
        cause = f"suspected misnamed station: this occupation is {size} from {place.station}"
        cause += f", and has the gravity of {other}"
    else:
        action = "reject"
        cause = f"this occupation disagrees with the other visits by {size}"
        if np.isfinite(tau):
            cause += f" (τ = {tau:.1f})"
        if result.stations.visits[result.visits.station[suspect.visit]] == 2:
            cause += "; with only two visits either could be the wrong one, and a third would tell"
    which = choose_setup(result, result.visits.row[suspect.visit])
    remedy = f"To accept that, `fieldgrav edit SURVEY {action}{names} {which}`"
    proposal = (action, entry | {"what": f"{action} at {place.station}"})
    return Finding("error", suspect.kind, cause, remedy, *place, proposal=proposal)


def _loops(result: Reduction, limits: Limits, most_hours: float) -> Iterator[Finding]:
    loops = closures(result)
    for loop in np.flatnonzero(miscloses(result, loops, limits)):
        size = f"{loops.misclosure_mgal[loop]:+.3f} mGal in {loops.hours[loop]:.1f} h"
        cause = f"loop {loop + 1} miscloses by {size}, more than drift explains"
        remedy = (
            "Suspect a tare or a bad base reading: revisit stations of the loop, "
            "and mark a tare with `edit SURVEY tare`"
        )
        yield Finding("error", "misclosure", cause, remedy, *_at(result, loops.last[loop]))
    for loop in np.flatnonzero(~loops.closed & result.visits.provisional[loops.last]):
        cause = f"loop {loop + 1} is open, so its values are provisional"
        remedy = f"Read {_at(result, loops.first[loop]).station} again"
        yield Finding("warning", "open loop", cause, remedy, *_at(result, loops.last[loop]))
    for loop in np.flatnonzero(loops.closed & (loops.hours > most_hours)):
        cause = f"loop {loop + 1} took {loops.hours[loop]:.1f} h; the limit is {most_hours:g} h"
        remedy = "Return to base sooner, or `set loop_hours=...`"
        yield Finding("note", "long loop", cause, remedy, *_at(result, loops.last[loop]))


def _assumed_drift(result: Reduction, network: Network) -> Iterator[Finding]:
    cause = (
        "the repeats do not determine the drift from here on; it is taken as that of a "
        "healthy meter, and the SDs include that"
    )
    for visit in np.flatnonzero(network.visits.assumed).tolist():
        yield Finding("note", "drift", cause, "Repeat a station, or choose a simpler --drift", *_at(result, visit))


def _bases(result: Reduction, network: Network) -> Iterator[Finding]:
    bases = network.bases
    residual_sd = np.maximum(bases.sd, _LEAST_BASE_SD) * np.sqrt(np.maximum(bases.redundancy, TESTABLE))
    for row in np.flatnonzero(np.abs(bases.residual) > _BASE_SDS * residual_sd):
        cause = f"the known value lies {bases.residual[row]:+.3f} mGal from the adjusted one"
        remedy = "Check the value and the height that it refers to, or use --estimate-scale"
        yield Finding("warning", "base", cause, remedy, result.stations.station[bases.station[row]])


def _variance(network: Network, significance: float) -> Iterator[Finding]:
    if np.isnan(network.variance_factor):
        return
    low, high = statistics.chi_square_limits(network.freedom, significance)
    cause = f"the variance factor is {network.variance_factor:.2f}; the χ² test expects {low:.2f} to {high:.2f}"
    if network.variance_factor > high:
        remedy = "Look for blunders and tares in `reduce --show residuals`; the SDs have been widened to match"
        yield Finding("warning", "variance", cause, remedy)
    elif network.variance_factor < low:
        yield Finding("note", "variance", cause, "The meter did better than assumed; `set sd_floor=...` can say so")
