"""What the height of a GNSS fix is above.

A receiver gives a height above its own geoid, and that geoid's separation from the ellipsoid. One that has no geoid
gives the ellipsoidal height, with an empty separation or 0. A .pos file gives one height or the other.
"""

import numpy as np

from fieldgrav.arrays import Array, thinned
from fieldgrav.files.grids import egm96
from fieldgrav.survey.tables import Fixes
from fieldgrav_drivers.records import UNSTATED_GEOID

_CLEARLY_NOT_ZERO = 2 * egm96.ERROR
"""Metres of EGM96. Where the geoid is nearer to the ellipsoid than this, a separation of 0 may be true."""
_NEARLY_ZERO = 0.25
"""Metres. A receiver that also sends such separations has a geoid, which passes through 0 here."""
_ENOUGH = 1000
"""Fixes at which EGM96 is looked up."""


def heights_of(fixes: Fixes) -> tuple[Array, Array]:
    """Metres above sea level, and above the ellipsoid. Each is NaN where the fix does not give it."""
    no_geoid = np.isnan(fixes.separation) | _false_zeros(fixes)
    separation = np.where(fixes.separation == UNSTATED_GEOID, np.nan, fixes.separation)
    return np.where(no_geoid, np.nan, fixes.altitude), fixes.altitude + np.where(no_geoid, 0, separation)


def _false_zeros(fixes: Fixes) -> Array:
    """The separations of 0 that stand for none. They are judged together, so that no step runs through a survey."""
    zero = fixes.separation == 0
    if zero.any() and not (np.abs(fixes.separation[~zero]) < _NEARLY_ZERO).any():
        rows = thinned(np.flatnonzero(zero), _ENOUGH)
        if (np.abs(egm96.geoid_height(fixes.latitude[rows], fixes.longitude[rows])) > _CLEARLY_NOT_ZERO).any():
            return zero
    return np.zeros(len(fixes), bool)
