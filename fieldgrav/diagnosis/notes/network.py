"""Findings about loops, bases and the fit as a whole."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.adjustment.network import statistics
from fieldgrav.adjustment.network.adjust import Network
from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import DRIFT_SDS, NOISE_SDS
from fieldgrav.diagnosis.model import NOTHING, Fault, Judged, Whereabouts, whereabouts
from fieldgrav.errors import some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.closure import Closures, closures
from fieldgrav.reduction.result import Reduction

_CREDIBLE_SCALE = 0.005
"""No calibrated meter is further off than this."""


def check(judged: Judged) -> Iterator[Finding]:
    result, network = judged.mended, judged.mended.network
    if not network:
        return
    faults = [fault for fault in judged.faults if fault.finding.severity != "note"]
    loops = closures(result)
    yield from _beyond_stated_limits(result, network, loops, _in_troubled_runs(result, faults))
    yield from _loops(result, loops)
    yield from _assumed_drift(result, network)
    yield from _scales(result, network)
    if not any(fault.finding.severity == "error" or fault.scope == "network" for fault in faults):
        yield from _variance(result, network)
    unread = sorted(set(result.snapshot.state.bases) - set(result.stations.station))
    if unread:
        cause = f"no reading was taken at base {some(unread)}"
        remedy = "Check that its name is spelled as in `readings`"
        yield Finding("note" if network.absolute else "warning", "base", cause, remedy)


def miscloses(result: Reduction, loops: Closures) -> Array:
    """Whether each loop's misclosure is more than noise and the drift limit allow."""
    visits, stated = result.visits, result.settings.check.drift_limit
    limit = DRIFT_SDS * visits.drift_sd[loops.last] if stated is None else stated
    noise = NOISE_SDS * np.hypot(visits.sd[loops.first], visits.sd[loops.last])
    return np.abs(loops.misclosure_mgal) > limit * loops.hours + noise


def _in_troubled_runs(result: Reduction, faults: list[Fault]) -> Array:
    """For each occupation, whether a fault shows in its run or puts one of the run's stations in doubt."""
    visits = result.visits
    ids = np.concatenate([NOTHING, *(own for fault in faults for own in (fault.blamed, fault.witnesses))])
    at_stake = {name for fault in faults for name in fault.at_stake}
    troubled = np.isin(result.readings.id[visits.row], ids)
    troubled |= np.array([name in at_stake for name in result.stations.station], bool)[visits.station]
    return np.isin(visits.run, visits.run[troubled])


def _at(result: Reduction, visit: int) -> Whereabouts:
    return whereabouts(result.readings, result.visits.row[visit])


def _beyond_stated_limits(
    result: Reduction, network: Network, loops: Closures, is_explained: Array
) -> Iterator[Finding]:
    """A limit that the user set holds even where nothing seems wrong, as a contract's would."""
    limits = result.settings.check
    if limits.drift_limit is not None:
        for loop in np.flatnonzero(miscloses(result, loops) & ~is_explained[loops.last]):
            amount = f"{loops.misclosure_mgal[loop]:+.3f} mGal in {loops.hours[loop]:.1f} h"
            cause = f"loop {loop + 1} miscloses by {amount}; the limit is {limits.drift_limit:g} mGal/h"
            yield Finding("error", "misclosure", cause, "Repeat the loop", *_at(result, loops.last[loop]))
    if limits.repeat_limit is not None:
        size = network.disagreement(result.visits.sd)[0]
        beyond = np.flatnonzero((np.abs(size) > limits.repeat_limit) & ~is_explained)
        worst = {result.visits.station[visit]: visit for visit in beyond[np.argsort(np.abs(size[beyond]))].tolist()}
        for visit in reversed(worst.values()):
            cause = f"this occupation differs from the other visits by {size[visit]:+.3f} mGal"
            cause += f"; the limit is {limits.repeat_limit:g}"
            yield Finding("error", "outlier", cause, "Read the station again", *_at(result, visit))


def _loops(result: Reduction, loops: Closures) -> Iterator[Finding]:
    visits, most_hours = result.visits, result.settings.check.loop_hours
    for loop in np.flatnonzero(~loops.closed & visits.provisional[loops.last]):
        own = visits.station[loops.first[loop] : loops.last[loop] + 1]
        provisional = dict.fromkeys(result.stations.station[own[result.stations.provisional[own]]])
        cause = f"loop {loop + 1} is open, but its stations were also read in closed loops"
        severity, remedy = "note", ""
        if provisional:
            cause = f"loop {loop + 1} is open, so its values are provisional: {some(provisional)}"
            severity, remedy = "warning", f"Read {_at(result, loops.first[loop]).station} again"
        yield Finding(severity, "open loop", cause, remedy, *_at(result, loops.last[loop]))
    for loop in np.flatnonzero(loops.closed & (loops.hours > most_hours)):
        cause = f"loop {loop + 1} took {loops.hours[loop]:.1f} h; the limit is {most_hours:g} h"
        remedy = "Return to base sooner, or `set loop_hours=...`"
        yield Finding("note", "long loop", cause, remedy, *_at(result, loops.last[loop]))


def _scales(result: Reduction, network: Network) -> Iterator[Finding]:
    """An estimated scale absorbs a wrong known value without a trace."""
    meters = network.meters
    for meter in np.flatnonzero(np.abs(meters.scale - 1) > _CREDIBLE_SCALE + NOISE_SDS * meters.scale_sd):
        cause = f"the scale of {result.meters[meter]} comes out as {meters.scale[meter]:.4f}, which is far from 1"
        yield Finding(
            "warning", "scale", cause, "Check the known values and the calibration", meter=result.meters[meter]
        )


def _assumed_drift(result: Reduction, network: Network) -> Iterator[Finding]:
    cause = (
        "the repeats do not determine the drift from here on; it is taken as that of a "
        "healthy meter, and the SDs include that"
    )
    for visit in np.flatnonzero(network.visits.assumed).tolist():
        yield Finding("note", "drift", cause, "Repeat a station, or choose a simpler --drift", *_at(result, visit))


def _variance(result: Reduction, network: Network) -> Iterator[Finding]:
    if np.isnan(network.variance_factor):
        return
    low, high = statistics.chi_square_limits(network.freedom, result.settings.check.significance)
    cause = f"the variance factor is {network.variance_factor:.2f}; the χ² test expects {low:.2f} to {high:.2f}"
    if network.variance_factor > high:
        size, sd = network.disagreement(result.visits.sd)
        worst = int(np.nanargmax(np.append(np.abs(size / sd), 0))) % len(size)
        cause += f". No one mistake stands out. This occupation fits worst, by {size[worst]:+.3f} mGal"
        remedy = "The SDs have been widened to match. To do better, repeat the worst in `reduce --show residuals`"
        yield Finding("warning", "variance", cause, remedy, *_at(result, worst))
    elif network.variance_factor < low:
        yield Finding("note", "variance", cause, "The meter did better than assumed; `set sd_floor=...` can say so")
