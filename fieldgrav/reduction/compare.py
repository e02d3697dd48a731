"""The change in gravity between two campaigns."""

import numpy as np
import pandas as pd
from scipy import special

from fieldgrav.errors import DataError, some, warn
from fieldgrav.reduction.anomalies import is_absolute


def changes_between(
    before: pd.DataFrame, after: pd.DataFrame, reference: str | None, significance: float
) -> pd.DataFrame:
    """After less before, for the stations that both have. The two campaigns' errors are taken as independent."""
    names = ["station", "latitude", "longitude", "gravity_mgal", "gravity_sd_mgal"]
    first, second = (table[names].dropna(subset="gravity_mgal").drop_duplicates("station") for table in (before, after))
    both = first.merge(second, on="station", suffixes=("_a", "_b"))
    if both.empty:
        raise DataError("the two have no station with gravity in common. Check that the names agree")
    if alone := sorted(set(first.station) ^ set(second.station)):
        warn(f"in one campaign only, and left out: {some(alone)}")
    change = (both.gravity_mgal_b - both.gravity_mgal_a).to_numpy()
    sd = np.hypot(both.gravity_sd_mgal_a, both.gravity_sd_mgal_b).to_numpy()
    datums = [table["gravity_datum"].iloc[0] if "gravity_datum" in table else "absolute" for table in (before, after)]
    same_kind = is_absolute(first.gravity_mgal.to_numpy()) == is_absolute(second.gravity_mgal.to_numpy())
    if reference is None and (datums[0] != datums[1] or not same_kind):
        reference = both.station.iloc[0]
        warn(
            f"the campaigns have no common datum, so {reference} is taken as unchanged. Choose another with --reference"
        )
    elif reference is None and datums[0] != "absolute":
        warn(f"changes are {datums[0]}")
    if reference is not None:
        if not (held := (both.station == reference).to_numpy()).any():
            raise DataError(f"the reference {reference!r} is not in both campaigns. Choose from {some(both.station)}")
        change = change - change[held]
        sd = np.where(held, 0, np.hypot(sd, sd[held]))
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
            "significant": chance < significance,
        }
    )
