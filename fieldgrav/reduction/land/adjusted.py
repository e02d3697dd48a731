"""From corrected readings to station gravity: what the network adjustment is given, and what is kept of it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldgrav.adjustment.network.loops import find_loops, occupy
from fieldgrav.arrays import Array, Columns, codes, take
from fieldgrav.errors import counted, some
from fieldgrav.reduction.anomalies import add_remark
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.result import Earlier, Reduction

if TYPE_CHECKING:
    from fieldgrav.adjustment.network.adjust import Network


def adjust_stations(result: Reduction, earlier: Earlier | None) -> None:
    from fieldgrav.adjustment.network.adjust import Options, adjust  # SciPy would delay the screen's start.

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
    result.visits = visits
    result.loops = find_loops(visits, stations["base"])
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
            f"{counted(untied.sum(), 'station', 'are')} not tied to a base, so without gravity: "
            f"{some(stations['station'][untied])}"
        )
        result.notes.append(
            Finding(
                "error", "not tied", text, "Read one of them in a loop with a tied station, or give one a known value"
            )
        )
    if held := result.meters[network.meters["held"]].tolist():
        text = f"the data cannot determine the scale of {some(held)}, which is held as it was"
        result.notes.append(Finding("warning", "scale", text, "Read two bases of known and different gravity with it"))
