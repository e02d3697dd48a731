"""The tables of the network adjustment, in the order in which they arise.

All are in order of meter, then time. Meters and stations are numbers here, counted from 0.

- An *occupation* is the mean of the readings of one stay at a station. A stay of hours gives several.
- A *run* is one meter's work without a long break. Each has its own drift.
- A *level* is the part of a run between tares. Each has its own offset.
- A *loop* is the part of a run between two visits of a base.
"""

from dataclasses import dataclass

from fieldgrav.typed_table import COUNT, FLAG, NUMBER, RATIO, TIME, Column, TypedTable, column

TESTABLE = 0.02
"""An occupation with less redundancy than this is checked by nothing."""


@dataclass(frozen=True)
class Options:
    """The settings of the same names."""

    drift: str = "piecewise"
    drift_degree: int = 2
    estimate_scale: bool = False
    robust: bool = False
    datum: str = "weighted"


class Observations(TypedTable):
    """The corrected readings that count."""

    row: Column = column(NUMBER, "Where the caller keeps this reading.")
    meter: Column = column(NUMBER, "The meter.")
    station: Column = column(NUMBER, "The station.")
    time: Column = column(TIME, "The middle of the reading.")
    value: Column = column("mGal", "The corrected reading.")
    error: Column = column("mGal", "Standard error of the value, as far as the meter states one.")
    floor: Column = column("mGal", "The least SD that an occupation with this meter has.")
    drift_sd: Column = column("mGal/h", "How fast a healthy meter of this kind drifts, as an SD.")
    tare: Column = column(FLAG, "A tare is marked just before this reading.")
    close: Column = column(FLAG, "The observer closed a loop at this set-up.")


class Occupations(TypedTable):
    """The observations of the least-squares problem."""

    row: Column = column(NUMBER, "Where the caller keeps the first reading.")
    meter: Column = column(NUMBER, "The meter.")
    station: Column = column(NUMBER, "The station.")
    time: Column = column(TIME, "The mean time of the readings.")
    value: Column = column("mGal", "The mean of the readings.")
    sd: Column = column("mGal", "The SD expected of the value, before the adjustment.")
    count: Column = column(COUNT, "How many readings there are.")
    drift_sd: Column = column("mGal/h", "How fast a healthy meter of this kind drifts, as an SD.")
    run: Column = column(NUMBER, "The run.")
    level: Column = column(NUMBER, "The level, counted through all runs.")
    stay: Column = column(NUMBER, "The same for all the pieces of one long stay.")
    close: Column = column(FLAG, "The observer closed a loop here.")


class Visits(Occupations):
    """Occupations that have their place in the loops."""

    knot: Column = column(FLAG, "At the run's base or closed by hand: the drift may bend here.")
    loop: Column = column(NUMBER, "The row in `Loops`, or -1. Where two loops meet, the earlier.")
    provisional: Column = column(FLAG, "In a loop that has not come back to a base.")


class Loops(TypedTable):
    """Where each loop begins and ends."""

    first: Column = column(NUMBER, "The row in `Visits` at which it begins.")
    last: Column = column(NUMBER, "The row at which it ends.")
    closed: Column = column(FLAG, "Both ends are at a base.")


class FittedStations(TypedTable):
    """The solution, a row for each station."""

    gravity: Column = column("mGal", "Adjusted gravity; NaN if the station is not tied to the datum.")
    sd: Column = column("mGal", "Its SD.")
    group: Column = column(NUMBER, "The same for stations that readings connect.")
    relative: Column = column("mGal", "Gravity less that of the group's first station.")


class FittedVisits(TypedTable):
    """The solution, a row for each occupation."""

    drift: Column = column("mGal", "The meter's drift since its run began.")
    offset: Column = column("mGal", "What the meter would have read for no gravity when its run began, with tares.")
    sd: Column = column("mGal", "The SD that the occupation was given in the end.")
    residual: Column = column("mGal", "Observed less fitted.")
    redundancy: Column = column(RATIO, "The share of an error here that shows in the residual, from 0 to 1.")
    weight: Column = column(RATIO, "What a robust fit multiplied the weight by.")
    assumed: Column = column(FLAG, "The repeats do not determine the drift from here on.")


class FittedBases(TypedTable):
    """The solution, a row for each known value."""

    station: Column = column(NUMBER, "The station.")
    sd: Column = column("mGal", "The SD that the known value was given.")
    residual: Column = column("mGal", "Known less adjusted.")
    redundancy: Column = column(RATIO, "The share of an error here that shows in the residual.")


class FittedMeters(TypedTable):
    """The solution, a row for each meter."""

    scale: Column = column(RATIO, "What the readings are multiplied by.")
    scale_sd: Column = column(RATIO, "Its SD; NaN unless it was estimated.")
    held: Column = column(FLAG, "The scale was to be estimated, and the data cannot give it.")
    variance_factor: Column = column(RATIO, "The meter's variance over the one expected of it.")
