"""The solid-Earth tide. The meter's own has been taken out before, so that none is applied twice."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.reduction.land.corrections.correction import Correction, Gap, Inputs
from fieldgrav.reduction.places import kernel_of

_GIVE_A_PLACE = "Load positions with `stations`, or `set latitude=... longitude=...`"


def _compute(inputs: Inputs) -> Array:
    readings, model = inputs.readings, inputs.settings.tide
    if model == "none":
        return np.zeros(len(readings))
    if model == "meter":
        return np.where(readings.has_meter_tide, readings.meter_tide_mgal, readings.meter_tide)

    # A reading with no position gets the meter's tide back.
    tide = np.where(readings.has_meter_tide, readings.meter_tide_mgal, np.nan)
    placed = np.isfinite(readings.at_latitude)
    if placed.any():
        time, height = readings.middle[placed], np.nan_to_num(readings.at_height_m[placed])
        latitude, longitude = readings.at_latitude[placed], readings.at_longitude[placed]
        if model == "longman":
            tide[placed] = longman_tide(time, latitude, longitude, height)
        else:
            kernel = kernel_of(inputs.settings, inputs.folder)
            tide[placed] = earth_tide(time, latitude, longitude, height, kernel, inputs.progress)
    return tide


def _lacks_a_position(inputs: Inputs) -> Array:
    return np.isnan(inputs.readings.at_latitude) & (inputs.settings.tide in ("astropy", "longman"))


def _gets_no_tide(inputs: Inputs) -> Array:
    return _lacks_a_position(inputs) & ~inputs.readings.has_meter_tide


def _keeps_the_meters(inputs: Inputs) -> Array:
    return _lacks_a_position(inputs) & inputs.readings.has_meter_tide


def _lists_none(inputs: Inputs) -> Array:
    return np.isnan(inputs.readings.meter_tide) & ~inputs.readings.has_meter_tide & (inputs.settings.tide == "meter")


def _does_not_say(inputs: Inputs) -> Array:
    return np.isnan(inputs.readings.tide_applied) & (inputs.settings.meter_tide_applied is None)


CORRECTION = Correction(
    name="tide",
    title="Tide",
    meaning="The solid-Earth tide at the middle of the reading; positive under the Moon.",
    compute=_compute,
    gaps=(
        Gap("error", "no tide", "have no position, so no tide correction", _GIVE_A_PLACE, _gets_no_tide),
        Gap("warning", "no tide", "have no position, and keep the meter's tide", _GIVE_A_PLACE, _keeps_the_meters),
        Gap("error", "no tide", "list no tide of the meter's", "Use --tide astropy", _lists_none),
        Gap(
            "warning",
            "tide option",
            "do not say whether the meter applied its tide; it is assumed that it did",
            "Confirm or deny with `set meter_tide_applied=yes` or `=no`",
            _does_not_say,
        ),
    ),
    on_screen=lambda readings, row: "Tide",
    if_unknown="needs a position: p",
)
