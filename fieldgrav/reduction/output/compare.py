"""The table of `compare`: the change in gravity between two campaigns."""

import numpy as np
import pandas as pd
from scipy import special

from fieldgrav.arrays import Array, first_known
from fieldgrav.errors import DataError, some, warn
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.model import Anomalies
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.result import ABSOLUTE
from fieldgrav.reduction.source import Reduced
from fieldgrav.typed_table import FLAG, RATIO, Column, TypedTable, column


class ChangeRows(TypedTable):
    """A row for each station that has gravity in both campaigns."""

    station: Column = Anomalies.station
    latitude: Column = Anomalies.latitude
    longitude: Column = Anomalies.longitude
    gravity_a_mgal: Column = column("mGal", "Gravity in the first campaign.")
    gravity_b_mgal: Column = column("mGal", "Gravity in the second.")
    change_mgal: Column = column("mGal", "The second less the first, less the same for the reference if there is one.")
    change_sd_mgal: Column = column("mGal", "Its SD. The two campaigns' errors are taken as independent.")
    z: Column = column(RATIO, "The change over its SD.")
    p_value: Column = column(RATIO, "The chance of so large a change, either way, from noise alone.")
    significant: Column = column(FLAG, "That chance is below the setting `significance`.")


def changes_between(before: Reduced, after: Reduced, reference: str | None) -> pd.DataFrame:
    rows_a, rows_b = _rows_in_common(before.stations, after.stations)
    a, b = before.stations.take(rows_a), after.stations.take(rows_b)
    change = b.gravity_mgal - a.gravity_mgal
    sd = np.hypot(a.gravity_sd_mgal, b.gravity_sd_mgal)
    if reference is None:
        reference = _reference_if_needed(before, after, a, b)
    if reference is not None:
        if reference not in a.station:
            raise DataError(f"the reference {reference!r} is not in both campaigns. Choose from {some(a.station)}")
        held = int(np.argmax(a.station == reference))
        change = change - change[held]
        variance = _variance_from(before, rows_a, rows_a[held]) + _variance_from(after, rows_b, rows_b[held])
        sd = np.sqrt(np.maximum(variance, 0))
        sd[held] = 0
    z = change / np.where(sd > 0, sd, np.nan)
    chance = special.erfc(np.abs(z) / np.sqrt(2))
    rows = ChangeRows(
        station=a.station,
        latitude=first_known(a.latitude, b.latitude),
        longitude=first_known(a.longitude, b.longitude),
        gravity_a_mgal=a.gravity_mgal,
        gravity_b_mgal=b.gravity_mgal,
        change_mgal=change,
        change_sd_mgal=sd,
        z=z.round(3),
        p_value=chance.round(6),
        significant=chance < before.settings.check.significance,
    )
    return frame(rows)


def _rows_in_common(before: Anomalies, after: Anomalies) -> tuple[Array, Array]:
    first, second = _rows_with_gravity(before), _rows_with_gravity(after)
    both = [name for name in first if name in second]
    if not both:
        raise DataError("the two have no station with gravity in common. Check that the names agree")
    alone = sorted(first.keys() ^ second.keys())
    if alone:
        warn(f"in one campaign only, and left out: {some(alone)}")
    return np.array([first[name] for name in both]), np.array([second[name] for name in both])


def _rows_with_gravity(stations: Anomalies) -> dict[str, int]:
    """By name. Of a name that a table lists twice, the first."""
    rows: dict[str, int] = {}
    for row in np.flatnonzero(np.isfinite(stations.gravity_mgal)).tolist():
        rows.setdefault(stations.station[row], row)
    return rows


def _reference_if_needed(before: Reduced, after: Reduced, a: Anomalies, b: Anomalies) -> str | None:
    """`a` and `b` are the stations in common. Says what the changes are relative to."""
    datum, other = (campaign.reduction.datum if campaign.reduction else ABSOLUTE for campaign in (before, after))
    same_kind = is_absolute(before.stations.gravity_mgal) == is_absolute(after.stations.gravity_mgal)
    if datum != other or not same_kind:
        first = a.station[0]
        warn(f"the campaigns have no common datum, so {first} is taken as unchanged. Choose another with --reference")
        return first
    shared = a.station[a.base & b.base & (a.gravity_sd_mgal > 0) & (b.gravity_sd_mgal > 0)]
    if datum != ABSOLUTE:
        warn(f"changes are {datum}")
    elif len(shared):
        warn(f"the SDs include that of base {some(shared)}, twice. If a base has not changed, give it as --reference")
    return None


def _variance_from(campaign: Reduced, rows: Array, reference: int) -> Array:
    """The variance of each station's gravity less the reference's, in mGal²: var(i) + var(r) - 2 cov(i, r).

    A survey's adjustment gives the covariance. A table has none; but where it marks a single base, every
    station shares at least that base's variance, and exactly that if the reference is the base.
    """
    stations = campaign.stations
    if campaign.reduction and campaign.reduction.network:
        fit = campaign.reduction.network.fit
        only_reference = np.zeros(len(stations))
        only_reference[reference] = 1
        variance = fit.variance + campaign.reduction.stations.doubt_mgal**2
        return variance[rows] + variance[reference] - 2 * fit.covariance_with(only_reference)[rows]
    variance = stations.gravity_sd_mgal**2
    bases = np.flatnonzero(stations.base)
    shared = variance[bases[0]] if len(bases) == 1 else 0.0
    if variance[reference] > shared:
        warn("a table holds no covariances, so the SDs may be too large. Compare the surveys themselves if you can")
    return variance[rows] + variance[reference] - 2 * shared
