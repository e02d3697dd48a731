"""The meter's stated scale, and the periodic error of its screw."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.land.corrections.correction import Correction, Inputs


def _compute(inputs: Inputs) -> Array:
    readings = inputs.readings
    correction = (readings.scale - 1) * readings.reading_mgal - readings.screw_error_mgal
    return np.where(readings.has_calibration, correction, 0.0)


CORRECTION = Correction(
    name="calibration",
    title="Calibration",
    meaning="(scale − 1) × reading, less the screw's periodic error.",
    compute=_compute,
    gaps=(),  # It is unknown only where the reading is not converted, which has a finding of its own.
)
