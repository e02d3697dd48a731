"""How each loop closes, and the drift along it."""

import numpy as np

from fieldgrav.adjustment.network.model import TESTABLE, Loops
from fieldgrav.arrays import Array
from fieldgrav.reduction.result import Reduction
from fieldgrav.typed_table import FLAG, Column, TypedTable, column
from fieldgrav.units import HOUR, MICROGAL


class Closures(Loops):
    """Loops with what the adjustment says of them."""

    hours: Column = column("h", "From the first occupation to the last.")
    misclosure_mgal: Column = column(
        "mGal",
        "The meter's change between two visits of a base, less any marked tare. Where a loop ends at another "
        "base, the adjusted drift over the loop.",
    )
    drift_mgal_h: Column = column("mGal/h", "The mean drift rate; empty if the repeats do not give it.")


class DriftCurve(TypedTable):
    """For a plot of some occupations."""

    hours: Column = column("h", "Since the first of them.")
    fitted_ugal: Column = column("µGal", "The adjusted drift since then.")
    seen_ugal: Column = column("µGal", "The same with the residual, as the meter showed it.")
    is_repeat: Column = column(FLAG, "The occupation says something about the drift.")


def closures(result: Reduction) -> Closures:
    assert result.network
    visits, fitted, loops = result.visits, result.network.visits, result.loops
    first, last = loops.first, loops.last
    hours = (visits.time[last] - visits.time[first]) / HOUR
    seen = fitted.drift + fitted.residual
    is_determined = loops.closed | ~np.isin(visits.run[first], visits.run[fitted.assumed])
    return Closures(
        **Loops.columns_of(loops),
        hours=hours,
        misclosure_mgal=np.where(loops.closed, seen[last] - seen[first], np.nan),
        drift_mgal_h=(fitted.drift[last] - fitted.drift[first]) / np.where(is_determined & (hours > 0), hours, np.nan),
    )


def drift_curve(result: Reduction, rows: Array) -> DriftCurve:
    """`rows` are occupations of one run."""
    assert result.network
    visits, fitted = result.visits.take(rows), result.network.visits.take(rows)
    drift = MICROGAL * (fitted.drift - fitted.drift[0])
    return DriftCurve(
        hours=(visits.time - visits.time[0]) / HOUR,
        fitted_ugal=drift,
        seen_ugal=drift + MICROGAL * fitted.residual,
        is_repeat=(fitted.redundancy > TESTABLE) | visits.knot,
    )
