"""Computing every registered correction, and adding them up."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.errors import some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.corrections import CORRECTIONS
from fieldgrav.reduction.land.corrections.correction import Correction, Gap, Inputs
from fieldgrav.reduction.model import CorrectedReadings, Places, SitedReadings
from fieldgrav.survey.settings import ReadingSettings
from fieldgrav.typed_table import read_only

_LOOKED_AT = 1000
"""A finding names a few stations, from among this many of its readings."""


def correct(
    readings: SitedReadings, places: Places, settings: ReadingSettings, folder: Path, progress: Progress = no_progress
) -> tuple[CorrectedReadings, dict[Correction, Array], list[Finding]]:
    """The corrected readings, each correction's own column, and what could not be computed."""
    inputs = Inputs(readings, places, settings, folder, progress)
    columns: dict[Correction, Array] = {}
    notes: list[Finding] = []
    total = np.zeros(len(readings))
    for done, correction in enumerate(CORRECTIONS):
        progress("Correcting", done, len(CORRECTIONS))
        if correction.is_on(settings):
            values = _computed(correction, inputs)
            total += np.nan_to_num(values)
            notes += _findings(correction, inputs, values)
        else:
            values = np.full(len(readings), np.nan)
        columns[correction] = read_only(values)
    corrected = readings.reading_mgal - np.nan_to_num(readings.meter_tide_mgal) + total
    return CorrectedReadings(**SitedReadings.columns_of(readings), corrected_mgal=corrected), columns, notes


def _computed(correction: Correction, inputs: Inputs) -> Array:
    """A mistake in a new correction's module is named here, before it can reach the sum."""
    values = np.asarray(correction.compute(inputs))
    if values.shape != (len(inputs.readings),):
        raise ValueError(
            f"the correction {correction.name} must return one number for each of the {len(inputs.readings)} readings, "
            f"and returned the shape {values.shape}"
        )
    if np.isinf(values).any():
        raise ValueError(f"the correction {correction.name} is infinite. Return NaN where it cannot be computed")
    return values


def _findings(correction: Correction, inputs: Inputs, values: Array) -> Iterator[Finding]:
    readings = inputs.readings
    gaps = (_usual_gap(correction),) if correction.gaps is None else correction.gaps
    for gap in gaps:
        concerned = gap.rows(inputs) if gap.rows else np.isnan(values)
        rows = np.flatnonzero(concerned & ~readings.rejected)
        if len(rows):
            where = some(dict.fromkeys(readings.station[rows[:_LOOKED_AT]]), 4)
            yield Finding(gap.severity, gap.kind, f"{len(rows)} readings (at {where}) {gap.cause}", gap.remedy)


def _usual_gap(correction: Correction) -> Gap:
    words = correction.name.replace("_", " ")
    cause = f"lack the {words} correction, which could not be computed"
    return Gap("warning", f"no {words}", cause, f"See which in the column {correction.heading} of `readings`")
