"""Entered positions and heights that a GNSS log or the meter denies, where one misreading explains it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldgrav.arrays import first_known, group_mean
from fieldgrav.errors import some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.measured_places import places_of_readings
from fieldgrav.reduction.misreadings import cause_of_heights, cause_of_positions
from fieldgrav.reduction.places import settle_heights
from fieldgrav.reduction.plausibility import KIND
from fieldgrav.reduction.result import Corrected


def check(result: Corrected) -> Iterator[Finding]:
    stations, readings = result.stations, result.readings
    if not result.snapshot.state.stations or not len(readings):
        return
    settings = replace(result.settings.anomaly, height_datum="sea", geoid="egm96" if len(result.setups) else None)
    measured = settle_heights(
        places_of_readings(readings, result.setups, {}, settings), settings, result.snapshot.folder
    )
    if cause := cause_of_heights(stations, measured.height_m, "the GNSS"):
        yield Finding("warning", KIND, *cause)

    # Failing a receiver, there is the position that was set in the meter for its tide. One that was not set is 0, 0.
    was_set = (readings.tide_latitude != 0) & np.isfinite(readings.tide_latitude + readings.tide_longitude)
    in_meter = (
        group_mean(readings.station_row[was_set], values[was_set], len(stations))
        for values in (readings.tide_latitude, readings.tide_longitude)
    )
    latitude, longitude = map(first_known, (measured.latitude, measured.longitude), in_meter)
    rows = np.flatnonzero((stations.position_source == "entered") & np.isfinite(latitude))
    if len(rows) and (
        how := cause_of_positions(stations.latitude[rows], stations.longitude[rows], latitude[rows], longitude[rows])
    ):
        witness = "the GNSS" if np.isfinite(measured.latitude[rows]).any() else "the position in the meter"
        finding = (
            f"the entered positions are far from {witness}, and would not be {how}: {some(stations.station[rows])}"
        )
        yield Finding("warning", KIND, finding, "If the table is wrong, correct it or its --crs, and load it again")
