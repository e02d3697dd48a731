"""The datum of an aircraft's heights."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav.errors import DataError, warn
from fieldgrav.files.grids import egm96
from fieldgrav.reduction.places import geoid_at
from fieldgrav.reduction.track.model import Navigation


def on_one_datum(navigation: Navigation, geoid: float | str | None, folder: Path) -> Navigation:
    """Bring ellipsoidal heights to sea level by the setting `geoid`. Heights above the sea stay as they are.

    Without that setting a line that is ellipsoidal throughout stays so. One that has both kinds takes EGM96, since
    a step of tens of metres would pass for a violent acceleration.
    """
    ellipsoidal = navigation.height_datum == "ellipsoid"
    if not ellipsoidal.any():
        return navigation
    if geoid is None and not (navigation.height_datum == "sea").any():
        warn("heights are ellipsoidal, and so are the anomalies. For anomalies on sea level, give --geoid egm96")
        return navigation
    if geoid is None:
        warn("some heights are above sea level and some above the ellipsoid; EGM96 brings those to sea level too")
        above_ellipsoid = egm96.geoid_height(navigation.latitude, navigation.longitude)
    else:
        found = geoid_at(geoid, navigation.latitude, navigation.longitude, folder)
        above_ellipsoid = np.broadcast_to(found, len(navigation))
    if np.isnan(above_ellipsoid[ellipsoidal]).any():
        raise DataError(f"the geoid {geoid} does not cover the whole line. Give a larger grid, or --geoid egm96")
    return replace(
        navigation,
        height_m=np.where(ellipsoidal, navigation.height_m - above_ellipsoid, navigation.height_m),
        height_datum=np.where(ellipsoidal, "sea", navigation.height_datum),
        geoid_m=above_ellipsoid,
    )
