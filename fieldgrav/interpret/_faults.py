"""Vertical density boundaries."""

import pandas as pd

from fieldgrav.api.common import PathLike, checked, progress
from fieldgrav.errors import no_effect
from fieldgrav.interpret._figures import NO_FIGURE, points_of
from fieldgrav.interpret._inputs import Grid, as_grid, with_degrees
from fieldgrav.interpretation.faults import find_faults
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source


def faults(
    grid: Grid,
    *,
    min_depth: float | None = None,
    max_depth: float | None = None,
    min_coincidence: float = 0.8,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Points on vertical density boundaries by Šefara's template analysis, the best determined first."""
    own = as_grid(grid, crs)
    depths = (None if depth is None else checked("a depth", depth, 0.01) for depth in (min_depth, max_depth))
    found = find_faults(
        Raster.of(own), next(depths), next(depths), checked("the coincidence", min_coincidence, 0, 1), progress()
    )
    table = with_degrees(pd.DataFrame(found).round({"coincidence": 4}), own.attrs.get("crs"))
    if figure:
        from fieldgrav.report.maps import fault_map

        fault_map(own, table, figure, points_of(stations, own))
    else:
        no_effect(NO_FIGURE, stations=stations)
    return table
