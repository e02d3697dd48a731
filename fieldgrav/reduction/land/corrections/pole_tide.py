"""The pole tide: the change in centrifugal acceleration as the Earth's axis wanders."""

from fieldgrav.arrays import Array
from fieldgrav.corrections.environment import pole_tide
from fieldgrav.reduction.land.corrections.correction import Correction, Gap, Inputs


def _compute(inputs: Inputs) -> Array:
    readings = inputs.readings
    return pole_tide(readings.middle, readings.at_latitude, readings.at_longitude)


CORRECTION = Correction(
    name="pole_tide",
    title="Pole tide",
    meaning="The pole tide, if `pole_tide` is set.",
    compute=_compute,
    is_on=lambda settings: settings.pole_tide,
    gaps=(
        Gap(
            "note",
            "no pole tide",
            "lie outside astropy's table of the pole, so the pole tide is skipped",
            "It hardly changes within a survey; a newer astropy-iers-data has later dates",
        ),
    ),
)
