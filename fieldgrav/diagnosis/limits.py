"""The limits that readings are held to, on the field screen and in `check` alike."""

import numpy as np

from fieldgrav.arrays import Array, Columns
from fieldgrav.reduction.result import Reduction


def limit(result: Reduction, name: str) -> Array:
    """For each reading, the setting, or else its meter's own limit."""
    readings, settings = result.readings, result.settings
    floor = readings["floor"] if settings.sd_floor is None else np.full(len(readings["floor"]), settings.sd_floor)
    own = {"settle_limit": 2 * floor, "repeat_limit": 6 * floor, "drift_limit": 2.5 * readings["drift_sd"]}[name]
    return own if getattr(settings, name) is None else np.full(len(own), getattr(settings, name))


def tilt(readings: Columns) -> Array:
    return np.fmax(np.abs(readings["tilt_x"]), np.abs(readings["tilt_y"]))


def over_limits(result: Reduction) -> Array:
    """Whether each reading is too tilted or too noisy."""
    return (tilt(result.readings) > result.settings.tilt_limit) | (result.readings["sd"] > result.settings.sd_limit)
