"""From corrected readings to station gravity: what the network adjustment is given, and what is kept of it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldgrav.adjustment.network.loops import find_loops
from fieldgrav.adjustment.network.model import Loops, Observations, Options, Visits
from fieldgrav.adjustment.network.occupations import occupy
from fieldgrav.arrays import Array, Progress, changes, codes, no_progress, no_text
from fieldgrav.errors import counted, some
from fieldgrav.reduction.anomalies import with_remark
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.edited import first_readings
from fieldgrav.reduction.model import AdjustedStations, CorrectedReadings, Places, Readings
from fieldgrav.reduction.result import ABSOLUTE, Earlier
from fieldgrav.survey.settings import NetworkSettings
from fieldgrav.units import HOUR, MINUTE

if TYPE_CHECKING:
    from fieldgrav.adjustment.network.adjust import Network

Bases = dict[str, dict[str, Any]]
"""The journal's known values, by station and then by the time of their measurement."""


@dataclass(frozen=True)
class Adjusted:
    """The fields of `Reduction` that come from the adjustment."""

    readings: Readings
    stations: AdjustedStations
    meters: Array
    visits: Visits
    loops: Loops
    network: "Network | None"
    datum: str
    notes: list[Finding]


def adjust_stations(
    readings: CorrectedReadings,
    places: Places,
    bases: Bases,
    settings: NetworkSettings,
    earlier: Earlier | None = None,
    progress: Progress = no_progress,
) -> Adjusted:
    from fieldgrav.adjustment.network.adjust import adjust  # SciPy would delay the screen's start.

    used = np.flatnonzero(~readings.rejected & np.isfinite(readings.corrected_mgal))
    first_read = readings.time[first_readings(readings)]
    known, known_sd = known_values(places.station, first_read, bases)
    stations = _without_gravity(places, first_read, np.isfinite(known), readings.station_row[used])
    visit = np.full(len(readings), -1)
    if not len(used):
        unused = Readings(**CorrectedReadings.columns_of(readings), visit=visit)
        return Adjusted(unused, stations, no_text(0), Visits.blank(), Loops.blank(), None, "", [])

    progress("Grouping readings", 0, 2)
    meter, meters = codes(readings.meter[used])
    scale = np.array([earlier.scales.get(name, 1.0) if earlier else 1.0 for name in meters])
    observations = observations_of(readings, used, meter, scale[meter], settings.sd_floor)
    progress("Grouping readings", 1, 2)
    visit[used], occupations = occupy(observations, settings.run_gap * HOUR, settings.occupation_gap * MINUTE)
    visits, loops = find_loops(occupations, stations.base, progress)

    options = Options(settings.drift, settings.drift_degree, settings.estimate_scale, settings.robust, settings.datum)
    if earlier:
        own = np.full(len(known), np.nan) if settings.datum == "free" else known
        known, known_sd = _tied_to_earlier(stations, earlier, own, known_sd)
        options = replace(options, estimate_scale=False, datum="fixed" if settings.datum == "fixed" else "weighted")
    network = adjust(visits, known, known_sd, options, progress)

    datum, notes = _datum(stations.station, network, settings.datum == "free", earlier)
    stations = _with_gravity(stations, visits, network, datum)
    notes += _what_is_undetermined(stations, meters[network.meters.held].tolist())
    with_visits = Readings(**CorrectedReadings.columns_of(readings), visit=visit)
    return Adjusted(with_visits, stations, meters, visits, loops, network, datum, notes)


def known_values(names: Array, first_read: Array, bases: Bases) -> tuple[Array, Array]:
    """A typed value comes first; of several absolute measurements, the nearest in time."""
    known, sd = np.full((2, len(names)), np.nan)
    for row, name in enumerate(names.tolist() if bases else ()):
        if bases.get(name):
            values = list(bases[name].values())
            ages = [abs(value["time"] - first_read[row]) if "time" in value else -1 for value in values]
            chosen = values[int(np.argmin(ages))]
            known[row], sd[row] = chosen["gravity"], chosen["sd"]
    return known, sd


def observations_of(
    readings: CorrectedReadings, used: Array, meter: Array, scale: Array, sd_floor: float | None
) -> Observations:
    """Of the `used` rows, for each of which the meter's number and scale are given."""
    # A meter's SD is the scatter of its samples, about one independent one a second.
    samples = np.maximum(readings.duration[used], 1)
    # A tare marked on a rejected reading passes to the next one that counts.
    tares_so_far = np.cumsum(readings.tare)[used]
    return Observations(
        row=used,
        meter=meter,
        station=readings.station_row[used],
        time=readings.middle[used],
        value=readings.corrected_mgal[used] * scale,
        error=readings.sd[used] / np.sqrt(samples),
        floor=readings.floor[used] if sd_floor is None else np.full(len(used), sd_floor),
        drift_sd=readings.drift_sd[used],
        tare=np.diff(tares_so_far, prepend=0) > 0,
        close=np.isin(readings.setup[used], readings.setup[readings.close]),
    )


def _tied_to_earlier(stations: AdjustedStations, earlier: Earlier, known: Array, sd: Array) -> tuple[Array, Array]:
    """Stations read before these readings began serve as their bases; failing any, the first station does."""
    row_then = np.array([earlier.rows.get(name, -1) for name in stations.station.tolist()], int)
    rows = np.flatnonzero(row_then >= 0)
    then = row_then[rows]
    gravity, gravity_sd = earlier.stations.gravity_mgal[then], earlier.stations.gravity_sd_mgal[then]

    serves = np.isnan(known[rows]) & np.isfinite(gravity) & (earlier.stations.time[then] < stations.time[0])
    if not serves.any() and np.isnan(known).all():
        serves = rows == 0
    known, sd = known.copy(), sd.copy()
    known[rows[serves]], sd[rows[serves]] = gravity[serves], gravity_sd[serves]
    return known, sd


def _without_gravity(places: Places, first_read: Array, is_base: Array, station_of_used: Array) -> AdjustedStations:
    count = len(places)
    readings = np.bincount(station_of_used, minlength=count)
    unknown = np.full(count, np.nan)
    return AdjustedStations(
        **Places.columns_of(places),
        gravity_mgal=unknown,
        gravity_sd_mgal=unknown,
        base=is_base,
        remark=with_remark(no_text(count), readings == 0, "every reading is rejected or not converted"),
        time=first_read,
        visits=np.zeros(count, int),
        readings=readings,
        provisional=np.zeros(count, bool),
        gravity_datum=no_text(count),
        relative_mgal=unknown,
        doubt_mgal=np.zeros(count),
        doubtful=np.zeros(count, bool),
    )


def _with_gravity(stations: AdjustedStations, visits: Visits, network: "Network", datum: str) -> AdjustedStations:
    count = len(stations)
    stays = np.bincount(visits.station[changes(visits.stay)], minlength=count)
    in_closed_loops = np.bincount(visits.station, ~visits.provisional, count)
    untied = np.isnan(network.stations.gravity) & (stations.readings > 0)
    return replace(
        stations,
        gravity_mgal=network.stations.gravity,
        gravity_sd_mgal=network.stations.sd,
        relative_mgal=network.stations.relative,
        visits=stays,
        provisional=(stays > 0) & (in_closed_loops == 0),
        gravity_datum=np.full(count, datum, object),
        remark=with_remark(stations.remark, untied, "not tied to a base"),
    )


def _datum(names: Array, network: "Network", is_free: bool, earlier: Earlier | None) -> tuple[str, list[Finding]]:
    """What gravity is relative to, in words, and a note if that is not a known value."""
    if network.absolute:
        return earlier.datum if earlier else ABSOLUTE, []
    if is_free:
        datum, remedy = "relative to the mean of all stations", ""
    else:
        datum = f"relative to station {names[np.argmax(np.isfinite(network.stations.gravity))]}"
        remedy = "Give a known value with `fieldgrav base SURVEY STATION GRAVITY`"
    return datum, [Finding("note", "relative", f"no base is used: gravity and anomalies are {datum}", remedy)]


def _what_is_undetermined(stations: AdjustedStations, held_meters: list[str]) -> list[Finding]:
    notes = []
    untied = stations.station[np.isnan(stations.gravity_mgal) & (stations.readings > 0)]
    if len(untied):
        cause = f"{counted(len(untied), 'station', 'are')} not tied to a base, so without gravity: {some(untied)}"
        remedy = "Read one of them in a loop with a tied station, or give one a known value"
        notes.append(Finding("error", "not tied", cause, remedy))
    if held_meters:
        cause = f"the data cannot determine the scale of {some(held_meters)}, which is held as it was"
        notes.append(Finding("warning", "scale", cause, "Read two bases of known and different gravity with it"))
    return notes
