"""A table of tides for one place."""

from datetime import datetime

import numpy as np
import pandas as pd

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import DataError, no_effect, some
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.files.tables.times import has_zone, parse_moment
from fieldgrav.reduction.output import tables
from fieldgrav.survey.settings import parse_setting

_MOST_TIDES = 10_000_000


def tide(
    latitude: float,
    longitude: float,
    height: float,
    start: str | datetime,
    end: str | datetime,
    step: float = 3600,
    *,
    blq: PathLike | None = None,
    station: str | None = None,
    model: str = "astropy",
    tz: str | None = None,
) -> pd.DataFrame:
    """The tide correction every `step` seconds, both ends included, and ocean loading from a BLQ file."""
    place = (
        checked("latitude", latitude, -90, 90),
        checked("longitude", longitude, -360, 360),
        checked("height", height, -12000, 1e5),
    )
    first = parse_moment(start, tz, "the start")
    last = parse_moment(end, tz, "the end")
    step = checked("the step", step, 0.001)
    if not 0 <= (last - first) / step < _MOST_TIDES:
        raise DataError(f"the end must follow the start by fewer than {_MOST_TIDES:,} steps. Check both, and --step")
    time = first + step * np.arange(int((last - first) / step + 1e-9) + 1)
    time = np.append(time, last) if last - time[-1] > 5e-4 else time
    loading = np.full(len(time), np.nan)
    if blq:
        sites = read_blq(parse_setting("blq", blq))
        if (station := station or (next(iter(sites)) if len(sites) == 1 else None)) not in sites:
            raise DataError(f"{blq} has the sites {some(sites)}. Choose one with --station")
        loading = ocean_loading(time, sites[station].amplitudes, sites[station].lags)
    else:
        no_effect("it names a site in a BLQ file. Give that with --blq", station=station)
    if all(has_zone(moment) for moment in (start, end)):
        no_effect("the times state their own zone, and the table's are UTC", tz=tz)
    compute = earth_tide if one_of("the model", model, ("astropy", "longman")) == "astropy" else longman_tide
    return tables.frame({"time": time, "tide_mgal": compute(time, *place), "ocean_loading_mgal": loading})
