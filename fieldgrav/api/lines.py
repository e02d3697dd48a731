"""Gravity under way, on a ship or an aircraft."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, one_of
from fieldgrav.api.opening import as_snapshot
from fieldgrav.arrays import Columns
from fieldgrav.errors import DataError
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import split_options
from fieldgrav.reduction.output import tables
from fieldgrav.reduction.track import pipeline as lines
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import Settings

_TRACK = (
    "time",
    "latitude",
    "longitude",
    "height_m",
    "line",
    "speed_m_s",
    "course_deg",
    "reading_mgal",
    "tie_mgal",
    "tide_mgal",
    "eotvos_mgal",
    "eotvos_applied_mgal",
    "vertical_acceleration_mgal",
    "gravity_mgal",
    "normal_gravity_mgal",
    "free_air_mgal",
    "atmosphere_mgal",
    "free_air_anomaly_mgal",
    "depth_m",
    "slab_mgal",
    "curvature_mgal",
    "bouguer_anomaly_mgal",
    "turn",
    "gap",
    "file_eotvos_mgal",
    "file_free_air_anomaly_mgal",
)


def track(source: PathLike, *, nav: Sequence[PathLike] = (), show: str = "fixes", **options: Any) -> pd.DataFrame:
    """Reduce a ship's or an aircraft's line: a row per fix, or with `show` its crossovers.

    `nav` are NMEA logs. `options` are settings, such as still and lag, and options for reading a table.
    """
    one_of("show", show, ("fixes", "crossovers"))
    reading, overrides = split_options(options)
    snapshot, idle = as_snapshot([source, *([nav] if isinstance(nav, PathLike) else nav)], reading)
    samples = lines.line_samples(snapshot, reading.meter if is_survey(source) else None)
    if not len(samples["time"]):
        raise DataError(
            f"{source} holds no line. Give M77T, an AT1M file, or a table of time, latitude, longitude and gravity"
        )
    settings = snapshot.state.settings.changed(overrides)
    if is_survey(source):
        idle.pop("meter", None)
    elif reading.meter:
        idle["meter"] = "a file holds one meter's line, and no calibration"
    if settings.still:
        idle.pop("tz", None)
    warn_of_idle(idle)
    uses = relevance.TRACK - {"density"} if show == "crossovers" else relevance.TRACK
    relevance.note_idle(
        overrides, settings, uses, f"a line's {show} do not depend on that", _lacking(samples, settings)
    )
    result = lines.reduce_track(snapshot, settings, samples, lines.still_readings(settings, reading.tz))
    if show == "crossovers":
        return tables.frame(lines.crossovers(result), ("time_a", "time_b"))
    return tables.frame({name: result[name] for name in _TRACK})


def _lacking(samples: Columns, settings: Settings) -> dict[str, str]:
    lacking = {}
    if settings.tide == "meter":
        lacking["tide"] = "a meter under way lists no tide of its own, so astropy's is applied"
    if (samples["kind"] == "m77t").all():
        lacking["tide"] = "an M77T file's gravity is taken as fully corrected"
    if np.isnan(samples["depth"]).all():
        lacking["density"] = "the line has no depths, so no Bouguer anomaly"
    return lacking
