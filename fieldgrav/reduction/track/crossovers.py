"""How well a line agrees with itself where it crosses itself."""

import numpy as np

from fieldgrav.adjustment.track.crossings import crossings
from fieldgrav.adjustment.track.filtering import AT_REST
from fieldgrav.arrays import Array
from fieldgrav.geodesy import cartesian, wrap
from fieldgrav.reduction.track.model import Crossovers, Track
from fieldgrav.units import MINUTE

_APART = 1 * MINUTE
"""Two passages closer in time than this are one."""


def crossovers(track: Track) -> Crossovers:
    anomaly = track.free_air_anomaly_mgal
    sound = np.isfinite(anomaly) & ~track.turn & ~track.gap & (track.speed_m_s > AT_REST)
    usable_step = sound[:-1] & sound[1:] & (np.diff(track.stretch) == 0)
    first, second = crossings(cartesian(track.latitude, track.longitude), usable_step, track.time, _APART)
    return Crossovers(
        latitude=_between(track.latitude, first),
        longitude=wrap(_between(track.longitude, first, is_angle=True)),
        line_a=track.line[first.round().astype(int)],
        line_b=track.line[second.round().astype(int)],
        time_a=_between(track.time, first).round(),
        time_b=_between(track.time, second).round(),
        free_air_anomaly_a_mgal=_between(anomaly, first),
        difference_mgal=_between(anomaly, second) - _between(anomaly, first),
    )


def _between(values: Array, where: Array, is_angle: bool = False) -> Array:
    """The values at fractional sample numbers."""
    row = np.clip(where.astype(int), 0, max(len(values) - 2, 0))
    step = values[row + 1] - values[row]
    return values[row] + (where - row) * (wrap(step) if is_angle else step)
