"""How each loop closes, and the drift along it."""

import numpy as np

from fieldgrav.adjustment.network.loops import TESTABLE
from fieldgrav.arrays import Array, Columns, take
from fieldgrav.diagnosis.limits import limit
from fieldgrav.reduction.result import Reduction


def loop_figures(result: Reduction) -> Columns:
    """Hours, misclosure, drift rate and whether that is too much, for each loop.

    The misclosure is the meter's change between two visits of a base, less any marked tare. Where a loop
    ends at another station, it is the adjusted drift over the loop.
    """
    assert result.network
    visits, fitted, a, b = result.visits, result.network.visits, result.loops["first"], result.loops["last"]
    hours = (visits["time"][b] - visits["time"][a]) / 3600
    change = fitted["drift"] + fitted["residual"]
    misclosure = np.where(result.loops["closed"], change[b] - change[a], np.nan)
    allowed = limit(result, "drift_limit")[visits["row"][b]] * hours + 3 * np.hypot(visits["sd"][a], visits["sd"][b])
    known = result.loops["closed"] | ~np.isin(visits["run"][a], visits["run"][fitted["assumed"]])
    rate = (fitted["drift"][b] - fitted["drift"][a]) / np.where(known & (hours > 0), hours, np.nan)
    return {"hours": hours, "misclosure": misclosure, "rate": rate, "excessive": np.abs(misclosure) > allowed}


def drift_curve(result: Reduction, rows: Array) -> tuple[Array, Array, Array, Array]:
    """For some occupations: hours and fitted drift in µGal from the first, the drift seen, and which are repeats."""
    assert result.network
    visits = take(result.visits, rows)
    fitted = take(result.network.visits, rows)
    drift = 1000 * (fitted["drift"] - fitted["drift"][0])
    repeats = (fitted["redundancy"] > TESTABLE) | visits["knot"]
    return (visits["time"] - visits["time"][0]) / 3600, drift, drift + 1000 * fitted["residual"], repeats
