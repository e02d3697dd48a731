"""Which stations have been read, and which are left."""

from pathlib import Path

import pandas as pd

from fieldgrav.api.common import WITHOUT_TERRAIN, PathLike, reduced
from fieldgrav.errors import warn
from fieldgrav.files.exports import waypoints
from fieldgrav.files.exports.tables import write_table
from fieldgrav.reduction.output.plan import plan_table


def plan(survey: PathLike, path: PathLike | None = None, *, unread: bool = False) -> pd.DataFrame:
    """Every station that is loaded or read: first the loaded ones, in the order of their files.

    Parameters
    ----------
    survey
        The survey's file. It need not have readings yet.
    path
        A file to write as well: .gpx or .kml for waypoints, or a table in any format of `export`.
    unread
        Keep only the loaded stations that are still to be read.

    Returns
    -------
    pandas.DataFrame
        A row for each station. One whose readings are all rejected has not been read.

    Examples
    --------
    >>> fieldgrav.load_stations("day1.sqlite", pd.DataFrame({"station": ["126"], "lat": [47.21], "lon": [19.41]}))
    1
    >>> fieldgrav.plan("day1.sqlite", "tomorrow.gpx", unread=True).station.tolist()
    ['126']
    """
    table = plan_table(reduced(survey, WITHOUT_TERRAIN))
    if unread:
        if not table.loaded.any():
            warn("no stations are loaded, so none is left. Load the plan with `fieldgrav stations SURVEY FILE`")
        table = table[table.loaded & ~table.read].reset_index(drop=True)
    if path is not None and Path(path).suffix.lower() in waypoints.SUFFIXES:
        waypoints.write_waypoints(table, path)
    elif path is not None:
        write_table(table, path)
    return table
