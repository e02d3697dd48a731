"""The limits that readings and loops are held to, on the field screen and in `check` alike."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.land.closure import Closures
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.settings import CheckSettings
from fieldgrav.survey.tables import StoredReadings
from fieldgrav.typed_table import Column, TypedTable, column

SIGNIFICANT_SDS = 3.0
_SETTLE_FLOORS = 2
_REPEAT_FLOORS = 6
"""Two visits differ by √2 floors in noise alone, so this is about four SDs."""
_DRIFT_SDS = 2.5


class Limits(TypedTable):
    """For each reading: the setting, or else its meter's own limit."""

    settle: Column = column("mGal", "The largest step from the reading before.")
    repeat: Column = column("mGal", "The largest difference from the station's other visits.")
    drift: Column = column("mGal/h", "The largest drift rate.")


def limits_of(result: Reduction) -> Limits:
    readings, settings = result.readings, result.settings.check

    def setting_or(setting: float | None, own: Array) -> Array:
        return own if setting is None else np.full(len(own), setting)

    floor = setting_or(result.settings.network.sd_floor, readings.floor)
    return Limits(
        settle=setting_or(settings.settle_limit, _SETTLE_FLOORS * floor),
        repeat=setting_or(settings.repeat_limit, _REPEAT_FLOORS * floor),
        drift=setting_or(settings.drift_limit, _DRIFT_SDS * readings.drift_sd),
    )


def tilt(readings: StoredReadings) -> Array:
    """The larger of the two, in arc seconds."""
    return np.fmax(np.abs(readings.tilt_x), np.abs(readings.tilt_y))


def over_limits(readings: StoredReadings, settings: CheckSettings) -> Array:
    """Whether each reading is too tilted or too noisy."""
    return (tilt(readings) > settings.tilt_limit) | (readings.sd > settings.sd_limit)


def miscloses(result: Reduction, loops: Closures, limits: Limits) -> Array:
    """Whether each loop's misclosure is more than drift and noise explain."""
    visits = result.visits
    noise = SIGNIFICANT_SDS * np.hypot(visits.sd[loops.first], visits.sd[loops.last])
    return np.abs(loops.misclosure_mgal) > limits.drift[visits.row[loops.last]] * loops.hours + noise
