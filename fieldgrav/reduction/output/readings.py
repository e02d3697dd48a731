"""The table of `readings`, and a summary of its corrections."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fieldgrav.reduction.land.corrections import CORRECTIONS
from fieldgrav.reduction.land.corrections.correction import Correction
from fieldgrav.reduction.model import CorrectedReadings as Readings
from fieldgrav.reduction.output.frames import frame_of
from fieldgrav.reduction.result import Corrected
from fieldgrav.typed_table import Column

_BEFORE = (Readings.station, Readings.time, Readings.meter, Readings.reading_mgal, Readings.meter_tide_mgal)
_BETWEEN = ("calibration", "tide", "ocean_loading", "pole_tide", "pressure", "instrument_height", "eotvos")
"""Scripts may count on the places of these corrections. Any other comes at the end of the table."""
_AFTER = (
    Readings.corrected_mgal,
    Readings.rejected,
    Readings.reason,
    Readings.id,
    Readings.line,
    Readings.duration,
    Readings.sd,
    Readings.tilt_x,
    Readings.tilt_y,
    Readings.meter_tide,
    Readings.instrument_height,
    Readings.pressure,
    Readings.tare,
    Readings.note,
    Readings.unconverted,
    Readings.dial,
)


def reading_layout() -> dict[Column, Correction | None]:
    """The columns in their order, each with its correction if it is one's."""
    names = [correction.name for correction in CORRECTIONS]
    between = [CORRECTIONS[names.index(name)] for name in _BETWEEN]
    others = [correction for correction in CORRECTIONS if correction not in between]

    def columns(corrections: list[Correction]) -> dict[Column, Correction]:
        return {Column("mGal", correction.meaning, correction.heading): correction for correction in corrections}

    return {**dict.fromkeys(_BEFORE), **columns(between), **dict.fromkeys(_AFTER), **columns(others)}


def reading_table(result: Corrected) -> pd.DataFrame:
    """In order of time."""
    readings = result.readings
    readings = replace(readings, dial=np.where(readings.is_dial, readings.value, readings.dial))
    columns = {
        column: result.corrections[correction] if correction else column.of(readings)
        for column, correction in reading_layout().items()
    }
    return frame_of(columns, order=np.argsort(readings.time, kind="stable"))


def correction_summary(result: Corrected) -> pd.DataFrame:
    """For each correction that changes a reading that counts: its range, and for how many readings it is known."""
    rows = []
    for correction, values in result.corrections.items():
        known = values[np.isfinite(values) & ~result.readings.rejected]
        if known.any():
            rows.append((correction.title, known.min(), known.max(), len(known)))
    return pd.DataFrame(rows, columns=["correction", "least_mgal", "greatest_mgal", "readings"])
