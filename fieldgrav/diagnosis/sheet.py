"""A light working copy of the survey, on which the causes in the network try their mends."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fieldgrav.adjustment.network.model import Occupations
from fieldgrav.adjustment.network.occupations import occupy
from fieldgrav.arrays import Array, changes, first_known, group_median, no_text, previous
from fieldgrav.diagnosis.behaviour import Behaviour
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.neighbours import Comparison
from fieldgrav.diagnosis.plan import Plan
from fieldgrav.diagnosis.setup import Flaw
from fieldgrav.diagnosis.wording import label
from fieldgrav.reduction.land.adjusted import known_values, observations_of
from fieldgrav.reduction.land.measured_places import GOOD_FIX
from fieldgrav.reduction.result import Reduction
from fieldgrav.typed_table import NUMBER, RATIO, TEXT, Column, column
from fieldgrav.units import HOUR

_LEAST_BASE_SD = 0.007
"""mGal. No known value is better than this once it is brought to the mark, whatever SD it was given."""
_USUAL_STEP, _ENOUGH_STEPS = 5.0, 3
"""mGal between successive stations, until this many steps show the survey's own."""
_LEAST_STEP, _LEAST_ANOMALY_STEP = 0.3, 0.05
"""mGal. However smooth gravity and the anomaly have been, they may change by this much."""
_GOOD_PLACE, _ROUGH_PLACE = 3.0, 10.0
"""Metres. A good fix lies within the first of the mark, and any other within the second."""


class Pieces(Occupations):
    """Occupations without their flawed readings. One whose readings fall into groups is cut into a piece for each."""

    number: Column = column(NUMBER, "The same in every copy of the sheet.")
    name: Column = column(TEXT, "The station, as the mends so far leave it.")
    visit: Column = column(NUMBER, "The adjustment's occupation that it is part of.")
    share: Column = column(RATIO, "Its share of that occupation's sound readings; under 1 if it was cut.")
    hours: Column = column("h", "Since its run began.")
    usual_step: Column = column("mGal", "The meter's usual change from one station to the next.")
    anomaly: Column = column("mGal", "The value as a Bouguer anomaly, less a constant; NaN without a good height.")
    anomaly_step: Column = column("mGal", "Its usual change from one station to the next.")
    flaw: Column = column(TEXT, "The kind of flaw that all its readings have.")
    doubt: Column = column("mGal", "How far off that flaw may make it.")
    latitude: Column = column("°", "Where it was taken, by GNSS or the meter's own receiver.")
    longitude: Column = column("°", "Likewise.")
    place_sd: Column = column("m", "How near to the mark such a position is.")


@dataclass(frozen=True)
class Sheet:
    """Each method that mends returns a new sheet. It takes pieces by their `number`, so it works on any copy."""

    result: Reduction
    behaviour: Behaviour
    mender: Mender
    plan: Plan
    pieces: Pieces
    used: Array
    """The rows of the readings that count."""
    starts: Array
    """Where in `used` each piece begins, by its number, and where the last ends."""
    known: Mapping[str, tuple[float, float]]
    """Each base's gravity and SD, in mGal."""
    gravity_for_scales: Mapping[str, float] = field(default_factory=dict)
    """Each station's gravity, if the meters' scales are free."""
    drift_factor: float = 1.0
    """What a healthy meter's changes of rate are multiplied by."""
    retimed: frozenset[tuple[str, int]] = frozenset()
    """Each meter and source whose zone has been mended."""
    neighbours: Comparison | None = None
    """What the other stations' anomalies say of each of the `result`'s."""

    def rows(self, numbers: Array | list[int]) -> Array:
        """The readings of these pieces."""
        return np.concatenate([self.used[:0], *(self.used[self.starts[n] : self.starts[n + 1]] for n in numbers)])

    def label(self, place: int) -> str:
        """Of the piece in this row of `pieces`."""
        return label(self.result, self.pieces.row[place], self.pieces.name[place])

    def part(self, places: Array) -> "Sheet":
        return replace(self, pieces=self.pieces.take(places))

    def without(self, number: int) -> "Sheet":
        return self.part(self.pieces.number != number)

    def with_tare(self, number: int) -> "Sheet":
        return replace(self, pieces=replace(self.pieces, level=self.pieces.level + (self.pieces.number >= number)))

    def renamed(self, names: Mapping[int, str]) -> "Sheet":
        name = self.pieces.name.copy()
        places = np.flatnonzero(np.isin(self.pieces.number, list(names)))
        name[places] = [names[number] for number in self.pieces.number[places].tolist()]
        return replace(self, pieces=replace(self.pieces, name=name))

    def less(self, error: Array) -> "Sheet":
        """With these mGal taken off its pieces."""
        return replace(self, pieces=replace(self.pieces, value=self.pieces.value - error))

    def without_base(self, name: str) -> "Sheet":
        return replace(self, known={base: value for base, value in self.known.items() if base != name})


def sheet_of(
    result: Reduction, behaviour: Behaviour, mender: Mender, used: Array, cuts: Array, poor: list[Flaw]
) -> Sheet:
    """`cuts` marks the readings that begin a piece within an occupation. `poor` are flaws of whole set-ups."""
    readings, settings = result.readings, result.settings.network
    visit = readings.visit[used]
    observed = observations_of(readings, used, result.visits.meter[visit], np.ones(len(used)), settings.sd_floor)
    # To `occupy`, each piece is a station of its own.
    observed = replace(observed, station=np.cumsum(changes(visit) | cuts[used]), drift_sd=behaviour.drift_sd[used])
    member, occupations = occupy(observed, settings.run_gap * HOUR, np.inf)
    starts = np.append(np.flatnonzero(changes(member)), len(used))
    first, count = occupations.row, len(occupations)

    flaw, doubt = no_text(count), np.zeros(count)
    for found in poor:
        places = member[np.searchsorted(used, found.rows)]
        places = places[found.doubt > doubt[places]]
        flaw[places], doubt[places] = found.kind, found.doubt

    name, run = readings.station[first], occupations.run
    stations = result.stations
    to_anomaly = np.where(
        stations.height_sd_m <= GOOD_FIX, stations.bouguer_anomaly_mgal - stations.gravity_mgal, np.nan
    )
    anomaly = occupations.value + to_anomaly[readings.station_row[first]]
    latitude, longitude, place_sd = _places(result, used[starts[1:] - 1])
    pieces = Pieces(
        **Occupations.columns_of(replace(occupations, station=readings.station_row[first])),
        number=np.arange(count),
        name=name,
        visit=readings.visit[first],
        share=occupations.count / np.bincount(visit)[readings.visit[first]],
        hours=(occupations.time - occupations.time[changes(run)][run]) / HOUR,
        usual_step=np.maximum(_usual_step(occupations, occupations.value, name), _LEAST_STEP),
        anomaly=anomaly,
        anomaly_step=np.maximum(_usual_step(occupations, anomaly, name), _LEAST_ANOMALY_STEP),
        flaw=flaw,
        doubt=doubt,
        latitude=latitude,
        longitude=longitude,
        place_sd=place_sd,
    )
    for_scales = gravity_by_name(result) if settings.estimate_scale else {}
    return Sheet(
        result,
        behaviour,
        mender,
        Plan(result.snapshot.state.stations),
        pieces,
        used,
        starts,
        _known(result),
        for_scales,
    )


def gravity_by_name(result: Reduction) -> dict[str, float]:
    """For a sheet whose meters' scales are free."""
    return dict(zip(result.stations.station, result.stations.relative_mgal, strict=True))


def revisits(station: Array, level: Array) -> tuple[Array, Array]:
    """Of pieces in order of time: the places of each two successive visits of a station within one level."""
    order = np.lexsort((station, level))
    again = ~changes(station[order], level[order])
    return np.roll(order, 1)[again], order[again]


def _usual_step(occupations: Occupations, value: Array, name: Array) -> Array:
    moved = changes(name) & ~changes(occupations.level)
    step = np.where(moved, np.abs(value - previous(value)), np.nan)
    usual = group_median(occupations.meter, step, int(occupations.meter.max()) + 1, _ENOUGH_STEPS)
    return first_known(usual, _USUAL_STEP)[occupations.meter]


def _places(result: Reduction, last: Array) -> tuple[Array, Array, Array]:
    """At each piece's last reading, since a CG-5's first can still carry the fix of the station before."""
    readings = result.readings
    latitude = np.where(
        readings.moving[last], np.nan, first_known(readings.fix_latitude[last], readings.latitude[last])
    )
    longitude = first_known(readings.fix_longitude[last], readings.longitude[last])
    return latitude, longitude, np.where(readings.fix_sd_m[last] <= GOOD_FIX, _GOOD_PLACE, _ROUGH_PLACE)


def _known(result: Reduction) -> dict[str, tuple[float, float]]:
    if result.settings.network.datum == "free":
        return {}
    bases = result.stations.take(result.stations.base)
    gravity, sd = known_values(bases.station, bases.time, result.snapshot.state.bases)
    return dict(zip(bases.station, zip(gravity, np.maximum(sd, _LEAST_BASE_SD), strict=True), strict=True))
