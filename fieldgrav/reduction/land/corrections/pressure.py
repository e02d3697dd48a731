"""Air pressure, for the readings that recorded one."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.environment import pressure_correction
from fieldgrav.reduction.land.corrections.correction import Correction, Gap, Inputs


def _compute(inputs: Inputs) -> Array:
    return pressure_correction(inputs.readings.pressure, inputs.readings.at_height_m)


def _lacks_a_height(inputs: Inputs) -> Array:
    return np.isfinite(inputs.readings.pressure) & np.isnan(inputs.readings.at_height_m)


CORRECTION = Correction(
    name="pressure",
    title="Air pressure",
    meaning="For air pressure above that of the standard atmosphere, where it was recorded.",
    compute=_compute,
    is_on=lambda settings: settings.pressure,
    gaps=(
        Gap(
            "note",
            "no pressure",
            "have a pressure and no station height, so no pressure correction",
            "Load heights with `stations`",
            _lacks_a_height,
        ),
    ),
)
