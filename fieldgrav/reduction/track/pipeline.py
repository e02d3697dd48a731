"""Reducing the record of a ship or an aircraft, a row for each sample."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldgrav.adjustment.track import filtering
from fieldgrav.arrays import Array, changes, first_known, spans
from fieldgrav.corrections.bouguer import ReductionTerms, reduction_terms
from fieldgrav.corrections.eotvos import eotvos_correction
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.times import iso
from fieldgrav.geodesy import MGAL, SEA_WATER
from fieldgrav.reduction.anomalies import is_absolute
from fieldgrav.reduction.calibrations import Entries, periods
from fieldgrav.reduction.places import kernel_of
from fieldgrav.reduction.rollover import on_their_dates, rollover_notes
from fieldgrav.reduction.track.heights import on_one_datum
from fieldgrav.reduction.track.model import Navigation, Terms, Track
from fieldgrav.reduction.track.navigation import is_flying, navigate
from fieldgrav.reduction.track.ties import Tie, tie_offsets
from fieldgrav.survey.settings import AnomalySettings, ReadingSettings
from fieldgrav.survey.snapshot import Snapshot
from fieldgrav.survey.tables import Samples

_USUAL_FILTER = 120.0
"""Seconds: about ten times the period of ocean swell."""
_SPARSE = 30.0
"""Samples this many seconds apart were filtered before they were thinned."""
_MUST_CANCEL = (
    Terms.reading_mgal,
    Terms.eotvos_mgal,
    Terms.eotvos_applied_mgal,
    Terms.vertical_acceleration_mgal,
    Terms.free_air_mgal,
    Terms.normal_gravity_mgal,
)
"""Large terms that cancel in the anomaly, and so must pass through the very same window."""
_FILTERED = (*_MUST_CANCEL, Terms.slab_mgal, Terms.curvature_mgal)


def line_samples(samples: Samples, meter: str | None = None) -> Samples:
    """One meter's samples under way, in order of time and with no time twice."""
    wanted = samples.kind != "aliod"
    if meter is not None:
        wanted &= samples.meter == meter
    samples = samples.take(wanted)
    names = sorted(set(samples.meter))
    if len(names) > 1:
        raise DataError(f"there are lines of {some(names)}. Choose one with --meter")
    samples = samples.take(np.argsort(samples.time, kind="stable"))
    return samples.take(changes(samples.time))


def reduce_track(snapshot: Snapshot, samples: Samples, ties: list[Tie]) -> Track:
    """`samples` are from `line_samples`. The snapshot gives the fixes, the calibration and the settings."""
    settings = snapshot.settings
    for note in rollover_notes(snapshot.fixes, samples.time, snapshot.sources):
        warn(str(note))
    navigation = navigate(samples, on_their_dates(snapshot.fixes, samples.time, snapshot.sources))
    flying = is_flying(navigation, settings.track.platform)
    if not flying:
        navigation = replace(
            navigation, height_m=np.zeros(len(samples)), height_datum=np.full(len(samples), "sea", object)
        )
    elif np.isnan(navigation.height_m).all():
        raise DataError(
            "an aircraft's line needs heights. Add a height column or its NMEA log, or give --platform ship"
        )
    navigation = on_one_datum(navigation, settings.anomaly.geoid, snapshot.folder)

    reading = samples.value * _scale(samples.time, snapshot.state.meters.get(samples.meter[0], {}))
    unfiltered = _terms(navigation, samples, reading, settings.anomaly, settings.track.lag, flying)
    length = _filter_length(samples.time, settings.track.filter_seconds)
    terms, turn, gap = _filtered(unfiltered, navigation, length)

    tide = _tide(navigation, samples, settings.reading, snapshot.folder)
    tie = tie_offsets(samples.time, reading, tide, ties)
    gravity = terms.reading_mgal + tie + tide + terms.eotvos_applied_mgal + terms.vertical_acceleration_mgal
    anomaly = gravity - terms.normal_gravity_mgal + terms.free_air_mgal + terms.atmosphere_mgal
    if not is_absolute(gravity):
        anomaly = _relative(anomaly, samples.time, gap)
    return Track(
        **Navigation.columns_of(navigation),
        **Terms.columns_of(terms),
        line=np.where(samples.line != "", samples.line, _line_numbers(turn, navigation.stretch)),
        speed_m_s=np.hypot(navigation.east_m_s, navigation.north_m_s).round(4),
        course_deg=np.degrees(np.arctan2(navigation.east_m_s, navigation.north_m_s)) % 360,
        tie_mgal=tie,
        tide_mgal=tide,
        gravity_mgal=gravity,
        free_air_anomaly_mgal=anomaly,
        depth_m=samples.depth,
        bouguer_anomaly_mgal=anomaly + terms.slab_mgal + terms.curvature_mgal,
        turn=turn,
        gap=gap,
        file_eotvos_mgal=samples.file_eotvos,
        file_free_air_anomaly_mgal=samples.file_free_air,
    )


def _scale(time: Array, calibrations: Entries) -> Array:
    scale = np.ones(len(time))
    for start, end, items in periods(calibrations):
        scale[(time >= start) & (time < end)] = items.get("scale", 1.0) * (items.get("constant") or 1.0)
    return scale


def _terms(
    navigation: Navigation, samples: Samples, reading: Array, settings: AnomalySettings, lag: float, flying: bool
) -> Terms:
    time, latitude, height = navigation.time, navigation.latitude, navigation.height_m
    lagged, acceleration = reading.copy(), np.zeros(len(time))
    # The geoid's undulations are no motion of the aircraft.
    flown = height + navigation.geoid_m
    for span in spans(navigation.stretch):
        if lag:
            lagged[span] = np.interp(time[span] + lag, time[span], reading[span], np.nan, np.nan)
        if flying:
            acceleration[span] = -MGAL * filtering.vertical_acceleration(time[span], flown[span])

    # An aircraft's depth is that of the sea beneath it, if any; the air between holds no slab.
    at_the_meter = reduction_terms(latitude, height, settings.density, settings.standard, settings.normal)
    sea_level = np.where(np.isnan(height + samples.depth), np.nan, 0.0)
    sea = reduction_terms(
        latitude, sea_level, settings.density, settings.standard, layer=samples.depth, layer_density=SEA_WATER
    )
    eotvos = eotvos_correction(latitude, navigation.east_m_s, navigation.north_m_s, height)
    return Terms(
        **ReductionTerms.columns_of(replace(at_the_meter, slab_mgal=sea.slab_mgal, curvature_mgal=sea.curvature_mgal)),
        reading_mgal=lagged,
        eotvos_mgal=eotvos,
        eotvos_applied_mgal=np.where(samples.eotvos_included == 1, 0, eotvos),
        vertical_acceleration_mgal=acceleration,
    )


def _filter_length(time: Array, setting: float | None) -> float:
    if setting is not None:
        return setting
    is_dense = len(time) > 1 and np.median(np.diff(time)) < _SPARSE
    return _USUAL_FILTER if is_dense else 0.0


def _filtered(terms: Terms, navigation: Navigation, length: float) -> tuple[Terms, Array, Array]:
    """The terms through a filter of `length` seconds, and where that reaches a turn, and a gap."""
    smoothed = {term.name: term.of(terms).copy() for term in _FILTERED}
    all_known = np.all([np.isfinite(term.of(terms)) for term in _MUST_CANCEL], axis=0)
    turn, gap = np.zeros((2, len(terms)), bool)
    for span in spans(navigation.stretch):
        own = navigation.take(span)
        usable = all_known[span] if all_known[span].any() else np.ones(len(own), bool)
        for values in smoothed.values():
            filtered = filtering.smooth(own.time, np.where(usable, values[span], np.nan), length)
            values[span] = first_known(filtered, values[span])
        turn[span] = filtering.turning(own.time, own.east_m_s, own.north_m_s, length)
        start, end = own.time[usable][[0, -1]]
        gap[span] = (own.time - start <= length / 2) | (end - own.time <= length / 2)
    return replace(terms, **smoothed), turn, gap


def _tide(navigation: Navigation, samples: Samples, settings: ReadingSettings, folder: Path) -> Array:
    """An M77T file's gravity is taken as fully corrected."""
    tide = np.zeros(len(samples))
    wanted = np.isfinite(navigation.latitude) & (samples.kind != "m77t")
    if settings.tide != "none" and wanted.any():
        own = navigation.take(wanted)
        if settings.tide == "longman":
            tide[wanted] = longman_tide(own.time, own.latitude, own.longitude)
        else:
            tide[wanted] = earth_tide(own.time, own.latitude, own.longitude, kernel=kernel_of(settings, folder))
    return tide


def _relative(anomaly: Array, time: Array, gap: Array) -> Array:
    known = np.isfinite(anomaly)
    if not known.any():
        return anomaly
    sound = known & ~gap
    first = int(np.argmax(sound if sound.any() else known))
    warn(f"no still-reading tie: anomalies are relative to the fix at {iso(time[first])}. Give one with --still")
    return anomaly - anomaly[first]


def _line_numbers(turn: Array, stretch: Array) -> Array:
    number = np.cumsum(changes(turn, stretch) & ~turn)
    return np.where(turn, "", number.astype(str)).astype(object)
