"""A torsion balance's readings, with their edits and their constants."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.calibrations import Entries, periods
from fieldgrav.reduction.torsion.model import CalibratedBeams, EditedBeams
from fieldgrav.survey.journal import Edit
from fieldgrav.survey.tables import BeamReadings

Constants = tuple[float, ...]
"""In divisions per eötvös: one for both beams, or one for each."""


def edited_beams(stored: BeamReadings, edits: list[Edit]) -> EditedBeams:
    beams = stored.take(np.lexsort((stored.id, np.nan_to_num(stored.time))))
    station, rejected = beams.station.copy(), np.zeros(len(beams), bool)
    for edit in edits:
        if "beams" in edit.value:
            rows = np.isin(beams.key, np.array(edit.value["beams"], np.int64))
            if edit.kind == "rename":
                station[rows] = edit.value["to"]
            else:
                rejected[rows] = edit.kind == "reject"
    return EditedBeams(**BeamReadings.columns_of(replace(beams, station=station)), rejected=rejected)


def with_constants(
    beams: EditedBeams, meters: dict[str, Entries], curvature: Constants, gradient: Constants
) -> CalibratedBeams:
    """Constants that are given replace those of the survey's `meters`."""
    return CalibratedBeams(
        **EditedBeams.columns_of(beams),
        curvature_constant=_by_beam(beams, curvature) if curvature else _stored(beams, meters, "curvature_constant"),
        gradient_constant=_by_beam(beams, gradient) if gradient else _stored(beams, meters, "gradient_constant"),
    )


def _by_beam(beams: EditedBeams, constants: Constants) -> Array:
    return np.where(beams.beam == 2, constants[-1], constants[0])


def _stored(beams: EditedBeams, meters: dict[str, Entries], item: str) -> Array:
    constant = np.full(len(beams), np.nan)
    untimed = np.isnan(beams.time)
    for meter, entries in meters.items():
        for start, end, items in periods(entries):
            if item in items:
                rows = (beams.meter == meter) & (untimed | ((beams.time >= start) & (beams.time < end)))
                sign = -1 if items.get("reversed") else 1
                constant[rows] = sign * _by_beam(beams, items[item])[rows]
    return constant
