"""From the sensor down to the mark, by the station's own vertical gradient or else the normal one."""

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.geodesy import FREE_AIR
from fieldgrav.reduction.land.corrections.correction import Correction, Inputs


def _compute(inputs: Inputs) -> Array:
    """a·h + b·h², where gravity falls by that much from the mark to a height h."""
    height, station = inputs.readings.instrument_height, inputs.readings.station_row
    linear = first_known(inputs.places.gradient_mgal_m, FREE_AIR)[station]
    square = np.nan_to_num(inputs.places.gradient2_mgal_m2)[station]
    return height * (linear + square * height)


CORRECTION = Correction(
    name="instrument_height",
    title="Instrument height",
    meaning="From the sensor down to the mark; positive for a sensor above it.",
    compute=_compute,
    on_screen=lambda readings, row: f"Sensor {readings.instrument_height[row]:.2f} m up",
)
