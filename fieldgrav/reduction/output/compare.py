"""The change in gravity between two campaigns."""

import numpy as np
import pandas as pd
from scipy import special

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some, warn
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.source import Stations


def changes_between(before: Stations, after: Stations, reference: str | None) -> pd.DataFrame:
    """After less before, for the stations that both have. The two campaigns' errors are taken as independent."""
    first, second = _with_gravity(before), _with_gravity(after)
    both = first.merge(second, on="station", suffixes=("_a", "_b"))
    if both.empty:
        raise DataError("the two have no station with gravity in common. Check that the names agree")
    if alone := sorted(set(first.station) ^ set(second.station)):
        warn(f"in one campaign only, and left out: {some(alone)}")
    change = (both.gravity_mgal_b - both.gravity_mgal_a).to_numpy()
    sd = np.hypot(both.gravity_sd_mgal_a, both.gravity_sd_mgal_b).to_numpy()
    datums = [own.reduction.datum if own.reduction else "absolute" for own in (before, after)]
    same_kind = is_absolute(first.gravity_mgal.to_numpy()) == is_absolute(second.gravity_mgal.to_numpy())
    if reference is None and (datums[0] != datums[1] or not same_kind):
        reference = both.station.iloc[0]
        warn(
            f"the campaigns have no common datum, so {reference} is taken as unchanged. Choose another with --reference"
        )
    elif reference is None and datums[0] != "absolute":
        warn(f"changes are {datums[0]}")
    elif reference is None and (shared := both.station[both.uncertain_base_a & both.uncertain_base_b].tolist()):
        warn(f"the SDs include that of base {some(shared)}, twice. If a base has not changed, give it as --reference")
    if reference is not None:
        if not (held := (both.station == reference).to_numpy()).any():
            raise DataError(f"the reference {reference!r} is not in both campaigns. Choose from {some(both.station)}")
        change = change - change[held]
        variances = (
            _variance_from(own, rows.to_numpy(), int(rows[held].iloc[0]))
            for own, rows in ((before, both.row_a), (after, both.row_b))
        )
        sd = np.where(held, 0, np.sqrt(np.maximum(sum(variances), 0)))
    ratio = change / np.where(sd > 0, sd, np.nan)
    chance = special.erfc(np.abs(ratio) / np.sqrt(2))
    return pd.DataFrame(
        {
            "station": both.station,
            "latitude": both.latitude_a.fillna(both.latitude_b),
            "longitude": both.longitude_a.fillna(both.longitude_b),
            "gravity_a_mgal": both.gravity_mgal_a,
            "gravity_b_mgal": both.gravity_mgal_b,
            "change_mgal": change,
            "change_sd_mgal": sd,
            "z": ratio.round(3),
            "p_value": chance.round(6),
            "significant": chance < before.settings.significance,
        }
    )


def _with_gravity(campaign: Stations) -> pd.DataFrame:
    columns = campaign.columns
    names = ("station", "latitude", "longitude", "gravity_mgal", "gravity_sd_mgal")
    table = pd.DataFrame({name: columns[name] for name in names})
    table["row"] = np.arange(len(table))
    table["uncertain_base"] = (table.gravity_sd_mgal > 0) & columns.get("base", False)
    return table.dropna(subset="gravity_mgal").drop_duplicates("station")


def _variance_from(campaign: Stations, rows: Array, reference: int) -> Array:
    """The variance of each station's gravity less the reference's, in mGal²: var(i) + var(r) - 2 cov(i, r).

    A survey's adjustment gives the covariance. A table has none; but where it marks a single base, every
    station shares at least that base's variance, and exactly that if the reference is the base.
    """
    if campaign.reduction and (network := campaign.reduction.network):
        only_reference = np.zeros(len(campaign.columns["station"]))
        only_reference[reference] = 1
        variance, covariance = network.fit.variance, network.fit.covariance_with(only_reference)
        return variance[rows] + variance[reference] - 2 * covariance[rows]
    variance = campaign.columns["gravity_sd_mgal"] ** 2
    bases = np.flatnonzero(campaign.columns.get("base", ()))
    shared = variance[bases[0]] if len(bases) == 1 else 0.0
    if variance[reference] > shared:
        warn("a table holds no covariances, so the SDs may be too large. Compare the surveys themselves if you can")
    return variance[rows] + variance[reference] - 2 * shared
