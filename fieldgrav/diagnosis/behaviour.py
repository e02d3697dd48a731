"""How each meter usually behaves at its site. The limits that the user did not set come from that."""

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, first_known, group_median, no_progress, previous
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.tables import StoredReadings
from fieldgrav.typed_table import Column, TypedTable, column
from fieldgrav.units import HOUR, MAD_TO_SD, MINUTE, ROUNDING

DRIFT_SDS = 2.5
"""The default `drift_limit`, in SDs of a healthy meter's rate."""
NOISE_SDS = 3.0
"""What noise may add to that limit, and to others."""
_LEAST_DRIFT_SD = 1e-4
"""mGal/h, so that a limit of 0 leaves a prior."""
_LEAST_NOISE, _UNKNOWN_NOISE = 0.5, 0.7
"""In floors: the least SD of one reading, and its SD until the meter has shown its own."""
_ENOUGH_SETUPS = 3
"""Fewer do not show what is usual, since one of them may be the odd one."""
_LONG_SETUP = 12
"""With this many readings a set-up shows its own noise."""
_SETTLE_FLOORS, _SETTLE_SDS = 2, 3
_GUST = 3
"""A reading's samples are unusually scattered at this many times the run's median."""
_USUAL_WALK = 5 * MINUTE
"""Between two stations, until the crew has shown its own pace."""
_SHORT_SHARE, _SHORT = 0.35, 15.0
"""A reading is short if it lasts less than both this share of the usual time and this many seconds."""
_SHORT_WALK, _LONG_PAUSE = 0.25, 1.5
"""A walk takes at least this share of the usual one, and this many usual pauses between readings."""


class Behaviour(TypedTable):
    """For each reading, what is usual in its run, and the limits that follow."""

    floor: Column = column("mGal", "The least SD of an occupation.")
    noise: Column = column("mGal", "The SD of this reading about its set-up's level.")
    standard_error: Column = column("mGal", "Of the reading, from the scatter of its samples.")
    settle: Column = column("mGal", "The largest step from the reading before.")
    first_step: Column = column("mGal", "The usual step from a set-up's first reading to its second.")
    sd_limit: Column = column("mGal", "The largest scatter of its samples.")
    duration: Column = column("s", "How long a reading usually lasts.")
    pause: Column = column("s", "From the end of the reading before to the start of this one.")
    usual_pause: Column = column("s", "The same, between readings of one set-up.")
    walk: Column = column("s", "The same, between two stations.")
    drift_sd: Column = column("mGal/h", "How fast a healthy meter drifts, as an SD.")


def behaviour_of(result: Reduction, progress: Progress = no_progress) -> Behaviour:
    readings, settings = result.readings, result.settings
    floor = _setting_or(settings.network.sd_floor, readings.floor)
    pause = readings.time - previous(readings.time + readings.duration)
    new_run = changes(readings.meter) | (pause > settings.network.run_gap * HOUR)
    run, new_setup = np.cumsum(new_run) - 1, changes(readings.setup)
    pause[new_run] = np.nan

    def usual(values: Array, least: int = _ENOUGH_SETUPS) -> Array:
        """Each set-up has one voice, so that a long one cannot set the norm."""
        progress("Finding what is usual", 0, 1)
        of_setups = group_median(readings.setup, values, int(new_setup.sum()))
        return group_median(run[new_setup], of_setups, int(new_run.sum()), least)[run]

    value = np.where(readings.rejected, np.nan, readings.corrected_mgal)
    step = np.where(new_setup, np.nan, value - previous(value))
    noise_of_step = np.abs(step) * MAD_TO_SD / np.sqrt(2)
    of_the_setup = group_median(readings.setup, noise_of_step, int(new_setup.sum()), _LONG_SETUP)[readings.setup]
    seen = np.fmax(first_known(usual(noise_of_step), _UNKNOWN_NOISE * floor), of_the_setup)
    seen = np.maximum(seen, _LEAST_NOISE * floor)
    standard_error = readings.sd / np.sqrt(np.maximum(readings.duration, 1))

    own_settle = np.maximum(_SETTLE_FLOORS * floor, _SETTLE_SDS * np.sqrt(2) * seen)
    sd_limit = np.full(len(readings), settings.check.sd_limit)
    if not is_stated(result, "sd_limit"):
        sd_limit = np.fmax(sd_limit, _GUST * usual(readings.sd, least=1))
    within = np.where(new_setup, np.nan, pause)
    is_of_several = np.bincount(readings.setup)[readings.setup] > 2
    drift_limit = settings.check.drift_limit
    return Behaviour(
        floor=floor,
        noise=np.fmax(seen, standard_error),
        standard_error=standard_error,
        settle=_setting_or(settings.check.settle_limit, own_settle) + ROUNDING,
        first_step=np.nan_to_num(usual(np.where(np.roll(new_setup, 1), step, np.nan))),
        sd_limit=sd_limit,
        duration=usual(readings.duration, least=1),
        pause=pause,
        usual_pause=first_known(usual(within), usual(np.where(is_of_several, within, np.nan), least=1), 0),
        walk=first_known(usual(np.where(changes(readings.station), pause, np.nan), least=2), _USUAL_WALK),
        drift_sd=_setting_or(
            None if drift_limit is None else max(drift_limit / DRIFT_SDS, _LEAST_DRIFT_SD), readings.drift_sd
        ),
    )


def follows_a_walk(behaviour: Behaviour, rows: Array) -> Array:
    """Whether the pause before each of these readings is long enough for the crew to have moved on."""
    shortest = np.maximum(_SHORT_WALK * behaviour.walk[rows], _LONG_PAUSE * behaviour.usual_pause[rows])
    return behaviour.pause[rows] > shortest


def is_short(readings: StoredReadings, behaviour: Behaviour) -> Array:
    return (readings.duration > 0) & (readings.duration < np.minimum(_SHORT_SHARE * behaviour.duration, _SHORT))


def is_stated(result: Reduction, key: str) -> bool:
    """Whether the user gave this setting."""
    return key in result.snapshot.state.stated


def _setting_or(setting: float | None, own: Array) -> Array:
    return own if setting is None else np.full(len(own), setting)


def tilt_of(readings: StoredReadings) -> Array:
    """The larger of the two, in arc seconds."""
    return np.fmax(np.abs(readings.tilt_x), np.abs(readings.tilt_y))
