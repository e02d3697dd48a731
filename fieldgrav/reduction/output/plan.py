"""The table of `plan`."""

import numpy as np
import pandas as pd

from fieldgrav.reduction.model import Places
from fieldgrav.reduction.output.frames import frame_of
from fieldgrav.reduction.places import entered_places, settle_heights
from fieldgrav.reduction.planned import Plan, Planned, entered_in_order
from fieldgrav.reduction.result import Reduction

LAYOUT = (*Planned.declared.values(), Places.height_datum)


def plan_table(result: Reduction) -> pd.DataFrame:
    """Heights are on the datum that `reduce` gives them, whether the station has been read or not."""
    snapshot, plan = result.snapshot, Plan.of(result)
    entered = entered_places(plan.stations.station, entered_in_order(snapshot.state, snapshot.edits))
    places = settle_heights(entered, snapshot.settings.anomaly, snapshot.folder)
    height, datum = places.height_m.copy(), places.height_datum.copy()

    has_height = np.isfinite(result.stations.height_m)
    rows = plan.rows_of(result)[has_height]
    height[rows], datum[rows] = result.stations.height_m[has_height], result.stations.height_datum[has_height]
    columns = {column: column.of(plan.stations) for column in Planned.declared.values()}
    return frame_of(columns | {Planned.height_m: height, Places.height_datum: datum})
