"""The Eötvös correction, for readings that the GNSS fixes show to be taken under way."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.eotvos import eotvos_correction
from fieldgrav.reduction.land.corrections.correction import Correction, Inputs


def _compute(inputs: Inputs) -> Array:
    readings = inputs.readings
    correction = np.zeros(len(readings))
    if readings.moving.any():
        moving = readings.take(readings.moving)
        correction[readings.moving] = eotvos_correction(
            moving.latitude, moving.east_m_s, moving.north_m_s, moving.moving_height_m
        )
    return correction


CORRECTION = Correction(
    name="eotvos",
    title="Eötvös",
    meaning="For the meter's motion over the Earth; positive when going east, and 0 at rest.",
    compute=_compute,
)
