"""Gravity under way, on a ship or an aircraft."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, one_of, tell
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.api.opening import as_snapshot
from fieldgrav.errors import DataError
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import split_options
from fieldgrav.reduction.output import layouts
from fieldgrav.reduction.output.frames import frame
from fieldgrav.reduction.plausibility import of_a_line
from fieldgrav.reduction.track.crossovers import crossovers
from fieldgrav.reduction.track.pipeline import line_samples, reduce_track
from fieldgrav.reduction.track.ties import still_readings
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.tables import Samples


def track(
    source: PathLike, *, nav: Sequence[PathLike] = (), show: str = "fixes", **options: Unpack[SourceKeywords]
) -> pd.DataFrame:
    """Reduce a ship's or an aircraft's line.

    Gravity is the reading + tie + tide + Eötvös + vertical acceleration, all through one zero-phase filter.
    The Eötvös correction is 2Ω vₑ cos φ + v² / R, and positive when going east.

    Parameters
    ----------
    source
        A survey, an M77T or AT1M file, or a table of time, latitude, longitude and gravity.
    nav
        NMEA logs, which take the place of the source's own positions where they cover it.
    show
        Which table: fixes or crossovers.
    **options
        Settings, such as `still`, and `lag` and `filter_seconds` in seconds; and options for reading.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, or for each crossover, in mGal.

    Examples
    --------
    >>> crossings = fieldgrav.track("ship/meter.txt", nav=["ship/gnss.nmea"], show="crossovers")
    >>> len(crossings)
    2
    """
    one_of("show", show, ("fixes", "crossovers"))
    reading, overrides = split_options(options)
    logs = [nav] if isinstance(nav, PathLike) else nav
    snapshot, idle = as_snapshot([source, *logs], reading)
    samples = line_samples(snapshot.samples, reading.meter if is_survey(source) else None)
    if not len(samples):
        raise DataError(
            f"{source} holds no line. Give M77T, an AT1M file, or a table of time, latitude, longitude and gravity"
        )
    snapshot = snapshot.with_settings(overrides)
    settings = snapshot.settings
    if is_survey(source):
        idle.pop("meter", None)
    elif reading.meter:
        idle["meter"] = "a file holds one meter's line, and no calibration"
    if settings.track.still:
        idle.pop("tz", None)
    warn_of_idle(idle)
    uses = relevance.TRACK - {"density"} if show == "crossovers" else relevance.TRACK
    why = f"a line's {show} do not depend on that"
    reduced = reduce_track(snapshot, samples, still_readings(settings.track.still, reading.tz))
    place = reduced.latitude, reduced.longitude, reduced.height_m
    tell(of_a_line(reduced.gravity_mgal, reduced.free_air_anomaly_mgal, *place))
    lacking = _lacking(samples, settings.reading.tide)
    if not reduced.geoid_m.any():
        lacking["geoid"] = "no height is ellipsoidal"
    relevance.note_idle(overrides, settings, uses, why, lacking)
    return frame(crossovers(reduced)) if show == "crossovers" else frame(reduced, layouts.TRACK)


def _lacking(samples: Samples, tide: str) -> dict[str, str]:
    lacking = {}
    if tide == "meter":
        lacking["tide"] = "a meter under way lists no tide of its own, so astropy's is applied"
    if (samples.kind == "m77t").all():
        lacking["tide"] = lacking["ephemeris"] = "an M77T file's gravity is taken as fully corrected"
    if np.isnan(samples.depth).all():
        lacking["density"] = "the line has no depths, so no Bouguer anomaly"
    return lacking
