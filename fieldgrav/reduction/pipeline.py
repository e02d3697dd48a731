"""The one reduction, which the screen, the command line and the Python API all call."""

import numpy as np

from fieldgrav.arrays import Progress, codes, no_progress
from fieldgrav.errors import counted, quoted, some
from fieldgrav.reduction.anomalies import add_anomalies, make_relative
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.adjusted import adjust_stations
from fieldgrav.reduction.land.calibrate import calibrate
from fieldgrav.reduction.land.correct import correct
from fieldgrav.reduction.land.dial_entries import mark_dial_slips
from fieldgrav.reduction.land.edited import edited_readings
from fieldgrav.reduction.land.gnss import use_fixes
from fieldgrav.reduction.places import add_measured_places, entered_places, settle_heights
from fieldgrav.reduction.result import Earlier, Reduction
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot


def correct_readings(snapshot: Snapshot, settings: Settings, whole: bool = True) -> Reduction:
    """The first half: edits, calibrations, places and corrections."""
    state = snapshot.state
    readings = edited_readings(snapshot.tables["readings"], state.edits, settings, whole)
    calibrate(readings, state)
    by_time = np.argsort(readings["time"], kind="stable")
    index, names = codes(readings["station"][by_time])
    readings["index"] = np.empty_like(index)
    readings["index"][by_time] = index
    first = by_time[np.unique(index, return_index=True)[1]]
    number = readings["number"][first]
    lined = readings["line"][first] + "/" + readings["number"][first]
    unrenamed = (names == number) | (names == lined)
    places = entered_places(names, state, (np.where(unrenamed, number, ""), np.where(unrenamed, lined, "")))
    places["time"] = readings["time"][first]
    setups = use_fixes(readings, snapshot)
    add_measured_places(places, readings, setups, settings)
    settle_heights(places, settings, snapshot.folder)
    notes = correct(readings, places, settings) + mark_dial_slips(readings)
    lost = (readings["unconverted"] != "") & ~readings["rejected"]
    for reason in dict.fromkeys(readings["unconverted"][lost]):
        rows = np.flatnonzero(lost & (readings["unconverted"] == reason))
        where = some(dict.fromkeys(readings["station"][rows]), 4)
        text = (
            f"{counted(len(rows), 'reading')} (at {where}) {'is' if len(rows) == 1 else 'are'} not converted: {reason}"
        )
        meter = readings["meter"][rows[0]]
        remedy = (
            f"Give or mend the calibration with `fieldgrav meter SURVEY {quoted(meter)} --table FILE` or `--constant X`"
        )
        notes.append(Finding("error", "not converted", text, remedy, meter=meter))
    if whole and (plain := (readings["unit"] == "either") & ~readings["is_dial"]).any():
        meter = readings["meter"][plain][0]
        idle = sorted(set(state.meters) - set(readings["meter"]))
        if idle:
            text = (
                f"the field book of meter {meter} is taken to be in mGal, while the "
                f"calibration of {some(idle)} has no readings"
            )
            remedy = f"If it is that meter's, `fieldgrav edit SURVEY meter {quoted(idle[0])} --meter {quoted(meter)}`"
            notes.append(Finding("error", "calibration", text, remedy, meter=meter))
    return Reduction(snapshot, settings, readings, places, setups, notes, whole)


def reduce_snapshot(
    snapshot: Snapshot, settings: Settings, progress: Progress = no_progress, earlier: Earlier | None = None
) -> Reduction:
    progress("Reducing", 0, 3)
    result = correct_readings(snapshot, settings, whole=earlier is None)
    progress("Reducing", 1, 3)
    adjust_stations(result, earlier)
    result.stations["gravity_datum"] = np.full(len(result.stations["station"]), result.datum, object)
    progress("Reducing", 2, 3)
    result.notes += add_anomalies(result.stations, settings, snapshot.folder, progress)
    result.origins = make_relative(result.stations, earlier.origins if earlier else {})
    if result.origins and result.datum == "absolute":
        result.notes.append(
            Finding(
                "note", "relative", "the base is no absolute value, so anomalies are relative to the first station", ""
            )
        )
    progress("Reducing", 3, 3)
    return result
