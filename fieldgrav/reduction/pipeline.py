"""The one reduction of a land survey, which the screen, the command line and the Python API all call.

Each line is a stage. It takes tables and the few settings that it uses, and returns a new table (see `model.py`).
`torsion/pipeline.py` and `track/pipeline.py` do the same for a torsion balance and for a line under way.
"""

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.reduction.anomalies import make_relative, with_anomalies
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.adjusted import adjust_stations
from fieldgrav.reduction.land.calibrate import calibrate, calibration_notes
from fieldgrav.reduction.land.correct import correct
from fieldgrav.reduction.land.dial_entries import mark_wrong_dial_entries
from fieldgrav.reduction.land.edited import edited_readings
from fieldgrav.reduction.land.gnss import use_fixes
from fieldgrav.reduction.land.measured_places import places_of_readings
from fieldgrav.reduction.land.sites import site
from fieldgrav.reduction.model import AdjustedStations, Anomalies, Stations
from fieldgrav.reduction.places import settle_heights
from fieldgrav.reduction.plausibility import implausible
from fieldgrav.reduction.result import ABSOLUTE, Corrected, Earlier, Reduction
from fieldgrav.reduction.rollover import rollover_notes
from fieldgrav.reduction.terrain.hurry import Hurry
from fieldgrav.reduction.terrain.terms import terrain_terms
from fieldgrav.survey.snapshot import Snapshot

_STAGES = 8
_NO_ABSOLUTE_BASE = Finding(
    "note", "relative", "the base is no absolute value, so anomalies are relative to the first station", ""
)


def correct_readings(snapshot: Snapshot, progress: Progress = no_progress, whole: bool = True) -> Corrected:
    """The first half: edits, calibrations, places and corrections. `whole` is false for the end of a survey."""
    state, settings = snapshot.state, snapshot.settings

    # Rejections, renames, time shifts, tares and heights from the journal; a dial reset is a tare too.
    edited = edited_readings(
        snapshot.readings,
        state.edits,
        station_id=settings.reading.station_id,
        antenna_height=settings.reading.antenna_height,
        occupation_gap=settings.network.occupation_gap,
        whole=whole,
        progress=progress,
    )
    progress("Reducing", 1, _STAGES)

    # Dial units to mGal.
    calibrated = calibrate(edited, state.meters)
    calibrated, dial_notes = mark_wrong_dial_entries(calibrated)
    progress("Reducing", 2, _STAGES)

    # Where each station is: as entered, else from GNSS less the antenna, else from the meter.
    tracked, setups = use_fixes(calibrated, snapshot.fixes, snapshot.sources, progress)
    progress("Reducing", 3, _STAGES)
    gnss_first = settings.reading.positions == "gnss"
    raw_places = places_of_readings(tracked, setups, state.stations, settings.anomaly, progress, gnss_first)
    places = settle_heights(raw_places, settings.anomaly, snapshot.folder)
    progress("Reducing", 4, _STAGES)

    # Tide, loading, pressure and the rest: all that `land/corrections/` lists.
    sited = site(tracked, places, settings.reading)
    readings, corrections, gaps = correct(sited, places, settings.reading, snapshot.folder, progress)
    progress("Reducing", 5, _STAGES)

    notes = gaps + dial_notes + calibration_notes(readings, state.meters, whole)
    notes += rollover_notes(snapshot.fixes, readings.time, snapshot.sources)
    return Corrected(snapshot, readings, corrections, places, setups, notes, whole)


def reduce_snapshot(
    snapshot: Snapshot, progress: Progress = no_progress, earlier: Earlier | None = None, hurry: Hurry | None = None
) -> Reduction:
    """From stored readings to anomalies.

    Parameters
    ----------
    snapshot
        The survey, with the settings to use.
    progress
        Told how far the work is.
    earlier
        Given if the snapshot holds only the latest readings: what ties them to the whole survey.
    hurry
        Given if the caller cannot wait for a DEM to be read. `NotReady` is then raised in place of that.
    """
    settings = snapshot.settings
    first_half = correct_readings(snapshot, progress, whole=earlier is None)

    # Drift, tares, scales and station gravity, by least squares: see `adjustment/network/`.
    adjusted = adjust_stations(
        first_half.readings, first_half.stations, snapshot.state.bases, settings.network, earlier, progress
    )
    progress("Reducing", 6, _STAGES)

    terrain, terrain_notes = terrain_terms(
        adjusted.stations,
        settings.terrain,
        density=settings.anomaly.density,
        made_for=settings.anomaly.terrain_density,
        folder=snapshot.folder,
        geoid=settings.anomaly.geoid,
        progress=progress,
        hurry=hurry,
    )
    progress("Reducing", 7, _STAGES)

    # Normal gravity, free air, slab and curvature.
    anomalies, datum_notes = with_anomalies(adjusted.stations, terrain, settings.anomaly)
    doubts = implausible(anomalies, {})
    anomalies, origins = make_relative(anomalies, earlier.origins if earlier else {})
    progress("Reducing", _STAGES, _STAGES)

    notes = doubts + first_half.notes + adjusted.notes + terrain_notes + datum_notes
    if origins and adjusted.datum == ABSOLUTE:
        notes.append(_NO_ABSOLUTE_BASE)
    return Reduction(
        snapshot=snapshot,
        readings=adjusted.readings,
        corrections=first_half.corrections,
        stations=Stations(**AdjustedStations.columns_of(adjusted.stations) | Anomalies.columns_of(anomalies)),
        setups=first_half.setups,
        notes=notes,
        whole=first_half.whole,
        meters=adjusted.meters,
        visits=adjusted.visits,
        loops=adjusted.loops,
        network=adjusted.network,
        datum=adjusted.datum,
        origins=origins,
    )
