"""The one reduction, which the screen, the command line and the Python API all call."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav.adjustment.loops import find_loops, occupy
from fieldgrav.arrays import Array, Columns, Progress, codes, no_progress, take
from fieldgrav.corrections.eotvos import eotvos_correction
from fieldgrav.errors import some
from fieldgrav.reduction import gnss
from fieldgrav.reduction.anomalies import add_anomalies, add_remark, anomaly_origins
from fieldgrav.reduction.calibrate import calibrate, mark_dial_slips
from fieldgrav.reduction.correct import correct
from fieldgrav.reduction.edited import edited_readings
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.places import add_measured_places, entered_places, settle_heights
from fieldgrav.survey.settings import Settings
from fieldgrav.survey.snapshot import Snapshot

if TYPE_CHECKING:
    from fieldgrav.adjustment.network import Network


@dataclass(frozen=True)
class Earlier:
    """What the whole survey gave, for a reduction of its latest readings alone."""

    stations: dict[str, tuple[float, float, float]]
    """Gravity, its SD, and the time of the first reading."""
    origins: dict[str, float]
    scales: dict[str, float]
    datum: str


@dataclass
class Reduction:
    snapshot: Snapshot
    settings: Settings
    readings: Columns
    """In order of meter and time. `index` is the row in `stations`, and `visit` that in `visits` or -1."""
    stations: Columns
    setups: Columns | None
    """GNSS means."""
    notes: list[Finding]
    """What a user of the numbers must be told."""
    whole: bool = True
    """False if these are only the latest readings."""
    meters: Array = field(default_factory=lambda: np.zeros(0, object))
    visits: Columns = field(default_factory=dict)
    loops: Columns = field(default_factory=dict)
    network: "Network | None" = None
    datum: str = ""
    origins: dict[str, float] = field(default_factory=dict)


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
    number, lined = readings["number"][first], readings["line"][first] + "/" + readings["number"][first]
    unrenamed = (names == number) | (names == lined)
    places = entered_places(names, state, (np.where(unrenamed, number, ""), np.where(unrenamed, lined, "")))
    places["time"] = readings["time"][first]
    setups = _use_fixes(readings, snapshot)
    add_measured_places(places, readings, setups, settings)
    settle_heights(places, settings, snapshot.folder)
    notes = correct(readings, places, settings) + mark_dial_slips(readings)
    lost = (readings["unconverted"] != "") & ~readings["rejected"]
    for reason in dict.fromkeys(readings["unconverted"][lost]):
        rows = np.flatnonzero(lost & (readings["unconverted"] == reason))
        text = (
            f"{len(rows)} readings (at {some(dict.fromkeys(readings['station'][rows]), 4)}) are not converted: {reason}"
        )
        remedy = "Give or mend the calibration with `fieldgrav meter SURVEY NAME --table FILE` or `--constant X`"
        notes.append(Finding("error", "not converted", text, remedy, meter=readings["meter"][rows[0]]))
    if whole and (plain := (readings["unit"] == "either") & ~readings["is_dial"]).any():
        meter, idle = readings["meter"][plain][0], sorted(set(state.meters) - set(readings["meter"]))
        if idle:
            text = (
                f"the field book of meter {meter} is taken to be in mGal, while the "
                f"calibration of {some(idle)} has no readings"
            )
            remedy = f"If it is that meter's, `fieldgrav edit SURVEY meter {idle[0]} --meter {meter}`"
            notes.append(Finding("error", "calibration", text, remedy, meter=meter))
    return Reduction(snapshot, settings, readings, places, setups, notes, whole)


def reduce_snapshot(
    snapshot: Snapshot, settings: Settings, progress: Progress = no_progress, earlier: Earlier | None = None
) -> Reduction:
    progress("Reducing", 0, 3)
    result = correct_readings(snapshot, settings, whole=earlier is None)
    progress("Reducing", 1, 3)
    _adjust(result, earlier)
    progress("Reducing", 2, 3)
    result.notes += add_anomalies(result.stations, settings, snapshot.folder, progress)
    result.origins = anomaly_origins(result.stations) | (earlier.origins if earlier else {})
    for name, origin in result.origins.items():
        result.stations[name] = result.stations[name] - origin
    if result.origins and result.datum == "absolute":
        result.notes.append(
            Finding(
                "note", "relative", "the base is no absolute value, so anomalies are relative to the first station", ""
            )
        )
    progress("Reducing", 3, 3)
    return result


def _use_fixes(readings: Columns, snapshot: Snapshot) -> Columns | None:
    readings["eotvos_mgal"], readings["moving"] = np.zeros(len(readings["key"])), np.zeros(len(readings["key"]), bool)
    parts = []
    for span, fixes in gnss.fixes_by_meter(readings, snapshot.tables["fixes"], snapshot.tables["sources"]):
        parts.append(gnss.setup_means(readings, span, fixes))
        for row, east, north, latitude, longitude in gnss.motion(readings, span, fixes):
            height = np.nan_to_num(np.interp(readings["time"][row], fixes["time"], fixes["altitude"]))
            readings["eotvos_mgal"][row] = eotvos_correction(latitude, east, north, height)
            readings["moving"][row] = True
            readings["latitude"][row], readings["longitude"][row] = latitude, longitude
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else None


def _known_values(result: Reduction) -> tuple[Array, Array]:
    """A typed value comes first; of several absolute measurements, the nearest in time."""
    stations, bases = result.stations, result.snapshot.state.bases
    known, sd = np.full((2, len(stations["station"])), np.nan)
    for row, name in enumerate(stations["station"].tolist() if bases else ()):
        if values := bases.get(name):
            ages = {key: abs(v["time"] - stations["time"][row]) if "time" in v else -1 for key, v in values.items()}
            value = values[min(ages, key=ages.__getitem__)]
            known[row], sd[row] = value["gravity"], value["sd"]
    return known, sd


def _adjust(result: Reduction, earlier: Earlier | None) -> None:
    from fieldgrav.adjustment.network import Options, adjust  # SciPy would delay the screen's start.

    readings, stations, settings = result.readings, result.stations, result.settings
    count, (known, known_sd) = len(stations["station"]), _known_values(result)
    used = np.flatnonzero(~readings["rejected"] & np.isfinite(readings["corrected_mgal"]))
    readings["visit"] = np.full(len(readings["key"]), -1)
    stations |= {name: np.full(count, np.nan) for name in ("gravity_mgal", "gravity_sd_mgal", "relative_mgal")}
    stations |= {
        "base": np.isfinite(known),
        "known": known,
        "provisional": np.zeros(count, bool),
        "visits": np.zeros(count, int),
    }
    stations["readings"] = np.bincount(readings["index"][used], minlength=count)
    add_remark(stations, stations["readings"] == 0, "every reading is rejected or not converted")
    if not len(used):
        return
    meter, result.meters = codes(readings["meter"][used])
    scale = np.array([earlier.scales.get(name, 1.0) if earlier else 1.0 for name in result.meters])
    observed = {
        "meter": meter,
        "station": readings["index"][used],
        "time": readings["middle"][used],
        "value": readings["corrected_mgal"][used] * scale[meter],
        # A meter's SD is the scatter of its samples, about one independent one a second.
        "error": readings["sd"][used] / np.sqrt(np.maximum(readings["duration"][used], 1)),
        "floor": readings["floor"][used] if settings.sd_floor is None else np.full(len(used), settings.sd_floor),
        # A tare marked on a rejected reading passes to the next one that counts.
        "tare": np.diff(np.cumsum(readings["tare"])[used], prepend=0) > 0,
        "close": np.isin(readings["setup"][used], readings["setup"][readings["close"]]),
    }
    readings["visit"][used], visits = occupy(observed, settings.run_gap * 3600, settings.occupation_gap * 60)
    visits["row"] = used[visits["first"]]
    visits["drift_sd"] = readings["drift_sd"][visits["row"]]
    result.visits, result.loops = visits, find_loops(visits, stations["base"])
    options = Options(settings.drift, settings.drift_degree, settings.estimate_scale, settings.robust, settings.datum)
    if earlier:
        known, known_sd = _with_earlier(
            stations, earlier, known * (np.nan if settings.datum == "free" else 1), known_sd
        )
        options = replace(options, estimate_scale=False, datum="fixed" if settings.datum == "fixed" else "weighted")
    result.network = network = adjust(visits, known, known_sd, options)
    stations |= {"gravity_mgal": network.stations["gravity"], "gravity_sd_mgal": network.stations["sd"]}
    stations["relative_mgal"] = network.stations["relative"]
    stations["visits"] = np.bincount(take(visits, np.diff(visits["stay"], prepend=-1) > 0)["station"], minlength=count)
    stations["provisional"] = (np.bincount(visits["station"], ~visits["provisional"], count) == 0) & (
        stations["visits"] > 0
    )
    _explain_datum(result, network, earlier)


def _with_earlier(stations: Columns, earlier: Earlier, known: Array, sd: Array) -> tuple[Array, Array]:
    """Stations read before these readings began serve as their bases."""
    for row, name in enumerate(stations["station"].tolist()):
        gravity, own_sd, time = earlier.stations.get(name, (np.nan, np.nan, np.inf))
        if np.isnan(known[row]) and np.isfinite(gravity) and time < stations["time"][0]:
            known[row], sd[row] = gravity, own_sd
    if np.isnan(known).all() and stations["station"][0] in earlier.stations:
        known[0], sd[0], _ = earlier.stations[stations["station"][0]]
    return known, sd


def _explain_datum(result: Reduction, network: "Network", earlier: Earlier | None) -> None:
    stations = result.stations
    if earlier and network.absolute:
        result.datum = earlier.datum
    elif network.absolute:
        result.datum = "absolute"
    else:
        first = stations["station"][np.argmax(np.isfinite(stations["gravity_mgal"]))]
        free = result.settings.datum == "free"
        result.datum = "relative to the mean of all stations" if free else f"relative to station {first}"
        remedy = "" if free else "Give a known value with `fieldgrav base SURVEY STATION GRAVITY`"
        result.notes.append(
            Finding("note", "relative", f"no base is used: gravity and anomalies are {result.datum}", remedy)
        )
    untied = np.isnan(stations["gravity_mgal"]) & (stations["readings"] > 0)
    add_remark(stations, untied, "not tied to a base")
    if untied.any():
        text = (
            f"{untied.sum()} stations are not tied to a base, and get no gravity: {some(stations['station'][untied])}"
        )
        result.notes.append(
            Finding(
                "error", "not tied", text, "Read one of them in a loop with a tied station, or give one a known value"
            )
        )
    if held := result.meters[network.meters["held"]].tolist():
        text = f"the data cannot determine the scale of {some(held)}, which is held as it was"
        result.notes.append(Finding("warning", "scale", text, "Read two bases of known and different gravity with it"))
