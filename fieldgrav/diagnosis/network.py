"""Findings from the adjustment: loops, blunders, tares, misnamed stations, bases and the fit as a whole."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.loops import TESTABLE
from fieldgrav.diagnosis.limits import limit
from fieldgrav.diagnosis.records import choose
from fieldgrav.errors import quoted, some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.closure import loop_figures
from fieldgrav.reduction.land.edited import selection
from fieldgrav.reduction.result import Reduction


def check(result: Reduction) -> Iterator[Finding]:
    if result.network:
        yield from _suspects(result)
        yield from _loops(result)
        yield from _fit(result)
        if unread := sorted(set(result.snapshot.state.bases) - set(result.stations["station"])):
            yield Finding(
                "note" if result.network.absolute else "warning",
                "base",
                f"no reading was taken at base {some(unread)}",
                "Check that its name is spelled as in `readings`",
            )


def _at(result: Reduction, visit: int) -> tuple[str, str, float]:
    row = result.visits["row"][visit]
    return result.readings["station"][row], result.readings["meter"][row], result.readings["time"][row]


def _suspects(result: Reduction) -> Iterator[Finding]:
    assert result.network
    readings, visits = result.readings, result.visits
    most = limit(result, "repeat_limit")[visits["row"]]
    taus = statistics.tau(result.network)
    for suspect in statistics.suspects(result.network, visits, most, result.settings.significance):
        row = visits["row"][suspect.visit]
        station, _, _ = _at(result, suspect.visit)
        rows = np.flatnonzero(readings["visit"] == suspect.visit)
        size = f"{suspect.size:+.3f} ± {suspect.sd:.3f} mGal"
        entry = {"select": selection(readings, rows)}
        if suspect.kind == "tare":
            action = "tare"
            cause = (
                f"suspected tare of {size} between {_at(result, suspect.earliest - 1)[0]} and "
                f"{_at(result, suspect.latest)[0]}"
            )
            cause += f", likeliest before {station}" * bool(suspect.earliest < suspect.latest)
            cause += ": a step there explains the residuals better than any one bad occupation"
        elif suspect.kind == "misnamed":
            action, other = "rename", result.stations["station"][suspect.other]
            cause = (
                f"suspected misnamed station: this occupation is {size} from {station}, and has the gravity of {other}"
            )
            entry["to"] = other
        else:
            action = "reject"
            cause = f"this occupation disagrees with the other visits by {size}"
            cause += f" (τ = {taus[suspect.visit]:.1f})" if np.isfinite(taus[suspect.visit]) else ""
        if action == "reject" and result.stations["visits"][visits["station"][suspect.visit]] == 2:
            cause += "; with only two visits either could be the wrong one, and a third would tell"
        names = f" {quoted(station)} {quoted(entry['to'])}" if "to" in entry else ""
        remedy = f"To accept that, `fieldgrav edit SURVEY {action}{names} {choose(result, row)}`"
        proposal = (action, entry | {"what": f"{action} at {station}"})
        yield Finding("error", suspect.kind, cause, remedy, *_at(result, suspect.visit), proposal)


def _loops(result: Reduction) -> Iterator[Finding]:
    assert result.network
    loops, figures, visits = result.loops, loop_figures(result), result.visits
    for loop in np.flatnonzero(figures["excessive"]):
        cause = (
            f"loop {loop + 1} miscloses by {figures['misclosure'][loop]:+.3f} mGal in "
            f"{figures['hours'][loop]:.1f} h, more than drift explains"
        )
        remedy = (
            "Suspect a tare or a bad base reading: revisit stations of the loop, and "
            "mark a tare with `edit SURVEY tare`"
        )
        yield Finding("error", "misclosure", cause, remedy, *_at(result, loops["last"][loop]))
    for loop in np.flatnonzero(~loops["closed"]):
        if visits["provisional"][last := loops["last"][loop]]:
            cause = f"loop {loop + 1} is open, so its values are provisional"
            yield Finding(
                "warning", "open loop", cause, f"Read {_at(result, loops['first'][loop])[0]} again", *_at(result, last)
            )
    for loop in np.flatnonzero(loops["closed"] & (figures["hours"] > result.settings.loop_hours)):
        cause = f"loop {loop + 1} took {figures['hours'][loop]:.1f} h; the limit is {result.settings.loop_hours:g} h"
        yield Finding(
            "note",
            "long loop",
            cause,
            "Return to base sooner, or `set loop_hours=...`",
            *_at(result, loops["last"][loop]),
        )
    for visit in np.flatnonzero(result.network.visits["assumed"]).tolist():
        cause = (
            "the repeats do not determine the drift from here on; it is taken as that of a "
            "healthy meter, and the SDs include that"
        )
        yield Finding("note", "drift", cause, "Repeat a station, or choose a simpler --drift", *_at(result, visit))


def _fit(result: Reduction) -> Iterator[Finding]:
    assert result.network
    network, bases = result.network, result.network.bases
    sd = np.maximum(bases["sd"], 0.005)
    for row in np.flatnonzero(
        np.abs(bases["residual"]) > 3.5 * sd * np.sqrt(np.maximum(bases["redundancy"], TESTABLE))
    ):
        cause = f"the known value lies {bases['residual'][row]:+.3f} mGal from the adjusted one"
        remedy = "Check the value and the height that it refers to, or use --estimate-scale"
        yield Finding("warning", "base", cause, remedy, result.stations["station"][bases["station"][row]])
    if np.isfinite(network.variance_factor):
        low, high = statistics.chi_square_limits(network.freedom, result.settings.significance)
        cause = f"the variance factor is {network.variance_factor:.2f}; the χ² test expects {low:.2f} to {high:.2f}"
        if network.variance_factor > high:
            remedy = "Look for blunders and tares in `reduce --show residuals`; the SDs have been widened to match"
            yield Finding("warning", "variance", cause, remedy)
        elif network.variance_factor < low:
            yield Finding("note", "variance", cause, "The meter did better than assumed; `set sd_floor=...` can say so")
